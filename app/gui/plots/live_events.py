"""The events of the solve on show."""

from PySide6.QtCore import QObject, Signal

from ....solvers.eigen.events import Event
from ...figures.events import EventLog
from ...state.session import Session


class LiveEvents(QObject):
    """Keeps `trace` in step with the session's history."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.trace = EventLog(session.history)
        session.history_reset.connect(self._reset)
        session.events_arrived.connect(self._extend)

    def _reset(self) -> None:
        self.trace = EventLog(self._session.history)
        self.changed.emit()

    def _extend(self, events: list[Event]) -> None:
        self.trace.add(events)
        self.changed.emit()
