"""Eigenvalues as points on a floor of frequency and decay rate. Chosen ones trace e^(s t) upward, along time."""

import math
from collections.abc import Sequence

import numpy as np

from ...solvers.core.arrays import Array, Reals
from ...solvers.results.study import Mode
from ..state.modeset import ModeSet
from ..state.palette import Palette
from .camera import Lens, Orbit
from .motion import Caption, Ringing, root_of, seconds_text
from .overlay import Overlay
from .parts import Part, blend, chain, dots, segments
from .scene import Figure

_LOW, _SIZE = np.array([-0.39, -0.27, -0.35]), np.array([0.78, 0.54, 0.7])
_RADIUS = 0.075
_SAMPLES_A_CYCLE, _MOST_SAMPLES = 48, 6000
_MOST_SPIRALS = 8
_NOISE = 1e-9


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
        self._future = Part(self._path, chain(count), blend(colour, palette.canvas, 0.68), 1.2)
        self._past = Part(self._path, chain(count), colour, 2.2)
        self._head, self._arm = dots(foot[None], colour, 10), segments(np.array([foot, foot]), colour)
        self._axis = segments(np.array([foot, foot + _SIZE * [0, 0, 1]]), blend(palette.muted, palette.canvas, 0.5))

    def _at(self, shares: Array) -> Reals:
        turn = _RADIUS * self._ringing.at(shares * self._seconds, self._seconds)
        return np.asarray(self._foot + np.column_stack([turn.real, turn.imag, _SIZE[2] * shares]))

    def parts(self, progress: float) -> list[Part]:
        head, past = self._at(np.array([progress])), (self._shares <= progress)[:, None]
        self._past.points, self._future.points = np.where(past, self._path, head), np.where(past, head, self._path)
        self._head.points = head
        self._arm.points = np.array([head[0], [*self._foot[:2], head[0, 2]]])
        return [self._axis, self._future, self._past, self._arm, self._head]


