"""What every reader of meshes shares: gathering cells and groups, checking them, and the common refusals."""

from collections import defaultdict
from typing import NoReturn

import numpy as np

from ..core.arrays import Array, Indices, Reals
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.mesh import MAX_CELLS, Mesh

# Larger than any part in any unit, yet its fourth power does not overflow.
MAX_COORDINATE = 1e30
MID_SURFACE_ADVICE = "Export it as a STEP solid or a closed STL file, or mesh its volume or its mid-surface."


def refuse_solid(name: str, evidence: str, otherwise: str = "") -> NoReturn:
    raise InputError(f"{name} is a solid: {evidence}. {MID_SURFACE_ADVICE} {otherwise}".strip())


def refuse_order(name: str, cell: str) -> NoReturn:
    raise InputError(f"{name} holds cells of third or higher order ({cell}). Mesh it again with order 1 or 2.")


def check_cell_total(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{name} holds more than the {MAX_CELLS:,} cells a mesh may have. Coarsen it.")


class SurfaceBuilder:
    """Collects a file's cells, lines and points, whose nodes are row numbers of its list of points."""

    def __init__(self, name: str, loose_lines: bool = True) -> None:
        """Lines along the sides of surface cells become edges. With `loose_lines`, the others become cells."""
        self._name, self._loose_lines = name, loose_lines
        self._lines: list[tuple[Indices, dict[str, Indices]]] = []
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
        if cell_type == "vertex":
            for group, rows in groups.items():
                self._node_sets[group].append(nodes[rows, 0])
        elif cell_type == "line":
            self._lines.append((nodes, groups))
        else:
            self._add_cells(cell_type, nodes, groups)

    def _add_cells(self, cell_type: str, nodes: Indices, groups: dict[str, Indices]) -> None:
        for group, rows in groups.items():
            self._regions[group].append((cell_type, rows + self._counts[cell_type]))
        if len(nodes):
            self._cells[cell_type].append(nodes)
            self._counts[cell_type] += len(nodes)

    def _place_lines(self, points: Reals) -> None:
        flat = {name: np.concatenate(parts) for name, parts in self._cells.items() if CELL_TYPES[name].dimension == 2}
        table = topology.sides(Mesh(points, flat)) if self._loose_lines and self._lines else None
        for nodes, groups in self._lines:
            loose = np.zeros(len(nodes), dtype=bool) if table is None else table.find(nodes[:, :2]) < 0
            strays = {group: rows for group, rows in groups.items() if loose[rows].any()}
            for group in (group for group in groups if group not in strays):
                self._edges[group].append(nodes[groups[group], :2])
            kept = np.unique(np.concatenate([np.flatnonzero(loose), *strays.values()]))
            own: dict[str, Indices] = {group: np.searchsorted(kept, rows) for group, rows in strays.items()}
            is_curved = nodes.shape[1] == 3
            self._add_cells("line3" if is_curved else "line", nodes[kept, : 2 + is_curved], own)

    def mesh(self, points: Reals, labels: Indices | None = None, if_empty: str = "Mesh its surfaces.") -> Mesh:
        self._place_lines(points)
        if not self._cells:
            raise InputError(f"{self._name} holds no triangles or quads, nor any other cell. {if_empty}")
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
