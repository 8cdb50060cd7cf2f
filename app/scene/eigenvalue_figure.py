"""Eigenvalues as points on a floor of frequency and decay rate. Chosen ones trace e^(s t) upward, along time."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...solvers.core.arrays import Array, Reals
from ...solvers.results.study import Mode
from ..state.modeset import ModeSet
from ..state.palette import Palette
from .camera import Orbit, Projection
from .colours import blend
from .figure import Figure, Marks, Move
from .motion import Caption, Ringing, root_of, seconds_text, value_text
from .overlay import Overlay
from .polylines import chain
from .viewport import Viewport

_LOW, _SIZE = np.array([-0.5, -0.3, -0.24]), np.array([1.0, 0.6, 0.48])
_RADIUS = 0.075
_SAMPLES_A_CYCLE, _MOST_SAMPLES = 48, 6000
_MOST_SPIRALS = 8
_NOISE = 1e-9
# More numbers than this would bury the points.
_MOST_NUMBERED = 40


def _ticks_for(values: Reals, largest: float) -> Reals:
    """A few round numbers that enclose the values and zero."""
    # Rounding leaves an undamped mode with a trace of decay, which must not fill the floor.
    values = np.where(np.abs(values) < _NOISE * largest, 0.0, values)
    low, high = min(0.0, values.min()), max(0.0, values.max()) if values.any() else largest / 10
    rough = (high - low) / 4
    power = 10 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough)
    return np.asarray(step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1.0))


class _Spiral:
    """Bright as far as the present instant, and faint beyond."""

    def __init__(self, foot: Reals, s: complex, seconds: float, colour: str, palette: Palette) -> None:
        self._foot, self._ringing, self._seconds = foot, Ringing(s), seconds
        count = min(_MOST_SAMPLES, 100 + int(_SAMPLES_A_CYCLE * abs(s.imag) * seconds / math.tau))
        self._shares = np.linspace(0, 1, count)
        self._path = self._at(self._shares)
        self._colour, self._palette = colour, palette

    def _at(self, shares: Array) -> Reals:
        turn = _RADIUS * self._ringing.at(shares * self._seconds, self._seconds)
        return np.asarray(self._foot + np.column_stack([turn.real, turn.imag, _SIZE[2] * shares]))

    def draw(self, viewport: Viewport) -> Move:
        foot, colour, palette, steps = self._foot, self._colour, self._palette, chain(len(self._path))
        viewport.lines(np.array([foot, foot + _SIZE * [0, 0, 1]]), None, blend(palette.muted, palette.canvas, 0.5))
        future = viewport.lines(self._path, steps, blend(colour, palette.canvas, 0.55), 1.2)
        past = viewport.lines(self._path, steps, colour, 2.4)
        arm, dot = viewport.lines(np.array([foot, foot]), None, colour), viewport.dots(foot[None], colour, 11)

        def move(progress: float) -> None:
            head, before = self._at(np.array([progress])), (self._shares <= progress)[:, None]
            past.points[:], future.points[:] = np.where(before, self._path, head), np.where(before, head, self._path)
            dot.points[:], arm.points[:] = head, np.array([head[0], [*foot[:2], head[0, 2]]])

        return move


class EigenvalueFigure(Figure):
    """Time runs as it does for the last of the `chosen` modes, which is the one that the structure shows."""

    camera, home, padding = "eigenvalues", Orbit(20.0, 27.0), 26.0
    footer = 14.0

    def __init__(self, results: ModeSet, chosen: Sequence[int], palette: Palette) -> None:
        self.caption = Caption("Eigenvalues", "Each point is a mode, and a spiral is its motion in time")
        modes, in_hertz = results.modes, results.axis.unit == "hz"
        self._titles = ("Frequency (Hz)" if in_hertz else "Frequency (rad/s)", "Decay rate (1/s)")
        roots = np.array([0j if mode.rigid else mode.s for mode in modes])
        values = np.column_stack([roots.imag / (math.tau if in_hertz else 1), -roots.real])
        self._ticks = [_ticks_for(axis, float(np.abs(roots).max()) or 1.0) for axis in values.T]
        self.feet = np.column_stack(
            [self._along(0, values[:, 0]), self._along(1, values[:, 1]), [_LOW[2]] * len(modes)]
        )
        self._chosen = list(chosen[-_MOST_SPIRALS:])
        self._seconds = Ringing(root_of(modes[chosen[-1] - 1])).seconds
        self._inks = [_ink(modes[index - 1], rank, palette) for rank, index in enumerate(reversed(self._chosen))][::-1]
        self._spirals = [
            _Spiral(self.feet[index - 1], root_of(modes[index - 1]), self._seconds, ink, palette)
            for index, ink in zip(self._chosen, self._inks, strict=True)
        ]
        self._results, self._palette = results, palette
        self._rays = _damping_rays(self._ticks, math.tau if in_hertz else 1.0)
        floor = _LOW + _SIZE * [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]]
        # Room for a spiral on any eigenvalue, so that choosing another does not move the picture.
        rims = _RADIUS * np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]) + _SIZE * [0, 0, 1]
        self.hull = np.concatenate([floor, (self.feet[:, None] + rims).reshape(-1, 3)])

    def _along(self, axis: int, values: Array) -> Reals:
        marks = self._ticks[axis]
        return np.asarray(_LOW[axis] + _SIZE[axis] * (values - marks[0]) / (marks[-1] - marks[0]))

    def _draw_floor(self, viewport: Viewport) -> None:
        palette = self._palette
        (left, front, floor), (right, back, top) = _LOW, _LOW + _SIZE
        grid = [[[x, front, floor], [x, back, floor]] for x in self._along(0, self._ticks[0])]
        grid += [[[left, y, floor], [right, y, floor]] for y in self._along(1, self._ticks[1])]
        undamped = float(self._along(1, np.zeros(1))[0])
        axes = [[[left, undamped, floor], [right, undamped, floor]], [[right, front, floor], [right, back, floor]]]
        axes += [[[left, front, floor], [left, front, top]]]
        corners = _LOW + _SIZE * [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        viewport.surface(corners, np.array([[0, 1, 2], [0, 2, 3]]), palette.field, lit=False)
        viewport.lines(np.array(grid), None, palette.border)
        rays = [[self._on_floor(np.zeros(2)), self._on_floor(end)] for end in self._rays.values()]
        viewport.lines(np.array(rays), None, blend(palette.good, palette.field, 0.55))
        viewport.lines(np.array(axes), None, palette.muted, 1.3)

    def _on_floor(self, value: Reals) -> Reals:
        return np.array([self._along(0, value[0]), self._along(1, value[1]), _LOW[2]])

    def _draw_points(self, viewport: Viewport) -> None:
        modes, lifted = self._results.modes, self.feet + np.array([0, 0, 0.006])
        unstable = np.array([mode.unstable for mode in modes])
        others = ~np.isin(np.arange(1, len(modes) + 1), self._chosen)
        viewport.dots(lifted[others & ~unstable], self._palette.series[5], 10 if len(modes) <= 25 else 7)
        viewport.dots(lifted[others & unstable], self._palette.danger, 10)
        for index, ink in zip(self._chosen, self._inks, strict=True):
            viewport.dots(lifted[[index - 1]], ink, 14)

    def draw(self, viewport: Viewport) -> Move:
        self._draw_floor(viewport)
        self._draw_points(viewport)
        moves = [spiral.draw(viewport) for spiral in self._spirals]

        def move(progress: float) -> None:
            for each in moves:
                each(progress)

        return move

    def mode_at(self, projection: Projection, pixel: Reals, reach: float) -> int | None:
        distances = np.linalg.norm(projection.project(self.feet) - pixel, axis=1)
        return int(distances.argmin()) + 1 if distances.min() <= reach else None

    def annotate(self, overlay: Overlay, projection: Projection) -> None:
        (left, front, floor), (right, _, top) = _LOW, _LOW + _SIZE
        rows = (
            np.array([[x, front, floor] for x in self._along(0, self._ticks[0])]),
            np.array([[right, y, floor] for y in self._along(1, self._ticks[1])]),
        )
        for places, marks, title, away in zip(rows, self._ticks, self._titles, ([0, -1, 0], [1, 0, 0]), strict=True):
            _label_axis(
                overlay, projection.project(places), projection.project(places[0] + 0.05 * np.array(away)), marks, title
            )
        summit = projection.project(np.array([left, front, top])) - np.array([overlay.pixels(16), overlay.pixels(4)])
        overlay.text(f"Time, to {seconds_text(self._seconds)}", summit, 11, overlay.palette.text, align=(0, 1))
        self._label_points(overlay, projection)

    def _label_points(self, overlay: Overlay, projection: Projection) -> None:
        """The chosen modes first; then as many other labels as find room."""
        pixels, rect, palette = projection.project(self.feet), projection.rect, self._palette
        for at in pixels[:_MOST_NUMBERED]:
            overlay.reserve(at, 5)
        for index, share in itertools.product(self._chosen, np.linspace(0.1, 1, 8)):
            overlay.reserve(projection.project(self.feet[index - 1] + _SIZE * [0, 0, share]), 18)
        for index, ink in reversed(list(zip(self._chosen, self._inks, strict=True))):
            overlay.label(
                self._words(index), pixels[index - 1], rect, palette.canvas, 11, bold=True, ground=ink, insist=True
            )
        for ratio, end in self._rays.items():
            overlay.label(f"ζ = {100 * ratio:g}%", projection.project(self._on_floor(end)), rect, palette.good, 10)
        for index, at in enumerate(pixels[:_MOST_NUMBERED], 1):
            if index not in self._chosen:
                overlay.label(str(index), at, rect, palette.muted, 10)

    def _words(self, index: int) -> str:
        mode = self._results.modes[index - 1]
        damping = "" if mode.rigid else f" · ζ {100 * mode.damping_ratio:.3g}%".replace("-", "−")
        return f"{index}: {value_text(self._results, mode)}{damping}"

    def point_out(self, overlay: Overlay, projection: Projection, progress: float, marks: Marks) -> None:
        if marks.mode is not None and marks.mode not in self._chosen and marks.mode <= len(self.feet):
            overlay.callout(self._words(marks.mode), projection.project(self.feet[marks.mode - 1]), projection.rect)


def _damping_rays(ticks: Sequence[Reals], radians: float) -> dict[float, Reals]:
    """For a few round damping ratios, where their line from the origin leaves the floor."""
    frequency, decay = ticks[0][-1], ticks[1][-1]
    if frequency <= 0 or decay <= 0:
        return {}
    ratios = np.outer(10.0 ** np.arange(-5, 0), [1, 2, 5]).ravel()
    slopes = radians * ratios / np.sqrt(1 - ratios**2)
    # Those near the floor's diagonal stand clear of its edges.
    spread = (slopes > 0.2 * decay / frequency) & (slopes < 5 * decay / frequency)
    return {
        float(ratio): min(frequency, decay / slope) * np.array([1, slope])
        for ratio, slope in zip(ratios[spread], slopes[spread], strict=True)
    }


def _label_axis(overlay: Overlay, places: Reals, outside: Reals, marks: Reals, title: str) -> None:
    """Numbers at the pixels `places` and the title along them, on the side of the pixel `outside`."""
    run = places[-1] - places[0]
    if (length := float(np.linalg.norm(run))) < overlay.pixels(30):
        return
    across = np.array([-run[1], run[0]]) / length
    across *= math.copysign(1, across @ (outside - places[0]))
    size = np.max([overlay.extent(f"{mark:g}", 10) for mark in marks], axis=0) + overlay.pixels(4)
    # Neighbouring numbers must clear one another across or down.
    stride, widest = math.ceil(np.min(size * (len(marks) - 1) / np.maximum(np.abs(run), 1e-9))), 0
    for at, mark in zip(places[::stride], marks[::stride], strict=True):
        words, align = f"{mark + 0.0:g}".replace("-", "−"), (0.5 - 0.5 * across[0], 0.5 - 0.5 * across[1])
        # The two axes meet at a corner, where the second gives way.
        widest = max(widest, overlay.text(words, at + overlay.pixels(6) * across, 10, align=align, if_clear=True))
    clear = overlay.pixels(22) + np.abs(across) @ [widest, overlay.pixels(12)]
    degrees = (math.degrees(math.atan2(-run[1], run[0])) + 90) % 180 - 90
    overlay.text(title, (places[0] + places[-1]) / 2 + clear * across, 11, overlay.palette.text, degrees=degrees)


def _ink(mode: Mode, rank: int, palette: Palette) -> str:
    return palette.danger if mode.unstable else palette.series[rank % len(palette.series)]
