import numpy as np
import pytest
from scipy import sparse

from modescope.solvers.linalg import strips


@pytest.fixture(params=[1, 3])
def many_strips(request, monkeypatch):
    for name, value in {"CORES": request.param, "_STRIP_BYTES": 200, "_LEAST_ROWS": 7}.items():
        monkeypatch.setattr(strips, name, value)


@pytest.mark.parametrize("matrix_unit", [1, 1j])
@pytest.mark.parametrize("block_unit", [0, 1j])
def test_strips_give_what_whole_arrays_do(many_strips, matrix_unit, block_unit):
    random = np.random.default_rng(0)
    matrix = matrix_unit * sparse.random_array((101, 101), density=0.05, format="csr", rng=random)
    block, turn = random.random((101, 5)) + block_unit * random.random((101, 5)), random.random((5, 5))
    np.testing.assert_allclose(strips.product(matrix, np.asfortranarray(block)), matrix.toarray() @ block)
    np.testing.assert_allclose(strips.transformed(block.copy(), turn), block @ turn)
    np.testing.assert_allclose(strips.transformed(block.copy(), 1j * turn[:, :2]), 1j * block @ turn[:, :2])
    (squares,) = strips.summed(lambda rows: (strips.column_squares(block[rows]),), block)
    np.testing.assert_allclose(squares, np.linalg.norm(block, axis=0) ** 2)


def test_every_thread_keeps_the_error_handling_and_reports_its_failure(many_strips):
    with np.errstate(divide="ignore"):
        assert np.isinf(strips.filled(lambda rows: np.ones(1) / 0, np.zeros((5000, 3)))).all()
    with pytest.raises(ZeroDivisionError):
        strips.over_strips(lambda rows: 1 / (rows.stop - 5000), 5000, 24)
