"""What an element family is: the unknowns that it uses at a node, and its cells' matrices in batches.

Array shapes name cells c, quadrature points q and shape functions n.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from ...core.arrays import Indices, Mask, Reals
from ...core.errors import InputError
from ...model.model import Model
from ..constraints.system import Constraints
from ..fields import ROTATION, TRANSLATION, Fields
from ..materials.laws import Part
from ..nodes import Attachment, Nodes

Table = TypeVar("Table")

# Entries of element matrices per batch: small enough to stay in cache, large enough to hide Python.
_BATCH_ENTRIES = 200_000
# A row sum below this share of the scaled diagonal would leave a node almost without mass.
_LEAST_ROW_SUM = 0.05


@dataclass(frozen=True, eq=False)
class Coefficient:
    """Adds the integral of B^T matrix B to its part, where B is the batch's operator for `measure`."""

    part: Part
    measure: str
    """Two are the fields themselves: "value", and "inertia", which may be lumped. "flow" is tested with a value."""
    matrix: Reals
    """With leading axes (c, q) where it varies."""
    label: str = ""
    """Whose strain energy it is."""


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one type."""

    cell_type: str
    numbers: Indices
    """In the mesh; -1 for a line cell that is the side of a surface cell."""
    nodes: Indices
    owners: Indices
    """Which table gives each its section."""


@dataclass(frozen=True, eq=False)
class Assignment(Generic[Table]):
    """The cells that fall to one family, and the model's tables that say what they are made of."""

    model: Model
    nodes: Nodes
    tables: Mapping[int, Table]
    """By their place in the model's list."""
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Stretching:
    """How a batch feels the quadratic part of Green's strain: 11; or 11, 22, 2 x 12; or the six of a solid."""

    measure: str
    rows: Reals
    """(..., the measure's strains, those): what a unit of each adds to the measure."""
    gradients: Reals
    """(c, q, directions, components, fields x n): the slopes whose products make it."""
    projector: Reals
    """(q, q): onto the polynomials that the linear strain can cancel."""


def projector(basis: Reals, weights: Reals) -> Reals:
    """(q, q): the least-squares fit by the functions `basis` (q, n), under a quadrature rule."""
    return np.asarray(basis @ np.linalg.solve(basis.T * weights @ basis, basis.T * weights))


@dataclass(frozen=True, eq=False)
class Fibre:
    """A face of a layer, a corner of a profile, or a solid's material. Stresses are 11, 22, 33, 12, 23, 31."""

    label: str
    matrix: Reals
    """(..., 6, strains): its stress, in the batch's `stress_axes`, from the batch's `measure`."""
    thermal: Callable[[], Reals]
    """Its stress when it is held and warmed by a kelvin. Raises InputError if its material cannot say."""
    residual: Reals | float = 0.0
    _: KW_ONLY
    measure: str
    strain: Reals
    """As `matrix`, with engineering shears. Of a surface or a beam, only what a strain gauge on it would read."""
    material: str
    faces: tuple[str, ...] = ("top", "bottom")
    """The names by which it can be asked for."""


