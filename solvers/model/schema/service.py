"""[[loads]] and [fluid]: what the structure feels in service."""

import math
from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, StrictBool, ValidationInfo, model_validator

from ...core.errors import InputError
from .. import units
from ..spectra import STANDARD_GRAVITY
from .base import POSITIVE, Direction, KeyProblem, Point3, Table, quantity, system_of
from .selection import EVERYWHERE, Selection

# A temperature here is always a difference.
_KELVINS = {"k": 1.0, "c": 1.0, "degc": 1.0, "°c": 1.0, "f": 5 / 9, "degf": 5 / 9, "°f": 5 / 9}
_PER_KELVIN = {
    f"{amount}/{degree}": size / kelvins
    for amount, size in (("", 1.0), ("1", 1.0), ("ppm", 1e-6), ("um/m", 1e-6), ("µm/m", 1e-6))
    for degree, kelvins in _KELVINS.items()
}
_RADIANS_A_SECOND = {"rad/s": 1.0, "rpm": math.pi / 30, "1/min": math.pi / 30, "hz": 2 * math.pi, "rev/s": 2 * math.pi}


def _among(factors: dict[str, float], example: str) -> Callable[[object], float]:
    """For a quantity that is the same in every system of units."""

    def convert(given: object) -> float:
        number, unit = units.split_quantity(given, example)
        if unit and unit.lower().replace(" ", "") not in factors:
            raise InputError(f"'{unit}' is not a unit of this. Write it like \"{example}\".")
        return number * factors.get(unit.lower().replace(" ", ""), 1.0)

    return convert


radians_a_second = _among(_RADIANS_A_SECOND, "3000 rpm")


def _acceleration(given: object, info: ValidationInfo) -> float:
    number, unit = units.split_quantity(given, "1 g")
    if unit in ("g", "G"):
        return number * STANDARD_GRAVITY / system_of(info).metres
    return system_of(info).convert(given, units.ACCELERATION)


Acceleration = Annotated[float, BeforeValidator(_acceleration)]
Expansion = Annotated[float, BeforeValidator(_among(_PER_KELVIN, "12e-6 /K"))]
Force = Annotated[float, quantity(units.FORCE)]

LOAD_KEYS = {
    "temperature": ("change",),
    "pressure": ("pressure",),
    "gravity": ("acceleration",),
    "force": ("force",),
    "spin": ("speed", "axis", "center", "coriolis"),
}


class Load(Table):
    type: Literal["temperature", "pressure", "gravity", "force", "spin"]
    on: Selection = EVERYWHERE
    change: Annotated[float, BeforeValidator(_among(_KELVINS, "20 K"))] = 0.0
    pressure: Annotated[float, quantity(units.PRESSURE)] = 0.0
    acceleration: tuple[Acceleration, Acceleration, Acceleration] = (0.0, 0.0, 0.0)
    force: tuple[Force, Force, Force] = (0.0, 0.0, 0.0)
    speed: Annotated[float, BeforeValidator(radians_a_second)] = 0.0
    axis: Direction = (0.0, 0.0, 1.0)
    center: Point3 = (0.0, 0.0, 0.0)
    coriolis: StrictBool = True

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        keys = LOAD_KEYS[self.type]
        for key in sorted(self.model_fields_set - {"type", "on", *keys}):
            raise KeyProblem(f"does not apply to a {self.type} load, which takes: {', '.join(keys)}.", key)
        if not self.given(keys[0]):
            raise InputError(f"a {self.type} load needs '{keys[0]}'. Add it.")
        if self.type == "spin" and [place.name for place in self.on] != ["all"]:
            raise KeyProblem("does not apply to a spin, which turns the whole structure. Remove it.", "on")
        return self


# Density and speed of sound at 20 °C, in SI units.
FLUIDS = {"water": (1000.0, 1480.0), "air": (1.204, 343.0), "vacuum": (0.0, math.inf)}
# A fluid given only by its density is taken to carry sound as air does below this, and as water does above.
_LIGHTEST_LIQUID = 100.0


class Fluid(Table):
    name: Literal["water", "air", "vacuum"] | None = None
    density: Annotated[float, quantity(units.DENSITY), POSITIVE] | None = None
    sound_speed: Annotated[float, quantity(units.VELOCITY), POSITIVE] | None = None
    sides: Literal["both", "top", "bottom"] = "both"
    baffled: StrictBool = False

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if len(self.given("name", "density")) != 1:
            raise InputError(f"give either a 'density' or a 'name': {', '.join(FLUIDS)}.")
        return self

    def density_in(self, system: units.UnitSystem) -> float:
        return self.density or FLUIDS[self.name or "vacuum"][0] / system.in_si(units.DENSITY)

    def sound_speed_in(self, system: units.UnitSystem) -> float:
        is_gas = self.density_in(system) * system.in_si(units.DENSITY) < _LIGHTEST_LIQUID
        return self.sound_speed or FLUIDS["air" if is_gas else "water"][1] / system.metres
