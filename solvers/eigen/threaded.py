"""Independent parts of one solve, each on a core of this machine."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from ..linalg.serial_blas import serial_blas
from ..linalg.threads import POLL_SECONDS
from .monitor import Monitor

Result = TypeVar("Result")


def run_on_threads(tasks: Sequence[Callable[[Monitor], Result]], threads: int, monitor: Monitor) -> Iterator[Result]:
    """Yield each task's result. A task must return on Stop.

    Results and events come in the order of the tasks, as if these had run one after another, so timing changes neither.
    """
    stop = Monitor()

    def run(task: Callable[[Monitor], Result], events: SimpleQueue[Any]) -> tuple[Result, Monitor]:
        # Only a monitor with a listener is sent vectors, and forming them takes time.
        own = stop.quiet(events.put if monitor.watched else None)
        try:
            return task(own), own
        finally:
            for event in [*(() if own.watched else own.history), None]:
                events.put(event)

    def arriving(events: SimpleQueue[Any]) -> Any:
        while True:
            if monitor.cancelled:
                stop.cancel()
            with suppress(Empty):
                return events.get(timeout=POLL_SECONDS)

    with serial_blas(), ThreadPoolExecutor(threads) as pool, ExitStack() as ending:
        ending.callback(stop.cancel)
        queues = [SimpleQueue[Any]() for _ in tasks]
        futures = [pool.submit(run, task, events) for task, events in zip(tasks, queues, strict=True)]
        for events in queues:
            first = monitor.step
            while (event := arriving(events)) is not None:
                monitor.step = first + event.step
                monitor.emit(replace(event, step=monitor.step))
            result, own = futures.pop(0).result()
            monitor.step = first + own.step
            monitor.factorizations += own.factorizations
            for activity, seconds in own.seconds.items():
                monitor.seconds[activity] += seconds / threads
            yield result
