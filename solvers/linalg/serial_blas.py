"""One BLAS thread for a run of small dense operations, or while our own threads have the cores.

At an order of a hundred, a second thread gains nothing. If another program or the renderer has the other core, every
call waits for it, and the run takes several times as long.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

# The limit belongs to the whole process, so of several solves at once the first sets it and the last lifts it.
_lock, _limit = Lock(), ExitStack()
_users = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def blas_is_serial() -> bool:
    return _users > 0


@contextmanager
def serial_blas() -> Iterator[None]:
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
