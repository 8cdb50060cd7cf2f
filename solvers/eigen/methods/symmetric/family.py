"""What every method for a real symmetric pencil shares: its state, and the problems that it refuses."""

from typing import TypeAlias

import numpy as np

from ....core.arrays import Array
from ...count.sturm import SturmCheck
from ...events import Accepted
from ...method import damping_refusal
from ...monitor import Monitor
from ...problem import Pencil, Problem
from ...region import Region
from ...state import SolveState
from ...target import Request
from .pairs import Pairs, measure

SymmetricState: TypeAlias = SolveState[Pencil, Pairs, SturmCheck]


def symmetric_state(pencil: Pencil, request: Request, monitor: Monitor) -> SymmetricState:
    region = Region.of(pencil, request, real=True)
    return SolveState(pencil, request, monitor, region, Pairs.blank(0, pencil.size), SturmCheck(pencil, monitor))


def accept(state: SymmetricState, vector: Array, bound: float) -> float:
    """Keep a converged vector, and return its eigenvalue."""
    pair = measure(state.problem, np.array([vector], dtype=float))
    state.pairs = Pairs.joined([state.pairs, pair])
    value = float(pair.values[0])
    state.monitor.emit(Accepted(state.monitor.step, value, bound, pair.rows[0].copy()))
    return value


def symmetric_objection(name: str, problem: Problem, request: Request, options: object) -> str | None:
    """Why a method for real symmetric pencils cannot take this request, if it cannot."""
    if not isinstance(problem, Pencil):
        return damping_refusal(name)
    if not problem.real_symmetric:
        return f"The method '{name}' needs real symmetric matrices, and these are not. Use 'auto' or 'arnoldi'."
    if not all(np.isfinite(shift) and np.imag(shift) == 0 for shift in request.shifts):
        return f"The method '{name}' takes only real, finite shifts, as these eigenvalues are all real."
    return None


def size_objection(subject: str, problem: Problem, most: int, instead: str = "'auto' or 'lanczos'") -> str | None:
    if problem.size <= most:
        return None
    return (
        f"{subject} works on full matrices, so it takes at most {most:,} unknowns, and this model has "
        f"{problem.size:,}. Use {instead}, or a coarser mesh."
    )
