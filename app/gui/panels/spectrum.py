"""Where the band and the shifts are set, and the modes appear."""

from functools import partial

from ....solvers.eigen.problem import Pencil
from ...state.session import Session
from ..plots.chart import Chart
from ..plots.damping import DampingChart
from ..plots.live_events import LiveEvents
from ..plots.plane import PlaneChart
from ..plots.response import ResponseChart
from ..plots.spectrum import SpectrumChart
from ..plots.tabs import ChartTabs

_RESPONSES = {"Acceleration": "acceleration", "Stress": "von_mises", "Displacement": "displacement"}


class SpectrumPanel(ChartTabs):
    """A damped model opens on the complex plane, and one that may flutter on its damping."""

    def __init__(self, session: Session) -> None:
        trace = LiveEvents(session)
        self.spectrum, self.plane = SpectrumChart(session), PlaneChart(session, trace)
        self.damping = DampingChart(session)
        charts: dict[str, Chart] = {"Spectrum": self.spectrum, "Complex plane": self.plane, "Damping": self.damping}
        for name, quantity in _RESPONSES.items():
            charts[name] = ResponseChart(session, quantity, f"{name} under the excitation")
        super().__init__(charts, partial(SpectrumPanel, session))
        trace.setParent(self)
        self.setAccessibleName("Spectrum")
        self._session = session
        self._forget()
        session.opened.connect(self._forget)
        session.preview_changed.connect(self._follow)
        session.modes_changed.connect(self._follow)
        session.response_changed.connect(self._follow_response)
        self._follow()
        self._follow_response()

    def _forget(self) -> None:
        self.offer(["Spectrum"])

    def _follow_response(self) -> None:
        """A shock has only its spectrum to show."""
        response, model, before = self._session.response, self._session.model, self.offered
        asked = response is not None and model is not None and model.spec.response is not None
        wanted = list(_RESPONSES)[: len(_RESPONSES) if response and response.curves else 1] if asked else []
        self.offer([*(name for name in before if name not in _RESPONSES), *wanted])
        if wanted and wanted[0] not in before:
            self.turn_to(wanted[0])

    def _follow(self) -> None:
        prepared, results = self._session.prepared, self._session.results
        if prepared is not None:
            problem = prepared.system.problem
            is_complex = not (isinstance(problem, Pencil) and problem.real_symmetric)
        elif results is not None and not self._session.stale:
            is_complex = results.axis.damped or any(mode.eigenvalue.imag for mode in results.modes)
        else:
            return
        known = prepared or results
        assert known is not None
        spec, damped = known.model.spec, known.axis.damped
        in_hertz = spec.vibrates and known.axis.unit != "eigenvalue"
        # Flutter is read in hertz and damping; the plane of lambda is for those who ask in its terms.
        tabs = {"Complex plane": damped or not in_hertz or spec.solve.region is not None, "Damping": damped or in_hertz}
        wanted = [name for name, applies in tabs.items() if applies and is_complex]
        is_new = wanted and wanted[0] not in self.offered
        self.offer(["Spectrum", *wanted, *(name for name in self.offered if name in _RESPONSES)])
        if is_new:
            self.turn_to(wanted[0])
