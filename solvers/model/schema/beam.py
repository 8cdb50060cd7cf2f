"""[[beams]]: what stands on a line."""

from typing import Annotated, Literal

from .. import units
from .base import POSITIVE, Table, quantity
from .selection import Selection


class Profile(Table):
    shape: Literal["general"]
    area: Annotated[float, quantity(units.AREA), POSITIVE]


class Beam(Table):
    on: Selection
    element: str
    material: str
    profile: Profile
