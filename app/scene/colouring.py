"""Colour maps, and which of a mode's numbers they show."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...solvers.core.arrays import Array, Reals
from .parts import rgb

_NEUTRAL = "#f1f1ee"
_STOPS = {
    "signed": ("#1c3b94", "#2468c8", "#4ba0e4", "#a3d2f1", _NEUTRAL, "#fcd199", "#f79550", "#df4f33", "#a5132f"),
    "size": ("#2b2f7e", "#2560ad", "#1b92b5", "#2fb99b", "#8fd66a", "#f9ec72"),
    "energy": (_NEUTRAL, "#fde09a", "#fba650", "#e95f47", "#b02467", "#53157a"),
    "phase": ("#2f74d6", "#16b39b", "#a9c83a", "#f5a52e", "#e4473c", "#d4459f", "#8f55d9", "#5a62de", "#2f74d6"),
}
_STEPS = 256
# Below this share of the peak, a component is rounding noise.
_NOISE = 1e-7
_MOSTLY = 0.4


@dataclass(frozen=True)
class Legend:
    title: str
    colours: str
    """The name of a colour map."""
    ticks: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Colouring:
    legend: Legend
    texture: Array
    signed: Array | None
    """The component whose zeros are the nodal lines, peaking at one; None where no component leads."""
    fixed: Reals | None = None
    """Places on the texture, for colours that do not follow the motion."""

    def uv(self, factor: complex) -> Array:
        if self.fixed is not None or self.signed is None:
            return np.asarray(self.fixed)
        return _along((self.signed * factor).real / 2 + 0.5)


def _mapped(name: str, shares: Reals) -> Reals:
    stops = np.array([rgb(stop) for stop in _STOPS[name]], dtype=float)
    return np.stack([np.interp(shares, np.linspace(0, 1, len(stops)), channel) for channel in stops.T], axis=-1)


@cache
def ramp(name: str) -> Array:
    """(1, steps, 3) bytes."""
    return np.rint(_mapped(name, np.linspace(0, 1, _STEPS)))[None].astype(np.uint8)


@cache
def _wheel() -> Array:
    """The complex unit square: hue by phase, fading where there is too little motion to have one."""
    axis = np.linspace(-1, 1, _STEPS)
    plane = axis + 1j * axis[:, None]
    strength = np.minimum(1, np.abs(plane) / 0.3)[..., None] ** 0.8
    colours = strength * _mapped("phase", np.angle(plane) / (2 * np.pi) + 0.5) + (1 - strength) * rgb(_NEUTRAL)
    return np.asarray(np.rint(colours).astype(np.uint8))


def _along(shares: Array) -> Array:
    uv = np.full((len(shares), 2), 0.5, dtype=np.float32)
    uv[:, 0] = shares
    return uv


def colouring(choice: str, field: Array, normals: Reals, axes: Reals, energy: Reals | None = None) -> Colouring:
    """For a `field` that peaks at one, given like `normals` along the scene's `axes`."""
    size = np.linalg.norm(field, axis=1)
    across = (field * normals).sum(axis=1)
    bends = np.abs(across).max() >= _MOSTLY * size.max()
    leading = _peaking_at_one(across) if bends else None
    if choice in ("x", "y", "z"):
        component = field @ axes[:, "xyz".index(choice)]
        return _signed(f"Displacement along {choice}", component)
    if choice == "phase":
        lead = _peaking_at_one(field[:, np.abs(field).sum(axis=0).argmax()]) if leading is None else leading
        uv = np.column_stack([lead.real, lead.imag]) / 2 + 0.5
        return Colouring(Legend("Phase", "phase", ("−180°", "0°", "180°")), _wheel(), leading, uv)
    if choice == "energy" and energy is not None:
        # The root keeps a peak at a corner from washing out the rest.
        shares = np.sqrt(_peaking_at_one(np.maximum(energy, 0), 0.0))
        legend = Legend("Strain energy per area", "energy", ("0", "0.25", "1"))
        return Colouring(legend, ramp("energy"), leading, _along(shares))
    if choice != "magnitude" and bends:
        return _signed("Displacement", _peaking_at_one(across))
    return Colouring(Legend("Amplitude", "size", ("0", "0.5", "1")), ramp("size"), leading, _along(size))


def _signed(title: str, component: Array) -> Colouring:
    peak = float(np.abs(component).max())
    ticks = (f"−{peak:.2g}", "0", f"+{peak:.2g}") if peak > _NOISE else ("", "none", "")
    return Colouring(Legend(title, "signed", ticks), ramp("signed"), _peaking_at_one(component))


def _peaking_at_one(values: Array, noise: float = _NOISE) -> Array:
    peak = np.abs(values).max()
    return np.asarray(values / peak) if peak > noise else np.zeros(len(values))
