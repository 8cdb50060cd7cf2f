"""Shift-invert block Lanczos with spectrum slicing, after Grimes, Lewis and Simon."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isinf

import numpy as np

from ....core.errors import Cancelled
from ....core.memory import require_memory
from ....linalg.factorization import FactorizationError
from ...events import Accepted, Expected, Phase
from ...method import Method, option
from ...monitor import Monitor
from ...problem import Pencil, Problem
from ...remote import run_tasks
from ...solution import Solution
from ...target import Interval, Request
from ..counting import EDGE_TOLERANCE, Stair, Staircase
from ..finishing import Ending, conclude, cover
from ..pairs import Pairs, measure
from ..screening import real_symmetric_objection
from ..selection import Ranking, in_interval, nearest, on_real_axis
from .convergence import Goal
from .planning import enclose_nearest, plan_slices
from .search import Search, Settings
from .slices import Slice, solve_slice

NAME = "block-lanczos"
_BLOCKS_AT_WORK = 8
_ROUGH = 1e-2
_WAY_OUT = "Ask for fewer modes or a narrower band, use a coarser mesh, or lower the option 'slice_size'."


@dataclass(frozen=True)
class BlockLanczosOptions:
    block_size: int = option(8, "Vectors iterated together.", least=1)
    slice_size: int = option(128, "The most modes sought at one shift. Fewer take less memory.", least=1)


class _Solve:
    """One request's work. `pairs` holds what has been found, whenever it ends."""

    def __init__(self, pencil: Pencil, request: Request, options: BlockLanczosOptions, monitor: Monitor) -> None:
        self.pencil, self.request, self.monitor = pencil, request, monitor
        self.staircase = Staircase(pencil, monitor)
        self.settings = Settings(request.tol, request.seed, options.block_size, options.slice_size)
        self.shifts = sorted({float(np.real(shift)) for shift in request.shifts})
        self.pairs = Pairs.blank(0, pencil.size)

    def interval(self, interval: Interval) -> bool:
        """Returns whether every mode was found."""
        self.monitor.emit(Phase("Counting"))
        low, high = self.staircase.enclose(interval.low, interval.high)
        self.monitor.emit(Expected(high.below - low.below))
        self.monitor.emit(Phase("Solving"))
        self._adopt_known(interval)
        return self._fill(low, high)

    def ranked(self, ranking: Ranking) -> bool:
        """Iterate where the first modes are, count round what that shows, then find whatever the count adds."""
        wanted = min(ranking.count, self.staircase.finite)
        self.monitor.emit(Expected(wanted))
        self.monitor.emit(Phase("Solving"))
        self._adopt_known(ranking)
        if len(self.pairs) < wanted or self.request.known is not None:
            ends = self._explore(ranking, wanted)
            if ends is not None and not self._fill(*ends):
                return False
        while True:
            ends = cover(self.staircase, self.pairs, nearest(self.pairs, ranking, self.request.tol)[1])
            if self.pairs.inside(ends[0].shift, ends[1].shift).sum() >= ends[1].below - ends[0].below:
                return True
            if not self._fill(*ends):
                return False

    def _explore(self, ranking: Ranking, wanted: int) -> tuple[Stair, Stair] | None:
        """Stairs round the wanted modes, or None if enough pairs are in hand already."""
        size = self.settings.slice_size
        origin, lagging = self._origin(ranking), np.empty(0)
        if not len(self.pairs) and not self.shifts:
            count = wanted if wanted <= size else size // 2
            self._require_memory(wanted, wanted)
            # Rough vectors from one Krylov space are still orthogonal; those of several slices would not be.
            rough = self.request.rough and wanted <= size
            settings = replace(self.settings, tol=_ROUGH, loosest=_ROUGH) if rough else self.settings
            search = Search(self.pencil, settings, self.monitor, self.pairs, 0)
            try:
                origin = self._search_from(origin, search, ranking, count)
            finally:
                self.pairs, lagging = search.found, search.lagging
            if len(self.pairs) >= wanted:
                return None
        if wanted == self.staircase.finite:
            return self.staircase.enclose(-inf, inf)
        seen = np.concatenate([self.pairs.values, lagging]) if len(self.pairs) + len(lagging) else self.shifts
        radii = np.sort(ranking.distance(np.asarray(seen)) - ranking.distance(origin))[:wanted]
        radius = radii[-1] * (wanted / len(radii)) if len(radii) else 0.0
        if not radius > 0:
            radius = abs(ranking.distance(origin + self.pencil.scales.typical) - ranking.distance(origin))
        return enclose_nearest(self.staircase, ranking, origin, float(radius), wanted)

    def _origin(self, ranking: Ranking) -> float:
        if not isinf(ranking.centre):
            return ranking.centre
        if ranking.centre > 0:
            return self.staircase.ceiling().shift
        searching = not len(self.pairs) and not self.shifts
        return self.staircase.just_below_zero if searching else self.staircase.floor().shift

    def _search_from(self, shift: float, search: Search, ranking: Ranking, count: int) -> float:
        stair, factors = self.staircase.clear(shift, 1.0 if ranking.centre == inf else -1.0)
        if ranking.centre == -inf and stair.below:
            del factors
            stair, factors = self.staircase.clear(self.staircase.floor().shift, -1.0)
        search.at(stair.shift, factors, Goal(count, ranking=ranking.distance))
        return stair.shift if isinf(ranking.centre) else shift

    def _fill(self, low: Stair, high: Stair) -> bool:
        """Find every pair between the stairs."""
        count = max(high.below - low.below, 0)
        self._require_memory(count, count - int(self.pairs.inside(low.shift, high.shift).sum()))
        parts = list(plan_slices(self.staircase, (low, high), self.pairs, self.shifts, self.settings.slice_size))
        known, filled = self.pairs, 0
        store = Pairs.blank(count, self.pencil.size)
        try:
            for found in self._solve_slices(parts, alone=len(parts) == 1 and not len(known)):
                if len(parts) == 1 or filled + len(found) > count:
                    store = Pairs.joined([store[:filled], found])
                else:
                    store[filled : filled + len(found)] = found
                filled += len(found)
        finally:
            self.pairs = store[:filled]
        self.monitor.check()
        return filled >= count

    def _solve_slices(self, parts: list[Slice], alone: bool) -> Iterator[Pairs]:
        yield from (part.known for part in parts if part.owed <= 0)
        settings = replace(self.settings, alone=alone)
        tasks = [(self.staircase.surplus, part, settings) for part in parts if part.owed > 0]
        yield from run_tasks(self.request.executor, solve_slice, self.pencil, tasks, self.monitor)

    def _adopt_known(self, goal: Interval | Ranking) -> None:
        """Take over the earlier solution's pairs, if they are accurate enough and belong to these matrices."""
        known = self.request.known
        if known is None or known.tol is None or known.tol > self.request.tol or not len(known.values):
            return
        if len(known.vectors) != self.pencil.size or np.iscomplexobj(known.vectors):
            return
        pairs = measure(self.pencil, np.array(known.vectors.T, dtype=float, order="C"))
        # Repeated modes may have been mixed since, which shares out their residuals and their tiny differences.
        slack = min(known.tol, EDGE_TOLERANCE) * np.abs(pairs.values)
        allowed = 2 * known.residuals.max() + 1e-15 + slack * self.pencil.norms[1] / (self.pencil.norms[0] or 1.0)
        same = np.abs(pairs.values - known.values) <= slack + pairs.rounding
        if not (same & (pairs.residuals <= allowed)).all():
            return
        wanted = in_interval(pairs, goal) if isinstance(goal, Interval) else nearest(pairs, goal, known.tol)[0]
        self.pairs = pairs.where(wanted)
        for value, row in zip(self.pairs.values, self.pairs.rows, strict=True):
            self.monitor.emit(Accepted(self.monitor.step, float(value), known.tol, row.copy()))

    def _require_memory(self, modes: int, sought: int) -> None:
        width, steps = self.settings.shape(sought)
        vectors = modes + min(width * (steps + _BLOCKS_AT_WORK), self.pencil.size)
        needed = 8 * self.pencil.size * vectors + self.pencil.family.factor_bytes()
        require_memory(needed, f"Finding {modes:,} modes of {self.pencil.size:,} unknowns", _WAY_OUT)


def _run(pencil: Pencil, request: Request, options: BlockLanczosOptions, monitor: Monitor) -> Solution:
    solve = _Solve(pencil, request, options, monitor)
    ending: Ending = "finished"
    warnings = []
    try:
        goal = on_real_axis(request.target, solve.staircase)
        if not (solve.interval(goal) if isinstance(goal, Interval) else solve.ranked(goal)):
            ending = "stalled"
            warnings.append("Some modes did not converge at any shift tried. Try a larger tol, or other shifts.")
    except Cancelled:
        ending = "cancelled"
    except FactorizationError as error:
        ending = "stalled"
        warnings.append(f"The solve stopped early: {error}. Try other shifts, or move the ends of the band.")
    return conclude(solve.staircase, request, solve.pairs, ending, warnings)


def _objection(problem: Problem, request: Request, options: BlockLanczosOptions) -> str | None:
    return real_symmetric_objection(NAME, problem, request)


BLOCK_LANCZOS = Method(
    NAME,
    "Shift-invert block Lanczos with spectrum slicing: the fast choice for any undamped symmetric model.",
    BlockLanczosOptions,
    _run,
    _objection,
)
