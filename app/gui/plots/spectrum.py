"""The modes along the frequency axis, with the band and the shifts."""

import numpy as np
from PySide6.QtCore import QPointF, Qt

from ....solvers.core.arrays import Reals
from ...figures.figure import Figure, Scale, Series, Style, blank, in_twos
from ...state.session import Session
from .chart import DragHandle
from .target import TargetChart

_EDGE_PIXELS = 6
_ROOM_TO_WIDEN = 0.2
_UNKNOWN_TOP = 1000.0
_HINT = "Drag the band or its edges, or drag out a new one. Double-click to place a shift. Scroll to zoom."


class SpectrumChart(TargetChart):
    zooms_up = False

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Spectrum")

    def compose(self, whole: bool = False) -> Figure:
        session, settings, axis = self.session, self.settings, self.axis
        if session.model is None:
            return blank("The modes will appear here, along the frequency axis.")
        x, y = self.mode_places()
        band, fade = self._band(), self.opacity
        near = () if settings.near is None else axis.position(axis.point(settings.near))
        stems = Style("segments", "accent", 1.5 if len(x) < 80 else 1, opacity=fade * (0.8 if len(x) < 80 else 0.3))
        heads = Style("dots", "accent", 7 if len(x) < 80 else 4, opacity=fade)
        outline = Style("span", "accent", dashed=settings.interval is None, opacity=0.7)
        series = [
            Series("Band", outline, band or (), listed=False),
            Series("", stems, in_twos(x, x), in_twos(0, y)),
            Series("Out of date" if session.stale else "Mode", heads, x, y, listed=session.stale),
            *self.marks(x, y),
            Series("Near", Style("vertical", "text", 2), near),
            Series("Shift", Style("vertical", "shift", 2, dashed=True), axis.position(self.shifts)),
        ]
        tallest = max(len(x), session.expected or 0, 0 if len(x) else session.band_count or 10, 1)
        return Figure(
            Scale(axis.label, including=self._reach(band, near)),
            Scale("Mode", whole=True, including=(0, tallest)),
            series,
            *self.heading(),
            message="" if session.results or session.solving else "Drag to set the band, then press Solve (F5).",
        )

    def _band(self) -> tuple[float, float] | None:
        """Other targets show the band that they came to; a drag makes it the target."""
        settings, found = self.settings, self.mode_places()[0]
        if settings.interval is not None:
            return settings.interval
        if settings.region is not None:
            left, right, bottom, top = settings.region
            low, high = self.axis.position(np.array([1j * bottom, 1j * top] if self.axis.damped else [left, right]))
            return float(low), float(high)
        if not len(found) or self.session.stale or self.session.solving:
            return None
        margin = 0.02 * float(np.ptp(found) or abs(found[0]) or 1)
        low, high = float(f"{found.min() - margin:.4g}"), float(f"{found.max() + margin:.4g}")
        lowest = settings.near is None and settings.largest is None and not settings.above
        return (min(self._floor(low), 0.0) if lowest else self._floor(low)), high

    def _reach(self, band: tuple[float, float] | None, near: Reals | tuple[()]) -> tuple[float, ...]:
        if band is None:
            return (0.0,) if self.session.modes else (0.0, 2 * float(np.max(near, initial=0)) or _UNKNOWN_TOP)
        room = _ROOM_TO_WIDEN * ((band[1] - band[0]) or abs(band[1]) or 1)
        return (0.0 if band[0] == 0 else self._floor(band[0] - room)), band[1] + room

    def _floor(self, place: float) -> float:
        return place if self.axis.unit == "eigenvalue" and not self.axis.damped else max(place, 0.0)

    def mode_places(self) -> tuple[Reals, Reals]:
        places = self.axis.position(self.eigenvalues)
        return places, np.arange(1.0, len(places) + 1)

    def mode_at(self, pixel: QPointF) -> int | None:
        head = super().mode_at(pixel)
        return self.nearest(pixel, self.mode_places()[0], None, 5) if head is None else head

    def shift_at(self, pixel: QPointF) -> int | None:
        return self.nearest(pixel, self.axis.position(self.shifts), None, _EDGE_PIXELS)

    def shift_for(self, x: float, y: float) -> float | complex:
        # There a plain number would be read as a real s.
        along_imaginary = self.axis.damped and self.axis.unit == "eigenvalue"
        return complex(0, self._floor(x)) if along_imaginary else self._floor(x)

    def tip_at(self, pixel: QPointF) -> str:
        return self.mode_tip(pixel) or _HINT

    def handle_at(self, pixel: QPointF) -> DragHandle | None:
        sideways, settings, axis = Qt.CursorShape.SizeHorCursor, self.settings, self.axis
        if (row := self.shift_at(pixel)) is not None:
            return DragHandle(sideways, lambda x, y: self.move_shift(row, self.shift_for(x, y)), self.drop)
        near = None if settings.near is None else axis.position(np.array([axis.point(settings.near)]))
        if near is not None and self.nearest(pixel, near, None, _EDGE_PIXELS) is not None:
            return DragHandle(sideways, lambda x, y: self.drag(near=self.shift_for(x, y)), self.drop)
        start, band = self.value_at(pixel)[0], self._band()
        if band is not None and (edge := self.nearest(pixel, np.array(band), None, _EDGE_PIXELS)) is not None:
            return DragHandle(sideways, lambda x, _: self._stretch(band[1 - edge], x), self.drop)
        if band is not None and band[0] < start < band[1] and band[0] != 0:
            return DragHandle(Qt.CursorShape.OpenHandCursor, lambda x, _: self._slide(band, x - start), self.drop)
        return DragHandle(Qt.CursorShape.CrossCursor, lambda x, _: self._stretch(start, x), self.drop)

    def _stretch(self, fixed: float, moved: float) -> None:
        self.drag(interval=sorted([self._floor(fixed), self._floor(moved)]))

    def _slide(self, band: tuple[float, float], by: float) -> None:
        low = self._floor(band[0] + by)
        self.drag(interval=[float(f"{edge:.12g}") for edge in (low, low + band[1] - band[0])])
