"""modescope count"""

from argparse import Namespace

from ...solvers.analysis.modal import Workspace
from ...solvers.core.errors import InputError
from .progress import watched
from .sources import model_from
from .text import print_json, print_warnings


def run(options: Namespace) -> bool:
    model = model_from(options)
    band = model.spec.solve.interval
    if band is None:
        raise InputError("Counting needs a band. Add --interval LO HI.")
    prepared, count, warnings = watched(lambda monitor: Workspace().count_with_warnings(model, monitor))
    if options.json:
        print_json(
            {
                "dofs": prepared.system.problem.size,
                "interval": list(band),
                "unit": model.spec.solve.unit,
                "count": {"expected": int(count.expected), "found": None, "proof": count.proof, "beyond": count.beyond},
                "warnings": warnings,
            }
        )
    else:
        unit = {"hz": " Hz", "rad/s": " rad/s", "eigenvalue": ""}[model.spec.solve.unit]
        modes = "mode" if count.expected == 1 else "modes"
        print(f"{count.expected} {modes} from {band[0]:g} to {band[1]:g}{unit}, proved by {count.proof}")
        print_warnings(warnings)
    return True
