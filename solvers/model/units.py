"""Unit systems, and quantities written with their unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeAlias

from ..core.errors import InputError

UnitSystemName: TypeAlias = Literal["m-kg-s", "mm-t-s", "in-lbf-s"]


@dataclass(frozen=True)
class Dimension:
    """Powers of length, mass and time, and the unit's label in each system, in the order of SYSTEMS."""

    name: str
    length: int
    mass: int
    time: int
    labels: tuple[str, str, str]


LENGTH = Dimension("a length", 1, 0, 0, ("m", "mm", "in"))
AREA = Dimension("an area", 2, 0, 0, ("m²", "mm²", "in²"))
SECOND_MOMENT = Dimension("a second moment of area", 4, 0, 0, ("m⁴", "mm⁴", "in⁴"))
MASS = Dimension("a mass", 0, 1, 0, ("kg", "t", "lbf·s²/in"))
TIME = Dimension("a time", 0, 0, 1, ("s", "s", "s"))
RATE = Dimension("a rate", 0, 0, -1, ("1/s", "1/s", "1/s"))
ANGLE = Dimension("an angle", 0, 0, 0, ("rad", "rad", "rad"))
PRESSURE = Dimension("a pressure", -1, 1, -2, ("Pa", "MPa", "psi"))
DENSITY = Dimension("a density", -3, 1, 0, ("kg/m³", "t/mm³", "lbf·s²/in⁴"))
AREAL_DENSITY = Dimension("a mass per area", -2, 1, 0, ("kg/m²", "t/mm²", "lbf·s²/in³"))
LINE_DENSITY = Dimension("a mass per length", -1, 1, 0, ("kg/m", "t/mm", "lbf·s²/in²"))
FOUNDATION = Dimension("a force per deflection per area", -2, 1, -2, ("N/m³", "N/mm³", "lbf/in³"))
EDGE_MOMENT = Dimension("a moment per angle per length", 1, 1, -2, ("N·m/rad/m", "N·mm/rad/mm", "lbf·in/rad/in"))
FORCE_PER_LENGTH = Dimension("a force per length", 0, 1, -2, ("N/m", "N/mm", "lbf/in"))
VELOCITY = Dimension("a speed", 1, 0, -1, ("m/s", "mm/s", "in/s"))
ACCELERATION = Dimension("an acceleration", 1, 0, -2, ("m/s²", "mm/s²", "in/s²"))
FORCE = Dimension("a force", 1, 1, -2, ("N", "N", "lbf"))
MOMENT = Dimension("a moment per angle", 2, 1, -2, ("N·m/rad", "N·mm/rad", "lbf·in/rad"))
DAMPING = Dimension("a force per velocity", 0, 1, -1, ("N·s/m", "N·s/mm", "lbf·s/in"))
ROTARY_DAMPING = Dimension("a moment per angular velocity", 2, 1, -1, ("N·m·s/rad", "N·mm·s/rad", "lbf·in·s/rad"))
AREAL_DAMPING = Dimension("a force per area per velocity", -2, 1, -1, ("N·s/m³", "N·s/mm³", "lbf·s/in³"))
ROTARY_INERTIA = Dimension("a moment of inertia", 2, 1, 0, ("kg·m²", "t·mm²", "lbf·s²·in"))


@dataclass(frozen=True)
class UnitSystem:
    """Time is in seconds in every system."""

    position: int
    metres: float
    kilograms: float

    def in_si(self, dimension: Dimension) -> float:
        """What one of this system's units is worth in SI."""
        return self.metres**dimension.length * self.kilograms**dimension.mass

    def label(self, dimension: Dimension) -> str:
        return dimension.labels[self.position]

    def convert(self, given: object, dimension: Dimension) -> float:
        """A bare number is already in this system; a string carries its own unit."""
        number, unit = split_quantity(given, f"5 {self.label(dimension)}")
        return number * si_factor(unit, dimension) / self.in_si(dimension) if unit else number


SYSTEMS: dict[str, UnitSystem] = {
    "m-kg-s": UnitSystem(0, 1.0, 1.0),
    "mm-t-s": UnitSystem(1, 1e-3, 1e3),
    "in-lbf-s": UnitSystem(2, 0.0254, 4.4482216152605 / 0.0254),
}

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# Named units with small powers only: pint would evaluate any arithmetic it is handed.
_UNIT = re.compile(r"1?(?:[\s*·/()]*[^\W\d⁰¹²³⁴]+(?![^\W\d⁰¹²³⁴])(?:\s*(?:\^|\*\*)\s*-?\d(?!\d)|⁻?[¹²³⁴])?)+\)?")

