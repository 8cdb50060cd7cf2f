"""Starting guesses: project onto a modest space, and solve the projected problem whole."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Array, Indices, Mask
from ....linalg.serial_blas import serial_blas
from ....linalg.threads import interruptible
from ...count.reduced.reference import NoProof
from ...driver import Iteration, OptionsT
from ...state import Gap
from .linearization import Linearization
from .pairs import DampedState
from .preconditioner import Preconditioner, pole_beside
from .projected_problem import ProjectedProblem, inverse_iteration, neighbours
from .search_space import SearchSpace
from .starting_vectors import UndampedModes, arnoldi_vectors, preconditioner_at, undamped_modes
from .twins import add_twin

# The relative error up to which a guess is taken to lead to its own mode. Rougher ones are improved first.
_GUESS_ERROR = 0.03
# The dense solve costs the cube of the order, so undamped modes are taken in runs of about this many,
# with so many more on each side for the modes at a run's ends to couple to.
_RUN, _OVERLAP = 64, 20
# Accepted vectors kept in a search at a point, so that it does not find them again. Farther ones hardly attract it.
_KNOWN_NEARBY = 24
# Of the linearization. Its dense solve costs the cube of this, and is repeated for each enrichment.
_LARGEST_ORDER = 720
# Below this order that solve is over too soon to need a thread for Stop.
_QUICK_ORDER = 300
# Each round solves the whole linearization again; guesses that are still rough are left to the method.
_ENRICHMENTS = 4
# So many residuals are enough to tell whether a set of guesses is rough, at a fraction of the solves.
_SAMPLE = 6


Correction = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class RitzGuesses:
    """Ritz pairs that are not among the accepted ones."""

    space: SearchSpace
    values: Array
    coordinates: Array
    poles: list[Preconditioner]
    """The preconditioner used for them, if any. Whoever takes it empties the list, which frees its memory."""
    static: Correction | None = None
    """Gives corrections of Ritz pairs that cost no solve."""

    def vectors(self, batch: Indices) -> Array:
        return self.space.vectors(self.coordinates[:, batch])

    def batches(self, state: DampedState, size: int) -> Iterator[Indices]:
        """In rank. What is wanted is judged anew for each batch, as the earlier ones may not all have converged."""
        pending = np.argsort(state.region.rank(self.values))
        while True:
            values = self.values[pending]
            wanted = np.flatnonzero(_wanted(state, values, _GUESS_ERROR))
            if not len(wanted):
                return
            batch = np.array_split(wanted, -(-len(wanted) // size))[0]
            yield pending[batch]
            pending = np.delete(pending, batch)


Choice = Callable[[Array, Array], Mask]


class ProjectionSearch(Iteration[DampedState, OptionsT]):
    """Makes guesses, which the method converges."""

    enrich = False
    """Whether rough guesses are first improved by nonlinear Arnoldi steps, and come from the count's own basis."""

    def __init__(self, state: DampedState, options: OptionsT) -> None:
        super().__init__(state, options)
        state.pairs.start(state.request.reusable(state.problem.size))
        self._examined: set[int] = set()
        """The accepted values beside which a twin has been sought."""

    @abstractmethod
    def converge(self, guesses: RitzGuesses) -> None: ...

    def sweep(self) -> None:
        state, started = self.state, False
        for modes in undamped_modes(state, stored=self.enrich):
            started = True
            self._from_modes(modes)
        if started:
            return
        region = state.region
        for point in state.request.shifts or [region.centre if region.quota else region.bounds.centre]:
            self._search_near(point, region.quota or 8, 0)
        for effort in range(1, 4):
            if state.pairs.too_few:
                self._search_near(region.centre, region.quota, effort)

    def search(self, gap: Gap) -> None:
        pairs, before = self.state.pairs, len(self.state.pairs.elastic)
        self._search_near(gap.centre, gap.missing, gap.effort)
        if before and len(pairs.elastic) == before:
            nearest = int(np.argmin(np.abs(pairs.elastic - gap.centre)))
            if nearest not in self._examined and abs(pairs.elastic[nearest] - gap.centre) < 0.2 * abs(gap.centre):
                self._examined.add(nearest)
                add_twin(self.state, nearest)

    def _search_near(self, point: complex, missing: int, effort: int) -> None:
        """Look for about so many modes near the point. Each unit of effort doubles the space."""
        state = self.state
        poles, near = [preconditioner_at(state, point)], np.argsort(np.abs(state.pairs.elastic - point))[:_KNOWN_NEARBY]
        known = state.pairs.with_rigid(near)
        sought = (missing + 4) << effort
        affordable = _LARGEST_ORDER // (2 * linearization_for(state, abs(poles[0].sigma)).growth)
        count = min(2 * sought + 8, max(affordable, 2 * state.region.quota + 16))
        space = SearchSpace(state.pairs.form, state.monitor)
        space.expand(known)
        # A block finds as many copies of a repeated value as it is wide, but leaves fewer Arnoldi steps.
        space.expand(arnoldi_vectors(state, poles[0], 4 if count < 48 else 8, count, known), 1e-3)

        def nearest(values: Array, _: Array) -> Mask:
            return np.asarray(np.argsort(np.argsort(np.abs(values - point))) < sought + len(near))

        self._project(space, nearest, abs(poles[0].sigma), poles)

    def _from_modes(self, modes: UndampedModes) -> None:
        """Many modes are taken in overlapping runs; each run answers for the pairs made mostly of its middle."""
        state, count = self.state, len(modes.frequencies)
        for core in np.array_split(np.arange(count), max(1, round(count / _RUN))):
            run = slice(max(core[0] - _OVERLAP, 0), core[-1] + 1 + _OVERLAP)
            space = SearchSpace(state.pairs.form, state.monitor)
            space.expand(modes.vectors[:, run])
            own = space.coordinates(modes.vectors[:, core])
            static = _static_corrections(state, space) if modes.shared and self.enrich and len(core) == count else None
            choice = _made_of(space, own) if len(core) < count else lambda values, _: np.ones(len(values), dtype=bool)
            self._project(space, choice, float(np.abs(modes.frequencies[run]).max()), [], static)

    def _project(
        self,
        space: SearchSpace,
        choice: Choice,
        size: float,
        poles: list[Preconditioner],
        static: Correction | None = None,
    ) -> None:
        state = self.state
        if not len(space):
            return
        linearization = linearization_for(state, size)
        values, coordinates = self._pairs(space, linearization, choice)
        for _ in range(_ENRICHMENTS if self.enrich else 0):
            wanted = _wanted(state, values, 10 * _GUESS_ERROR)
            if not wanted.any() or (len(space) + wanted.sum()) * linearization.growth > _LARGEST_ORDER:
                break
            ranked = np.flatnonzero(wanted)[np.argsort(state.region.rank(values[wanted]))]
            if not poles:
                middle = values[ranked[min(len(ranked) // 2, _SAMPLE + 1)]]
                poles.append(Preconditioner(state.pairs.form, pole_beside(state.pairs.form, middle), state.monitor))
            if not self._enriched(space, values[ranked], coordinates[:, ranked], poles[0]):
                break
            (values, coordinates), static = self._pairs(space, linearization, choice), None
        self.converge(RitzGuesses(space, *self._unknown(space, values, coordinates), poles, static))

    def _enriched(self, space: SearchSpace, values: Array, coordinates: Array, pole: Preconditioner) -> bool:
        """Expand by the residuals of the rough pairs. Of many pairs, a sample is tried first."""
        state = self.state
        state.monitor.next_step()
        for stride in sorted({max(len(values) // _SAMPLE, 1), 1}, reverse=True):
            errors = state.pairs.form.errors(values[::stride], space.vectors(coordinates[:, ::stride]), pole.solve)
            if not (rough := errors.bounds > _GUESS_ERROR).any():
                break
        state.pairs.report_step(values[::stride], errors)
        return bool(rough.any() and space.expand(errors.corrections[:, rough], 0.1))

    def _pairs(self, space: SearchSpace, linearization: Linearization, choice: Choice) -> tuple[Array, Array]:
        state = self.state
        state.monitor.check()
        with state.monitor.timing("projected problems"), serial_blas():
            values, coordinates = plausible_pairs(state, space.projected, linearization)
            chosen = choice(values, coordinates)
            values, coordinates = values[chosen], coordinates[:, chosen]
            values = linearization.corrected(space.projected, values, coordinates)
            return state.pairs.form.to_upper_half(values, coordinates)

    def _unknown(self, space: SearchSpace, values: Array, coordinates: Array) -> tuple[Array, Array]:
        """Strike out one guess for each accepted pair: of those with its value, the one most like its vector."""
        pairs, fresh = self.state.pairs, np.ones(len(values), dtype=bool)
        if len(pairs.elastic):
            values, coordinates = refined_pairs(self.state, space.projected, values, coordinates)
        for index, (value, error) in enumerate(zip(pairs.elastic, pairs.elastic_errors, strict=True)):
            # Refined guesses are good to the square of inverse iteration's last step.
            tolerance = 1e-6 * pairs.form.length_scale(value) + 30 * error
            same = np.flatnonzero(fresh & (np.abs(values - value) <= tolerance))
            if len(same):
                accepted = space.coordinates(pairs.vectors(np.array([index])))
                fresh[same[np.argmax(np.abs(accepted.conj().T @ coordinates[:, same]))]] = False
        return values[fresh], coordinates[:, fresh]


def _static_corrections(state: DampedState, space: SearchSpace) -> Correction | None:
    """For a space that holds just the modes of the count's basis, which has solved for their residuals."""
    try:
        basis, weights = state.counter.reduced.basis(), state.pairs.form.weights
    except NoProof:
        return None
    if len(basis) != len(space):
        return None
    inverse = np.linalg.pinv(space.coordinates(basis.vectors * weights))
    return lambda values, coordinates: weights * basis.static_corrections(values, inverse @ coordinates[: len(inverse)])


def linearization_for(state: DampedState, size: float) -> Linearization:
    """For eigenvalues up to about this size."""
    low, high = state.region.bounds.span
    high = max(1.5 * size, state.pairs.origin.lowest if state.region.quota else min(high, 3 * size))
    span = (max(low, min(state.pairs.origin.lowest, high) / 2), high)
    return Linearization([term.function for term in state.problem.terms], span, state.region.limits_damping)


def plausible_pairs(
    state: DampedState, projected: ProjectedProblem, linearization: Linearization
) -> tuple[Array, Array]:
    """Those near the target, one of each conjugate pair."""
    solve = partial(linearization.pairs, projected)
    quick = len(projected) * linearization.growth <= _QUICK_ORDER
    values, coordinates = solve() if quick else interruptible(solve, state.monitor.check)
    kept = state.pairs.may_be_wanted(values, 0.1, state.region.bounds)
    if state.pairs.form.is_real:
        # Rounding may put a real root a little below the axis.
        kept &= values.imag >= -1e-7 * abs(values)
    # A pole of T is no eigenvalue.
    kept &= np.array([state.pairs.form.length_scale(value) > 1e-10 * abs(value) for value in values], dtype=bool)
    if state.problem.has_branch_cut:
        # The poles of a fit bring roots of their own, along the cut.
        kept &= np.abs(values.imag) > -1e-2 * values.real
    return values[kept], coordinates[:, kept]


def refined_pairs(
    state: DampedState, projected: ProjectedProblem, values: Array, coordinates: Array, locked: int = 0
) -> tuple[Array, Array]:
    """Each pair moved to the eigenpair of the projection that continues it, apart from the others.

    The first `locked` pairs only keep the rest away, and are not returned.
    """
    values, coordinates = values.astype(complex), coordinates.astype(complex)
    with state.monitor.timing("projected problems"), serial_blas():
        for index in range(locked, len(values)):
            state.monitor.check()
            near = neighbours(values, values[index])
            taken, others = coordinates[:, near[near < index]], coordinates[:, near[near > index]]
            pair = inverse_iteration(projected, values[index], coordinates[:, index], taken, others)
            values[index], coordinates[:, index] = pair
    return state.pairs.form.to_upper_half(values[locked:], coordinates[:, locked:])


def _wanted(state: DampedState, guesses: Array, error: float) -> Mask:
    """Which guesses may be wanted, supposing that all of them converge."""
    shape = state.region.shape(np.concatenate([state.pairs.values, guesses]))
    return state.pairs.may_be_wanted(guesses, error, shape)


def _made_of(space: SearchSpace, modes: Array) -> Choice:
    """The pairs that have a fair share of their kinetic energy in these M-orthonormal modes."""

    def choice(_: Array, coordinates: Array) -> Mask:
        momenta = space.projected.matrices[:, :, 1] @ coordinates
        shares = np.sum(np.abs(space.padded(modes).T @ momenta) ** 2, axis=0)
        # Well under a half, so that a pair shared between two runs is lost by neither.
        return np.asarray(shares > 0.25 * np.abs(np.sum(coordinates.conj() * momenta, axis=0)))

    return choice
