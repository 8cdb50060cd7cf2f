"""Model -> mesh -> matrices -> eigenpairs -> modes: the one path that window, command line and scripts share."""

import time
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.errors import Cancelled
from ..eigen import registry
from ..eigen.beyond import count_beyond
from ..eigen.events import Phase
from ..eigen.monitor import Monitor
from ..eigen.problem import Problem, SplitForm
from ..eigen.solution import Count, Solution
from ..eigen.target import Interval, Request
from ..fem.assembly import assemble
from ..fem.system import System
from ..io.decks import is_deck, read_deck
from ..mesh.mesh import Mesh
from ..meshing.build import make_mesh, mesh_key
from ..meshing.feasibility import require_room_on_mesh
from ..meshing.matrices import matrix_system
from ..meshing.sizing import is_damped
from ..meshing.warnings import coarseness_warning, model_warnings
from ..model.axis import Axis
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from ..post.alignment import aligned
from ..post.mechanisms import mechanism_warnings
from ..post.participation import participation, rotational_effective_mass
from ..results.study import Stats, Study
from .adaptivity import adapted_mesh, is_adaptive
from .limits import solve_within_limits
from .naming import lost_stiffness_warnings, naming_nodes
from .service import with_service_figures
from .stability import buckled_modes, buckling_warnings, stability_warnings
from .start_vector import LastModes, start_vector

# Nodes. A smaller mesh is assembled and counted within a second or two, and the count is better than an estimate.
_SLOW_TO_ASSEMBLE = 5000

Product = TypeVar("Product")


@dataclass(frozen=True, eq=False)
class Prepared:
    """A model that is ready to solve."""

    model: Model
    mesh: Mesh | None
    system: System
    warnings: tuple[str, ...] = ()

    @property
    def axis(self) -> Axis:
        return Axis(self.model.spec.solve.unit, isinstance(self.system.problem, SplitForm))

    @property
    def request(self) -> Request:
        return self.axis.request(self.model.spec.solve)


class _Latest(Generic[Product]):
    """Keeps one product for as long as its key, and the files it was made from, stay the same."""

    def __init__(self) -> None:
        self._kept: tuple[Hashable, Mapping[str, bytes], Product] | None = None

    def get(self, key: Hashable, model: Model, make: Callable[[], Product]) -> Product:
        kept = self._kept
        if kept is None or kept[0] != (key, model.files) or not model.files.still_hold(kept[1]):
            self._kept = kept = None  # frees the old product before the new one is made
            product = make()
            self._kept = kept = ((key, model.files), model.files.packed(), product)
        return kept[2]


