import numpy as np
import pytest
from scipy import sparse

from modescope.solvers.linalg.orthogonalization import extend, orthonormalize

MASS = sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(200, 200), format="csr")


@pytest.fixture(params=[70, 1000], autouse=True)
def whole_and_in_strips(request, monkeypatch):
    monkeypatch.setattr("modescope.solvers.linalg.strips._STRIP_BYTES", 1)
    monkeypatch.setattr("modescope.solvers.linalg.strips._LEAST_ROWS", request.param)


@pytest.mark.parametrize("mass", [MASS, None])
@pytest.mark.parametrize("condition", [1.0, 1e6, 1e13])
def test_blocks_are_made_orthonormal_however_ill_conditioned(condition, mass):
    generator = np.random.default_rng(0)
    block = (generator.standard_normal((200, 6)) * np.geomspace(1, 1 / condition, 6)) @ generator.random((6, 6))
    vectors, factor = orthonormalize(block, mass)
    np.testing.assert_allclose(
        vectors.T @ (vectors if mass is None else mass @ vectors), np.eye(vectors.shape[1]), atol=1e-12
    )
    np.testing.assert_allclose(vectors @ factor, block, atol=1e-13)


def test_what_the_basis_already_holds_is_dropped_and_a_small_remainder_is_kept():
    generator = np.random.default_rng(1)
    basis = orthonormalize(generator.standard_normal((200, 20)), MASS)[0]
    block = basis @ generator.standard_normal((20, 3))
    block[:, 0] += 1e-10 * generator.standard_normal(200)
    vectors, weighted, _ = extend(block, [basis], MASS)
    assert vectors.shape[1] == 1
    np.testing.assert_allclose(weighted, MASS @ vectors, atol=1e-13)
    np.testing.assert_allclose(basis.T @ weighted, 0, atol=1e-13)
