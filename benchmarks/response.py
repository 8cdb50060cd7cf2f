"""What a random response with its stress map costs, once the modes are known."""

from threading import Event, Thread
from time import perf_counter, process_time

import psutil

from modescope.solvers import build_model, respond, solve
from modescope.solvers.analysis.response.reduction import MARGIN

from .rows import US, Result, Row, Runner, Trial

_MODES = 100


def _stress_map(trial: Trial) -> Result:
    tables = {
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [0.5, 0.4]},
        "mesh": {"divisions": [12, 12] if trial.small else [92, 92]},
        "sections": [{"material": "aluminium", "thickness": 0.0015}],
        "supports": [{"on": "boundary", "type": "clamped"}],
    }
    study = solve(build_model(tables), lowest=_MODES + 1)
    top = study.frequencies_hz[_MODES - 1 : _MODES + 1].mean() / MARGIN
    psd = [[20, 0.01], [80, 0.04], [350, 0.04], [top, 0.007]]
    process, done = psutil.Process(), Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    Thread(target=watch, daemon=True).start()
    started, used = perf_counter(), process_time()
    found = respond(study, type="random", base="z", psd=psd, damping=0.02)
    seconds = perf_counter() - started
    done.set()
    figures = {"unknowns": found.unknowns, "modes": len(found.modes), "CPU seconds": process_time() - used}
    return Result(seconds, figures=figures | {"GB beyond the solve": (max(sizes) - sizes[0]) / 1e9})


ROWS = (
    Row(
        "stress-map",
        f"the random response of a clamped plate and its map of stress, from a study of {_MODES} modes",
        (Runner(US, _stress_map),),
    ),
)
