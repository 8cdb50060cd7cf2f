"""Eliminating constraint rows, against the null space from LAPACK."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space, subspace_angles

from modescope.solvers.fem.constraints.elimination import eliminate


@pytest.mark.parametrize("seed", range(20))
def test_the_unknowns_span_the_null_space_whatever_rows_repeat(seed):
    rng = np.random.default_rng(seed)
    rows = sparse.random_array((25, 40), density=0.1, rng=rng, data_sampler=rng.standard_normal).toarray()
    rows = np.vstack([rows, rng.standard_normal((5, 25)) @ rows, np.zeros(40)])[rng.permutation(31)]
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    tie, independent = eliminate(sparse.csr_array(rows), rng.random(40) < 0.5)
    exact = null_space(rows)
    assert tie.shape == exact.shape
    assert subspace_angles(tie.toarray(), exact).max() < 1e-9
    assert tie[independent].toarray() == pytest.approx(np.eye(len(independent)))


def test_a_chain_is_followed_to_the_coordinate_that_is_not_preferred():
    rows = sparse.eye_array(30, 31) - 0.5 * sparse.eye_array(30, 31, k=1)
    tie, independent = eliminate(rows.tocsr()[::-1], np.arange(31) < 30)
    assert independent.tolist() == [30]
    assert tie.toarray().ravel() == pytest.approx(0.5 ** np.arange(30, -1, -1))
