"""Methods for the split form T(s) x = 0, one file a method."""

from typing import Any

from ...method import Method
from ...problem import Problem
from ...target import Request
from .arnoldi import NONLINEAR_ARNOLDI, NonlinearArnoldiOptions
from .rational_krylov import RATIONAL_KRYLOV
from .residual_inverse import RESIDUAL_INVERSE

METHODS: tuple[Method[Any], ...] = (NONLINEAR_ARNOLDI, RESIDUAL_INVERSE, RATIONAL_KRYLOV)


def automatic(problem: Problem, request: Request) -> tuple[Method[Any], Any]:
    """The block form is the fastest for every target."""
    return NONLINEAR_ARNOLDI, NonlinearArnoldiOptions(inner="linearization")
