"""A field of numbers as the colours of a surface."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.core.arrays import Array
from .colours import Legend, LegendSettings, number_text


@dataclass(frozen=True, eq=False)
class Colouring:
    values: Array
    """At each drawn point, or with `of_triangles` on each triangle. NaN where there is none."""
    legend: Legend | None = None
    """None for categories."""
    of_triangles: bool = False
    oscillates: bool = False
    """Whether the colours follow the motion, as Re(values e^(s t))."""
    by_phase: bool = False
    """The values are complex, and their angle is the hue."""
    categories: tuple[tuple[str, str], ...] = ()
    """The name and colour that each whole value stands for."""
    worst_is_least: bool = False

    def at(self, factor: complex) -> Array:
        return np.asarray((self.values * factor).real if self.oscillates else self.values)

    def with_settings(self, settings: LegendSettings) -> "Colouring":
        """The colours of phases and of categories are fixed."""
        if self.legend is None or self.by_phase:
            return self
        return replace(self, legend=self.legend.with_settings(settings))

    def text(self, row: int) -> str:
        """One value. That of an oscillating field is its amplitude."""
        value = self.values[row]
        if self.legend is None:
            return self.categories[int(value)][0]
        if np.isnan(value):
            return "no value"
        if self.by_phase or np.iscomplexobj(value):
            return f"{abs(value):.3g} at {round(math.degrees(cmath.phase(value)))}°".replace("-", "−")
        return number_text(0.0 if self.oscillates and abs(value) < 1e-9 else float(value), self.oscillates)
