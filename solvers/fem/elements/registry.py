"""Every element family by name. This is the only place where a model's `kind` decides anything about elements."""

from typing import Any

from ...core.errors import InputError
from ...model.schema.base import suggestion
from ...model.schema.root import Description
from ...model.schema.section import Section
from . import membrane, plane, plate, rod, scalar, shell
from .family import Family
from .surface.family import SurfaceFamily

FAMILIES: tuple[type[Family[Any]], ...] = (
    scalar.Scalar,
    membrane.Membrane,
    plane.PlaneStress,
    plane.PlaneStrain,
    plate.Plate,
    shell.Shell,
    rod.Rod,
)


def family_named(name: str, dimension: int, where: str) -> type[Family[Any]]:
    known = {family.name: family for family in FAMILIES if family.dimension == dimension}
    if name not in known:
        cells = ("line", "surface", "volume")[dimension - 1]
        raise InputError(f"{where}: there is no element '{name}' for {cells} cells. {suggestion(name, known, 'ones')}")
    return known[name]


def default_family(spec: Description) -> type[SurfaceFamily]:
    """Of the surface cells."""
    family = family_named(spec.kind, 2, "kind")
    assert issubclass(family, SurfaceFamily)
    return family


def section_family(spec: Description, section: Section, dimension: int) -> type[Family[Any]]:
    return default_family(spec) if dimension == 2 else family_named("solid", dimension, "sections")
