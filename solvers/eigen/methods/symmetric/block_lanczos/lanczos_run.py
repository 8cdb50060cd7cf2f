"""Block Lanczos at one shift: the recurrence, the test of convergence, and the runs that lock what has converged.

The operator is (K - sigma M)^-1 M, whose eigenvalues are theta = 1 / (lambda - sigma).
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from .....core.arrays import Array, Indices, Mask, Reals
from .....linalg.factorization import Factorization
from .....linalg.orthogonalization import Extension, extend, orthonormalize, subtract_combinations
from .....linalg.scales import ROUNDING
from .....linalg.threads import interruptible_if_large
from ....events import Accepted, Restart, Shift, Step
from ....monitor import Monitor
from ....problem import Pencil
from ..pairs import Pairs, measure

# A block finds at most its width in copies of a repeated mode, so a rerun is widened, up to this.
_WIDEST_BLOCK = 32
# However few pairs are sought, the Krylov space needs some depth before the first converges.
_SPARE_STEPS = 16
# In polishing, modes this many times farther from the shift shrink too fast to need projecting out.
_FARTHER = 1e3
# Entries of the basis up to which vectors are formed for display at every step.
_CHEAP_PREVIEW = 2e6
# About 1 / eps^2, in energy: massless components this large would swamp every digit of the rest.
_RUNAWAY = 1e32
# Columns of the basis turned into Ritz vectors at a time, so that the temporary stays small.
_STRIP = 4096
# A theta this small, relative to the largest, is rounding: an infinite eigenvalue of a singular mass.
_INFINITE = 1e-14
# Ritz values this close to the last one wanted may be copies of it, so they are converged too.
_REPEATED = 1e-6
# A theta so many times the next costs the others three digits, so it is locked out first.
_DOMINANCE = 1e3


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
    spare_steps: int = _SPARE_STEPS

    def shape(self, count: int, width: int | None = None) -> tuple[int, int]:
        """The block size and the most steps of a run that seeks `count` pairs."""
        width = width or self.block_size
        # Shift-invert Lanczos needs a basis of two to three vectors for each pair.
        return width, ceil(2.5 * min(count, self.slice_size) / width) + max(self.spare_steps, 64 // width)


class Ritz(NamedTuple):
    thetas: Reals
    residuals: Reals
    """|Op x - theta x| in the M-norm."""
    coordinates: Array
    """Of Op x, one column a pair. That is one free step of inverse iteration better than x."""


class Recurrence:
    """Op Q_j = Q_(j-1) B_(j-1)^T + Q_j A_j + Q_(j+1) B_j, with every Q kept M-orthogonal to the `locked` rows."""

    def __init__(
        self,
        pencil: Pencil,
        factors: Factorization,
        locked: Array,
        shape: tuple[int, int],
        generator: np.random.Generator,
        monitor: Monitor,
        start: Array | None = None,
    ) -> None:
        self._monitor = monitor
        self._width, steps = shape
        self._pencil, self._factors, self._locked, self._generator = pencil, factors, locked, generator
        self._room = pencil.checked_mass.rank - len(locked)
        capacity = max(min(self._width * (steps + 1), self._room), 0)
        # Rows, so that each block is contiguous and memory is touched only as the basis grows.
        self._basis = np.empty((capacity, pencil.size))
        self._projection = np.zeros((capacity, capacity))
        # The previous block starts at `_previous`, the one still to be multiplied at `_start`.
        self._previous = self._start = self._end = 0
        self._weighted = np.empty((pencil.size, 0))
        if start is not None:
            self._append(self._extend(start))
        self._fill_block()

    @property
    def exhausted(self) -> bool:
        return self._start == self._end

    def advance(self) -> None:
        """If Stop interrupts it, the Ritz pairs of the step before can still be extracted."""
        monitor, previous, start, end = self._monitor, self._previous, self._start, self._end
        with monitor.timing("solve"):
            block = interruptible_if_large(
                self._pencil.size, partial(self._factors.solve, self._weighted), monitor.check
            )
        monitor.check()
        with monitor.timing("orthogonalize"):
            diagonal = self._weighted.T @ block
            self._weighted = np.empty((len(block), 0))
            self._projection[start:end, start:end] = (diagonal + diagonal.T) / 2
            local = self._projection[start:end, previous:end]
            subtract_combinations(block, local, self._basis[previous:end])
            self._previous, self._start = start, end
            coupling = self._append(self._extend(block, np.linalg.norm(local, axis=1)))
            self._projection[end : self._end, start:end] = coupling
            self._fill_block()

    def ritz(self) -> Ritz:
        previous, start, end = self._previous, self._start, self._end
        thetas, vectors = np.linalg.eigh(self._projection[:start, :start], UPLO="L")
        tails = self._projection[start:end, previous:start] @ vectors[previous:start]
        return Ritz(thetas, np.linalg.norm(tails, axis=0), np.vstack([vectors * thetas, tails]))

    def rows(self, ritz: Ritz, chosen: Indices) -> Array:
        """The chosen Ritz vectors."""
        coordinates = ritz.coordinates[:, chosen] / ritz.thetas[chosen]
        return np.asarray(coordinates.T @ self._basis[: len(coordinates)])

    def extract(self, ritz: Ritz, chosen: Indices) -> Array:
        """`rows`, formed in the basis's own memory, the rest of which is given back. This ends the recurrence."""
        coordinates = ritz.coordinates[:, chosen] / ritz.thetas[chosen]
        basis = self._basis
        del self._basis, self._weighted
        for start in range(0, self._pencil.size, _STRIP):
            strip = slice(start, start + _STRIP)
            basis[: len(chosen), strip] = coordinates.T @ basis[: len(coordinates), strip]
        basis.resize((len(chosen), self._pencil.size), refcheck=False)
        return basis

    def _extend(self, block: Array, removed: Reals | float = 0.0) -> Extension:
        bases = (self._locked.T, self._basis[: self._end].T)
        return extend(block, bases, self._pencil.mass, removed, self._pencil.checked_mass.clean, self._monitor.check)

    def _append(self, extension: Extension) -> Array:
        """Add the vectors to the block still to be multiplied, and return their rows of the factor."""
        vectors, weighted, factor = extension
        if len(factor) > (space := len(self._basis) - self._end):
            # The whole space is nearly spanned, so the weakest directions can only be rounding.
            kept = np.linalg.svd(factor)[0][:, :space]
            vectors, weighted, factor = vectors @ kept, weighted @ kept, kept.T @ factor
        self._reset_massless(vectors)
        self._weighted = weighted if self.exhausted else np.hstack([self._weighted, weighted])
        self._basis[self._end : self._end + vectors.shape[1]] = vectors.T
        self._end += vectors.shape[1]
        return factor

    def _reset_massless(self, vectors: Array) -> None:
        """Massless unknowns do not feed back into the recurrence, but could grow until they overflow."""
        massless, scales = self._pencil.checked_mass.massless, self._pencil.scales
        if (scales.stiffnesses[massless] @ np.square(vectors[massless]) > _RUNAWAY * scales.largest).any():
            vectors[massless] = 0.0

    def _fill_block(self) -> None:
        """Start, or go on past an invariant subspace, with random vectors."""
        missing = min(self._start + self._width, len(self._basis)) - self._end
        if missing > 0:
            self._append(self._extend(self._pencil.checked_mass.random_block(self._generator, missing)))


