"""MITC Reissner-Mindlin plates, with layers that may slide on cores that work in shear.

Material at height z moves by u + z d + sum phi_k(z) s_k: the translation, the director's change, and the slides. On its
own a plate only bends: u is its deflection, and any stretching of the stack is a first slide, which has no inertia.
Once something pulls on it in its plane, u has all three components instead.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Reals
from ...core.errors import InputError
from ...core.vectors import unit
from ...mesh import topology
from ...model.model import Model
from ..constraints.system import Constraints, LayerHold
from ..fields import ALL, FIRST_SLIDE, IN_PLANE, NORMAL, ROTATION, TRANSLATION, Fields
from ..materials.laminates import Slides, Stack
from ..materials.laws import MaterialLaw, Moduli, Part
from ..nodes import Attachment
from .family import Coefficient, Family, Fibre
from .surface.drilling import settle_drilling
from .surface.family import SurfaceFamily
from .surface.sections import THROUGH, SectionLaw, kron


@dataclass(frozen=True, eq=False)
class PlateLaw(SectionLaw):
    has_cores = True

    slides: Slides = field(default_factory=Slides)
    stretched: bool = False

    @cached_property
    def fields(self) -> Fields:
        return Fields((ALL if self.stretched else NORMAL, *[IN_PLANE] * (1 + self.slides.count)))

    @property
    def levels(self) -> range:
        return range(TRANSLATION if self.stretched else ROTATION, len(self.fields.components))

    def profiles(self, spread: float) -> Reals:
        heights = self.heights(spread)[..., None]
        slides = THROUGH @ self.slides.profiles(self.stack)
        slides = np.broadcast_to(slides, (*heights.shape[:-1], slides.shape[-1]))
        return np.concatenate([*[np.ones_like(heights)] * self.stretched, heights, slides], axis=-1)

    def elastic(self) -> Iterator[Coefficient]:
        yield from super().elastic()
        section = self.stack.section
        if section.prestress and any(section.prestress):
            xx, yy, xy = section.prestress
            yield Coefficient("stiffness", "slope", np.array([[xx, xy], [xy, yy]]), "prestress")
        if section.airflow and any(section.airflow):
            yield Coefficient("stiffness", "flow", np.array([section.airflow]))

    def transverse(self, part: Part, moduli: Moduli, index: int) -> Coefficient:
        layer = self.stack.layers[index]
        if not layer.core:
            return super().transverse(part, moduli, index)
        slopes = self._core_slopes(index)
        matrix = self.depth(index) * kron(np.outer(slopes, slopes), moduli.transverse)
        return Coefficient(part, "core", matrix, self.stack.labels[index])

    def _core_slopes(self, index: int) -> Reals:
        """A core's shear strain for a unit of the plate's own, and of each slide."""
        bottom, top = self.slides.profiles(self.stack)[index]
        return np.concatenate([[1.0], (top - bottom) / self.stack.layers[index].thickness])

    def fibres(self) -> Iterator[Fibre]:
        """And the shear in each core."""
        yield from super().fibres()
        placing = np.eye(6)[:, [5, 4]]
        for index, layer in enumerate(self.stack.layers):
            if layer.core:
                law, strain = self.materials[layer.material], np.kron(self._core_slopes(index), np.eye(2))
                yield Fibre(
                    f"layer {index + 1}, shear",
                    placing @ law.moduli(law.shares[0], True).turned(layer.degrees).transverse @ strain,
                    lambda: np.zeros(6),
                    measure="core",
                    strain=placing @ strain,
                    material=layer.material,
                    faces=(f"layer {index + 1}",),
                )

    @cached_property
    def _inertia_profiles(self) -> Reals:
        """A plate that only bends carries no net in-plane momentum: its layers move about their centre of mass."""
        profiles = self.profiles(1.0)
        masses = np.array([self.materials[layer.material].density * layer.thickness for layer in self.stack.layers])
        if not self.stretched and masses.any():
            profiles = profiles - np.einsum("...lgk,l->...k", profiles, masses / (2 * masses.sum()))[..., None, None, :]
            profiles[..., 1:2] = 0
        return profiles

    def layer_inertia(self, index: int) -> Reals:
        moments, count = self.moments(self._inertia_profiles, index), self.fields.count
        deflection = self.fields.columns[TRANSLATION].stop - 1
        along = np.delete(np.arange(count), deflection)
        inertia = np.zeros((*moments.shape[:-2], count, count))
        inertia[..., deflection, deflection] = self.depth(index)[..., 0, 0]
        inertia[..., along[:, None], along] = kron(moments, np.eye(2))
        return inertia


class Plate(SurfaceFamily):
    name = "plate"
    law = PlateLaw
    bends = True

    @classmethod
    def section_laws(
        cls, model: Model, stacks: Mapping[int, Stack], used: Sequence[int], stretched: bool
    ) -> dict[int, SectionLaw]:
        materials = {name: MaterialLaw(model, name) for name in model.spec.materials}
        slides = Slides.needed_by([stacks[index] for index in used], stretched)
        return {index: PlateLaw(stacks[index], materials, 1.0, slides, stretched) for index in used}

    def complete(self, constraints: Constraints, others: Sequence[Family[object]]) -> list[Attachment]:
        super().complete(constraints, others)
        law = self.laws[self.used[0]]
        assert isinstance(law, PlateLaw)
        if law.slides.count:
            self._hold_slides(constraints, law.slides)
        if law.slides.stretches:
            self._anchor_stretching(constraints)
        return settle_drilling(self, constraints, others) if law.stretched else []

    def _hold_slides(self, constraints: Constraints, slides: Slides) -> None:
        """Layers cannot slide in a direction in which the director may not tilt, nor where there is no core."""
        in_plane = self.unknowns.available(ROTATION)
        tilting = in_plane @ (constraints.free[:, ROTATION] + constraints.linked[:, ROTATION]) @ in_plane
        for hold in constraints.layer_holds:
            tilting[hold.nodes] += in_plane @ hold.tilts @ in_plane
            self._hold_layers(constraints, hold, slides)
        present = {index: slides.profiles(law.stack).max(axis=(0, 1)) for index, law in self.laws.items()}
        for slide in range(slides.count):
            nodes = np.zeros(len(self.nodes), dtype=bool)
            for block in self.blocks:
                nodes[block.nodes[np.isin(block.owners, [index for index in present if present[index][slide]])]] = True
            constraints.free[:, FIRST_SLIDE + slide] = tilting * nodes[:, None, None]

    def _hold_layers(self, constraints: Constraints, hold: LayerHold, slides: Slides) -> None:
        """With the director held, a layer moves by the sum of the slides between it and the mesh."""
        for index, law in self.laws.items():
            cells = np.concatenate([block.nodes[block.owners == index].ravel() for block in self.blocks])
            own = np.isin(hold.nodes, cells)
            if not own.any():
                continue
            held = [layer - 1 for layer in hold.layers if layer <= len(law.stack.layers)]
            if max(hold.layers) > max(len(other.stack.layers) for other in self.laws.values()):
                raise InputError(f"{hold.where}.layers: no section has {max(hold.layers)} layers. Count from 1.")
            sums = np.unique(slides.profiles(law.stack)[held].reshape(-1, slides.count), axis=0)
            if not slides.stretches and sums.any(axis=1).all():
                raise InputError(
                    f"{hold.where}.layers: a plate that carries ribs or loads must be held by the layer that carries "
                    "them, which is the lowest unless a bare part shares another. Add that layer."
                )
            nodes, tilts = np.repeat(hold.nodes[own], 2), hold.tilts[own, :2].reshape(-1, 1, 3)
            columns = 3 * slides.count * nodes[:, None] + np.arange(3 * slides.count)
            for weights in sums:
                entries = (
                    (weights[:, None] * tilts).ravel(),
                    columns.ravel(),
                    columns.shape[1] * np.arange(len(nodes) + 1),
                )
                constraints.slide_rows.append(
                    sparse.csr_array(entries, (len(nodes), 3 * slides.count * len(self.nodes)))
                )

    def _anchor_stretching(self, constraints: Constraints) -> None:
        """The stretch has no inertia, so its free rigid motions are held, each at one node, which strains nothing."""
        mesh, points = self.nodes.mesh, self.nodes.points
        held = np.zeros((len(points), 3, 3))
        for hold in constraints.layer_holds:
            held[hold.nodes] += hold.tilts
        count, parts = topology.connected_parts(mesh)
        for part in range(count):
            nodes = topology.cell_nodes(mesh, np.flatnonzero((parts == part) & (mesh.dimensions == 2)))
            offsets = points[nodes] - points[nodes].mean(axis=0)
            # As axes of tilt, two translations are uniform and the rotation in the plane is radial.
            motions = np.stack(np.broadcast_arrays(np.eye(3)[0], np.eye(3)[1], offsets / np.abs(offsets).max()), axis=2)
            for _ in range(3):
                resisted = (motions - (constraints.free[nodes, FIRST_SLIDE] - held[nodes]) @ motions).reshape(-1, 3)
                amounts, mixes = np.linalg.eigh(resisted.T @ resisted)
                if amounts[0] > 1e-8:
                    break
                loose = motions @ mixes[:, 0]
                furthest = np.argmax((loose**2).sum(axis=1), keepdims=True)
                constraints.hold(FIRST_SLIDE, nodes[furthest], unit(loose[furthest]))
