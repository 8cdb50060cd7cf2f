"""Rayleigh quotient iteration (Bathe 11.2.4)."""

from dataclasses import dataclass

from ...count.sturm import next_shift
from ...driver import Driver
from ...method import Method, option
from ...state import Gap
from .family import symmetric_state
from .vector_iteration import DeflationOptions, VectorIteration, inverse_iteration, iteration_objection

# Cubic convergence takes a handful of steps; this only ends a cycle between two modes.
_MAX_STEPS = 100


@dataclass(frozen=True)
class RayleighOptions(DeflationOptions):
    warm_up: int = option(4, "Steps at the first shift, which draw the vector toward the mode nearest it", least=1)


class _RayleighIteration(VectorIteration[RayleighOptions]):
    def converge(self, gap: Gap) -> float:
        shift, warm_up = next_shift(self.state, gap), self.options.warm_up
        return inverse_iteration(self.state, self.space, shift, lambda step: step >= warm_up, warm_up + _MAX_STEPS)


RAYLEIGH = Method(
    "rayleigh",
    "Rayleigh quotient iteration: converges cubically at one factorization a step, to a mode that a Sturm check names.",
    RayleighOptions,
    Driver(symmetric_state, _RayleighIteration),
    iteration_objection,
    takes_start=True,
)
