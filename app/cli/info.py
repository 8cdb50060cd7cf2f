"""modescope info"""

from argparse import Namespace
from typing import Any

from ... import solvers
from ...solvers.analysis.model_facts import model_facts
from ...solvers.model import units
from ...solvers.model.model import Model
from ...solvers.results.study import strict_json
from .progress import watched
from .solve import print_study
from .sources import is_study, model_from
from .text import print_json, print_table, print_warnings


def run(options: Namespace) -> bool:
    if is_study(options.file):
        print_study(solvers.open_study(options.file), options.json)
        return True
    model = model_from(options)
    facts = strict_json(watched(lambda monitor: model_facts(model, monitor)))
    if options.json:
        print_json(facts)
    else:
        _print_facts(model, facts)
    return True


def _print_facts(model: Model, facts: dict[str, Any]) -> None:
    rows = [[key, facts[key]] for key in ("title", "kind", "units")]
    if facts["size"] is not None:
        rows.append(
            ["size", " x ".join(f"{side:.6g}" for side in facts["size"]) + " " + model.units.label(units.LENGTH)]
        )
        rows.append(["mesh", f"{facts['cells']:,} cells, {facts['nodes']:,} nodes"])
        rows.append(["groups", ", ".join(facts["groups"])])
    if facts["dofs"] is not None:
        rows.append(["unknowns", f"{facts['dofs']:,}"])
    if facts["mass"] is not None:
        rows.append(["mass", f"{facts['mass']:.6g} {model.units.label(units.MASS)}"])
    rows += [[key, line] for key in ("read", "unused", "unsupported") for line in facts[key]]
    print_table(rows, left=(0, 1))
    print_warnings(facts["warnings"])
