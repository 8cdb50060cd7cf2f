"""Importing the numerical and drawing libraries while the gallery is already on show."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import chain

from PySide6.QtCore import QObject, QTimer, Signal

from ..workers.priority import give_way

_POLL_MILLISECONDS = 5


def _import(*names: str) -> None:
    for name in names:
        import_module(name, __package__)


def _warm_up() -> None:
    _import("....solvers.analysis.response.responder", "...scene.samples", "...scene.plotter")
    from ....solvers.analysis.loading import open_model
    from ....solvers.model.examples import PREFIX, examples

    open_model(PREFIX + next(iter(examples())))


class Loader(QObject):
    """It works through generators, and at each `yield` the gallery answers."""

    finished = Signal()

    def __init__(self, parent: QObject, last_steps: Iterator[None]) -> None:
        super().__init__(parent)
        self.done = False
        self._steps = chain(self._import_libraries(), last_steps)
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

    def aside(self, work: Callable[[], object]) -> Iterator[None]:
        """Steps that wait while another thread does the work."""

        def attempt() -> None:
            give_way()  # and so do the threads of BLAS, which start when it is imported
            # A failure here comes again on the GUI thread, where it can be shown.
            with suppress(Exception):
                work()

        self._thread = threading.Thread(target=attempt, name="modescope: loading")
        self._thread.start()
        while self._thread.is_alive():
            yield

    def _import_libraries(self) -> Iterator[None]:
        yield from self.aside(partial(_import, "numpy", "scipy.sparse"))
        # rslab's allocator crashes later threads once the thread that imported it has ended.
        _import("rslab")
        yield from self.aside(_warm_up)
        for name in ("qtawesome", "pyqtgraph", "pyvistaqt", ".controller"):
            _import(name)
            yield

    def _advance(self) -> None:
        for _ in self._steps:
            self._timer.start()
            return
        self.done = True
        self.finished.emit()
        command, self._waiting = self._waiting, None
        if command is not None:
            command()
