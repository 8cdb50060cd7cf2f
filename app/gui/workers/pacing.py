"""Spreading the GUI thread's heavier tasks over the turns of its event loop."""

import time
from collections.abc import Callable
from typing import ClassVar

from PySide6.QtCore import QObject, Qt, QTimer

_GAP_MILLISECONDS = 2
# So that a task that is always due, such as the next frame, cannot keep the others waiting for ever.
_MOST_POSTPONEMENTS = 4


class PacedTimer(QTimer):
    """A single-shot timer that waits a little longer if another of its sort has only just done its task.

    Qt runs all the timers that are due before it looks at the mouse again, and their tasks would add up to a pause.
    """

    _last_ended: ClassVar[float] = 0.0

    def __init__(self, parent: QObject, task: Callable[[], object]) -> None:
        super().__init__(parent, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._task, self._postponements = task, 0
        self.timeout.connect(self._take_turn)

    def _take_turn(self) -> None:
        is_early = 1000 * (time.perf_counter() - PacedTimer._last_ended) < _GAP_MILLISECONDS
        if is_early and self._postponements < _MOST_POSTPONEMENTS:
            self._postponements += 1
            self.start(_GAP_MILLISECONDS)
            return
        self._postponements = 0
        self._task()
        PacedTimer._last_ended = time.perf_counter()