@dataclass(frozen=True)
class Sought:
    """`count` more eigenvalues between `low` and `high`: those that `rank` puts first, or all there are."""

    count: int
    low: float = -inf
    high: float = inf
    rank: Callable[[Reals], Reals] | None = None


class Convergence:
    """The state of one step. Residuals are relative to theta; errors are absolute, in lambda.

    If the search is `alone`, no other slice's vectors need be orthogonal to these, so only values limit the residual.
    """

    def __init__(self, pencil: Pencil, shift: float, ritz: Ritz, sought: Sought, settings: Settings) -> None:
        tol, loosest = settings.tol, settings.loosest
        self.ritz, self._sought, self.shift, self._tol = ritz, sought, shift, tol
        self._finest = pencil.scales.finest
        self._sizes = np.abs(ritz.thetas)
        largest = self._sizes.max() or 1.0
        self._finite = self._sizes > _INFINITE * largest
        thetas = np.where(self._finite, ritz.thetas, _INFINITE * largest)
        self.values = shift + 1 / thetas
        self.offsets = 1 / np.abs(thetas)
        self._residuals = ritz.residuals * self.offsets
        self._floors = ROUNDING * largest * self.offsets
        self.inside = self._finite & (sought.low < self.values) & (self.values < sought.high)
        self.wanted = self._wanted()
        self.errors = np.maximum(self._residuals, self._floors) * self.offsets

        allowed = tol * np.abs(self.values) + self._finest
        spread = pencil.norms[0] / pencil.norms[1] + np.abs(self.values)
        # Well inside tol: first the backward error, then the value, then the overlap with other slices.
        backward_ok = self._residuals * self.offsets <= tol / 100 * spread
        converged = backward_ok & (self.errors <= allowed) & (self._residuals <= min(tol / 10, loosest))
        if settings.alone and self._all_in_view():
            self.errors = np.minimum(self.errors, self._quadratic_errors(thetas))
            converged = backward_ok & (self.errors <= allowed) & (self._residuals <= loosest)
        self.resolved = self._finite & (self._floors <= max(min(tol, 1e-5), 1e-10))
        """Not drowned by the rounding of a much larger theta."""
        self.converged = converged & self.resolved
        self.settled = self._finite & (self.converged | (self._residuals <= self._floors))
        """More steps at this shift would not help."""

    @property
    def bounds(self) -> Reals:
        """Relative errors, to be read against tol."""
        return np.asarray(self.errors / (np.abs(self.values) + self._finest / self._tol))

    @property
    def done(self) -> bool:
        return len(self.wanted) >= self._sought.count and bool(self.settled[self.wanted].all())

    @property
    def unconverged(self) -> Reals:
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
        sought = self._sought
        if sought.rank is not None:
            candidates = np.flatnonzero(self.inside)
            order = candidates[np.argsort(sought.rank(self.values[candidates]))]
            copies = np.isclose(
                self.values[order[sought.count :]], self.values[order[: sought.count][-1:, None]], _REPEATED, 0
            )
            return order[: sought.count + int(copies.sum())]
        outside = np.maximum(sought.low - self.values, self.values - sought.high)
        order = np.argsort(np.where(self._finite, outside, inf))[: self._finite.sum()]
        # Round a shift, Ritz values cannot outnumber eigenvalues. If they do, the count must be seen to fail.
        return order[: max(sought.count, int(self.inside.sum()) if sought.low < self.shift <= sought.high else 0)]

    def _all_in_view(self) -> bool:
        sought = self._sought
        return sought.rank is None and sought.low < self.shift <= sought.high and self.inside.sum() == sought.count

    def _quadratic_errors(self, thetas: Reals) -> Reals:
        """residual^2 / gap. Inertia says that every other eigenvalue lies beyond the ends, which bounds the gap."""
        low, above = 1 / (self._sought.low - self.shift), self._sought.high - self.shift
        high = 1 / above if above else inf
        gaps = np.where(thetas > 0, thetas - high, low - thetas)
        errors = np.divide(10 * self._residuals**2, gaps, out=np.full(len(gaps), inf), where=gaps > 0)
        return np.asarray(np.maximum(errors, self._floors * self.offsets))


