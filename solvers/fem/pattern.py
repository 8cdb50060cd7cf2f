"""Adding element matrices straight into a compressed sparse matrix whose pattern is worked out node by node."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Mask, Reals, Sparse
from ..core.unlocked import repeat


class Pattern:
    """The kept coordinates are numbered node by node; `extra` empty rows follow them.

    Entries (i, j) and (j, i) are summed in the same order, so symmetric cells give an exactly symmetric matrix.
    """

    def __init__(self, cells: Sequence[Indices], kept: Mask, extra: int) -> None:
        self._node_count = len(kept)
        neighbours = _neighbours(cells, len(kept))
        counts = kept.sum(axis=1)
        firsts = np.cumsum(counts) - counts
        self.size = int(counts.sum()) + extra
        owners = repeat(np.arange(len(kept)), np.diff(neighbours.indptr))
        self._keys = owners * len(kept) + neighbours.indices
        widths = counts[neighbours.indices]
        ends = np.concatenate([[0], np.cumsum(widths)])
        starts = ends[neighbours.indptr]
        self._offsets = ends[:-1] - starts[owners]

        # All the rows of a node have the same columns.
        columns = repeat(firsts[neighbours.indices] - ends[:-1], widths) + np.arange(ends[-1])
        narrow = np.int32 if ends[-1] * kept.shape[1] < 2**31 else np.int64
        marks = np.ones(len(columns), dtype=bool)
        by_node = sparse.csr_array((marks, columns.astype(narrow), starts.astype(narrow)), (len(kept), self.size))
        rows = by_node[np.repeat(np.arange(len(kept)), counts)]
        self._indices, self._indptr = rows.indices, np.pad(rows.indptr, (0, extra), mode="edge")

        # Held coordinates point past the end, where one spare entry takes them.
        self._spare = len(self._indices)
        ranks = np.cumsum(kept, axis=1) - 1
        self._row_starts = np.where(kept, self._indptr[firsts[:, None] + ranks], self._spare).astype(np.int64)
        self._ranks = np.where(kept, ranks, self._spare)

    def zeros(self) -> Reals:
        return np.zeros(self._spare + 1)

    def places(self, nodes: Indices, width: int) -> Indices:
        """Where each entry of these cells' matrices belongs. They act on each node's first `width` coordinates."""
        wide = nodes.astype(np.int64)
        pairs = np.searchsorted(self._keys, wide[:, :, None] * self._node_count + wide[:, None, :])
        columns = self._offsets[pairs][:, :, None, :] + self._ranks[nodes, :width].swapaxes(1, 2)[:, None]
        rows = self._row_starts[nodes, :width].swapaxes(1, 2)
        places: Indices = (rows[:, :, :, None] + columns.reshape(len(nodes), 1, nodes.shape[1], -1)).ravel()
        return np.minimum(places, self._spare, out=places)

    def matrix(self, entries: Reals) -> Sparse:
        """Without its zeros. The entries are used up."""
        matrix = sparse.csr_array((entries[:-1], self._indices.copy(), self._indptr.copy()), (self.size, self.size))
        matrix.eliminate_zeros()
        return matrix


def _neighbours(cells: Sequence[Indices], node_count: int) -> Sparse:
    """Which nodes share a cell."""
    nodes = np.concatenate([block.ravel() for block in cells])
    widths = np.concatenate([np.full(len(block), block.shape[1]) for block in cells])
    starts = np.concatenate([[0], np.cumsum(widths)])
    incidence = sparse.csr_array((np.ones(len(nodes), dtype=bool), nodes, starts), (len(widths), node_count))
    # The product is symmetric, and transposing it sorts its rows.
    return (incidence.T.tocsr() @ incidence).T.tocsr()
