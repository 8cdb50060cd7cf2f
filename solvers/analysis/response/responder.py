"""Model -> mesh and modes for the band -> basis -> response: the one path of window, command line and scripts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import Array, Indices, Reals
from ...core.memory import require_memory
from ...eigen.events import Phase
from ...eigen.monitor import Monitor
from ...eigen.problem import SplitForm
from ...eigen.solution import Solution
from ...fem.dofs import Dofs
from ...fem.singularities import singularity_at
from ...fem.stress import amplitude
from ...fem.stress_recovery import StressRecovery
from ...fem.structure import Structure
from ...io.model_file import parse_model
from ...mesh.mesh import point_text
from ...meshing.build import mesh_key
from ...meshing.feasibility import modes_on_mesh, require_room_on_mesh
from ...model.editing import edited, with_solve_settings
from ...model.model import Model
from ...results.response import QUANTITIES, Reading, Response, ResponseMode, Station
from ...results.study import Study
from ..adaptivity import is_adaptive
from ..modal import Prepared, Workspace, coarseness, physics_key
from ..stability import buckled_modes, buckling_warnings
from . import doubts, sampling
from .evaluation import Greatest, greatest, mode_shares
from .excitation import Excitation, weights_at
from .gauges import Gauges, Instruments, Motion
from .reduction import MOST_MODES, ReducedModel, band_modes, too_many_modes
from .shock import shock_motion, spectrum_at

# Stress converges more slowly than frequency. With cells this much smaller than the modes need, that of the highest
# mode is within about 2%.
_FINER = 1.5
_SPECTRUM_POINTS = 200


@dataclass(frozen=True, eq=False)
class _Solved:
    prepared: Prepared
    top: float
    modes: Solution
    recovery: StressRecovery


class Responder:
    """Keeps the mesh and the modes for as long as the structure and the top of the band stay the same."""

    def __init__(self, workspace: Workspace | None = None) -> None:
        self._workspace = workspace or Workspace()
        self._solved: _Solved | None = None

    def respond(self, model: Model, monitor: Monitor, study: Study | None = None) -> Response:
        """A study of the same structure lends its mesh and its modes, unless the mesh is automatic."""
        excitation = Excitation.of(model)
        doubts.refuse_unsuited(model)
        settings, solved = excitation.settings, self._solve(model, excitation, study, monitor)
        system, recovery = solved.prepared.system, solved.recovery
        mesh, problem = recovery.structure.mesh, system.problem
        assert system.expansion is not None
        places = [
            weights_at(model, mesh, probe.near, f"response.probes[{index}]")
            for index, probe in enumerate(settings.probes, 1)
        ]
        monitor.emit(Phase("Correcting the modes"))
        force = excitation.force(recovery.structure, recovery.dofs, system)
        reduced = ReducedModel(problem, solved.modes, force, excitation.band, settings.damping, monitor)
        poles, notes = doubts.resolved_poles(reduced, excitation, problem.symmetric)
        monitor.emit(Phase("Working out the stress"))
        needed = 8.0 * reduced.vectors.shape[1] * (3 * len(mesh.points) + 6 * len(recovery.smoothing.points.nodes))
        require_memory(needed, "The stress of the modes", "Use a coarser mesh or a lower band.")
        instruments = Instruments(recovery, system.expansion, reduced.vectors, excitation.direction, monitor)
        notes = [
            *solved.prepared.warnings,
            *coarseness(solved.prepared),
            *notes,
            *doubts.basis_warnings(reduced, excitation, isinstance(problem, SplitForm)),
            *doubts.stress_warnings(model, mesh, bool(instruments.everywhere["von_mises"])),
        ]
        return _Evaluation(solved, excitation, reduced, instruments, poles, monitor).result(model, places, notes)

    def _solve(self, model: Model, excitation: Excitation, study: Study | None, monitor: Monitor) -> _Solved:
        wide, top, mesh, known = _for_band(model, float(excitation.corners[-1])), excitation.band[1], None, None
        if study is not None and not is_adaptive(wide) and mesh_key(wide) == mesh_key(study.model):
            mesh = study.mesh
            same = physics_key(wide) == physics_key(study.model) and not study.damped
            known = study.solution if same else None
        mesh = mesh or self._workspace.mesh(wide, monitor)
        assert mesh is not None
        if (expected := min(modes_on_mesh(wide, mesh, False), 3 * len(mesh.points))) > MOST_MODES:
            raise too_many_modes(expected)
        require_room_on_mesh(wide, mesh, False)
        prepared = self._workspace.prepare(wide, monitor, mesh)
        problem = prepared.system.problem
        if not isinstance(problem, SplitForm) and not excitation.settings.damping:
            raise doubts.no_damping()
        if self._solved is not None and self._solved.prepared.system is prepared.system and self._solved.top == top:
            return replace(self._solved, prepared=prepared)
        self._solved = None
        modes = band_modes(problem, top, monitor, known if problem.symmetric else None)
        if is_adaptive(wide):
            # A band below the first mode leaves none to judge the mesh by, so the lowest are found.
            judged = prepared if (~modes.rigid).any() else replace(prepared, model=_for_band(model, None))
            finer = self._workspace.adapt(judged, modes if judged is prepared else None, monitor)
            if finer is not judged:
                prepared = replace(finer, model=wide)
                modes = band_modes(prepared.system.problem, top, monitor)
        system = prepared.system
        if isinstance(system.problem, SplitForm) and (
            model.spec.is_loaded or any(s.prestress for s in model.spec.sections)
        ):
            buckled = buckling_warnings(model, buckled_modes(model, system.problem, None, monitor))
            prepared = replace(prepared, warnings=(*prepared.warnings, *buckled))
        assert prepared.mesh is not None
        structure = Structure(model, prepared.mesh)
        recovery = StressRecovery(structure, Dofs(structure), None if system.static is None else system.static.vector)
        self._solved = _Solved(prepared, top, modes, recovery)
        return self._solved


def _for_band(model: Model, hertz: float | None) -> Model:
    """The model whose mesh suits stress up to this frequency, or with none, in its lowest modes."""
    target: dict[str, Any] = {"lowest": 4} if hertz is None else {"interval": [0, hertz]}
    text = with_solve_settings(model.text, {"unit": "hz", "shifts": None, **target})
    wide = parse_model(text, model.name, model.files)
    if not is_adaptive(wide) or model.spec.kind == "solid" or getattr(model.spec.geometry, "is_part", False):
        return wide
    text = edited(text, {("mesh", "refinement"): _FINER * model.spec.mesh.refinement})
    return parse_model(text, model.name, model.files)


class _Evaluation:
    def __init__(
        self,
        solved: _Solved,
        excitation: Excitation,
        reduced: ReducedModel,
        instruments: Instruments,
        poles: Array,
        monitor: Monitor,
    ) -> None:
        self._solved, self._excitation, self._reduced, self._instruments = solved, excitation, reduced, instruments
        self._mesh, self._settings, self._monitor = solved.recovery.structure.mesh, excitation.settings, monitor
        if self._settings.type == "shock":
            self._motion = shock_motion(reduced, excitation)
        elif self._settings.type == "random":
            omegas, weights = sampling.quadrature(2 * np.pi * excitation.corners, poles)
            powers = weights / (2 * np.pi) * excitation.level(omegas / (2 * np.pi))
            self._motion = replace(self._move(omegas), weights=powers)
        else:
            self._motion = self._move(sampling.curve_points(*excitation.band, poles))

    def _move(self, omegas: Reals) -> Motion:
        coordinates = self._reduced.coordinates(omegas)
        base = np.full(len(omegas), self._settings.acceleration or 1.0)
        return Motion(omegas, coordinates, -(omegas**2) * coordinates, base)

    def _greatest(self, gauges: dict[str, list[Gauges]], mapped: bool) -> dict[str, Greatest]:
        counts = dict.fromkeys(QUANTITIES, len(self._mesh.points)) | {"von_mises": len(self._instruments.points.nodes)}
        find = partial(greatest, motion=self._motion, move=self._move, monitor=self._monitor)
        return {name: find(gauges[name], counts[name] * mapped) for name in QUANTITIES}

    def _readings(self, found: dict[str, Greatest], place: Reals | None = None) -> Iterator[tuple[str, Reading]]:
        recovery, force = self._solved.recovery, self._settings.on if self._settings.force else ()
        for name, each in found.items():
            node, fibre, singular = (0, "", "") if each.gauge is None else (each.gauge.first, each.gauge.labels[0], "")
            if name == "von_mises" and each.gauge is not None:
                singular = singularity_at(recovery.structure, recovery.smoothing, node, force)
                node = int(self._instruments.points.nodes[node])
            hertz = None if each.omega is None else each.omega / (2 * np.pi)
            where = self._mesh.points[node] if place is None else place
            yield name, Reading(each.value, tuple(where.tolist()), hertz, fibre, singular)

    def result(self, model: Model, places: list[tuple[Indices, Reals]], notes: list[str]) -> Response:
        peaks, names = self._greatest(self._instruments.everywhere, True), self._settings.probe_names
        if not places:
            assert peaks["displacement"].gauge is not None
            names, places = ["greatest displacement"], [(np.array([peaks["displacement"].gauge.first]), np.ones(1))]
        gauges = [self._instruments.at(*place) for place in places]
        probed = [self._greatest(each, False) for each in gauges]
        stations = tuple(
            Station(name, dict(self._readings(found, weights @ self._mesh.points[nodes])))
            for name, found, (nodes, weights) in zip(names, probed, places, strict=True)
        )
        readings, motion = dict(self._readings(peaks)), self._motion
        notes = [*notes, *doubts.hole_warnings(self._mesh, readings["von_mises"].place)]
        if tops := [each.omega for found in (peaks, *probed) for each in found.values() if each.omega is not None]:
            motion = _joined(motion, self._move(np.setdiff1d(tops, motion.omegas)))
        hertz, levels, curves = self._curves(motion, gauges, probed)
        system, harmonic = self._solved.prepared.system, self._settings.type == "harmonic"
        assert system.expansion is not None
        return Response(
            model=model.frozen(),
            mesh=self._mesh,
            unknowns=system.problem.size,
            peaks=readings,
            stations=stations,
            modes=tuple(self._modes(peaks)),
            basis_error=self._reduced.error,
            warnings=tuple(
                dict.fromkeys([*notes, *_singular_warnings(readings, stations if self._settings.probes else ())])
            ),
            points=self._instruments.points,
            maps={name: each.values for name, each in peaks.items()},
            hertz=hertz,
            levels=levels,
            curves=curves,
            shapes=np.asarray(system.expansion @ self._reduced.vectors) if harmonic else None,
            coordinates=motion.coordinates if harmonic else None,
        )

    def _curves(
        self, motion: Motion, gauges: list[dict[str, list[Gauges]]], probed: list[dict[str, Greatest]]
    ) -> tuple[Reals, Reals, dict[str, Reals]]:
        """The frequencies, the excitation's level at each, and each quantity at each station."""
        excitation, hertz = self._excitation, motion.omegas / (2 * np.pi)
        if self._settings.type == "shock":
            hertz = np.union1d(
                np.geomspace(excitation.corners[0], excitation.corners[-1], _SPECTRUM_POINTS)[1:-1], excitation.corners
            )
            ratio = np.append(self._reduced.modes.ratios, self._settings.damping)[0]
            return hertz, spectrum_at(excitation, hertz, np.full(len(hertz), ratio)), {}
        curves = {name: np.zeros((len(gauges), len(hertz))) for name in QUANTITIES}
        if self._settings.type == "random":
            levels = excitation.level(hertz)
            for row, found in enumerate(probed):
                for name, gauge in ((name, each.gauge) for name, each in found.items() if each.gauge):
                    curves[name][row] = levels * (np.abs(gauge.complex_readings(motion)) ** 2).sum(axis=0)
            return hertz, levels, curves
        curves["phase"] = np.zeros((len(gauges), len(hertz)))
        for row, own in enumerate(gauges):
            for name in QUANTITIES:
                sizes = [amplitude(gauge.complex_readings(motion), axis=0) for gauge in own[name]]
                curves[name][row] = np.max([0 * hertz, *sizes], axis=0)
            moves = own["displacement"][0].complex_readings(motion)
            curves["phase"][row] = np.degrees(np.angle(moves[np.abs(moves).max(axis=1).argmax()]))
        return hertz, np.ones(len(hertz)), curves

    def _modes(self, peaks: dict[str, Greatest]) -> Iterator[ResponseMode]:
        reduced, system, settings = self._reduced, self._solved.prepared.system, self._settings
        shares = []
        for each in (peaks["displacement"], peaks["von_mises"]):
            motion = self._motion if each.omega is None else self._move(np.array([each.omega]))
            shares.append(mode_shares(each.gauge, motion, reduced))
        mass = (system.mass or 0.0) + (
            0.0 if system.added_mass is None else system.added_mass @ self._excitation.direction
        )
        modes = reduced.modes
        effective = (reduced.force @ modes.shapes / (settings.acceleration or 1.0)) ** 2 / mass
        for row, omega in enumerate(modes.omegas):
            if settings.type != "shock" or omega <= self._excitation.band[1]:
                yield ResponseMode(
                    reduced.rigid_count + row + 1,
                    float(omega / (2 * np.pi)),
                    float(modes.ratios[row]),
                    bool(modes.assumed[row]),
                    None if settings.base is None else float(effective[row]),
                    float(shares[0][row]),
                    float(shares[1][row]),
                )


def _joined(first: Motion, second: Motion) -> Motion:
    order = np.argsort(np.append(first.omegas, second.omegas))
    parts = ((motion.omegas, motion.coordinates, motion.accelerations, motion.base) for motion in (first, second))
    return Motion(*(np.concatenate(pair, axis=-1)[..., order] for pair in zip(*parts, strict=True)))


def _singular_warnings(peaks: dict[str, Reading], stations: tuple[Station, ...]) -> Iterator[str]:
    if (peak := peaks["von_mises"]).singular:
        yield (
            f"The greatest stress depends on the mesh: it lies at {peak.singular}, near {point_text(peak.place)}, "
            "where the exact stress is singular. Give the feature its real size or radius, or read a probe beside it."
        )
    for station in stations:
        if singular := station.readings["von_mises"].singular:
            yield f"The stress at the probe '{station.name}' depends on the mesh: it lies within a cell of {singular}."


def with_response(study: Study, response: Response) -> Study:
    """The study must be of the same structure and target. It takes the response's model."""
    return replace(study, model=response.model, response=response)
