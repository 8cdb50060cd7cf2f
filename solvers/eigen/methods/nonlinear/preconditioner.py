"""The preconditioner M, about T(sigma)^-1. The paper calls sigma its pole."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from ....core.arrays import Array
from ....linalg.factorization import Factorization, FactorizationError
from ....linalg.incomplete_lu import NoFillLU
from ....linalg.threads import interruptible
from ...events import Shift
from ...monitor import Monitor
from ...shifting import factor_near
from .scaled import ScaledForm

NO_FILL = np.inf
"""The drop tolerance that drops all fill, and nothing else."""


class Preconditioner:
    """Exact factors, or with a drop tolerance incomplete ones. Both act on the scaled unknowns."""

    def __init__(self, form: ScaledForm, shift: complex, monitor: Monitor, drop: float = 0.0) -> None:
        self._form, self._monitor = form, monitor
        self._factors: Factorization | _IncompleteLU
        self.sigma = complex(shift)
        if drop:
            self._factors = _IncompleteLU(form, self.sigma, drop, monitor)
        else:
            self.sigma, self._factors = factor_near(form.problem, self.sigma, complex(1e-4 * abs(shift)), monitor)
        monitor.emit(Shift(monitor.step, self.sigma))

    def solve(self, block: Array) -> Array:
        self._monitor.check()
        with self._monitor.timing("solve"):
            solved = self._factors.solve(self._form.weights * block)
            solved *= self._form.weights
            return solved

    def solve_transpose(self, column: Array) -> Array:
        if self._form.problem.symmetric:
            return self.solve(column)
        weights = self._form.weights[:, 0]
        return np.asarray(weights * self._factors.solve_transpose(weights * column[:, 0]))[:, None]


def pole_beside(form: ScaledForm, value: complex, share: float = 0.02) -> complex:
    """A pole on an eigenvalue would only return its vector, so stand a little to the right, where there are none.

    A step shrinks the error by about that distance over the gap to the next mode, so a slow mode takes a smaller share.
    """
    return complex(value + share * (form.length_scale(value) or abs(value)))


class _IncompleteLU:
    """Entries are dropped from the scaled matrix, so that units do not decide which."""

    def __init__(self, form: ScaledForm, shift: complex, drop: float, monitor: Monitor) -> None:
        parts = [c * matrix for c, matrix in zip(form.problem.coefficients(shift), form.matrices, strict=True)]
        matrix = sparse.csc_array(sum(parts[1:], parts[0]), dtype=complex)
        self._weights = form.weights
        with monitor.factoring():
            if drop == NO_FILL:
                self._factors = NoFillLU(matrix, monitor.check)
                return
            try:
                job = partial(spilu, matrix, drop, 50, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
                self._factors = interruptible(job, monitor.check)
            except RuntimeError:
                raise FactorizationError("the incomplete factors are singular; lower 'drop_tolerance'") from None

    def solve(self, block: Array, side: str = "N") -> Array:
        return np.asarray(self._factors.solve((block / self._weights).astype(complex), side) / self._weights)

    def solve_transpose(self, vector: Array) -> Array:
        return self.solve(vector[:, None], "T")[:, 0]
