"""The paper's three ways to find the eigenpair of the projected problem that is wanted next (its section 3).

Each is given the pairs already dealt with, and the last step's pair if that is settled enough to be followed.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Protocol, TypeAlias

import numpy as np
from scipy import linalg

from ....core.arrays import Array, Indices
from ...count.poles import poles_of
from ...count.shapes import Wedge
from ...functions import Rational
from ...problem import SplitForm
from .newton import inverse_iteration, neighbours, rayleigh_root
from .space import Projection
from .task import Task
from .waiting import stoppable

Pair: TypeAlias = tuple[complex, Array]

_MOST_STEPS = 12
_BESIDE_POLE = 1e-9


@dataclass(frozen=True)
class Claimed:
    """The pairs dealt with, whether accepted or passed over, in the coordinates of the search space."""

    values: Array
    coordinates: Array


class Inner(Protocol):
    def __call__(self, projection: Projection, claimed: Claimed, last: Pair | None) -> Pair | None:
        """None if the space holds no further pair."""


def undamped_pairs(task: Task, projection: Projection, claimed: Claimed) -> tuple[Array, Array]:
    """The unclaimed modes of the undamped projected problem, as i omega, in rank."""
    stiffness, mass = projection.matrices[:, :, 0], projection.matrices[:, :, 1]
    shift = task.origin.lowest**2
    try:
        solve = linalg.eigh if task.problem.undamped.real_symmetric else linalg.eig
        inverses, vectors = solve(mass, stiffness + shift * mass)
    except linalg.LinAlgError:
        inverses, vectors = linalg.eig(mass, stiffness + shift * mass)
    finite = np.isfinite(inverses) & (np.abs(inverses) > 1e-14 / shift)
    values, vectors = 1j * np.sqrt(1 / inverses[finite] - shift + 0j), vectors[:, finite]
    order = _in_rank(task, projection, claimed, values, vectors)
    return values[order], vectors[:, order]


def _in_rank(task: Task, projection: Projection, claimed: Claimed, values: Array, vectors: Array) -> Indices:
    """Strike out the vector most like each claimed one. That is the paper's counting to m, made proof against gaps."""
    momenta = projection.matrices[:, :, 1] @ vectors
    sizes = np.sqrt(np.abs(np.sum(vectors.conj() * momenta, axis=0))) + np.finfo(float).tiny
    free = np.ones(len(values), dtype=bool)
    for likeness in np.abs(claimed.coordinates.conj().T @ momenta) / sizes if len(values) else ():
        free[np.argmax(likeness * free)] = False
    if isinstance(band := task.goal.widest, Wedge):
        free &= values.imag >= 0.9 * band.low
    return np.flatnonzero(free)[np.argsort(task.goal.rank(values[free]), kind="stable")]


@dataclass(frozen=True)
class InverseIteration:
    """From the next undamped mode y and the root of y^H T(s) y."""

    task: Task

    def __call__(self, projection: Projection, claimed: Claimed, last: Pair | None) -> Pair | None:
        if last is None:
            values, vectors = undamped_pairs(self.task, projection, claimed)
            if not len(values):
                return None
            start = values[0] or 1j * self.task.origin.lowest
            last = rayleigh_root(projection, start, vectors[:, 0]), vectors[:, 0]
        taken = claimed.coordinates[:, neighbours(claimed.values, last[0])]
        return inverse_iteration(projection, *last, taken, taken[:, :0], 1e-5)


@dataclass(frozen=True)
class SuccessiveLinearProblems:
    """Algorithm 3.2: solve T(mu) u = theta T'(mu) u, and move to mu - theta."""

    task: Task

    def __call__(self, projection: Projection, claimed: Claimed, last: Pair | None) -> Pair | None:
        task, pair = self.task, last
        starts = undamped_pairs(task, projection, claimed)[0] if last is None else [last[0]]
        if not len(starts):
            return None
        value = complex(starts[0] or 1j * task.origin.lowest)
        for _ in range(_MOST_STEPS):
            task.monitor.check()
            # Inverted about a point beside mu, since T(mu) becomes singular and T'(mu) may be.
            slope, offset = projection.slope(value), 1e-3 * abs(value)
            inverted = np.linalg.solve(projection.at(value) + offset * slope, slope)
            inverses, vectors = stoppable(partial(np.linalg.eig, inverted), task.monitor)
            finite = np.abs(inverses) > 1e-12 / abs(value)
            values, vectors = value + offset - 1 / inverses[finite], vectors[:, finite]
            order = _in_rank(task, projection, claimed, values, vectors)
            if not len(order):
                break
            best = order[np.argmin(np.abs(values[order] - value))]
            step, value = abs(values[best] - value), complex(values[best])
            pair = value, vectors[:, best]
            if step <= 1e-3 * task.form.reach(value):
                break
        return pair


@dataclass(frozen=True)
class SafeguardedIteration:
    """Algorithm 3.1, for T(i omega) real and symmetric. Between two poles its eigenvalues fall as omega rises.

    So they pass through zero in order, and the m-th to do so marks the m-th mode.
    """

    task: Task

    def __call__(self, projection: Projection, claimed: Claimed, last: Pair | None) -> Pair | None:
        for low, high in self._stretches():
            before, after = (int(np.sum(np.linalg.eigvalsh(projection.at(1j * end).real) < 0)) for end in (low, high))
            number = before + int(np.sum((claimed.values.imag > low) & (claimed.values.imag < high)))
            if number < after:
                start = last[0].imag if last else claimed.values.imag.max(initial=low)
                return self._iterate(projection, number, float(np.clip(start, low, high)), low, high)
        return None

    def _stretches(self) -> list[tuple[float, float]]:
        task = self.task
        first = max(0.9 * task.goal.start.imag, task.origin.floor(task.values))
        poles = [pole.location for pole in poles_of(task.problem)]
        stops = sorted(pole.imag for pole in poles if pole.imag > first and abs(pole.real) <= _BESIDE_POLE * abs(pole))
        edges = [first, *stops, 1e6 * max([first, task.origin.lowest, *stops])]
        return [(low * (1 + _BESIDE_POLE), high * (1 - _BESIDE_POLE)) for low, high in pairwise(edges)]

    def _iterate(self, projection: Projection, number: int, omega: float, low: float, high: float) -> Pair:
        """The sign of the m-th eigenvalue narrows a bracket, which is halved where u^T T u has no root in it."""
        for _ in range(100):
            levels, vectors = linalg.eigh(projection.at(1j * omega).real, subset_by_index=(number, number))
            low, high = (omega, high) if levels[0] > 0 else (low, omega)
            root = rayleigh_root(projection, 1j * omega, vectors[:, 0]).imag
            if abs(root - omega) <= 1e-9 * omega or high - low <= 1e-14 * high:
                return 1j * root, vectors[:, 0].astype(complex)
            omega = root if low < root < high else (low * high) ** 0.5
        return 1j * omega, vectors[:, 0].astype(complex)


def is_conservative(problem: SplitForm) -> bool:
    """Whether T is real and symmetric on the imaginary axis: its functions are real and even."""
    functions = [term.function for term in problem.terms]
    even = all(isinstance(f, Rational) and not any((*f.numerator[1::2], *f.denominator[1::2])) for f in functions)
    return even and problem.symmetric and problem.is_real
