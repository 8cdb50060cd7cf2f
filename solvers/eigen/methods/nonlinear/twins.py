"""The second of two eigenvalues that have all but coalesced, as with an absorber at an exceptional point.

They share one shape, so no test on vectors can tell the second from the first found again. The determinant can: with
the known eigenvalues divided out, it still has a zero there.
"""

import numpy as np
from numpy.polynomial import polynomial

from ....core.arrays import Array
from ...shifting import factor_near
from .pairs import DampedState
from .preconditioner import Preconditioner, pole_beside

# Of the eigenvalue. Twins farther apart are found as any two modes are, and so far out the factors are accurate.
_RADIUS = 4e-3
# On that circle. The interpolant's error falls with this power of the radius over the distance to the next mode.
_POINTS = 8
# Of the eigenvalue: near enough for one step to give the shape, and far enough for T to be factored.
_BESIDE = 1e-6
# The backward error that the pair must meet if `tol` asks for less.
_ROUNDING = 1e-12


def add_twin(state: DampedState, index: int) -> None:
    """Accept an eigenvalue that lies hidden beside this elastic one, if there is one."""
    pairs, problem = state.pairs, state.problem
    known, scale = complex(pairs.elastic[index]), pairs.form.length_scale(pairs.elastic[index])
    if pairs.elastic_errors[index] > _RADIUS * scale / 10:
        return  # on so small a circle the determinant would be all rounding
    offsets = _zeros_within(state, known, _RADIUS * scale)
    if not len(offsets):
        return
    value, vector = known + complex(offsets[np.argmin(np.abs(offsets))]), pairs.vectors(np.array([index]))
    pole = Preconditioner(pairs.form, pole_beside(pairs.form, value, _BESIDE), state.monitor)
    for _ in range(2):
        vector = pole.solve(pairs.form.apply(problem.slopes(value), vector))
        vector /= np.linalg.norm(vector)
    # Residual inverse steps, which take out what the pole's distance left.
    for _ in range(3):
        errors = pairs.form.errors(np.array([value]), vector, pole.solve)
        if errors.backward[0] <= max(state.request.tol, _ROUNDING):
            pairs.accept_twin(index, value, vector[:, 0])
            return
        vector = vector - errors.corrections


def _zeros_within(state: DampedState, centre: complex, radius: float) -> Array:
    """The unknown zeros of det T in the inner half of the circle, from its centre."""
    problem, known = state.problem, state.pairs.elastic
    known = np.append(known, known[known.imag != 0].conj()) if problem.is_real else known
    # Half a step off the real axis, which a real root's circle would otherwise meet.
    turns = np.exp(2j * np.pi * (np.arange(_POINTS) + 0.5) / _POINTS)
    points = centre + radius * turns
    logarithms = np.array([factor_near(problem, complex(z), 0j, state.monitor)[1].log_det() for z in points])
    logarithms -= np.log(points[:, None] - known).sum(axis=1)
    # The far eigenvalues add exp(a z), steep in a large model. It is estimated from the moduli, and divided out.
    slope = 2 * np.mean(logarithms.real / turns)
    values = np.exp(logarithms - slope * turns - logarithms.real.mean())
    zeros = polynomial.polyroots(np.linalg.solve(np.vander(turns, increasing=True), values))
    return np.asarray(radius * zeros[np.abs(zeros) < 0.5])
