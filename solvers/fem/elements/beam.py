"""Timoshenko beams, with offsets, a shear centre and releases. The cross-section warps freely.

Along the centroid the strains are u' + t x rotation and rotation', in the axes (x along, y, z up). With two nodes the
motion is that of a beam loaded at its ends, so the element is exact in statics. With three it is quadratic, like the
side of the skin that it stands on, and its strains are taken at the two Gauss points, which keeps it from locking.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...core.arrays import Indices, Mask, Reals
from ...core.errors import InputError
from ...core.vectors import cross_matrices, unit
from ...mesh.mesh import point_text
from ...mesh.quadrature import line_rule
from ...mesh.shape_functions import REFERENCE_NODES, shape_functions
from ...model.schema.attachment import DOFS
from ...model.schema.beam import Beam
from ..fields import ALL, IN_PLANE, NORMAL, ROTATION, Fields
from ..materials.laws import VISCOUS, MaterialLaw, Part
from ..materials.profiles import closed_torsion, fibre_points, profile_properties, torsional_stress
from .family import Assignment, Batch, Block, Coefficient, Family, Fibre, Skin, Stretching, projector

# Exact for the mass of the cubic deflection.
_POINTS, _WEIGHTS = line_rule(4)
# A second moment given as zero becomes this times the area squared, so that it has a compliance.
_LEAST_MOMENT = 1e-14
# Shear flexibility in units of length^2 / bending stiffness: with less, rounding would swamp a slender cell's bending.
_LEAST_FLEXIBILITY = 3e-5
# From the shear forces (y, z) to the slopes of the bending moments (y, z).
_EQUILIBRIUM = np.array([[0.0, 1.0], [-1.0, 0.0]])
# A direction within about a twentieth of a degree of the beam's own says nothing about how it is turned.
_PARALLEL = 1e-3
# The sine of the steepest angle at which a beam still lies in a surface; the chord of a coarse curve is well within it.
_LYING = 0.5


def _frames(tangents: Reals, ups: Reals) -> Reals:
    """(..., 3, 3), whose rows are x, y and z."""
    along = unit(tangents)
    across = unit(np.cross(ups, along))
    return np.stack([along, across, np.cross(along, across)], axis=-2)


def _twice(frames: Reals) -> Reals:
    """(..., 6, 6): turns a translation and a rotation."""
    both = np.zeros((*frames.shape[:-2], 6, 6))
    both[..., :3, :3] = both[..., 3:, 3:] = frames
    return both


class BeamBatch(Batch):
    """Its one measure is the section's forces N, Vy, Vz, Mx, My, Mz, on which the compliance acts."""

    fields = Fields((ALL, ALL))

    def __init__(self, family: "Timoshenko", block: Block, rows: Indices) -> None:
        self.numbers, self.nodes, self.node_count = block.numbers[rows], block.nodes[rows], block.nodes.shape[1]
        self.table, self._cell_type = family.tables[block.owners[rows[0]]], block.cell_type
        self.law = MaterialLaw(family.model, self.table.material)
        self.profile = profile_properties(
            self.table.profile, family.model.spec.materials[self.table.material].poisson or 0.0
        )
        self.node_frames, self.arms = family.placement(block, rows)
        self.places = family.nodes.points[self.nodes] + (0 if self.arms is None else self.arms)
        self.values, slopes = shape_functions(block.cell_type, _POINTS)
        tangents = slopes[:, 0] @ self.places
        self.weights = np.linalg.norm(tangents, axis=2) * _WEIGHTS
        self.frames = _frames(tangents, self.values @ self.node_frames[:, :, 2])
        self._lengths = self.weights.sum(axis=1)[:, None, None]
        self._released = family.released(block)[rows]
        self._torsion = self.profile.torsion
        if self.table.side is not None:
            skin = family.skin.top[self.nodes] - family.skin.bottom[self.nodes]
            self._torsion += closed_torsion(self.table.profile, float(skin.mean()))

    def elastic(self) -> Iterator[Coefficient]:
        direct, shear = self._compliances
        for share in self.law.shares:
            matrix = share.factor * direct + self.law.shear_modulus(share) / self.law.shear_modulus() * shear
            yield Coefficient(share.part, "forces", matrix[:, None], f"{self.table.material} (beams)")

    def inertial(self) -> Iterator[Coefficient]:
        (yy, yz), (_, zz) = self.profile.moments
        local = np.diag([*[self.profile.area] * 3, (yy + zz) * (self.table.rotary_inertia != "none"), 0, 0])
        if self.table.rotary_inertia == "all":
            local[4:, 4:] = [[zz, -yz], [-yz, yy]]
        turn = _twice(self.frames)
        inertia = self.law.density * (turn.swapaxes(2, 3) @ local @ turn)
        yield Coefficient("mass", "inertia", inertia + self.table.added_mass * np.diag([1.0, 1, 1, 0, 0, 0]))
        if self.law.mass_damping:
            yield Coefficient(VISCOUS, "inertia", self.law.mass_damping * inertia)

    @cached_property
    def _bending_compliance(self) -> Reals:
        (yy, yz), (_, zz) = self.profile.moments + _LEAST_MOMENT * self.profile.area**2 * np.eye(2)
        return np.asarray(np.linalg.inv(self.law.young * np.array([[zz, -yz], [-yz, yy]])))

    @cached_property
    def _compliances(self) -> tuple[Reals, Reals]:
        """(c, 6, 6) each: the part that goes with Young's modulus, and the part that goes with the shear modulus."""
        direct, shear = np.zeros((2, len(self.nodes), 6, 6))
        direct[:, 0, 0], direct[:, 4:, 4:] = 1 / (self.law.young * self.profile.area), self._bending_compliance
        if self.node_count == 3:
            direct[:, 1:3, 1:3] = _LEAST_FLEXIBILITY * self._bending_in_shear
        # The section twists under the torque about its shear centre.
        y, z = self.profile.shear_centre
        torque = np.array([0, z, -y, 1, 0, 0])
        shear += np.outer(torque, torque) / (self._torsion + _LEAST_MOMENT * self.profile.area**2)
        shear[:, 1:3, 1:3] += self.profile.shear_compliance
        return direct, shear / self.law.shear_modulus()

    @property
    def _bending_in_shear(self) -> Reals:
        return np.asarray(self._lengths**2 * (_EQUILIBRIUM.T @ self._bending_compliance @ _EQUILIBRIUM))

    def _sampled_strains(self, points: Reals) -> Reals:
        """(c, points, 6, fields x n), from the nodal motion interpolated as it stands."""
        values, slopes = shape_functions(self._cell_type, points)
        tangents = slopes[:, 0] @ self.places
        frames = _frames(tangents, values @ self.node_frames[:, :, 2])
        along = slopes[:, 0] / np.linalg.norm(tangents, axis=2, keepdims=True)
        strains = _twice(frames)[..., None] * along[:, :, None, None, :]
        strains[:, :, :3, 3:] = -(frames @ cross_matrices(frames[:, :, 0]))[..., None] * values[:, None, None, :]
        return np.asarray(strains.reshape(*strains.shape[:3], -1))

    @cached_property
    def _forces(self) -> Reals:
        """(c, q, 6, fields x n), with nothing released."""
        compliance = np.add(*self._compliances)
        if self.node_count == 3:
            tying = line_rule(2)[0]
            between = shape_functions("line", _POINTS / tying[1])[0]
            return np.asarray(
                np.einsum("qp,cpsn->cqsn", between, np.linalg.solve(compliance[:, None], self._sampled_strains(tying)))
            )
        # The mean shear strain between the nodes includes what the changing moment bends.
        compliance[:, 1:3, 1:3] += self._bending_in_shear / 12
        middle = np.linalg.solve(compliance[:, None], self._sampled_strains(np.zeros((1, 1))))
        forces = np.repeat(middle, len(_POINTS), axis=1)
        forces[:, :, 4:] += (self._lengths * _POINTS / 2)[..., None] * (_EQUILIBRIUM @ middle[:, :, 1:3])
        return forces

    @cached_property
    def _condensation(self) -> Reals:
        """From the nodes' motion to that of the beam's own ends, which move as they please where they are released."""
        size = 6 * self.node_count
        if not self._released.any():
            return np.eye(size)
        stress = (self.weights[:, :, None, None] * np.add(*self._compliances)[:, None]) @ self._forces
        stiffness = np.einsum("cqsm,cqsn->cmn", self._forces, stress)
        free = np.zeros((len(self.nodes), 6, self.node_count, 2, 6))
        for end in (0, 1):
            free[:, :, end, end] = _twice(self.node_frames[:, end]).swapaxes(1, 2) * self._released[:, end, None]
        loose = free.reshape(-1, size, 12)
        loose /= np.sqrt(np.maximum(np.einsum("cmr,cmn,cnr->cr", loose, stiffness, loose), 1e-300))[:, None]
        forces = loose.swapaxes(1, 2) @ stiffness
        return np.asarray(np.eye(size) - loose @ np.linalg.pinv(forces @ loose, rtol=1e-10) @ forces)[:, None]

    def strains(self, measure: str) -> Reals:
        return self._forces @ self._condensation

    def motion(self) -> Reals:
        motion = super().motion().reshape(*self.weights.shape, 6, -1).copy()
        if self.node_count == 2:
            along = (self._lengths * _POINTS / 2)[..., None]
            bubble = (along**2 - self._lengths[..., None] ** 2 / 4) / 2
            slope = self._bending_compliance @ _EQUILIBRIUM @ self._forces[:, :, 1:3]
            curvature = self._bending_compliance @ self._forces[:, :, 4:] - along * slope
            across = self.frames[:, :, 1:].swapaxes(2, 3)
            motion[:, :, :3] += across @ _EQUILIBRIUM @ (bubble * (curvature + along * slope / 3))
            motion[:, :, 3:] += across @ (bubble * slope)
        return np.asarray(motion @ self._condensation)

    def stretching(self) -> Stretching:
        """The slopes of the centroid, and the twist, by which the fibres round it lengthen."""
        strains = np.add(*self._compliances)[:, None] @ self.operator("forces")
        turning = cross_matrices(self.frames[:, :, 0]) @ self.operator("value")[:, :, 3:]
        slopes = self.frames.swapaxes(2, 3) @ strains[:, :, :3] + turning
        twist = np.sqrt(np.trace(self.profile.moments) / self.profile.area) * strains[:, :, 3:4]
        gradients = np.concatenate([slopes, twist], axis=2)[:, :, None]
        rows = self.law.young * self.profile.area * np.eye(6, 1)
        return Stretching("forces", rows, gradients, projector(np.vander(_POINTS[:, 0], self.node_count - 1), _WEIGHTS))

    def thermal_stress(self, parts: Mapping[Part, float]) -> Reals:
        share = sum(parts.get(share.part, 0.0) * share.factor for share in self.law.shares)
        return np.asarray(-share * self.law.expansions()[0] * np.eye(6)[0])

    def fibres(self) -> Iterator[Fibre]:
        """The direct stress round the outline, each with the section's greatest shear stress of torsion.

        That of the shear forces is left out: it vanishes where bending is greatest.
        """
        points, (across, up) = fibre_points(self.table.profile), self.profile.shear_centre
        twisting = np.array([0, up, -across, 1, 0, 0]) * torsional_stress(self.table.profile, self._torsion)
        compliance = np.diag([1 / self.law.young, 0, 0, 1 / self.law.shear_modulus(), 0, 0])
        for y, z in points:
            matrix = np.zeros((6, 6))
            matrix[0, 0], matrix[3] = 1 / self.profile.area, twisting
            matrix[0, 4:] = self.law.young * np.array([z, -y]) @ self._bending_compliance
            ends = {"top": points[:, 1].max(), "bottom": points[:, 1].min()}
            yield Fibre(
                f"beam fibre at ({y:.3g}, {z:.3g})",
                matrix,
                lambda: -self.law.young * self.law.expansions()[0] * np.eye(6)[0],
                measure="forces",
                strain=compliance @ matrix,
                material=self.table.material,
                faces=tuple(name for name, end in ends.items() if abs(z - end) <= 1e-9 * abs(end)),
            )

    def stress_axes(self) -> Reals:
        return self.frames

    def integrate_inertia(self, matrix: Reals, lumped: bool) -> Reals:
        return super().integrate_inertia(matrix, True) if lumped else self.integrate("inertia", matrix)


