"""A mesh of line, surface and volume cells, with named groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.arrays import Indices, Reals
from .cell_types import CELL_TYPES

NODES_PER_CELL = {name: cell.node_count for name, cell in CELL_TYPES.items()}
CORNERS_PER_CELL = {name: cell.corners for name, cell in CELL_TYPES.items()}
# A second-order shell of this many cells has over a hundred million unknowns, far more than can be factored.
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
    """From a deck: (cells, 3), the direction that ply angles are measured from, or a beam's height."""
    warnings: tuple[str, ...] = ()
    faces: dict[str, Indices] = field(default_factory=dict)
    """Name to the nodes of some outer faces of a solid."""
    ghost: "Mesh | None" = None
    """The skin of the solid that this is the mid-surface of, in triangles."""

    @property
    def cell_count(self) -> int:
        return sum(len(block) for block in self.cells.values())

    @property
    def labels(self) -> Indices:
        """The number by which the user knows each node: its file's, or else its place counted from 1."""
        return np.arange(1, len(self.points) + 1) if self.node_labels is None else self.node_labels

    @property
    def dimensions(self) -> Indices:
        """Of each cell: 1, 2 or 3."""
        each = np.array([CELL_TYPES[name].dimension for name in self.cells], dtype=np.int8)
        return np.repeat(each, np.array([len(nodes) for nodes in self.cells.values()], dtype=int))

    def blocks(self, dimension: int | None = None) -> Iterator[tuple[str, slice, Indices]]:
        """Each cell type, or each of one dimension, with the range of its cell numbers and its nodes."""
        first = 0
        for cell_type, nodes in self.cells.items():
            if dimension in (None, CELL_TYPES[cell_type].dimension):
                yield cell_type, slice(first, first + len(nodes)), nodes
            first += len(nodes)

    @cached_property
    def span(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.points, axis=0)))


def point_text(point: Reals | Sequence[float]) -> str:
    coordinates = np.asarray(point, dtype=float)
    shown = np.where(np.abs(coordinates) < 1e-10 * np.abs(coordinates).max(), 0.0, coordinates) + 0.0
    return "(" + ", ".join(f"{value:.6g}" for value in shown) + ")"