class LanczosRuns:
    """Gathers pairs in `found`, which stays valid when Stop raises Cancelled."""

    def __init__(self, pencil: Pencil, settings: Settings, monitor: Monitor, found: Pairs, stream: int) -> None:
        self._pencil, self._settings, self._monitor = pencil, settings, monitor
        self._generator = np.random.default_rng([abs(settings.seed), abs(stream)])
        self._shown: list[float] = []
        self.found = found
        self.unconverged: Reals = np.empty(0)
        """Where the last run saw eigenvalues that it could not converge."""
        self.guess: Array | None = None
        """Columns near the modes sought, from which the next run starts."""

    def at(self, shift: float, factors: Factorization, sought: Sought) -> int:
        """Run until all that is sought is found or this shift has no more to give. Returns how many pairs it added."""
        monitor, before, width = self._monitor, len(self.found), None
        monitor.emit(Shift(monitor.step, shift))
        while True:
            earlier = len(self.found)
            crowded = self._run(shift, factors, sought, width)
            gained = int(self.found[earlier:].inside(sought.low, sought.high).sum())
            sought = replace(sought, count=sought.count - gained)
            if sought.count <= 0 or len(self.found) == earlier or (len(self.unconverged) and not crowded):
                return len(self.found) - before
            if not crowded:
                width = max(self._settings.block_size, min(sought.count, _WIDEST_BLOCK))
            reason = "modes beside the shift were locked" if crowded else "more copies of a repeated mode"
            monitor.emit(Restart(monitor.step, reason))

    def _run(self, shift: float, factors: Factorization, sought: Sought, width: int | None) -> bool:
        """One Krylov space. Returns whether it ended early, to lock out pairs that dominate the operator."""
        monitor, settings = self._monitor, self._settings
        shape = settings.shape(sought.count, width)
        recurrence = Recurrence(self._pencil, factors, self.found.rows, shape, self._generator, monitor, self._start())
        convergence = None
        dominant: Indices = np.empty(0, dtype=np.intp)
        self.unconverged = np.empty(0)
        try:
            for _ in range(shape[1]):
                if recurrence.exhausted:
                    break
                monitor.next_step()
                recurrence.advance()
                convergence = Convergence(self._pencil, shift, recurrence.ritz(), sought, settings)
                self._report(recurrence, convergence)
                if len(dominant := convergence.dominant()) or convergence.done:
                    break
        finally:
            if convergence is not None:
                wanted = convergence.wanted
                ready = wanted[(convergence.settled & convergence.resolved & convergence.inside)[wanted]]
                chosen = np.union1d(ready, dominant)
                self._lock(recurrence.extract(convergence.ritz, chosen), convergence, chosen, factors)
        return bool(len(dominant))

    def _start(self) -> Array | None:
        """The guesses, or mixtures of them if they are too many. A column is left random, for a mode they lack."""
        guess, self.guess = self.guess, None
        if guess is not None and guess.shape[1] < self._settings.block_size:
            return np.array(guess, order="C")
        if guess is None or not (width := self._settings.block_size - 1):
            return None
        return np.asarray(guess @ self._generator.standard_normal((guess.shape[1], width)))

    def _report(self, recurrence: Recurrence, convergence: Convergence) -> None:
        monitor, wanted, bounds = self._monitor, np.sort(convergence.wanted), convergence.bounds
        wanted = wanted[np.argsort(convergence.values[wanted])]
        monitor.emit(Step(monitor.step, convergence.values[wanted], bounds[wanted]))
        ready = wanted[(convergence.converged & convergence.inside)[wanted]]
        fresh = ready[self._unmatched(convergence.values[ready], list(self._shown))]
        # Forming vectors reads the whole basis, so on a large model they are sent in batches.
        costly = monitor.watched and self._pencil.size * len(convergence.values) > _CHEAP_PREVIEW
        if not len(fresh) or convergence.done or (costly and self._shown and monitor.step % 4):
            return
        rows = recurrence.rows(convergence.ritz, fresh) if monitor.watched else [None] * len(fresh)
        for index, row in zip(fresh, rows, strict=True):
            self._shown.append(convergence.values[index])
            monitor.emit(Accepted(monitor.step, float(convergence.values[index]), float(bounds[index]), row))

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

    def _lock(self, rows: Array, convergence: Convergence, chosen: Indices, factors: Factorization) -> None:
        """Keep the pairs that the matrices themselves bear out."""
        tol, monitor, estimates = self._settings.tol, self._monitor, convergence.values[chosen]
        with monitor.timing("check"):
            pairs = measure(self._pencil, rows)
            rough = ~self._agree(pairs, estimates, factors) | (pairs.scaled_residuals > max(tol, 1e-12))
            rough |= pairs.residuals > max(tol / 20, 1e-12)
            if rough.any() and not monitor.cancelled:
                self._polish(pairs, convergence.offsets[chosen], rough, convergence.shift, factors)
        allowed = np.abs(pairs.values) + pairs.errors / tol
        bounds = convergence.errors[chosen] / allowed
        good = self._agree(pairs, estimates, factors) & (bounds <= tol) & (pairs.residuals <= max(tol, 1e-10))
        self.unconverged = np.setdiff1d(np.union1d(convergence.unconverged, estimates), estimates[good])
        self.found = Pairs.joined([self.found, pairs.where(good)])
        fresh = np.flatnonzero(good & convergence.inside[chosen])
        for index in fresh[self._unmatched(estimates[fresh], self._shown)]:
            row = pairs.rows[index].copy() if monitor.watched else None
            monitor.emit(Accepted(monitor.step, float(pairs.values[index]), float(bounds[index]), row))

    def _agree(self, pairs: Pairs, estimates: Reals, factors: Factorization) -> Mask:
        """The Rayleigh quotient and the Ritz value err in different ways, so each checks the other."""
        noise = pairs.errors * max(4.0, factors.backward_error / np.finfo(float).eps)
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
