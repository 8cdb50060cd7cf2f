"""What the colours of a mode can show. A new field is one function and one line of MODE_FIELDS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...solvers.core.arrays import Array, Reals
from .colouring import Colouring
from .colours import Legend

# Below this share of the peak, a component is rounding noise.
_NOISE = 1e-7
# A mode bends if this share of its largest motion is along the normal.
_MOSTLY = 0.4
# With a mean below this share of its peak, a stress would be all one colour on a linear scale.
_SPIKE = 0.2


@dataclass(frozen=True, eq=False)
class DrawnMode:
    """A mode at the drawn points. Vectors are along the scene's `axes`."""

    field: Array
    """The translations, peaking at one."""
    normals: Reals
    axes: Reals
    scalar: Reals | None = None
    """The nodal values that the chosen field asked the engine for: see `motion.NODAL_VALUES`."""
    scalar_title: str = ""
    scalar_peak: float = 0.0
    """The greatest at any node, which need not be a drawn point."""

    @cached_property
    def size(self) -> Reals:
        return np.asarray(np.linalg.norm(self.field, axis=1))

    @cached_property
    def bending(self) -> Array | None:
        """The motion along the normal, peaking at one; None for a mode that stays in its surface."""
        across = (self.field * self.normals).sum(axis=1)
        return _peaking_at_one(across) if np.abs(across).max() >= _MOSTLY * self.size.max() else None


def _displacement(mode: DrawnMode) -> Colouring:
    return _amplitude(mode) if mode.bending is None else _signed("Displacement", mode.bending)


def _usual(mode: DrawnMode) -> Colouring:
    if mode.scalar is None or not mode.scalar_title:
        return _displacement(mode)
    is_spike = np.nan_to_num(mode.scalar).mean() < _SPIKE * mode.scalar_peak
    legend = Legend(mode.scalar_title, "size", (0.0, mode.scalar_peak or 1.0), exponent=0.5 if is_spike else 1.0)
    return Colouring(np.clip(mode.scalar, 0, mode.scalar_peak), legend)


def _component(axis: int, mode: DrawnMode) -> Colouring:
    return _signed(f"Displacement along {'xyz'[axis]}", mode.field @ mode.axes[:, axis])


def _amplitude(mode: DrawnMode) -> Colouring:
    return Colouring(mode.size, Legend("Amplitude", "size"))


def _phase(mode: DrawnMode) -> Colouring:
    largest = _peaking_at_one(mode.field[:, np.abs(mode.field).sum(axis=0).argmax()])
    legend = Legend("Phase", "phase", words=("−180°", "0°", "180°"))
    return Colouring(largest if mode.bending is None else mode.bending, legend, by_phase=True)


def _energy(mode: DrawnMode) -> Colouring:
    if mode.scalar is None:
        return _displacement(mode)
    # The root keeps a peak at a corner from washing out the rest.
    legend = Legend("Strain energy density", "energy", exponent=0.5)
    return Colouring(_peaking_at_one(np.maximum(mode.scalar, 0), 0.0), legend)


STRESS_FIELDS = {"stress": "Von Mises stress", "principal": "Principal stress", "strain": "Principal strain"}
"""Each is the greatest in a cycle, of one face or of the worst."""
MODE_FIELDS: dict[str, tuple[str, Callable[[DrawnMode], Colouring]]] = {
    "auto": ("Displacement", _usual),
    "x": ("Along x", partial(_component, 0)),
    "y": ("Along y", partial(_component, 1)),
    "z": ("Along z", partial(_component, 2)),
    "magnitude": ("Amplitude", _amplitude),
    "phase": ("Phase", _phase),
    "energy": ("Strain energy", _energy),
    **{key: (name, _usual) for key, name in STRESS_FIELDS.items()},
}
"""By `--colour`: the name in the window, and the colouring."""


def _signed(title: str, component: Array) -> Colouring:
    if (peak := float(np.abs(component).max())) > _NOISE:
        return Colouring(component, Legend(title, "signed", (-peak, peak)), oscillates=True)
    legend = Legend(title, "signed", (-1, 1), words=("", "none", ""))
    return Colouring(np.zeros(len(component)), legend, oscillates=True)


def _peaking_at_one(values: Array, noise: float = _NOISE) -> Array:
    peak = np.abs(values).max()
    return np.asarray(values / peak) if peak > noise else np.zeros(len(values))
