"""Spectra of base acceleration: their units, and what makes one sound."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

from ..core.errors import InputError

Spectrum: TypeAlias = Literal["psd", "spectrum"]
"""By their keys: a power spectral density in g^2/Hz, and a shock response spectrum in g."""

STANDARD_GRAVITY = 9.80665
UNITS: dict[Spectrum, str] = {"psd": "g²/Hz", "spectrum": "g"}
_OTHERS = {"psd": "(m/s²)²/Hz", "spectrum": "m/s²"}
IN_HERTZ = {"hz": 1.0, "khz": 1e3, "rad/s": 0.5 / math.pi, "cps": 1.0, "1/s": 1.0}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048}
_IN_G = dict.fromkeys(("g", "gn", "gs", "g's", "gpk", "gpeak"), 1.0) | {
    f"{length}{per}": metres / STANDARD_GRAVITY for length, metres in _LENGTHS.items() for per in ("/s2", "/s/s", "s-2")
}
_SQUARES = {f"{unit}2": size**2 for unit, size in (_IN_G | {"grms": 1.0}).items()} | {"gg": 1.0}
_SQUARES |= {f"{length}2/s4": _IN_G[f"{length}/s2"] ** 2 for length in _LENGTHS}
_DENSITIES = {f"{unit}{per}": size for unit, size in _SQUARES.items() for per in ("/hz", "hz-1", "perhz")}
_DENSITIES |= {f"{length}2/s3": _IN_G[f"{length}/s2"] ** 2 for length in _LENGTHS}
LEVELS: dict[Spectrum, dict[str, float]] = {"psd": _DENSITIES, "spectrum": _IN_G}


def plain_unit(unit: str) -> str:
    """Such as "m/s22/hz" for (m/s²)²/Hz."""
    text = unicodedata.normalize("NFKC", unit).lower().replace("−", "-").replace("sec", "s")
    return re.sub(r"[\s^*·_()\[\]{}]", "", text)


def hertz_in(unit: str) -> float:
    if unit and (plain_unit(unit) not in IN_HERTZ):
        raise InputError(f"'{unit}' is not a known unit of frequency. Use Hz, kHz or rad/s.")
    return IN_HERTZ[plain_unit(unit) or "hz"]


def level_in(unit: str, kind: Spectrum) -> float:
    """What one `unit` is worth in the spectrum's own."""
    if unit and plain_unit(unit) not in LEVELS[kind]:
        raise InputError(f"'{unit}' is not a known unit for this spectrum. Use {UNITS[kind]} or {_OTHERS[kind]}.")
    return LEVELS[kind][plain_unit(unit)] if unit else 1.0


def faults(rows: Sequence[Sequence[float]]) -> Iterator[tuple[int, str]]:
    """The row, counted from 0, and what is wrong with it."""
    for row, (hertz, level) in enumerate(rows):
        if hertz <= 0:
            yield row, f"the frequency must be above zero, not {hertz:g}. Correct or remove the row."
        if level < 0:
            yield row, f"the level cannot be negative, as {level:g} is. Give the level itself, not decibels."
        if row and hertz <= rows[row - 1][0]:
            yield row, f"is out of order: {hertz:g} Hz follows {rows[row - 1][0]:g} Hz. Let the frequencies rise."
    if len(rows) < 2:
        yield 0, "a spectrum needs two rows or more. Give the two ends of its band."
    elif not any(min(rows[row][1], rows[row + 1][1]) for row in range(len(rows) - 1)):
        yield 0, "the spectrum is zero throughout, since no two neighbouring levels are above zero. Give some."
