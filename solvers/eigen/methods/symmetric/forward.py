"""Forward iteration with a shift (Bathe 11.2.2 and 11.2.3), which finds the mode farthest from the shift."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ....linalg.factorization import Factorization, FactorizationError, MatrixFamily
from ...count.inertia import InertiaCounter
from ...count.sturm import bracket
from ...driver import Driver, Stalled
from ...events import Shift, Step
from ...method import Method, option
from ...monitor import Monitor
from ...problem import Pencil, Problem
from ...state import Gap
from ...target import Largest, Request
from .deflation import Deflation
from .family import SymmetricState, symmetric_state
from .vector_iteration import DeflationOptions, Iterate, VectorIteration, iteration_objection, mass_norm

# Steps grow with the ratio of the largest eigenvalue to the gaps between the lowest, so low modes are
# refused past this many unknowns, or past this ratio of the largest eigenvalue to the second elastic one.
_LARGEST_FOR_LOW_MODES = 1500
_WIDEST_SPECTRUM = 2e4
# After so many steps the history is thinned, as one mode may take tens of thousands.
_EVERY_STEP_SHOWN = 50


@dataclass(frozen=True)
class ForwardOptions(DeflationOptions):
    patience: int = option(200, "Steps at one shift before it starts to follow the error; 0 never moves it")
    max_steps: int = option(50000, "Steps on one mode before it gives up", least=2)


def judged(space: Deflation, vector: Array, mass: Factorization) -> tuple[Iterate, Array]:
    """An M-normalized x with its Rayleigh quotient rho, and the residual r = M^-1 K x - rho x."""
    force = space.pencil.stiffness @ vector
    value = float(vector @ force)
    residual = mass.solve(force) - value * vector
    space.deflate(residual)
    return Iterate(vector, value, mass_norm(space.pencil, residual), space.rounding(vector, value)), residual


def forward_step(space: Deflation, iterate: Iterate, residual: Array, shift: float) -> Array:
    """The solution z of M z = (K - shift M) x, deflated and M-normalized."""
    vector = residual + (iterate.value - shift) * iterate.vector
    space.deflate(vector)
    return np.asarray(vector / mass_norm(space.pencil, vector))


def _offset_of_error(space: Deflation, iterate: Iterate, residual: Array, side: float) -> float:
    """How far the residual's Rayleigh quotient lies from the value, with the sign of `side`.

    A step shifted to there wipes out the main part of the error. Taken one step late, as Barzilai and Borwein do with
    gradients, such shifts part close eigenvalues in far fewer steps than any fixed one.
    """
    quotient = float(residual @ (space.pencil.stiffness @ residual)) / iterate.error**2
    return float(np.copysign(quotient - iterate.value, side))


def _iterate(state: SymmetricState, space: Deflation, shift: float, options: ForwardOptions) -> float:
    monitor, vector, max_steps = state.monitor, space.start(), options.max_steps
    vector /= mass_norm(space.pencil, vector)
    with monitor.factoring():
        mass = MatrixFamily([space.pencil.mass], symmetric=True).factor([1.0], monitor.interrupt)
    monitor.emit(Shift(monitor.step, shift))
    offset = None
    for count in range(max_steps):
        step = monitor.next_step()
        iterate, residual = judged(space, vector, mass)
        done = iterate.converged(state)
        if done or count % (1 + count // _EVERY_STEP_SHOWN) == 0:
            monitor.emit(Step(step, np.array([iterate.value]), np.array([iterate.bound(state)])))
        if done:
            return space.lock(vector, iterate.bound(state))
        vector = forward_step(space, iterate, residual, shift if offset is None else iterate.value + offset)
        if 0 < options.patience <= count:
            offset = _offset_of_error(space, iterate, residual, shift - iterate.value)
    raise Stalled(
        f"Forward iteration had not converged after {max_steps:,} steps, as other eigenvalues lie close to "
        f"{iterate.value:.6g}. Try a larger max_steps, or the method 'lanczos'."
    )


def _from_the_top(state: SymmetricState, gap: Gap) -> bool:
    """Modes come in order from one end of the spectrum, so take the end that is fewer modes away."""
    centre = state.region.centre.real
    if np.isinf(centre):
        return centre > 0
    place = centre if state.region.quota else bracket(state, gap)[0].shift
    return 2 * state.counter.edge(place, 1.0).below > state.counter.finite


class _ForwardIteration(VectorIteration[ForwardOptions]):
    solves_with_mass = True

    def converge(self, gap: Gap) -> float:
        state, shift = self.state, self.state.user_shift
        if shift is None:
            shift = (state.counter.lower_bound if _from_the_top(state, gap) else state.counter.upper_bound).shift
        return _iterate(state, self.space, float(shift.real), self.options)


def _objection(name: str, problem: Problem, request: Request, options: ForwardOptions) -> str | None:
    objection = iteration_objection(name, problem, request, options)
    if objection is not None or not isinstance(problem, Pencil):
        return objection
    if not problem.mass.diagonal().all() or problem.checked_mass.singular:
        return "The method 'forward' solves with the mass matrix, and this one is singular. Use 'inverse' or 'auto'."
    if not isinstance(request.target, Largest) and (problem.size > _LARGEST_FOR_LOW_MODES or _is_wide(problem)):
        return (
            "The method 'forward' converges to the largest modes, and would take too long to reach others in a model "
            "this large or this stiff. Ask for the largest modes, or use 'inverse' or 'auto'."
        )
    return None


def _is_wide(pencil: Pencil) -> bool:
    """Whether several elastic modes crowd into a sliver at the bottom of the spectrum."""
    counter = InertiaCounter(pencil, Monitor())
    try:
        negative, rigid = counter.enclose(counter.just_below_zero, -counter.just_below_zero)
        low = counter.edge(pencil.scales.largest / _WIDEST_SPECTRUM, 1.0)
    except FactorizationError:
        return True
    return low.below - (rigid.below - negative.below) > 1


FORWARD = Method(
    "forward",
    "Forward iteration: converges linearly to the mode farthest from the shift; for the largest few modes.",
    ForwardOptions,
    Driver(symmetric_state, _ForwardIteration),
    _objection,
    takes_start=True,
)