class Workspace:
    """Solves models, reusing the last mesh, matrices and modes where an edit left them valid.

    One thread uses it at a time. Stop during meshing or assembly raises Cancelled.
    """

    def __init__(self) -> None:
        self._mesh: _Latest[Mesh] = _Latest()
        self._system: _Latest[System] = _Latest()
        self._solved: tuple[System, Hashable, Solution] | None = None
        self._last: LastModes | None = None
        self._adapted: tuple[tuple[Mesh, str], Mesh] | None = None

    def branch(self) -> "Workspace":
        """One for another thread, which starts from this one's mesh and modes."""
        other = Workspace()
        other._mesh, other._last, other._adapted = copy(self._mesh), self._last, self._adapted
        return other

    def mesh(self, model: Model, monitor: Monitor, *, strict: bool = True) -> Mesh | None:
        """Unless `strict`, what a deck holds that cannot be modelled is only a warning: enough for drawing."""
        if model.spec.geometry is None:
            return None
        monitor.emit(Phase("Meshing"))
        with monitor.timing("mesh"):
            key = (mesh_key(model), strict or not _deck_of(model))
            mesh = self._mesh.get(key, model, lambda: make_mesh(model, monitor, strict=strict))
        return self._adapted[1] if self._adapted and self._adapted[0] == (mesh, physics_key(model)) else mesh

    def prepare(self, model: Model, monitor: Monitor, mesh: Mesh | None = None) -> Prepared:
        """Mesh, unless given a mesh, and assemble."""
        mesh = mesh or self.mesh(model, monitor)
        monitor.emit(Phase("Assembling"))
        with monitor.timing("assemble"):
            system = self._assembled(model, mesh, monitor)
            doubts = () if mesh is None else (*mesh.warnings, *doubted_units(model), *model_warnings(model, mesh))
        return Prepared(model, mesh, system, (*doubts, *system.warnings))

    def _assembled(self, model: Model, mesh: Mesh | None, monitor: Monitor) -> System:
        make = partial(matrix_system, model) if mesh is None else partial(assemble, model, mesh, monitor)
        return self._system.get((mesh, physics_key(model)), model, make)

    def solve(
        self,
        model: Model,
        monitor: Monitor,
        executor: Executor | None = None,
        starting: Callable[[Prepared], None] = lambda _: None,
    ) -> Study:
        """An automatic mesh is refined until it suits the modes. `starting` hears of each solve that is watched."""
        settings = model.spec.solve
        registry.check_name(settings.method)
        if (mesh := self.mesh(model, monitor)) is not None and len(mesh.points) > _SLOW_TO_ASSEMBLE:
            require_room_on_mesh(model, mesh, is_damped(model))
        prepared, study = self.prepare(model, monitor, mesh), None
        registry.choose(prepared.system.problem, prepared.request, settings.method, settings.options)
        # A damped solve is too dear to make twice, so its mesh is settled first.
        if not (is_adaptive(model) and prepared.axis.damped):
            starting(prepared)
            study = self.solve_prepared(prepared, monitor, executor)
            if not is_adaptive(model) or study.status not in ("complete", "converged"):
                return study
        try:
            adapted = self.adapt(prepared, study.solution if study else None, monitor)
        except Cancelled:
            if study is None:
                raise
            return replace(study, warnings=(*study.warnings, "Stopped before the mesh was checked and refined."))
        if study is not None and adapted is prepared:
            return study
        spent = dict(monitor.seconds)
        monitor.start_over()
        monitor.seconds.update(
            mesh=sum(spent.values()) - spent.get("assemble", 0.0), assemble=spent.get("assemble", 0.0)
        )
        starting(adapted)
        return self.solve_prepared(adapted, monitor, executor)

    def adapt(self, prepared: Prepared, solution: Solution | None, monitor: Monitor) -> Prepared:
        """The same, if its automatic mesh suits these undamped modes."""
        model, mesh = prepared.model, prepared.mesh
        assert mesh is not None

        def problem_on(trial: Mesh) -> Problem:
            """The last trial's matrices are kept, since that mesh is the one to be solved."""
            return (prepared.system if trial is mesh else self._assembled(model, trial, monitor.quiet())).problem

        with monitor.timing("mesh"):
            finer = adapted_mesh(model, mesh, problem_on, solution, monitor)
        if finer is mesh:
            return prepared
        first = self._adapted[0][0] if self._adapted and self._adapted[1] is mesh else mesh
        self._adapted = (first, physics_key(model)), finer
        return self.prepare(model, monitor, finer)

    def solve_prepared(self, prepared: Prepared, monitor: Monitor, executor: Executor | None = None) -> Study:
        system, settings = prepared.system, prepared.model.spec.solve
        # Earlier modes are reused only when nothing but the band has changed.
        recipe = repr(settings.model_copy(update={"interval": None}))
        known = None
        if self._solved is not None and self._solved[0] is system and self._solved[1] == recipe:
            known = self._solved[2]
        self._solved = None
        guess = self._last.guess(prepared.mesh, system) if self._last else None
        if self._last and guess is not None:
            system.problem.family.earlier = self._last.symbolic
        start = start_vector(prepared.model, system)
        request = replace(prepared.request, executor=executor, known=known, guess=guess, start=start)
        started = time.perf_counter()
        with naming_nodes(system, prepared.mesh):
            name, solution = solve_within_limits(
                lambda each: registry.solve_problem(system.problem, each, settings.method, settings.options, monitor),
                system.problem,
                request,
                prepared.axis,
                settings,
                monitor,
            )
        buckled = (
            0
            if solution.ending == "cancelled"
            else buckled_modes(prepared.model, system.problem, solution.count, monitor)
        )
        seconds = time.perf_counter() - started
        self._last = LastModes.of(prepared.mesh, system, solution)
        if solution.status == "complete" and settings.interval is not None:
            self._solved = (system, recipe, solution)
        return with_service_figures(_study(prepared, name, solution, monitor, seconds, buckled), system, monitor)

    def count(self, model: Model, monitor: Monitor) -> tuple[Prepared, Count]:
        """How many modes lie in the model's band, without solving for them."""
        prepared = self.prepare(model, monitor)
        monitor.emit(Phase("Counting"))
        with naming_nodes(prepared.system, prepared.mesh):
            return prepared, registry.count_eigenvalues(prepared.system.problem, prepared.request, monitor)

    def count_with_warnings(self, model: Model, monitor: Monitor) -> tuple[Prepared, Count, list[str]]:
        """And with the modes past `max_damping`: all that a solve would say of the band."""
        prepared, count = self.count(model, monitor)
        problem, notes = prepared.system.problem, list[str]()
        if isinstance(problem, SplitForm):
            count, notes = count_beyond(problem, prepared.request, count, np.empty(0, dtype=complex), monitor)
        notes += buckling_warnings(model, buckled_modes(model, problem, None, monitor))
        notes += lost_stiffness_warnings(prepared.system, prepared.mesh)
        monitor.check()
        return prepared, count, [*prepared.warnings, *coarseness(prepared), *notes]


