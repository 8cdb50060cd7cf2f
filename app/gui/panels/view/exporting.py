"""Running an export on another thread, while its pictures are drawn on this one."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial

from PIL import Image
from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QOpenGLContext

from .....solvers.core.progress import Progress
from ....scene.plotter import OffScreenPlotter
from ....scene.scene import Draw, Frame
from ....state.session import Session
from ...workers.job import JobMonitor, run

_POLL_SECONDS = 0.05


class _FrameServer(QObject):
    """OpenGL belongs to the GUI thread, so a worker leaves each frame here and waits for its picture."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: list[tuple[Frame, Future[Image.Image]]] = []
        self._plotter: OffScreenPlotter | None = None
        self.destroyed.connect(lambda: self._close())
        timer = QTimer(self, interval=4)
        timer.timeout.connect(self._serve)
        timer.start()

    def draw(self, monitor: JobMonitor, frame: Frame) -> Image.Image:
        picture: Future[Image.Image] = Future()
        self._waiting.append((frame, picture))
        while not wait([picture], _POLL_SECONDS).done:
            monitor.check()
        return picture.result()

    def _serve(self) -> None:
        if self._waiting:
            frame, picture = self._waiting.pop()
            try:
                _release_context()
                self._plotter = self._plotter or OffScreenPlotter()
                picture.set_result(self._plotter.draw(frame))
            except Exception as error:
                picture.set_exception(error)

    def _close(self) -> None:
        if self._plotter is not None:
            _release_context()
            self._plotter.close()
            self._plotter = None


def _release_context() -> None:
    """Qt would go on believing that the view's context is current, after VTK has made its own so."""
    if (context := QOpenGLContext.currentContext()) is not None:
        context.doneCurrent()


def start_export(session: Session, work: Callable[[Progress, Draw], str]) -> None:
    """`work` returns what to tell the user."""

    def attempt(monitor: JobMonitor) -> str:
        def progress(done: int, total: int) -> None:
            monitor.check()
            monitor.fraction = done / total

        return work(progress, partial(server.draw, monitor))

    server = _FrameServer(session)
    stopped = partial(session.noticed.emit, "Export stopped. No unfinished file was left.")
    job = run(session, attempt, session.noticed.emit, label="Exporting", on_stopped=stopped)
    server.setParent(job)
