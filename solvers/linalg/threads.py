"""Spreading work over the cores. rslab, numpy and scipy's sparse products all free the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Sparse

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

# Short enough that Stop feels immediate.
_POLL_SECONDS = 0.05
# Some milliseconds of work: less would not repay splitting the matrix and starting a thread.
_PRODUCTS_A_THREAD = 6_000_000

Answer = TypeVar("Answer")


def side_by_side(jobs: Sequence[Callable[[], object]], check: Callable[[], None] = lambda: None) -> None:
    """Run each job on a thread of its own. If `check` raises meanwhile, they are left to end by themselves."""
    pool = ThreadPoolExecutor(len(jobs))
    futures = [pool.submit(job) for job in jobs]
    pool.shutdown(wait=False)
    while wait(futures, _POLL_SECONDS).not_done:
        check()
    pool.shutdown()
    for future in futures:
        future.result()


def interruptible(job: Callable[[], Answer], check: Callable[[], None]) -> Answer:
    """Let Stop answer during a library call that cannot be interrupted. The job is then left to end by itself."""
    answers: list[Answer] = []
    side_by_side([lambda: answers.append(job())], check)
    return answers[0]


def for_each(job: Callable[[int], object], items: range, *, shared: bool) -> None:
    """At most four at a time, since each may hold several long vectors."""
    with ThreadPoolExecutor(min(CORES, 4)) as pool:
        list((pool.map if shared else map)(job, items))


def product(matrix: Sparse, block: Array) -> Array:
    """matrix @ block, with the rows shared among the cores if there is enough work."""
    parts = min(CORES, matrix.nnz * block.shape[-1] // _PRODUCTS_A_THREAD) if block.ndim == 2 else 1
    if parts < 2 or matrix.format != "csr":
        return np.asarray(matrix @ block)
    block = np.ascontiguousarray(block)
    result = np.empty((matrix.shape[0], block.shape[1]), dtype=np.result_type(matrix.dtype, block.dtype))

    def multiply(start: int, end: int) -> None:
        result[start:end] = _rows(matrix, start, end) @ block

    cuts = [matrix.shape[0] * part // parts for part in range(parts + 1)]
    side_by_side([partial(multiply, start, end) for start, end in pairwise(cuts)])
    return result


def _rows(matrix: Sparse, start: int, end: int) -> Sparse:
    """A view of these rows. Slicing, and the usual constructor, would copy them."""
    first, last = matrix.indptr[start], matrix.indptr[end]
    rows = sparse.csr_array((end - start, matrix.shape[1]), dtype=matrix.dtype)
    rows.data, rows.indices = matrix.data[first:last], matrix.indices[first:last]
    rows.indptr = matrix.indptr[start : end + 1] - first
    return rows
