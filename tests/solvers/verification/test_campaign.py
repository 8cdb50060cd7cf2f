import pytest

from support.campaign.judge import FIRST_HARD, trial

SLICE = [*range(48), *range(FIRST_HARD, FIRST_HARD + 14)]
ONCE_FAILED = [1632, 1799, 1963, 2273, 2645, 3052, 3490, 3898, 4175, 4211, 4666]


@pytest.mark.parametrize("seed", [*SLICE, *ONCE_FAILED])
def test_a_random_model_has_the_modes_that_lapack_finds(seed):
    result = trial(seed)
    assert result.fault is None, result.tables
    assert result.status == "complete", result.tables


@pytest.mark.parametrize("seed", [3, 7, 2001, 2005])
def test_both_damped_counts_go_round_a_random_model_and_agree(seed):
    result = trial(seed)
    assert (result.fault, result.compared > 0) == (None, True), result.tables


def test_the_full_count_passes_rigid_modes_that_stiff_springs_blur(monkeypatch):
    monkeypatch.setattr("modescope.solvers.eigen.count.reduced.counter.is_reducible", lambda problem: False)
    result = trial(4175)
    assert (result.fault, result.status, result.compared) == (None, "complete", 0)
