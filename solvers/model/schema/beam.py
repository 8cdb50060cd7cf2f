"""[[beams]]: ribs, beams and rods, which stand on lines.

In a profile, z lies along the height and y along the width. The beam runs along x.
"""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import StrictBool, model_validator

from ...core.errors import InputError
from .. import units
from .attachment import Dof
from .base import NOT_NEGATIVE, POSITIVE, Coordinate, Direction, KeyProblem, Length, Point3, Table, quantity
from .selection import Selection

Area = Annotated[float, quantity(units.AREA), POSITIVE]
SecondMoment = Annotated[float, quantity(units.SECOND_MOMENT), NOT_NEGATIVE]
ProfileShape: TypeAlias = Literal["rectangle", "circle", "tube", "box", "I", "T", "L", "channel", "Z", "hat", "general"]

_OPEN = ("width", "height", "web", "flange")
PROFILE_KEYS: dict[str, tuple[str, ...]] = {
    "rectangle": ("width", "height"),
    "circle": ("radius",),
    "tube": ("radius", "wall"),
    "box": ("width", "height", "wall"),
    **dict.fromkeys(("I", "T", "L", "channel", "Z", "hat"), _OPEN),
    "general": ("area", "iyy", "izz", "torsion"),
}
_OPTIONAL = {"hat": ("crown",), "general": ("iyz", "shear_area_y", "shear_area_z", "shear_center")}


class Profile(Table):
    shape: ProfileShape
    width: Length | None = None
    height: Length | None = None
    radius: Length | None = None
    wall: Length | None = None
    web: Length | None = None
    flange: Length | None = None
    crown: Length | None = None
    """The width of a hat's top; by default half the whole."""
    area: Area | None = None
    iyy: SecondMoment | None = None
    """The integral of z^2, which resists bending along the height."""
    izz: SecondMoment | None = None
    iyz: Annotated[float, quantity(units.SECOND_MOMENT)] = 0.0
    torsion: SecondMoment | None = None
    shear_area_y: Area | None = None
    """Without one, a general profile does not deform in shear that way."""
    shear_area_z: Area | None = None
    shear_center: tuple[Coordinate, Coordinate] = (0.0, 0.0)
    """y and z from the centroid."""

    @model_validator(mode="after")
    def _has_its_dimensions(self) -> Self:
        keys = PROFILE_KEYS[self.shape]
        for key in sorted(self.model_fields_set - {"shape", *keys, *_OPTIONAL.get(self.shape, ())}):
            raise KeyProblem(f"does not apply to the shape '{self.shape}', which takes: {', '.join(keys)}.", key)
        needed = keys[:1] if self.shape == "general" else keys
        if missing := [key for key in needed if not self.given(key)]:
            raise InputError(f"the shape '{self.shape}' needs {', '.join(needed)}. Add '{missing[0]}'.")
        for key, room in self._room().items():
            if getattr(self, key) > room:
                raise KeyProblem(f"is too large to fit in the profile: at most {room:g}. Check its units.", key)
        if self.iyz**2 > (self.iyy or 0.0) * (self.izz or 0.0):
            raise KeyProblem("is impossible: its square must be less than iyy times izz.", "iyz")
        return self

    def _room(self) -> dict[str, float]:
        width, height = self.width or 0.0, self.height or 0.0
        if self.wall is not None:
            return {"wall": self.radius or min(width, height) / 2}
        if self.web is None:
            return {}
        room = {"web": width, "flange": height if self.shape in ("T", "L") else height / 2}
        if self.shape == "hat":
            room |= {"web": (self.crown or width / 2) / 2} | ({"crown": width} if self.crown else {})
        return room


class Beam(Table):
    on: Selection
    element: str = "beam"
    material: str
    profile: Profile
    side: Literal["above", "below"] | None = None
    """The face of the skin that it stands on. By default its centroid lies on the line."""
    up: Direction | None = None
    """The direction of the height; by default the mesh's own, or else the surface's normal."""
    offset: Point3 | tuple[Point3, Point3] | None = None
    """From the line to the centroid, in global axes; or that at the two ends of each cell."""
    releases: tuple[tuple[Dof, ...], tuple[Dof, ...]] = ((), ())
    """What is not passed on at the start and at the end, in the beam's own axes."""
    release_each_cell: StrictBool = False
    added_mass: Annotated[float, quantity(units.LINE_DENSITY), NOT_NEGATIVE] = 0.0
    rotary_inertia: Literal["all", "torsion", "none"] = "all"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.element == "rod":
            for key in self.given("side", "up", "offset", "releases", "rotary_inertia"):
                raise KeyProblem("does not apply to a rod, which only stretches. Remove it.", key)
        elif self.profile.shape == "general":
            for key in (key for key in PROFILE_KEYS["general"] if not self.profile.given(key)):
                raise KeyProblem(
                    f"a beam's general profile needs '{key}'. Add it, or set element = \"rod\".", "profile"
                )
            if self.side is not None:
                raise KeyProblem("needs a profile with a height. Give a general one an 'offset' instead.", "side")
        if self.side is not None and self.offset is not None:
            raise KeyProblem("cannot be given beside 'side'. Remove one of them.", "offset")
        return self
