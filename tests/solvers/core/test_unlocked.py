"""Each stand-in gives what numpy's own call does."""

import numpy as np
import pytest

from modescope.solvers.core import unlocked


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(unlocked, "_ENTRIES_AT_ONCE", 7)
    monkeypatch.setattr(unlocked, "_ROWS_AT_ONCE", 7)


@pytest.mark.parametrize("counts", [[], [0, 0], [0, 3, 0, 40, 0, 0, 1, 5, 7, 0], [1] * 14, [30]])
def test_repeat(counts):
    values, counts = np.arange(len(counts), dtype=np.int32) + 5, np.array(counts, dtype=np.int32)
    np.testing.assert_array_equal(unlocked.repeat(values, counts), np.repeat(values, counts), strict=True)


@pytest.mark.parametrize("count", [0, 1, 7, 30])
def test_array_of_rows(count):
    expected = np.arange(3 * count).reshape(-1, 3)
    np.testing.assert_array_equal(unlocked.array_of_rows(expected.tolist(), 3, expected.dtype), expected, strict=True)


@pytest.mark.parametrize("count", [0, 1, 200])
def test_unique_rows(count):
    rows = np.random.default_rng(0).choice([-1.5, -0.0, 0.0, 2.0], (count, 3))
    expected = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    for ours, theirs in zip(unlocked.unique_rows(rows), expected, strict=True):
        np.testing.assert_array_equal(ours.ravel(), theirs.ravel())
