"""Nonlinear Arnoldi by blocks: the space is expanded by the residuals of a whole batch of Ritz pairs at once."""

import numpy as np

from ....core.arrays import Array, Mask, Reals
from ...events import Restart
from .newton import neighbours
from .pole import Pole, beside
from .scaled import Errors
from .space import Space
from .survey import Guesses, followed
from .task import Task

_MOST_STEPS = 30
_BLOCKS_BEFORE_RESTART = 10
# Of a block of corrections, directions weaker than this would only enlarge the projected problem.
_WEAKEST = 0.03


class BlockIteration:
    def __init__(self, task: Task, size: int, slow_ratio: float) -> None:
        self._task, self._size, self._slow_ratio = task, size, slow_ratio

    def __call__(self, guesses: Guesses) -> None:
        """Each batch starts from the space that gave the guesses, so that the projected problems stay small."""
        task, space, base = self._task, guesses.space, len(guesses.space)
        for number, batch in enumerate(guesses.batches(task, self._size)):
            if number:
                task.monitor.emit(Restart(task.monitor.step, "For the next batch of modes"))
            values = guesses.values[batch]
            self._converge(_Batch(task, space, base, values, guesses.coordinates[:, batch]), guesses.poles)

    def _converge(self, batch: "_Batch", poles: list[Pole]) -> None:
        task, before, gains = self._task, np.array(np.inf), None
        pole, changes = self._first_pole(batch.values, poles), 0
        for _ in range(_MOST_STEPS):
            task.monitor.next_step()
            vectors = batch.space.vectors(batch.coordinates)
            errors = task.form.errors(batch.values, vectors, pole.solve, gains, task.request.tol)
            going = batch.retire(vectors, errors)
            if not going.any():
                return
            distances = _distances(errors, task.request.tol)
            ratios, before, gains = (distances / before)[going], distances[going], errors.gains[going]
            if len(batch.space) > batch.base + _BLOCKS_BEFORE_RESTART * max(self._size, 8):
                task.monitor.emit(Restart(task.monitor.step, "The search space is full"))
                batch.restart(vectors[:, going])
            batch.advance(errors.corrections[:, going])
            if np.median(ratios) > self._slow_ratio:
                del pole
                changes, before, gains = changes + 1, np.array(np.inf), None
                pole = Pole(
                    task.form, beside(task.form, batch.values[np.argmax(ratios)], 0.02 / changes**2), task.monitor
                )

    def _first_pole(self, values: Array, poles: list[Pole]) -> Pole:
        """Amid the batch. One of the user's shifts, or a pole left by the survey, serves if it is near enough."""
        task, middle = self._task, values[len(values) // 2]
        spread = max(float(np.abs(values - middle).max()), 0.1 * task.form.reach(middle))
        shifts = [shift for shift in task.shifts if shift and abs(shift - middle) <= max(spread, abs(middle) / 2)]
        if poles and not shifts and abs(poles[0].value - middle) <= spread / 2:
            return poles.pop()
        poles.clear()
        point = min(shifts, key=lambda shift: abs(shift - middle), default=middle)
        return Pole(task.form, beside(task.form, point), task.monitor)


class _Batch:
    """The Ritz pairs being converged, and the accepted pairs that they might be mistaken for."""

    _near: Array
    _near_coordinates: Array

    def __init__(self, task: Task, space: Space, base: int, values: Array, coordinates: Array) -> None:
        self._task, self.space, self.base = task, space, base
        self.values, self.coordinates = values, coordinates
        self._keep(np.empty((task.form.size, 0)))

    def retire(self, vectors: Array, errors: Errors) -> Mask:
        """Accept what has converged, and drop what has proved to lie outside the target. Returns which pairs go on."""
        task, padded = self._task, self.space.padded
        task.show(self.values, errors)
        done = task.settle(self.values, vectors, errors)
        self._near = np.append(self._near, self.values[done])
        self._near_coordinates = np.hstack([padded(self._near_coordinates), padded(self.coordinates)[:, done]])
        going = ~done & task.admits(self.values, np.minimum(3 * errors.bounds, 0.3), task.shape())
        self.values, self.coordinates = self.values[going], self.coordinates[:, going]
        return going

    def advance(self, corrections: Array) -> None:
        space = self.space
        space.expand(corrections, _WEAKEST)
        known = self._near, space.padded(self._near_coordinates)
        pairs = followed(self._task, space.projection, self.values, space.padded(self.coordinates), *known)
        self.values, self.coordinates = pairs

    def restart(self, vectors: Array) -> None:
        self._keep(vectors)
        self.coordinates = self.space.coordinates(vectors)

    def _keep(self, vectors: Array) -> None:
        """Cut the space back to its base, these vectors, and those of the accepted pairs close by."""
        task = self._task
        near = np.unique(np.concatenate([neighbours(task.values, value) for value in self.values]))
        known = task.vectors(near)
        self.space.truncate(self.base)
        self.space.expand(np.hstack([known, vectors]))
        self._near = task.values[near]
        self._near_coordinates = self.space.coordinates(known)


def _distances(errors: Errors, tol: float) -> Reals:
    """From convergence, on a scale that falls like the residual."""
    return np.asarray(np.maximum(np.sqrt(errors.bounds), errors.backward / np.sqrt(tol)) + 1e-300)
