"""Shift-invert block Lanczos with spectrum slicing, after Grimes, Lewis and Simon.

1. Find two shifts round the wanted modes. For a quota, a first run shows where they lie (`sweep`).
2. Cut the band between them into slices, each with its count by inertia (`slicing`).
3. In each slice, run Lanczos (`lanczos_run`) at shift after shift until it holds its count (`solve_slice`).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isinf

import numpy as np
from scipy.linalg import eigh

from .....core.errors import Cancelled
from .....core.memory import require_memory
from .....linalg.factorization import FactorizationError
from .....linalg.strips import product
from .....linalg.threads import threads_for
from ....count.inertia import Bracket, InertiaCounter, SturmCount, between, incomplete, missing_between
from ....driver import Driver, Iteration, Stalled
from ....events import Accepted
from ....method import Method, option
from ....monitor import Monitor
from ....problem import Pencil
from ....region import EDGE_TOLERANCE
from ....remote import run_tasks
from ....state import Gap
from ....target import Request
from ....threaded import run_on_threads
from ..family import SymmetricState, symmetric_objection, symmetric_state
from ..pairs import Pairs, measure
from .lanczos_run import LanczosRuns, Settings, Sought
from .slicing import Slice, enclose_nearest, few_more, plan_slices

# Blocks allowed for in the estimate of memory besides the basis: products, solutions and copies.
_BLOCKS_AT_WORK = 8
# Vectors that only start another method off need a couple of digits.
_ROUGH = 1e-2
# Each shift in vain still narrows the bracket by its count, so many are allowed before giving up.
_MAX_IDLE_SHIFTS = 24
# The bound on a value's error needs a gap between it and the count.
_CLEAR = 1e-2
# Guesses converge in about four steps as one block. With more than these, mixtures of them in narrow blocks cost less.
_MOST_GUESSES = 32
# Twice that: a design that has changed more is better served by a shift in mid-band.
_STEPS_FROM_GUESSES = 8
# Unknowns. With fewer, slices spend their time in the interpreter, which only one thread can use.
_WORTH_THREADS = 3000
_WAY_OUT = "Ask for fewer modes or a narrower band, use a coarser mesh, or lower the option 'slice_size'."


@dataclass(frozen=True)
class BlockLanczosOptions:
    block_size: int = option(8, "Vectors iterated together.", least=1)
    slice_size: int = option(128, "The most modes sought at one shift. Fewer take less memory.", least=1)


class _BlockLanczos(Iteration[SymmetricState, BlockLanczosOptions]):
    def __init__(self, state: SymmetricState, options: BlockLanczosOptions) -> None:
        super().__init__(state, options)
        self.pencil, self.counter = state.problem, state.counter
        self.settings = Settings(state.request.tol, state.request.seed, options.block_size, options.slice_size)
        self.shifts = sorted({float(np.real(shift)) for shift in state.request.shifts})
        guess = state.request.guess
        self.guess = guess if guess is not None and len(guess) == self.pencil.size else None

    def sweep(self) -> None:
        state = self.state
        self._adopt_known()
        if state.region.quota:
            wanted = min(state.region.quota, self.counter.finite)
            if (len(state.pairs) < wanted or state.request.known is not None) and (ends := self._explore(wanted)):
                self._fill(*ends)

    def search(self, gap: Gap) -> None:
        self._fill(self.counter.at(gap.low), self.counter.at(gap.high))

    def _explore(self, wanted: int) -> Bracket | None:
        """Counts round the wanted modes, or None if enough pairs are in hand already."""
        size, region = self.settings.slice_size, self.state.region
        origin, unconverged = self._origin(), np.empty(0)
        if ends := self._enclose_guess(wanted):
            return ends
        if not len(self.state.pairs) and not self.shifts:
            count = wanted if wanted <= size else size // 2
            self._require_memory(wanted, wanted)
            # Rough vectors from one Krylov space are still orthogonal; those of several slices would not be.
            rough = self.state.request.rough and wanted <= size
            settings = replace(self.settings, tol=_ROUGH, loosest=_ROUGH) if rough else self.settings
            runs = LanczosRuns(self.pencil, settings, self.monitor, self.state.pairs, 0)
            runs.guess = self.guess
            try:
                origin = self._search_from(origin, runs, count)
            finally:
                self.state.pairs, unconverged = runs.found, runs.unconverged
            if len(self.state.pairs) >= wanted:
                return None
        if wanted == self.counter.finite:
            return self.counter.enclose(-inf, inf)
        values = np.concatenate([self.state.pairs.values, unconverged])
        seen = values if len(values) else np.array(self.shifts)
        radii = np.sort(region.rank(seen) - region.rank(origin))[:wanted]
        radius = radii[-1] * (wanted / len(radii)) if len(radii) else 0.0
        if not radius > 0:
            radius = abs(region.rank(origin + self.pencil.scales.typical) - region.rank(origin))
        return enclose_nearest(self.counter, region, origin, float(radius), wanted)

    def _enclose_guess(self, wanted: int) -> Bracket | None:
        """Ritz values lie above the eigenvalues, so a count just past the last one encloses the lowest modes."""
        guess = self.guess
        if guess is None or self.state.region.centre.real != -inf or guess.shape[1] < wanted or self.shifts:
            return None
        try:
            stiffness, mass = (guess.T @ product(matrix, guess) for matrix in self.pencil.matrices)
            top = float(eigh(stiffness, mass, eigvals_only=True)[wanted - 1])
        except np.linalg.LinAlgError:
            return None
        high = self.counter.edge(top + _CLEAR * abs(top), 1.0)
        return (self.counter.edge(-inf, -1.0), high) if top > 0 and few_more(high.below, wanted) else None

    def _origin(self) -> float:
        """The shift from which rank is measured."""
        centre = self.state.region.centre.real
        if not isinf(centre):
            return centre
        if centre > 0:
            return self.counter.upper_bound.shift
        searching = not len(self.state.pairs) and not self.shifts
        return self.counter.just_below_zero if searching else self.counter.lower_bound.shift

    def _search_from(self, shift: float, runs: LanczosRuns, count: int) -> float:
        centre = self.state.region.centre.real
        point, factors = self.counter.factor_clear(shift, 1.0 if centre == inf else -1.0)
        if centre == -inf and point.below:
            del factors
            point, factors = self.counter.factor_clear(self.counter.lower_bound.shift, -1.0)
        runs.at(point.shift, factors, Sought(count, rank=self.state.region.rank))
        return point.shift if isinf(centre) else shift

    def _fill(self, low: SturmCount, high: SturmCount) -> None:
        """Find every pair between the counts."""
        count = max(high.below - low.below, 0)
        self._require_memory(count, missing_between(self.state.pairs.values, low, high))
        self._refine_guess(low, high)
        parts = list(plan_slices(self.counter, (low, high), self.state.pairs, self.shifts, self.settings.slice_size))
        if len(parts) == 1:
            parts = [replace(parts[0], guess=self.guess)]
        known, filled = self.state.pairs, 0
        store = Pairs.blank(count, self.pencil.size)
        try:
            for found in self._solve_slices(parts, alone=len(parts) == 1 and not len(known)):
                if len(parts) == 1 or filled + len(found) > count:
                    store = Pairs.joined([store[:filled], found])
                else:
                    store[filled : filled + len(found)] = found
                filled += len(found)
        finally:
            self.state.pairs = store[:filled]
        self.monitor.check()
        if filled < count:
            raise Stalled(self.advice())

    def _refine_guess(self, low: SturmCount, high: SturmCount) -> None:
        """If the guesses are about all the modes, iterate them as one block on the factors that made the count."""
        factors, guess = self.counter.take_factors(high), self.guess
        if factors is None or guess is None or low.below or len(self.state.pairs) or self.shifts:
            return
        width = max(guess.shape[1], high.below) + 1
        if not (high.below and width <= _MOST_GUESSES and few_more(width, min(guess.shape[1], high.below))):
            return
        settings = replace(self.settings, block_size=width, spare_steps=_STEPS_FROM_GUESSES, alone=True)
        runs = LanczosRuns(self.pencil, settings, self.monitor, self.state.pairs, 0)
        runs.guess = guess
        try:
            runs.at(high.shift, factors, Sought(high.below, -inf, high.shift))
        finally:
            self.state.pairs = runs.found

    def _solve_slices(self, parts: list[Slice], alone: bool) -> Iterator[Pairs]:
        yield from (part.known for part in parts if part.missing <= 0)
        settings = replace(self.settings, alone=alone)
        tasks = [(self.counter.extra_negatives, part, settings) for part in parts if part.missing > 0]
        executor, large = self.state.request.executor, self.pencil.size > _WORTH_THREADS
        if executor is None and large and len(tasks) > 1:
            modes = 8 * self.pencil.size * (parts[-1].high.below - parts[0].low.below)
            if (threads := min(threads_for(self._memory_for(0, settings.slice_size), modes), len(tasks))) > 1:
                jobs = [partial(solve_slice, self.pencil, *task) for task in tasks]
                yield from run_on_threads(jobs, threads, self.monitor)
                return
        yield from run_tasks(executor, solve_slice, self.pencil, tasks, self.monitor)

    def _adopt_known(self) -> None:
        """Take over the earlier solution's pairs, if they are accurate enough and belong to these matrices."""
        known = self.state.request.reusable(self.pencil.size)
        if known is None or known.tol is None or not len(known.values) or np.iscomplexobj(known.vectors):
            return
        pairs = measure(self.pencil, np.array(known.vectors.T, dtype=float, order="C"))
        # Repeated modes may have been mixed since, which shares out their residuals and their tiny differences.
        slack = min(known.tol, EDGE_TOLERANCE) * np.abs(pairs.values)
        allowed = 2 * known.residuals.max() + 1e-15 + slack * self.pencil.norms[1] / (self.pencil.norms[0] or 1.0)
        same = np.abs(pairs.values - known.values) <= slack + pairs.errors
        if not (same & (pairs.residuals <= allowed)).all():
            return
        self.state.pairs = pairs.where(self.state.region.select(pairs.values, pairs.errors))
        for value, row in zip(self.state.pairs.values, self.state.pairs.rows, strict=True):
            self.monitor.emit(Accepted(self.monitor.step, float(value), known.tol, row.copy()))

    def _memory_for(self, modes: int, sought: int) -> int:
        width, steps = self.settings.shape(sought)
        vectors = modes + min(width * (steps + _BLOCKS_AT_WORK), self.pencil.size)
        return 8 * self.pencil.size * vectors + self.pencil.family.factor_bytes(interrupt=self.monitor.interrupt)

    def _require_memory(self, modes: int, sought: int) -> None:
        require_memory(
            self._memory_for(modes, sought), f"Finding {modes:,} modes of {self.pencil.size:,} unknowns", _WAY_OUT
        )


