"""What a section adds to each matrix, per unit area: its layers, integrated through the thickness."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.selectors import select
from .fields import TRANSLATION, Fields
from .materials import VISCOUS, MaterialLaw, Part
from .stacks import Slides, Stack

Measure: TypeAlias = Literal["in-plane", "shear", "core", "slope", "flow", "value", "inertia"]
"""What a coefficient multiplies. "value" and "inertia" are both the fields themselves, but only inertia is lumped."""

# Two Gauss points integrate the products of linear profiles exactly: these weigh a layer's bottom and top.
_THROUGH = 0.5 + np.array([[1, -1], [-1, 1]]) / np.sqrt(12)


@dataclass(frozen=True, eq=False)
class Coefficient:
    part: Part
    measure: Measure
    matrix: Reals
    """With leading axes (cells, points) where the thickness varies."""
    layer: int | None = None


def section_of_cells(model: Model, mesh: Mesh) -> Indices:
    """The index of the last section that covers each cell, or -1."""
    owners = np.full(mesh.cell_count, -1)
    for index, section in enumerate(model.spec.sections):
        where = f"sections[{index + 1}].on"
        cells = select(mesh, section.on, where).cells
        if not len(cells):
            raise InputError(f"{where}: holds no cells. A section needs an area: a patch, a group or a wider box.")
        owners[cells] = index
    return owners


def _kron(levels: Reals, block: Reals) -> Reals:
    product = levels[..., :, None, :, None] * block[:, None, :]
    size = levels.shape[-1] * len(block)
    return product.reshape(*levels.shape[:-2], size, size)


@dataclass(frozen=True, eq=False)
class SectionLaw:
    stack: Stack
    fields: Fields
    slides: Slides
    materials: Mapping[str, MaterialLaw]
    scale: Reals | float = 1.0
    """On the thickness: (cells, points) where that comes from the mesh."""

    def elastic(self) -> Iterator[Coefficient]:
        """Everything that deformation works against, damping included."""
        section = self.stack.section
        if self.fields.kind == "pde":
            yield Coefficient("stiffness", "slope", section.c * np.eye(2))
            if section.a:
                yield Coefficient("stiffness", "value", np.array([[section.a]]))
        elif section.tension is not None:
            yield Coefficient("stiffness", "slope", section.tension * np.eye(2))
            for share in self.materials[section.material].shares[1:] if section.material else ():
                yield Coefficient(share.part, "slope", share.factor * section.tension * np.eye(2))
        else:
            for index in range(len(self.stack.layers)):
                yield from self._layer_stiffness(index)
        if section.prestress and any(section.prestress):
            xx, yy, xy = section.prestress
            yield Coefficient("stiffness", "slope", np.array([[xx, xy], [xy, yy]]))
        if (flow := section.airflow or section.convection) and any(flow):
            yield Coefficient("stiffness", "flow", np.array([flow]))

    def inertial(self) -> Iterator[Coefficient]:
        """The mass, and the damping that is spread like it."""
        section = self.stack.section
        spread = section.d if self.fields.kind == "pde" else (section.areal_density or 0.0) + section.added_mass
        if spread:
            yield Coefficient("mass", "inertia", spread * self._at_centre)
        for index, layer in enumerate(self.stack.layers):
            inertia = self._layer_inertia(index)
            yield Coefficient("mass", "inertia", inertia, index)
            if alpha := self.materials[layer.material].mass_damping:
                yield Coefficient(VISCOUS, "inertia", alpha * inertia, index)

    def viscous(self) -> Iterator[Coefficient]:
        if self.stack.section.viscous:
            yield Coefficient(VISCOUS, "inertia", self.stack.section.viscous * self._at_centre)

    def undamped(self, measure: Measure) -> Reals:
        """The whole section's stiffness on one measure of strain."""
        return np.asarray(
            sum(each.matrix for each in self.elastic() if (each.part, each.measure) == ("stiffness", measure))
        )

    @cached_property
    def bending_over_shear(self) -> Reals:
        """The square of the length below which the section deforms more in shear than in bending."""
        bending, shear = np.zeros(()), np.zeros(())
        moduli = [self._mean_moduli(index) for index in range(len(self.stack.layers))]
        stretching = np.array([direct for direct, _ in moduli]) * np.diff(self.stack.bounds)
        heights = self._heights(np.sqrt(self.stack.section.bending_ratio))
        neutral = np.einsum("...lg,l->...", heights, stretching)[..., None] / (2 * stretching.sum())
        for index, (layer, (direct, transverse)) in enumerate(zip(self.stack.layers, moduli, strict=True)):
            bending = bending + direct * layer.thickness * ((heights[..., index, :] - neutral) ** 2).mean(axis=-1)
            shear = shear + transverse * layer.thickness * self.stack.section.shear_correction
        return np.asarray(bending / shear)

    def _mean_moduli(self, index: int) -> tuple[float, float]:
        """A layer's direct and transverse moduli, averaged over direction."""
        layer = self.stack.layers[index]
        law = self.materials[layer.material]
        moduli = law.moduli(law.shares[0], layer.core)
        return float(np.trace(moduli.in_plane[:2, :2]) / 2), float(np.trace(moduli.transverse) / 2)

    def _depth(self, index: int) -> Reals:
        return np.asarray(self.stack.layers[index].thickness * self.scale)[..., None, None]

    def _heights(self, spread: float) -> Reals:
        """(..., layers, 2): the Gauss points of each layer, drawn apart about mid-thickness by `spread`."""
        bounds = self.stack.bounds - self.stack.centre
        heights = np.column_stack([bounds[:-1], bounds[1:]]) @ _THROUGH
        return np.asarray(self.stack.centre + spread * np.asarray(self.scale)[..., None, None] * heights)

    def _profiles(self, spread: float) -> Reals:
        """(..., layers, 2, levels): how far each level moves the material at those points."""
        heights = self._heights(spread)[..., None]
        if self.fields.kind == "plate":
            slides = _THROUGH @ self.slides.profiles(self.stack)
            return np.concatenate([heights, np.broadcast_to(slides, (*heights.shape[:-1], slides.shape[-1]))], axis=-1)
        return np.concatenate([np.ones_like(heights), heights], axis=-1)[..., : len(self.fields.levels)]

    @cached_property
    def _stiffness_profiles(self) -> Reals:
        return self._profiles(np.sqrt(self.stack.section.bending_ratio))

    @cached_property
    def _inertia_profiles(self) -> Reals:
        """A plate carries no net in-plane momentum: its layers move about their centre of mass."""
        profiles = self._profiles(1.0)
        masses = np.array([self.materials[layer.material].density * layer.thickness for layer in self.stack.layers])
        if self.fields.kind == "plate" and masses.any():
            profiles = profiles - np.einsum("...lgk,l->...k", profiles, masses / (2 * masses.sum()))[..., None, None, :]
            profiles[..., 1:2] = 0
        return profiles

    def _moments(self, profiles: Reals, index: int) -> Reals:
        own = profiles[..., index, :, :]
        return self._depth(index) * (own.swapaxes(-1, -2) @ own) / 2

    def _layer_stiffness(self, index: int) -> Iterator[Coefficient]:
        layer = self.stack.layers[index]
        law, depth = self.materials[layer.material], self._depth(index)
        moments = self._moments(self._stiffness_profiles, index)
        for share in law.shares:
            moduli = law.moduli(share, layer.core).turned(layer.degrees)
            yield Coefficient(share.part, "in-plane", _kron(moments, moduli.in_plane), index)
            if layer.core:
                bottom, top = self.slides.profiles(self.stack)[index]
                slopes = np.concatenate([[1.0], (top - bottom) / layer.thickness])
                yield Coefficient(share.part, "core", depth * _kron(np.outer(slopes, slopes), moduli.transverse), index)
            elif self.fields.bends:
                corrected = self.stack.section.shear_correction * moduli.transverse
                yield Coefficient(share.part, "shear", depth * corrected, index)

    def _layer_inertia(self, index: int) -> Reals:
        density = self.materials[self.stack.layers[index].material].density
        if not self.fields.bends:
            return density * self._depth(index) * np.eye(self.fields.count)
        moments = self._moments(self._inertia_profiles, index)
        if self.fields.kind == "shell":
            return density * _kron(moments, np.eye(3))
        inertia = np.zeros((*moments.shape[:-2], self.fields.count, self.fields.count))
        inertia[..., :1, :1] = self._depth(index)
        inertia[..., 1:, 1:] = _kron(moments, np.eye(2))
        return density * inertia

    @property
    def _at_centre(self) -> Reals:
        """The inertia of a unit mass at mid-thickness."""
        if self.fields.kind == "shell":
            arm = np.array([1.0, self.stack.centre])
            return _kron(np.outer(arm, arm), np.eye(3))
        return np.diag(np.arange(self.fields.count) < self.fields.columns[TRANSLATION].stop).astype(float)
