"""Supports, and the things fastened to the structure.

An attachment's value is the total for its selection, shared among the nodes selected.
"""

from typing import Annotated, Literal, Self, TypeAlias, get_args

from pydantic import BeforeValidator, Field, PlainValidator, StrictInt, ValidationInfo, model_validator

from ...core.errors import InputError
from .. import units
from .base import NOT_NEGATIVE, POSITIVE, Coordinate, Direction, KeyProblem, Length, Number, Table, quantity, system_of
from .selection import Selection

Dof: TypeAlias = Literal["ux", "uy", "uz", "rx", "ry", "rz"]
DOFS: tuple[Dof, ...] = get_args(Dof)
SupportType: TypeAlias = Literal["clamped", "fixed", "simply-supported", "pinned", "symmetry", "elastic"]


def _by_dof(translation: units.Dimension, rotation: units.Dimension) -> BeforeValidator:
    def convert(given: object, info: ValidationInfo) -> float:
        turns = info.data.get("dof") in DOFS[3:]
        return system_of(info).convert(given, rotation if turns else translation)

    return BeforeValidator(convert)


Inertia = Annotated[float, _by_dof(units.MASS, units.ROTARY_INERTIA), NOT_NEGATIVE]
Stiffness = Annotated[float, _by_dof(units.FORCE_PER_LENGTH, units.MOMENT), NOT_NEGATIVE]
Viscosity = Annotated[float, _by_dof(units.DAMPING, units.ROTARY_DAMPING), NOT_NEGATIVE]
TensorEntry = Annotated[float, quantity(units.ROTARY_INERTIA)]


class Bedding(float):
    """A stiffness per length on an edge, or per area on a patch. `dimension` says which, if a unit was written."""

    dimension: units.Dimension | None = None


def _bedding(given: object, info: ValidationInfo) -> Bedding:
    try:
        dimension, value = units.FOUNDATION, system_of(info).convert(given, units.FOUNDATION)
    except InputError:
        dimension, value = units.PRESSURE, system_of(info).convert(given, units.PRESSURE)
    if value < 0:
        raise InputError(f"must be zero or more, not {value:g}.")
    bedding = Bedding(value)
    bedding.dimension = dimension if units.split_quantity(given, "")[1] else None
    return bedding


class Support(Table):
    on: Selection
    type: SupportType | None = None
    dofs: tuple[Dof, ...] | None = Field(None, min_length=1)
    stiffness: Annotated[Bedding, PlainValidator(_bedding)] | None = None
    rotational_stiffness: Annotated[float, quantity(units.EDGE_MOMENT), NOT_NEGATIVE] | None = None
    normal: Direction | None = None
    """Of a mirror plane."""
    layers: tuple[Annotated[StrictInt, POSITIVE], ...] | None = Field(None, min_length=1)
    """Of a section with a core, counted from the bottom: those that are held."""

    @model_validator(mode="after")
    def _type_or_dofs(self) -> Self:
        if (self.type is None) == (self.dofs is None):
            raise InputError(f"give either a 'type' ({', '.join(get_args(SupportType))}) or 'dofs'.")
        for key, owner in (("stiffness", "elastic"), ("normal", "symmetry")):
            if self.given(key) and self.type != owner:
                raise KeyProblem(f'goes with type = "{owner}". Remove it, or change the type.', key)
        if self.type == "elastic" and not self.given("stiffness", "rotational_stiffness"):
            raise InputError("an elastic support needs a 'stiffness', a 'rotational_stiffness' or both.")
        if self.layers and self.type in ("elastic", "symmetry"):
            raise KeyProblem(f"does not apply to a support of the type '{self.type}'. Remove it.", "layers")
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


class Equation(Table):
    """The sum of coefficient x dof is zero. Term k is at node k of `nodes`, or at place k of `on`."""

    on: Selection | None = None
    nodes: tuple[StrictInt, ...] | None = None
    dofs: tuple[Dof, ...] = Field(min_length=1)
    coefficients: tuple[Number, ...]

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if len(self.given("on", "nodes")) != 1:
            raise InputError("give either 'on', with one place for each term, or 'nodes'.")
        if not len(self.on or self.nodes or ()) == len(self.dofs) == len(self.coefficients):
            raise InputError("needs as many 'dofs' and 'coefficients' as it has nodes, one for each term.")
        return self


class Coupling(Table):
    """The `dofs` of the node `to` follow the rigid motion that best fits the nodes in `on`, and stiffen nothing."""

    on: Selection
    to: Selection
    dofs: tuple[Dof, ...] = Field(DOFS, min_length=1)
    weights: tuple[Annotated[Number, NOT_NEGATIVE], ...] | None = None
    """Of each node in each place of `on`. By default nodes weigh by their share of the area or length."""
    on_dofs: tuple[tuple[Dof, ...], ...] | None = None
    """Which motions of each place are fitted; by default the translations."""

    @model_validator(mode="after")
    def _one_for_each_place(self) -> Self:
        for key in self.given("weights", "on_dofs"):
            if len(getattr(self, key)) != len(self.on):
                raise KeyProblem(f"needs one entry for each of the {len(self.on)} places in 'on'.", key)
        return self


class Tie(Table):
    """Glues two surfaces or edges whose meshes need not match."""

    on: Selection
    to: Selection
    tolerance: Length | None = None
    """The widest gap that is bridged."""
