"""Weight and spin, which act on every mass.

In the turning frame a mass at x feels g + W^2 P (x + u - c) - 2 W x v, where P projects across the axis. That gives a
force, a softening stiffness and a skew matrix of Coriolis terms. A rigid body's inertia feels the same as three pairs
of masses on its principal axes would; a thin surface's rotary inertia is too small to matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Mask, Reals, Sparse
from ...core.vectors import cross_matrices, unit
from ...model.schema.service import Load
from ...model.selectors import select
from ..attachments import node_shares, rigid_readings
from ..dofs import Dofs
from ..elements.family import Batch
from ..fields import ROTATION, TRANSLATION
from ..structure import Structure
from ..summation import Placed, Summation, products


@dataclass(frozen=True, eq=False)
class BodyLoad:
    forces: Reals
    stiffness: Sparse
    coriolis: Sparse


class _Field:
    """The acceleration that one load gives each place, in the working axes."""

    def __init__(self, structure: Structure, load: Load) -> None:
        axes = structure.nodes.axes
        self.gravity, self.spin = axes @ load.acceleration, load.speed * unit(axes @ load.axis)
        self._centre = axes @ (load.center - structure.nodes.origin)
        self.outward = (self.spin @ self.spin) * np.eye(3) - np.outer(self.spin, self.spin)
        self.coriolis = -2 * cross_matrices(self.spin) * load.coriolis

    def at(self, points: Reals) -> Reals:
        return np.asarray(self.gravity + (points - self._centre) @ self.outward)

    def on_inertia(self, inertia: Reals) -> tuple[Reals, Reals, Reals]:
        """The moment, stiffness and Coriolis matrix of bodies with these inertia tensors (..., 3, 3)."""
        amounts, axes = np.linalg.eigh(np.trace(inertia, axis1=-2, axis2=-1)[..., None, None] / 2 * np.eye(3) - inertia)
        arms = axes.swapaxes(-1, -2)
        pulls, levers = amounts[..., None] * arms @ self.outward, cross_matrices(arms)
        weighted = amounts[..., None, None] * levers.swapaxes(-1, -2)
        stiffness = _arm_stiffness(pulls, arms) - weighted @ self.outward @ levers
        return (
            np.cross(arms, pulls).sum(axis=-2),
            stiffness.sum(axis=-3),
            (weighted @ self.coriolis @ levers).sum(axis=-3),
        )


def _arm_stiffness(forces: Reals, arms: Reals) -> Reals:
    """Against rotation, of a steady force at the end of a rigid arm: a pendulum's."""
    outer = forces[..., :, None] * arms[..., None, :]
    return np.asarray((forces * arms).sum(axis=-1)[..., None, None] * np.eye(3) - (outer + outer.swapaxes(-1, -2)) / 2)


def cells_within(structure: Structure, batch: Batch, cells: Mask, nodes: Mask) -> Mask:
    """Which cells of a batch a selection holds. A rib on a side belongs to it if all its nodes do."""
    return np.asarray(np.where(batch.numbers >= 0, cells[batch.numbers], nodes[batch.nodes].all(axis=1)))


def marks_of(structure: Structure, load: Load, where: str) -> tuple[Mask, Mask]:
    """The cells and the nodes that a load is on. All of the structure includes its loose nodes."""
    chosen, everywhere = select(structure.mesh, load.on, f"{where}.on"), load.on[0].name == "all"
    return np.isin(np.arange(structure.mesh.cell_count), chosen.cells), np.isin(
        np.arange(len(structure.nodes)), chosen.nodes
    ) | everywhere


