"""modescope buckle"""

from argparse import Namespace

from ...solvers.analysis.buckling import buckle
from ...solvers.results.columns import figures
from .progress import watched
from .sources import model_from
from .text import print_json, print_table, print_warnings, printable


def run(options: Namespace) -> bool:
    model = model_from(options)
    found = watched(lambda monitor: buckle(model, monitor, options.factors))
    if options.json:
        print_json(found.summary())
    else:
        print(printable(f"{model.title}: {len(found.solution.vectors):,} unknowns"))
        rows = [[str(index), figures(factor)] for index, factor in enumerate(found.load_factors, 1)]
        print_table([["Shape", "Load factor"], *rows])
        proved = "Sylvester's law of inertia proves that none lies lower."
        print(proved if found.status == "complete" else "The list is not complete: a lower factor may be missing.")
        print_warnings(found.warnings)
    return found.status == "complete"
