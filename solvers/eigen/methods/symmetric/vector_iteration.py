"""One vector at a time (Bathe 11.2): the inverse step, the loop round it, and the Sturm check after it."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ....core.arrays import Array
from ....linalg.factorization import Factorization
from ...driver import Iteration, Stalled
from ...events import Phase, Restart, Shift, Step
from ...method import option
from ...problem import Pencil, Problem
from ...state import Gap
from ...target import Request
from .deflation import LARGEST_DEFLATED_MATRIX, Deflation, GramSchmidt, MatrixDeflation
from .family import SymmetricState, size_objection, symmetric_objection


@dataclass(frozen=True)
class DeflationOptions:
    deflation: str = option(
        "gram-schmidt",
        f"How the modes found are kept out; matrix deflation takes at most {LARGEST_DEFLATED_MATRIX} unknowns",
        choices=("gram-schmidt", "matrix"),
    )


OptionsT = TypeVar("OptionsT", bound=DeflationOptions)


def iteration_objection(name: str, problem: Problem, request: Request, options: DeflationOptions) -> str | None:
    objection = symmetric_objection(name, problem, request, options)
    if objection is None and options.deflation == "matrix":
        return size_objection("Matrix deflation", problem, LARGEST_DEFLATED_MATRIX, "deflation=gram-schmidt")
    return objection


@dataclass(frozen=True)
class Iterate:
    vector: Array
    """M-normalized."""
    value: float
    """Its Rayleigh quotient."""
    error: float
    """Some eigenvalue lies this near to the value."""
    rounding: float

    def bound(self, state: SymmetricState) -> float:
        """The error as a share of the value, to be read against tol. Rounding sets the scale of a rigid mode."""
        return self.error / (abs(self.value) + self.rounding / state.request.tol)

    def converged(self, state: SymmetricState) -> bool:
        return self.error <= vector_accuracy(state) * abs(self.value) + self.rounding


def vector_accuracy(state: SymmetricState) -> float:
    """Each vector is deflated from all that follow, so it must be better than the values need."""
    return min(state.request.tol, 1e-8) / 100


def mass_norm(pencil: Pencil, vector: Array) -> float:
    return float(np.sqrt(abs(vector @ (pencil.mass @ vector))))


def inverse_step(space: Deflation, vector: Array, shift: float, factors: Factorization) -> Iterate:
    """Equations 11.50 to 11.53, from an M-normalized x to the solution z of (K - shift M) z = M x.

    The residual of z at its Rayleigh quotient is M times the part of x that is not along z, which gives the error.
    """
    momentum = space.pencil.mass @ vector
    image = factors.solve(momentum)
    space.deflate(image)
    length = mass_norm(space.pencil, image)
    image /= length
    cosine = float(image @ momentum)
    value = shift + cosine / length
    error = mass_norm(space.pencil, vector - cosine * image) / length
    return Iterate(image, value, error, space.rounding(image, value))


def inverse_iteration(
    state: SymmetricState, space: Deflation, shift: float, moves: Callable[[int], bool], max_steps: int
) -> float:
    """Find one more mode and return its eigenvalue. After each step that `moves` picks, the quotient is the shift."""
    monitor, vector = state.monitor, space.start()
    vector /= mass_norm(space.pencil, vector)
    factors = None
    for count in range(1, max_steps + 1):
        if factors is None:
            shift, factors = space.factor(shift)
            monitor.emit(Shift(monitor.step, shift))
        step = monitor.next_step()
        with monitor.timing("solve"):
            iterate = inverse_step(space, vector, shift, factors)
        vector = iterate.vector
        monitor.emit(Step(step, np.array([iterate.value]), np.array([iterate.bound(state)])))
        if count > 1 and iterate.converged(state):
            return space.lock(vector, iterate.bound(state))
        if moves(count):
            shift, factors = iterate.value, None
    raise Stalled(
        f"The iteration had not converged after {max_steps:,} steps, near the eigenvalue {iterate.value:.6g}. "
        "Try a shift nearer to it, a larger max_steps, or the method 'lanczos'."
    )


class VectorIteration(Iteration[SymmetricState, OptionsT]):
    """One mode a search: from a random vector, with the modes found deflated, and a Sturm check to name it."""

    solves_with_mass = False
    """Matrix deflation scales the unknowns by the diagonal of the matrix that is solved with."""

    def __init__(self, state: SymmetricState, options: OptionsT) -> None:
        super().__init__(state, options)
        sizes = state.problem.scales.masses if self.solves_with_mass else state.problem.scales.stiffnesses
        self.space: Deflation = MatrixDeflation(state, sizes) if options.deflation == "matrix" else GramSchmidt(state)

    @abstractmethod
    def converge(self, gap: Gap) -> float:
        """Find one more mode and return its eigenvalue."""

    def search(self, gap: Gap) -> None:
        state, monitor = self.state, self.monitor
        if len(state.pairs):
            monitor.emit(Restart(monitor.step, "From a random vector, with the modes found deflated"))
        value = self.converge(gap)
        # Counted just above the value, so a repeated one goes by the last number of its group.
        reach = 4 * max(state.request.tol, 1e-8) * abs(value) + 4 * state.pairs.errors[-1]
        monitor.emit(Phase(f"Solving: reached mode {state.counter.edge(value + reach, 1.0).below}"))
