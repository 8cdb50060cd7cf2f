"""From the rows of C x = 0 to x = T q, by sparse Gaussian elimination."""

import heapq

import numpy as np
from scipy import sparse

from ...core.arrays import Indices, Mask, Sparse

# Rows come scaled to a largest entry of one. Smaller entries than this are rounding.
_ROUNDING = 1e-13
# A row of which the others leave less than this repeats them: coordinates from files are true to about seven digits.
_REDUNDANT = 1e-7
# Threshold pivoting: a preferred pivot may be this much smaller than its row's largest entry, and lose two digits.
_PIVOT = 1e-2


def eliminate(rows: Sparse, preferred: Mask) -> tuple[Sparse, Indices]:
    """T, and which coordinates remain as q. The `preferred` ones are eliminated wherever they can be."""
    size = rows.shape[1]
    rows = rows.copy()
    rows.data[np.abs(rows.data) < _ROUNDING] = 0
    rows.eliminate_zeros()
    pivots, explicit = [], []
    while len((found := _lone_pivots(rows, preferred))[0]):
        explicit.append(rows[found[0]])
        pivots.append(found[1])
        rows = rows[np.setdiff1d(np.arange(rows.shape[0]), found[0])]
    triangular, last = _triangulated(rows, preferred)
    dependent = np.concatenate([*pivots, last])
    entries = sparse.vstack([*explicit, triangular], format="coo")
    on_pivot = entries.col == dependent[entries.row]
    diagonal = np.bincount(entries.row[on_pivot], entries.data[on_pivot], len(dependent))
    row, column = entries.row[~on_pivot], entries.col[~on_pivot]
    step = sparse.csr_array((-entries.data[~on_pivot] / diagonal[row], (dependent[row], column)), shape=(size, size))
    # No row holds an earlier row's pivot, so `step` is nilpotent, and its series follows every chain to its end.
    independent = np.setdiff1d(np.arange(size), dependent)
    total = sparse.eye_array(size, format="csr")[:, independent]
    reached = step @ total
    while reached.nnz:
        total, reached = total + reached, step @ reached
    return total, independent


def _lone_pivots(rows: Sparse, preferred: Mask) -> tuple[Indices, Indices]:
    """Rows that hold a preferred coordinate which no other row does, and those coordinates. Most rows do."""
    lone = preferred & (np.bincount(rows.indices, minlength=len(preferred)) == 1)
    entries = np.flatnonzero(lone[rows.indices] & (np.abs(rows.data) > _PIVOT))
    found, first = np.unique(np.searchsorted(rows.indptr, entries, side="right") - 1, return_index=True)
    return found, rows.indices[entries[first]]


def _triangulated(rows: Sparse, preferred: Mask) -> tuple[Sparse, Indices]:
    """Each row less its multiples of the earlier ones, without those that are then empty; and each one's pivot."""
    done: list[dict[int, float]] = []
    rank_of: dict[int, int] = {}
    pivots: list[int] = []
    for start, end in zip(rows.indptr, rows.indptr[1:], strict=False):
        row = dict(zip(rows.indices[start:end].tolist(), rows.data[start:end].tolist(), strict=True))
        waiting = sorted(rank_of[column] for column in row if column in rank_of)
        while waiting:
            rank = heapq.heappop(waiting)
            factor = row.pop(pivots[rank]) / done[rank][pivots[rank]]
            for column, value in done[rank].items():
                if column != pivots[rank]:
                    if column not in row and column in rank_of:
                        heapq.heappush(waiting, rank_of[column])
                    row[column] = row.get(column, 0.0) - factor * value
        largest = max(map(abs, row.values()), default=0.0)
        if largest > _REDUNDANT:
            sound = [column for column, value in row.items() if abs(value) >= _PIVOT * largest]
            pivot = max((bool(preferred[column]), abs(row[column]), column) for column in sound)[2]
            rank_of[pivot] = len(pivots)
            pivots.append(pivot)
            done.append({column: value / largest for column, value in row.items() if abs(value) > _ROUNDING})
    values = np.array([value for row in done for value in row.values()], dtype=float)
    columns = np.array([column for row in done for column in row], dtype=np.int64)
    starts = np.cumsum([0, *map(len, done)])
    return sparse.csr_array((values, columns, starts), (len(done), rows.shape[1])), np.array(pivots, dtype=np.int64)
