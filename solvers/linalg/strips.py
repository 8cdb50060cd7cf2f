"""Work on long blocks of vectors, a strip of rows at a time.

Such work is bound by memory, not arithmetic. A strip stays in the cache through several operations, no temporary is as
large as the block, and the cores can share the strips.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Sparse
from .serial_blas import blas_is_serial, serial_blas
from .threads import CORES, MOST_THREADS

# About a core's own cache. In much smaller strips the interpreter would take longer than the arithmetic.
_STRIP_BYTES = 1 << 20
_LEAST_ROWS = 512
# Fewer strips than this for each thread would not repay starting it.
_STRIPS_A_THREAD = 3

Answer = TypeVar("Answer")


def over_strips(job: Callable[[slice], Answer], size: int, row_bytes: int) -> list[Answer]:
    """The job's answer for each strip of `size` rows, in order, whichever thread took it."""
    count = max(min(size * row_bytes // _STRIP_BYTES, size // _LEAST_ROWS), 1)
    count += count % 2 if count > 1 else 0  # so that two threads end together
    strips = [slice(size * index // count, size * (index + 1) // count) for index in range(count)]
    # Whoever holds BLAS to one thread has the cores in use already, or no use for them.
    if (threads := min(CORES, MOST_THREADS, count // _STRIPS_A_THREAD)) < 2 or blas_is_serial():
        return [job(strip) for strip in strips]
    pending, answers = strips[::-1], dict[int, Answer]()

    def work() -> None:
        while True:
            try:
                strip = pending.pop()
            except IndexError:
                return
            answers[strip.start] = job(strip)

    # The context carries numpy's handling of floating-point errors.
    with serial_blas(), ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(copy_context().run, work) for _ in range(threads - 1)]
        work()
        for other in others:
            other.result()
    return [answers[strip.start] for strip in strips]


def summed(job: Callable[[slice], tuple[Array, ...]], block: Array) -> list[Array]:
    """Each of the job's answers, added up over the strips of the block."""
    answers = over_strips(job, len(block), _row_bytes(block))
    return [sum(parts[1:], parts[0]) for parts in zip(*answers, strict=True)]


def filled(job: Callable[[slice], Array], block: Array) -> Array:
    """The block, with each strip set to the job's answer."""
    over_strips(lambda strip: block.__setitem__(strip, job(strip)), len(block), _row_bytes(block))
    return block


def transformed(block: Array, transform: Array) -> Array:
    """block @ transform, in the block's own memory if it fits exactly."""
    if transform.shape[1] != block.shape[1] or np.result_type(block, transform) != block.dtype:
        return np.asarray(block @ transform)
    return filled(lambda strip: block[strip] @ transform, block)


def strip_product(matrix: Sparse, strip: slice, block: Array) -> Array:
    """These rows of matrix @ block. The block is contiguous, and a real matrix takes its two parts as columns."""
    if strip.stop - strip.start < matrix.shape[0]:
        # Slicing, and the usual constructor, would copy the rows.
        first, last = matrix.indptr[strip.start], matrix.indptr[strip.stop]
        rows = sparse.csr_array((strip.stop - strip.start, matrix.shape[1]), dtype=matrix.dtype)
        rows.data, rows.indices = matrix.data[first:last], matrix.indices[first:last]
        rows.indptr, matrix = matrix.indptr[strip.start : strip.stop + 1] - first, rows
    if block.dtype == complex and not np.iscomplexobj(matrix.data):
        return np.asarray(matrix @ block.view(float)).view(complex)
    return np.asarray(matrix @ block)


def product(matrix: Sparse, block: Array) -> Array:
    """matrix @ block."""
    if block.ndim == 1 or matrix.format != "csr" or not block.size:
        return np.asarray(matrix @ block)
    block, size = np.ascontiguousarray(block), matrix.shape[0]
    row_bytes = _row_bytes(block) + matrix.data.nbytes // size
    if size * row_bytes < 2 * _STRIPS_A_THREAD * _STRIP_BYTES:
        return strip_product(matrix, slice(0, size), block)
    result = np.empty((size, block.shape[1]), dtype=np.result_type(matrix.dtype, block.dtype))
    over_strips(lambda strip: result.__setitem__(strip, strip_product(matrix, strip, block)), size, row_bytes)
    return result


def column_squares(block: Array, weights: Array | None = None) -> Array:
    """weights @ |block|^2. With no weights, the squares of the columns' lengths."""
    weights = np.ones(len(block)) if weights is None else weights
    # np.dot frees the interpreter's lock however small its result is, which @ does not.
    if not np.iscomplexobj(block):
        return np.asarray(np.dot(weights, np.square(block)))
    parts = np.dot(weights, np.square(np.ascontiguousarray(block, dtype=complex).view(float)))
    return np.asarray(parts[..., ::2] + parts[..., 1::2])


def _row_bytes(block: Array) -> int:
    return block.nbytes // max(len(block), 1)
