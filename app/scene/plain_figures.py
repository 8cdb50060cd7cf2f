"""Modes that have no surface: a vector's entries as bars, and measured points as dots on stalks."""

from collections.abc import Sequence

import numpy as np

from ...solvers.mesh.mesh import Mesh
from .camera import VIEWS, Lens
from .colouring import colouring
from .look import Look
from .mode_figure import SWING
from .motion import Motion, presentable, swing
from .overlay import Overlay
from .parts import Part, dots, segments
from .scene import Figure
from .surface import placement_of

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
        self._colouring = colouring(choice, field, up, np.eye(3))
        self.legend = self._colouring.legend
        self._centres = (np.arange(len(entries)) + 0.5) / len(entries) - 0.5
        half = min(0.06, (0.4 if len(entries) < 100 else 0.5) / len(entries))
        self._feet = (self._centres[:, None] + [-half, half, half, -half]).reshape(-1, 1) * [1.0, 0, 0]
        self._tops = _HALF_HEIGHT * look.amplitude * field * np.tile([0, 0, 1, 1], len(entries))[:, None]
        first = 4 * np.arange(len(entries))[:, None]
        triangles = (first + np.array([0, 1, 2, 0, 2, 3])).reshape(-1, 3)
        self._bars = Part(self._feet, triangles, texture=self._colouring.texture, lit=False)
        self._caps = Part(self._feet, first + np.array([2, 3]), look.palette.text, 1.5)
        self._axis = segments(np.array([[-0.5, 0, 0], [0.5, 0, 0]]), look.palette.muted)
        self.hull = np.array([[-0.5, 0, -_HALF_HEIGHT], [0.5, 0, _HALF_HEIGHT]]) * [1, 1, max(1, look.amplitude)]

    def parts(self, progress: float) -> Sequence[Part]:
        factor = swing(self._s, progress, self._rings)
        self._bars.points = self._caps.points = self._feet + (self._tops * factor).real
        self._bars.uv = self._colouring.uv(factor)
        return [self._bars, self._caps, self._axis]

    def annotate(self, overlay: Overlay, lens: Lens) -> None:
        if lens.rect.width < overlay.pixels(300):
            return
        numbers = np.unique(np.rint(np.linspace(1, self._count, min(self._count, 5))).astype(int))
        down = np.array([0, overlay.scale])
        for number in numbers:
            foot = np.array([(number - 0.5) / self._count - 0.5, 0, self.hull[0, 2]])
            overlay.text(f"{number:,}", lens.project(foot) + 10 * down, 10)
        overlay.text("Unknown", lens.project(self.hull[0] * [0, 0, 1]) + 26 * down)


class SensorFigure(Figure):
    def __init__(self, mesh: Mesh, motion: Motion, look: Look) -> None:
        placement = placement_of(mesh)
        self.caption, self.placement, self._s, self._rings = motion.caption, placement, motion.s, look.rings
        self._rest = placement.place(mesh.points)
        self._motion = SWING * look.amplitude * presentable(placement.turn(motion.displacement[:, :3]))
        self._feet = dots(self._rest, look.palette.muted, 4)
        self._heads = dots(self._rest, look.palette.accent, 9)
        self._stalks = segments(np.repeat(self._rest, 2, axis=0), look.palette.muted, 1.5)
        lift = np.array([0, 0, 0.6 * SWING * look.amplitude])
        self.hull = np.concatenate([self._rest + lift, self._rest - lift])

    def parts(self, progress: float) -> Sequence[Part]:
        self._heads.points = self._rest + (self._motion * swing(self._s, progress, self._rings)).real
        self._stalks.points = np.stack([self._rest, self._heads.points], axis=1).reshape(-1, 3)
        return [self._feet, self._stalks, self._heads]
