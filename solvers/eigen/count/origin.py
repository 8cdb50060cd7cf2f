"""What lies at and near s = 0: the rigid modes, and how closely a contour may pass them."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Reals
from ...core.errors import RowError
from ...linalg.factorization import Factorization, FactorizationError
from ...linalg.scales import ROUNDING, Scales
from ..monitor import Monitor
from ..problem import SplitForm
from ..rounding import unstrained
from ..shifting import first_factored
from .pencil_checks import MECHANISM, check_pencil

# The six rigid modes of one free body, and two elastic ones to show that there are no more.
_WIDTH = 8
# The shift is at rounding level, so each sweep favours the null space by many orders; the rest may stay rough.
_SWEEPS = 3
# The backward error of a null vector: rounding, with room for its growth in the solves.
_NULL_RESIDUAL = 1e-11
# Multiples of the first shift. Even the last lies far below a typical eigenvalue.
_SHIFT_GROWTHS = (1, 30, 1e3, 1e6)
# Shares of the lowest frequency: a contour leaves out so little round zero, and never so much as to near a mode.
_USUAL_CLEARANCE, _GREATEST_CLEARANCE = 1e-3, 0.3

CLEAR_OF_NOISE = 300
"""In units of `Origin.noise`. The error of T there is 1 / 300^2 of its least eigenvalue, so its factors are sound."""
WITHIN_NOISE = 30
"""In the same units, which are only an estimate: a root or a rate of decay under this cannot be told from zero."""


@dataclass(frozen=True)
class Origin:
    rigid: Array
    """Columns that span the null space of T(0)."""
    order: int
    """Of the zero of det T: two for a rigid mode, but one if viscous damping resists it."""
    noise: float
    """Rounding scatters those zeros about this far."""
    softest: Array
    """Roughly the lowest elastic modes."""
    lowest: float
    """Roughly the lowest elastic frequency."""

    def clearance(self, values: Array) -> float:
        """The least |s| that a contour covers: far below every mode, yet clear of the noise."""
        lowest = min(self.lowest, np.abs(values[values != 0]).min(initial=np.inf))
        return float(min(max(_USUAL_CLEARANCE * lowest, CLEAR_OF_NOISE * self.noise), _GREATEST_CLEARANCE * lowest))


def examine_origin(problem: SplitForm, monitor: Monitor) -> Origin:
    """By block inverse iteration, with a block that is widened until it holds an elastic mode too."""
    with np.errstate(all="ignore"):
        at_rest = np.array(problem.coefficients(0.0), dtype=complex)
    regular = bool(np.isfinite(at_rest).all())
    # Half way from K to T(0): a material that relaxes completely, or is all in a term, is still no mechanism.
    weights = np.where(np.isfinite(at_rest), at_rest / 2, 0)
    weights = weights.real + abs(weights.imag) if problem.real_matrices else weights
    weights[0] = 1
    stiffness = problem.family.combination(list(weights))
    scales = Scales(stiffness, problem.mass)
    stiffnesses = _positive(problem, scales.stiffnesses)
    factors, width = _factor(problem, weights, 100 * ROUNDING * scales.typical, monitor), _WIDTH
    while True:
        block = _iterated(problem, factors, np.sqrt(stiffnesses), min(width, problem.size), monitor)
        _, energies, turn = np.linalg.svd(block.conj().T @ (stiffness @ block))
        block = block @ turn.conj().T
        null = (energies <= 2 * ROUNDING) & regular
        null[null] = problem.backward_errors(np.zeros(null.sum()), block[:, null]) <= _NULL_RESIDUAL
        if null.sum() <= width - 2 or width >= problem.size:
            break
        width *= 2
    masses = np.maximum(np.abs(np.einsum("ij,ij->j", block.conj(), problem.mass @ block)), 1e-30 / scales.typical)
    null &= unstrained(energies / masses, np.where(null, np.inf, -1.0))
    lowest = float(np.sqrt(np.min(energies / masses, where=~null & (energies > 0), initial=scales.largest)))
    noise = float(np.sqrt(np.max(ROUNDING / masses[null], initial=0.0)))
    rigid = _mass_orthonormal(problem, block[:, null])
    return Origin(rigid, _order(problem, rigid, noise), noise, block[:, ~null], lowest)


def _positive(problem: SplitForm, stiffnesses: Reals) -> Reals:
    """An unknown that only a dashpot holds takes the least stiffness as its scale. One with no entries is refused."""
    if stiffnesses.all():
        return stiffnesses
    for row in np.flatnonzero(sum(abs(matrix).sum(axis=1) for matrix in problem.matrices) == 0)[:1]:
        raise RowError(MECHANISM, row)
    return np.where(stiffnesses > 0, stiffnesses, stiffnesses[stiffnesses > 0].min(initial=1.0))


def _factor(problem: SplitForm, weights: Array, shift: float, monitor: Monitor) -> Factorization:
    shifts = [growth * shift for growth in _SHIFT_GROWTHS]
    try:
        return first_factored(problem.family, lambda moved: [weights[0], moved, *weights[2:]], shifts, monitor)[1]
    except FactorizationError:
        if problem.undamped.real_symmetric:
            check_pencil(problem.undamped, monitor)  # which can say where
        raise FactorizationError("some motion has neither stiffness nor mass") from None


def _iterated(problem: SplitForm, factors: Factorization, weights: Reals, width: int, monitor: Monitor) -> Array:
    """Columns that are orthonormal once multiplied by the weights."""
    scale = weights[:, None]
    forces = np.random.default_rng(0).standard_normal((problem.size, width)) * scale
    for _ in range(_SWEEPS):
        monitor.check()
        with monitor.timing("solve"):
            block = np.linalg.qr(scale * factors.solve(forces))[0] / scale
        forces = problem.mass @ block
    return np.asarray(block)


def _mass_orthonormal(problem: SplitForm, block: Array) -> Array:
    gram = block.conj().T @ (problem.mass @ block)
    squares, turn = np.linalg.eigh((gram + gram.conj().T) / 2)
    return np.asarray(block @ turn / np.sqrt(np.where(squares == 0, 1, np.abs(squares))))


def _order(problem: SplitForm, rigid: Array, noise: float) -> int:
    if not rigid.shape[1]:
        return 0
    slopes = problem.slopes(1j * noise)[2:]
    forces = sum(slope * (term.matrix @ rigid) for slope, term in zip(slopes, problem.terms, strict=True))
    rates = np.linalg.svd(rigid.conj().T @ (forces + 0 * rigid), compute_uv=False)
    return int(2 * rigid.shape[1] - np.count_nonzero(rates > WITHIN_NOISE * noise))
