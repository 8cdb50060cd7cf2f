"""What a section adds to each matrix, per unit area: its layers, integrated through the thickness."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import ClassVar

import numpy as np

from ....core.arrays import Reals
from ...fields import TRANSLATION, Fields
from ...materials.laminates import Stack, shear_strain_profile
from ...materials.laws import VISCOUS, MaterialLaw, Moduli, Part
from ..family import Coefficient, Fibre

# Two Gauss points integrate the products of linear profiles exactly: these weigh a layer's bottom and top.
THROUGH = 0.5 + np.array([[1, -1], [-1, 1]]) / np.sqrt(12)
_GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)[1]
_IN_PLANE = np.eye(6)[:, [0, 1, 3]]


def kron(levels: Reals, block: Reals) -> Reals:
    product = levels[..., :, None, :, None] * block[:, None, :]
    size = levels.shape[-1] * len(block)
    return product.reshape(*levels.shape[:-2], size, size)


@dataclass(frozen=True, eq=False)
class SectionLaw(ABC):
    """As it stands, of layers that all move alike. A family overrides what its own theory does otherwise."""

    has_cores: ClassVar[bool] = False
    plane_strain: ClassVar[bool] = False

    stack: Stack
    materials: Mapping[str, MaterialLaw]
    scale: Reals | float = 1.0
    """On the thickness: (cells, points) where that varies."""

    @property
    @abstractmethod
    def fields(self) -> Fields: ...

    @property
    def levels(self) -> range:
        """The vectors that move the material along the surface, each with its own profile through the thickness."""
        return range(len(self.fields.components))

    def profiles(self, spread: float) -> Reals:
        """(..., layers, 2, levels): how far each level moves the material at the Gauss points of each layer."""
        heights = self.heights(spread)[..., None]
        return np.concatenate([np.ones_like(heights), heights], axis=-1)[..., : len(self.levels)]

    def elastic(self) -> Iterator[Coefficient]:
        """Everything that deformation works against, damping included."""
        profiles = self.profiles(np.sqrt(self.stack.section.bending_ratio))
        for index, layer in enumerate(self.stack.layers):
            law, moments = self.materials[layer.material], self.moments(profiles, index)
            for share in law.shares:
                moduli = law.moduli(share, layer.core).turned(layer.degrees)
                yield Coefficient(share.part, "in-plane", kron(moments, moduli.in_plane), self.stack.labels[index])
                if self.fields.rotates:
                    yield self.transverse(share.part, moduli, index)

    def transverse(self, part: Part, moduli: Moduli, index: int) -> Coefficient:
        correction = self.stack.section.shear_correction
        if correction is None and index in self._shear_profiles:
            profile = self._shear_profiles[index]
            matrix = np.einsum("g,gai,ab,gbj->ij", _GAUSS_WEIGHTS / 2, profile, moduli.transverse, profile)
        else:
            matrix = (correction or 5 / 6) * moduli.transverse
        return Coefficient(part, "shear", self.depth(index) * matrix, self.stack.labels[index])

    @cached_property
    def _shear_profiles(self) -> dict[int, Reals]:
        """Of each layer in a face of several. Equilibrium is taken in the axes of the face's first layer."""
        layers = self.stack.layers
        profiles: dict[int, Reals] = {}
        for core, run in groupby(range(len(layers)), lambda index: layers[index].core):
            face = list(run)
            if core or len(face) == 1:
                continue
            start, laws = layers[face[0]].degrees, [self.materials[layers[index].material] for index in face]
            moduli = [
                law.moduli(law.shares[0]).turned(layers[k].degrees - start) for law, k in zip(laws, face, strict=True)
            ]
            found = shear_strain_profile(
                np.array([layers[index].thickness for index in face]),
                np.array([np.diag(each.in_plane)[:2] for each in moduli]),
                np.array([each.transverse for each in moduli]),
            )
            c, s = np.cos(np.radians(start)), np.sin(np.radians(start))
            turn = np.array([[c, s], [-s, c]])
            profiles |= dict(zip(face, turn.T @ found @ turn, strict=True))
        return profiles

    def inertial(self) -> Iterator[Coefficient]:
        """The mass, and the damping that is spread like it."""
        section = self.stack.section
        if spread := (section.areal_density or 0.0) + section.added_mass:
            yield Coefficient("mass", "inertia", spread * self.at_centre)
        for index, layer in enumerate(self.stack.layers):
            law = self.materials[layer.material]
            inertia = law.density * self.layer_inertia(index)
            yield Coefficient("mass", "inertia", inertia)
            if law.mass_damping:
                yield Coefficient(VISCOUS, "inertia", law.mass_damping * inertia)

    def viscous(self) -> Iterator[Coefficient]:
        if self.stack.section.viscous:
            yield Coefficient(VISCOUS, "inertia", self.stack.section.viscous * self.at_centre)

    def layer_inertia(self, index: int) -> Reals:
        """At unit density."""
        return self.depth(index) * np.eye(self.fields.count)

    @property
    def at_centre(self) -> Reals:
        """The inertia of a unit mass at mid-thickness."""
        return np.diag(np.arange(self.fields.count) < self.fields.columns[TRANSLATION].stop).astype(float)

    @property
    def stretches(self) -> bool:
        """Whether its first three strains are those of the surface itself, and a material resists them."""
        return bool(self.stack.layers) and TRANSLATION in self.levels and self.fields.count > 1

    def resultants(self, stresses: Iterable[Reals]) -> Reals:
        """(..., 3 x levels): what works on the in-plane measure, from a stress (3,) in each layer."""
        means = self.profiles(1.0).mean(axis=-2)
        total = np.asarray(sum(self.depth(k) * means[..., k, :, None] * stress for k, stress in enumerate(stresses)))
        return total.reshape(*total.shape[:-2], -1)

    def held_and_warmed(self, index: int, parts: Mapping[Part, float]) -> Reals:
        """A layer's stress for each kelvin. A core that works only in shear has none."""
        layer = self.stack.layers[index]
        law = self.materials[layer.material]
        moduli = sum(
            parts.get(share.part, 0.0) * law.moduli(share, layer.core).turned(layer.degrees).in_plane
            for share in law.shares
        )
        return np.asarray(-moduli @ law.expansions(layer.degrees)) if np.any(moduli) else np.zeros(3)

    def fibres(self) -> Iterator[Fibre]:
        """The bottom and the top of each layer."""
        faces, count = np.linalg.inv(THROUGH) @ self.profiles(1.0), len(self.stack.layers)
        for index, layer in enumerate(self.stack.layers):
            law, placing = self.materials[layer.material], _IN_PLANE.copy()
            moduli = law.moduli(law.shares[0], layer.core).turned(layer.degrees).in_plane
            if self.plane_strain:
                placing[2, :2] = moduli[0, 1] / (moduli[0, 0] + moduli[0, 1])
            for side, name in enumerate(("bottom", "top")):
                strain = faces[..., index, side, None, :, None] * np.eye(3)[:, None, :]
                strain = strain.reshape(*strain.shape[:-2], -1)
                yield Fibre(
                    f"layer {index + 1}, {name}" if count > 1 else name,
                    placing @ moduli @ strain,
                    partial(self._thermal_stress, index, placing),
                    placing @ np.array(self.stack.section.residual_stresses),
                    measure="in-plane",
                    strain=_IN_PLANE @ strain,
                    material=layer.material,
                    faces=(f"layer {index + 1}", *[name] * (index == side * (count - 1))),
                )

    def _thermal_stress(self, index: int, placing: Reals) -> Reals:
        held = self.held_and_warmed(index, {"stiffness": 1.0})
        # In plane strain the material is then held alike in all three directions.
        return np.asarray(held[0] * np.array([1.0, 1, 1, 0, 0, 0]) if self.plane_strain else placing @ held)

    def undamped(self, measure: str) -> Reals:
        """The whole section's stiffness on one measure of strain."""
        return np.asarray(
            sum(each.matrix for each in self.elastic() if (each.part, each.measure) == ("stiffness", measure))
        )

    @cached_property
    def bending_over_shear(self) -> Reals:
        """The square of the length below which the section deforms more in shear than in bending."""
        bending, count = np.zeros(()), len(self.stack.layers)
        direct = [self._mean_modulus(index) for index in range(count)]
        stretching = direct * np.diff(self.stack.bounds)
        heights = self.heights(np.sqrt(self.stack.section.bending_ratio))
        neutral = np.einsum("...lg,l->...", heights, stretching)[..., None] / (2 * stretching.sum())
        for index in range(count):
            bending = bending + stretching[index] * ((heights[..., index, :] - neutral) ** 2).mean(axis=-1)
        if self.stack.section.stiffness is not None:
            bending = np.trace(np.array(self.stack.section.stiffness)[3:5, 3:5]) / 2
        return np.asarray(bending * self.scale / (np.trace(self.undamped("shear"), axis1=-2, axis2=-1) / 2))

    def _mean_modulus(self, index: int) -> float:
        """A layer's direct modulus, averaged over direction."""
        layer = self.stack.layers[index]
        law = self.materials[layer.material]
        return float(np.trace(law.moduli(law.shares[0], layer.core).in_plane[:2, :2]) / 2)

    def depth(self, index: int) -> Reals:
        return np.asarray(self.stack.layers[index].thickness * self.scale)[..., None, None]

    def heights(self, spread: float) -> Reals:
        """(..., layers, 2): the Gauss points of each layer, drawn apart about mid-thickness by `spread`."""
        bounds = self.stack.bounds - self.stack.centre
        heights = np.column_stack([bounds[:-1], bounds[1:]]) @ THROUGH
        return np.asarray(self.stack.centre + spread * np.asarray(self.scale)[..., None, None] * heights)

    def moments(self, profiles: Reals, index: int) -> Reals:
        """(..., levels, levels): the integrals of the profiles' products through one layer."""
        own = profiles[..., index, :, :]
        return self.depth(index) * (own.swapaxes(-1, -2) @ own) / 2
