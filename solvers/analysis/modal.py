"""Model -> mesh -> matrices -> eigenpairs -> modes: the one path that window, command line and scripts share."""

import time
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from ..core.arrays import Array
from ..eigen import registry
from ..eigen.events import Phase
from ..eigen.monitor import Monitor
from ..eigen.problem import SplitForm
from ..eigen.solution import Count, Solution
from ..eigen.target import Interval, Request
from ..fem.assembly import assemble
from ..fem.system import System
from ..io.decks import read_deck
from ..io.formats import holds
from ..mesh.mesh import Mesh
from ..meshing.build import make_mesh, mesh_key
from ..meshing.matrices import matrix_system
from ..meshing.warnings import coarseness_warning, model_warnings
from ..model.axis import Axis
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from ..post.alignment import aligned
from ..post.mechanisms import mechanism_warnings
from ..post.participation import participation, rotational_effective_mass
from ..results.study import Stats, Study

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

    def mesh(self, model: Model, monitor: Monitor, *, strict: bool = True) -> Mesh | None:
        """Unless `strict`, what a deck holds that cannot be modelled is only a warning: enough for drawing."""
        if model.spec.geometry is None:
            return None
        monitor.emit(Phase("Meshing"))
        with monitor.timing("mesh"):
            key = (mesh_key(model), strict or not _deck_of(model))
            return self._mesh.get(key, model, lambda: make_mesh(model, monitor, strict=strict))

    def prepare(self, model: Model, monitor: Monitor, mesh: Mesh | None = None) -> Prepared:
        """Mesh, unless given a mesh, and assemble."""
        mesh = mesh or self.mesh(model, monitor)
        spec = model.spec
        physics = repr([getattr(spec, key) for key in type(spec).model_fields if key not in ("title", "solve")])
        key = (mesh, physics, spec.solve.mass, spec.solve.undamped)
        monitor.emit(Phase("Assembling"))
        with monitor.timing("assemble"):
            system = self._system.get(
                key, model, lambda: matrix_system(model) if mesh is None else assemble(model, mesh, monitor)
            )
            doubts = () if mesh is None else (*mesh.warnings, *doubted_units(model), *model_warnings(model, mesh))
        return Prepared(model, mesh, system, (*doubts, *system.warnings))

    def solve(self, model: Model, monitor: Monitor, executor: Executor | None = None) -> Study:
        registry.check_name(model.spec.solve.method)
        return self.solve_prepared(self.prepare(model, monitor), monitor, executor)

    def solve_prepared(self, prepared: Prepared, monitor: Monitor, executor: Executor | None = None) -> Study:
        system, settings = prepared.system, prepared.model.spec.solve
        # Earlier modes are reused only when nothing but the band has changed.
        recipe = repr(settings.model_copy(update={"interval": None}))
        known = None
        if self._solved is not None and self._solved[0] is system and self._solved[1] == recipe:
            known = self._solved[2]
        self._solved = None
        request = replace(prepared.request, executor=executor, known=known)
        started = time.perf_counter()
        name, solution = registry.solve_problem(system.problem, request, settings.method, settings.options, monitor)
        seconds = time.perf_counter() - started
        if solution.status == "complete" and settings.interval is not None:
            self._solved = (system, recipe, solution)
        return _study(prepared, name, solution, monitor, seconds)

    def count(self, model: Model, monitor: Monitor) -> tuple[Prepared, Count]:
        """How many modes lie in the model's band, without solving for them."""
        prepared = self.prepare(model, monitor)
        monitor.emit(Phase("Counting"))
        return prepared, registry.count_eigenvalues(prepared.system.problem, prepared.request, monitor)


def _deck_of(model: Model) -> str | None:
    geometry = model.spec.geometry
    return geometry.file if isinstance(geometry, GeometryFile) and holds(geometry.file, "deck") else None


def doubted_units(model: Model) -> list[str]:
    deck = _deck_of(model)
    doubt = read_deck(model.files, deck).units_warning if deck and not model.spec.given("units") else None
    return [doubt] if doubt else []


def _study(prepared: Prepared, method: str, solution: Solution, monitor: Monitor, seconds: float) -> Study:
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
    )
    warnings = (*prepared.warnings, *solution.warnings, *coarseness(prepared, solution.values), *_instability(study))
    return replace(study, warnings=tuple(dict.fromkeys([*warnings, *mechanism_warnings(study)])))


def coarseness(prepared: Prepared, values: Array | tuple[()] = ()) -> list[str]:
    """A mesh too coarse for the band leaves modes out of it, so judge by the band's top, not by what was found."""
    if prepared.mesh is None:
        return []
    power, target = 2 if prepared.axis.damped else 1, prepared.request.target
    top = target.high if isinstance(target, Interval) else np.abs(values).max(initial=0.0)
    warning = coarseness_warning(prepared.model, prepared.mesh, float(top) ** power) if top > 0 else None
    return [warning] if warning else []


def _instability(study: Study) -> list[str]:
    """Flutter is the answer that a model with airflow asks for, so it is marked on the modes and is no warning."""
    spec = study.model.spec
    in_airflow = any(section.airflow for section in spec.sections)
    growing = [mode for mode in study.modes if mode.unstable and not (in_airflow and mode.s.imag)]
    if not growing:
        return []
    subject = ("Mode {} is" if len(growing) == 1 else "Modes {} are").format(
        ", ".join(str(mode.index) for mode in growing[:8]) + (" and more" if len(growing) > 8 else "")
    )
    if any(section.prestress for section in spec.sections) and any(mode.s.imag == 0 for mode in growing):
        return [f"{subject} unstable: the prestress has buckled the structure. Reduce the compression."]
    return [f"{subject} unstable: the motion grows with time."]