class Batch(ABC):
    """Cells of one type and one section. Matrices are (c, fields x n, the same), fields outermost."""

    fields: Fields
    numbers: Indices
    nodes: Indices
    weights: Reals
    """(c, q): the length, area or volume that each point stands for."""
    values: Reals
    """(q, n)"""
    node_count: int
    """Of the shape functions that sum to one. Any others enrich them, and have no part in a rigid motion."""
    directors: Reals | None = None
    """(c, n, 3) or (3,). Given these, the field of a rotation or a slide is the director's change: rotation x it."""
    arms: Reals | None = None
    """(c, n, 3): from each node to where the translation field is taken, if that is elsewhere."""

    @abstractmethod
    def elastic(self) -> Iterable[Coefficient]:
        """Everything that deformation works against, damping included."""

    @abstractmethod
    def inertial(self) -> Iterable[Coefficient]:
        """The mass, and the damping that is a multiple of it. The first field is a translation."""

    def viscous(self) -> Iterable[Coefficient]:
        """Damping by the surroundings."""
        return ()

    @abstractmethod
    def strains(self, measure: str) -> Reals:
        """(c, q, strains, fields, n)"""

    def motion(self) -> Reals:
        """(c, q, fields, fields, n): the fields between the nodes."""
        values = np.eye(self.fields.count)[:, :, None] * self.values[:, None, None, :]
        return np.broadcast_to(values, (len(self.nodes), *values.shape))

    def translations(self) -> Reals:
        """(c, q, 3, fields x n)"""
        kept, own = self.fields.components[TRANSLATION], self.operator("value")[:, :, self.fields.columns[TRANSLATION]]
        return np.asarray(np.eye(3)[:, kept] @ own)

    def translation_slopes(self, slopes: Reals) -> Reals:
        """(c, q, directions, 3, fields x n), from the shape functions' slopes (c, q, directions, n)."""
        placing = (
            np.eye(3)[:, self.fields.components[TRANSLATION]]
            @ np.eye(self.fields.count)[self.fields.columns[TRANSLATION]]
        )
        return np.asarray((placing[:, :, None] * slopes[:, :, :, None, None, :]).reshape(*slopes.shape[:3], 3, -1))

    def stretching(self) -> Stretching | None:
        """None if stress does not change its stiffness."""
        return None

    def thermal_stress(self, parts: Mapping[Part, float]) -> Reals:
        """What works on that measure when the cells are held and warmed by a kelvin, with these shares of each part."""
        raise InputError("loads: a section that states its own stiffness cannot be heated. Give its layers.")

    def residual_stress(self) -> Reals | float:
        return 0.0

    def fibres(self) -> Iterable[Fibre]:
        return ()

    def stress_axes(self) -> Reals:
        """(c, q, 3, 3), or broadcastable to it: by rows, in the working axes."""
        return np.eye(3)[None, None]

    def operator(self, measure: str) -> Reals:
        """(c, q, strains, fields x n)"""
        if measure not in self._operators:
            built = self.motion() if measure in ("value", "inertia") else self.strains(measure)
            self._operators[measure] = built.reshape(*built.shape[:3], -1)
        return self._operators[measure]

    @cached_property
    def _operators(self) -> dict[str, Reals]:
        return {}

    @property
    def shares(self) -> Reals:
        """(c, n): each node's positive share of its cell's mass."""
        return lumping_shares(self.weights, self.values, self.node_count)

    @property
    def mass(self) -> float:
        densities = (each.matrix[..., 0, 0] for each in self.inertial() if each.part == "mass")
        return float(sum((self.weights * density).sum() for density in densities))

    def matrices(self, coefficients: Iterable[Coefficient], lumped: bool) -> dict[Part, Reals]:
        merged: dict[tuple[Part, str], Reals] = {}
        for coefficient in coefficients:
            key = coefficient.part, coefficient.measure
            merged[key] = merged.get(key, 0.0) + coefficient.matrix
        matrices: dict[Part, Reals] = {}
        for (part, measure), matrix in merged.items():
            term = self.integrate_inertia(matrix, lumped) if measure == "inertia" else self.integrate(measure, matrix)
            if part in matrices:
                matrices[part] += term
            else:
                matrices[part] = term
        return matrices

    def integrate(self, measure: str, matrix: Reals) -> Reals:
        trial = self.operator(measure)
        deflection = self.fields.columns[TRANSLATION].stop - 1
        test = self.operator("value")[:, :, deflection, None] if measure == "flow" else trial
        stress = (self.weights[:, :, None, None] * matrix) @ trial
        flat = (len(trial), -1, trial.shape[3])
        return test.reshape(flat).swapaxes(1, 2) @ stress.reshape(flat)

    def integrate_inertia(self, matrix: Reals, lumped: bool) -> Reals:
        values, count, functions = self.values, self.fields.count, self.values.shape[1]
        weighted = (self.weights[:, :, None, None] * matrix).reshape(*self.weights.shape, -1)
        if lumped:
            blocks = weighted.sum(axis=1)[:, :, None, None] * (self.shares[:, None, :, None] * np.eye(functions))
        else:
            blocks = weighted.swapaxes(1, 2) @ (values[:, :, None] * values[:, None, :]).reshape(len(values), -1)
        by_field: Reals = blocks.reshape(-1, count, count, functions, functions).swapaxes(2, 3)
        return by_field.reshape(-1, count * functions, count * functions)


