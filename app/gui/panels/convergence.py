"""The solver at work: live from its events, or redrawn from a study's history."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....solvers.eigen.events import Bracket, Inertia, Orthogonality, Step
from ...figures import convergence as history
from ...figures.convergence import History
from ...figures.figure import Figure, blank, out_of_date
from ...figures.residuals import residuals
from ...state.session import Session
from ..plots.chart import FigureChart
from ..plots.live_events import LiveEvents
from ..plots.tabs import ChartTabs

# Counting a band takes a few inertia checks whatever the method; more than that is a search.
_FEW_COUNTS = 4


class ConvergencePanel(ChartTabs):
    def __init__(self, session: Session) -> None:
        self._session, self._trace = session, LiveEvents(session)
        plots: dict[str, tuple[str, Callable[[History], Figure]]] = {
            "Convergence": ("Error bounds", history.error_bounds),
            "Ritz values": ("Ritz values", history.ritz_history),
            "Count": ("Modes below each shift", history.inertia_counts),
            "Brackets": ("Brackets", history.brackets),
            "Orthogonality": ("Loss of orthogonality", history.orthogonality),
            "Residuals": ("Residual of each mode", lambda run: residuals(run, session.modes)),
            "Time": ("Time by activity", lambda _: _timings(session)),
        }
        charts = {
            name: FigureChart(session, title, partial(_figure, session, self._trace, make))
            for name, (title, make) in plots.items()
        }
        super().__init__(charts, partial(ConvergencePanel, session))
        self._trace.setParent(self)
        self.setAccessibleName("Convergence")
        self._trace.changed.connect(self._follow)
        session.stale_changed.connect(self._follow)
        session.history_reset.connect(self._fit)
        self._follow()

    def _fit(self) -> None:
        for chart in self.charts.values():
            chart.following = True

    def _follow(self) -> None:
        trace, session = self._trace.trace, self._session
        has_data = {
            "Convergence": True,
            "Ritz values": trace.all(Step),
            "Count": trace.all(Bracket) or len(trace.all(Inertia)) > _FEW_COUNTS,
            "Brackets": trace.all(Bracket),
            "Orthogonality": trace.all(Orthogonality),
            "Residuals": session.study and session.modes,
            "Time": session.study,
        }
        # While solving again, the tab being watched stays, though its data have yet to come.
        watched = [self.current] if session.solving else []
        self.offer([*watched, *(name for name, data in has_data.items() if data)])
        for chart in self.charts.values():
            chart.refresh()


def _timings(session: Session) -> Figure:
    return blank("") if session.study is None else history.timings(session.study.stats)


def _figure(session: Session, trace: LiveEvents, make: Callable[[History], Figure], whole: bool) -> Figure:
    run = session.study or session.solving
    if run is None:
        return blank("Press Solve (F5) to watch each mode's error fall to the tolerance.")
    figure = make(History(trace.trace, run.axis, run.model.spec.solve.tol, whole))
    if not any(len(series.x) and len(series.y) for series in figure.series):
        figure = blank("Solving…" if session.study is None else "This solve needed no iterations.")
    elif session.study is not None and not figure.heading:
        figure = replace(figure, heading=session.study.method)
    return out_of_date(figure) if session.stale and figure.series else figure
