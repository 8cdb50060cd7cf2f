"""Where the band and the shifts are set, and the modes appear."""

from functools import partial

from ....solvers.eigen.problem import Pencil
from ...state.session import Session
from ..plots.live_events import LiveEvents
from ..plots.plane import PlaneChart
from ..plots.spectrum import SpectrumChart
from ..plots.tabs import ChartTabs


class SpectrumPanel(ChartTabs):
    """A model with complex eigenvalues also gets the complex plane, and opens on it."""

    def __init__(self, session: Session) -> None:
        trace = LiveEvents(session)
        self.spectrum, self.plane = SpectrumChart(session), PlaneChart(session, trace)
        super().__init__({"Spectrum": self.spectrum, "Complex plane": self.plane}, partial(SpectrumPanel, session))
        trace.setParent(self)
        self.setAccessibleName("Spectrum")
        self._session = session
        self._forget()
        session.opened.connect(self._forget)
        session.preview_changed.connect(self._follow)
        session.modes_changed.connect(self._follow)
        self._follow()

    def _forget(self) -> None:
        self.offer(["Spectrum"])

    def _follow(self) -> None:
        prepared, results = self._session.prepared, self._session.results
        if prepared is not None:
            problem = prepared.system.problem
            is_complex = not (isinstance(problem, Pencil) and problem.real_symmetric)
        elif results is not None and not self._session.stale:
            is_complex = results.axis.damped or any(mode.eigenvalue.imag for mode in results.modes)
        else:
            return
        if not is_complex:
            self._forget()
        elif "Complex plane" not in self.offered:
            self.offer(self.charts)
            self.turn_to("Complex plane")
