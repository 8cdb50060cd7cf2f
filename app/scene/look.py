"""How a scene is dressed."""

from dataclasses import dataclass

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.model.schema.selection import Place
from ..state.palette import LIGHT, Palette
from .colours import LegendSettings


@dataclass(frozen=True)
class CellGroup:
    """A part to hide or isolate, told in a way that outlasts remeshing."""

    name: str
    places: tuple[Place, ...] = ()
    section: int | None = None
    body: tuple[float, ...] | None = None
    """A point of a connected body."""


@dataclass(frozen=True)
class SectionPlane:
    axis: int
    share: float = 0.5
    """Of the way along the model."""
    flipped: bool = False

    def plane(self, points: Reals) -> tuple[Reals, Reals]:
        """A point on it, and the normal toward the side that is removed: at first, the side that faces the viewer."""
        low, high = points.min(axis=0), points.max(axis=0)
        normal = np.diag([1.0, -1.0, 1.0])[self.axis] * (-1 if self.flipped else 1)
        # Just off any row of nodes, which rounding would otherwise put on both sides.
        return low + self.share * (high - low) + 1e-5 * np.linalg.norm(high - low) * normal, normal


@dataclass(frozen=True)
class Look:
    palette: Palette = LIGHT
    colour: str = "auto"
    """A key of MODE_FIELDS."""
    face: str = "worst"
    """Whose stress or strain the colours show: "top", "bottom", "layer 1" and so on."""
    model_colour: str = "sections"
    """A key of MODEL_FIELDS."""
    legend: LegendSettings = LegendSettings()  # noqa: RUF009  (it is frozen)
    maximum: bool = False
    """Mark the largest value."""
    hidden: tuple[CellGroup, ...] = ()
    isolated: CellGroup | None = None
    section: SectionPlane | None = None
    amplitude: float = 1.0
    """Times the size that suits the mode."""
    nodal_lines: bool = True
    mesh: bool = False
    outline: bool = True
    """Of the structure at rest."""
    glyphs: bool = True
    """Supports and attachments on the moving structure."""
    labels: bool = True
    ring_down: bool = False
    """Let the mode decay, or grow, instead of looping one cycle."""
    eigenvalues: bool = False
    """Show them in 3D beside the structure, which then rings down."""
    pair_angle: float = 0.0
    """Radians by which a repeated mode is turned toward its partner."""

    @property
    def rings(self) -> bool:
        return self.ring_down or self.eigenvalues
