"""A deck's contents in terms that belong to no solver. Nodes and cells are rows of its arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.unlocked import array_of_rows
from ...mesh.cell_types import CELL_TYPES
from .frames import Frame, unit
from .lines import Line

Family: TypeAlias = Literal["shell", "plane-stress", "plane-strain", "shear-panel", "solid", "line"]
FAMILIES: tuple[Family, ...] = get_args(Family)
SHELL, PLANE_STRESS, PLANE_STRAIN, SHEAR_PANEL, SOLID, LINE = range(len(FAMILIES))
Table: TypeAlias = dict[str, Any]
Dofs: TypeAlias = frozenset[int]
"""0 to 5."""

_WIDEST_SURFACE_CELL = 9
ALL_DOFS: Dofs = frozenset(range(6))
TRANSLATIONS: Dofs = frozenset(range(3))
RIGID_SHEAR = 100.0
"""A factor on the shear stiffness that leaves a hundredth of the shear deformation, for shells that ask for none."""
_TYPE_NAMES = {(cell.dimension, cell.node_count): name for name, cell in CELL_TYPES.items()}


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
    dof: int | None = None
    """The only one of the node's own that it acts in."""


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


class Weighted(NamedTuple):
    nodes: Indices
    weight: float | None = None
    """Of each node; or None for its share of their surface."""
    dofs: Dofs = TRANSLATIONS


class DistributingCoupling(NamedTuple):
    """A node that follows the mean motion of others. It only spreads a load, unless something is fastened to it."""

    node: int
    dofs: Dofs
    others: tuple[Weighted, ...]
    card: str
    line: Line


class Term(NamedTuple):
    node: int
    dof: int
    coefficient: float


Equation: TypeAlias = tuple[Term, ...]


class Tie(NamedTuple):
    name: str
    followers: Indices
    leaders: Indices
    tolerance: float


class Load(NamedTuple):
    """A table of [[loads]], on a node, on cells, or else on everything."""

    table: Table
    node: int | None = None
    cells: Indices | None = None


class ModeRequest(NamedTuple):
    """At most `number` modes, the lowest between two frequencies."""

    line: Line
    number: int | None = None
    low: float | None = None
    high: float | None = None


class Cells:
    def __init__(self, listed: list[list[int]], lines: list[Line]) -> None:
        width = max(_WIDEST_SURFACE_CELL, max(map(len, listed), default=0))
        nodes = array_of_rows([own + [-1] * (width - len(own)) for own in listed], width, np.int64)
        self.nodes = nodes
        """In the order of the mesh's cell types, filled up with -1."""
        self.lines = lines
        self.family = np.full(len(nodes), -1)
        """An index into FAMILIES, or -1 for what is left out of the mesh."""
        self.section = np.full(len(nodes), -1)
        self.thickness = np.zeros(nodes.shape)
        """At the nodes, where the section asks for it. Zero at a mid-side node means the mean of the corners."""
        self.direction = np.tile([1.0, 0.0, 0.0], (len(nodes), 1))
        """Projected on a surface cell, the material's axis 1. Of a beam, its height."""
        self.polar = np.full(len(nodes), -1)
        """An index into the deck's `polar_directions`, where the direction turns about an axis."""
        self.offset = np.zeros(len(nodes))
        self.added_mass = np.zeros(len(nodes))
        """Per area, or per length."""

    def dimensions(self, rows: Indices) -> Indices:
        return np.asarray(2 + (self.family[rows] == SOLID) - (self.family[rows] == LINE))

    def by_type(self, rows: Indices) -> dict[str, Indices]:
        keys = np.column_stack([self.dimensions(rows), (self.nodes[rows] != -1).sum(axis=1)])
        return {_TYPE_NAMES[keys[own[0], 0], keys[own[0], 1]]: rows[own] for own in rows_by_value(keys)}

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
    equations: list[Equation] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    polar_directions: list[Table] = field(default_factory=list)
    """Keys for a section: an axis, and a direction in cylindrical components about it."""
    holds_unresisted: bool = False
    wanted: ModeRequest | None = None
    lumped: str = ""
    """Why the mass is lumped, if it is."""

    def add_section(self, section: Named, rows: Indices) -> None:
        self.cells.section[rows] = len(self.sections)
        self.sections.append(section)

    def add_nodes(self, points: Reals, axes: Reals | None = None) -> Indices:
        """They are numbered on from the highest number."""
        rows = len(self.points) + np.arange(len(points))
        self.points = np.concatenate([self.points, points])
        self.labels = np.concatenate([self.labels, self.labels.max() + 1 + np.arange(len(points))])
        if self.frames is not None:
            self.frames = np.concatenate([self.frames, np.tile(np.eye(3), (len(points), 1, 1))])
        if axes is not None:
            self.set_axes(rows, axes)
        return rows

    def set_fibres(self, rows: Indices, directions: Reals, frame: Frame | None = None) -> None:
        """Directions that follow a cylindrical `frame` go on doing so when the cells are subdivided."""
        self.cells.direction[rows] = directions
        if frame is not None and frame.form == "C":
            local = np.einsum("cij,cj->ci", frame.axes_at(self.centres(rows)), directions).round(9) + 0.0
            axis = [frame.origin.tolist(), (frame.origin + frame.axes[2]).tolist()]
            for own in rows_by_value(local):
                self.cells.polar[rows[own]] = len(self.polar_directions)
                self.polar_directions.append({"axis": axis, "direction": local[own[0]].tolist()})

    def rigid_motions(self, node: int, origin: Reals) -> Reals:
        """(6, 6): the node's own dofs in each unit translation, and each unit rotation about `origin`."""
        axes = self.axes_of(node)
        motions: Reals = np.block([[axes, np.cross(self.points[node] - origin, axes)], [np.zeros((3, 3)), axes]])
        return motions

    def terms(self, node: int, vector: int, direction: Reals) -> list[Term]:
        """For an equation: the node's translation (0) or rotation (1), dotted with a global direction."""
        parts = (self.axes_of(node) @ direction).tolist()
        return [Term(node, 3 * vector + axis, part) for axis, part in enumerate(parts)]

    def add_equation(self, terms: Iterable[Term]) -> None:
        """Without the terms that are only rounding."""
        given = list(terms)
        least = 1e-13 * max((abs(term.coefficient) for term in given), default=0.0)
        if kept := tuple(term for term in given if abs(term.coefficient) > least):
            self.equations.append(kept)

    def keep_distance(self, line: Line, first: int, second: int) -> None:
        along = unit(self.points[second] - self.points[first])
        if not along.any():
            raise line.error("the two ends of this link lie at one place. Move one.")
        terms = self.terms(first, 0, along) + self.terms(second, 0, -along)
        self.add_equation(sorted(terms, key=lambda term: (term.node != first, -abs(term.coefficient))))

    def follow_mean(self, node: int, shares: dict[int, float], vectors: Iterable[int]) -> None:
        for vector, axis in ((vector, axis) for vector in vectors for axis in self.axes_of(node)):
            others = [term for other, share in shares.items() for term in self.terms(other, vector, -share * axis)]
            self.add_equation(self.terms(node, vector, axis) + others)

    def sizes(self, rows: Indices) -> Reals:
        """The length of a line cell, or the area of a surface cell, between its corners."""
        corners = self.corners(rows)
        areas = np.linalg.norm(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]), axis=1) / 2
        return np.asarray(
            np.where(self.cells.family[rows] == LINE, np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1), areas)
        )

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
