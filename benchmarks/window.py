"""How soon the real window appears and stops, how long it pauses and how fast it draws, on a virtual screen."""

import os
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, TypeAlias

from .decks import abaqus_plate, nastran_plate
from .rows import US, Absent, Result, Row, Runner, Trial

Steps: TypeAlias = Generator[None, None, Any]
"""Each `yield` lets the window run."""

_STARTS = 5
_WATCH_SECONDS = 4
_PATIENCE_SECONDS = 600
_BEAT_MILLISECONDS = 5
# Stop is pressed this long into a stage, and then so many times later at each new try.
_FIRST_STOP_SECONDS, _LATER = 0.1, 4
# Cells along a side of the plate, and rows of the deck's, for a million unknowns.
_MILLION_CELLS, _MILLION_ROWS = 579, 800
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
    """Works the window from a timer, and notes the longest that the timer was kept waiting in each stage."""

    def __init__(self, window: Any, trial: Trial) -> None:
        self.window, self.trial = window, trial
        self.pauses: defaultdict[str, float] = defaultdict(float)

    @property
    def session(self) -> Any:
        return self.window.controller.session

    @property
    def view(self) -> Any:
        return self.window.controller.workbench.view

    @property
    def stage(self) -> str:
        """As the progress bar names the oldest work, but with the solve in three parts."""
        from modescope.solvers.eigen.events import Step

        session = self.session
        phase = str(session.activities[0].phase).partition(":")[0].lower() if session.busy else "showing"
        if session.solving is None or phase == "stopping":
            return phase
        if session.modes:
            return "solving with modes found"
        return "iterating" if any(isinstance(event, Step) for event in session.history) else "analysing and factoring"

    def until(self, condition: Callable[[], object]) -> Steps:
        started = beat = time.perf_counter()
        while not condition():
            stage = self.stage if self.window.loader.done else "starting"
            yield
            self.pauses[stage], beat = max(self.pauses[stage], time.perf_counter() - beat), time.perf_counter()
            if self.window.loader.done and self.view.canvas.fault:
                raise RuntimeError(self.view.canvas.fault)
            if beat - started > _PATIENCE_SECONDS:
                raise TimeoutError("the window never got there")

    def rest(self, seconds: float) -> Steps:
        end = time.perf_counter() + seconds
        yield from self.until(lambda: time.perf_counter() > end)

    def is_moving(self) -> bool:
        return bool(self.view.canvas.settled and self.view.canvas.moving)

    def is_solved(self) -> bool:
        if (trouble := self.session.document.error or self.session.obstacle) and not self.session.busy:
            raise RuntimeError(trouble)
        return self.session.study is not None and not self.session.busy and bool(self.view.settled)

    def open(self, path: Path) -> Steps:
        self.window.open(str(path))
        yield from self.until(self.window.commands.solve.isEnabled)

    def solve(self, path: Path) -> Steps:
        yield from self.open(path)
        self.window.commands.solve.trigger()
        yield from self.until(self.is_solved)

    def pause_figures(self) -> dict[str, float]:
        pauses = {f"in {stage}": 1000 * seconds for stage, seconds in self.pauses.items()}
        return {"longest pause (ms)": max(pauses.values()), "target (ms)": 100} | pauses

    def stop_throughout(self, begin: Callable[[], object], is_done: Callable[[], object]) -> Steps:
        """Begin again and again, pressing Stop ever later in each stage. Returns each stage's longest wait."""
        delays: defaultdict[str, float] = defaultdict(lambda: _FIRST_STOP_SECONDS)
        waits: defaultdict[str, float] = defaultdict(float)
        entered: dict[str, float] = {}

        def is_due() -> bool:
            now = time.perf_counter()
            return bool(self.session.busy and now - entered.setdefault(self.stage, now) > delays[self.stage])

        while True:
            entered.clear()
            begin()
            yield from self.until(lambda: is_due() or is_done())
            if is_done():
                return waits
            stage, pressed = self.stage, time.perf_counter()
            self.window.commands.stop.trigger()
            yield from self.until(lambda: not self.session.busy)
            waits[stage] = max(waits[stage], time.perf_counter() - pressed)
            delays[stage] *= _LATER

    def frame_rate(self) -> Steps:
        canvas = self.view.canvas
        yield from self.rest(1)
        first, started = canvas.frames_drawn, time.perf_counter()
        yield from self.rest(_WATCH_SECONDS)
        return (canvas.frames_drawn - first) / (time.perf_counter() - started)


def _in_window(scenario: Callable[[_Watcher], Steps], trial: Trial) -> Result:
    """Start the program as its command does, and play the scenario once it has loaded and warmed up."""
    from PySide6.QtCore import QCoreApplication, Qt, QTimer

    from modescope.app.gui.window import launch, main_window

    outcome: list[Any] = []

    def play(watcher: _Watcher) -> Steps:
        try:
            yield from watcher.until(lambda: watcher.window.loader.done and not watcher.view.canvas.warming)
            yield from watcher.rest(0.5)
            watcher.pauses.clear()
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


