"""A Dask cluster as an executor, with a line that carries matrices and Stop out, and events back."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from importlib.metadata import version
from threading import Event as Flag
from threading import Thread
from time import monotonic
from typing import Any, TypeVar
from uuid import uuid4

from distributed import Client, Event, Queue, WorkerPlugin, get_client, get_worker

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..eigen.remote import Batch, FarEnd, Line

Result = TypeVar("Result")

# A live cluster answers well within this, and a wrong address is still reported before the user gives up.
_PATIENCE_SECONDS = 5.0
# Events travel in batches, so that the scheduler gets ten messages a second from a task, not one a step.
_SEND_SECONDS = 0.1
# What Dask raises once its scheduler has gone. The tasks are then run locally.
_DISCONNECTED = (OSError, RuntimeError, AttributeError, KeyError)
_ADDRESS_HELP = "Give the address that 'dask scheduler' prints, which has the form tcp://HOST:8786."


class DaskExecutor(Executor):
    def __init__(self, address: str) -> None:
        # Given no address, Dask would start a cluster of its own.
        if not address:
            raise InputError(f"The cluster's address is empty. {_ADDRESS_HELP}")
        try:
            self._client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(f"No Dask scheduler answers at '{address}'. {_ADDRESS_HELP}") from None
        self._address = address
        self._executor: Executor = self._client.get_executor(pure=False)

    def check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise InputError(f"The cluster has no workers. Start one with: dask worker {self._address}") from None
        ours = version("modescope")
        for worker, theirs in self._client.run(version, "modescope", on_error="return").items():
            if theirs != ours:
                raise InputError(f"The worker at {worker} does not have Modescope {ours}. Install that version there.")

    def submit(self, function: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return self._executor.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Disconnect, which drops the tasks left. The cluster itself keeps running."""
        self._client.close()

    def line(self, shared: Any) -> AbstractContextManager[Line]:
        return closing(_Line(self._client, shared))


class _Holder(WorkerPlugin):  # type: ignore[misc]
    """Each worker gets a plugin once, even one that joins later. Dask would thin out copies of scattered data."""

    def __init__(self, shared: Any) -> None:
        self.shared = shared


class _Line(Line):
    """A queue of events on the scheduler, and a flag there that stays up for as long as the work is wanted."""

    def __init__(self, client: Any, shared: Any) -> None:
        self._name = f"modescope-{uuid4().hex}"
        super().__init__(_FarEnd(self._name))
        self._client, self._heard = client, monotonic()
        self._queue, self._wanted = None, Event(self._name, client)
        with suppress(*_DISCONNECTED):
            client.register_plugin(_Holder(shared), name=self._name)
            self._wanted.set()
            self._queue, self._heard = Queue(self._name, client), monotonic()

    @property
    def alive(self) -> bool:
        if self._queue is None or self._client.status != "running":
            return False
        with suppress(*_DISCONNECTED):
            if self._client.nthreads():
                self._heard = monotonic()
        return monotonic() < self._heard + _PATIENCE_SECONDS

    def receive(self) -> list[Batch]:
        if self._queue is not None and self._client.status == "running":
            with suppress(*_DISCONNECTED):
                return [pickle.loads(message) for message in self._queue.get(batch=True)]
        return []

    def stop(self) -> None:
        if self._client.status == "running":
            with suppress(*_DISCONNECTED):
                self._wanted.clear()

    def close(self) -> None:
        self.stop()
        if self._queue is not None and self._client.status == "running":
            with suppress(*_DISCONNECTED):
                self._queue.close()
                self._client.unregister_worker_plugin(self._name)


class _FarEnd(FarEnd):
    """Its parcel is only the name of the line's plugin, queue and flag."""

    @property
    def shared(self) -> Any:
        return get_worker().plugins[self.parcel].shared

    @contextmanager
    def monitor(self, task: int) -> Iterator[Monitor]:
        monitor, finished = Monitor(), Flag()
        courier = Thread(target=self._carry, args=(get_client(), task, monitor, finished), daemon=True)
        courier.start()
        try:
            yield monitor
        finally:
            finished.set()
            courier.join(_PATIENCE_SECONDS)

    def _carry(self, client: Any, task: int, monitor: Monitor, finished: Flag) -> None:
        """Send the history as it grows. It holds no vectors, which are too large to pass through the scheduler."""
        with suppress(*_DISCONNECTED):
            queue, wanted, sent = Queue(self.parcel, client), Event(self.parcel, client), 0
            while wanted.is_set() and not finished.wait(_SEND_SECONDS):
                if events := monitor.history[sent:]:
                    queue.put(pickle.dumps(Batch(task, sent, events)))
                    sent += len(events)
            queue.close()
        if not finished.is_set():
            monitor.cancel()
