"""Figures about a structure that need no assembly."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.schema.attachment import DOFS, Absorber, PointMass
from ..model.schema.section import Section, Taper
from .elements.registry import default_family
from .elements.shell import ShellLaw
from .elements.surface.sections import SectionLaw
from .materials.laminates import Stack
from .structure import Structure


@dataclass(frozen=True)
class SectionProperties:
    """Per unit width or area, undamped, in the softest direction; zero where the family has none."""

    bending: float
    """Of a cored section, the faces' own, which is all that the shortest waves feel."""
    membrane: float
    """Young's modulus times thickness; a membrane's tension; a pde's c."""
    shear: float
    areal_mass: float
    thickness: float
    coupling: float = 0.0
    """What rigid cores would add to the bending stiffness."""
    core_shear: float = 0.0
    """The shear stiffness through which the weakest of them adds it."""


def section_properties(model: Model, section: Section, thickness: float | None = None) -> SectionProperties:
    """`thickness` stands in for one that comes from the mesh."""
    family = default_family(model.spec)
    scale = (thickness or 1.0) if section.nodal_thickness else 1.0
    scale = min(section.thickness.values) if isinstance(section.thickness, Taper) else scale
    law = replace(family.law_of(model, section), scale=scale)
    stack, layers = law.stack, law.stack.layers
    mass = float(sum(each.matrix[0, 0] for each in law.inertial() if each.part == "mass"))
    if family.is_scalar:
        return SectionProperties(0.0, float(np.linalg.eigvalsh(law.undamped("slope"))[0]), 0.0, mass, stack.thickness)
    cuts = [-1, *(index for index, layer in enumerate(layers) if layer.core), len(layers)]
    faces = [layers[start + 1 : end] for start, end in pairwise(cuts) if end > start + 1]
    laws = [ShellLaw(Stack(section, face, 0.0), law.materials, scale) for face in faces]
    bending, membrane, shear = np.sum([_softest(each) for each in laws], axis=0).tolist()
    plain = SectionProperties(bending * family.bends, membrane, shear * family.bends, mass, stack.thickness * scale)
    if len(faces) == 1:
        return plain
    middles = (stack.bounds[1:] + stack.bounds[:-1]) / 2
    core_shear = min(
        _core_modulus(law, core) * (middles[core + 1] - middles[core - 1]) ** 2 / layers[core].thickness
        for core in cuts[1:-1]
    )
    whole = _softest(ShellLaw(Stack(section, layers, 0.0), law.materials))[0]
    return replace(plain, coupling=max(whole - bending, 0.0), core_shear=core_shear)


def _core_modulus(law: SectionLaw, index: int) -> float:
    material = law.materials[law.stack.layers[index].material]
    return float(np.diag(material.moduli(material.shares[0], core=True).transverse).min())


def _softest(law: SectionLaw) -> tuple[float, float, float]:
    in_plane, shear = law.undamped("in-plane"), law.undamped("shear")
    compliance = np.linalg.inv(in_plane[:3, :3])
    bending = in_plane[3:, 3:] - in_plane[3:, :3] @ compliance @ in_plane[:3, 3:]
    angles = np.radians(np.arange(0, 180, 5))
    c, s = np.cos(angles), np.sin(angles)
    curvatures, stresses = np.array([c * c, s * s, 2 * c * s]), np.array([c * c, s * s, c * s])
    return (
        float((curvatures * (bending @ curvatures)).sum(axis=0).min()),
        float(1 / (stresses * (compliance @ stresses)).sum(axis=0).max()),
        float(np.linalg.eigvalsh(shear)[0]),
    )


def attached_mass(model: Model) -> float:
    carried: list[PointMass | Absorber] = [*model.spec.masses, *model.spec.absorbers]
    return sum(each.mass for each in carried if each.dof not in DOFS[3:])


def structure_mass(model: Model, mesh: Mesh) -> float | None:
    """Of everything, supported nodes and attachments included. None for a pde, and for a draft that cannot say."""
    if model.spec.geometry is None or not model.spec.vibrates:
        return None
    try:
        return attached_mass(model) + sum(batch.mass for batch in Structure(model, mesh).batches())
    except InputError:
        return None
