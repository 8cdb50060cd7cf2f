"""One thing seen in 3D. A figure holds only arrays, so it can be made on any thread; `draw` gives it actors."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ...solvers.core.arrays import Reals
from ...solvers.model.schema.selection import Place
from .camera import VIEWS, Projection
from .colours import Legend
from .motion import Caption
from .overlay import Overlay
from .surface import Placement
from .viewport import Viewport

Move: TypeAlias = Callable[[float], None]
"""Puts actors as they stand that share of the way through the loop."""


class Hit(NamedTuple):
    """A place on a figure's surface."""

    triangle: int
    weights: Reals
    """Of its corners."""


class Probe(NamedTuple):
    """Where a value is read, in the scene at rest. It names no triangle, so it outlasts a change of mode or mesh."""

    point: tuple[float, ...]
    centre: tuple[float, ...]
    """Of the triangle that was hit, which settles the cell at a border."""


@dataclass(frozen=True)
class Marks:
    """What the user has pointed at."""

    places: Sequence[Place] = ()
    points: Mapping[str, Reals] = field(default_factory=dict)
    """Named points of the model."""
    probes: tuple[Probe, ...] = ()
    mode: int | None = None
    """The eigenvalue under the pointer."""
    box: tuple[Reals, Reals] | None = None
    """Two pixels, while a box is dragged."""


class Figure(ABC):
    caption: Caption
    hull: Reals
    """Points that must be in the picture."""
    camera = "structure"
    """Figures that name the same camera turn together."""
    home = VIEWS["Oblique"]
    legend: Legend | None = None
    placement: Placement | None = None
    """How the model lies in the scene, if it shows one."""
    index: int | None = None
    """The mode it shows."""
    padding = 0.0
    """Room for its labels, on every side."""
    footer = 0.0
    """Room for a key below it."""

    @abstractmethod
    def draw(self, viewport: Viewport) -> Move | None:
        """Add its actors."""

    def highlight(self, viewport: Viewport, places: Sequence[Place]) -> Move | None:
        """Add actors that light up the places."""
        return None

    def annotate(self, overlay: Overlay, projection: Projection) -> None:  # noqa: B027  (most figures have no labels)
        """Paint the labels."""

    def point_out(self, overlay: Overlay, projection: Projection, progress: float, marks: Marks) -> None:  # noqa: B027
        """Paint the marks."""

    def mode_at(self, projection: Projection, pixel: Reals, reach: float) -> int | None:
        """The mode that a click here selects."""
        return self.index
