"""The full contour count as the oracle of the reduced one."""

from contextlib import contextmanager, suppress
from unittest.mock import patch

import numpy as np

from modescope.solvers.eigen.count.argument_principle import ContourCounter
from modescope.solvers.eigen.count.reduced.counter import ReducedCounter
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.state import CountError


@contextmanager
def reduced_counts():
    """Gathers the corners and the result of every reduced count that is proved meanwhile."""
    made, count = {}, ReducedCounter.count

    def recorded(counter, corners, shortest=0.0):
        if (inside := count(counter, corners, shortest)) is not None:
            made[corners.tobytes()] = corners, inside
        return inside

    with patch.object(ReducedCounter, "count", recorded):
        yield made.values()


def compared(problem, counts, values):
    """(reduced, full) for each contour that the full count can follow. The values only smooth its way."""
    full, pairs = ContourCounter(problem, Monitor()), []
    known = np.concatenate([values, values.conj()])
    for corners, inside in counts:
        with suppress(CountError):
            pairs.append((inside, full.count(corners, known).inside))
    return pairs
