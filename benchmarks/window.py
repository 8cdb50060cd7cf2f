"""How soon the real window appears, how long it ever pauses, and how fast it draws, on a virtual screen."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from .rows import US, Absent, Result, Row, Runner, Trial

Steps: TypeAlias = Generator[None, None, Any]
"""Each `yield` lets the window run."""

_STARTS = 5
_WATCH_SECONDS = 4
_PATIENCE_SECONDS = 600
_BEAT_MILLISECONDS = 5
_IMPORT_QT = "import os, PySide6.QtWidgets; os._exit(0)"
_FIRST_PAINT = """
import os
from PySide6.QtCore import QTimer
from modescope.app.cli.main import main
from modescope.app.gui.window.main_window import MainWindow
MainWindow.paintEvent = lambda window, event: QTimer.singleShot(0, lambda: os._exit(0))
main([])
os._exit(1)
"""
_PLATE = """
kind = "plate"
geometry = {{ shape = "rectangle", size = [1.0, 1.0] }}
mesh = {{ divisions = [{cells}, {cells}], order = 1 }}
sections = [{{ material = "steel", thickness = "5 mm" }}]
supports = [{{ on = "boundary", type = "clamped" }}]
solve = {{ {target} }}
"""


@contextmanager
def _screen(trial: Trial) -> Iterator[None]:
    """Xvfb draws in software, whatever the machine has."""
    if shutil.which("Xvfb") is None:
        raise Absent("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout is not None
            display = f":{server.stdout.readline().strip()}"
            os.environ.update(DISPLAY=display, QT_QPA_PLATFORM="xcb", MODESCOPE_HOME=str(trial.folder / "settings"))
            yield
        finally:
            server.terminate()


def _process(program: str, trial: Trial) -> Result:
    times = []
    with _screen(trial):
        for _ in range(_STARTS):
            started = time.perf_counter()
            subprocess.run([sys.executable, "-c", program], check=True, cwd=trial.folder)
            times.append(time.perf_counter() - started)
    return Result(min(times))


class _Watcher:
    """Works the window from a timer, and notes the longest that the timer was ever kept waiting."""

    def __init__(self, window: Any, trial: Trial) -> None:
        self.window, self.trial, self.longest_pause = window, trial, 0.0

    @property
    def session(self) -> Any:
        return self.window.controller.session

    @property
    def view(self) -> Any:
        return self.window.controller.workbench.view

    def until(self, condition: Callable[[], object]) -> Steps:
        started = beat = time.perf_counter()
        while not condition():
            yield
            self.longest_pause, beat = max(self.longest_pause, time.perf_counter() - beat), time.perf_counter()
            if beat - started > _PATIENCE_SECONDS:
                raise TimeoutError("the window never got there")

    def rest(self, seconds: float) -> Steps:
        end = time.perf_counter() + seconds
        yield from self.until(lambda: time.perf_counter() > end)

    def is_moving(self) -> bool:
        if trouble := self.session.obstacle or self.view.canvas.fault:
            raise RuntimeError(trouble)
        return bool(self.view.settled and self.view.canvas.moving)

    def is_solved(self) -> bool:
        return self.is_moving() and self.session.study is not None and not self.session.busy

    def solve_plate(self, cells: int, target: str) -> Steps:
        path = Path(self.trial.folder, "plate.toml")
        path.write_text(_PLATE.format(cells=cells, target=target), encoding="utf-8")
        self.window.open(str(path))
        yield from self.until(lambda: self.session.model is not None)
        self.longest_pause = 0.0
        self.window.commands.solve.trigger()
        yield from self.until(self.is_solved)

    def frame_rate(self) -> Steps:
        canvas = self.view.canvas
        yield from self.rest(1)
        first, started = canvas.frames_drawn, time.perf_counter()
        yield from self.rest(_WATCH_SECONDS)
        return (canvas.frames_drawn - first) / (time.perf_counter() - started)


def _in_window(scenario: Callable[[_Watcher], Steps], trial: Trial) -> Result:
    """Start the program as its command does, and play the scenario once its libraries have loaded."""
    from PySide6.QtCore import QCoreApplication, Qt, QTimer

    from modescope.app.gui.window import launch, main_window

    outcome: list[Any] = []

    def play(watcher: _Watcher) -> Steps:
        try:
            yield from watcher.until(lambda: watcher.window.loader.done)
            yield from watcher.rest(0.5)
            outcome.append((yield from scenario(watcher)))
        except Exception as error:
            outcome.append(error)
        watcher.session.document.mark_saved(None)  # or closing would ask about the modes
        watcher.window.close()
        QCoreApplication.quit()

    def show(window: Any) -> None:
        window.setVisible(True)
        timer = QTimer(window, interval=_BEAT_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(partial(next, play(_Watcher(window, trial)), None))
        timer.start()

    main_window.MainWindow.show = show  # type: ignore[method-assign]
    with _screen(trial):
        launch.run(None)
        # Qt would abort the process if its screen went first.
        QCoreApplication.instance().shutdown()  # type: ignore[union-attr]
    if not isinstance(outcome[0], Result):
        raise outcome[0]
    return outcome[0]


def _first_example(watcher: _Watcher) -> Steps:
    started = time.perf_counter()
    watcher.window.gallery.cards["square-plate"].click()
    yield from watcher.until(watcher.is_moving)
    moving = time.perf_counter() - started
    yield from watcher.until(watcher.is_solved)
    return Result(moving, figures={"target (s)": 1, "all modes (s)": time.perf_counter() - started})


def _large_solve(watcher: _Watcher) -> Steps:
    started = time.perf_counter()
    yield from watcher.solve_plate(40 if watcher.trial.small else 200, "interval = [0, 1900]")
    figures = {"longest pause (ms)": 1000 * watcher.longest_pause, "target (ms)": 100}
    return Result(time.perf_counter() - started, figures=figures | {"modes": len(watcher.session.modes)})


def _frames(cells: int, target: float, watcher: _Watcher) -> Steps:
    yield from watcher.solve_plate(cells // 4 if watcher.trial.small else cells, "lowest = 4")
    session, canvas = watcher.session, watcher.view.canvas
    figures = {"unknowns": len(session.study.vectors), "longest pause in the solve (ms)": 1000 * watcher.longest_pause}
    rate = yield from watcher.frame_rate()
    drawn = {"frames a second": rate, "target": target, "pixels": f"{canvas.width()} x {canvas.height()}"}
    return Result(1 / rate, figures=drawn | figures)


def _alone(name: str, work: str, scenario: Callable[[_Watcher], Steps]) -> Row:
    return Row(name, work, [Runner(US, partial(_in_window, scenario))])


ROWS = (
    Row(
        "window-start",
        f"from starting the process to the first window painted, best of {_STARTS}",
        [
            Runner(US, partial(_process, _FIRST_PAINT)),
            Runner("qt", partial(_process, _IMPORT_QT), "only importing PySide6.QtWidgets", target=0.5),
        ],
    ),
    _alone("window-example", "from a click on the simply supported plate to its moving mode", _first_example),
    _alone("window-pause", "the plate of 118,803 unknowns meshed and solved in the window", _large_solve),
    _alone("window-frames", "one frame of a mode on 10,000 cells", partial(_frames, 100, 30)),
    _alone("window-million", "one frame of a mode of a million unknowns", partial(_frames, 579, 10)),
)
