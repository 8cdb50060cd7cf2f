"""Inverse iteration with a shift (Bathe 11.2.1 and 11.2.3)."""

from dataclasses import dataclass

from ...count.sturm import next_shift
from ...driver import Driver
from ...method import Method, option
from ...state import Gap
from .family import symmetric_state
from .vector_iteration import DeflationOptions, VectorIteration, inverse_iteration, iteration_objection


@dataclass(frozen=True)
class InverseOptions(DeflationOptions):
    patience: int = option(30, "Steps at one shift before it moves to the Rayleigh quotient; 0 never moves it")
    max_steps: int = option(1000, "Steps on one mode before it gives up", least=2)


class _InverseIteration(VectorIteration[InverseOptions]):
    def converge(self, gap: Gap) -> float:
        shift = next_shift(self.state, gap)
        return inverse_iteration(self.state, self.space, shift, self._moves, self.options.max_steps)

    def _moves(self, step: int) -> bool:
        return self.options.patience > 0 and step % self.options.patience == 0


INVERSE = Method(
    "inverse",
    "Inverse iteration: converges linearly to the mode nearest the shift; for a few modes.",
    InverseOptions,
    Driver(symmetric_state, _InverseIteration),
    iteration_objection,
    takes_start=True,
)