def _plate(trial: Trial, cells: int, target: str = "lowest = 4") -> Path:
    path = trial.folder / "plate.toml"
    path.write_text(_PLATE.format(cells=cells // 5 if trial.small else cells, target=target), encoding="utf-8")
    return path


def _write_decks(trial: Trial) -> None:
    for name, write in (("plate.inp", abaqus_plate), ("plate.bdf", nastran_plate)):
        (trial.folder / name).write_text("\n".join(write(20 if trial.small else _MILLION_ROWS)) + "\n")


def _first_example(watcher: _Watcher) -> Steps:
    started = time.perf_counter()
    watcher.window.gallery.cards["square-plate"].click()
    yield from watcher.until(watcher.is_moving)
    moving = time.perf_counter() - started
    yield from watcher.until(watcher.is_solved)
    figures = {"target (s)": 1, "all modes (s)": time.perf_counter() - started}
    return Result(moving, figures=figures | watcher.pause_figures())


def _every_example(watcher: _Watcher) -> Steps:
    seconds = {}
    for name, card in list(watcher.window.gallery.cards.items())[: 2 if watcher.trial.small else None]:
        started = time.perf_counter()
        card.click()
        yield from watcher.until(lambda: watcher.is_moving() or watcher.is_solved())
        seconds[name] = time.perf_counter() - started
        yield from watcher.until(watcher.is_solved)
        watcher.window.commands.close.trigger()
        yield from watcher.rest(0.2)
    slow = {f"{name} (s)": taken for name, taken in seconds.items() if taken > 1}
    figures = {"within a second": f"{len(seconds) - len(slow)} of {len(seconds)}"} | slow
    return Result(median(seconds.values()), figures=figures | watcher.pause_figures())


def _solved(path: Path, watcher: _Watcher) -> Steps:
    started = time.perf_counter()
    yield from watcher.solve(path)
    seconds = time.perf_counter() - started
    yield from watcher.rest(1)
    size = {"unknowns": len(watcher.session.study.vectors), "modes": len(watcher.session.modes)}
    return Result(seconds, figures=size | watcher.pause_figures())


def _large_solve(watcher: _Watcher) -> Steps:
    return _solved(_plate(watcher.trial, 200, "interval = [0, 1900]"), watcher)


def _deck(name: str, watcher: _Watcher) -> Steps:
    return _solved(watcher.trial.folder / name, watcher)


def _frames(cells: int, target: float, watcher: _Watcher) -> Steps:
    solved = yield from _solved(_plate(watcher.trial, cells), watcher)
    rate, canvas = (yield from watcher.frame_rate()), watcher.view.canvas
    drawn = {"frames a second": rate, "target": target, "pixels": f"{canvas.width()} x {canvas.height()}"}
    return Result(1 / rate, figures=drawn | {"solved in (s)": solved.seconds} | solved.figures)


def _stops(watcher: _Watcher) -> Steps:
    window, session, deck = watcher.window, watcher.session, watcher.trial.folder / "plate.inp"
    waits = yield from watcher.stop_throughout(partial(window.open, str(deck)), lambda: session.model)
    window.commands.close.trigger()
    yield from watcher.open(_plate(watcher.trial, _MILLION_CELLS))
    waits |= yield from watcher.stop_throughout(
        window.commands.solve.trigger, lambda: session.study and session.study.status == "complete"
    )
    figures = {f"in {stage} (s)": seconds for stage, seconds in waits.items()}
    return Result(max(waits.values()), figures={"target (s)": 1} | figures)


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
    _alone("window-examples", "the same for each example in turn: the median", _every_example),
    _alone("window-pause", "the plate of 118,803 unknowns meshed and solved in the window", _large_solve),
    _alone("window-frames", "one frame of a mode on 10,000 cells", partial(_frames, 100, 30)),
    _alone("window-million", "one frame of a mode of a million unknowns", partial(_frames, _MILLION_CELLS, 10)),
    Row(
        "window-deck",
        "a deck of a million unknowns read and solved in the window",
        [
            Runner(US, partial(_in_window, partial(_deck, "plate.inp")), "Abaqus's format"),
            Runner("nastran", partial(_in_window, partial(_deck, "plate.bdf")), "Modescope, from Nastran's format"),
        ],
        prepare=_write_decks,
    ),
    Row(
        "window-stop",
        "the longest wait after Stop, in reading a deck and in solving a plate, each of a million unknowns",
        [Runner(US, partial(_in_window, _stops))],
        prepare=_write_decks,
    ),
)
