"""A surface mesh with named groups."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Indices, Reals

# Node order is VTK's: corners anticlockwise, then the middle of side 0-1, 1-2, ..., then the centre.
NODES_PER_CELL = {"triangle": 3, "triangle6": 6, "quad": 4, "quad8": 8, "quad9": 9}
CORNERS_PER_CELL = {"triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4, "quad9": 4}
MAX_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Lengths are in the model's units. Cells are numbered through the blocks of `cells`, in their order.

    A node that no cell uses is kept only where a mass, spring or rigid link may need it.
    """

    points: Reals
    """(nodes, 3)"""
    cells: dict[str, Indices]
    """Cell type to (cells, nodes per cell)."""
    regions: dict[str, Indices] = field(default_factory=dict)
    """Name to cell numbers."""
    edges: dict[str, Indices] = field(default_factory=dict)
    """Name to (sides, 2): the two corner nodes of each cell side."""
    node_sets: dict[str, Indices] = field(default_factory=dict)
    node_labels: Indices | None = None
    """Each node's number in the file it came from."""
    thickness: dict[str, Reals] | None = None
    """From a deck: the thickness at each cell's nodes, shaped like `cells`."""
    node_frames: Reals | None = None
    """From a deck: (nodes, 3, 3), whose rows are the axes that a node's `dofs` refer to."""
    directions: Reals | None = None
    """From a deck: (cells, 3), the direction that ply angles are measured from."""
    warnings: tuple[str, ...] = ()

    @property
    def cell_count(self) -> int:
        return sum(len(block) for block in self.cells.values())

    @property
    def labels(self) -> Indices:
        """The number by which the user knows each node: its file's, or else its place counted from 1."""
        return np.arange(1, len(self.points) + 1) if self.node_labels is None else self.node_labels

    def blocks(self) -> Iterator[tuple[str, slice, Indices]]:
        """Each cell type, the range of its cell numbers, and its nodes."""
        first = 0
        for cell_type, nodes in self.cells.items():
            yield cell_type, slice(first, first + len(nodes)), nodes
            first += len(nodes)

    @property
    def span(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.points, axis=0)))
