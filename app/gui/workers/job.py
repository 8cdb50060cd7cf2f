"""Work on another thread, with its events, its result and every exception delivered on the GUI thread."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from ....solvers.core.errors import Cancelled
from ....solvers.eigen.events import Event, Phase
from ....solvers.eigen.monitor import Monitor
from ...state.messages import message_for
from ...state.session import Session
from .pacing import PacedTimer
from .priority import give_way

Result = TypeVar("Result")
# The outbox is looked at soon, for the sake of short jobs, and then less and less often.
_FIRST_MILLISECONDS, _BATCH_MILLISECONDS = 5, 40
_THREAD_NAME = "modescope: "


@dataclass(frozen=True)
class _Report:
    payload: Any


class JobMonitor(Monitor):
    """A monitor that can also pass anything else to the GUI thread."""

    def __init__(self) -> None:
        self.outbox: deque[Event | _Report] = deque()
        self.fraction: float | None = None
        """The share of the work done, for the progress bar."""
        super().__init__(self.outbox.append)

    def report(self, payload: Any) -> None:
        self.outbox.append(_Report(payload))


@dataclass(frozen=True)
class _Callbacks:
    done: Callable[[Any], object]
    error: Callable[[str], object]
    stopped: Callable[[], object] | None
    events: Callable[[list[Event]], object] | None
    report: Callable[[Any], object] | None


class Job(QObject):
    """Made by `run`. The worker touches no Qt object: a timer collects what it leaves in the outbox."""

    ended = Signal()
    """However it ends, and just before the callback."""

    def __init__(self, session: Session, work: Callable[[JobMonitor], Any], label: str, callbacks: _Callbacks) -> None:
        super().__init__(session)
        self.phase = label
        self.fraction: float | None = None
        self._session = session
        self._callbacks: _Callbacks | None = callbacks
        self._monitor = JobMonitor()
        self._outcome: list[Any] = []
        self._thread = threading.Thread(
            target=_attempt, args=(work, self._monitor, self._outcome), name=_THREAD_NAME + label
        )
        self._timer = PacedTimer(self, self._collect)
        self._wait = _FIRST_MILLISECONDS
        self._timer.start(self._wait)
        self._thread.start()
        session.activities.append(self)
        session.activity_changed.emit()

    @property
    def running(self) -> bool:
        return self._callbacks is not None

    def stop(self) -> None:
        self._monitor.cancel()

    def abandon(self) -> None:
        """Stop, and call nobody back. The thread is left to end by itself."""
        self.stop()
        self._retire()
        self._outcome.clear()

    def _collect(self) -> None:
        ended, callbacks = not self._thread.is_alive(), self._callbacks
        if callbacks is None:
            return
        self._wait = min(self._wait + 2, _BATCH_MILLISECONDS)
        self._timer.start(self._wait)
        before = (self.phase, self.fraction)
        self._deliver(callbacks)
        self.fraction = self._monitor.fraction
        self.phase = "Stopping" if self._monitor.cancelled else self.phase
        if ended and self.running:
            self._retire()
            _conclude(self._outcome.pop(), callbacks)
        elif before != (self.phase, self.fraction):
            self._session.activity_changed.emit()

    def _deliver(self, callbacks: _Callbacks) -> None:
        outbox, batch = self._monitor.outbox, []
        items = [outbox.popleft() for _ in range(len(outbox))]
        for item in (*items, None):
            if item is not None and not isinstance(item, _Report):
                batch.append(item)
                self.phase = item.name if isinstance(item, Phase) else self.phase
                continue
            if batch and callbacks.events is not None and self.running:
                callbacks.events(batch)
            batch = []
            if item is not None and callbacks.report is not None and self.running:
                callbacks.report(item.payload)

    def _retire(self) -> None:
        if self.running:
            self._callbacks = None
            self._timer.stop()
            self._monitor.outbox.clear()
            self._session.activities.remove(self)
            self._session.activity_changed.emit()
            self.ended.emit()
            self.deleteLater()


def _attempt(work: Callable[[JobMonitor], Any], monitor: JobMonitor, outcome: list[Any]) -> None:
    give_way()
    try:
        outcome.append(_Report(work(monitor)))
    except BaseException as error:  # a library may even call sys.exit
        outcome.append(error)


def _conclude(outcome: _Report | BaseException, callbacks: _Callbacks) -> None:
    if isinstance(outcome, _Report):
        callbacks.done(outcome.payload)
    elif not isinstance(outcome, Cancelled):
        callbacks.error(message_for(outcome))
    elif callbacks.stopped is not None:
        callbacks.stopped()


def wait_for_workers() -> None:
    """Before the window goes: abandoned work may still be clearing up."""
    for thread in threading.enumerate():
        if thread.name.startswith(_THREAD_NAME):
            thread.join()


def run(
    session: Session,
    work: Callable[[JobMonitor], Result],
    on_done: Callable[[Result], object],
    on_error: Callable[[str], object] | None = None,
    *,
    label: str,
    on_stopped: Callable[[], object] | None = None,
    on_events: Callable[[list[Event]], object] | None = None,
    on_report: Callable[[Any], object] | None = None,
) -> Job:
    """Start `work`. It shows in the window's progress bar and answers to Stop; by default the window shows errors."""
    return Job(
        session, work, label, _Callbacks(on_done, on_error or session.failed.emit, on_stopped, on_events, on_report)
    )
