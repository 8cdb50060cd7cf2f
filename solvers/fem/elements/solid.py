"""Solids: tetrahedra, wedges, pyramids and hexahedra of first and second order.

Three devices keep them from locking. The eight-node hexahedron has enhanced strains (Simo, Armero and Taylor). The
other first-order cells get a hidden quadratic function on each edge. The twenty-node hexahedron takes its strains at
the eight Gauss points, and keeps just enough of the rest to have no hourglass modes. Near incompressibility, the part
of the bulk modulus above that of an ordinary material acts only on a smoothed dilatation.

Strains are 11, 22, 33, 12, 23, 31, with engineering shears.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Indices, Mask, Reals
from ...core.errors import InputError
from ...core.vectors import cross_matrices, unit
from ...mesh import topology
from ...mesh.cell_types import CELL_TYPES
from ...mesh.faces import outer_faces
from ...mesh.quadrature import cube_rule, full_rule
from ...mesh.quality import describe_cells
from ...mesh.shape_functions import REFERENCE_NODES, shape_functions
from ...model.schema.section import Section
from ..constraints.system import Constraints
from ..fields import ALL, ROTATION, TRANSLATION, Fields
from ..materials.laws import VISCOUS, VOIGT, MaterialLaw, Part
from ..nodes import Attachment
from .family import Assignment, Batch, Block, Coefficient, Family, Fibre, Stretching, projector, turned_by

_QUADRATIC = {"tetra": "tetra10", "wedge": "wedge15", "pyramid": "pyramid13"}
_DILATATION = np.array([1.0, 1, 1, 0, 0, 0])
# Bulk over shear modulus at a Poisson's ratio of 0.4, up to which second-order cells do not lock.
_ORDINARY_BULK = 14 / 3
# A joint's spring in units of shear modulus times volume: so much stiffer than the cells that they alone give.
_JOINT = 100.0


def _strain_operator(gradients: Reals) -> Reals:
    """(c, q, 6, 3, n) from (c, q, 3, n)."""
    operator = np.zeros((*gradients.shape[:2], 6, 3, gradients.shape[3]))
    for row, (i, j) in enumerate(VOIGT):
        operator[:, :, row, i], operator[:, :, row, j] = gradients[:, :, j], gradients[:, :, i]
    return operator


class SolidBatch(Batch):
    fields = Fields((ALL,))

    def __init__(self, family: "Solid", block: Block, rows: Indices) -> None:
        self.numbers, self.nodes, self.cell_type = block.numbers[rows], block.nodes[rows], block.cell_type
        self.node_count, self.section = CELL_TYPES[block.cell_type].node_count, family.tables[block.owners[rows[0]]]
        self.law, self._mesh = MaterialLaw(family.model, self.section.material or ""), family.nodes.mesh
        self.places = family.nodes.points[self.nodes[:, : self.node_count]] - family.nodes.points[self.nodes[:, :1]]
        self._order_type = _QUADRATIC[block.cell_type] if self.nodes.shape[1] > self.node_count else block.cell_type
        self._points, self._rule = full_rule(self._order_type)
        self.values = self._shapes(self._points)[0]
        self.axes = _material_axes(self.section) @ family.nodes.axes.T

    def _shapes(self, points: Reals) -> tuple[Reals, Reals]:
        own, more = (shape_functions(name, points) for name in (self.cell_type, self._order_type))
        values, slopes = (
            np.concatenate([a, b[..., self.node_count :]], axis=-1) for a, b in zip(own, more, strict=True)
        )
        return values, slopes

    def _jacobians(self, points: Reals) -> Reals:
        return np.asarray(shape_functions(self.cell_type, points)[1] @ self.places[:, None])

    def gradients(self, points: Reals) -> Reals:
        """(c, points, 3, n)"""
        return np.asarray(np.linalg.inv(self._jacobians(points)) @ self._shapes(points)[1])

    @cached_property
    def weights(self) -> Reals:  # type: ignore[override]
        volumes = np.linalg.det(self._jacobians(self._points))
        volumes *= np.sign(volumes.sum(axis=1, keepdims=True))
        faulty = ~(volumes.min(axis=1) > 1e-13 * np.abs(self.places).max(axis=(1, 2)) ** 3)
        if faulty.any():
            cells = describe_cells(self._mesh, self.numbers[faulty])
            raise InputError(f"{cells} has no volume, or is turned inside out. Mend the mesh there, or mesh it finer.")
        return np.asarray(volumes * self._rule)

    def elastic(self) -> Iterator[Coefficient]:
        for share in self.law.shares:
            yield Coefficient(
                share.part, "strain", self.law.solid_moduli(share, self.axes), self.section.material or ""
            )

    def inertial(self) -> Iterator[Coefficient]:
        yield Coefficient("mass", "inertia", self.law.density * np.eye(3))
        if self.law.mass_damping:
            yield Coefficient(VISCOUS, "inertia", self.law.mass_damping * self.law.density * np.eye(3))

    @cached_property
    def moduli(self) -> Reals:
        return self.law.solid_moduli(self.law.shares[0], self.axes)

    def strains(self, measure: str) -> Reals:
        operator = _strain_operator(self.gradients(self._points)).reshape(*self.weights.shape, 6, -1)
        if self.cell_type == "hexahedron":
            return self._enhanced(operator)
        if self.cell_type == "hexahedron20":
            operator = self._underintegrated(operator)
        return self._with_smooth_dilatation(operator)

    def stretching(self) -> Stretching:
        gradients = self.translation_slopes(self.gradients(self._points))
        corners = shape_functions(CELL_TYPES[self.cell_type].shape, self._points)[0]
        basis = np.ones((len(corners), 1)) if self._order_type == self.cell_type and self.node_count <= 8 else corners
        return Stretching("strain", np.eye(6), gradients, projector(basis, self._rule))

    def thermal_stress(self, parts: Mapping[Part, float]) -> Reals:
        along, across, _ = self.law.expansions()
        tensor = self.axes.T @ np.diag([along, across, across]) @ self.axes
        strain = np.array([tensor[i, j] * (1 + (i != j)) for i, j in VOIGT])
        return np.asarray(-sum(parts.get(each.part, 0.0) * each.matrix for each in self.elastic()) @ strain)

    def fibres(self) -> Iterator[Fibre]:
        yield Fibre(
            "solid",
            self.moduli,
            lambda: self.thermal_stress({"stiffness": 1.0}),
            measure="strain",
            strain=np.eye(6),
            material=self.section.material or "",
        )

    def _mean(self, operator: Reals) -> Reals:
        shares = self.weights / self.weights.sum(axis=1, keepdims=True)
        return np.asarray(np.einsum("cq,cqsn->csn", shares, operator)[:, None])

    def _enhanced(self, operator: Reals) -> Reals:
        """Nine modes let it bend and three let it keep its volume. None does work against a constant stress."""
        count, centre = len(operator), np.linalg.inv(self._jacobians(np.zeros((1, 3))))
        bending = _strain_operator(centre * self._points[:, None, :]).reshape(count, -1, 6, 9)
        swelling = _DILATATION[:, None] * (self._points * np.roll(self._points, 1, axis=1))[:, None, :]
        weighted = np.concatenate([bending, np.broadcast_to(swelling, (count, *swelling.shape))], axis=3)
        modes = (weighted / self.weights[:, :, None, None]).reshape(count, -1, 12)
        stress = (self.moduli @ weighted).reshape(count, -1, 12).swapaxes(1, 2)
        amounts = np.linalg.solve(stress @ modes, stress @ operator.reshape(count, modes.shape[1], -1))
        return np.asarray(operator - (modes @ amounts).reshape(operator.shape))

    def _underintegrated(self, operator: Reals) -> Reals:
        """A cube keeps all of the rest. A slender cell keeps less, in step with its bending stiffness."""
        tying = cube_rule(2)[0]
        order = REFERENCE_NODES["hexahedron"] * tying.max()
        between = shape_functions("hexahedron", self._points / tying.max())[0]
        sampled = _strain_operator(self.gradients(order)).reshape(len(operator), 8, -1)
        assumed = (between @ sampled).reshape(operator.shape)
        assumed += self._mean(operator) - self._mean(assumed)
        extents = np.linalg.svd(self._jacobians(np.zeros((1, 3))), compute_uv=False)
        kept = extents[..., 2] / extents[..., 0]
        return np.asarray(assumed + kept[..., None, None] * (operator - assumed))

    def _with_smooth_dilatation(self, operator: Reals) -> Reals:
        bulk, shear = _DILATATION @ self.moduli @ _DILATATION / 9, np.trace(self.moduli[3:, 3:]) / 3
        if not self.law.is_isotropic or bulk <= _ORDINARY_BULK * shear:
            return operator
        basis = np.ones((len(self._points), 1))
        if self._order_type in ("hexahedron20", "wedge15"):
            basis = np.column_stack([basis, self._points])
        dilatation, tests = operator[:, :, :3].sum(axis=2), basis.T * self.weights[:, None]
        rough = dilatation - basis @ np.linalg.solve(tests @ basis, tests @ dilatation)
        operator[:, :, :3] -= (1 - np.sqrt(_ORDINARY_BULK * shear / bulk)) / 3 * rough[:, :, None]
        return operator


def _material_axes(section: Section) -> Reals:
    first = unit(np.array(section.direction or (1.0, 0.0, 0.0)))
    for second in (section.second_direction or np.cross([0, 0, 1], first), (0.0, 1.0, 0.0)):
        if (third := unit(np.cross(first, second))).any():
            break
    return np.array([first, np.cross(third, first), third])


class Solid(Family[Section]):
    name = "solid"
    dimension = 3
    unknowns = SolidBatch.fields

    def __init__(self, assignment: Assignment[Section], stretched: bool) -> None:
        super().__init__(assignment, stretched)
        enriched = [block.cell_type in _QUADRATIC and self._all(block, "enriched") for block in self.blocks]
        ends = [
            block.nodes[:, CELL_TYPES[block.cell_type].edges] if wanted else np.empty((0, 0, 2), dtype=np.int64)
            for block, wanted in zip(self.blocks, enriched, strict=True)
        ]
        pairs = np.concatenate([each.reshape(-1, 2) for each in ends])
        keys, first = np.unique(topology.pair_keys(pairs), return_index=True)
        self._edges = pairs[first]
        self._hidden = self.nodes.add_hidden(self.nodes.points[self._edges].mean(axis=1), on_surface=False)
        for index in np.flatnonzero(enriched):
            block, found = self.blocks[index], np.searchsorted(keys, topology.pair_keys(ends[index]))
            self.blocks[index] = replace(
                block, nodes=np.hstack([block.nodes, self._hidden[found].reshape(len(block.nodes), -1)])
            )

    def _all(self, block: Block, key: str) -> bool:
        return all(getattr(self.tables[owner], key) for owner in np.unique(block.owners))

    def batch(self, block: Block, rows: Indices) -> SolidBatch:
        return SolidBatch(self, block, rows)

    def materials(self) -> Iterator[str]:
        return (self.tables[owner].material or "" for block in self.blocks for owner in np.unique(block.owners))

    def complete(self, constraints: Constraints, others: Sequence[Family[object]]) -> list[Attachment]:
        if len(self._edges):
            self._hold_edges(constraints, others)
        self._carry_skins(constraints, others)
        turning = turned_by(others, self.nodes)
        for axis in np.eye(3):
            turning |= constraints.is_loaded(ROTATION, axis)
        firm = [index for index, section in self.tables.items() if section.takes_moments]
        touching = [np.isin(block.owners, firm) & turning[block.nodes].any(axis=1) for block in self.blocks]
        return [self._joints(turning, touching)] if any(each.any() for each in touching) else []

    def _carry_skins(self, constraints: Constraints, others: Sequence[Family[object]]) -> None:
        """The hidden centre of an eight-node cell that lies on a solid moves with it. Left free, it would flap."""
        used, centre = self.nodes_using(TRANSLATION), shape_functions("quad8", np.zeros((1, 2)))[0][0]
        for block in (block for other in others for block in other.blocks if block.cell_type == "quad8"):
            nodes = block.nodes[used[block.nodes[:, :8]].all(axis=1)]
            for axis in np.eye(3) if len(nodes) else ():
                rows = [self.nodes.rows(column, TRANSLATION, axis) for column in nodes.T]
                constraints.add(rows[8] - sum(share * own for share, own in zip(centre, rows, strict=False)), rows[8])

    def _hold_edges(self, constraints: Constraints, others: Sequence[Family[object]]) -> None:
        """An edge stays straight where a neighbour has it so, or a constraint knows only its ends."""
        plain = [block for block in self.blocks if block.nodes.shape[1] == CELL_TYPES[block.cell_type].node_count]
        blocks = [*plain, *(block for other in others for block in other.blocks)]
        shared = [block.nodes[:, CELL_TYPES[block.cell_type].edges].reshape(-1, 2) for block in blocks]
        keys = topology.pair_keys(self._edges)
        outer = np.isin(keys, topology.sides(outer_faces(self.nodes.mesh).mesh).keys)
        straight = outer & constraints.is_joined(TRANSLATION)[self._edges].all(axis=1)
        straight |= np.isin(keys, topology.pair_keys(np.concatenate([self._edges[:0], *shared])))
        for axis in np.eye(3):
            constraints.hold(TRANSLATION, self._hidden[straight], axis)
        constraints.hold_as_neighbours(TRANSLATION, np.column_stack([self._edges, self._hidden]))

    def _joints(self, turning: Mask, touching: list[Mask]) -> Attachment:
        """A stiff spring on each node's rotation less half the curl of the solid's motion there."""
        size = self.nodes.motion_size
        curls, volumes, stiffness = sparse.csr_array((3 * len(self.nodes), size)), *np.zeros((2, len(self.nodes)))
        for batch in self.batches(touching):
            assert isinstance(batch, SolidBatch)
            cell, corner = np.nonzero(turning[batch.nodes[:, : batch.node_count]])
            own, volume, reference = (
                batch.nodes[cell, corner],
                batch.weights.sum(axis=1)[cell],
                REFERENCE_NODES[batch.cell_type],
            )
            # Just inside the cell, since a pyramid has no gradient at its apex.
            gradients = batch.gradients(0.99 * reference + 0.01 * reference.mean(axis=0))[cell, corner]
            values = -cross_matrices(gradients.swapaxes(1, 2)) * volume[:, None, None, None] / 2
            rows = np.broadcast_to(3 * own[:, None, None, None] + np.arange(3)[:, None], values.shape)
            columns = np.broadcast_to(6 * batch.nodes[cell][:, :, None, None] + np.arange(3), values.shape)
            curls += sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), curls.shape)
            np.add.at(volumes, own, volume)
            np.add.at(stiffness, own, _JOINT * volume * np.trace(batch.moduli[3:, 3:]) / 3)
        nodes, axes = np.repeat(np.flatnonzero(volumes), 3), np.tile(np.arange(3), np.count_nonzero(volumes))
        means = sparse.diags_array(1 / volumes[nodes]) @ curls[3 * nodes + axes]
        return Attachment("stiffness", self.nodes.rows(nodes, ROTATION, np.eye(3)[axes]) - means, stiffness[nodes])
