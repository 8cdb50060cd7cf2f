"""The Householder-QR-inverse iteration solution (Bathe 11.3.3), each stage by LAPACK."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ...core.arrays import Array, Reals
from ...linalg.scales import ROUNDING
from ..events import Step
from ..method import Method
from ..monitor import Monitor
from ..problem import Pencil
from ..solution import Solution
from ..target import Request
from .quest import Quest, Stalled
from .transformation import DefinitePair, candidates, solve_by_transformation, transformation_objection

_LARGEST = 2500
_BLOCK = 64


@dataclass(frozen=True)
class HouseholderOptions:
    """There is nothing to choose."""


def _diagonalize(pair: DefinitePair, quest: Quest) -> Array:
    """Stop is heard between the stages."""
    monitor = quest.monitor
    step = monitor.next_step()
    if len(pair.a) == 1:
        return np.ones((1, 1))
    cholesky = _checked(*lapack.dpotrf(pair.b, lower=1))
    standard = _checked(*lapack.dsygst(pair.a, cholesky, lower=1))
    monitor.check()
    reflections, diagonal, beside, factors, _ = lapack.dsytrd(standard, lower=1, lwork=_BLOCK * len(standard))
    monitor.check()
    nus = _checked(*lapack.dsterf(diagonal, beside))
    wanted = np.sort(candidates(quest, pair.eigenvalues(nus)))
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


def _solve(pencil: Pencil, request: Request, options: HouseholderOptions, monitor: Monitor) -> Solution:
    return solve_by_transformation(pencil, request, monitor, _diagonalize)


HOUSEHOLDER_QR = Method(
    "householder-qr",
    f"Householder reduction, QR for the values and inverse iteration for vectors; for at most {_LARGEST:,} unknowns.",
    HouseholderOptions,
    _solve,
    partial(transformation_objection, "householder-qr", _LARGEST),
)
