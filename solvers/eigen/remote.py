"""Running independent pieces of a solve, here or through an executor, under one monitor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, runtime_checkable

from ..core.errors import InputError
from .events import Event
from .monitor import Monitor

Result = TypeVar("Result")

# Often enough for the plots to move smoothly, and for Stop to seem immediate.
_POLL_SECONDS = 0.05
# After Stop, time for the workers to hand back their pairs, short enough not to keep the user waiting.
_GRACE_SECONDS = 0.6


class Batch(NamedTuple):
    """A stretch of one task's history."""

    task: int
    start: int
    events: list[Event]


@dataclass(frozen=True)
class FarEnd:
    """The end of a line that travels with each task."""

    parcel: Any

    @property
    def shared(self) -> Any:
        """On the worker: the data that all tasks need."""
        return self.parcel

    def monitor(self, task: int) -> AbstractContextManager[Monitor]:
        """On the worker. A cluster's sends its events down the line, and is cancelled by `Line.stop`."""
        return nullcontext(Monitor())


class Line:
    """Carries events from tasks while they run, and Stop to them.

    This one, for a plain executor, does neither: events arrive with the result, and Stop only drops tasks not begun.
    """

    def __init__(self, far_end: FarEnd) -> None:
        self.far_end = far_end

    @property
    def alive(self) -> bool:
        """Whether any worker is left to finish the tasks."""
        return True

    def receive(self) -> list[Batch]:
        """What was sent since the last call."""
        return []

    def stop(self) -> None:
        """Tell the running tasks to stop."""


@runtime_checkable
class Connected(Protocol):
    """An executor that offers more than `submit`."""

    def line(self, shared: Any) -> AbstractContextManager[Line]:
        """Sends the shared data to each worker once."""


@dataclass(frozen=True)
class _Outcome(Generic[Result]):
    result: Result
    history: list[Event]
    factorizations: int
    cut_short: bool


def run_tasks(
    executor: Executor | None,
    function: Callable[..., Result],
    shared: Any,
    tasks: Sequence[tuple[Any, ...]],
    monitor: Monitor,
) -> Iterator[Result]:
    """Yield function(shared, *task, monitor) for each task, in any order. The function must return on Stop.

    A task that the executor loses, or has not finished soon after Stop, is run here instead.
    """
    left = dict(enumerate(tasks))
    if executor is not None and tasks:
        with executor.line(shared) if isinstance(executor, Connected) else nullcontext(Line(FarEnd(shared))) as line:
            futures = {
                executor.submit(_work, function, task, line.far_end, index): index
                for index, task in (left.items() if line.alive else ())
            }
            for index, result in _gather(futures, line, monitor):
                del left[index]
                yield result
    for task in left.values():
        yield function(shared, *task, monitor)


def _work(function: Callable[..., Result], task: tuple[Any, ...], line: FarEnd, index: int) -> _Outcome[Result]:
    with line.monitor(index) as monitor:
        result = function(line.shared, *task, monitor)
        return _Outcome(result, monitor.history, monitor.factorizations, monitor.cancelled)


def _gather(futures: dict[Future[_Outcome[Result]], int], line: Line, monitor: Monitor) -> Iterator[tuple[int, Result]]:
    relay, deadline = _Relay(monitor), None
    try:
        while futures and (line.alive if deadline is None else monotonic() < deadline):
            if monitor.cancelled and deadline is None:
                line.stop()
                deadline = monotonic() + _GRACE_SECONDS
            done = wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done
            for batch in line.receive():
                relay.pass_on(batch)
            while done:
                index = futures.pop(future := done.pop())
                outcome = _outcome(future)
                # A task that lost its line stops itself, and must be run again unless Stop was meant.
                if outcome is not None and (monitor.cancelled or not outcome.cut_short):
                    relay.pass_on(Batch(index, 0, outcome.history))
                    monitor.factorizations += outcome.factorizations
                    yield index, outcome.result
    finally:
        if futures:
            line.stop()
        for future in futures:
            future.cancel()


def _outcome(future: Future[_Outcome[Result]]) -> _Outcome[Result] | None:
    """None if the task was lost. A fault of the task's own will show again when it is run here."""
    if future.cancelled():
        return None
    error = future.exception()
    if isinstance(error, InputError):
        raise error
    return None if error else future.result()


class _Relay:
    """Passes the workers' events to the monitor, numbering their steps as its own."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._steps: dict[int, int] = {}
        self._seen: dict[int, int] = {}

    def pass_on(self, batch: Batch) -> None:
        """A task that is run again, its worker lost, repeats its history: only what is new is passed on."""
        seen = self._seen.get(batch.task, 0)
        for event in batch.events[max(seen - batch.start, 0) :]:
            self._emit(batch.task, event)
        self._seen[batch.task] = max(seen, batch.start + len(batch.events))

    def _emit(self, task: int, event: Any) -> None:
        if event.step > self._steps.get(task, 0):
            self._steps[task] = event.step
            self._monitor.step += 1
        self._monitor.emit(replace(event, step=self._monitor.step))
