"""How many eigenvalues a band holds, without finding them."""

import numpy as np

from ....core.errors import InputError
from ....linalg.factorization import FactorizationError
from ...events import Expected, Phase
from ...monitor import Monitor
from ...problem import Pencil
from ...solution import Count
from ...target import Interval, Rectangle, Request
from ..counting import Stair, Staircase, widened
from ..pairs import Pairs
from ..selection import in_interval, on_real_axis
from .method import BlockLanczosOptions
from .search import Settings
from .slices import Slice, solve_slice


def count_in_band(pencil: Pencil, request: Request, monitor: Monitor) -> Count:
    """By inertia at the two ends. Stop raises Cancelled."""
    if not isinstance(request.target, Interval | Rectangle):
        raise InputError("Only an interval or a region can be counted. Give one as the target.")
    staircase = Staircase(pencil, monitor)
    band = on_real_axis(request.target, staircase)
    assert isinstance(band, Interval)
    monitor.emit(Phase("Counting"))
    try:
        low, high = staircase.enclose(band.low, band.high)
        under = _overshoot(staircase, request, band, low, -1.0)
        over = _overshoot(staircase, request, band, high, 1.0)
    except FactorizationError as error:
        raise InputError(f"The band cannot be counted: {error}. Move its ends a little.") from None
    expected = high.below - low.below - under - over
    monitor.emit(Expected(expected))
    return Count(expected, "inertia", np.array([low.shift, high.shift]), low.below + under)


def _overshoot(staircase: Staircase, request: Request, band: Interval, outer: Stair, direction: float) -> int:
    """How many eigenvalues a stair passed, if it had to move off its edge. Only those few are solved for."""
    pencil, edge = staircase.pencil, widened(band.high if direction > 0 else band.low, direction)
    if outer.shift == edge:
        return 0
    low, high = sorted((outer, staircase.edge(edge, -direction)))
    sliver = Slice(low, high, Pairs.blank(0, pencil.size))
    settings = Settings(request.tol, request.seed, **vars(BlockLanczosOptions()))
    pairs = solve_slice(pencil, staircase.surplus, sliver, settings, staircase.monitor)
    staircase.monitor.check()
    if len(pairs) != sliver.count:
        raise FactorizationError(f"the modes at its end, {edge:.6g}, did not converge")
    return int(np.sum(~in_interval(pairs, band) & (direction * (pairs.values - edge) > 0)))
