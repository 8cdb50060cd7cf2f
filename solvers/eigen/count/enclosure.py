"""Closing a band of real parts with a proved bound on the imaginary parts, so that it can be counted.

Write K = H + i S with H and S Hermitian. For a Hermitian, positive semidefinite M an eigenvector gives
x^H K x = lambda x^H M x. So if t (H - c M) + S and t (H - c M) - S are positive definite, every eigenvalue lies in
the wedge |Im lambda| < t (Re lambda - c). Inertia tells whether they are.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Sparse
from ...linalg.factorization import FactorizationError, MatrixFamily
from ..monitor import Monitor
from ..problem import is_nearly
from ..scaled_pencil import ScaledPencil
from ..shapes import Box

# Of the scaled mass: a negative eigenvalue smaller than this is the rounding of assembly.
_ROUNDING = 1e-11
# Each triples the wedge's slope. One steeper than 3^11 would give a contour too tall to follow.
_TRIES = 12
# Up to this order the dense norms cost less than the count that follows.
_LARGEST_DENSE = 500


def enclose_band(scaled: ScaledPencil, band: Box, monitor: Monitor) -> Box | None:
    """A rectangle holding exactly the eigenvalues of the band, or None if no bound could be proved."""
    wedge = _by_wedge(scaled, band, monitor) if np.isfinite(band.right) and _has_proper_mass(scaled, monitor) else None
    return wedge or _by_bendixson(scaled, band)


def _by_bendixson(scaled: ScaledPencil, band: Box) -> Box | None:
    """For a small pencil with any regular mass: the Hermitian and skew parts of M^-1 K bound Re and Im lambda."""
    if scaled.size > _LARGEST_DENSE or scaled.mass_factors is None:
        return None
    stiffness, mass = (matrix.toarray() / np.outer(scaled.weights, scaled.weights) for matrix in scaled.pencil.matrices)
    matrix = np.linalg.solve(mass, stiffness)
    # A part is half of such a sum; one per cent more keeps every eigenvalue off the edge.
    across, up = (0.505 * float(np.linalg.norm(part + part.conj().T, 2)) for part in (matrix, matrix / 1j))
    low, high = np.clip([-across, across], band.left, band.right)
    return Box(float(low), float(high), -up, up)


def _by_wedge(scaled: ScaledPencil, band: Box, monitor: Monitor) -> Box | None:
    stiffness, mass = scaled.pencil.matrices
    adjoint = stiffness.conj().T
    hermitian, skew = (stiffness + adjoint) / 2, (stiffness - adjoint) / 2j
    family = MatrixFamily([real_form(part) for part in (hermitian, mass, skew)], symmetric=True)
    span = max(abs(band.right), 1e5 * scaled.noise)
    apexes = (min(band.right, 0) - span * 8.0**power / 2 for power in range(2 * _TRIES))
    apex = next((c for c in apexes if _is_definite(family, [1, -c, 0], monitor)), None)
    if apex is None:
        return None
    # For a real pencil the two matrices are each other's conjugates.
    signs = (1,) if scaled.is_real else (1, -1)
    for slope in 3.0 ** np.arange(-1, _TRIES):
        if all(_is_definite(family, [slope, -slope * apex, sign], monitor) for sign in signs):
            height = float(slope * (band.right - apex))
            return Box(max(band.left, apex), band.right, -height, height)
    return None


def _has_proper_mass(scaled: ScaledPencil, monitor: Monitor) -> bool:
    """Whether M is Hermitian and positive semidefinite, to within rounding."""
    mass, shrink = scaled.pencil.mass, sparse.diags_array(1 / scaled.weights)
    balanced = sparse.csr_array(shrink @ mass @ shrink)
    if not is_nearly(balanced, balanced.conj().T):
        return False
    parts = [real_form(mass), real_form(sparse.diags_array(scaled.weights**2))]
    return _is_definite(MatrixFamily(parts, symmetric=True), [1, _ROUNDING], monitor)


def real_form(hermitian: Sparse) -> Sparse:
    """The real symmetric matrix of twice the order that has each of its eigenvalues twice."""
    real, imaginary = hermitian.real, hermitian.imag
    form = sparse.block_array([[real, -imaginary], [imaginary, real]], format="csr")
    form.eliminate_zeros()
    return form


def _is_definite(family: MatrixFamily, coefficients: list[float], monitor: Monitor) -> bool:
    try:
        with monitor.factoring():
            return family.factor(coefficients, monitor.interrupt).negatives() == 0
    except FactorizationError:
        return False
