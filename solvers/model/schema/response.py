"""[response]: what shakes the structure, and where its answer is wanted."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, PlainValidator, ValidationInfo, model_validator

from ...core.errors import InputError
from .. import units
from ..spectra import Spectrum, faults, hertz_in, level_in
from .base import NOT_NEGATIVE, POSITIVE, Duration, KeyProblem, Table, quantity
from .selection import EVERYWHERE, Point, Selection
from .service import Acceleration, Force

ResponseType: TypeAlias = Literal["harmonic", "random", "shock"]
Rows: TypeAlias = tuple[tuple[float, float], ...]

TYPE_KEYS: dict[str, tuple[str, ...]] = {
    "harmonic": ("frequencies", "base", "acceleration", "pressure", "force", "on"),
    "random": ("base", "psd"),
    "shock": ("base", "spectrum", "half_sine"),
}
SHARED_KEYS = ("type", "damping", "probes")
# Keys of which only one may be given, each with those that go with it.
ALTERNATIVES: dict[str, dict[str, tuple[str, ...]]] = {
    "harmonic": {"base": ("acceleration",), "pressure": ("on",), "force": ("on",)},
    "random": {"psd": ()},
    "shock": {"spectrum": (), "half_sine": ()},
}


def _hertz(given: object) -> float:
    number, unit = units.split_quantity(given, "2 kHz")
    return number * hertz_in(unit)


def _ratio(given: object) -> float:
    number, unit = units.split_quantity(given, "2%")
    if unit not in ("", "%"):
        raise InputError(f"takes a plain number or a percentage, so remove the '{unit}'.")
    ratio = number / 100 if unit else number
    if not 0 <= ratio < 1:
        raise InputError(f'must be at least 0 and less than 1, not {ratio:g}. For two percent write 0.02 or "2%".')
    return ratio


def _spectrum(given: object, info: ValidationInfo) -> str | Rows:
    kind: Spectrum = "psd" if info.field_name == "psd" else "spectrum"
    if isinstance(given, str) and given.strip():
        return given
    if not isinstance(given, list | tuple):
        raise InputError("must be rows of frequency and level, as in [[20, 0.01], [2000, 0.01]], or a CSV file's name.")
    rows = []
    for row, pair in enumerate(given):
        try:
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise InputError("needs two numbers, a frequency and a level, as in [20, 0.01].")
            level, unit = units.split_quantity(pair[1], "0.01")
            rows.append((_hertz(pair[0]), level * level_in(unit, kind)))
        except InputError as error:
            raise KeyProblem(f"row {row + 1}: {error}", row) from None
    for row, fault in faults(rows):
        raise KeyProblem(f"row {row + 1}: {fault}", row)
    return tuple(rows)


Hertz = Annotated[float, BeforeValidator(_hertz), NOT_NEGATIVE]
GivenSpectrum = Annotated[str | Rows, PlainValidator(_spectrum)]


class HalfSine(Table):
    peak: Annotated[Acceleration, POSITIVE]
    duration: Duration


class Probe(Table):
    name: str = ""
    near: Point


class ResponseSettings(Table):
    type: ResponseType
    base: Literal["x", "y", "z"] | None = None
    frequencies: tuple[Hertz, Hertz] | None = None
    acceleration: Acceleration | None = None
    pressure: Annotated[float, quantity(units.PRESSURE)] | None = None
    force: tuple[Force, Force, Force] | None = None
    on: Selection = EVERYWHERE
    psd: GivenSpectrum | None = None
    spectrum: GivenSpectrum | None = None
    half_sine: HalfSine | None = None
    damping: Annotated[float, BeforeValidator(_ratio)] = 0.0
    probes: tuple[Probe, ...] = ()

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        keys, choices = TYPE_KEYS[self.type], ALTERNATIVES[self.type]
        for key in sorted(self.model_fields_set - {*SHARED_KEYS, *keys}):
            raise KeyProblem(f"does not apply to a {self.type} response, which takes: {', '.join(keys)}.", key)
        chosen = self.given(*choices)
        if len(chosen) > 1:
            raise KeyProblem(f"cannot be given beside '{chosen[0]}'. Remove one of them.", chosen[1])
        if not chosen:
            raise InputError(f"a {self.type} response needs {' or '.join(map(repr, choices))}. Add it.")
        for key in self.given(*(key for others in choices.values() for key in others)):
            if key not in choices[chosen[0]]:
                raise KeyProblem(f"does not go with '{chosen[0]}'. Remove it.", key)
        needs = {"base": ("frequencies", "acceleration"), "pressure": ("frequencies",), "force": ("frequencies", "on")}
        for key in (key for key in needs.get(chosen[0], ("base",)) if not self.given(key)):
            raise InputError(f"a {self.type} response to '{chosen[0]}' needs '{key}'. Add it.")
        return self

    @model_validator(mode="after")
    def _values_are_sound(self) -> Self:
        if self.frequencies is not None and (self.frequencies[0] > self.frequencies[1] or not self.frequencies[1]):
            raise KeyProblem("must be [low, high], with the high end above zero.", "frequencies")
        for key in self.given("acceleration", "pressure", "force"):
            if getattr(self, key) in (0, (0, 0, 0)):
                raise KeyProblem("is zero, so nothing would move. Give its amplitude.", key)
        for index, name in enumerate(self.probe_names):
            if name in self.probe_names[:index]:
                raise KeyProblem(f"two probes are called '{name}'. Rename one.", "probes", index, "name")
        return self

    @property
    def probe_names(self) -> list[str]:
        return [probe.name or f"probe {number}" for number, probe in enumerate(self.probes, 1)]

    @property
    def file(self) -> str | None:
        """That of its spectrum."""
        return next((given for given in (self.psd, self.spectrum) if isinstance(given, str)), None)
