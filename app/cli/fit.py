"""modescope fit"""

from argparse import Namespace

from ...solvers.analysis.fit import Fit, fit_model, read_measured
from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ...solvers.eigen.monitor import Monitor
from ...solvers.model.relocation import save_model
from ...solvers.results.columns import figures
from .progress import progress_bar, stoppable
from .sources import model_from
from .text import print_json, print_table, print_warnings


def run(options: Namespace) -> bool:
    model, measured, monitor = model_from(options), read_measured(options.measured), Monitor()
    if options.output is not None:
        if options.output.suffix.lower() != ".toml":
            raise InputError("A fitted model is saved as a model file. Give a name that ends in .toml.")
        check_writable(options.output)
    with progress_bar() as report:

        def on_step(error: float) -> None:
            report(f"Fitting: {error:.2%} off", 0, None)

        found = stoppable(lambda: fit_model(model, measured, options.vary, monitor, on_step), monitor)
    if options.json:
        print_json(found.summary())
    else:
        _print(found)
    if options.output is not None:
        save_model(found.model, options.output)
    return found.converged


def _print(found: Fit) -> None:
    values = [["Value", "Was", "Fitted", "Unit", "Known to"]]
    for key, was in found.parameters.items():
        known = "not determined" if (spread := found.uncertainty[key]) is None else f"{spread:.2%}"
        values.append([key, figures(was.value), figures(found.values[key]), was.unit, known])
    print_table(values, left=(0, 3))
    print()
    modes = [["Mode", "Measured (Hz)", "Fitted (Hz)", "Error", *(() if found.mac is None else ["MAC"])]]
    for row, mode in enumerate(found.modes):
        hertz = [figures(float(each[row])) for each in (found.measured_hz, found.frequencies_hz)]
        mac = [] if found.mac is None else [f"{found.mac[row]:.3f}"]
        modes.append([str(mode), *hertz, f"{found.errors[row]:+.3%}", *mac])
    print_table(modes)
    print_warnings(found.warnings)
