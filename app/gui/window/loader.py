"""Importing the numerical and drawing libraries while the gallery is already on show."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module

from PySide6.QtCore import QObject, QTimer, Signal

_POLL_MILLISECONDS = 10


def _import(*names: str) -> None:
    for name in names:
        import_module(name, __package__)


def _warm_up() -> None:
    _import("....solvers.analysis.modal", "...scene.subjects", "...scene.plotter")
    from ....solvers.analysis.loading import open_model
    from ....solvers.model.examples import PREFIX, examples

    open_model(PREFIX + next(iter(examples())))


class Loader(QObject):
    """Its steps run one at a time, so that the gallery answers in between."""

    finished = Signal()

    def __init__(self, parent: QObject, last_step: Callable[[], object]) -> None:
        super().__init__(parent)
        self.done = False
        self._steps: deque[Callable[[], object]] = deque(
            [
                partial(self._aside, partial(_import, "numpy", "scipy.sparse")),
                # rslab's allocator crashes later threads once the thread that imported it has ended.
                partial(_import, "rslab"),
                partial(self._aside, _warm_up),
                *(partial(_import, name) for name in ("qtawesome", "pyqtgraph", "pyvistaqt", ".controller")),
                last_step,
            ]
        )
        self._waiting: Callable[[], object] | None = None
        self._thread: threading.Thread | None = None
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS, singleShot=True)
        self._timer.timeout.connect(self._advance)

    def start(self) -> None:
        if self._thread is None:
            self._timer.start()

    def then(self, command: Callable[[], object]) -> None:
        """Carry out a command now, or when loading ends. Only the last one given is kept."""
        if self.done:
            command()
        else:
            self._waiting = command
            self.start()

    def abandon(self) -> None:
        self._timer.stop()
        if self._thread is not None:
            self._thread.join()

    def _aside(self, work: Callable[[], object]) -> None:
        def attempt() -> None:
            # A failure here comes again on the GUI thread, where it can be shown.
            with suppress(Exception):
                work()

        self._thread = threading.Thread(target=attempt, name="modescope: loading")
        self._thread.start()

    def _advance(self) -> None:
        if self._thread is None or not self._thread.is_alive():
            self._steps.popleft()()
        if self._steps:
            self._timer.start()
            return
        self.done = True
        self.finished.emit()
        command, self._waiting = self._waiting, None
        if command is not None:
            command()
