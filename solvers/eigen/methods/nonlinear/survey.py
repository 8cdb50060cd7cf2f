"""Finding approximate eigenpairs: project onto a modest space, and solve the projected problem whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Array, Indices, Mask
from .linearization import Linearization
from .newton import inverse_iteration, neighbours
from .pole import Pole, beside
from .seeds import Modes, arnoldi_vectors, pole_at, undamped_modes
from .space import Projection, Space
from .task import Task
from .waiting import stoppable

_SLACK = 0.03
_CORE, _OVERLAP = 64, 20
_KNOWN_NEARBY = 24
_ROUGH = 3e-2
_LARGEST_ORDER = 720
_ENRICHMENTS = 4
_SAMPLE = 6
_QUICK = 300


@dataclass(frozen=True)
class Guesses:
    """Ritz pairs that are not among the accepted ones."""

    space: Space
    values: Array
    coordinates: Array
    poles: list[Pole]
    """The survey's pole, if it had one. Whoever takes it empties the list, which frees its memory."""

    def batches(self, task: Task, size: int) -> Iterator[Indices]:
        """In rank. What is wanted is judged anew for each batch, as the earlier ones may not all have come true."""
        waiting = np.argsort(task.goal.rank(self.values))
        while True:
            values = self.values[waiting]
            wanted = np.flatnonzero(task.admits(values, _SLACK, task.shape(values)))
            if not len(wanted):
                return
            batch = np.array_split(wanted, -(-len(wanted) // size))[0]
            yield waiting[batch]
            waiting = np.delete(waiting, batch)


Choice = Callable[[Array, Array], Mask]


class Surveyor:
    """Hands guesses to `converge`. With `enrich`, rough ones are first improved by nonlinear Arnoldi steps."""

    def __init__(self, task: Task, converge: Callable[[Guesses], None], enrich: bool = False) -> None:
        self._task, self._converge, self._enrich = task, converge, enrich

    def sweep(self) -> None:
        task, seeded = self._task, False
        for modes in undamped_modes(task):
            seeded = True
            self._from_modes(modes)
        if seeded:
            return
        goal = task.goal
        for point in task.shifts or [goal.start if goal.quota else goal.widest.centre]:
            self.hunt(point, goal.quota or 8, 0)
        for effort in range(1, 4):
            if task.short:
                self.hunt(goal.start, goal.quota, effort)

    def hunt(self, point: complex, missing: int, effort: int) -> None:
        """Look for about so many modes near the point. Each unit of effort doubles the space."""
        task = self._task
        poles, near = [pole_at(task, point)], np.argsort(np.abs(task.values - point))[:_KNOWN_NEARBY]
        known = np.hstack([task.origin.rigid * task.form.weights, task.vectors(near)])
        sought = (missing + 4) << effort
        affordable = _LARGEST_ORDER // (2 * linearization_for(task, abs(poles[0].value)).growth)
        count = min(2 * sought + 8, max(affordable, 2 * task.goal.quota + 16))
        space = Space(task.form, task.monitor)
        space.expand(known)
        space.expand(arnoldi_vectors(task, poles[0], 4 if count < 48 else 8, count, known), 1e-3)

        def nearest(values: Array, _: Array) -> Mask:
            return np.asarray(np.argsort(np.argsort(np.abs(values - point))) < sought + len(near))

        self._survey(space, nearest, abs(poles[0].value), poles)

    def _from_modes(self, modes: Modes) -> None:
        """Many modes are taken in overlapping runs; each run answers for the pairs made mostly of its middle."""
        task, count = self._task, len(modes.frequencies)
        for core in np.array_split(np.arange(count), max(1, round(count / _CORE))):
            run = slice(max(core[0] - _OVERLAP, 0), core[-1] + 1 + _OVERLAP)
            space = Space(task.form, task.monitor)
            space.expand(modes.vectors[:, run])
            own = space.coordinates(modes.vectors[:, core])
            choice = _made_of(space, own) if len(core) < count else lambda values, _: np.ones(len(values), dtype=bool)
            self._survey(space, choice, float(np.abs(modes.frequencies[run]).max()), [])

    def _survey(self, space: Space, choice: Choice, size: float, poles: list[Pole]) -> None:
        task = self._task
        if not len(space):
            return
        linearization = linearization_for(task, size)
        values, coordinates = self._pairs(space, linearization, choice)
        for _ in range(_ENRICHMENTS if self._enrich else 0):
            wanted = task.admits(values, 10 * _SLACK, task.shape(values))
            if not wanted.any() or (len(space) + wanted.sum()) * linearization.growth > _LARGEST_ORDER:
                break
            ranked = np.flatnonzero(wanted)[np.argsort(task.goal.rank(values[wanted]))]
            if not poles:
                middle = values[ranked[min(len(ranked) // 2, _SAMPLE + 1)]]
                poles.append(Pole(task.form, beside(task.form, middle), task.monitor))
            if not self._enriched(space, values[ranked], coordinates[:, ranked], poles[0]):
                break
            values, coordinates = self._pairs(space, linearization, choice)
        self._converge(Guesses(space, *self._unknown(space, values, coordinates), poles))

    def _enriched(self, space: Space, values: Array, coordinates: Array, pole: Pole) -> bool:
        """Expand by the residuals of the rough pairs. Of many pairs, a sample is tried first."""
        task = self._task
        task.monitor.next_step()
        for stride in sorted({max(len(values) // _SAMPLE, 1), 1}, reverse=True):
            errors = task.form.errors(values[::stride], space.vectors(coordinates[:, ::stride]), pole.solve)
            if not (rough := errors.bounds > _ROUGH).any():
                break
        task.show(values[::stride], errors)
        return bool(rough.any() and space.expand(errors.corrections[:, rough], 0.1))

    def _pairs(self, space: Space, linearization: Linearization, choice: Choice) -> tuple[Array, Array]:
        task = self._task
        task.monitor.check()
        with task.monitor.timing("projected problems"):
            values, coordinates = plausible_pairs(task, space.projection, linearization)
            chosen = choice(values, coordinates)
            values, coordinates = values[chosen], coordinates[:, chosen]
            return task.upright(linearization.corrected(space.projection, values, coordinates), coordinates)

    def _unknown(self, space: Space, values: Array, coordinates: Array) -> tuple[Array, Array]:
        """Strike out one guess for each accepted pair: of those with its value, the one most like its vector."""
        task, fresh = self._task, np.ones(len(values), dtype=bool)
        if len(task.values):
            values, coordinates = followed(task, space.projection, values, coordinates, np.empty(0), coordinates[:, :0])
        for index, (value, blur) in enumerate(zip(task.values, task.blurs, strict=True)):
            same = np.flatnonzero(fresh & (np.abs(values - value) <= 1e-6 * task.form.reach(value) + 30 * blur))
            if len(same):
                likeness = np.abs(space.coordinates(task.columns[index][:, None]).conj().T @ coordinates[:, same])
                fresh[same[np.argmax(likeness)]] = False
        return values[fresh], coordinates[:, fresh]


def linearization_for(task: Task, size: float) -> Linearization:
    """For eigenvalues up to about this size."""
    low, high = task.goal.widest.span
    high = max(1.5 * size, task.origin.lowest if task.goal.quota else min(high, 3 * size))
    span = (max(low, min(task.origin.lowest, high) / 2), high)
    return Linearization([term.function for term in task.problem.terms], span, task.goal.vibrates)


def plausible_pairs(task: Task, projection: Projection, linearization: Linearization) -> tuple[Array, Array]:
    """Those near the target, one of each conjugate pair."""
    solve = partial(linearization.pairs, projection)
    values, coordinates = stoppable(solve, task.monitor) if len(projection) * linearization.growth > _QUICK else solve()
    kept = task.admits(values, 0.1, task.goal.widest) & ((values.imag >= -1e-7 * abs(values)) | (not task.form.is_real))
    kept &= np.array([task.form.reach(value) > 1e-10 * abs(value) for value in values], dtype=bool)
    if task.problem.has_branch_cut:
        # The poles of a fit bring roots of their own, along the cut.
        kept &= np.abs(values.imag) > -1e-2 * values.real
    return values[kept], coordinates[:, kept]


def followed(
    task: Task, projection: Projection, values: Array, coordinates: Array, known: Array, known_coordinates: Array
) -> tuple[Array, Array]:
    """Each pair moved to the eigenpair of the projection that continues it, apart from the others and the known."""
    values, coordinates = np.concatenate([known, values]), np.hstack([known_coordinates, coordinates]).astype(complex)
    with task.monitor.timing("projected problems"):
        for index in range(len(known), len(values)):
            task.monitor.check()
            near = neighbours(values, values[index])
            taken, others = coordinates[:, near[near < index]], coordinates[:, near[near > index]]
            pair = inverse_iteration(projection, values[index], coordinates[:, index], taken, others)
            values[index], coordinates[:, index] = pair
    return task.upright(values[len(known) :], coordinates[:, len(known) :])


def _made_of(space: Space, modes: Array) -> Choice:
    """The pairs that have a fair share of their kinetic energy in these M-orthonormal modes."""

    def choice(_: Array, coordinates: Array) -> Mask:
        momenta = space.projection.matrices[:, :, 1] @ coordinates
        shares = np.sum(np.abs(space.padded(modes).T @ momenta) ** 2, axis=0)
        return np.asarray(shares > 0.25 * np.abs(np.sum(coordinates.conj() * momenta, axis=0)))

    return choice