def _resists_all(table: Beam) -> bool:
    return not any(table.releases) and 0 not in (table.profile.iyy, table.profile.izz, table.profile.torsion)


class Timoshenko(Family[Beam]):
    name = "beam"
    dimension = 1
    has_smooth_stress = False

    def __init__(self, assignment: Assignment[Beam], stretched: bool) -> None:
        super().__init__(assignment, stretched)
        self.unknowns = BeamBatch.fields if stretched else Fields((NORMAL, IN_PLANE))
        self.skin = Skin(len(self.nodes))
        self.resists_all = all(map(_resists_all, self.tables.values()))

    @classmethod
    def stretches(cls, assignment: Assignment[Beam]) -> bool:
        """Unless every beam lies centred in the plate, and bends out of it without bending or twisting in it."""
        nodes = assignment.nodes
        if not nodes.flat or nodes.mesh.directions is not None:
            return True
        for table in assignment.tables.values():
            profile, up = profile_properties(table.profile), unit(nodes.axes @ (table.up or nodes.axes[2]))
            skew = abs(profile.moments[0, 1]) / profile.area**2 + abs(profile.shear_centre[1]) / profile.area**0.5
            if table.side or table.offset or skew > 1e-6 or abs(up[2]) < 1 - 1e-9:
                return True
        return any(np.abs(nodes.points[block.nodes, 2]).max() > 1e-6 * nodes.mesh.span for block in assignment.blocks)

    def join(self, others: Sequence[Family[object]]) -> None:
        self.skin = Skin(len(self.nodes))
        for other in others:
            other.measure_skin(self.nodes_using(ROTATION), self.skin)

    def batch(self, block: Block, rows: Indices) -> BeamBatch:
        return BeamBatch(self, block, rows)

    def materials(self) -> Iterator[str]:
        return (table.material for table in self.tables.values())

    def nodes_twisting(self) -> Mask:
        """A rib that lies in the skin turns about the normal as its own sideways bending has it, and is not tied.

        Tying it would shear it sideways whenever it twists, since its centroid stands off the skin.
        """
        ribs = np.zeros(len(self.nodes), dtype=bool)
        for block in self.blocks:
            table, normals = self.tables[block.owners[0]], unit(self.skin.normals[block.nodes])
            along = unit(self.nodes.points[block.nodes[:, 1]] - self.nodes.points[block.nodes[:, 0]])
            lying = normals.any(axis=2) & (np.abs(np.einsum("cnk,ck->cn", normals, along)) < _LYING)
            ribs[block.nodes[lying.all(axis=1)]] |= _resists_all(table)
        return self.nodes_using(ROTATION) & ~ribs

    def released(self, block: Block) -> Mask:
        """(cells, 2, 6). A table has a block to itself, whose runs end where a node is used once."""
        table = self.tables[block.owners[0]]
        ends = block.nodes[:, :2]
        _, inverse, uses = np.unique(ends, return_inverse=True, return_counts=True)
        outermost = (uses[inverse].reshape(ends.shape) == 1) | table.release_each_cell
        return np.asarray(outermost[:, :, None] & np.array([np.isin(DOFS, end) for end in table.releases]))

    def placement(self, block: Block, rows: Indices) -> tuple[Reals, Reals | None]:
        """At each node of each cell: the beam's axes, and the way to its centroid if that lies elsewhere."""
        index, nodes = int(block.owners[0]), block.nodes[rows]
        table, where = self.tables[index], f"beams[{index + 1}]"
        values = shape_functions("line", REFERENCE_NODES[block.cell_type])[0]
        arms = None
        if table.offset is not None:
            ends = np.broadcast_to(table.offset, (2, 3)) @ self.nodes.axes.T
            arms = np.broadcast_to(values @ ends, (*nodes.shape, 3))
        slopes = shape_functions(block.cell_type, REFERENCE_NODES[block.cell_type])[1][:, 0]
        tangents = slopes @ (self.nodes.points[nodes] + (0 if arms is None else arms))
        self._refuse(np.linalg.norm(tangents, axis=2) < 1e-12 * self.nodes.mesh.span, nodes, where, "has no length")
        ups = self._ups(table, block.numbers[rows], nodes, unit(tangents), where)
        if table.side is None:
            return _frames(tangents, ups), arms
        normals, above = unit(self.skin.normals[nodes]), table.side == "above"
        self._refuse(
            np.abs(normals).max(axis=2) == 0, nodes, where, "has a 'side', but no skin to stand on", "Give an 'offset'"
        )
        # The profile stands on its foot, so under the skin it is upside down.
        frames = _frames(tangents, ups if above else -ups)
        foot = (self.skin.top if above else self.skin.bottom)[nodes, None] * normals
        return frames, foot + profile_properties(table.profile).centroid @ frames[:, :, 1:]

    def _ups(self, table: Beam, numbers: Indices, nodes: Indices, along: Reals, where: str) -> Reals:
        directions, axes = self.nodes.mesh.directions, self.nodes.axes
        if table.up is not None:
            ups = np.broadcast_to(axes @ table.up, along.shape)
        else:
            normals = self.skin.normals[nodes]
            on_skin = np.abs(normals).max(axis=2).min(axis=1)[:, None, None] > 0
            ups = np.where(on_skin, normals, axes[:, 2])
            if directions is not None and (numbers >= 0).all():
                own = (directions[numbers] @ axes.T)[:, None]
                ups = np.where(own.any(axis=2, keepdims=True), own, ups)
        unclear = np.linalg.norm(np.cross(unit(ups), along), axis=2) < _PARALLEL
        if table.profile.radius is None or any(table.releases):
            self._refuse(unclear, nodes, where, "runs along its own height", "Give 'up', the direction of the height")
        return np.where(unclear.any(axis=1)[:, None, None], np.eye(3)[np.abs(along[:, :1]).argmin(axis=2)], ups)

    def _refuse(self, faulty: Mask, nodes: Indices, where: str, fault: str, advice: str = "Mend the mesh") -> None:
        for node in nodes[faulty]:
            raise InputError(f"{where}: at {point_text(self.nodes.mesh.points[node])} the beam {fault}. {advice}.")
