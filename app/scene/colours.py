"""Colours, colour maps, and the legend that ties a map to numbers."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...solvers.core.arrays import Array, Reals

_NEUTRAL = "#f1f1ee"
_STOPS = {
    "signed": ("#1c3b94", "#2468c8", "#4ba0e4", "#a3d2f1", _NEUTRAL, "#fcd199", "#f79550", "#df4f33", "#a5132f"),
    "size": ("#2b2f7e", "#2560ad", "#1b92b5", "#2fb99b", "#8fd66a", "#f9ec72"),
    "energy": (_NEUTRAL, "#fde09a", "#fba650", "#e95f47", "#b02467", "#53157a"),
    "rainbow": ("#1f3fd6", "#19c3e6", "#2fc94a", "#f5e62b", "#e3261c"),
    "grey": ("#30343c", "#f4f4f4"),
    "quality": ("#b3182b", "#ee6a3c", "#fbc96b", "#d5e8c4", "#6db7c9"),
    "phase": ("#2f74d6", "#16b39b", "#a9c83a", "#f5a52e", "#e4473c", "#d4459f", "#8f55d9", "#5a62de", "#2f74d6"),
}
COLOUR_MAPS = {
    "signed": "Blue to red",
    "size": "Blue to yellow",
    "energy": "Heat",
    "rainbow": "Rainbow",
    "grey": "Grey",
}
"""Those that a user may choose, with their names in the window."""
_STEPS = 256


def rgb(colour: str) -> Array:
    """Bytes, from "#rrggbb"."""
    return np.frombuffer(bytes.fromhex(colour[1:]), dtype=np.uint8)


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with that share of `other` mixed in."""
    return "#" + np.rint((1 - share) * rgb(colour) + share * rgb(other)).astype(np.uint8).tobytes().hex()


def number_text(value: float, signed: bool = False) -> str:
    return f"{value + 0.0:{'+' if signed and value else ''}.3g}".replace("-", "−")


@dataclass(frozen=True)
class LegendSettings:
    """What the user has chosen. None leaves the choice to the field."""

    limits: tuple[float, float] | None = None
    bands: int | None = None
    colours: str | None = None


@dataclass(frozen=True)
class Legend:
    title: str
    colours: str
    """The name of a colour map."""
    limits: tuple[float, float] = (0.0, 1.0)
    """Values beyond them take the colour of the nearer one."""
    bands: int | None = None
    exponent: float = 1.0
    """Below one, more of the map goes to small values."""
    words: tuple[str, ...] = ()
    """Shown in place of numbers."""

    @property
    def ticks(self) -> tuple[str, ...]:
        """Evenly spaced, from end to end."""
        low, high = self.limits
        return self.words or tuple(number_text(value, low < 0) for value in (low, (low + high) / 2, high))

    def table(self) -> Array:
        """(colours, 3) bytes, for equal steps between the limits."""
        return np.rint(_mapped(self.colours, np.linspace(0, 1, self.bands or _STEPS) ** self.exponent)).astype(np.uint8)

    def with_settings(self, settings: LegendSettings) -> "Legend":
        legend = replace(self, bands=settings.bands, colours=settings.colours or self.colours)
        return legend if settings.limits is None else replace(legend, limits=settings.limits, exponent=1.0, words=())


def _mapped(name: str, shares: Reals) -> Reals:
    stops = np.array([rgb(stop) for stop in _STOPS[name]], dtype=float)
    return np.stack([np.interp(shares, np.linspace(0, 1, len(stops)), channel) for channel in stops.T], axis=-1)


@cache
def phase_wheel() -> Array:
    """The complex unit square: hue by phase, fading where there is too little motion to have one."""
    axis = np.linspace(-1, 1, _STEPS)
    plane = axis + 1j * axis[:, None]
    strength = np.minimum(1, np.abs(plane) / 0.3)[..., None] ** 0.8
    colours = strength * _mapped("phase", np.angle(plane) / (2 * np.pi) + 0.5) + (1 - strength) * rgb(_NEUTRAL)
    return np.asarray(np.rint(colours).astype(np.uint8))
