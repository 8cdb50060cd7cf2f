"""Whatever the guess, the modes and their count are those of the matrices."""

import numpy as np
import pytest
from scipy import linalg

from modescope.solvers.eigen.target import Interval, Lowest
from support.pencils import assert_modes, awkward_spectrum, disguised, solve

SPOILT = {
    "exact": lambda modes, count, random: modes[:, :count],
    "rough": lambda modes, count, random: (
        modes[:, :count] + 0.01 * modes @ random.standard_normal((len(modes.T), count))
    ),
    "without the first": lambda modes, count, random: modes[:, 1 : count + 1],
    "one missing": lambda modes, count, random: np.delete(modes[:, : count + 1], random.integers(count), axis=1),
    "one twice": lambda modes, count, random: modes[:, [0, *range(count)]],
    "with a zero": lambda modes, count, random: modes[:, : count + 1] * (np.arange(count + 1) > 0),
    "unrelated": lambda modes, count, random: random.standard_normal((len(modes), count)),
}


def check(seed, spoilt):
    random = np.random.default_rng(seed)
    values = awkward_spectrum(random, random.choice([8, 40, 250]))
    pencil, top = disguised(values, random, random.choice([0, 0, 5]), random.random() < 0.5), np.abs(values).max()
    stiffness, mass = (matrix.toarray() for matrix in pencil.matrices)
    modes = linalg.eigh(mass, stiffness + 2 * top * mass)[1][:, ::-1][:, : len(values)]
    clear = np.flatnonzero(np.diff(values[:34]) > 1e-3 * np.abs(values[1:34]) + 1e-9)
    if not len(clear):
        return
    count = random.choice(clear) + 1
    target = Lowest(count) if seed % 2 else Interval(-np.inf, (values[count - 1] + values[count]) / 2)
    solution = solve(pencil, target, guess=SPOILT[spoilt](modes, count, random))
    assert_modes(pencil, solution, values[:count], atol=1e-12 * top)


@pytest.mark.parametrize("spoilt", SPOILT)
def test_a_guess_changes_no_answer(spoilt):
    for seed in range(12):
        check(seed, spoilt)