def body_load(structure: Structure, dofs: Dofs, summation: Summation, load: Load, where: str) -> BodyLoad:
    field, marks = _Field(structure, load), marks_of(structure, load, where)
    forces, stiffness, coriolis = [], [], []
    for batch in structure.batches():
        placed, weights = Placed(dofs, batch), batch.weights * cells_within(structure, batch, *marks)[:, None]
        inertia = np.asarray(sum(each.matrix for each in batch.inertial() if each.part == "mass") + np.zeros((1, 1)))
        places = structure.nodes.points[batch.nodes] + (0 if batch.arms is None else batch.arms)
        points = batch.values[:, : batch.node_count] @ places[:, : batch.node_count]
        mass = (weights * inertia[..., 0, 0])[..., None]
        terms = [
            (
                batch.translations(),
                mass * field.at(points),
                -mass[..., None] * field.outward,
                mass[..., None] * field.coriolis,
            )
        ]
        if batch.directors is None and batch.fields.rotates and load.speed:
            terms.append(
                (batch.operator("value")[:, :, 3:], *field.on_inertia(weights[..., None, None] * inertia[..., 3:, 3:]))
            )
        for operator, force, softening, turning in terms:
            motion = placed.on_coordinates(operator)
            forces.append((placed.numbers, np.einsum("cqk,cqkn->cn", force, motion)))
            if load.speed:
                stiffness.append((batch.nodes, products(motion, softening @ motion)))
                coriolis.append((batch.nodes, products(motion, turning @ motion)))
    total = BodyLoad(summation.vector(forces), summation.matrix(stiffness), summation.matrix(coriolis))
    for rows, force, softening, turning in _attached(structure, dofs, field, marks[1]):
        rows = dofs.on_unknowns(rows)
        more = (rows.T @ sparse.csr_array(each) @ rows for each in (softening, turning))
        total = BodyLoad(total.forces + rows.T @ force, total.stiffness + next(more), total.coriolis + next(more))
    return total


def _attached(
    structure: Structure, dofs: Dofs, field: _Field, chosen: Mask
) -> Iterator[tuple[Sparse, Reals, Sparse, Sparse]]:
    """Rows on the motion, and the force, stiffness and Coriolis matrix on what they read."""
    nodes, spec = structure.nodes, structure.model.spec
    for index, mass in enumerate(spec.masses):
        own, shares = node_shares(structure, mass.on, f"masses[{index + 1}]")
        shares = shares * chosen[own]
        arm = nodes.axes @ (mass.offset or np.zeros(3))
        amounts = mass.mass * shares[:, None, None] * np.eye(3)
        inertia = (
            np.zeros_like(amounts)
            if mass.inertia is None
            else shares[:, None, None] * (nodes.axes @ _tensor(mass.inertia) @ nodes.axes.T)
        )
        if mass.dof is not None:
            vector, directions = nodes.dof_directions(own, mass.dof)
            along = amounts @ (directions[:, :, None] * directions[:, None, :])
            amounts, inertia = (along, inertia) if vector == TRANSLATION else (0 * along, along)
        force = (amounts @ field.at(nodes.points[own] + arm)[..., None])[..., 0]
        moment, twisting, gyroscopic = field.on_inertia(inertia)
        every, axes = np.repeat(own, 3), np.tile(np.eye(3), (len(own), 1))
        moved = nodes.rows(every, TRANSLATION, axes) + nodes.rows(every, ROTATION, axes @ cross_matrices(arm))
        scale = amounts / np.maximum(np.abs(amounts).max(axis=(1, 2), keepdims=True), 1e-300)
        yield moved, force.ravel(), _blocks(-amounts @ field.outward @ scale), _blocks(amounts @ field.coriolis @ scale)
        yield (
            nodes.rows(every, ROTATION, axes),
            moment.ravel(),
            _blocks(twisting + _arm_stiffness(force, arm)),
            _blocks(gyroscopic),
        )
    for index, absorber in enumerate(spec.absorbers):
        row = sparse.eye_array(1, nodes.motion_size, k=6 * len(nodes) + index, format="csr")
        own, shares = node_shares(structure, absorber.on, f"absorbers[{index + 1}]")
        along, mass_in = rigid_readings(structure, row)[0, :3], absorber.mass * (shares @ chosen[own])
        softening = _blocks(np.full((1, 1, 1), -mass_in * along @ field.outward @ along))
        yield row, np.array([mass_in * along @ field.at(shares @ nodes.points[own])]), softening, 0 * softening


def _tensor(entries: tuple[float, ...]) -> Reals:
    xx, yy, zz, xy, xz, yz = entries
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def _blocks(matrices: Reals) -> Sparse:
    return sparse.bsr_array((matrices, np.arange(len(matrices)), np.arange(len(matrices) + 1))).tocsr()
