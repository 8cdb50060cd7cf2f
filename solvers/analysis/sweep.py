"""Solving a model at several values of one of its numbers, following each mode by its shape."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import cycle
from typing import TypeAlias

import numpy as np

from ..core.arrays import Array, Mask, Reals
from ..core.errors import Cancelled, InputError
from ..eigen.monitor import Monitor
from ..eigen.problem import Problem
from ..eigen.solution import Status
from ..io.model_file import parse_model
from ..linalg.serial_blas import serial_blas
from ..linalg.threads import threads_for
from ..model.errors import KeyPath, spell
from ..model.files import PackedFiles
from ..model.model import Model
from ..model.parameters import Parameter, parameters, text_with
from ..model.schema.base import suggestion
from ..model.units import amount
from ..post.pairing import clusters, pair_up, probe_points, roots_of, sampled, subspace_mac
from ..results.study import GROWTH_FLOOR, Study
from .modal import Workspace

_CROSSING_WIDTH = 1e-3  # roots this close, relatively, may have shapes that mesh error mixes
_RIGID = 1e-5  # a root this far below the largest is zero but for rounding, which has either sign
_VECTORS_AT_WORK = 300  # as long as a mode: about what a Krylov basis and the matrices take


@dataclass(frozen=True, eq=False)
class Sweep:
    """One row a point and one column a track; NaN where a mode is outside the target."""

    parameter: Parameter
    values: Reals
    roots: Array
    eigenvalues: Array
    statuses: tuple[Status, ...]
    warnings: tuple[str, ...]

    @property
    def frequencies_hz(self) -> Reals:
        return np.asarray(self.roots.imag / (2 * np.pi))

    @property
    def damping_ratios(self) -> Reals:
        return np.asarray(-self.roots.real / np.where(self.roots == 0, 1, np.abs(self.roots)) + 0.0)

    @property
    def growing(self) -> Mask:
        """The roots whose motion grows with time."""
        sizes = np.abs(self.roots)
        return np.asarray((self.roots.real > GROWTH_FLOOR * sizes) & (sizes > _RIGID * np.nanmax(sizes, initial=0)))

    def onset(self) -> str:
        """Where stability is first lost or regained, in words; empty if it never is lost."""
        unstable = np.asarray(self.growing.any(axis=1))
        values, unit = self.values, self.parameter.unit
        if not unstable.any():
            return ""
        if unstable.all():
            return "Unstable throughout"
        row = int(np.flatnonzero(np.diff(unstable))[0])
        turn = "stable" if unstable[row] else "unstable"
        return f"Turns {turn} between {values[row]:g} and {values[row + 1]:g} {unit}".strip()


@dataclass(frozen=True, eq=False)
class _Point:
    """What is kept of one solve; small enough to send back from a cluster."""

    roots: Array
    eigenvalues: Array
    shapes: Array
    status: Status
    warnings: tuple[str, ...]


_Futures: TypeAlias = list[Future[_Point]]


@dataclass
class _Tracks:
    shapes: list[Array] = field(default_factory=list)
    latest: list[complex] = field(default_factory=list)
    rows: list[dict[int, int]] = field(default_factory=list)
    """For each point, track to mode."""

    def extend(self, point: _Point) -> None:
        labels = clusters(point.roots, _CROSSING_WIDTH)
        matched = {}
        if self.shapes and len(labels):
            scores = subspace_mac(np.array(self.shapes), np.arange(len(self.shapes)), point.shapes, labels)
            matched = dict(pair_up(scores, np.array(self.latest), point.roots))
        for track, mode in matched.items():
            self.latest[track] = point.roots[mode]
            # At a crossing the two shapes are an arbitrary mixture, so the track keeps its earlier one.
            if np.count_nonzero(labels == labels[mode]) == 1:
                self.shapes[track] = point.shapes[mode]
        for mode in sorted(set(range(len(labels))) - set(matched.values())):
            matched[len(self.shapes)] = mode
            self.shapes.append(point.shapes[mode])
            self.latest.append(point.roots[mode])
        self.rows.append(matched)

    def table(self, values_by_point: list[Array]) -> Array:
        table = np.full((len(self.rows), len(self.shapes)), complex(np.nan, np.nan))
        for row, (matched, values) in enumerate(zip(self.rows, values_by_point, strict=True)):
            table[row, list(matched)] = values[list(matched.values())]
        return table


def find_parameter(model: Model, keys: KeyPath) -> Parameter:
    """By its whole key, or by an ending that only one key has, such as `thickness`."""
    known = {parameter.label: parameter for parameter in parameters(model)}
    label = spell(keys)
    matches = [label] if label in known else [name for name in known if name.endswith("." + label)]
    if len(matches) != 1:
        fault = "several numbers" if matches else "no number"
        raise InputError(f"The model has {fault} called '{label}'. " + suggestion(label, matches or known, "numbers"))
    return known[matches[0]]


def sweep(
    model: Model,
    keys: KeyPath,
    values: Sequence[float],
    monitor: Monitor,
    executor: Executor | None = None,
    on_point: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """`on_point` gets the sweep so far after each point. Stop keeps the points already solved."""
    parameter = find_parameter(model, keys)
    models = [
        parse_model(text_with(model, {parameter.keys: float(value)}), model.name, model.files) for value in values
    ]
    tracks, points = _Tracks(), list[_Point]()

    def so_far() -> Sweep:
        return Sweep(
            parameter,
            np.array(values[: len(points)], dtype=float),
            tracks.table([point.roots for point in points]),
            tracks.table([point.eigenvalues for point in points]),
            tuple(point.status for point in points),
            _warnings(values, parameter.unit, points),
        )

    with suppress(Cancelled), closing(_solve_all(models, monitor, executor)) as solved:
        for point in solved:
            points.append(point)
            tracks.extend(point)
            if on_point is not None:
                on_point(so_far())
    return so_far()


def _solve_all(models: list[Model], monitor: Monitor, executor: Executor | None) -> Generator[_Point, None, None]:
    """The first point is solved here: it fixes where shapes are sampled, and reads the files that all points need."""
    workspace = Workspace()
    first = workspace.solve(models[0], monitor)
    probes = None if first.mesh is None else probe_points(first.mesh)
    yield _point(first, probes)
    rest, threads = models[1:], 1
    if executor is None and len(rest) > 1:
        threads = threads_for(_memory_for(workspace.prepare(models[0], monitor).system.problem, first))
    del first

    def here(model: Model) -> _Point:
        monitor.start_over()
        return _point(workspace.solve(model, monitor), probes)

    if executor is None and threads < 2:
        yield from map(here, rest)
        return
    with _on_cluster(rest, probes, executor) if executor else _on_threads(rest, probes, workspace, threads) as futures:
        for model, future in zip(rest, futures, strict=True):
            monitor.check()
            while not future.done():
                wait([future], timeout=0.1)
                monitor.check()
            # A point that was lost is solved here, where any fault of its own is reported properly.
            yield here(model) if future.cancelled() or future.exception() else future.result()


def _memory_for(problem: Problem, first: Study) -> int:
    """Roughly the bytes that solving another point takes."""
    vectors = first.solution.vectors
    return problem.family.factor_bytes(vectors.dtype.name) + vectors.nbytes + 8 * problem.size * _VECTORS_AT_WORK


@contextmanager
def _on_threads(models: list[Model], probes: Reals | None, start: Workspace, count: int) -> Iterator[_Futures]:
    """The threads take the points in turn, and each starts from its own last modes. So timing changes no result."""
    stop, workspaces = Monitor(), [start.branch() for _ in range(count)]

    def solve(workspace: Workspace, model: Model) -> _Point:
        stop.check()
        return _point(workspace.solve(model, stop.quiet()), probes)

    with serial_blas(), ExitStack() as stack:
        threads = [stack.enter_context(ThreadPoolExecutor(1)) for _ in workspaces]
        stack.callback(stop.cancel)
        turns = cycle(zip(threads, workspaces, strict=True))
        yield [thread.submit(solve, own, model) for model, (thread, own) in zip(models, turns, strict=False)]


@contextmanager
def _on_cluster(models: list[Model], probes: Reals | None, executor: Executor) -> Iterator[_Futures]:
    files = dict(models[0].files.packed()) if models else {}
    futures = [executor.submit(_solve_remotely, model.text, model.name, files, probes) for model in models]
    try:
        yield futures
    finally:
        for future in futures:
            future.cancel()


def _solve_remotely(text: str, name: str, files: dict[str, bytes], probes: Reals | None) -> _Point:
    return _point(Workspace().solve(parse_model(text, name, PackedFiles(files)), Monitor()), probes)


def _point(study: Study, probes: Reals | None) -> _Point:
    if study.status == "cancelled":
        raise Cancelled
    return _Point(roots_of(study), study.eigenvalues, sampled(study, probes), study.status, study.warnings)


def _warnings(values: Sequence[float], unit: str, points: list[_Point]) -> tuple[str, ...]:
    """Each warning once, at the first value that raised it."""
    first_seen: dict[str, float] = {}
    for value, point in zip(values, points, strict=False):
        for warning in point.warnings:
            first_seen.setdefault(warning, value)
    return tuple(f"At {amount(value, unit, 6)}: {warning}" for warning, value in first_seen.items())
