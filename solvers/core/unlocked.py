"""Stand-ins for numpy calls that hold the interpreter's lock to their end, and on a large model freeze the window."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Array, Indices

# Each is a few milliseconds of work.
_ENTRIES_AT_ONCE, _ROWS_AT_ONCE = 500_000, 5000


def repeat(values: Array, counts: Indices) -> Array:
    """np.repeat, of a vector."""
    starts = np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
    result = np.empty(starts[-1], dtype=values.dtype)
    cuts = np.searchsorted(starts, np.arange(0, len(result), _ENTRIES_AT_ONCE))
    for first, last in pairwise([*cuts, len(values)]):
        result[starts[first] : starts[last]] = np.repeat(values[first:last], counts[first:last])
    return result


def array_of_rows(rows: Sequence[Sequence[Any]], width: int, dtype: DTypeLike = float) -> Array:
    """np.array, of lists that are all `width` long."""
    result = np.empty((len(rows), width), dtype=dtype)
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        result[first : first + _ROWS_AT_ONCE] = rows[first : first + _ROWS_AT_ONCE]
    return result


def unique_rows(rows: Array) -> tuple[Array, Indices, Indices]:
    """np.unique along axis 0, with its index and its inverse."""
    order = np.lexsort(rows.T[::-1])
    ranked = rows[order]
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    inverse = np.empty(len(rows), dtype=np.int64)
    inverse[order] = np.cumsum(is_first) - 1
    return ranked[is_first], order[is_first], inverse
