"""Which values a region takes."""

from math import inf

import numpy as np
import pytest

from modescope.solvers.eigen.region import Region
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Near, Rectangle, Request
from support.pencils import diagonal
from support.split_forms import damped_grid

PENCIL = diagonal([1, 2])


def taken(target, values, errors=0.0, problem=PENCIL):
    values = np.array(values)
    region = Region.of(problem, Request(target), real=np.isrealobj(values))
    return list(values[region.select(values, errors)])


@pytest.mark.parametrize(
    ("target", "values", "expected"),
    [
        (Lowest(2), [4.0, -9.0, 1.0, 1.0, 5.0], [-9, 1, 1]),
        (Largest(1), [4.0, -9.0, 5.0], [5]),
        (Near(4.0, 1), [1.0, 8.0], [1]),
        (Near(4.0, 1, by_frequency=True), [1.0, 8.0], [8]),
        (Near(4.0, 1), [3.0, 5.0, 6.0], [3, 5]),
        (Lowest(1), [-9, 1 + 1j, 1 - 1j, 2], [1 + 1j, 1 - 1j]),
        (Largest(1), [-9, 1 + 1j, 5], [-9]),
        (Interval(0, 2), [-9, 1 + 7j, 2, 3], [1 + 7j, 2]),
        (Rectangle(0, 2, 0, 1), [1 + 1j, 1 - 1j, 2, 3], [1 + 1j, 2]),
    ],
)
def test_the_targets_of_a_pencil(target, values, expected):
    assert taken(target, values) == expected


def test_a_damped_quota_passes_over_modes_beyond_the_greatest_damping():
    assert taken(Lowest(1), [-2 + 1j, -0.1 + 2j, -0.1 + 3j], problem=damped_grid("patch")) == [-0.1 + 2j]


def test_a_value_that_its_error_cannot_tell_from_the_edge_is_inside():
    assert taken(Interval(0, 1), [-1e-12, -1e-3, 1.001], np.array([1e-12, 1e-12, 1e-3])) == [-1e-12, 1.001]


def test_a_rough_copy_of_the_last_value_is_not_cut_off():
    assert taken(Lowest(1), [1.0, 1.0001, 1.1], np.array([0, 2e-4, 2e-4])) == [1.0, 1.0001]


def test_the_cover_of_a_quota_ends_just_past_the_last_value():
    cover = Region.of(PENCIL, Request(Lowest(2)), real=True).cover(np.array([3.0, 1.0, 2.0]))
    assert cover.left == -inf
    assert 2 < cover.right < 2 + 1e-7
