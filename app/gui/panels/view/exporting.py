"""Running an export on another thread, while its pictures are drawn on this one."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial

from PIL import Image
from PySide6.QtCore import QObject, QTimer

from .....solvers.core.progress import Progress
from ....scene.scene import Draw, Shot, in_strips
from ....state.session import Session
from ...workers.job import JobMonitor, run
from .drawing import Drawing

_POLL_SECONDS = 0.05
# Software draws this many smooth pixels in about a twentieth of a second.
_STRIP_PIXELS = 360_000


class _Easel(QObject):
    """OpenGL belongs to the GUI thread, so a worker leaves each shot here and waits for its picture."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: list[tuple[Shot, Future[Image.Image]]] = []
        self._drawing = Drawing(self)
        timer = QTimer(self, interval=4)
        timer.timeout.connect(self._serve)
        timer.start()

    def draw(self, monitor: JobMonitor, shot: Shot) -> Image.Image:
        picture: Future[Image.Image] = Future()
        self._waiting.append((shot, picture))
        while not wait([picture], _POLL_SECONDS).done:
            monitor.check()
        return picture.result()

    def _serve(self) -> None:
        if self._waiting:
            shot, picture = self._waiting.pop()
            try:
                picture.set_result(self._drawing.draw(shot))
            except Exception as error:
                picture.set_exception(error)


def start_export(session: Session, work: Callable[[Progress, Draw], str]) -> None:
    """`work` returns what to tell the user."""

    def attempt(monitor: JobMonitor) -> str:
        def progress(done: int, total: int) -> None:
            monitor.check()
            monitor.fraction = done / total

        return work(progress, partial(in_strips, partial(easel.draw, monitor), _STRIP_PIXELS))

    easel = _Easel(session)
    stopped = partial(session.noticed.emit, "Export stopped. No unfinished file was left.")
    job = run(session, attempt, session.noticed.emit, label="Exporting", on_stopped=stopped)
    easel.setParent(job)