def _state(pencil: Pencil, request: Request, monitor: Monitor) -> SymmetricState:
    state = symmetric_state(pencil, request, monitor)
    state.counter.keeps_factors = request.guess is not None
    return state


def solve_slice(pencil: Pencil, extra_negatives: int, part: Slice, settings: Settings, monitor: Monitor) -> Pairs:
    """The slice's pairs, the known ones included. On Stop, or if no shift helps, those found so far."""
    runs = LanczosRuns(pencil, settings, monitor, part.known, part.low.below)
    runs.guess = part.guess
    counter = InertiaCounter(pencil, monitor, extra_negatives)
    shifts, idle = list(part.shifts), 0
    try:
        while idle < _MAX_IDLE_SHIFTS and missing_between(runs.found.values, part.low, part.high) > 0:
            # Each shift adds a count, so the first bracket that lacks pairs narrows.
            inner = [point for point in counter.counts if part.low.shift < point.shift < part.high.shift]
            low, high = incomplete(runs.found.values, [part.low, *inner, part.high])[0]
            if shifts:
                shift, (low, high) = shifts.pop(0), (part.low, part.high)
            elif isinf(low.shift) and (counter.counts or high.shift <= 0):
                # With no lower end known, go just below zero, and from there down by leaps.
                shift = min(counter.just_below_zero, 10 * high.shift)
            else:
                shift = _next_shift(pencil, low, high, runs, idle)
            sought = Sought(missing_between(runs.found.values, low, high), low.shift, high.shift)
            idle = 0 if _run_at(runs, counter, shift, sought) else idle + 1
    except Cancelled:
        pass
    return runs.found.where(runs.found.inside(part.low.shift, part.high.shift))


