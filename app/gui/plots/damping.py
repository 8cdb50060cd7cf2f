"""Damping against frequency, where flutter shows as a mode below zero."""

from dataclasses import replace

from PySide6.QtCore import QPointF

from ....solvers.results.columns import figures
from ...figures import modes
from ...figures.figure import Figure, Series, blank, out_of_date
from ...state.session import Session
from .chart import Chart
from .target import SELECTED


class DampingChart(Chart):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Damping and frequency")
        for signal in (session.modes_changed, session.stale_changed, session.selection_changed):
            signal.connect(self.refresh)

    def compose(self, whole: bool = False) -> Figure:
        session = self.session
        if not session.modes:
            return blank("Press Solve (F5) to see each mode's damping. One below zero grows.")
        figure = modes.damping(session.modes)
        selected = Series("", SELECTED, *modes.hertz_and_damping([session.modes[i - 1] for i in session.selected]))
        figure = replace(figure, series=[*figure.series, selected])
        return out_of_date(figure) if session.stale else figure

    def _row_at(self, pixel: QPointF) -> int | None:
        return self.nearest(pixel, *modes.hertz_and_damping(self.session.modes))

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        if (row := self._row_at(pixel)) is not None:
            self.session.select([*(self.session.selected if adding else ()), row + 1])

    def tip_at(self, pixel: QPointF) -> str:
        if (row := self._row_at(pixel)) is None:
            return ""
        mode = self.session.modes[row]
        return f"Mode {mode.index}: {figures(mode.frequency_hz)} Hz, damping {100 * mode.damping_ratio:.3g}%"
