"""Where each layer lies through the thickness, and how it moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import isclose

import numpy as np

from ...core.arrays import Reals
from ...core.errors import InputError
from ...model.schema.section import Layer, Section, Taper


@dataclass(frozen=True, eq=False)
class Stack:
    """A section's layers. Where the thickness varies, its one layer is one unit thick."""

    section: Section
    layers: tuple[Layer, ...]
    centre: float
    """The height of mid-thickness over the mesh, where it shares layers with another section."""

    @property
    def thickness(self) -> float:
        return sum(layer.thickness for layer in self.layers)

    @property
    def bounds(self) -> Reals:
        """The height of every interface, from the bottom face to the top one."""
        return np.cumsum([self.centre - self.thickness / 2, *(layer.thickness for layer in self.layers)])

    @property
    def cores(self) -> tuple[list[int], list[int]]:
        """The cores above and below the face that carries the mesh, each counted outward."""
        cores = [index for index, layer in enumerate(self.layers) if layer.core]
        above = [index for index in cores if self.bounds[index + 1] > 1e-9 * self.thickness]
        return above, [index for index in reversed(cores) if index not in above]

    @property
    def is_balanced(self) -> bool:
        """Whether it is its own mirror image about the mesh, so that bending does not stretch it."""
        centred = abs(self.centre) <= 1e-9 * self.thickness
        return centred and all(map(_alike, self.layers, reversed(self.layers)))

    @cached_property
    def labels(self) -> list[str]:
        """Of each layer. One that runs through several sections has the same label in all."""
        (above, below), labels = self.cores, []
        angled = any(layer.degrees for layer in self.layers)
        for index, layer in enumerate(self.layers):
            name = f"{layer.material} at {layer.degrees:g}°" if angled else layer.material
            if layer.core:
                name = f"{layer.material} (core)"
            elif any(core < index for core in above):
                name += " (upper face)"
            elif any(core > index for core in below):
                name += " (lower face)"
            labels.append(name)
        return labels


def layers_of(section: Section) -> tuple[Layer, ...]:
    if section.layers or section.material is None:
        return section.layers or ()
    thickness = section.thickness if isinstance(section.thickness, float) else 1.0
    return (Layer.model_construct(material=section.material, thickness=thickness, degrees=section.degrees),)


def tapered(taper: Taper, points: Reals) -> Reals:
    """The thickness at points (..., 3)."""
    if taper.between is not None:
        start, end = np.array(taper.between)
        along = (points[..., : len(start)] - start) @ (end - start) / ((end - start) ** 2).sum()
    else:
        inner, outer = taper.radii or (0.0, 1.0)
        along = (np.linalg.norm(points[..., : len(taper.center)] - taper.center, axis=-1) - inner) / (outer - inner)
    return np.asarray(np.interp(along, [0, 1], taper.values))


def shear_strain_profile(depths: Reals, direct: Reals, transverse: Reals) -> Reals:
    """(layers, 3, 2, 2): the transverse shear strain at each layer's Gauss points, for a unit mean one.

    In cylindrical bending, equilibrium gives d tau / dz = -E z Q / D about the neutral surface; `direct` (layers, 2)
    holds E along each axis. The mean strain is the one that does the same work with Q as the true strains do.
    """
    points, weights = np.polynomial.legendre.leggauss(3)
    stretching, middles = direct * depths[:, None], np.cumsum(depths) - depths / 2
    heights = middles[:, None] - middles @ stretching / stretching.sum(axis=0)
    bending = (stretching * (heights**2 + depths[:, None] ** 2 / 12)).sum(axis=0)
    steps, bottoms = stretching * heights, heights - depths[:, None] / 2
    levels = heights[:, None] + (depths[:, None] * points / 2)[..., None]
    below = (np.cumsum(steps, axis=0) - steps)[:, None]
    stresses = -(below + direct[:, None] * (levels**2 - bottoms[:, None] ** 2) / 2) / bending
    strains = np.linalg.inv(transverse)[:, None] * stresses[:, :, None, :]
    compliance = np.einsum("l,g,lga,lgab->ab", depths / 2, weights, stresses, strains)
    return np.asarray(strains @ np.linalg.inv(compliance))


def build_stacks(sections: Mapping[int, Section], has_cores: bool) -> dict[int, Stack]:
    """With `has_cores`, a section that adds layers to another is set so that the layers they share run on unbroken."""
    placed: dict[int, Stack] = {}
    for index in sorted(sections, key=lambda index: len(layers_of(sections[index]))):
        section, layers = sections[index], layers_of(sections[index])
        _check_cores(has_cores, index, layers)
        # Of several that fit, the base is the one with most layers, and then the first.
        bases = sorted(placed.values(), key=lambda base: -len(base.layers)) if has_cores else []
        centres = (_centre_over(base, layers) for base in bases if len(base.layers) < len(layers))
        placed[index] = Stack(section, layers, next((z for z in centres if z is not None), 0.0))
    return placed


def _alike(first: Layer, second: Layer) -> bool:
    same_build = (first.material, first.core) == (second.material, second.core)
    return same_build and isclose(first.thickness, second.thickness) and (first.degrees - second.degrees) % 180 == 0


def _centre_over(base: Stack, layers: tuple[Layer, ...]) -> float | None:
    """Mid-thickness of these layers if some run of them is the base; of several runs, the lowest."""
    for first in range(len(layers) - len(base.layers) + 1):
        if all(map(_alike, base.layers, layers[first:])):
            heights = [layer.thickness for layer in layers]
            return float(base.bounds[0]) - sum(heights[:first]) + sum(heights) / 2
    return None


def _check_cores(allowed: bool, index: int, layers: tuple[Layer, ...]) -> None:
    if not any(layer.core for layer in layers):
        return
    where = f"sections[{index + 1}].layers"
    if not allowed:
        raise InputError(
            f"{where}: a core that works in shear needs kind = \"plate\". Change the kind or remove 'core'."
        )
    if layers[0].core or layers[-1].core:
        raise InputError(f"{where}: a core needs a face on both sides. For a free layer, remove 'core'.")


@dataclass(frozen=True)
class Slides:
    """A layered plate's in-plane vectors: the stretch of the whole stack, then one for each core above and below.

    A core's slide moves everything beyond it, so the face that carries the mesh joins a bare plate as it is.
    """

    stretches: bool = False
    above: int = 0
    below: int = 0

    @classmethod
    def needed_by(cls, stacks: Sequence[Stack], stretched: bool) -> "Slides":
        """A plate that is `stretched` has the first among its translations."""
        above, below = (max(len(stack.cores[side]) for stack in stacks) for side in (0, 1))
        coupled = bool(above or below) or not all(stack.is_balanced for stack in stacks)
        return cls(coupled and not stretched, above, below)

    @property
    def count(self) -> int:
        return self.stretches + self.above + self.below

    def profiles(self, stack: Stack) -> Reals:
        """(layers, 2, slides): how far each slide moves the bottom and the top of each layer."""
        interfaces = np.arange(len(stack.layers) + 1)
        moved = np.zeros((len(interfaces), self.count))
        moved[:, : int(self.stretches)] = 1
        above, below = stack.cores
        for slide, core in enumerate(above, start=self.stretches):
            moved[:, slide] = interfaces > core
        for slide, core in enumerate(below, start=self.stretches + self.above):
            moved[:, slide] = interfaces <= core
        return np.array(list(pairwise(moved)))
