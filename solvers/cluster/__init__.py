"""Connecting to a Dask cluster. Dask is an optional extra, so it is imported only on connecting."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ..core.errors import InputError


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """The cluster whose scheduler has this address. Raises InputError if it cannot take work."""
    try:
        from .dask_executor import DaskExecutor
    except ModuleNotFoundError:
        raise InputError("Working on a cluster needs Dask. Install it with: pip install distributed") from None
    with DaskExecutor(address.strip()) as executor:
        executor.check_workers()
        yield executor