def physics_key(model: Model) -> str:
    """All that the matrices depend on, but for the mesh."""
    spec = model.spec
    tables = [getattr(spec, key) for key in type(spec).model_fields if key not in ("title", "solve", "response")]
    return repr([tables, spec.solve.mass, spec.solve.undamped])


def _deck_of(model: Model) -> str | None:
    geometry = model.spec.geometry
    return geometry.file if isinstance(geometry, GeometryFile) and is_deck(model.files, geometry.file) else None


def doubted_units(model: Model) -> list[str]:
    deck = _deck_of(model)
    doubt = read_deck(model.files, deck).units_warning if deck and not model.spec.given("units") else None
    return [doubt] if doubt else []


def _study(
    prepared: Prepared, method: str, solution: Solution, monitor: Monitor, seconds: float, buckled: int
) -> Study:
    system, counting = prepared.system, monitor.seconds.get("count", 0.0)
    solution = aligned(solution, system, prepared.mesh)
    factors, effective_mass = participation(system, solution)
    stats = Stats(
        monitor.step, monitor.factorizations, monitor.restarts, seconds - counting, counting, dict(monitor.seconds)
    )
    study = Study(
        model=prepared.model.frozen(),
        mesh=prepared.mesh,
        expansion=system.expansion,
        mass=system.mass,
        damped=prepared.axis.damped,
        method=method,
        solution=solution,
        stats=stats,
        history=tuple(monitor.history),
        warnings=(),
        participation=factors,
        effective_mass=effective_mass,
        rotational_effective_mass=rotational_effective_mass(system, solution),
        inertia=system.inertia,
        static=system.static,
        added_mass=system.added_mass,
    )
    warnings = (
        *prepared.warnings,
        *lost_stiffness_warnings(system, prepared.mesh),
        *solution.warnings,
        *coarseness(prepared, solution.values),
        *stability_warnings(study, buckled),
        *mechanism_warnings(study),
    )
    return replace(study, warnings=tuple(dict.fromkeys(warnings)))


def coarseness(prepared: Prepared, values: Array | tuple[()] = ()) -> list[str]:
    """A mesh too coarse for the band leaves modes out of it, so judge by the band's top, not by what was found."""
    if prepared.mesh is None:
        return []
    power, target = 2 if prepared.axis.damped else 1, prepared.request.target
    top = target.high if isinstance(target, Interval) else np.abs(values).max(initial=0.0)
    warning = coarseness_warning(prepared.model, prepared.mesh, float(top) ** power) if top > 0 else None
    return [warning] if warning else []
