"""What the transformation methods share (Bathe 11.3): full matrices in, the wanted eigenvectors out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Indices, Reals
from ...core.errors import InputError
from ..events import Accepted
from ..monitor import Monitor
from ..problem import Pencil, Problem
from ..solution import Solution
from ..target import Interval, Largest, Request
from .deflation import GramSchmidt
from .iteration import inverse_iteration
from .pairs import measure
from .quest import Gap, Quest, size_objection
from .screening import real_symmetric_objection
from .selection import Ranking, in_interval, nearest

_SOUND = 1e-11
_SPARE = 6


@dataclass(frozen=True)
class DefinitePair:
    """A x = nu B x, which has the pencil's eigenvectors. B is positive definite, with a unit diagonal."""

    a: Reals
    b: Reals
    scale: Reals
    shift: float | None
    """A is M and B is K - shift M, which suits low modes and any mass. With no shift they are K and M."""

    @classmethod
    def of(cls, quest: Quest) -> "DefinitePair":
        pencil, shift = quest.pencil, None
        a, b = pencil.stiffness.toarray(), pencil.mass.toarray()
        if pencil.checked_mass.singular or not isinstance(quest.request.target, Largest):
            if quest.staircase.surplus:
                raise InputError("Some motion without mass has negative stiffness, which needs the method 'auto'.")
            shift = 2 * quest.staircase.floor().shift - 1e-2 * pencil.scales.typical
            a, b = b, a - shift * b
        scale = 1 / np.sqrt(b.diagonal())
        return cls(a * np.outer(scale, scale), b * np.outer(scale, scale), scale, shift)

    def eigenvalues(self, nus: Reals) -> Reals:
        return nus if self.shift is None else self.shift + 1 / np.maximum(nus, 1e-30 * nus.max())


Diagonalize = Callable[[DefinitePair, Quest], Array]
"""Gives, as columns, the vectors x of the values that `candidates` picks."""


def candidates(quest: Quest, values: Reals) -> Indices:
    """The places of the values that the goal takes, best first, and of a few more, which may prove to tie."""
    goal, finite = quest.goal, np.argsort(values)[: quest.staircase.finite]
    if isinstance(goal, Ranking):
        return finite[np.argsort(goal.distance(values[finite]))[: goal.count + _SPARE]]
    outside = np.maximum(goal.low - values[finite], values[finite] - goal.high)
    return finite[np.argsort(outside)[: np.count_nonzero(outside <= 0) + _SPARE]]


def solve_by_transformation(pencil: Pencil, request: Request, monitor: Monitor, diagonalize: Diagonalize) -> Solution:
    quest, fresh = Quest(pencil, request, monitor), True

    def seek(gap: Gap) -> None:
        nonlocal fresh
        if fresh:
            fresh = False
            pair = DefinitePair.of(quest)
            with monitor.timing("transform"):
                vectors = diagonalize(pair, quest)
            _keep_wanted(quest, vectors * pair.scale[:, None])
        else:
            # Rounding spoils the far end of a wide spectrum. Inverse iteration finds those vectors again.
            inverse_iteration(quest, GramSchmidt(quest), quest.shift(gap), lambda step: step > 3, 100)

    return quest.pursue(seek)


def _keep_wanted(quest: Quest, vectors: Array) -> None:
    pairs, goal = measure(quest.pencil, np.array(vectors.T, order="C")), quest.goal
    if isinstance(goal, Interval):
        low, high = quest.staircase.enclose(goal.low, goal.high)
        wanted = in_interval(pairs, Interval(low.shift, high.shift))
    else:
        wanted = nearest(pairs, goal, quest.request.tol)[0]
    quest.pairs = pairs = pairs.where(wanted & (pairs.scaled_residuals <= _SOUND))
    for value, residual, row in zip(pairs.values, pairs.residuals, pairs.rows, strict=True):
        quest.monitor.emit(Accepted(quest.monitor.step, float(value), float(residual), row.copy()))


def transformation_objection(name: str, most: int, problem: Problem, request: Request, options: object) -> str | None:
    objection = real_symmetric_objection(name, problem, request) or size_objection(
        f"The method '{name}'", problem, most
    )
    if objection is None and request.shifts:
        return f"The method '{name}' finds all modes at once and takes no shifts. Remove them, or use 'lanczos'."
    return objection
