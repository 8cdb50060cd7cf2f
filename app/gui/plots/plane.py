"""The complex plane, filling in as a damped or nonsymmetric problem is solved."""

import math

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QMenu

from ....solvers.core.arrays import Array, Reals
from ....solvers.eigen.events import Contour, Shift, Step, Undamped
from ....solvers.eigen.functions import ScalarFunction
from ....solvers.eigen.problem import SplitForm
from ...figures.convergence import GHOST
from ...figures.figure import Figure, Note, Scale, Series, Style, blank, in_twos
from ...state.session import Session
from .chart import DragHandle
from .live_events import LiveEvents
from .target import TargetChart
from .ticks import round_step

_EDGE_PIXELS = 6
_HINT = "Drag a shift or the region's edges, or drag out a new region. Double-click to place a shift. Scroll to zoom."


class PlaneChart(TargetChart):
    """A damped model's height is in the unit of its band, so that it reads as a frequency."""

    def __init__(self, session: Session, trace: LiveEvents) -> None:
        super().__init__(session, "Complex plane")
        self._trace = trace
        self._wide = False
        """Whether the view holds all that was counted, and the poles, however far they lie from the modes."""
        trace.changed.connect(self.refresh)

    @property
    def _per_unit(self) -> float:
        """Im s for one unit of height."""
        return 2 * math.pi if self.axis.damped and self.axis.unit == "hz" else 1.0

    def _places(self, values: Array) -> tuple[Reals, Reals]:
        values = np.atleast_1d(np.asarray(values, dtype=complex))
        return values.real, values.imag / self._per_unit

    def _series(self, name: str, style: Style, values: Array, *, fit: bool = False) -> Series:
        return Series(name, style, *self._places(values), fit=fit)

    def compose(self, whole: bool = False) -> Figure:
        session, axis = self.session, self.axis
        if session.model is None:
            return blank("The eigenvalues will appear here.")
        x, y = self.mode_places()
        found = Style("dots", "accent", 7 if len(x) < 80 else 5, opacity=self.opacity)
        near = [] if self.settings.near is None else [axis.point(self.settings.near)]
        series = [
            *self._target(),
            self._poles(),
            *([] if session.stale else self._progress()),
            Series("Out of date" if session.stale else "Eigenvalue", found, x, y),
            *self.marks(x, y),
            self._series("Near", Style("dots", "text", 12, "+"), np.array(near), fit=True),
            self._series("Shift", Style("dots", "shift", 12, "d"), self.shifts, fit=True),
        ]
        left, top = self._corner(series)
        guides, notes = self._ratios(left, top) if axis.damped else ([], ())
        across = Scale("Re s (1/s)", including=(left, 0)) if axis.damped else Scale("Re λ")
        up = Scale(axis.label, including=(0, top)) if axis.damped else Scale("Im λ", including=self._height(series))
        idle = not (session.results or session.solving)
        message = "Press Solve (F5) to fill in the eigenvalues." if idle else ""
        return Figure(across, up, [*guides, self._cut(left), *series], *self.heading(), notes, message)

    def _height(self, series: list[Series]) -> tuple[float, ...]:
        """Imaginary parts that are only rounding must not fill the view."""
        reach = 0.02 * float(np.abs(np.concatenate([entry.x for entry in series if entry.fit])).max(initial=0))
        return -reach, reach

    def _corner(self, series: list[Series]) -> tuple[float, float]:
        """The fastest decay and the highest frequency to keep in view."""
        x, y = (np.concatenate([getattr(entry, side) for entry in series if entry.fit]) for side in "xy")
        top = max(float(y.max(initial=0)), (self.settings.interval or (0, 0))[1]) or 1000.0
        fastest = float(x.min(initial=0))
        left = 1.15 * fastest if fastest < -1e-9 * top else -0.05 * top * self._per_unit
        return left, 1.1 * top

    @property
    def _proved(self) -> Array | None:
        """The corners of the region that the count covers."""
        study = None if self.session.stale else self.session.study
        count = None if study is None else study.solution.count
        return count.outline if count is not None and count.proof == "contour" else None

    def _target(self) -> list[Series]:
        settings, style = self.settings, Style("area", "accent", hollow=self._proved is not None, opacity=0.55)
        if settings.region is not None:
            left, right, bottom, top = settings.region
            corners = np.array([left, right, right, left]) + 1j * np.array([bottom, bottom, top, top])
            return [Series("Region", style, *self._places(corners), listed=False)]
        if settings.interval is None:
            return []
        if not self.axis.damped:
            ends = np.array([self.axis.point(end).real for end in settings.interval])
            return [Series("Band", Style("span", "accent", opacity=0.55), ends, listed=False)]
        low, high = np.maximum(settings.interval, 0) * self._per_unit
        slant = 1j - settings.max_damping / math.sqrt(1 - settings.max_damping**2)
        corners = np.array([1j * low, 1j * high, slant * high, slant * low])
        return [Series("Band", style, *self._places(corners), listed=False, fit=False)]

    def _progress(self) -> list[Series]:
        trace, study, series = self._trace.trace, self.session.study, []
        if (proved := self._proved) is not None:
            series.append(self._series("Counted", Style("area", "good", 1.5, opacity=0.7), proved, fit=self._wide))
        elif study is None and (contour := trace.last(Contour)) is not None:
            series.append(self._series("", Style("line", "good", dashed=True), _walked(contour.corners, 1)))
            series.append(self._series("Counting", Style("line", "good", 2), _walked(contour.corners, contour.done)))
        if (undamped := trace.last(Undamped)) is not None:
            series.append(self._series("Undamped", Style("dots", "muted", 6, hollow=True), undamped.values))
        used = np.setdiff1d(trace.field(Shift, "value"), self.shifts)
        series.append(self._series("Shift", Style("dots", "shift", 9, "d", hollow=True), used))
        if (step := trace.last(Step)) is not None:
            ghosts = np.zeros(len(step.values), bool) if step.ghosts is None else step.ghosts
            series.append(self._series("Ghost", GHOST, step.values[ghosts]))
            if study is None:
                moving, alone = Style("dots", "accent", 7, hollow=True), not self.session.modes
                series.append(self._series("Ritz value", moving, step.values[~ghosts], fit=alone))
        return series

    @property
    def _functions(self) -> list[ScalarFunction]:
        problem = None if self.session.prepared is None else self.session.prepared.system.problem
        return [term.function for term in problem.terms] if isinstance(problem, SplitForm) else []

    def _poles(self) -> Series:
        poles = np.concatenate([np.empty(0), *(function.poles for function in self._functions)])
        return self._series("Pole", Style("dots", "text", 10, "x"), poles, fit=self._wide)

    def _cut(self, left: float) -> Series:
        ends = [0, 100 * left] if any(function.has_branch_cut for function in self._functions) else []
        return self._series("Branch cut", Style("line", "text", 2), np.array(ends))

    def _ratios(self, left: float, top: float) -> tuple[list[Series], tuple[Note, ...]]:
        """Rays of constant damping ratio, chosen to fan out across the view."""
        decays = -left * np.array([0.2, 0.5, 1.2])
        ratios = np.unique([min(round_step(ratio), 0.9) for ratio in decays / np.hypot(decays, top * self._per_unit)])
        slopes = -ratios / np.sqrt(1 - ratios**2) * self._per_unit
        heights = np.minimum(0.76 * top, left / slopes)
        rays = Series(
            "",
            Style("segments", "muted", opacity=0.45),
            in_twos(0, 9 * top * slopes),
            in_twos(0 * slopes, 9 * top),
            fit=False,
        )
        notes = tuple(
            Note(slope * height, height, f"ζ {100 * ratio:.3g}%", rise=1)
            for ratio, slope, height in zip(ratios, slopes, heights, strict=True)
        )
        return [rays], notes

    def extend_menu(self, menu: QMenu, pixel: QPointF) -> None:
        super().extend_menu(menu, pixel)
        action = menu.addAction("Show all that was counted, and the poles", self._toggle_wide)
        action.setCheckable(True)
        action.setChecked(self._wide)

    def _toggle_wide(self) -> None:
        self._wide, self.following = not self._wide, True
        self.refresh()

    def mode_places(self) -> tuple[Reals, Reals]:
        return self._places(self.eigenvalues)

    def shift_at(self, pixel: QPointF) -> int | None:
        return self.nearest(pixel, *self._places(self.shifts))

    def shift_for(self, x: float, y: float) -> complex:
        return complex(x, float(f"{y * self._per_unit:.6g}"))

    def tip_at(self, pixel: QPointF) -> str:
        return self.mode_tip(pixel) or _HINT

    def handle_at(self, pixel: QPointF) -> DragHandle | None:
        settings, anywhere = self.settings, Qt.CursorShape.SizeAllCursor
        if (row := self.shift_at(pixel)) is not None:
            return DragHandle(anywhere, lambda x, y: self.move_shift(row, self.shift_for(x, y)), self.drop)
        near = np.array([] if settings.near is None else [self.axis.point(settings.near)])
        if self.nearest(pixel, *self._places(near)) is not None:
            return DragHandle(anywhere, lambda x, y: self.drag(near=self.shift_for(x, y)), self.drop)
        start = self.shift_for(*self.value_at(pixel))
        if settings.region is not None and (handle := self._region_handle(settings.region, pixel, start)):
            return handle
        point = (start.real, start.real, start.imag, start.imag)
        return DragHandle(
            Qt.CursorShape.CrossCursor, lambda x, y: self._reshape(point, [0, 1, 0, 1], start, x, y), self.drop
        )

    def _region_handle(self, region: tuple[float, ...], pixel: QPointF, start: complex) -> DragHandle | None:
        (left, right), (bottom, top) = self.pixels(np.array(region[:2]), np.array(region[2:]) / self._per_unit)
        gaps = np.array([pixel.x() - left, right - pixel.x(), bottom - pixel.y(), pixel.y() - top])
        if (gaps < -_EDGE_PIXELS).any():
            return None
        on_edge, shapes = (gaps <= _EDGE_PIXELS).tolist(), Qt.CursorShape
        upright, level = any(on_edge[:2]), any(on_edge[2:])
        cursor = shapes.SizeAllCursor if upright == level else shapes.SizeHorCursor if upright else shapes.SizeVerCursor
        moving = on_edge if upright or level else [1, 1, 1, 1]
        return DragHandle(cursor, lambda x, y: self._reshape(region, moving, start, x, y), self.drop)

    def _reshape(self, region: tuple[float, ...], moving: list[int], start: complex, x: float, y: float) -> None:
        """Move the chosen edges as far as the pointer has gone."""
        by = self.shift_for(x, y) - start
        steps = np.multiply(moving, [by.real, by.real, by.imag, by.imag])
        edges = [float(f"{edge:.8g}") for edge in np.add(region, steps)]
        if edges[0] != edges[1]:
            self.drag(region=[*sorted(edges[:2]), *sorted(edges[2:])])


def _walked(corners: Array, share: float) -> Array:
    """The first `share` of a closed path."""
    path = np.append(corners, corners[:1])
    lengths = np.append(0, np.cumsum(np.abs(np.diff(path))))
    return np.asarray(np.interp(np.minimum(lengths, share * lengths[-1]), lengths, path))
