"""Where a search space comes from: the undamped modes, or a few Arnoldi steps at a point of the plane."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....core.arrays import Array, Reals
from ....core.errors import InputError
from ....core.memory import TooLarge
from ....linalg.orthogonalization import extend
from ....linalg.strips import product
from ...count.origin import CLEAR_OF_NOISE
from ...count.reduced.counter import ROUGH_TOL
from ...count.reduced.modes import Modes, lowest_modes
from ...count.reduced.reference import NoProof, Reference, storage_moduli
from ...events import Event, Shift, Step, Undamped
from ...monitor import Monitor
from ...problem import Pencil
from ...shapes import Wedge
from ...solution import Solution
from ...target import Interval, Lowest, Request, Target
from ..symmetric.block_lanczos import BLOCK_LANCZOS, BlockLanczosOptions
from .pairs import DampedState, typical_size
from .preconditioner import Preconditioner, pole_beside
from .scaled import column_dots

# If eight times the modes asked for still give too few, the rest are too heavily damped for these to lead to them.
_DOUBLINGS = 4
# In omega^2: just over 1 / (1 - zeta^2) at the default max_damping of 0.5.
_MARGIN = 1.35
# The number of modes grows about as this power of omega^2: between a plate's half and a membrane's one.
_DENSITY = 0.8
# In omega^2. If the count needs modes farther past the band, it finds them itself: the method would only be slowed.
_FARTHEST = 2.5


@dataclass(frozen=True)
class UndampedModes:
    """Rigid modes included, in the scaled unknowns."""

    frequencies: Array
    vectors: Array
    shared: bool
    """Whether they are the basis of the reduced count."""


def undamped_modes(state: DampedState, final: bool = False, stored: bool = False) -> Iterator[UndampedModes]:
    """Those that the target's modes are likely to come from; then, while they prove too few, twice as many.

    Yields nothing unless the target is a band or the lowest modes, and the undamped problem is real and symmetric.
    If their shapes are `final`, they are converged fully and the steps are shown. The reduced count takes them for its
    basis where it can. For that, `stored` lets each material have its storage modulus, which is also a better start.
    """
    band, problem = state.region.bounds, state.problem
    if not isinstance(band, Wedge) or not problem.undamped.real_symmetric:
        return
    reference, target = _shared_start(state, band, stored) or (None, _first_target(state, band))
    pencil, solution = reference.pencil if reference else problem.undamped, None
    for _ in range(_DOUBLINGS):
        modes = _on_reference(state, reference, target) if reference and not final else None
        if modes is None:
            solution = _solved(state, pencil, target, final, solution)
            if solution is None or not len(solution.values):
                return
            modes = Modes.of(solution, pencil)
        if reference:
            state.counter.reduced.adopt(modes)
        frequencies = np.sqrt(modes.values + 0j)
        state.monitor.emit(Undamped(1j * (frequencies if pencil is problem.undamped else _unstored(state, modes))))
        yield UndampedModes(frequencies, modes.vectors * state.pairs.form.weights, reference is not None)
        state.counter.highest_undamped = float(np.abs(frequencies).max())
        too_few = isinstance(target, Lowest) and len(frequencies) < target.count
        state.counter.all_undamped = too_few or len(frequencies) == state.pairs.form.size
        if state.counter.all_undamped or isinstance(target, Interval) or not state.pairs.too_few:
            return
        target = Lowest(2 * target.count)


def _first_target(state: DampedState, band: Wedge) -> Lowest | Interval:
    return _lowest(state, 0.0) if state.region.quota else _undamped_band(state, band, 0.0)


def _lowest(state: DampedState, reach: float) -> Lowest:
    """More than were asked for, since damping couples the last modes to the next and may change their order."""
    return Lowest(math.ceil(max(1.2, reach**_DENSITY) * state.region.quota) + 6)


def _shared_start(state: DampedState, band: Wedge, stored: bool) -> tuple[Reference, Lowest | Interval] | None:
    """The count's reference, and the modes of it that serve both method and count; None if there are too many."""
    reduced = state.counter.reduced
    if not (reduced.applies and _lowest(state, 0.0).count <= reduced.largest and (top := _top_frequency(state, band))):
        return None
    reference = reduced.reference(top)
    if reference.storage.any() and not stored:
        return None
    if not (reach := min(state.counter.reach(replace(band, high=top)) / top**2, _FARTHEST)):
        return None
    if state.region.quota:
        return reference, _lowest(state, reach)
    high = max(_undamped_band(state, band, reference.storage).high, reach * top**2)
    with suppress(NoProof):
        if reference.modes_below(high + reference.lift) < reduced.largest:
            return reference, Interval(-math.inf, high)
    return None


def _on_reference(state: DampedState, reference: Reference, target: Lowest | Interval) -> Modes | None:
    with suppress(NoProof, InputError), state.monitor.timing("undamped modes"):
        count = target.count if isinstance(target, Lowest) else reference.modes_below(target.high + reference.lift) + 1
        return lowest_modes(reference, count, state.request.seed)
    return None


