"""Neumaier's residual inverse iteration: algorithm 2.1 of Voss's paper, started from a guess at each mode."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ....linalg.strips import product
from ...driver import Driver
from ...method import Method, option
from .pairs import DampedState, damped_objection, damped_state
from .preconditioner import Preconditioner, pole_beside
from .projected_problem import scalar_root
from .projection import ProjectionSearch, RitzGuesses
from .scaled import column_dots

# Each pole stands ten times nearer the value; past the fifth, T(sigma) would be singular to within `tol`.
_MOST_POLES = 5


@dataclass(frozen=True)
class ResidualInverseOptions:
    slow_ratio: float = option(0.5, "A new pole is taken when a step leaves more than this share of the residual.")
    max_steps: int = option(60, "The most steps for one mode.", least=1)


class _ResidualInverse(ProjectionSearch[ResidualInverseOptions]):
    def converge(self, guesses: RitzGuesses) -> None:
        guesses.poles.clear()
        for batch in guesses.batches(self.state, 1):
            _iterate(self.state, self.options, guesses.values[batch], guesses.vectors(batch))


def _iterate(state: DampedState, options: ResidualInverseOptions, values: Array, vector: Array) -> None:
    """The error shrinks by about |sigma - lambda| / gap a step, so each new pole stands closer."""
    form, last_step = state.pairs.form, state.monitor.step + options.max_steps
    for poles in range(_MOST_POLES):
        pole = Preconditioner(form, pole_beside(form, values[0], 1e-3 / 10**poles), state.monitor)
        normal = vector.conj() / np.vdot(vector, vector)  # Step 1: e^H, with e^H x = 1
        left, before = pole.solve_transpose(normal), np.inf
        while state.monitor.step < last_step:
            state.monitor.next_step()
            # Step 3: solve e^H T(sigma)^-1 T(lambda) x = 0 for lambda.
            forms = np.concatenate([column_dots(left, product(matrix, vector)) for matrix in form.matrices])
            values = np.array([scalar_root(state.problem, forms, values[0])])
            # Steps 4 and 5: d = T(sigma)^-1 T(lambda) x.
            errors = form.errors(values, vector, pole.solve)
            state.pairs.report_step(values, errors)
            if state.pairs.accept_converged(values, vector, errors)[0]:
                return
            # Steps 6 and 7.
            vector = vector - errors.corrections
            vector = vector / column_dots(normal, vector)
            if errors.backward[0] > options.slow_ratio * before:
                break
            before = errors.backward[0]
        else:
            return


RESIDUAL_INVERSE = Method(
    "residual-inverse",
    "Residual inverse iteration, with a factorization for each mode: for a few damped modes.",
    ResidualInverseOptions,
    Driver(damped_state, _ResidualInverse),
    damped_objection,
)
