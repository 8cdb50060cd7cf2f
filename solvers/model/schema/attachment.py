"""Supports, and the things fastened to the structure.

An attachment's value is the total for its selection, shared among the nodes selected.
"""

from typing import Annotated, Literal, Self, TypeAlias, get_args

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from ...core.errors import InputError
from .. import units
from .base import NOT_NEGATIVE, POSITIVE, Coordinate, Table, quantity, system_of
from .selection import Selection

Dof: TypeAlias = Literal["ux", "uy", "uz", "rx", "ry", "rz"]
DOFS: tuple[Dof, ...] = get_args(Dof)
SupportType: TypeAlias = Literal["clamped", "fixed", "simply-supported", "pinned", "symmetry"]


def _by_dof(translation: units.Dimension, rotation: units.Dimension) -> BeforeValidator:
    def convert(given: object, info: ValidationInfo) -> float:
        turns = info.data.get("dof") in DOFS[3:]
        return system_of(info).convert(given, rotation if turns else translation)

    return BeforeValidator(convert)


Inertia = Annotated[float, _by_dof(units.MASS, units.ROTARY_INERTIA), NOT_NEGATIVE]
Stiffness = Annotated[float, _by_dof(units.FORCE_PER_LENGTH, units.MOMENT), NOT_NEGATIVE]
Viscosity = Annotated[float, _by_dof(units.DAMPING, units.ROTARY_DAMPING), NOT_NEGATIVE]
TensorEntry = Annotated[float, quantity(units.ROTARY_INERTIA)]


class Support(Table):
    on: Selection
    type: SupportType | None = None
    dofs: tuple[Dof, ...] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _type_or_dofs(self) -> Self:
        if (self.type is None) == (self.dofs is None):
            raise InputError(f"give either a 'type' ({', '.join(get_args(SupportType))}) or 'dofs'.")
        return self


class PointMass(Table):
    on: Selection
    dof: Dof | None = None
    """By default the mass acts in all translations."""
    mass: Inertia
    offset: tuple[Coordinate, Coordinate, Coordinate] | None = None
    """From the node to the centre of mass."""
    inertia: tuple[TensorEntry, TensorEntry, TensorEntry, TensorEntry, TensorEntry, TensorEntry] | None = None
    """The tensor about the centre of mass: xx, yy, zz, xy, xz, yz."""


class Link(Table):
    """To the ground, or with `to` from one node to another."""

    on: Selection
    dof: Dof = "uz"
    to: Selection | None = None
    to_dof: Dof | None = None


class Spring(Link):
    stiffness: Stiffness


class Dashpot(Link):
    damping: Viscosity


class Absorber(Table):
    on: Selection
    dof: Dof = "uz"
    mass: Annotated[Inertia, POSITIVE]
    stiffness: Annotated[Stiffness, POSITIVE]
    damping: Viscosity = 0.0


class RigidLink(Table):
    """The `dofs` of the nodes in `on` follow the single node `to` as a rigid body."""

    on: Selection
    to: Selection
    dofs: tuple[Dof, ...] = Field(DOFS, min_length=1)
