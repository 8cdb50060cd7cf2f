"""The nonlinear Arnoldi method: H. Voss, "An Arnoldi method for nonlinear eigenvalue problems", BIT 44 (2004).

This is his algorithm 2.2, with its step numbers and symbols. The solvers for step 5 are in inner_solvers.py.
"""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ...driver import Driver
from ...events import Restart
from ...method import Method, option
from ...problem import Problem, SplitForm
from ...shapes import Wedge
from ...target import Interval, Lowest, Request
from .block_arnoldi import BlockArnoldi
from .inner_solvers import INNER_SOLVERS, Locked, Pair, is_conservative, undamped_pairs
from .pairs import DampedState, damped_objection, damped_state
from .preconditioner import NO_FILL, Preconditioner, pole_beside
from .projection import ProjectionSearch, RitzGuesses
from .proportional import from_undamped_modes, proportions
from .search_space import SearchSpace
from .starting_vectors import arnoldi_vectors, preconditioner_at, undamped_modes

# Voss found 3 to 6 enough for a start (his comment on step 1).
_ARNOLDI_STEPS = 4
# His sigma = 1.05 lambda (comment on step 14).
_POLE_AHEAD = 1.05
# Until a value is this accurate, a mode that comes before it may still enter the space: so it is chosen afresh.
_SETTLED = 1e-4
# Step 13 moves the pole only between modes. One that is slow gets a pole of its own this often, and three at most.
_STEPS_A_POLE, _STEPS_A_MODE = 15, 60
# Incomplete factors converge slowly wherever the pole is, and without fill about three times more slowly still.
_STEPS_IF_INCOMPLETE = 400
# After so many known pairs in a row the iteration is going round in circles, and the count takes over.
_MOST_REPEATS = 12
# A restart keeps the converged vectors, so it pays only if it drops a fair number of others.
_LEAST_DROPPED = 24
# "A small number" of approximations to the next modes (comment on step 17).
_GUESSES_KEPT = 6


@dataclass(frozen=True)
class NonlinearArnoldiOptions:
    inner: str = option(
        "inverse",
        "The solver of the projected problem. The first three find one mode at a time; 'linearization' finds a block.",
        choices=("inverse", "successive", "safeguarded", "linearization"),
    )
    start: str = option(
        "undamped",
        "One at a time: the first search space is the undamped modes, or comes from a few Arnoldi steps.",
        choices=("undamped", "arnoldi"),
    )
    max_dimension: int = option(80, "One at a time: restart when the search space is larger. 0 never restarts.")
    drop_tolerance: float = option(0.0, "One at a time: above 0, precondition by an incomplete LU that drops so much.")
    no_fill: bool = option(False, "One at a time: precondition by the incomplete LU that has no fill, ILU(0).")
    block_size: int = option(20, "With 'linearization': how many residuals expand the space at once.", least=1)
    slow_ratio: float = option(0.25, "A new pole is taken when a step leaves more than this share of the residual.")

    @property
    def drop(self) -> float:
        """As the preconditioner takes it."""
        return NO_FILL if self.no_fill else self.drop_tolerance


