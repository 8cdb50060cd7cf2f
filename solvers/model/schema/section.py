"""[[sections]]: what each part of the surface is made of."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from ...core.errors import InputError
from .. import units
from .base import NOT_NEGATIVE, POSITIVE, Coordinate, KeyProblem, Length, Number, Table, quantity
from .selection import EVERYWHERE, Selection

LineForce = Annotated[float, quantity(units.FORCE_PER_LENGTH)]
ArealDensity = Annotated[float, quantity(units.AREAL_DENSITY), NOT_NEGATIVE]
Pressure = Annotated[float, quantity(units.PRESSURE)]


class Layer(Table):
    material: str
    thickness: Length
    core: StrictBool = False
    degrees: Number = 0.0
    """The angle of the material's axis 1 from the section's `direction`."""


class Section(Table):
    on: Selection = EVERYWHERE
    material: str | None = None
    thickness: Length | None = None
    nodal_thickness: StrictBool = False
    """Take the thickness from the mesh."""
    degrees: Number = 0.0
    layers: tuple[Layer, ...] | None = Field(None, min_length=1)
    direction: tuple[Number, Number, Number] | None = None
    """Projected on the surface, this is where ply angles start; by default the mesh's own, else x."""
    offset: Coordinate = 0.0
    """Of a shell's middle surface from the mesh, along the normal."""
    bending_ratio: Annotated[Number, POSITIVE] = 1.0
    """Bending stiffness over that of the solid section."""
    shear_correction: Annotated[Number, POSITIVE] = 5 / 6
    added_mass: ArealDensity = 0.0
    tension: Annotated[LineForce, POSITIVE] | None = None
    areal_density: ArealDensity | None = None
    viscous: Annotated[float, quantity(units.AREAL_DAMPING), NOT_NEGATIVE] = 0.0
    prestress: tuple[LineForce, LineForce, LineForce] | None = None
    airflow: tuple[Pressure, Pressure] | None = None
    c: Annotated[Number, POSITIVE] = 1.0
    a: Number = 0.0
    d: Annotated[Number, NOT_NEGATIVE] = 1.0
    convection: tuple[Number, Number] | None = None

    @model_validator(mode="after")
    def _one_build(self) -> Self:
        for key in self.given("material", "thickness", "nodal_thickness", "degrees") if self.layers else ():
            raise KeyProblem("cannot be given beside 'layers'. Put it in a layer.", key)
        if self.nodal_thickness and self.thickness is not None:
            raise KeyProblem("cannot be given beside 'nodal_thickness'. Remove one of them.", "thickness")
        return self

    def check_for(self, kind: str) -> None:
        """Refuse keys that this kind of model would ignore, and ask for those it needs."""
        for key in sorted(self.model_fields_set - {"on", "viscous", *SECTION_KEYS[kind]}):
            known = ", ".join(SECTION_KEYS[kind])
            raise KeyProblem(f"does not apply to a {kind} model. Its sections take: {known}.", key)
        solid = self.material is not None and (self.thickness is not None or self.nodal_thickness)
        if kind == "membrane":
            if self.tension is None:
                raise InputError("a membrane needs a 'tension', as force per length.")
            if solid == (self.areal_density is not None) or (not solid and self.given("material", "thickness")):
                raise InputError("a membrane needs either 'areal_density', or 'material' and 'thickness'.")
        elif kind != "pde" and not solid and self.layers is None:
            raise InputError(f"a {kind} section needs 'material' and 'thickness', or 'layers'.")


_SOLID = ("material", "thickness", "nodal_thickness", "degrees", "layers", "direction", "added_mass")
_BENDING = (*_SOLID, "bending_ratio", "shear_correction")
SECTION_KEYS = {
    "membrane": ("tension", "areal_density", "material", "thickness", "added_mass"),
    "plate": (*_BENDING, "prestress", "airflow"),
    "shell": (*_BENDING, "offset"),
    "plane-stress": _SOLID,
    "plane-strain": _SOLID,
    "pde": ("c", "a", "d", "convection"),
}
