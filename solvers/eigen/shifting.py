"""Factoring a problem at a shift, moving the shift if that one cannot be trusted."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from ..linalg.factorization import Factorization, FactorizationError, MatrixFamily
from .monitor import Monitor
from .problem import Problem

Scalar = TypeVar("Scalar", float, complex)

# Multiples of the nudge. They grow unevenly, so that evenly spaced eigenvalues cannot meet them all.
_NUDGES = (0, 1, 7, 53)


def factor_near(
    problem: Problem, shift: Scalar, nudge: Scalar, monitor: Monitor, multiples: Sequence[float] = _NUDGES
) -> tuple[Scalar, Factorization]:
    """The shift used, and its factors. It moves by growing `multiples` of `nudge`, so a zero nudge keeps it exact."""
    shifts = [shift + multiple * nudge for multiple in multiples]
    return first_factored(problem.family, problem.coefficients, shifts, monitor)


def first_factored(
    family: MatrixFamily, coefficients: Callable[[Scalar], Sequence[complex]], shifts: list[Scalar], monitor: Monitor
) -> tuple[Scalar, Factorization]:
    """The first shift whose factors pass their check. If none does SuperLU tries them all; then FactorizationError."""
    failure = None
    for route in (partial(family.factor, interrupt=monitor.interrupt), family.factor_with_superlu):
        for shift in dict.fromkeys(shifts):
            try:
                with monitor.factoring():
                    return shift, route(coefficients(shift))
            except FactorizationError as error:
                failure = error
    raise FactorizationError(f"no factorization near the shift {shifts[0]:.6g} could be trusted: {failure}")