class NonlinearArnoldi:
    """One eigenvalue after another, and one new vector a step."""

    def __init__(self, state: DampedState, options: NonlinearArnoldiOptions) -> None:
        self._state, self._options = state, options
        self._space = SearchSpace(state.pairs.form, state.monitor, real=options.inner == "safeguarded")
        self._values = state.pairs.values
        self._coordinates: Array = np.empty((0, 0))
        # Step 2: M, about T(sigma)^-1, with sigma near the first wanted eigenvalue.
        sigma = state.request.shifts[0] if state.request.shifts else state.region.centre
        self._preconditioner = preconditioner_at(state, sigma, options.drop)

    def run(self) -> None:
        options, repeats = self._options, 0
        self._start()
        # Step 4. The paper's m is the number of locked pairs.
        while repeats < _MOST_REPEATS and (converged := self._next_pair()) is not None:
            (mu, y), residual_ratio, new = converged
            repeats = 0 if new else repeats + 1
            # Steps 9 to 12: stop at the first eigenvalue past the region, or lock the pair.
            if self._is_beyond(mu):
                return
            self._values = np.append(self._values, mu)
            self._coordinates = np.column_stack([self._locked.coordinates, y])
            # Steps 13 to 16: a new pole if convergence was slow, unless the old one is near already.
            if residual_ratio > options.slow_ratio and abs(self._preconditioner.sigma - mu) > 0.1 * abs(mu):
                self._new_pole(_POLE_AHEAD * mu)
            # Step 17.
            if 0 < options.max_dimension < len(self._space) > len(self._values) + _LEAST_DROPPED:
                self._restart()

    def _next_pair(self) -> tuple[Pair, float, bool] | None:
        """The loop over k. Returns the pair, |r_k| / |r_k-1| and whether the pair was new; None if it fails."""
        state, space, incomplete = self._state, self._space, self._options.drop > 0
        # Incomplete factors understate the smooth part of the error.
        tol = state.request.tol / (30 if incomplete else 1)
        last, last_residual, breakdowns = None, np.inf, 0
        for k in range(1, _STEPS_IF_INCOMPLETE * (3 if self._options.no_fill else 1) if incomplete else _STEPS_A_MODE):
            state.monitor.next_step()
            # Steps 5 and 18: the eigenpair (mu, y) of V^H T(mu) V y = 0 that is wanted next.
            with state.monitor.timing("projected problems"):
                pair = INNER_SOLVERS[self._options.inner](state, space.projected, self._locked, last)
            if pair is None:
                if k > _ARNOLDI_STEPS or not self._add_arnoldi_vectors():
                    return None
                continue
            # Steps 6 and 22: u = V y, r = T(mu) u, and v = M r, which the error estimate needs too.
            mu, y = np.array([pair[0]]), pair[1][:, None]
            u = space.vectors(y.astype(complex))
            errors, known = state.pairs.form.errors(mu, u, self._preconditioner.solve), len(state.pairs.elastic)
            state.pairs.report_step(mu, errors)
            # Steps 7 and 8.
            if state.pairs.accept_converged(mu, u, errors, tol)[0]:
                return pair, errors.backward[0] / last_residual, len(state.pairs.elastic) > known
            last_residual = errors.backward[0]
            # Steps 23 to 25: V = [V, v]. If v adds nothing, go on from a random vector.
            breakdowns += not (space.expand(errors.corrections) or self._add_arnoldi_vectors())
            if breakdowns > _ARNOLDI_STEPS:
                return None
            last = (pair[0], space.padded(y)[:, 0]) if errors.bounds[0] < _SETTLED else None
            if k % _STEPS_A_POLE == 0 and not incomplete:
                self._new_pole(pole_beside(state.pairs.form, pair[0]))
        return None

    def _start(self) -> None:
        """Step 1: V spans the vectors already known, and the undamped modes or a few Arnoldi vectors."""
        state = self._state
        known = state.pairs.with_rigid(np.arange(len(state.pairs.elastic)))
        self._space.expand(known)
        self._coordinates = self._space.coordinates(known)
        undamped = self._options.start == "undamped" and state.request.start is None
        modes = next(undamped_modes(state), None) if undamped else None
        if modes is None:
            self._add_arnoldi_vectors()
        else:
            self._space.expand(modes.vectors)

    def _new_pole(self, sigma: complex) -> None:
        """Steps 14 and 15. The old factors are freed first."""
        del self._preconditioner
        self._preconditioner = Preconditioner(self._state.pairs.form, sigma, self._state.monitor, self._options.drop)

    def _restart(self) -> None:
        """Step 17. The converged vectors stay, or the next mode could not be told from them."""
        state, space, locked = self._state, self._space, self._locked
        guesses = undamped_pairs(state, space.projected, locked)[1][:, :_GUESSES_KEPT]
        known, guesses = (space.vectors(block.astype(complex)) for block in (locked.coordinates, guesses))
        space.truncate(0)
        space.expand(known)
        space.expand(guesses)
        self._coordinates = space.coordinates(known)
        state.monitor.emit(Restart(state.monitor.step, "With the converged vectors"))

    def _add_arnoldi_vectors(self) -> int:
        known = self._space.vectors(self._locked.coordinates.astype(complex))
        return self._space.expand(arnoldi_vectors(self._state, self._preconditioner, 1, _ARNOLDI_STEPS, known))

    @property
    def _locked(self) -> Locked:
        return Locked(self._values, self._space.padded(self._coordinates))

    def _is_beyond(self, value: complex) -> bool:
        state, values = self._state, np.array([value])
        if state.pairs.too_few or state.pairs.may_be_wanted(values, 0.0)[0]:
            return False
        shape = state.region.shape(state.pairs.values)
        last = shape.high if isinstance(shape, Wedge) else np.abs(shape.corners(0, 0) - state.region.centre).max()
        return bool(state.region.rank(values)[0] > last)


class Search(ProjectionSearch[NonlinearArnoldiOptions]):
    """Whatever the inner solver, modes that the count finds missing are sought by blocks."""

    enrich = True

    def converge(self, guesses: RitzGuesses) -> None:
        BlockArnoldi(self.state, self.options.block_size, self.options.slow_ratio)(guesses)

    def sweep(self) -> None:
        state = self.state
        if self.options.inner != "linearization":
            NonlinearArnoldi(state, self.options).run()
            if state.pairs.too_few:
                super().sweep()
        elif (shares := proportions(state.problem)) is None or not from_undamped_modes(state, shares):
            super().sweep()


def _objection(name: str, problem: Problem, request: Request, options: NonlinearArnoldiOptions) -> str | None:
    if (reason := damped_objection(name, problem, request, options)) or not isinstance(problem, SplitForm):
        return reason
    if options.inner == "safeguarded" and not is_conservative(problem):
        return "Safeguarded iteration needs real symmetric matrices and terms in s² alone. Use inner = 'inverse'."
    if options.inner == "safeguarded" and not isinstance(request.target, Interval | Lowest):
        return "Safeguarded iteration takes modes in order: give an interval or 'lowest', or use inner = 'successive'."
    if options.inner == "linearization" and (options.start, options.max_dimension, options.drop) != _UNSET:
        return (
            "'start', 'max_dimension', 'drop_tolerance' and 'no_fill' apply to one mode at a time. "
            "Add inner = 'inverse'."
        )
    if options.no_fill and options.drop_tolerance:
        return "'no_fill' and 'drop_tolerance' are two kinds of incomplete LU. Give one of them."
    if request.start is not None and options.inner == "linearization":
        return "A 'start_vector' applies to one mode at a time. Use the method 'nonlinear-arnoldi', inner = 'inverse'."
    if options.drop_tolerance >= 1:
        return "The option 'drop_tolerance' must be less than 1. Try 0.001."
    return None


_DEFAULTS = NonlinearArnoldiOptions()
_UNSET = (_DEFAULTS.start, _DEFAULTS.max_dimension, _DEFAULTS.drop_tolerance)

NONLINEAR_ARNOLDI = Method(
    "nonlinear-arnoldi",
    "Voss's projection method, for any damping law: by blocks, it is the choice for damped models.",
    NonlinearArnoldiOptions,
    Driver(damped_state, Search),
    _objection,
    takes_start=True,
)