class EigenvalueFigure(Figure):
    """Time runs as it does for the last of the `chosen` modes, which is the one that the structure shows."""

    camera, home, padding = "eigenvalues", Orbit(20.0, 29.0), 26.0

    def __init__(self, results: ModeSet, chosen: Sequence[int], palette: Palette) -> None:
        self.caption = Caption("Eigenvalues", "Each spiral is the motion e^(s t) of a chosen mode")
        modes, in_hertz = results.modes, results.axis.unit == "hz"
        self._titles = ("Frequency (Hz)" if in_hertz else "Frequency (rad/s)", "Decay rate (1/s)")
        roots = np.array([0j if mode.rigid else mode.s for mode in modes])
        values = np.column_stack([roots.imag / (math.tau if in_hertz else 1), -roots.real])
        self._ticks = [_ticks_for(axis, float(np.abs(roots).max()) or 1.0) for axis in values.T]
        self._feet = np.column_stack(
            [self._along(0, values[:, 0]), self._along(1, values[:, 1]), [_LOW[2]] * len(modes)]
        )
        self._chosen = list(chosen[-_MOST_SPIRALS:])
        self._seconds = Ringing(root_of(modes[chosen[-1] - 1])).seconds
        self._inks = [_ink(modes[index - 1], rank, palette) for rank, index in enumerate(reversed(self._chosen))][::-1]
        self._spirals = [
            _Spiral(self._feet[index - 1], root_of(modes[index - 1]), self._seconds, ink, palette)
            for index, ink in zip(self._chosen, self._inks, strict=True)
        ]
        self._fixed = [*self._frame(palette), *self._points(modes, palette)]
        corners = np.array(list(np.ndindex(2, 2, 2)))
        self.hull = _LOW + _SIZE * corners + 0.5 * _RADIUS * (2 * corners - 1) * [1, 1, 0]

    def _along(self, axis: int, values: Array) -> Reals:
        marks = self._ticks[axis]
        return np.asarray(_LOW[axis] + _SIZE[axis] * (values - marks[0]) / (marks[-1] - marks[0]))

    def _frame(self, palette: Palette) -> list[Part]:
        (left, front, floor), (right, back, top) = _LOW, _LOW + _SIZE
        grid = [[[x, front, floor], [x, back, floor]] for x in self._along(0, self._ticks[0])]
        grid += [[[left, y, floor], [right, y, floor]] for y in self._along(1, self._ticks[1])]
        undamped = float(self._along(1, np.zeros(1))[0])
        axes = [[[left, undamped, floor], [right, undamped, floor]], [[right, front, floor], [right, back, floor]]]
        axes += [[[left, front, floor], [left, front, top]]]
        corners = _LOW + _SIZE * [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        ground = Part(corners, np.array([[0, 1, 2], [0, 2, 3]]), palette.field, lit=False)
        return [ground, segments(np.array(grid), palette.border), segments(np.array(axes), palette.muted, 1.3)]

    def _points(self, modes: Sequence[Mode], palette: Palette) -> list[Part]:
        unstable, lifted = np.array([mode.unstable for mode in modes]), self._feet + np.array([0, 0, 0.006])
        others = ~np.isin(np.arange(1, len(modes) + 1), self._chosen)
        size = 9 if len(modes) <= 25 else 6
        return [
            dots(lifted[others & ~unstable], palette.series[5], size),
            dots(lifted[others & unstable], palette.danger, 9),
            *(dots(lifted[[index - 1]], ink, 13) for index, ink in zip(self._chosen, self._inks, strict=True)),
        ]

    def parts(self, progress: float) -> Sequence[Part]:
        return [*self._fixed, *(part for spiral in self._spirals for part in spiral.parts(progress))]

    def mode_at(self, lens: Lens, pixel: Reals, reach: float) -> int | None:
        distances = np.linalg.norm(lens.project(self._feet) - pixel, axis=1)
        return int(distances.argmin()) + 1 if distances.min() <= reach else None

    def annotate(self, overlay: Overlay, lens: Lens) -> None:
        (left, front, floor), (right, _, top) = _LOW, _LOW + _SIZE
        rows = (
            np.array([[x, front, floor] for x in self._along(0, self._ticks[0])]),
            np.array([[right, y, floor] for y in self._along(1, self._ticks[1])]),
        )
        for places, marks, title, away in zip(rows, self._ticks, self._titles, ([0, -1, 0], [1, 0, 0]), strict=True):
            _label_axis(overlay, lens.project(places), lens.project(places[0] + 0.05 * np.array(away)), marks, title)
        summit = lens.project(np.array([left, front, top])) - np.array([overlay.pixels(16), overlay.pixels(4)])
        overlay.text(f"Time, to {seconds_text(self._seconds)}", summit, 11, overlay.palette.text, align=(0, 1))
        for index, ink in zip(self._chosen, self._inks, strict=True):
            at = lens.project(self._feet[index - 1]) + np.array([0, overlay.pixels(15)])
            overlay.text(str(index), at, 11, ink, bold=True)


def _label_axis(overlay: Overlay, places: Reals, outside: Reals, marks: Reals, title: str) -> None:
    """Numbers at the pixels `places` and the title along them, on the side of the pixel `outside`."""
    run = places[-1] - places[0]
    if (length := float(np.linalg.norm(run))) < overlay.pixels(30):
        return
    across = np.array([-run[1], run[0]]) / length
    across *= math.copysign(1, across @ (outside - places[0]))
    stride, widest = math.ceil(overlay.pixels(16) * len(marks) / length), 0
    for at, mark in zip(places[::stride], marks[::stride], strict=True):
        words, align = f"{mark + 0.0:g}".replace("-", "−"), (0.5 - 0.5 * across[0], 0.5 - 0.5 * across[1])
        widest = max(widest, overlay.text(words, at + overlay.pixels(6) * across, 10, align=align))
    clear = overlay.pixels(17) + np.abs(across) @ [widest, overlay.pixels(12)]
    degrees = (math.degrees(math.atan2(-run[1], run[0])) + 90) % 180 - 90
    overlay.text(title, (places[0] + places[-1]) / 2 + clear * across, 11, overlay.palette.text, degrees=degrees)


def _ink(mode: Mode, rank: int, palette: Palette) -> str:
    return palette.danger if mode.unstable else palette.series[rank % len(palette.series)]
