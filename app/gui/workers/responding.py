"""Keeps the session's response in step with its model, for as long as the modes are."""

from functools import partial

from PySide6.QtCore import QObject, QTimer

from ....solvers.analysis.response.responder import Responder
from ....solvers.model.model import Model
from ....solvers.results.response import Response
from ...state.session import Session
from .job import Job, run

_STOPPED = "The response was stopped. Change it, or press Solve (F5), to go on."


class Responding(QObject):
    """An edit of [response] alone needs no Solve, and supersedes the work on the last."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._responder = session, Responder()
        self._job: Job | None = None
        self._tried: Model | None = None
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._advance)
        session.opened.connect(self._reset)
        session.history_reset.connect(self._try_again)
        session.document.changed.connect(self._timer.start)

    def _reset(self) -> None:
        self._responder, self._job, self._tried = Responder(), None, None

    def _try_again(self) -> None:
        if self._session.study is None:
            self._tried = None
        self._timer.start()

    def _advance(self) -> None:
        session, model, study = self._session, self._session.model, self._session.study
        if self._job is not None:
            if model is not self._tried:
                self._job.stop()
            return
        if model is None or model.spec.response is None or model is self._tried or session.current_response:
            return
        if study is None or session.stale or study.status == "cancelled":
            return
        self._tried, responder = model, self._responder
        self._job = run(
            session,
            lambda monitor: responder.respond(model, monitor, study),
            partial(self._finish, model),
            partial(self._finish, model),
            label="Working out the response",
            on_stopped=partial(self._finish, model, _STOPPED),
        )
        session.set_response_problem("", working=True)

    def _finish(self, model: Model, outcome: Response | str) -> None:
        self._job = None
        is_wanted = model is self._tried and model is self._session.model
        if isinstance(outcome, Response) and is_wanted:
            self._session.set_response(outcome)
        else:
            self._session.set_response_problem(outcome if is_wanted and isinstance(outcome, str) else "")
        self._advance()
