"""[[sections]]: what each part of the surface is made of."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from ...core.errors import InputError
from .. import units
from .base import (
    BY_FORM,
    NOT_NEGATIVE,
    POSITIVE,
    SEVERAL,
    SINGLE,
    Coordinate,
    KeyProblem,
    Length,
    Number,
    Point3,
    Table,
    quantity,
)
from .material import definite_matrix
from .selection import EVERYWHERE, Point, Selection

LineForce = Annotated[float, quantity(units.FORCE_PER_LENGTH)]
ArealDensity = Annotated[float, quantity(units.AREAL_DENSITY), NOT_NEGATIVE]
Pressure = Annotated[float, quantity(units.PRESSURE)]
_Force = Annotated[float, quantity(units.FORCE)]
_Moment = Annotated[float, quantity(units.MOMENT)]
_Forces = tuple[LineForce, LineForce, LineForce, _Force, _Force, _Force]
_Moments = tuple[_Force, _Force, _Force, _Moment, _Moment, _Moment]


def _taut(tension: tuple[float, float, float]) -> tuple[float, float, float]:
    xx, yy, xy = tension
    if xx <= 0 or xx * yy <= xy**2:
        raise InputError(
            "leaves the membrane slack one way: Nxx and Nyy must be positive, and Nxy² below their product."
        )
    return tension


Tension = Annotated[
    Annotated[LineForce, POSITIVE, SINGLE]
    | Annotated[tuple[LineForce, LineForce, LineForce], AfterValidator(_taut), SEVERAL],
    BY_FORM,
]


class Taper(Table):
    """A thickness that changes linearly between two points or two radii, and stays level beyond them."""

    values: tuple[Length, Length]
    between: tuple[Point, Point] | None = None
    radii: tuple[Annotated[Coordinate, NOT_NEGATIVE], Annotated[Coordinate, NOT_NEGATIVE]] | None = None
    center: Point = (0.0, 0.0)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.given("between", "radii")) != 1 or (self.between and self.given("center")):
            raise InputError("give either 'between', or 'radii' and their 'center'.")
        if self.between and len(self.between[0]) != len(self.between[1]):
            raise KeyProblem("both points need the same number of coordinates.", "between")
        if len(set(self.between or self.radii or ())) < 2:
            raise KeyProblem("must be two different places.", "between" if self.between else "radii")
        return self


class Layer(Table):
    material: str
    thickness: Length
    core: StrictBool = False
    degrees: Number = 0.0
    """The angle of the material's axis 1 from the section's `direction`."""


class Section(Table):
    on: Selection = EVERYWHERE
    element: str | None = None
    """The element family, if not the model's `kind`."""
    material: str | None = None
    thickness: Annotated[Annotated[Length, SINGLE] | Annotated[Taper, SEVERAL], BY_FORM] | None = None
    nodal_thickness: StrictBool = False
    """Take the thickness from the mesh."""
    degrees: Number = 0.0
    layers: tuple[Layer, ...] | None = Field(None, min_length=1)
    direction: tuple[Number, Number, Number] | None = None
    """Projected on the surface, this is where ply angles start; by default the mesh's own, else x."""
    axis: tuple[Point3, Point3] | None = None
    """Two points. With it, the components of `direction` are radial, round and along this axis."""
    second_direction: tuple[Number, Number, Number] | None = None
    """In a solid, `direction` is the material's axis 1, and this lies in the plane of its axes 1 and 2."""
    offset: Coordinate = 0.0
    """Of a shell's middle surface from the mesh, along the normal."""
    bending_ratio: Annotated[Number, POSITIVE] = 1.0
    """Bending stiffness over that of the solid section."""
    shear_correction: Annotated[Number, POSITIVE] | None = None
    """By default it comes from equilibrium: 5/6 for one material."""
    stiffness: Annotated[tuple[_Forces, _Forces, _Forces, _Moments, _Moments, _Moments], definite_matrix(6)] | None = (
        None
    )
    """In place of the material's own: forces and moments on the strains and curvatures (11, 22, 2 x 12 of each)."""
    shear_stiffness: Annotated[tuple[tuple[LineForce, ...], ...], definite_matrix(2)] | None = None
    enriched: StrictBool = True
    """Whether first-order tetrahedra, wedges and pyramids get the quadratic functions that keep them from locking."""
    takes_moments: StrictBool = True
    """Whether a shell or beam that shares a solid's nodes is built into it, rather than hinged."""
    added_mass: ArealDensity = 0.0
    tension: Tension | None = None
    areal_density: ArealDensity | None = None
    viscous: Annotated[float, quantity(units.AREAL_DAMPING), NOT_NEGATIVE] = 0.0
    prestress: tuple[LineForce, LineForce, LineForce] | None = None
    residual_stress: (
        Annotated[Annotated[Pressure, SINGLE] | Annotated[tuple[Pressure, Pressure, Pressure], SEVERAL], BY_FORM] | None
    ) = None
    """Before it relaxes: the same both ways, or 11, 22 and 12 in the section's axes."""
    airflow: tuple[Pressure, Pressure] | None = None
    c: Annotated[Number, POSITIVE] = 1.0
    a: Number = 0.0
    d: Annotated[Number, NOT_NEGATIVE] = 1.0
    convection: tuple[Number, Number] | None = None

    @model_validator(mode="after")
    def _one_build(self) -> Self:
        for key in self.given("material", "thickness", "nodal_thickness", "degrees") if self.layers else ():
            raise KeyProblem("cannot be given beside 'layers'. Put it in a layer.", key)
        if self.axis is not None and (self.direction is None or self.axis[0] == self.axis[1]):
            raise KeyProblem("needs two different points, and a 'direction' beside it.", "axis")
        if self.nodal_thickness and self.thickness is not None:
            raise KeyProblem("cannot be given beside 'nodal_thickness'. Remove one of them.", "thickness")
        return self

    @property
    def varies(self) -> bool:
        """Whether its thickness changes from place to place."""
        return self.nodal_thickness or isinstance(self.thickness, Taper)

    @property
    def is_solid(self) -> bool:
        """Whether it can only be meant for volume cells."""
        return self.element == "solid" or (self.material is not None and self.model_fields_set <= _BARE)

    @property
    def tensions(self) -> tuple[float, float, float]:
        """Nxx, Nyy, Nxy"""
        given = self.tension or 0.0
        return given if isinstance(given, tuple) else (given, given, 0.0)

    @property
    def residual_stresses(self) -> tuple[float, float, float]:
        given = self.residual_stress or 0.0
        return given if isinstance(given, tuple) else (given, given, 0.0)

    def check_for(self, kind: str, from_file: bool = False) -> None:
        """Refuse keys that this kind of model would ignore, and ask for those it needs."""
        if self.element not in (None, kind) and (kind not in ("shell", "solid") or self.element not in _MIXABLE):
            among = ", ".join(_MIXABLE)
            raise KeyProblem(f'can be one of {among}, and only where kind is "shell" or "solid".', "element")
        if kind == "solid" and self.given("thickness", "layers", "nodal_thickness") and from_file:
            kind = "shell"
        elif kind == "shell" and self.is_solid and from_file:
            kind = "solid"
        kind = self.element or kind
        for key in sorted(self.model_fields_set - {"on", "element", "viscous", *SECTION_KEYS[kind]}):
            known = ", ".join(SECTION_KEYS[kind])
            raise KeyProblem(f"does not apply to a {kind} model. Its sections take: {known}.", key)
        solid = self.material is not None and (self.thickness is not None or self.nodal_thickness)
        if kind == "membrane":
            if self.tension is None:
                raise InputError("a membrane needs a 'tension', as force per length.")
            if solid == (self.areal_density is not None) or (not solid and self.given("material", "thickness")):
                raise InputError("a membrane needs either 'areal_density', or 'material' and 'thickness'.")
        elif kind == "solid":
            if self.material is None or self.given("viscous"):
                raise InputError("a solid's section takes a 'material', and no 'viscous'.")
        elif self.stiffness is not None and (not solid or self.varies):
            raise KeyProblem("needs a 'material' and a 'thickness' beside it, which give the mass.", "stiffness")
        elif kind != "pde" and not solid and self.layers is None:
            raise InputError(f"a {kind} section needs 'material' and 'thickness', or 'layers'.")


_BARE = {"on", "material", "direction", "second_direction", "enriched", "takes_moments"}
_MIXABLE = ("shell", "shell-membrane", "shear-panel", "solid")
_LAYERED = (
    "material",
    "thickness",
    "nodal_thickness",
    "degrees",
    "layers",
    "direction",
    "axis",
    "added_mass",
    "residual_stress",
)
_BENDING = (*_LAYERED, "bending_ratio", "shear_correction")
SECTION_KEYS = {
    "membrane": ("tension", "areal_density", "material", "thickness", "added_mass", "residual_stress"),
    "plate": (*_BENDING, "prestress", "airflow"),
    "shell": (*_BENDING, "offset", "stiffness", "shear_stiffness"),
    "shell-membrane": _LAYERED,
    "shear-panel": ("material", "thickness", "added_mass"),
    "solid": ("material", "direction", "second_direction", "enriched", "takes_moments"),
    "plane-stress": _LAYERED,
    "plane-strain": _LAYERED,
    "pde": ("c", "a", "d", "convection"),
}
