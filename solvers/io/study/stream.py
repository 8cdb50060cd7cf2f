"""A file as HDF5 may write to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO


class _DeferringStream:
    """Keeps the first failure to itself and does nothing from then on."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Callable[..., Any]:
        action = getattr(self._stream, name)

        def attempt(*arguments: Any) -> Any:
            if self.failure is None:
                try:
                    return action(*arguments)
                except OSError as error:
                    self.failure = error
            return 0

        return attempt


@contextmanager
def deferring_errors(stream: BinaryIO) -> Iterator[Any]:
    """HDF5 crashes the process when a write fails under it, so it hears of none: the failure is raised afterwards."""
    patient = _DeferringStream(stream)
    try:
        yield patient
    finally:
        if patient.failure is not None:
            raise patient.failure
