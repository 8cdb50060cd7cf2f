"""The cells that a mesh may hold. Names and node orders are VTK's, as meshio gives them.

Corners come first, then the middle of each edge in the order of `edges`, then any centre node.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ..core.arrays import Reals

Shape: TypeAlias = Literal["line", "triangle", "quad", "tetra", "wedge", "pyramid", "hexahedron"]

_CORNERS: dict[Shape, list[tuple[int, ...]]] = {
    "line": [(-1,), (1,)],
    "triangle": [(0, 0), (1, 0), (0, 1)],
    "quad": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "tetra": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "wedge": [(r, s, t) for t in (-1, 1) for r, s in ((0, 0), (1, 0), (0, 1))],
    "pyramid": [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 1)],
    "hexahedron": [(r, s, t) for t in (-1, 1) for r, s in ((-1, -1), (1, -1), (1, 1), (-1, 1))],
}
# Each digit is a corner. Faces run anticlockwise seen from outside.
_EDGES: dict[Shape, str] = {
    "line": "01",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "01 12 20 03 13 23",
    "wedge": "01 12 20 34 45 53 03 14 25",
    "pyramid": "01 12 23 30 04 14 24 34",
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37",
}
_FACES: dict[Shape, str] = {
    "tetra": "021 013 123 203",
    "wedge": "021 345 0143 1254 2035",
    "pyramid": "0321 014 124 234 304",
    "hexahedron": "0321 4567 0154 1265 2376 3047",
}


def _digits(words: str) -> list[list[int]]:
    return [[int(digit) for digit in word] for word in words.split()]


@dataclass(frozen=True)
class CellType:
    shape: Shape
    node_count: int
    vtk_number: int

    @property
    def corners(self) -> int:
        return len(_CORNERS[self.shape])

    @property
    def dimension(self) -> int:
        return len(_CORNERS[self.shape][0])

    @property
    def order(self) -> int:
        return 1 if self.node_count == self.corners else 2

    @cached_property
    def edges(self) -> list[list[int]]:
        return _digits(_EDGES[self.shape])

    @cached_property
    def faces(self) -> list[list[int]]:
        """Of a volume cell: each face's nodes, in the order of a surface cell."""
        faces = _digits(_FACES.get(self.shape, ""))
        if self.order == 1:
            return faces
        middles = {frozenset(edge): self.corners + index for index, edge in enumerate(self.edges)}
        return [
            face + [middles[frozenset(side)] for side in zip(face, face[1:] + face[:1], strict=True)] for face in faces
        ]

    @cached_property
    def reference_nodes(self) -> Reals:
        corners = np.array(_CORNERS[self.shape], dtype=float)
        return np.vstack([corners, corners[self.edges].mean(axis=1), corners.mean(axis=0)])[: self.node_count]


CELL_TYPES = {
    "line": CellType("line", 2, 3),
    "line3": CellType("line", 3, 21),
    "triangle": CellType("triangle", 3, 5),
    "triangle6": CellType("triangle", 6, 22),
    "quad": CellType("quad", 4, 9),
    "quad8": CellType("quad", 8, 23),
    "quad9": CellType("quad", 9, 28),
    "tetra": CellType("tetra", 4, 10),
    "tetra10": CellType("tetra", 10, 24),
    "wedge": CellType("wedge", 6, 13),
    "wedge15": CellType("wedge", 15, 26),
    "pyramid": CellType("pyramid", 5, 14),
    "pyramid13": CellType("pyramid", 13, 27),
    "hexahedron": CellType("hexahedron", 8, 12),
    "hexahedron20": CellType("hexahedron", 20, 25),
}
SURFACE_CELLS = {name: cell.node_count for name, cell in CELL_TYPES.items() if cell.dimension == 2}
"""Each surface cell's number of nodes."""
