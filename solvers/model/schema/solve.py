"""[solve]: what to find and how."""

import math
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, PlainValidator, StrictBool, StrictInt, ValidationInfo, model_validator

from ...core.errors import InputError
from ..units import split_quantity
from .base import NOT_NEGATIVE, POSITIVE, KeyProblem, Number, Table, plain_number

Unit: TypeAlias = Literal["hz", "rad/s", "eigenvalue"]
TARGETS = ("interval", "lowest", "largest", "near", "region")
LIMITS = ("above", "below")

_IN_HERTZ = {"Hz": 1.0, "hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "rpm": 1 / 60, "rad/s": 0.5 / math.pi}


def _frequency(given: object, info: ValidationInfo) -> float:
    """A number in the table's `unit`, or a string with a unit of frequency."""
    number, written = split_quantity(given, "2 kHz")
    if not written:
        return number
    unit = info.data.get("unit", "hz")
    if written not in _IN_HERTZ:
        raise InputError(f"'{written}' is not a unit of frequency. Use Hz, kHz, MHz, rpm or rad/s.")
    if unit == "eigenvalue":
        raise InputError(f"is in {written}, but 'unit' is \"eigenvalue\". Remove one of the two.")
    return number * _IN_HERTZ[written] / _IN_HERTZ[unit]


def _position(given: object, info: ValidationInfo) -> float | complex:
    """A frequency, or a point of the eigenvalue's own plane written [re, im] or "-200+2000i"."""
    if isinstance(given, list | tuple) and len(given) == 2:
        return complex(*map(plain_number, given))
    if isinstance(given, str) and given.strip().endswith(("i", "j")):
        try:
            point = complex(given.replace(" ", "").replace("−", "-").replace("i", "j"))
        except ValueError:
            raise InputError(f"'{given}' is not a complex number. Write it like \"-200+2000i\".") from None
        return complex(plain_number(point.real), plain_number(point.imag))
    return _frequency(given, info)


def _start_vector(given: object) -> str | tuple[float, ...]:
    if isinstance(given, str):
        return given
    if not isinstance(given, list | tuple):
        raise InputError('must be "ones", the name of a file of numbers, or a list of numbers.')
    return tuple(map(plain_number, given))


Frequency = Annotated[float, BeforeValidator(_frequency)]
Position = Annotated[float | complex, PlainValidator(_position)]
HowMany = Annotated[StrictInt, POSITIVE]


class SolveSettings(Table):
    unit: Unit = "hz"
    interval: tuple[Frequency, Frequency] | None = None
    lowest: HowMany | None = None
    above: Frequency | None = None
    """With `lowest`: modes are counted from here, and those beyond `below` are left out."""
    below: Frequency | None = None
    largest: HowMany | None = None
    near: Position | None = None
    count: HowMany | None = None
    region: tuple[Number, Number, Number, Number] | None = None
    method: str = "auto"
    shifts: tuple[Position, ...] = ()
    tol: Number = 1e-8
    seed: Annotated[StrictInt, NOT_NEGATIVE] = 0
    start_vector: Annotated[str | tuple[float, ...], PlainValidator(_start_vector)] | None = None
    mass: Literal["consistent", "lumped", "identity"] = "consistent"
    max_damping: Number = 0.5
    undamped: StrictBool = False
    options: dict[str, Any] = {}  # noqa: RUF012  (pydantic copies it)

    @property
    def limits_text(self) -> str:
        """Such as " above 300 Hz", to follow "the 3 lowest"."""
        unit = {"hz": " Hz", "rad/s": " rad/s"}.get(self.unit, "")
        return " and".join(f" {key} {getattr(self, key):.7g}{unit}" for key in self.given(*LIMITS))

    @model_validator(mode="after")
    def _one_sound_target(self) -> Self:
        targets = self.given(*TARGETS)
        if len(targets) > 1:
            raise KeyProblem(f"only one target may be given, and '{targets[0]}' is already. Remove one.", targets[1])
        if self.count is not None and self.near is None:
            raise KeyProblem("goes with 'near'. For the first N modes write lowest = N.", "count")
        for key in self.given(*LIMITS) if self.lowest is None else ():
            raise KeyProblem("goes with 'lowest'. For every mode between two frequencies give 'interval'.", key)
        if self.above is not None and self.below is not None and self.above > self.below:
            raise KeyProblem("lies under 'above'. Exchange the two.", "below")
        if self.interval is not None and self.interval[0] > self.interval[1]:
            raise KeyProblem("its ends are the wrong way round. Write the lower first.", "interval")
        if self.region is not None and (self.region[0] >= self.region[1] or self.region[2] > self.region[3]):
            raise KeyProblem("must be [re_lo, re_hi, im_lo, im_hi], each low end below its high end.", "region")
        if not 1e-15 <= self.tol <= 0.1:
            raise KeyProblem(f"must lie between 1e-15 and 0.1, not {self.tol:g}.", "tol")
        if not 0 < self.max_damping < 1:
            raise KeyProblem("must lie between 0 and 1. To find overdamped roots use 'region'.", "max_damping")
        return self
