"""The response at the probes. A click on a harmonic curve shows the motion at that frequency."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt

from ....solvers.results.columns import figures
from ...figures.figure import Figure, Series, Style, blank, out_of_date
from ...figures.response import response_curves, shock_spectrum
from ...state.requests import ShownShape
from ...state.response_shapes import forced_shape
from ...state.session import Session
from .chart import Chart, DragHandle

# In pixels: a click this near the top of a peak means that peak.
_SNAP = 4


class ResponseChart(Chart):
    zooms_up = False

    def __init__(self, session: Session, quantity: str, title: str) -> None:
        super().__init__(session, title)
        self._quantity = quantity
        self._picked: tuple[int, ShownShape] | None = None
        for signal in (session.response_changed, session.shown_changed):
            signal.connect(self.refresh)

    @property
    def _can_pick(self) -> bool:
        response = self.session.current_response
        return response is not None and response.shapes is not None

    def compose(self, whole: bool = False) -> Figure:
        response = self.session.response
        if response is None:
            return blank("The response will appear here once the model is solved.")
        figure = response_curves(response, self._quantity, whole) if response.curves else shock_spectrum(response)
        if self.session.current_response is None:
            return out_of_date(figure)
        if self._picked is not None and self._picked[1] in self.session.shown:
            row = self._picked[0]
            cursor = Series("", Style("vertical", "shift", 2), response.hertz[row])
            heading = f"{figures(response.hertz[row], 5)} Hz, phase {response.curves['phase'][0, row]:.0f}°"
            return replace(figure, series=[*figure.series, cursor], heading=heading.replace("-", "−"))
        return replace(figure, heading="Click to see the motion", heading_colour="muted") if self._can_pick else figure

    def handle_at(self, pixel: QPointF) -> DragHandle | None:
        return DragHandle(Qt.CursorShape.SizeHorCursor, lambda hertz, _: self._pick(hertz)) if self._can_pick else None

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        response = self.session.current_response
        if response is None or not self._can_pick:
            return
        ends = [response.nearest_row(self.value_at(pixel + QPointF(step, 0))[0]) for step in (-_SNAP, _SNAP)]
        near = response.curves[self._quantity][:, ends[0] : ends[1] + 1].max(axis=0)
        is_peak = 0 < near.argmax() < len(near) - 1
        self._pick(float(response.hertz[ends[0] + near.argmax()]) if is_peak else self.value_at(pixel)[0])

    def _pick(self, hertz: float) -> None:
        if (response := self.session.current_response) is not None:
            self._picked = response.nearest_row(hertz), forced_shape(response, hertz)
            self.session.show_shapes([self._picked[1]])
