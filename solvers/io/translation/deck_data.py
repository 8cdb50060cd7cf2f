"""A deck's contents in terms that belong to no solver. Nodes and cells are rows of its arrays."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Indices, Reals
from .frames import unit
from .lines import Line

Family: TypeAlias = Literal["shell", "plane-stress", "plane-strain"]
FAMILIES: tuple[Family, ...] = ("shell", "plane-stress", "plane-strain")
Table: TypeAlias = dict[str, Any]
Dofs: TypeAlias = frozenset[int]
"""0 to 5."""

WIDEST_CELL = 9
ALL_DOFS: Dofs = frozenset(range(6))
TRANSLATIONS: Dofs = frozenset(range(3))


class Named(NamedTuple):
    """A material or section in the model file's schema."""

    name: str
    table: Table
    line: Line


class Support(NamedTuple):
    nodes: Indices
    dofs: Dofs
    name: str = ""


class Mass(NamedTuple):
    node: int
    mass: float
    offset: tuple[float, ...] = ()
    inertia: tuple[float, ...] = ()


class SpringEnd(NamedTuple):
    """Where a spring acts: along one of the node's own axes, or of `axes`; at the node, or at a `point` fixed to it."""

    node: int
    dof: int
    axes: Reals | None = None
    point: Reals | None = None


class Spring(NamedTuple):
    ends: tuple[SpringEnd, ...]
    """With one end it is grounded."""
    stiffness: float
    line: Line


class RigidLink(NamedTuple):
    leader: int
    followers: Indices
    dofs: Dofs
    line: Line


class DistributingCoupling(NamedTuple):
    """A node that follows the mean motion of others. It only spreads a load, unless something is fastened to it."""

    node: int
    card: str
    line: Line


class ModeRequest(NamedTuple):
    """At most `number` modes, the lowest between two frequencies."""

    line: Line
    number: int | None = None
    low: float | None = None
    high: float | None = None


class Cells:
    def __init__(self, nodes: Indices, lines: list[Line]) -> None:
        self.nodes = nodes
        """(cells, WIDEST_CELL), filled up with -1."""
        self.lines = lines
        self.family = np.full(len(nodes), -1)
        """An index into FAMILIES, or -1 for what is left out of the mesh."""
        self.section = np.full(len(nodes), -1)
        self.thickness = np.zeros(nodes.shape)
        """At the nodes, where the section asks for it. Zero at a mid-side node means the mean of the corners."""
        self.direction = np.tile([1.0, 0.0, 0.0], (len(nodes), 1))
        self.offset = np.zeros(len(nodes))
        self.added_mass = np.zeros(len(nodes))

    def corner_counts(self, rows: Indices) -> Indices:
        return np.where(np.isin((self.nodes[rows] >= 0).sum(axis=1), (3, 6)), 3, 4)


@dataclass(eq=False)
class DeckData:
    points: Reals
    labels: Indices
    cells: Cells
    frames: Reals | None = None
    node_sets: dict[str, Indices] = field(default_factory=dict)
    regions: dict[str, Indices] = field(default_factory=dict)
    materials: dict[str, Named] = field(default_factory=dict)
    sections: list[Named] = field(default_factory=list)
    supports: list[Support] = field(default_factory=list)
    masses: list[Mass] = field(default_factory=list)
    springs: list[Spring] = field(default_factory=list)
    rigid: list[RigidLink] = field(default_factory=list)
    couplings: list[DistributingCoupling] = field(default_factory=list)
    wanted: ModeRequest | None = None
    lumped: str = ""
    """Why the mass is lumped, if it is."""

    def add_section(self, section: Named, rows: Indices) -> None:
        self.cells.section[rows] = len(self.sections)
        self.sections.append(section)

    def set_axes(self, nodes: Indices, axes: Reals) -> None:
        if self.frames is None:
            self.frames = np.tile(np.eye(3), (len(self.points), 1, 1))
        self.frames[nodes] = axes

    def axes_of(self, node: int) -> Reals:
        return np.eye(3) if self.frames is None else self.frames[node]

    def corners(self, rows: Indices) -> Reals:
        """(cells, 4, 3); a triangle's last corner comes twice."""
        nodes = self.cells.nodes[rows, :4].copy()
        nodes[:, 3] = np.where(self.cells.corner_counts(rows) == 3, nodes[:, 2], nodes[:, 3])
        return self.points[nodes]

    def centres(self, rows: Indices) -> Reals:
        corners, counts = self.corners(rows), self.cells.corner_counts(rows)[:, None]
        return np.asarray((corners[:, :3].sum(axis=1) + (counts - 3) * corners[:, 3]) / counts)

    def normals(self, rows: Indices) -> Reals:
        corners = self.corners(rows)
        return unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]))


def flattened(vectors: Reals, normals: Reals) -> Reals:
    """Projected on the surface, at unit length."""
    return unit(vectors - (vectors * normals).sum(axis=1, keepdims=True) * normals)


def tensor_entries(tensor: Reals) -> tuple[float, ...]:
    """xx, yy, zz, xy, xz, yz."""
    return tuple(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist())


def rows_by_value(values: Indices | Reals) -> list[Indices]:
    """The positions of each distinct value, or of each distinct row, in rising order of it."""
    if not len(values):
        return []
    columns = values.reshape(len(values), -1)
    order = np.lexsort(columns.T[::-1])
    return list(np.split(order, np.flatnonzero((np.diff(columns[order], axis=0) != 0).any(axis=1)) + 1))
