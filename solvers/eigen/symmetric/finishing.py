"""The end of every real symmetric solve: trim the pairs to the target, prove the count, label and report."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Literal, TypeAlias

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import Cancelled
from ...linalg.factorization import FactorizationError
from ..monitor import Monitor
from ..problem import Pencil
from ..solution import Count, Solution
from ..target import Interval, Request
from .counting import UNDER_ALL, Stair, Staircase
from .pairs import Pairs, made_orthonormal, measure
from .selection import Ranking, in_interval, nearest, on_real_axis

Ending: TypeAlias = Literal["finished", "stalled", "cancelled"]

_NOTICEABLE_ROUNDING = 1e-2


def finish(
    pencil: Pencil,
    request: Request,
    vectors: Array,
    monitor: Monitor,
    *,
    ending: Ending = "finished",
    warnings: Sequence[str] = (),
    staircase: Staircase | None = None,
) -> Solution:
    """The solution from converged vectors, one a column, in any order and perhaps more than were asked for."""
    pairs = measure(pencil, np.array(vectors.T, dtype=float, order="C"))
    return conclude(staircase or Staircase(pencil, monitor), request, pairs, ending, warnings)


def conclude(staircase: Staircase, request: Request, pairs: Pairs, ending: Ending, warnings: Sequence[str]) -> Solution:
    """`finish` for pairs that are already measured. They are reordered in place."""
    pairs = made_orthonormal(staircase.pencil, pairs)
    pairs.sort()
    chosen, count, notes = np.ones(len(pairs), dtype=bool), None, list(warnings)
    try:
        goal = on_real_axis(request.target, staircase)
        if isinstance(goal, Interval):
            chosen = in_interval(pairs, goal)
            chosen, count = _prove(staircase, pairs, chosen, goal, 0)
        elif len(pairs):
            chosen, window = nearest(pairs, goal, request.tol)
            chosen, count = _prove(staircase, pairs, chosen, window, min(goal.count, staircase.finite))
            notes += _ranking_notes(goal, int(chosen.sum()), staircase.finite)
        elif ending == "finished":
            ending = "stalled"
    except Cancelled:
        ending = "cancelled"
    except FactorizationError as error:
        notes.append(f"The count could not be proved: {error}. Try moving the ends of the band a little.")
    pairs = pairs.where(chosen)
    if ending != "cancelled":
        notes += _result_notes(pairs, count)
    return Solution(
        pairs.values,
        pairs.rows.T,
        pairs.residuals,
        pairs.rigid,
        ending,
        count,
        warnings=tuple(notes),
        tol=request.tol,
    )


def cover(staircase: Staircase, pairs: Pairs, window: Interval) -> tuple[Stair, Stair]:
    """Stairs round the window: ones already counted if the pairs account for all between them, else new ones."""
    lower = [stair for stair in staircase.stairs if stair.shift <= window.low]
    upper = [stair for stair in staircase.stairs if stair.shift >= window.high]
    low = lower[-1] if lower else UNDER_ALL
    high = upper[0] if upper else staircase.edge(inf, 1.0)
    if pairs.inside(low.shift, high.shift).sum() == high.below - low.below:
        return low, high
    return staircase.enclose(window.low, window.high)


def _prove(staircase: Staircase, pairs: Pairs, chosen: Mask, window: Interval, least: int) -> tuple[Mask, Count]:
    """The target holds what inertia counts between the stairs, less the pairs found there outside the target."""
    low, high = cover(staircase, pairs, window)
    covered = pairs.inside(low.shift, high.shift)
    chosen = chosen & covered
    spare = pairs.values[covered & ~chosen]
    expected = max(high.below - low.below - len(spare), least)
    below = low.below + int(np.sum(spare < pairs.values[chosen].min(initial=window.high)))
    return chosen, Count(expected, "inertia", np.array([low.shift, high.shift]), below)


def _ranking_notes(ranking: Ranking, found: int, finite: int) -> Iterator[str]:
    if ranking.count > finite:
        yield f"{ranking.count} modes were asked for, but the model has only {finite}."
    if found > ranking.count:
        tie = "repeated" if np.isinf(ranking.centre) else "repeated, or as near as another"
        yield (
            f"The last mode asked for is {tie}, so the whole group is returned: "
            f"{found} modes rather than {ranking.count}."
        )


def _result_notes(pairs: Pairs, count: Count | None) -> Iterator[str]:
    if count is not None and count.expected != len(pairs):
        yield f"The count by inertia is {count.expected}, but the number of modes found is {len(pairs)}."
    elastic = ~pairs.rigid
    blur = np.max(pairs.rounding[elastic] / np.abs(pairs.values[elastic]), initial=0.0) / 2
    if blur > _NOTICEABLE_ROUNDING:
        yield (
            f"The stiffness matrix is so ill conditioned that rounding may move the lowest frequencies by up to "
            f"{blur:.0%}. A coarser mesh, or less contrast in stiffness, would lessen this."
        )
