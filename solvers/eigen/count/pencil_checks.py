"""Refusing pencils whose eigenvalues inertia cannot count."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from ...core.errors import InputError, RowError
from ...linalg.factorization import Factorization, FactorizationError, MatrixFamily
from ...linalg.threads import side_by_side
from ..monitor import Monitor
from ..problem import Pencil
from ..shifting import factor_near

# Some fifty rounding errors: an equilibrated matrix this near to singular is taken to be so.
_SINGULAR = 1e-14
# A shift of minus so many times the estimated largest eigenvalue is taken to lie under all of them.
_FAR_BELOW = 1e6
# Unknowns from which the set-up is slow enough to be worth two threads and a check for Stop.
_LARGE = 20_000
MECHANISM = (
    "Some motion has neither stiffness nor mass ({}), so its frequency is undefined. "
    "Hold it with a support, or give it mass or stiffness."
)
_MULTIPLIER = (
    "Both matrices have a zero diagonal in {}, as for a Lagrange multiplier, and this pencil cannot be "
    "factored for counting. Eliminate the constraints, or impose them by stiff springs."
)


def require_finite(pencil: Pencil) -> None:
    for name, matrix in (("stiffness", pencil.stiffness), ("mass", pencil.mass)):
        if not np.isfinite(matrix.data).all():
            raise InputError(f"The {name} matrix has entries that are not finite numbers. Check its source.")


def check_pencil(pencil: Pencil, monitor: Monitor) -> int:
    """Raise InputError for an indefinite mass, or a null vector that K and M share.

    Returns how many negative pivots K - sigma M keeps however low sigma goes. They belong to massless
    unknowns of negative stiffness, and to no eigenvalue.
    """
    require_finite(pencil)
    if pencil.size > _LARGE:
        # Each of these takes one core, and neither can be interrupted.
        side_by_side([pencil.family.analysis, lambda: (pencil.checked_mass, pencil.scales)], monitor.check)
    if not pencil.checked_mass.singular:
        return 0
    empty = np.flatnonzero(abs(pencil.stiffness).sum(axis=1) + pencil.checked_mass.diagonal == 0)
    if len(empty):
        raise RowError(MECHANISM, empty[0])
    try:
        shift, factors = factor_near(pencil, -pencil.scales.typical, -0.1 * pencil.scales.typical, monitor)
        _refuse_shared_null_vector(pencil, shift, factors)
        if not factors.negatives():
            return 0
        shift = -_FAR_BELOW * pencil.scales.largest
        return factor_near(pencil, shift, 0.1 * shift, monitor)[1].negatives()
    except FactorizationError:
        multipliers = np.flatnonzero((pencil.stiffness.diagonal() == 0) & (pencil.checked_mass.diagonal == 0))
        if len(multipliers):
            raise RowError(_MULTIPLIER, multipliers[0]) from None
        _refuse_null_vector_of_singular(pencil, monitor)
        raise InputError(MECHANISM.format("K - sigma M is singular at every shift tried")) from None


def _refuse_null_vector_of_singular(pencil: Pencil, monitor: Monitor) -> None:
    """A little more on the diagonal makes K - sigma M regular, and its response is then all along the null vector."""
    matrix = pencil.stiffness + pencil.scales.typical * pencil.mass
    family = MatrixFamily([matrix, sparse.diags_array(pencil.scales.stiffnesses, format="csr")], symmetric=True)
    with suppress(FactorizationError), monitor.factoring():
        response = family.factor([1.0, _SINGULAR**0.75], monitor.interrupt).response
        raise RowError(MECHANISM.format("it is largest in {}"), int(np.argmax(np.abs(response))))


def _refuse_shared_null_vector(pencil: Pencil, shift: float, factors: Factorization) -> None:
    """Inverse iteration on the equilibrated K - sigma M finds it, if rounding hid it from the factorization."""
    scale = np.sqrt(pencil.scales.stiffnesses + abs(shift) * pencil.scales.masses)
    vector = np.random.default_rng(0).standard_normal(pencil.size)
    for _ in range(2):
        motion = factors.solve(scale * vector / np.linalg.norm(vector))
        vector = scale * motion
    size = float(vector @ vector)
    if size > _SINGULAR**-2 and abs(shift * motion @ (pencil.mass @ motion)) < 100 * _SINGULAR * size:
        raise RowError(MECHANISM.format("it is largest in {}"), int(np.argmax(np.abs(vector))))
