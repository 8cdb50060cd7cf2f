"""Keeps the session's mesh, matrices and count in step with its model, and solves when asked."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from threading import Lock

from PySide6.QtCore import QObject, QTimer

from ....solvers import cluster
from ....solvers.analysis.modal import Prepared, Workspace
from ....solvers.core.errors import InputError
from ....solvers.eigen import registry
from ....solvers.eigen.events import Phase
from ....solvers.eigen.problem import Pencil
from ....solvers.eigen.target import Interval, Rectangle
from ....solvers.io.decks import is_deck
from ....solvers.linalg.threads import interruptible
from ....solvers.mesh import topology
from ....solvers.mesh.faces import outer_faces
from ....solvers.mesh.mesh import Mesh
from ....solvers.model.model import Model
from ....solvers.post.pairing import partners_by_shape
from ....solvers.results.study import Mode, Study
from ...state.messages import plain_message
from ...state.session import Session
from .job import Job, JobMonitor, run

_SETTLING_MILLISECONDS = 60
_STOPPED = "Stopped before the model was ready. Change it, or press Solve (F5), to go on."
# Without inertia a count costs as much as a solve, so it is made unasked only for small models.
_MOST_UNKNOWNS_FOR_A_CONTOUR = 12_000


class Pipeline(QObject):
    """One job at a time uses the workspace. A newer edit supersedes a preview; a solve runs to its end or to Stop."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._workspace, self._preparing = Workspace(), Lock()
        self._job: Job | None = None
        self._job_solves = False
        self._preview_wanted = False
        self._solve_wanted = False
        self._timer = QTimer(self, singleShot=True, interval=_SETTLING_MILLISECONDS)
        self._timer.timeout.connect(self._advance)
        session.opened.connect(self._reset)
        session.model_changed.connect(self._want_preview)
        session.solve_requested.connect(self._want_solve)
        session.history_reset.connect(self._pair_with_previous)

    def _pair_with_previous(self) -> None:
        session, study, previous = self._session, self._session.study, self._session.previous
        if study is None or previous is None or not study.modes:
            return

        def adopt(partners: dict[int, Mode]) -> None:
            if session.study is study and session.previous is previous:
                session.set_partners(partners)

        run(session, lambda _: partners_by_shape(study, previous), adopt, label="Comparing with the previous run")

    def _reset(self) -> None:
        self._workspace, self._job = Workspace(), None
        self._preview_wanted = self._solve_wanted = False

    def _want_preview(self) -> None:
        self._preview_wanted = True
        if self._job is not None and not self._job_solves:
            self._job.stop()
        self._timer.start()

    def _want_solve(self) -> None:
        if self._session.document.error is not None:
            self._session.failed.emit(plain_message(self._session.document.error))
            return
        self._solve_wanted = True
        if self._job is not None and (self._job_solves or self._session.counting):
            self._job.stop()
        self._advance()

    def _advance(self) -> None:
        session, model = self._session, self._session.model
        if self._job is not None or model is None or not (self._solve_wanted or self._preview_wanted):
            return
        self._job_solves, self._solve_wanted, self._preview_wanted = self._solve_wanted, False, False
        # An abandoned job may still be running when the next model has its own workspace.
        given = self._workspace, model
        self._job = run(
            session,
            partial(self._solve, *given, session.scheduler) if self._job_solves else partial(self._preview, *given),
            self._finish,
            partial(self._fail, model),
            label="Meshing",
            on_stopped=self._stopped,
            on_events=session.add_events,
            on_report=lambda publish: publish(),
        )

    def _stopped(self) -> None:
        # Stop pressed during the preview that a solve was waiting for calls that solve off too.
        if not (self._job_solves or self._preview_wanted or self._session.counting):
            self._solve_wanted = False
        if self._session.prepared is None and not (self._preview_wanted or self._solve_wanted):
            self._session.set_preview(self._session.meshed_model, self._session.mesh, None, _STOPPED)
        self._finish(None)

    def _fail(self, model: Model, message: str) -> None:
        session = self._session
        if model is session.model and session.prepared is None:
            session.set_preview(session.meshed_model, session.mesh, None, message)
        if self._job_solves:
            session.failed.emit(message)
        self._finish(None)

    def _finish(self, study: Study | None) -> None:
        session, self._job = self._session, None
        if study is not None:
            session.set_study(study)
            if not session.stale and study.solution.count is not None and _is_bounded(session.prepared):
                session.set_count(study.solution.count.expected)
        elif session.solving is not None:
            session.solving = None
            session.set_study(None)
        if session.counting:
            session.set_count(None)
        self._advance()

    def _publish(self, monitor: JobMonitor, model: Model, change: Callable[[], None]) -> None:
        """Make the change on the GUI thread, unless the model has been edited by then."""
        monitor.report(lambda: change() if model is self._session.model else None)

    def _prepare(self, workspace: Workspace, model: Model, monitor: JobMonitor) -> Prepared:
        """Stop answers at once. The work goes on unseen to its next check, and the next job waits for that."""

        def in_turn() -> Prepared:
            with self._preparing:
                monitor.check()
                return self._mesh_and_assemble(workspace, model, monitor)

        return interruptible(in_turn, monitor.check)

    def _mesh_and_assemble(self, workspace: Workspace, model: Model, monitor: JobMonitor) -> Prepared:
        try:
            mesh = workspace.mesh(model, monitor)
        except InputError:
            self._show_anyway(workspace, model, monitor)
            raise
        self._show_mesh(model, mesh, monitor)
        prepared = workspace.prepare(model, monitor, mesh)
        self._publish(monitor, model, partial(self._session.set_preview, model, mesh, prepared))
        return prepared

    def _show_anyway(self, workspace: Workspace, model: Model, monitor: JobMonitor) -> None:
        """A deck with cards that cannot be modelled is still drawn."""
        if is_deck(model.files, getattr(model.spec.geometry, "file", "")):
            with suppress(InputError):
                self._show_mesh(model, workspace.mesh(model, monitor, strict=False), monitor)

    def _show_mesh(self, model: Model, mesh: Mesh | None, monitor: JobMonitor) -> None:
        if mesh is not None and mesh.cell_count:
            # Each is kept with the mesh. The forms would otherwise work them out on the GUI thread.
            for survey in (topology.sides, topology.cell_centres, topology.plane_of, outer_faces):
                survey(mesh)
        self._publish(monitor, model, partial(self._session.set_preview, model, mesh))

    def _preview(self, workspace: Workspace, model: Model, monitor: JobMonitor) -> None:
        prepared = self._prepare(workspace, model, monitor)
        if not _is_worth_counting(prepared) or self._solve_wanted:
            return
        self._publish(monitor, model, partial(self._session.set_count, None, counting=True))
        monitor.emit(Phase("Counting"))
        # A count that cannot be proved is no obstacle: the solve will say why.
        with suppress(InputError):
            count = registry.count_eigenvalues(prepared.system.problem, prepared.request, monitor)
            self._publish(monitor, model, partial(self._session.set_count, count.expected))

    def _solve(self, workspace: Workspace, model: Model, scheduler: str, monitor: JobMonitor) -> Study:
        def starting(prepared: Prepared) -> None:
            """Only now are the earlier results cleared: no method has objected. The mesh may have been refined."""
            if prepared.mesh is not first.mesh:
                self._publish(monitor, model, partial(self._session.set_preview, model, prepared.mesh, prepared))
            monitor.report(partial(self._session.begin_solve, prepared))

        first = self._prepare(workspace, model, monitor)
        with cluster.connect(scheduler) if scheduler else nullcontext() as executor:
            return workspace.solve(model, monitor, executor, starting)


def _is_bounded(prepared: Prepared | None) -> bool:
    return prepared is not None and isinstance(prepared.request.target, Interval | Rectangle)


def _is_worth_counting(prepared: Prepared) -> bool:
    problem = prepared.system.problem
    has_inertia = isinstance(problem, Pencil) and problem.real_symmetric
    return _is_bounded(prepared) and (has_inertia or problem.size <= _MOST_UNKNOWNS_FOR_A_CONTOUR)