def lumping_shares(weights: Reals, values: Reals, count: int, row_sums: bool = True) -> Reals:
    """Row sums where they are safely positive, else the diagonal scaled to the total (Hinton, Rock and Zienkiewicz)."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    shares: Reals = weights @ values**2
    shares[:, :count] /= shares[:, :count].sum(axis=1, keepdims=True)
    sums = weights @ values[:, :count]
    positive = (sums > _LEAST_ROW_SUM * shares[:, :count]).all(axis=1) & row_sums
    shares[positive, :count] = sums[positive]
    return shares


class Skin:
    """At some nodes, the surface that a beam may stand on: the sum of its normals, and the heights of its faces."""

    def __init__(self, count: int) -> None:
        self.normals = np.zeros((count, 3))
        self.bottom, self.top = np.full(count, np.inf), np.full(count, -np.inf)


class Family(ABC, Generic[Table]):
    """One family's elements in one structure."""

    name: ClassVar[str]
    """As `kind` or `element` names it."""
    dimension: ClassVar[int]
    unknowns: Fields
    """What it uses at each of its nodes."""
    resists_all = True
    """Whether it has stiffness in every one of those directions."""
    has_smooth_stress = True
    """Whether neighbouring cells sample one field of stress, so that their mean is better than either."""

    def __init__(self, assignment: Assignment[Table], stretched: bool) -> None:
        """`stretched`: whether the structure moves in every direction, and not only out of its plane or in it."""
        self.model, self.nodes, self.tables = assignment.model, assignment.nodes, assignment.tables
        self.blocks = list(assignment.blocks)

    @classmethod
    def stretches(cls, assignment: Assignment[Table]) -> bool:
        """Whether these cells couple a flat plate's bending with motion in its plane."""
        return True

    def join(self, others: Sequence["Family[object]"]) -> None:
        """Called once every family has been made."""

    def measure_skin(self, nodes: Mask, skin: Skin) -> None:
        """If it is a surface, enter its normals and faces at these nodes."""

    @abstractmethod
    def batch(self, block: Block, rows: Indices) -> Batch:
        """Some cells of one block, all of one section."""

    def batches(self, only: Sequence[Mask] | None = None) -> Iterator[Batch]:
        """All the cells, or those marked in each block."""
        return (self.batch(block, rows) for block, rows in self.runs(only))

    def runs(self, only: Sequence[Mask] | None = None) -> Iterator[tuple[Block, Indices]]:
        """The block and the rows of each batch."""
        for index, block in enumerate(self.blocks):
            rows = np.arange(len(block.nodes)) if only is None else np.flatnonzero(only[index])
            rows = rows[np.argsort(block.owners[rows], kind="stable")]
            size = max(64, _BATCH_ENTRIES // (max(self.unknowns.count, 2) * block.nodes.shape[1]) ** 2)
            for run in np.split(rows, np.flatnonzero(np.diff(block.owners[rows])) + 1):
                for start in range(0, len(run), size):
                    yield block, run[start : start + size]

    def nodes_using(self, vector: int) -> Mask:
        marks = np.zeros(len(self.nodes), dtype=bool)
        for block in self.blocks if vector < len(self.unknowns.components) else ():
            marks[block.nodes] = True
        return marks

    def nodes_twisting(self) -> Mask:
        """Where a surface must take from it a moment about the normal."""
        return self.nodes_using(ROTATION)

    def complete(self, constraints: Constraints, others: Sequence["Family[object]"]) -> list[Attachment]:
        """Once the model's own constraints are in: hold what its elements leave unresisted, or return ties for it."""
        return []

    @abstractmethod
    def materials(self) -> Iterable[str]:
        """The names of those in use."""

    def warnings(self) -> Iterable[str]:
        return ()


def turned_by(families: Iterable[Family[object]], nodes: Nodes) -> Mask:
    """The nodes at which these families resist rotation."""
    marks = np.zeros(len(nodes), dtype=bool)
    for family in families:
        marks |= family.nodes_using(ROTATION)
    return marks
