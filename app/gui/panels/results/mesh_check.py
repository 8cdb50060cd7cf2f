"""The two actions that judge the mesh."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from .....solvers.analysis.mesh_check import check_mesh, refine_to
from .....solvers.eigen.monitor import Monitor
from .....solvers.results.study import Study
from ....state.session import Session
from ...workers.job import Job, run

GOAL = 1e-3


def worst_error(study: Study) -> float | None:
    errors = np.empty(0) if study.mesh_errors is None else np.abs(study.mesh_errors)
    return float(np.nanmax(errors)) if np.isfinite(errors).any() else None


class MeshCheck(QObject):
    """One a session, so that the panel's buttons and the menu agree."""

    @classmethod
    def of(cls, session: Session) -> "MeshCheck":
        return session.findChild(cls) or cls(session)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._job: Job | None = None
        self.check = QAction("Check mesh", self)
        self.check.setToolTip("Solve again on a finer mesh, and put an estimated error beside each frequency")
        self.check.triggered.connect(lambda: self._start(check_mesh, "Checking the mesh"))
        self.refine = QAction(f"Refine to {GOAL:.1%}", self)
        self.refine.setToolTip(f"Refine the mesh until every frequency's estimated error is within {GOAL:.1%}")
        self.refine.triggered.connect(lambda: self._start(_refine, "Refining the mesh"))
        for signal in (session.modes_changed, session.stale_changed, session.activity_changed):
            signal.connect(self._enable)
        session.model_changed.connect(self._call_off)
        session.solve_requested.connect(self._call_off)
        self._enable()

    @property
    def running(self) -> bool:
        return self._job is not None and self._job.running

    def _enable(self) -> None:
        study = self._session.study
        ready = study is not None and study.mesh is not None and bool(study.modes)
        for action in (self.check, self.refine):
            action.setEnabled(ready and not self._session.stale and not self.running)

    def _call_off(self) -> None:
        if self._job is not None and self._job.running:
            self._job.stop()

    def _start(self, improve: Callable[[Study, Monitor], Study], label: str) -> None:
        study, text = self._session.study, self._session.document.text
        if study is not None:
            self._job = run(
                self._session,
                lambda monitor: improve(study, monitor),
                lambda better: self._adopt(study, text, better),
                label=label,
            )
            self._session.activity_changed.emit()

    def _adopt(self, study: Study, text: str, better: Study) -> None:
        session = self._session
        if session.study is not study or session.document.text != text:
            return
        if better.model.text != study.model.text:
            session.preferred = session.selected[-1] if session.selected else None
            session.document.set_text(better.model.text)
        session.set_study(better)


def _refine(study: Study, monitor: Monitor) -> Study:
    return refine_to(study, monitor, GOAL)
