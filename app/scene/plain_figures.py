"""Modes that have no surface: a vector's entries as bars, and measured points as dots on stalks."""

import numpy as np

from ...solvers.mesh.mesh import Mesh
from .camera import VIEWS, Projection
from .figure import Figure, Move
from .look import Look
from .mode_fields import MODE_FIELDS, DrawnMode
from .mode_figure import SWING
from .motion import Motion, presentable, swing
from .overlay import Overlay
from .surface import placement_of
from .viewport import Viewport

_MOST_BARS = 600
_HALF_HEIGHT = 0.24


class EntriesFigure(Figure):
    """Of more entries than there are bars, each bar shows the largest in its stretch."""

    camera, home, padding = "entries", VIEWS["Front"], 22.0

    def __init__(self, motion: Motion, look: Look) -> None:
        self.caption, self.index, self._count = motion.caption, motion.index, len(motion.displacement)
        self._s, self._rings = motion.s, look.rings
        stretches = np.array_split(motion.displacement, min(self._count, _MOST_BARS))
        entries = np.array([stretch[np.abs(stretch).argmax()] for stretch in stretches])
        up = np.array([0.0, 0.0, 1.0])
        field = np.repeat(presentable(entries[:, None] * up), 4, axis=0)
        choice = look.colour if look.colour in ("magnitude", "phase") else "auto"
        self._colouring = MODE_FIELDS[choice][1](DrawnMode(field, up, np.eye(3))).with_settings(look.legend)
        self.legend = self._colouring.legend
        self._centres = (np.arange(len(entries)) + 0.5) / len(entries) - 0.5
        half = min(0.06, (0.4 if len(entries) < 100 else 0.5) / len(entries))
        self._feet = (self._centres[:, None] + [-half, half, half, -half]).reshape(-1, 1) * [1.0, 0, 0]
        self._tops = _HALF_HEIGHT * look.amplitude * field * np.tile([0, 0, 1, 1], len(entries))[:, None]
        first = 4 * np.arange(len(entries))[:, None]
        self._triangles = (first + np.array([0, 1, 2, 0, 2, 3])).reshape(-1, 3)
        self._caps, self._palette = first + np.array([2, 3]), look.palette
        self.hull = np.array([[-0.5, 0, -_HALF_HEIGHT], [0.5, 0, _HALF_HEIGHT]]) * [1, 1, max(1, look.amplitude)]

    def draw(self, viewport: Viewport) -> Move:
        bars = viewport.surface(self._feet, self._triangles, self._colouring, lit=False)
        caps = viewport.lines(self._feet, self._caps, self._palette.text, 1.5)
        viewport.lines(np.array([[-0.5, 0, 0], [0.5, 0, 0]]), None, self._palette.muted)

        def move(progress: float) -> None:
            factor = swing(self._s, progress, self._rings)
            bars.points[:] = caps.points[:] = self._feet + (self._tops * factor).real
            if self._colouring.oscillates:
                bars.point_data["values"][:] = self._colouring.at(factor)

        return move

    def annotate(self, overlay: Overlay, projection: Projection) -> None:
        if projection.rect.width < overlay.pixels(300):
            return
        numbers = np.unique(np.rint(np.linspace(1, self._count, min(self._count, 5))).astype(int))
        down = np.array([0, overlay.scale])
        for number in numbers:
            foot = np.array([(number - 0.5) / self._count - 0.5, 0, self.hull[0, 2]])
            overlay.text(f"{number:,}", projection.project(foot) + 10 * down, 10)
        overlay.text("Unknown", projection.project(self.hull[0] * [0, 0, 1]) + 26 * down)


class SensorFigure(Figure):
    def __init__(self, mesh: Mesh, motion: Motion, look: Look) -> None:
        placement = placement_of(mesh)
        self.caption, self.placement, self._s, self._rings = motion.caption, placement, motion.s, look.rings
        self._rest = placement.place(mesh.points)
        self._motion = SWING * look.amplitude * presentable(placement.turn(motion.displacement[:, :3]))
        self._palette = look.palette
        lift = np.array([0, 0, 0.6 * SWING * look.amplitude])
        self.hull = np.concatenate([self._rest + lift, self._rest - lift])

    def draw(self, viewport: Viewport) -> Move:
        viewport.dots(self._rest, self._palette.muted, 4)
        stalks = viewport.lines(np.repeat(self._rest, 2, axis=0), None, self._palette.muted, 1.5)
        heads = viewport.dots(self._rest, self._palette.accent, 9)

        def move(progress: float) -> None:
            moved = self._rest + (self._motion * swing(self._s, progress, self._rings)).real
            heads.points[:] = stalks.points[1::2] = moved

        return move
