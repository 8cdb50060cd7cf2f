"""The Householder-QR-inverse iteration solution (Bathe 11.3.3), each stage by LAPACK."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ....core.arrays import Array, Reals
from ....linalg.scales import ROUNDING
from ...driver import Driver, Stalled
from ...events import Step
from ...method import Method
from .family import symmetric_state
from .transformation import DefinitePair, Transformation, candidates, transformation_objection

# Each stage costs order n^3, and Stop cannot interrupt one.
_LARGEST = 2500
# Workspace for each row, which lets LAPACK use its blocked code.
_BLOCK = 64


@dataclass(frozen=True)
class HouseholderOptions:
    """There is nothing to choose."""


class _HouseholderQR(Transformation[HouseholderOptions]):
    def diagonalize(self, pair: DefinitePair) -> Array:
        """Stop is heard between the stages."""
        state, monitor = self.state, self.monitor
        step = monitor.next_step()
        if len(pair.a) == 1:
            return np.ones((1, 1))
        cholesky = _checked(*lapack.dpotrf(pair.b, lower=1))
        standard = _checked(*lapack.dsygst(pair.a, cholesky, lower=1))
        monitor.check()
        reflections, diagonal, beside, factors, _ = lapack.dsytrd(standard, lower=1, lwork=_BLOCK * len(standard))
        monitor.check()
        nus = _checked(*lapack.dsterf(diagonal, beside))
        wanted = np.sort(candidates(state, pair.eigenvalues(nus)))
        monitor.emit(Step(step, pair.eigenvalues(nus)[wanted], np.full(len(wanted), ROUNDING)))
        one_block = np.ones(len(nus), dtype=np.int32)
        # A vector that fails to converge is caught later, by its residual.
        vectors = lapack.dstein(diagonal, beside, nus[wanted], one_block, len(nus) * one_block)[0]
        monitor.check()
        vectors[1:] = lapack.dormqr("L", "N", reflections[1:, :-1], factors, vectors[1:], _BLOCK * len(nus))[0]
        return np.asarray(solve_triangular(cholesky, vectors, trans="T", lower=True))


def _checked(result: Reals, failure: int) -> Reals:
    if failure:
        raise Stalled("The matrices are too ill conditioned for a standard form. Use the method 'auto'.")
    return result


HOUSEHOLDER_QR = Method(
    "householder-qr",
    f"Householder reduction, QR for the values and inverse iteration for vectors; for at most {_LARGEST:,} unknowns.",
    HouseholderOptions,
    Driver(symmetric_state, _HouseholderQR),
    partial(transformation_objection, _LARGEST),
)
