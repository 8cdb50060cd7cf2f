import numpy as np
import pytest
from scipy import sparse

from modescope.solvers.linalg.factorization import MatrixFamily
from support.pencils import laplacian


def family_after(earlier, stiffness, symmetric=True):
    family = MatrixFamily((stiffness, sparse.eye_array(stiffness.shape[0], format="csr")), symmetric)
    family.earlier = earlier and earlier.symbolic
    dense, right = family.combination((1.0, -1.234)).toarray(), np.random.default_rng(0).random((family.size, 90))
    np.testing.assert_allclose(dense @ family.factor((1.0, -1.234)).solve(right), right, atol=1e-9)
    return family


def linked(matrix, first, second):
    link = sparse.coo_array(([0.5, 0.5], ([first, second], [second, first])), shape=matrix.shape)
    return sparse.csr_array(matrix + link)


def test_an_analysis_is_shared_while_its_pattern_holds_every_entry():
    stiffness = laplacian(9, 8)[0].stiffness
    first = family_after(None, stiffness)
    assert family_after(first, 2 * stiffness).analysis() is first.analysis()
    grown = family_after(first, linked(stiffness, 0, 40))
    assert grown.analysis() is not first.analysis()
    assert family_after(grown, stiffness).analysis() is grown.analysis()


@pytest.mark.parametrize("case", ["smaller", "renumbered", "nonsymmetric"])
def test_another_structure_gets_an_analysis_of_its_own(case):
    stiffness = laplacian(9, 8)[0].stiffness
    first, order = family_after(None, stiffness), np.random.default_rng(1).permutation(72)
    other = {"smaller": stiffness[:60, :60], "renumbered": stiffness[order][:, order]}.get(case, stiffness)
    assert family_after(first, other, case != "nonsymmetric").analysis() is not first.analysis()
