"""Algorithm 2.2 of Voss's paper: one eigenvalue after another, and one new vector a step."""

import numpy as np

from ....core.arrays import Array
from ...count.shapes import Wedge
from ...events import Restart
from .inner import (
    Claimed,
    Inner,
    InverseIteration,
    Pair,
    SafeguardedIteration,
    SuccessiveLinearProblems,
    undamped_pairs,
)
from .options import NonlinearArnoldiOptions
from .pole import Pole, beside
from .seeds import arnoldi_vectors, pole_at, undamped_modes
from .space import Space
from .task import Task

_ARNOLDI_STEPS = 4
_POLE_AHEAD = 1.05
_SETTLED = 1e-4
_STEPS_A_POLE, _STEPS_A_MODE, _STEPS_IF_INCOMPLETE = 15, 60, 400
_MOST_PASSED_OVER = 12
_LEAST_ROOM = 24
_GUESSES_KEPT = 6


class OneByOne:
    def __init__(self, task: Task, options: NonlinearArnoldiOptions) -> None:
        self._task, self._options = task, options
        solvers: dict[str, Inner] = {
            "inverse": InverseIteration(task),
            "successive": SuccessiveLinearProblems(task),
            "safeguarded": SafeguardedIteration(task),
        }
        self._inner = solvers[options.inner]
        self._space = Space(task.form, task.monitor, real=options.inner == "safeguarded")
        self._values = np.concatenate([task.rigid_values, task.values])
        self._coordinates: Array = np.empty((0, 0))
        self._pole = pole_at(task, task.shifts[0] if task.shifts else task.goal.start, options.drop_tolerance)

    def run(self) -> None:
        """Until a mode beyond the target has converged, or none can be."""
        passed_over = 0
        self._start()
        while passed_over < _MOST_PASSED_OVER and (outcome := self._converge()) is not None:
            (value, coordinates), ratio, new = outcome
            passed_over = 0 if new else passed_over + 1
            self._values = np.append(self._values, value)
            self._coordinates = np.column_stack([self._claimed.coordinates, coordinates])
            if self._is_beyond(value):
                return
            if ratio > self._options.slow_ratio and abs(self._pole.value - value) > 0.1 * abs(value):
                self._new_pole(_POLE_AHEAD * value)
            if 0 < self._options.max_dimension < len(self._space) > len(self._values) + _LEAST_ROOM:
                self._restart()

    def _converge(self) -> tuple[Pair, float, bool] | None:
        """Steps 5 to 8 and 22 to 26: the next pair, its last two residuals' ratio, and whether it was a new one."""
        task, space, incomplete = self._task, self._space, self._options.drop_tolerance > 0
        last, before, barren = None, np.inf, 0
        for step in range(1, _STEPS_IF_INCOMPLETE if incomplete else _STEPS_A_MODE):
            task.monitor.next_step()
            with task.monitor.timing("projected problems"):
                pair = self._inner(space.projection, self._claimed, last)
            if pair is None:
                if step > _ARNOLDI_STEPS or not self._add_arnoldi_vectors():
                    return None
                continue
            values, vectors = np.array([pair[0]]), space.vectors(pair[1][:, None].astype(complex))
            errors, known = task.form.errors(values, vectors, self._pole.solve), len(task.values)
            task.show(values, errors)
            # Incomplete factors understate the smooth part of the error.
            if task.settle(values, vectors, errors, task.request.tol / (30 if incomplete else 1))[0]:
                return pair, errors.backward[0] / before, len(task.values) > known
            before = errors.backward[0]
            barren += not (space.expand(errors.corrections) or self._add_arnoldi_vectors())
            if barren > _ARNOLDI_STEPS:
                return None
            last = (pair[0], space.padded(pair[1][:, None])[:, 0]) if errors.bounds[0] < _SETTLED else None
            if step % _STEPS_A_POLE == 0 and not incomplete:
                self._new_pole(beside(task.form, pair[0]))
        return None

    @property
    def _claimed(self) -> Claimed:
        return Claimed(self._values, self._space.padded(self._coordinates))

    def _is_beyond(self, value: complex) -> bool:
        task, values = self._task, np.array([value])
        if task.short or task.admits(values, 0.0, shape := task.shape())[0]:
            return False
        reach = shape.high if isinstance(shape, Wedge) else np.abs(shape.corners(0, 0) - task.goal.start).max()
        return bool(task.goal.rank(values)[0] > reach)

    def _start(self) -> None:
        task = self._task
        known = np.hstack([task.origin.rigid * task.form.weights, task.vectors(np.arange(len(task.values)))])
        self._space.expand(known)
        self._coordinates = self._space.coordinates(known)
        modes = next(undamped_modes(task), None) if self._options.start == "undamped" else None
        if modes is None:
            self._add_arnoldi_vectors()
        else:
            self._space.expand(modes.vectors)

    def _add_arnoldi_vectors(self) -> int:
        known = self._space.vectors(self._claimed.coordinates.astype(complex))
        return self._space.expand(arnoldi_vectors(self._task, self._pole, 1, _ARNOLDI_STEPS, known))

    def _new_pole(self, shift: complex) -> None:
        del self._pole
        self._pole = Pole(self._task.form, shift, self._task.monitor, self._options.drop_tolerance)

    def _restart(self) -> None:
        """Step 17. The converged vectors stay, or the next mode could not be told from them."""
        task, space, claimed = self._task, self._space, self._claimed
        guesses = undamped_pairs(task, space.projection, claimed)[1][:, :_GUESSES_KEPT]
        known, guesses = (space.vectors(block.astype(complex)) for block in (claimed.coordinates, guesses))
        space.truncate(0)
        space.expand(known)
        space.expand(guesses)
        self._coordinates = space.coordinates(known)
        task.monitor.emit(Restart(task.monitor.step, "With the converged vectors"))
