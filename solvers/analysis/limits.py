"""`lowest` between limits: which band, or which count from the bottom, holds just those modes."""

from collections.abc import Callable
from dataclasses import replace

from ..eigen import registry
from ..eigen.monitor import Monitor
from ..eigen.problem import Problem
from ..eigen.solution import Solution
from ..eigen.target import Interval, Lowest, Request
from ..model.axis import Axis
from ..model.schema.solve import SolveSettings

# The band ends this far past its last mode: clear of rounding, and short of any but a repeated one.
_MARGIN = 1e-6


def solve_within_limits(
    solve: Callable[[Request], tuple[str, Solution]],
    problem: Problem,
    request: Request,
    axis: Axis,
    settings: SolveSettings,
    monitor: Monitor,
) -> tuple[str, Solution]:
    """The last solve is always of a plain target, so its count is proved like any other."""
    wanted, low, high = settings.lowest, settings.above or 0.0, settings.below
    if wanted is None or (not low and high is None):
        return solve(request)

    def count(band: Interval) -> int:
        return registry.count_eigenvalues(problem, replace(request, target=band), monitor).expected

    if high is not None and count(band := axis.interval(low, high)) <= wanted:
        return solve(replace(request, target=band))
    skipped = count(axis.interval(0.0, low)) if low else 0
    name, first = solve(replace(request, target=Lowest(skipped + wanted)))
    if not skipped or first.status != "complete":
        return name, first
    top = max(float(axis.position(first.values).max()), low) * (1 + _MARGIN)
    return solve(replace(request, target=axis.interval(low, top), known=first))
