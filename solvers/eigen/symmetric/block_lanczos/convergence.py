"""Which Ritz values are wanted, and which of those have converged."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from ....core.arrays import Indices, Reals
from ....linalg.scales import ROUNDING
from ...problem import Pencil
from .recurrence import Ritz

_INFINITE = 1e-14
_TWINS = 1e-6
_DOMINANCE = 1e3


@dataclass(frozen=True)
class Goal:
    """`count` more eigenvalues between `low` and `high`: those that `ranking` puts first, or all there are."""

    count: int
    low: float = -inf
    high: float = inf
    ranking: Callable[[Reals], Reals] | None = None


class Progress:
    """The state of one step. Residuals are relative to theta; errors are absolute, in lambda.

    `alone` says that no other slice's vectors must be orthogonal to these, so only the values limit the residual.
    """

    def __init__(
        self, pencil: Pencil, shift: float, ritz: Ritz, goal: Goal, tol: float, alone: bool, loosest: float
    ) -> None:
        self.ritz, self._goal, self.shift, self._tol = ritz, goal, shift, tol
        self._finest = pencil.scales.finest
        self._sizes = np.abs(ritz.thetas)
        largest = self._sizes.max() or 1.0
        self._finite = self._sizes > _INFINITE * largest
        thetas = np.where(self._finite, ritz.thetas, _INFINITE * largest)
        self.values = shift + 1 / thetas
        self.offsets = 1 / np.abs(thetas)
        self._residuals = ritz.residuals * self.offsets
        self._floors = ROUNDING * largest * self.offsets
        self.inside = self._finite & (goal.low < self.values) & (self.values < goal.high)
        self.wanted = self._wanted()
        self.errors = np.maximum(self._residuals, self._floors) * self.offsets

        allowed = tol * np.abs(self.values) + self._finest
        spread = pencil.norms[0] / pencil.norms[1] + np.abs(self.values)
        balanced = self._residuals * self.offsets <= tol / 100 * spread
        converged = balanced & (self.errors <= allowed) & (self._residuals <= min(tol / 10, loosest))
        if alone and self._all_in_view():
            self.errors = np.minimum(self.errors, self._quadratic_errors(thetas))
            converged = balanced & (self.errors <= allowed) & (self._residuals <= loosest)
        self.sharp = self._finite & (self._floors <= max(min(tol, 1e-5), 1e-10))
        """Not drowned by the rounding of a much larger theta."""
        self.converged = converged & self.sharp
        self.settled = self._finite & (self.converged | (self._residuals <= self._floors))
        """More steps at this shift would not help."""

    @property
    def bounds(self) -> Reals:
        """Relative errors, to be read against tol."""
        return np.asarray(self.errors / (np.abs(self.values) + self._finest / self._tol))

    @property
    def done(self) -> bool:
        return len(self.wanted) >= self._goal.count and bool(self.settled[self.wanted].all())

    @property
    def lagging(self) -> Reals:
        """The wanted values that another shift would serve better."""
        wanted = self.wanted
        return np.asarray(self.values[wanted[self.inside[wanted] & ~self.converged[wanted]]])

    def dominant(self) -> Indices:
        """Settled pairs so near the shift that they must be locked out before the rest can be accurate."""
        order = np.argsort(-self._sizes)
        sizes = self._sizes[order]
        gaps = np.flatnonzero(sizes[:-1] > _DOMINANCE * sizes[1:])
        leaders = order[: gaps[0] + 1] if len(gaps) else order[:0]
        return leaders if (self._residuals <= 100 * self._floors)[leaders].all() else order[:0]

    def _wanted(self) -> Indices:
        """With too few inside, the nearest outside are wanted too: they may yet come in."""
        goal = self._goal
        if goal.ranking is not None:
            candidates = np.flatnonzero(self.inside)
            order = candidates[np.argsort(goal.ranking(self.values[candidates]))]
            twins = np.isclose(self.values[order[goal.count :]], self.values[order[: goal.count][-1:, None]], _TWINS, 0)
            return order[: goal.count + int(twins.sum())]
        outside = np.maximum(goal.low - self.values, self.values - goal.high)
        order = np.argsort(np.where(self._finite, outside, inf))[: self._finite.sum()]
        # Round a shift, Ritz values cannot outnumber eigenvalues. If they do, the count must be seen to fail.
        return order[: max(goal.count, int(self.inside.sum()) if goal.low < self.shift < goal.high else 0)]

    def _all_in_view(self) -> bool:
        goal = self._goal
        return goal.ranking is None and goal.low < self.shift < goal.high and self.inside.sum() == goal.count

    def _quadratic_errors(self, thetas: Reals) -> Reals:
        """residual^2 / gap. Inertia says that every other eigenvalue lies beyond the ends, which bounds the gap."""
        low, high = 1 / (self._goal.low - self.shift), 1 / (self._goal.high - self.shift)
        gaps = np.where(thetas > 0, thetas - high, low - thetas)
        errors = np.divide(10 * self._residuals**2, gaps, out=np.full(len(gaps), inf), where=gaps > 0)
        return np.asarray(np.maximum(errors, self._floors * self.offsets))