_FRACTION = re.compile(
    r"\s*([-+]?)(?:(\d{1,9})[\s-]+)?(\d{1,9})\s*[/⁄]\s*([1-9]\d{0,8})(?![\d.])\s*(.*?)\s*", re.DOTALL
)
_MULTIPLES = {"Pa": ((1e9, "GPa"), (1e6, "MPa"), (1e3, "kPa")), "t": ((1.0, "t"), (1e-3, "kg"), (1e-6, "g"))}
# Names that may be typed in any case, and what pint calls them. A prefix m or M that could be either is left out.
_NAMES = "m cm mm um in inch ft kg g t tonne lb oz s ms N kN lbf kgf Pa kPa MPa GPa psi ksi bar rad deg cc"
_SPELLINGS = {name.lower(): name for name in _NAMES.split()} | {
    "mil": "thou",
    "mils": "thou",
    "lbs": "lb",
    "lbm": "lb",
    "sec": "s",
    "msi": "Mpsi",
    "mpsi": "Mpsi",
    "hz": "Hz",
    "gn": "GN",
    "nmm": "N*mm",
}
# Here the case decides: mPa is a billion times less than MPa, and nm is no moment.
_EXACT = {"mPa": "mPa", "Nm": "N*m", "Ns": "N*s", "Nms": "N*m*s"}

# The usual units, so that most models never wait for pint to load.
_COMMON: dict[Dimension, dict[str, float]] = {
    LENGTH: {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254},
    MASS: {"kg": 1.0, "g": 1e-3},
    PRESSURE: {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "N/mm^2": 1e6},
    DENSITY: {"kg/m^3": 1.0, "kg/m³": 1.0, "g/cm^3": 1e3},
    AREAL_DENSITY: {"kg/m^2": 1.0, "kg/m²": 1.0},
    FORCE_PER_LENGTH: {"N/m": 1.0, "kN/m": 1e3, "N/mm": 1e3},
    ANGLE: {"rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180},
}


def split_quantity(given: object, example: str) -> tuple[float, str]:
    """The number and its unit, which is empty for a bare number."""
    unit = ""
    if isinstance(given, str):
        match = _QUANTITY.fullmatch(_without_fraction(given.replace("−", "-"))) if len(given) < 100 else None
        if match is None:
            raise InputError(f"'{given[:100]}' is not a number. Write it like \"{example}\".")
        number, unit = float(match[1]), match[2]
        if re.match(r"[,']\d|\d{3}", unit):
            raise InputError(f"'{given}' could be read two ways. Use a decimal point and no thousands separator.")
    elif isinstance(given, int | float) and not isinstance(given, bool):
        number = float(given) if abs(given) < 1e308 else math.inf
    else:
        raise InputError(f'expected a number, or a number with its unit such as "{example}".')
    if not math.isfinite(number):
        raise InputError(f"{given} is not a finite number.")
    return number, unit


def _without_fraction(text: str) -> str:
    """ "39 3/8 in" as "39.375 in"."""
    text = re.sub("[¼-¾⅛-⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text)
    if match := _FRACTION.fullmatch(text):
        return f"{match[1]}{int(match[2] or 0) + int(match[3]) / int(match[4])!r} {match[5]}"
    return text


def _respelt(unit: str) -> str:
    """As pint writes it: kg/m^3 for KG/M3. A ton is a tonne, but beside feet or inches."""

    def name(match: re.Match[str]) -> str:
        word = match[0]
        if word.lower() in ("ton", "tons"):
            return "short_ton" if re.search(r"\b(in|inch|ft|yd)\b", unit.lower()) else "tonne"
        return _EXACT.get(word) or _SPELLINGS.get(word.lower(), word)

    unit = re.sub(r"(?<=[A-Za-z])(-?[1-4])(?![\d.])", r"^\1", "in" if unit in ('"', "″", "in.") else unit)
    return re.sub(r"[^\W\d⁰¹²³⁴]+", name, re.sub(r"(?<=[A-Za-z])[.-](?=[A-Za-z])", "*", unit))


def si_factor(unit: str, dimension: Dimension) -> float:
    """What one `unit` is worth in SI."""
    spelt = _respelt(unit)
    if spelt in _COMMON.get(dimension, {}):
        return _COMMON[dimension][spelt]
    usual = " or ".join(dict.fromkeys(dimension.labels))
    base = _in_base_units(spelt)
    if base is None:
        raise InputError(f"'{unit}' is not a known unit. Give {dimension.name}, in {usual} for example.")
    powers = {"[length]": dimension.length, "[mass]": dimension.mass, "[time]": dimension.time}
    if dict(base.dimensionality) != {name: power for name, power in powers.items() if power}:
        raise InputError(f"'{unit}' has the wrong dimension. Give {dimension.name}, in {usual} for example.")
    return float(base.magnitude)


def _in_base_units(unit: str) -> Any:
    if not _UNIT.fullmatch(unit):
        return None
    try:
        return _registry().Quantity(1.0, "1" + unit if unit.startswith("/") else unit).to_base_units()
    except Exception:  # pint's parser raises many unrelated types
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def amount(value: float, unit: str, digits: int = 7) -> str:
    """In the multiple of the unit that an engineer would write: 1.5 mm, 210 GPa."""
    if unit == "m" and abs(value) < 0.1:
        return f"{1000 * value:.{digits}g} mm"
    size, unit = next((multiple for multiple in _MULTIPLES.get(unit, ()) if abs(value) >= multiple[0]), (1.0, unit))
    return f"{value / size:.{digits}g} {unit}".strip()
