"""Every element family by name. This is the only place where a model's `kind` decides anything about elements."""

from typing import Any

from ...core.errors import InputError
from ...model.schema.base import suggestion
from ...model.schema.root import Description
from ...model.schema.section import Section
from . import beam, membrane, plane, plate, rod, scalar, shear_panel, shell, shell_membrane, solid
from .family import Family
from .surface.family import SurfaceFamily

FAMILIES: tuple[type[Family[Any]], ...] = (
    scalar.Scalar,
    membrane.Membrane,
    plane.PlaneStress,
    plane.PlaneStrain,
    plate.Plate,
    shell.Shell,
    shell_membrane.ShellMembrane,
    shear_panel.ShearPanel,
    rod.Rod,
    beam.Timoshenko,
    solid.Solid,
)


def family_named(name: str, dimension: int, where: str) -> type[Family[Any]]:
    known = {family.name: family for family in FAMILIES if family.dimension == dimension}
    if name not in known:
        cells = ("line", "surface", "volume")[dimension - 1]
        raise InputError(f"{where}: there is no element '{name}' for {cells} cells. {suggestion(name, known, 'ones')}")
    return known[name]


def default_family(spec: Description) -> type[SurfaceFamily]:
    """Of the surface cells."""
    family = family_named("shell" if spec.kind == "solid" else spec.kind, 2, "kind")
    assert issubclass(family, SurfaceFamily)
    return family


def section_family(spec: Description, section: Section, dimension: int) -> type[Family[Any]] | None:
    """None if the section is not for cells of this dimension."""
    if section.is_solid != (dimension == 3):
        return None
    if section.element is None and dimension == 2:
        return default_family(spec)
    return family_named(section.element or "solid", dimension, "sections.element")
