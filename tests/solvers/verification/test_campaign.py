import pytest

from support.campaign.judge import FIRST_HARD, trial

SLICE = [*range(48), *range(FIRST_HARD, FIRST_HARD + 14)]
ONCE_FAILED = [1632, 1799, 1963, 2645, 3052]


@pytest.mark.parametrize("seed", [*SLICE, *ONCE_FAILED])
def test_a_random_model_has_the_modes_that_lapack_finds(seed):
    result = trial(seed)
    assert result.fault is None, result.tables
    assert result.status == "complete", result.tables
