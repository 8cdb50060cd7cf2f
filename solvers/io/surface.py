"""What every reader of meshes shares: gathering cells and groups, checking them, and the common refusals."""

from collections import defaultdict
from typing import NoReturn

import numpy as np

from ..core.arrays import Array, Indices, Reals
from ..core.errors import InputError
from ..mesh.cell_types import SURFACE_CELLS
from ..mesh.mesh import MAX_CELLS, Mesh

# Larger than any part in any unit, yet its fourth power does not overflow.
MAX_COORDINATE = 1e30
MID_SURFACE_ADVICE = (
    "Modescope models plates and shells by their middle surface and a thickness. "
    "Export the mid-surface (or one face, or a DXF outline) instead."
)


def refuse_solid(name: str, evidence: str, otherwise: str = "") -> NoReturn:
    raise InputError(f"{name} is a solid: {evidence}. {MID_SURFACE_ADVICE} {otherwise}".strip())


def refuse_order(name: str, cell: str) -> NoReturn:
    raise InputError(f"{name} holds cells of third or higher order ({cell}). Mesh it again with order 1 or 2.")


def check_cell_total(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{name} holds more than the {MAX_CELLS:,} cells a mesh may have. Coarsen it.")


class SurfaceBuilder:
    """Collects a file's cells, lines and points, whose nodes are row numbers of its list of points."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._total = 0
        self._cells: defaultdict[str, list[Indices]] = defaultdict(list)
        self._counts: defaultdict[str, int] = defaultdict(int)
        self._regions: defaultdict[str, list[tuple[str, Indices]]] = defaultdict(list)
        self._edges: defaultdict[str, list[Indices]] = defaultdict(list)
        self._node_sets: defaultdict[str, list[Indices]] = defaultdict(list)

    def add(self, cell_type: str, nodes: Array, groups: dict[str, Indices]) -> None:
        """`cell_type` is one of the mesh's, "line" or "vertex"; `groups` names rows of `nodes`."""
        self._total += len(nodes)
        check_cell_total(self._total, self._name)
        nodes = nodes.astype(np.int64)
        for group, rows in groups.items():
            if cell_type == "vertex":
                self._node_sets[group].append(nodes[rows, 0])
            elif cell_type == "line":
                self._edges[group].append(nodes[rows, :2])
            else:
                self._regions[group].append((cell_type, rows + self._counts[cell_type]))
        if cell_type in SURFACE_CELLS and len(nodes):
            self._cells[cell_type].append(nodes)
            self._counts[cell_type] += len(nodes)

    def mesh(self, points: Reals, labels: Indices | None = None, if_empty: str = "Mesh its surfaces.") -> Mesh:
        if not self._cells:
            raise InputError(f"{self._name} holds no triangles or quads. {if_empty}")
        if not (np.abs(points) < MAX_COORDINATE).all():
            raise InputError(f"{self._name} has a coordinate that is not a number of any real size. Export it again.")
        cells, edges, node_sets = (
            {key: np.concatenate(parts) for key, parts in table.items()}
            for table in (self._cells, self._edges, self._node_sets)
        )
        for nodes in (*cells.values(), *edges.values(), *node_sets.values()):
            if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
                raise InputError(f"{self._name} has a cell on a node that the file does not list. Export it again.")
        firsts = dict(zip(cells, np.cumsum([0, *map(len, cells.values())]), strict=False))
        regions = {
            group: np.concatenate([firsts[cell_type] + rows for cell_type, rows in parts])
            for group, parts in self._regions.items()
        }
        return Mesh(np.array(points, dtype=float), cells, regions, edges, node_sets, labels)


def rows_by_value(values: Array) -> dict[int, Indices]:
    """Each whole number that occurs, and the rows where it does."""
    order = np.argsort(values, kind="stable")
    distinct, firsts = np.unique(values[order], return_index=True)
    return dict(zip(map(int, distinct), np.split(order, firsts[1:]), strict=False))