def _run_at(runs: LanczosRuns, counter: InertiaCounter, shift: float, sought: Sought) -> int:
    try:
        point, factors = counter.factor_clear(shift)
    except FactorizationError:
        return 0
    return runs.at(point.shift, factors, sought)


def _next_shift(pencil: Pencil, low: SturmCount, high: SturmCount, runs: LanczosRuns, idle: int) -> float:
    """Amid the Ritz values that did not converge, else the middle; after a run in vain, the middle by magnitude."""
    unconverged = runs.unconverged[(low.shift < runs.unconverged) & (runs.unconverged < high.shift)]
    start = 0.0 if isinf(low.shift) else low.shift
    if len(unconverged) and idle % 3 < 2:
        # Just off the value, which may be an eigenvalue exactly.
        middle = float(np.median(unconverged))
        return middle + 1e-3 * min(high.shift - middle, abs(middle) + np.ptp(unconverged))
    if idle:
        return between(start, high.shift, pencil.scales.finest)
    return (start + high.shift) / 2


BLOCK_LANCZOS = Method(
    "block-lanczos",
    "Shift-invert block Lanczos with spectrum slicing: the fast choice for any undamped symmetric model.",
    BlockLanczosOptions,
    Driver(_state, _BlockLanczos),
    symmetric_objection,
)
