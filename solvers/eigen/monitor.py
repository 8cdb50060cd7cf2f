"""The line between a running solve and whoever watches it."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from ..core.errors import Cancelled
from ..linalg.backend import Interrupt
from .events import Accepted, Event, Restart


class Monitor:
    """Passes events on, keeps the history and the tallies, and carries Stop. One monitor serves one solve.

    The listener is called on the solving thread; `cancel` may be called from any thread.
    """

    def __init__(self, listener: Callable[[Event], None] | None = None) -> None:
        self._listener = listener
        self.interrupt = Interrupt()
        self.start_over()

    def start_over(self) -> None:
        """Forget the history and the tallies, to serve another solve with the same listener and the same Stop."""
        self.history: list[Event] = []
        self.step = 0
        self.factorizations = 0
        self.restarts = 0
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._activities: list[str] = []
        self._since = time.perf_counter()

    def quiet(self, listener: Callable[[Event], None] | None = None) -> "Monitor":
        """One with the same Stop, for work whose events and tallies are not this solve's."""
        other = Monitor(listener)
        other.interrupt = self.interrupt
        return other

    def emit(self, event: Event) -> None:
        self.history.append(replace(event, vector=None) if isinstance(event, Accepted) else event)
        self.restarts += isinstance(event, Restart)
        if self._listener is not None:
            self._listener(event)

    @property
    def watched(self) -> bool:
        """Whether anyone would see a vector sent with an event."""
        return self._listener is not None

    def next_step(self) -> int:
        """Begin an iteration and return its number, unless Stop was pressed."""
        self.check()
        self.step += 1
        return self.step

    def cancel(self) -> None:
        self.interrupt.cancel()

    @property
    def cancelled(self) -> bool:
        return self.interrupt.is_set

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    @contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        """Charge the block's time to `activity`, less what inner blocks claim; "count" keeps all of its own."""
        self._charge()
        self._activities.append("count" if "count" in self._activities else activity)
        try:
            yield
        finally:
            self._charge()
            self._activities.pop()

    def factoring(self) -> AbstractContextManager[None]:
        """Begin a factorization, unless Stop was pressed: it is tallied, and the block is timed."""
        self.check()
        self.factorizations += 1
        return self.timing("factorize")

    def _charge(self) -> None:
        now = time.perf_counter()
        if self._activities:
            self.seconds[self._activities[-1]] += now - self._since
        self._since = now
