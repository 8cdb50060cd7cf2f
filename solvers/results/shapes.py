"""Mode shapes at a set of points, from a solve or from a test."""

from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Array, Indices, Reals


@dataclass(frozen=True, eq=False)
class ShapeSet:
    name: str
    points: Reals | None
    """(points, 3); None where a file has shapes but no geometry."""
    labels: Indices
    """Each point's number."""
    shapes: Array
    """(modes, points, 3), along `axes`; NaN where nothing was measured."""
    roots: Array
    """s of each mode."""
    metres: float | None = None
    """The length unit of `points`, where it is known."""
    warnings: tuple[str, ...] = ()
    axes: Reals = field(default_factory=lambda: np.eye(3))
    """The directions that were measured, one a row, in the axes of `points`."""

    @property
    def frequencies_hz(self) -> Reals:
        return np.asarray(np.abs(self.roots.imag) / (2 * np.pi))
