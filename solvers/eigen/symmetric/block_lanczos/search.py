"""Lanczos runs at one shift: iterate, show pairs as they converge, check them and lock them."""

from bisect import bisect_left
from dataclasses import dataclass
from math import ceil

import numpy as np

from ....core.arrays import Array, Indices, Mask, Reals
from ....linalg.factorization import Factorization
from ....linalg.orthogonalization import orthonormalize
from ...events import Accepted, Restart, Shift, Step
from ...monitor import Monitor
from ...problem import Pencil
from ..pairs import Pairs, measure
from .convergence import Goal, Progress
from .recurrence import Recurrence

_WIDEST_BLOCK = 32
_SPARE_STEPS = 16
_FARTHER = 1e3
_CHEAP_PREVIEW = 2e6


@dataclass(frozen=True)
class Settings:
    tol: float
    seed: int
    block_size: int
    slice_size: int
    alone: bool = False
    """Whether this search finds every vector of the solution."""
    loosest: float = 1e-5
    """The largest residual accepted, however loose `tol` is."""

    def shape(self, count: int, width: int | None = None) -> tuple[int, int]:
        """The block size and the most steps of a run that seeks `count` pairs."""
        width = width or self.block_size
        return width, ceil(2.5 * min(count, self.slice_size) / width) + max(_SPARE_STEPS, 64 // width)


class Search:
    """Gathers pairs in `found`, which stays valid when Stop raises Cancelled."""

    def __init__(self, pencil: Pencil, settings: Settings, monitor: Monitor, found: Pairs, stream: int) -> None:
        self._pencil, self._settings, self._monitor = pencil, settings, monitor
        self._generator = np.random.default_rng([abs(settings.seed), abs(stream)])
        self._shown: list[float] = []
        self.found = found
        self.lagging: Reals = np.empty(0)
        """Where the last run saw eigenvalues that it could not converge."""

    def at(self, shift: float, factors: Factorization, goal: Goal) -> int:
        """Run until the goal is met or this shift has no more to give. Returns how many pairs it added."""
        monitor, before, width = self._monitor, len(self.found), None
        monitor.emit(Shift(monitor.step, shift))
        while True:
            earlier = len(self.found)
            crowded = self._run(shift, factors, goal, width)
            gained = int(self.found[earlier:].inside(goal.low, goal.high).sum())
            goal = Goal(goal.count - gained, goal.low, goal.high, goal.ranking)
            if goal.count <= 0 or len(self.found) == earlier or (len(self.lagging) and not crowded):
                return len(self.found) - before
            if not crowded:
                width = max(self._settings.block_size, min(goal.count, _WIDEST_BLOCK))
            reason = "modes beside the shift were locked" if crowded else "more copies of a repeated mode"
            monitor.emit(Restart(monitor.step, reason))

    def _run(self, shift: float, factors: Factorization, goal: Goal, width: int | None) -> bool:
        """One Krylov space. Returns whether it ended early, to lock out pairs that dominate the operator."""
        monitor, settings = self._monitor, self._settings
        shape = settings.shape(goal.count, width)
        recurrence = Recurrence(self._pencil, factors, self.found.rows, shape, self._generator)
        progress = None
        dominant: Indices = np.empty(0, dtype=np.intp)
        self.lagging = np.empty(0)
        try:
            for _ in range(shape[1]):
                if recurrence.exhausted:
                    break
                monitor.next_step()
                recurrence.advance(monitor)
                ritz = recurrence.ritz()
                progress = Progress(self._pencil, shift, ritz, goal, settings.tol, settings.alone, settings.loosest)
                self._report(recurrence, progress)
                if len(dominant := progress.dominant()) or progress.done:
                    break
        finally:
            if progress is not None:
                wanted = progress.wanted
                ready = wanted[(progress.settled & progress.sharp & progress.inside)[wanted]]
                chosen = np.union1d(ready, dominant)
                self._lock(recurrence.harvest(progress.ritz, chosen), progress, chosen, factors)
        return bool(len(dominant))

    def _report(self, recurrence: Recurrence, progress: Progress) -> None:
        monitor, wanted, bounds = self._monitor, np.sort(progress.wanted), progress.bounds
        wanted = wanted[np.argsort(progress.values[wanted])]
        monitor.emit(Step(monitor.step, progress.values[wanted], bounds[wanted]))
        ready = wanted[(progress.converged & progress.inside)[wanted]]
        fresh = ready[self._unmatched(progress.values[ready], list(self._shown))]
        # Forming vectors reads the whole basis, so on a large model they are sent in batches.
        costly = monitor.watched and self._pencil.size * len(progress.values) > _CHEAP_PREVIEW
        if not len(fresh) or progress.done or (costly and self._shown and monitor.step % 4):
            return
        rows = recurrence.rows(progress.ritz, fresh) if monitor.watched else [None] * len(fresh)
        for index, row in zip(fresh, rows, strict=True):
            self._shown.append(progress.values[index])
            monitor.emit(Accepted(monitor.step, float(progress.values[index]), float(bounds[index]), row))

    def _unmatched(self, values: Reals, shown: list[float]) -> Mask:
        """Pair the values off with those shown, removing each match from the list."""
        unmatched = np.ones(len(values), dtype=bool)
        slacks = 2 * (self._settings.tol * np.abs(values) + self._pencil.scales.finest)
        shown.sort()
        for index in np.argsort(values):
            place = bisect_left(shown, values[index] - slacks[index])
            if place < len(shown) and shown[place] <= values[index] + slacks[index]:
                unmatched[index] = False
                del shown[place]
        return unmatched

    def _lock(self, rows: Array, progress: Progress, chosen: Indices, factors: Factorization) -> None:
        """Keep the pairs that the matrices themselves bear out."""
        tol, monitor, estimates = self._settings.tol, self._monitor, progress.values[chosen]
        with monitor.timing("check"):
            pairs = measure(self._pencil, rows)
            rough = ~self._agree(pairs, estimates, factors) | (pairs.scaled_residuals > max(tol, 1e-12))
            rough |= pairs.residuals > max(tol / 20, 1e-12)
            if rough.any() and not monitor.cancelled:
                self._polish(pairs, progress.offsets[chosen], rough, progress.shift, factors)
        allowed = np.abs(pairs.values) + pairs.rounding / tol
        bounds = progress.errors[chosen] / allowed
        good = self._agree(pairs, estimates, factors) & (bounds <= tol) & (pairs.residuals <= max(tol, 1e-10))
        self.lagging = np.setdiff1d(np.union1d(progress.lagging, estimates), estimates[good])
        self.found = Pairs.joined([self.found, pairs.where(good)])
        fresh = np.flatnonzero(good & progress.inside[chosen])
        for index in fresh[self._unmatched(estimates[fresh], self._shown)]:
            row = pairs.rows[index].copy() if monitor.watched else None
            monitor.emit(Accepted(monitor.step, float(pairs.values[index]), float(bounds[index]), row))

    def _agree(self, pairs: Pairs, estimates: Reals, factors: Factorization) -> Mask:
        """The Rayleigh quotient and the Ritz value err in different ways, so each checks the other."""
        noise = pairs.rounding * max(4.0, factors.backward_error / np.finfo(float).eps)
        return np.asarray(np.abs(pairs.values - estimates) <= self._settings.tol * np.abs(estimates) + noise)

    def _polish(self, pairs: Pairs, offsets: Reals, rough: Mask, shift: float, factors: Factorization) -> None:
        """One step of inverse iteration on the rough pairs, which removes stiff and massless components.

        It magnifies the modes nearer to the shift, so those go first and are projected out of the rest.
        Modes much farther are left alone: their own rounding would come back with the projection.
        """
        pencil, width = self._pencil, self._settings.block_size
        order = np.flatnonzero(rough)[np.argsort(offsets[rough])]
        finished = np.where(rough, np.inf, offsets)
        earlier = ((self.found.rows, np.abs(self.found.values - shift)), (pairs.rows, finished))
        for group in np.split(order, range(width, len(order), width)):
            if self._monitor.cancelled:
                return
            block = factors.solve(pencil.mass @ pairs.rows[group].T)
            for rows, distances in 2 * earlier:
                overlaps = (pencil.mass @ block).T @ rows.T
                block -= ((overlaps * (distances < _FARTHER * offsets[group, None])) @ rows).T
            vectors = orthonormalize(block, pencil.mass)[0]
            if vectors.shape[1] == len(group):
                pairs[group] = measure(pencil, np.ascontiguousarray(vectors.T))
                finished[group] = offsets[group]
