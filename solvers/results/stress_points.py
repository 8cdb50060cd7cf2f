"""Where stress is known: at the nodes, once for each side of a step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Indices, Reals
from ..mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class StressPoints:
    nodes: Indices
    """The node at which each point stands."""
    cells: dict[str, Indices]
    """Cell type to (cells, nodes per cell): their points. Ribs are among them, as line cells."""
    numbers: Indices
    """Of those cells, in the mesh. The ribs of beams[k], which have no cells there, count as cell_count + k."""

    @cached_property
    def uses(self) -> Indices:
        """(2, n): a cell's number, and one of its points."""
        widths = np.concatenate([np.full(len(block), block.shape[1]) for block in self.cells.values()])
        points = np.concatenate([block.ravel() for block in self.cells.values()])
        return np.array([np.repeat(self.numbers, widths), points], dtype=np.int64)

    def split(self, mesh: Mesh) -> Mesh:
        """The mesh cut open along every step, so that its nodes are these points."""
        return Mesh(mesh.points[self.nodes], self.cells)

    def at_nodes(self, values: Reals, count: int) -> Reals:
        """The greatest at each node; zero where there is none."""
        greatest = np.zeros(count)
        np.fmax.at(greatest, self.nodes, values)
        return greatest

    def within(self, values: Reals, cells: Indices, nodes: Indices) -> Reals:
        """The value that each cell has at each node, or the node's greatest if it is not one of the cell's."""
        count, own = int(max(self.nodes.max(), nodes.max(initial=0))) + 1, values[self.uses[1]]
        keys, wanted = self.uses[0] * count + self.nodes[self.uses[1]], cells.astype(np.int64) * count + nodes
        order = np.lexsort((-own, keys))
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        return np.where(keys[found] == wanted, own[found], self.at_nodes(values, count)[nodes])


@dataclass(frozen=True, eq=False)
class StressMap:
    """A size at each point; NaN where there is none."""

    points: StressPoints
    values: Reals
