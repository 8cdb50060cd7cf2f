"""Section 3 of Voss's paper: three ways to find the eigenpair of the projected problem that is wanted next.

Each is given the locked pairs, and the last step's pair if that is accurate enough to go on from.
Each returns None if the space holds no further pair.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy import linalg

from ....core.arrays import Array, Indices
from ....linalg.threads import interruptible
from ...count.poles import poles_of
from ...functions import Rational
from ...problem import SplitForm
from ...shapes import Wedge
from .pairs import DampedState
from .projected_problem import ProjectedProblem, inverse_iteration, neighbours, rayleigh_root

Pair: TypeAlias = tuple[complex, Array]

# Successive linear problems converge quadratically, and the outer iteration goes on from wherever they stop.
_MOST_STEPS = 12
# Relative. T is infinite at a pole, so an interval ends this far short of it.
_BESIDE_POLE = 1e-9


@dataclass(frozen=True)
class Locked:
    """The converged pairs, whether accepted or passed over, in the coordinates of the search space."""

    values: Array
    coordinates: Array


def undamped_pairs(state: DampedState, projected: ProjectedProblem, locked: Locked) -> tuple[Array, Array]:
    """The unlocked modes of the undamped projected problem, as i omega, in rank."""
    stiffness, mass = projected.matrices[:, :, 0], projected.matrices[:, :, 1]
    shift = state.pairs.origin.lowest**2
    try:
        solve = linalg.eigh if state.problem.undamped.real_symmetric else linalg.eig
        inverses, vectors = solve(mass, stiffness + shift * mass)
    except linalg.LinAlgError:
        inverses, vectors = linalg.eig(mass, stiffness + shift * mass)
    finite = np.isfinite(inverses) & (np.abs(inverses) > 1e-14 / shift)
    values, vectors = 1j * np.sqrt(1 / inverses[finite] - shift + 0j), vectors[:, finite]
    order = _in_rank(state, projected, locked, values, vectors)
    return values[order], vectors[:, order]


def _in_rank(state: DampedState, projected: ProjectedProblem, locked: Locked, values: Array, vectors: Array) -> Indices:
    """Strike out the vector most like each locked one. That is the paper's counting to m, allowing for gaps."""
    momenta = projected.matrices[:, :, 1] @ vectors
    sizes = np.sqrt(np.abs(np.sum(vectors.conj() * momenta, axis=0))) + np.finfo(float).tiny
    free = np.ones(len(values), dtype=bool)
    for likeness in np.abs(locked.coordinates.conj().T @ momenta) / sizes if len(values) else ():
        free[np.argmax(likeness * free)] = False
    if isinstance(band := state.region.bounds, Wedge):
        free &= values.imag >= 0.9 * band.low
    return np.flatnonzero(free)[np.argsort(state.region.rank(values[free]), kind="stable")]


def _inverse(state: DampedState, projected: ProjectedProblem, locked: Locked, last: Pair | None) -> Pair | None:
    """Inverse iteration, from the next undamped mode y and the root of y^H T(s) y."""
    if last is None:
        values, vectors = undamped_pairs(state, projected, locked)
        if not len(values):
            return None
        start = values[0] or 1j * state.pairs.origin.lowest
        last = rayleigh_root(projected, start, vectors[:, 0]), vectors[:, 0]
    taken = locked.coordinates[:, neighbours(locked.values, last[0])]
    return inverse_iteration(projected, *last, taken, taken[:, :0], 1e-5)


def _successive(state: DampedState, projected: ProjectedProblem, locked: Locked, last: Pair | None) -> Pair | None:
    """Algorithm 3.2, successive linear problems: solve T(mu) u = theta T'(mu) u, and move to mu - theta."""
    pair = last
    starts = undamped_pairs(state, projected, locked)[0] if last is None else [last[0]]
    if not len(starts):
        return None
    value = complex(starts[0] or 1j * state.pairs.origin.lowest)
    for _ in range(_MOST_STEPS):
        state.monitor.check()
        # Inverted about a point beside mu, since T(mu) becomes singular and T'(mu) may be.
        slope, offset = projected.slope(value), 1e-3 * abs(value)
        inverted = np.linalg.solve(projected.at(value) + offset * slope, slope)
        inverses, vectors = interruptible(partial(np.linalg.eig, inverted), state.monitor.check)
        finite = np.abs(inverses) > 1e-12 / abs(value)
        values, vectors = value + offset - 1 / inverses[finite], vectors[:, finite]
        order = _in_rank(state, projected, locked, values, vectors)
        if not len(order):
            break
        best = order[np.argmin(np.abs(values[order] - value))]
        step, value = abs(values[best] - value), complex(values[best])
        pair = value, vectors[:, best]
        if step <= 1e-3 * state.pairs.form.length_scale(value):
            break
    return pair


def _safeguarded(state: DampedState, projected: ProjectedProblem, locked: Locked, last: Pair | None) -> Pair | None:
    """Algorithm 3.1, for T(i omega) real and symmetric. Between two poles its eigenvalues fall as omega rises.

    So they pass through zero in order, and the m-th to do so marks the m-th mode.
    """
    for low, high in _intervals(state):
        before, after = (int(np.sum(np.linalg.eigvalsh(projected.at(1j * end).real) < 0)) for end in (low, high))
        number = before + int(np.sum((locked.values.imag > low) & (locked.values.imag < high)))
        if number < after:
            start = last[0].imag if last else locked.values.imag.max(initial=low)
            return _bracketed(projected, number, float(np.clip(start, low, high)), low, high)
    return None


def _intervals(state: DampedState) -> list[tuple[float, float]]:
    first = max(0.9 * state.region.centre.imag, state.pairs.origin.clearance(state.pairs.elastic))
    poles = [pole.location for pole in poles_of(state.problem)]
    stops = sorted(pole.imag for pole in poles if pole.imag > first and abs(pole.real) <= _BESIDE_POLE * abs(pole))
    edges = [first, *stops, 1e6 * max([first, state.pairs.origin.lowest, *stops])]
    return [(low * (1 + _BESIDE_POLE), high * (1 - _BESIDE_POLE)) for low, high in pairwise(edges)]


def _bracketed(projected: ProjectedProblem, number: int, omega: float, low: float, high: float) -> Pair:
    """The sign of the m-th eigenvalue narrows a bracket, which is halved where u^T T u has no root in it."""
    for _ in range(100):
        levels, vectors = linalg.eigh(projected.at(1j * omega).real, subset_by_index=(number, number))
        low, high = (omega, high) if levels[0] > 0 else (low, omega)
        root = rayleigh_root(projected, 1j * omega, vectors[:, 0]).imag
        if abs(root - omega) <= 1e-9 * omega or high - low <= 1e-14 * high:
            return 1j * root, vectors[:, 0].astype(complex)
        omega = root if low < root < high else (low * high) ** 0.5
    return 1j * omega, vectors[:, 0].astype(complex)


INNER_SOLVERS = {"inverse": _inverse, "successive": _successive, "safeguarded": _safeguarded}


def is_conservative(problem: SplitForm) -> bool:
    """Whether T is real and symmetric on the imaginary axis: its functions are real and even."""
    functions = [term.function for term in problem.terms]
    even = all(isinstance(f, Rational) and not any((*f.numerator[1::2], *f.denominator[1::2])) for f in functions)
    return even and problem.symmetric and problem.is_real
