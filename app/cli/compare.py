"""modescope compare"""

from argparse import Namespace

from ...solvers.analysis.method_comparison import Run, compare_methods, suitable_methods
from ...solvers.analysis.modal import Workspace
from ...solvers.eigen.monitor import Monitor
from ...solvers.model.model import Model
from ...solvers.results.study import strict_json
from .progress import watched
from .sources import model_from
from .text import print_json, print_table, print_warnings

_COLUMNS = {
    "method": "s",
    "status": "s",
    "found": "d",
    "missed": "d",
    "steps": "d",
    "factorizations": "d",
    "restarts": "d",
    "seconds": ".3f",
    "worst_residual": ".1e",
}


def run(options: Namespace) -> bool:
    model = model_from(options)
    runs = watched(lambda monitor: _compare(model, options.methods, monitor))
    if options.json:
        print_json(strict_json([{key: getattr(run, key) for key in (*_COLUMNS, "objection")} for run in runs]))
    else:
        headings = [key.replace("_", " ").capitalize() for key in _COLUMNS]
        print_table([headings, *([_cell(run, key) for key in _COLUMNS] for run in runs)], left=(0, 1))
        print_warnings(run.objection for run in runs if run.objection)
    return all(run.status != "cancelled" for run in runs)


def _compare(model: Model, names: list[str] | None, monitor: Monitor) -> list[Run]:
    prepared = Workspace().prepare(model, monitor)
    problem, request = prepared.system.problem, prepared.request
    return compare_methods(problem, request, names or suitable_methods(problem, request), monitor)


def _cell(run: Run, key: str) -> str:
    value = getattr(run, key)
    return "–" if value is None else format(value, _COLUMNS[key])
