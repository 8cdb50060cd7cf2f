"""Figures about a structure that need no assembly."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.schema.attachment import DOFS, Absorber, PointMass
from ..model.schema.section import Section
from .fields import Fields
from .materials import MaterialLaw
from .sections import SectionLaw
from .stacks import Slides, Stack, layers_of
from .structure import Structure


@dataclass(frozen=True)
class SectionProperties:
    """Per unit width or area, undamped, in the softest direction; zero where the kind has none."""

    bending: float
    """Of a cored section, the faces' own, which is all that the shortest waves feel."""
    membrane: float
    """Young's modulus times thickness; a membrane's tension; a pde's c."""
    shear: float
    areal_mass: float
    thickness: float


def section_properties(model: Model, section: Section, thickness: float | None = None) -> SectionProperties:
    """`thickness` stands in for one that comes from the mesh."""
    kind, layers = model.spec.kind, layers_of(section)
    scale = (thickness or 1.0) if section.nodal_thickness else 1.0
    materials = {layer.material: MaterialLaw(model, layer.material) for layer in layers}
    stack = Stack(section, layers, 0.0)
    slides = Slides.needed_by([stack]) if kind == "plate" else Slides()
    mass = float(_areal_mass(SectionLaw(stack, Fields(kind, slides.count), slides, materials, scale)))
    if kind in ("membrane", "pde"):
        return SectionProperties(0.0, section.tension or section.c, 0.0, mass, stack.thickness)
    cuts = [-1, *(index for index, layer in enumerate(layers) if layer.core), len(layers)]
    faces = [layers[start + 1 : end] for start, end in pairwise(cuts) if end > start + 1]
    laws = [SectionLaw(Stack(section, face, 0.0), Fields("shell"), Slides(), materials, scale) for face in faces]
    bending, membrane, shear = np.sum([_softest(law) for law in laws], axis=0).tolist()
    bends = Fields(kind).bends
    return SectionProperties(bending * bends, membrane, shear * bends, mass, stack.thickness * scale)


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


def _areal_mass(law: SectionLaw) -> Reals:
    return np.asarray(sum(each.matrix[..., 0, 0] for each in law.inertial() if each.part == "mass"))


def attached_mass(model: Model) -> float:
    carried: list[PointMass | Absorber] = [*model.spec.masses, *model.spec.absorbers]
    return sum(each.mass for each in carried if each.dof not in DOFS[3:])


def structure_mass(model: Model, mesh: Mesh) -> float | None:
    """Of everything, supported nodes and attachments included. None for a pde, and for a draft that cannot say."""
    if model.spec.kind in ("pde", "matrices"):
        return None
    try:
        batches = Structure(model, mesh).batches()
        return attached_mass(model) + sum(float((cells.weights * _areal_mass(law)).sum()) for cells, law in batches)
    except InputError:
        return None
