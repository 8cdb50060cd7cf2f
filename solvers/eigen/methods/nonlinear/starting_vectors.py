"""Where a search space comes from: the undamped modes, or a few Arnoldi steps at a point of the plane."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Array
from ....core.errors import InputError
from ....linalg.orthogonalization import extend
from ...events import Event, Shift, Step, Undamped
from ...monitor import Monitor
from ...shapes import Wedge
from ...solution import Solution
from ...symmetric.block_lanczos import BLOCK_LANCZOS, BlockLanczosOptions
from ...target import Interval, Lowest, Request, Target
from .preconditioner import Preconditioner, pole_beside
from .scaled import column_dots
from .task import Task

# If eight times the modes asked for still give too few, the rest are too heavily damped for these to lead to them.
_DOUBLINGS = 4
# In omega^2: just over 1 / (1 - zeta^2) at the default max_damping of 0.5.
_MARGIN = 1.35
# Damping changes the shapes by more than this, so starting vectors need be no better.
_ROUGH_TOL = 1e-4


@dataclass(frozen=True)
class UndampedModes:
    """Rigid modes included, in the scaled unknowns."""

    frequencies: Array
    vectors: Array


def undamped_modes(task: Task, final: bool = False) -> Iterator[UndampedModes]:
    """Those that the target's modes are likely to come from; then, while they prove too few, twice as many.

    Yields nothing unless the target is a band or the lowest modes, and the undamped problem is real and symmetric.
    If their shapes are `final`, they are converged fully and the steps are shown.
    """
    band = task.goal.widest
    if not isinstance(band, Wedge) or not task.problem.undamped.real_symmetric:
        return
    count, solution = math.ceil(1.2 * task.goal.quota) + 6, None
    for _ in range(_DOUBLINGS):
        solution = _solved(task, Lowest(count) if task.goal.quota else _undamped_band(task, band), final, solution)
        if solution is None or not len(solution.values):
            return
        frequencies = np.sqrt(np.where(solution.rigid, 0, solution.values) + 0j)
        task.monitor.emit(Undamped(1j * frequencies))
        yield UndampedModes(frequencies, solution.vectors * task.form.weights)
        task.highest = float(np.abs(frequencies).max())
        task.exhausted = len(frequencies) < count or len(frequencies) == task.form.size
        if task.exhausted or not task.short:
            return
        count *= 2


def _solved(task: Task, target: Target, final: bool, known: Solution | None) -> Solution | None:
    """Its events lie in another plane, so it gets a monitor of its own."""
    monitor, tol = task.monitor, task.request.tol / 10 if final else _ROUGH_TOL
    quiet = Monitor(partial(_relay, monitor) if final else None)
    quiet.interrupt = monitor.interrupt
    request = Request(target, tol, task.request.seed, executor=task.request.executor, known=known, rough=not final)
    try:
        with monitor.timing("undamped modes"):
            solution = BLOCK_LANCZOS.run(task.problem.undamped, request, BlockLanczosOptions(), quiet)
    except InputError:
        # An indefinite mass, or more modes than memory holds. Arnoldi steps need neither.
        return None
    monitor.factorizations += quiet.factorizations
    monitor.check()
    return solution


def _relay(monitor: Monitor, event: Event) -> None:
    if isinstance(event, Step):
        monitor.emit(Step(monitor.next_step(), 1j * np.sqrt(event.values + 0j), event.bounds))
    elif isinstance(event, Shift):
        monitor.emit(Shift(monitor.step, 1j * complex(event.value) ** 0.5))


def _undamped_band(task: Task, band: Wedge) -> Interval:
    """Allowing for the fall in frequency at the greatest damping, and for the stiffness that the terms add."""
    problem, probes = task.problem, task.origin.softest
    forms = np.array([column_dots(probes.conj(), matrix @ probes) for matrix in problem.matrices])
    weights = np.array(problem.coefficients((1e-3 + 1j) * max(band.high, task.origin.lowest)))
    with np.errstate(all="ignore"):
        gains = np.nan_to_num(1 + (weights[2:] @ forms[2:] / forms[0]).real, nan=1.0)
    gain = float(np.clip(np.median(gains), 0.25, 1e8)) if len(gains) else 1.0
    top = band.high**2 * np.clip(math.cos(band.angle) ** -2, _MARGIN, 3) / gain
    bottom = band.low**2 / (_MARGIN * max(gain, 1))
    return Interval(bottom if bottom > top / 4 else -math.inf, float(max(top, 2 * task.origin.lowest**2)))


def preconditioner_at(task: Task, point: complex, drop: float = 0.0) -> Preconditioner:
    """Beside the point, and clear of the rigid modes."""
    if abs(point) < 0.1 * task.origin.lowest:
        point += 0.1 * min(task.origin.lowest, task.goal.size or math.inf) + 300 * task.origin.noise
    return Preconditioner(task.form, pole_beside(task.form, point, 0.01), task.monitor, drop)


def arnoldi_vectors(task: Task, pole: Preconditioner, width: int, count: int, known: Array) -> Array:
    """A basis of the Krylov space of T(sigma)^-1 T'(sigma) from a random block, with the known vectors deflated."""
    form, slopes = task.form, task.problem.slopes(pole.sigma)
    block = task.random.standard_normal((form.size, width))
    bases = [extend(known.copy(), (), None).vectors] if known.shape[1] else []
    skipped = len(bases)
    for _ in range(math.ceil(count / width)):
        block = pole.solve(form.apply(slopes, block)).astype(complex)
        with task.monitor.timing("orthogonalize"):
            block = extend(block, bases, None).vectors
        if not block.shape[1]:
            break
        bases.append(block)
    return np.hstack([np.empty((form.size, 0), dtype=complex), *bases[skipped:]])
