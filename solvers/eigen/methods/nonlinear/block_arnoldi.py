"""A block form of the nonlinear Arnoldi method, which is not in Voss's paper.

The steps are those of arnoldi.py, but a whole batch of Ritz pairs expands the space at once.
"""

import numpy as np

from ....core.arrays import Array, Mask, Reals
from ...events import Restart
from .pairs import DampedState
from .preconditioner import Preconditioner, pole_beside
from .projected_problem import neighbours
from .projection import RitzGuesses, refined_pairs
from .scaled import ErrorEstimates
from .search_space import SearchSpace

# Every step gains the factor `slow_ratio` or brings a nearer pole, so a batch that needs more is stuck.
_MOST_STEPS = 30
# Most batches converge in fewer steps, so a restart only bounds the memory and the dense work of a slow one.
_BLOCKS_BEFORE_RESTART = 10
# Of a block of corrections, directions weaker than this would only enlarge the projected problem.
_WEAKEST = 0.03


class BlockArnoldi:
    def __init__(self, state: DampedState, size: int, slow_ratio: float) -> None:
        self._state, self._size, self._slow_ratio = state, size, slow_ratio

    def __call__(self, guesses: RitzGuesses) -> None:
        """Each batch starts from the space that gave the guesses, so that the projected problems stay small."""
        state, space, base = self._state, guesses.space, len(guesses.space)
        for number, batch in enumerate(guesses.batches(state, self._size)):
            if number:
                state.monitor.emit(Restart(state.monitor.step, "For the next batch of modes"))
            values, coordinates = guesses.values[batch], guesses.coordinates[:, batch]
            pairs = _Batch(state, space, base, values, coordinates)
            if guesses.static is not None:
                pairs.advance(guesses.static(values, coordinates))
            self._converge(pairs, guesses.poles)

    def _converge(self, batch: "_Batch", poles: list[Preconditioner]) -> None:
        state, before, gains = self._state, np.array(np.inf), None
        pole, changes = self._first_pole(batch.values, poles), 0
        for _ in range(_MOST_STEPS):
            state.monitor.next_step()
            vectors = batch.space.vectors(batch.coordinates)
            errors = state.pairs.form.errors(batch.values, vectors, pole.solve, gains, state.request.tol)
            going = batch.lock(vectors, errors)
            if not going.any():
                return
            distances = _distances(errors, state.request.tol)
            ratios, before, gains = (distances / before)[going], distances[going], errors.gains[going]
            if len(batch.space) > batch.base + _BLOCKS_BEFORE_RESTART * max(self._size, 8):
                state.monitor.emit(Restart(state.monitor.step, "The search space is full"))
                batch.restart(vectors[:, going])
            batch.advance(errors.corrections[:, going])
            if np.median(ratios) > self._slow_ratio:
                del pole
                changes, before, gains = changes + 1, np.array(np.inf), None
                # Beside the slowest pair, and nearer each time.
                sigma = pole_beside(state.pairs.form, batch.values[np.argmax(ratios)], 0.02 / changes**2)
                pole = Preconditioner(state.pairs.form, sigma, state.monitor)

    def _first_pole(self, values: Array, poles: list[Preconditioner]) -> Preconditioner:
        """Amid the batch. One of the user's shifts, or a pole left by the projection, serves if it is near enough."""
        state, middle = self._state, values[len(values) // 2]
        spread = max(float(np.abs(values - middle).max()), 0.1 * state.pairs.form.length_scale(middle))
        radius = max(spread, abs(middle) / 2)
        shifts = [shift for shift in state.request.shifts if shift and abs(shift - middle) <= radius]
        if poles and not shifts and abs(poles[0].sigma - middle) <= spread / 2:
            return poles.pop()
        poles.clear()
        point = min(shifts, key=lambda shift: abs(shift - middle), default=middle)
        return Preconditioner(state.pairs.form, pole_beside(state.pairs.form, point), state.monitor)


class _Batch:
    """The Ritz pairs being converged, and the accepted pairs that they might be mistaken for."""

    _near: Array
    _near_coordinates: Array

    def __init__(self, state: DampedState, space: SearchSpace, base: int, values: Array, coordinates: Array) -> None:
        self._state, self.space, self.base = state, space, base
        self.values, self.coordinates = values, coordinates
        self._keep(np.empty((state.pairs.form.size, 0)))

    def lock(self, vectors: Array, errors: ErrorEstimates) -> Mask:
        """Accept what has converged, and drop what has proved to lie outside the target. Returns which pairs go on."""
        state, padded = self._state, self.space.padded
        state.pairs.report_step(self.values, errors)
        done = state.pairs.accept_converged(self.values, vectors, errors)
        self._near = np.append(self._near, self.values[done])
        self._near_coordinates = np.hstack([padded(self._near_coordinates), padded(self.coordinates)[:, done]])
        going = ~done & state.pairs.may_be_wanted(self.values, np.minimum(3 * errors.bounds, 0.3))
        self.values, self.coordinates = self.values[going], self.coordinates[:, going]
        return going

    def advance(self, corrections: Array) -> None:
        space = self.space
        space.expand(corrections, _WEAKEST)
        values = np.concatenate([self._near, self.values])
        both = np.hstack([space.padded(self._near_coordinates), space.padded(self.coordinates)])
        self.values, self.coordinates = refined_pairs(self._state, space.projected, values, both, len(self._near))

    def restart(self, vectors: Array) -> None:
        self._keep(vectors)
        self.coordinates = self.space.coordinates(vectors)

    def _keep(self, vectors: Array) -> None:
        """Cut the space back to its base, these vectors, and those of the accepted pairs close by."""
        state = self._state
        near = np.unique(np.concatenate([neighbours(state.pairs.elastic, value) for value in self.values]))
        known = state.pairs.vectors(near)
        self.space.truncate(self.base)
        self.space.expand(np.hstack([known, vectors]))
        self._near = state.pairs.elastic[near]
        self._near_coordinates = self.space.coordinates(known)


def _distances(errors: ErrorEstimates, tol: float) -> Reals:
    """From convergence, on a scale that falls like the residual."""
    return np.asarray(np.maximum(np.sqrt(errors.bounds), errors.backward / np.sqrt(tol)) + 1e-300)
