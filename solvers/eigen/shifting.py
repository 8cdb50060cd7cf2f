"""Factoring a problem at a shift, moving the shift if that one cannot be trusted."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from ..linalg.factorization import Factorization, FactorizationError
from .monitor import Monitor
from .problem import Problem

Scalar = TypeVar("Scalar", float, complex)

# Multiples of the nudge. They grow unevenly, so that evenly spaced eigenvalues cannot meet them all.
_NUDGES = (0, 1, 7, 53)


def factor_near(
    problem: Problem, shift: Scalar, nudge: Scalar, monitor: Monitor, multiples: Sequence[float] = _NUDGES
) -> tuple[Scalar, Factorization]:
    """Return the shift used and its checked factors.

    On failure the shift moves by growing `multiples` of `nudge`, then SuperLU tries the same places.
    A zero nudge keeps the shift exact. Raises FactorizationError if nothing passes.
    """
    family = problem.family
    routes: tuple[Callable[[Sequence[complex]], Factorization], ...] = (
        partial(family.factor, interrupt=monitor.interrupt),
        family.factor_with_superlu,
    )
    failure = None
    for route in routes:
        for moved in dict.fromkeys(shift + multiple * nudge for multiple in multiples):
            monitor.check()
            monitor.factorizations += 1
            try:
                with monitor.timing("factorize"):
                    return moved, route(problem.coefficients(moved))
            except FactorizationError as error:
                failure = error
    raise FactorizationError(f"no factorization near the shift {shift:.6g} could be trusted: {failure}")
