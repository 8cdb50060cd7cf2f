"""The static state, by Newton's method with a line search, in as few steps of load as it allows."""

from math import inf

import numpy as np
from scipy import sparse
from scipy.linalg import qr

from ...core.arrays import Indices, Reals, Sparse
from ...core.errors import InputError
from ...eigen.monitor import Monitor
from ...eigen.problem import Pencil
from ...eigen.registry import solve_problem
from ...eigen.target import Interval, Request
from ...linalg.factorization import Factorization, FactorizationError, MatrixFamily
from .loading import Loading

# Of the work of the unbalanced forces over that of the load: the stress is then right to about five digits.
_CONVERGED = 1e-11
# Old factors are kept for as long as each iteration cuts that work by this much.
_FAST = 1e-2
# A flat plate pushed to a hundred thicknesses takes about half as many.
_MOST_ITERATIONS = 40
# A step that fails is halved down to this share of the load; one that only turns unstable, down to the second.
_LEAST_STEP, _LEAST_STABLE_STEP = 2.0**-9, 2.0**-4
# A step this many times what the tangent at either end predicts has jumped to another branch. Stretching gives 3.
_JUMP = 4.0
# A stiffness that magnifies a random force less than this has no rigid mode; a singular one gives 1e13 or more.
_WELL_HELD = 1e9
# The share of a load that may act on a free motion. Facets of a closed surface balance far better.
_UNBALANCED = 1e-4


class Equilibrium:
    """A free structure is anchored by springs on as many unknowns as it has free motions. They carry no load."""

    def __init__(self, loading: Loading, mass: Sparse, monitor: Monitor) -> None:
        self._loading, self._monitor = loading, monitor
        stiffness = loading.stiffness
        self.anchors: Indices = np.empty(0, dtype=np.int64)
        self.springs = sparse.csr_array(stiffness.shape)
        factors = self._factored(stiffness)
        if factors is None or factors.amplification > _WELL_HELD:
            self._anchor(Pencil(stiffness, mass, True))
            factors = self._factored(stiffness) if len(self.anchors) else factors
        if factors is None:
            raise InputError("The unloaded structure is singular, so its static state cannot be found. Support it.")
        self.unloaded = factors

    def _factored(self, stiffness: Sparse) -> Factorization | None:
        self._monitor.check()
        try:
            return MatrixFamily([sparse.csr_array(stiffness + self.springs)], True).factor(
                [1.0], self._monitor.interrupt
            )
        except FactorizationError:
            return None

    def _anchor(self, pencil: Pencil) -> None:
        quiet = self._monitor.quiet()
        found = solve_problem(pencil, Request(Interval(-inf, 0.0)), monitor=quiet)[1]
        self._monitor.check()
        free = np.real(found.vectors[:, found.rigid])
        if not free.size:
            return
        forces = self._loading.applied(np.zeros(pencil.size))
        # Each motion is sized by where its mass is, since the loads may all act where it does not move.
        masses = np.abs(pencil.mass.diagonal())
        sizes = np.maximum(
            np.sqrt(masses @ free**2 / masses.sum()) * np.abs(forces).sum(), np.abs(forces) @ np.abs(free)
        )
        if (np.abs(forces @ free) > _UNBALANCED * sizes).any():
            raise InputError(
                "loads: the structure is free to move, or has a mechanism, and its loads do not balance: it would "
                "fly off and has no static state. Add supports, or loads that balance these."
            )
        self.anchors = qr(free.T * np.sqrt(masses), mode="r", pivoting=True)[1][: free.shape[1]]
        amounts = pencil.stiffness.diagonal()
        amounts = np.where(amounts[self.anchors] > 0, amounts[self.anchors], amounts.max())
        self.springs = sparse.csr_array((amounts, (self.anchors, self.anchors)), pencil.stiffness.shape)

    def solve(self) -> Reals:
        """Raises InputError, with the share of the load that was reached, if there is no state near the last."""
        state, reached, step = np.zeros(self._loading.dofs.count), 0.0, 1.0
        factors, negatives = self.unloaded, self.unloaded.negatives()
        while reached < 1:
            target = min(reached + step, 1.0)
            found = self._iterate(state, target, factors)
            # A load may carry the structure round a buckling point onto a stable branch, which small steps follow.
            if found is None or (found[1].negatives() > negatives and step > _LEAST_STABLE_STEP):
                if step <= _LEAST_STEP:
                    raise InputError(
                        f"loads: the static state was found up to {reached:.0%} of the load. There the structure loses "
                        "its stiffness, and snaps through or collapses. "
                        "Lower the loads; 'modescope buckle' gives a limit."
                    )
                step /= 2
                continue
            (state, factors), reached, step = found, target, 2 * step
            negatives = factors.negatives()
        return state

    def _iterate(self, start: Reals, factor: float, factors: Factorization) -> tuple[Reals, Factorization] | None:
        state, residual = start, self._residual(start, factor)
        load, change = residual, factors.solve(residual)
        work = first = last = abs(change @ residual)
        scale = max(work, abs(start @ (self._loading.stiffness @ start)))
        for _ in range(_MOST_ITERATIONS):
            if work <= _CONVERGED * scale:
                pointed = min(first, abs(load @ factors.solve(load)))
                return None if abs(load @ (state - start)) > _JUMP * pointed else (state, factors)
            state, residual, share = self._searched(state, change, residual, factor)
            # The linear solution may lie far beyond the true one, and is then no measure of the load's work.
            scale = max(abs(state @ (self._loading.stiffness @ state)), 1e-300) if share < 1 else scale
            change = factors.solve(residual)
            last, work = work, abs(change @ residual)
            if work > _FAST * last and work > _CONVERGED * scale:
                tangent = self._factored(self._loading.stiffness + self._loading.change(state, None, factor))
                if tangent is None:
                    return None
                factors, change = tangent, tangent.solve(residual)
                work = abs(change @ residual)
        return None

    def _residual(self, state: Reals, factor: float) -> Reals:
        return np.asarray(self._loading.unbalanced(state, factor) - self.springs @ state)

    def _searched(self, state: Reals, change: Reals, residual: Reals, factor: float) -> tuple[Reals, Reals, float]:
        """Shorten a step that overshoots by far. Stretching resists it as the cube of its length."""
        share, slope = 1.0, change @ residual
        for _ in range(8):
            moved = state + share * change
            after = self._residual(moved, factor)
            overshoot = -(change @ after) / slope
            if not overshoot > 8:
                break
            share /= float(np.cbrt(overshoot))
        return moved, after, share

    def without_false_restraint(self, stiffness: Sparse) -> Sparse:
        """Moderate rotations leave a stressed free body a trace of stiffness against turning, which is taken out."""
        factors = self._factored(stiffness)
        if factors is None:
            return stiffness
        count = len(self.anchors)
        pushes = np.zeros((stiffness.shape[0], count))
        pushes[self.anchors, np.arange(count)] = 1
        motions = factors.solve(pushes)
        motions = motions @ np.linalg.inv(motions[self.anchors])
        trace = motions.T @ (stiffness @ motions)
        places = np.repeat(self.anchors, count), np.tile(self.anchors, count)
        return stiffness - sparse.csr_array((((trace + trace.T) / 2).ravel(), places), stiffness.shape)