def _top_frequency(state: DampedState, band: Wedge) -> float:
    """Of the band; or roughly that of the last mode asked for, from the few that were seen at the origin."""
    origin, problem = state.pairs.origin, state.problem
    if not state.region.quota:
        return band.high
    if not origin.softest.shape[1]:
        return 0.0
    forms = np.array([column_dots(origin.softest, product(matrix, origin.softest)) for matrix in problem.matrices])
    middle, top = origin.softest.shape[1] // 2, origin.lowest
    growth = (state.region.quota / (origin.rigid.shape[1] + middle + 1)) ** (0.5 / _DENSITY)
    for _ in range(4):
        squares = np.abs(forms[0] + storage_moduli(problem, top) @ forms[2:]) / np.maximum(forms[1], 1e-300)
        top = float(np.clip(growth * np.sqrt(np.sort(squares)[middle]), origin.lowest, 1e4 * origin.lowest))
    return top


def _unstored(state: DampedState, modes: Modes) -> Array:
    """The frequencies of (K, M) itself, as many as there are modes with the storage moduli."""
    with suppress(NoProof), state.monitor.timing("undamped modes"):
        if (values := state.counter.reduced.basis().undamped_values()) is not None:
            return np.asarray(np.sqrt(np.where(modes.values == 0, 0, values) + 0j))
    solution = _solved(state, state.problem.undamped, Lowest(len(modes.values)), False, None)
    return np.empty(0) if solution is None else np.sqrt(np.where(solution.rigid, 0, solution.values) + 0j)


def _solved(state: DampedState, pencil: Pencil, target: Target, final: bool, known: Solution | None) -> Solution | None:
    """Its events lie in another plane, so it gets a monitor of its own."""
    monitor, tol = state.monitor, state.request.tol / 10 if final else ROUGH_TOL
    quiet = monitor.quiet(partial(_relay, monitor) if final else None)
    request = Request(target, tol, state.request.seed, executor=state.request.executor, known=known, rough=not final)
    try:
        with monitor.timing("undamped modes"):
            solution = BLOCK_LANCZOS.run(pencil, request, BlockLanczosOptions(), quiet)
    except TooLarge:
        raise
    except InputError:
        # An indefinite mass, which Arnoldi steps do not mind.
        return None
    monitor.factorizations += quiet.factorizations
    monitor.check()
    return solution


def _relay(monitor: Monitor, event: Event) -> None:
    if isinstance(event, Step):
        monitor.emit(Step(monitor.next_step(), 1j * np.sqrt(event.values + 0j), event.bounds))
    elif isinstance(event, Shift):
        monitor.emit(Shift(monitor.step, 1j * complex(event.value) ** 0.5))


def _undamped_band(state: DampedState, band: Wedge, storage: Reals | float) -> Interval:
    """Allowing for the fall in frequency at the greatest damping, and for what the terms add to `storage`."""
    problem, probes = state.problem, state.pairs.origin.softest
    forms = np.array([column_dots(probes.conj(), matrix @ probes) for matrix in problem.matrices])
    weights = np.array(problem.coefficients((1e-3 + 1j) * max(band.high, state.pairs.origin.lowest)))
    with np.errstate(all="ignore"):
        gains = np.nan_to_num(
            ((forms[0] + weights[2:] @ forms[2:]) / (forms[0] + np.sum(storage * forms[2:].T, axis=1))).real, nan=1.0
        )
    gain = float(np.clip(np.median(gains), 0.25, 1e8)) if len(gains) else 1.0
    top = band.high**2 * np.clip(math.cos(band.angle) ** -2, _MARGIN, 3) / gain
    bottom = band.low**2 / (_MARGIN * max(gain, 1))
    # A band that starts low takes the modes below it too: they are few, and damping couples them to it.
    return Interval(bottom if bottom > top / 4 else -math.inf, float(max(top, 2 * state.pairs.origin.lowest**2)))


def preconditioner_at(state: DampedState, point: complex, drop: float = 0.0) -> Preconditioner:
    """Beside the point, and clear of the rigid modes."""
    form, origin = state.pairs.form, state.pairs.origin
    if abs(point) < 0.1 * origin.lowest:
        point += 0.1 * min(origin.lowest, typical_size(state.region) or math.inf) + CLEAR_OF_NOISE * origin.noise
    return Preconditioner(form, pole_beside(form, point, 0.01), state.monitor, drop)


def arnoldi_vectors(state: DampedState, pole: Preconditioner, width: int, count: int, known: Array) -> Array:
    """A basis of the Krylov space of T(sigma)^-1 T'(sigma) from a random block, with the known vectors deflated."""
    form, slopes = state.pairs.form, state.problem.slopes(pole.sigma)
    block = state.random.standard_normal((form.size, width))
    if (given := state.take_start()) is not None:
        block[:, 0] = given * form.weights[:, 0]
    bases = [extend(known.copy(), (), None).vectors] if known.shape[1] else []
    skipped = len(bases)
    for _ in range(math.ceil(count / width)):
        block = pole.solve(form.apply(slopes, block)).astype(complex)
        with state.monitor.timing("orthogonalize"):
            block = extend(block, bases, None).vectors
        if not block.shape[1]:
            break
        bases.append(block)
    return np.hstack([np.empty((form.size, 0), dtype=complex), *bases[skipped:]])
