"""Ruhe's rational Krylov method for nonlinear problems, which Voss's paper compares with (its equation 2.3).

Arnoldi's recurrence builds a Hessenberg matrix H for T(sigma)^-1 T(mu) while mu moves. Inner iterations, by
regula falsi, move mu to where H is singular and mend H's last column, until the residual is orthogonal to the basis.
"""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ...driver import Driver
from ...events import Restart
from ...method import Method, option
from .pairs import DampedState, damped_objection, damped_state
from .preconditioner import Preconditioner, pole_beside
from .projection import ProjectionSearch, RitzGuesses
from .scaled import ErrorEstimates

# Each pole stands ten times nearer the value. A mode that five do not converge is left for the count to find.
_MOST_POLES = 5
# Regula falsi converges fast or not at all, and each of its steps costs a solve.
_INNER_STEPS = 5
# It may stop once the residual's part in the basis is this small beside the new direction.
_ORTHOGONAL = 0.1


@dataclass(frozen=True)
class RationalKrylovOptions:
    max_inner: int = option(30, "A new pole is taken when a mode needs more inner iterations than this.", least=2)


class _Recurrence:
    """From one start vector. `value` and `vector` are the current pair."""

    def __init__(self, state: DampedState, pole: Preconditioner, value: complex, vector: Array) -> None:
        self._state, self._pole = state, pole
        self.value, self.vector = value, vector / np.linalg.norm(vector)
        self.inner_steps = 0
        self._begin()

    def _begin(self) -> None:
        self._basis, self._hessenberg, self._mixture = self.vector, np.zeros((1, 1), complex), np.ones(1, complex)

    def step(self) -> bool:
        """One outer iteration. Returns whether the pair has converged."""
        state, basis, hessenberg = self._state, self._basis, self._hessenberg
        state.monitor.next_step()
        shares, weight = basis.conj().T @ self._errors(basis[:, -1:]).corrections, 1.0
        for _ in range(_INNER_STEPS):
            self.inner_steps += 1
            hessenberg[:, -1:] += shares / weight
            self._move()
            errors, weight = self._errors(self.vector), self._mixture[-1] or 1e-16
            shares = basis.conj().T @ errors.corrections
            rest = errors.corrections - basis @ shares
            if np.linalg.norm(shares) <= _ORTHOGONAL * np.linalg.norm(rest):
                break
        state.pairs.report_step(np.array([self.value]), errors)
        rest -= basis @ (basis.conj().T @ rest)
        if (length := np.linalg.norm(rest)) > 1e-10 * np.linalg.norm(errors.corrections):
            self._basis, self._hessenberg = np.hstack([basis, rest / length]), np.pad(hessenberg, (0, 1))
            self._hessenberg[-1, -2], self._mixture = length / weight, np.append(self._mixture, 0)
        else:
            self._begin()
        return bool(state.pairs.accept_converged(np.array([self.value]), self.vector, errors)[0])

    def _errors(self, vector: Array) -> ErrorEstimates:
        return self._state.pairs.form.errors(np.array([self.value]), vector, self._pole.solve)

    def _move(self) -> None:
        """To the zero that interpolation between sigma and mu predicts for the Ritz pair being followed."""
        thetas, mixtures = np.linalg.eig(self._hessenberg)
        best = np.argmax(np.abs(self._mixture.conj() @ mixtures))
        theta, self._mixture = complex(thetas[best]), mixtures[:, best]
        self.vector = self._basis @ self._mixture[:, None]
        if abs(1 - theta) > 1e-8:
            self.value += theta / (1 - theta) * (self.value - self._pole.sigma)
            self._hessenberg -= theta * np.eye(len(thetas))
            self._hessenberg /= 1 - theta


class _RationalKrylov(ProjectionSearch[RationalKrylovOptions]):
    def converge(self, guesses: RitzGuesses) -> None:
        """A pole serves one mode after another, for as long as they converge in time."""
        state, form, pole = self.state, self.state.pairs.form, guesses.poles.pop() if guesses.poles else None
        for batch in guesses.batches(state, 1):
            value, vector = complex(guesses.values[batch[0]]), guesses.vectors(batch)
            for poles in range(_MOST_POLES):
                reused = pole is not None
                pole = pole or Preconditioner(form, pole_beside(form, value, 0.02 / 10**poles), self.monitor)
                recurrence = _Recurrence(state, pole, value, vector)
                if self._converges(recurrence):
                    break
                state.monitor.emit(Restart(state.monitor.step, "With a new pole"))
                pole = None
                # With a distant pole the iteration may have strayed to another mode.
                if not reused or abs(np.vdot(vector, recurrence.vector)) > 0.9 * np.linalg.norm(vector):
                    value, vector = recurrence.value, recurrence.vector

    def _converges(self, recurrence: _Recurrence) -> bool:
        while recurrence.inner_steps <= self.options.max_inner:
            if recurrence.step():
                return True
        return False


RATIONAL_KRYLOV = Method(
    "rational-krylov",
    "Ruhe's rational Krylov method for damped models: slower than nonlinear Arnoldi, and here for comparison.",
    RationalKrylovOptions,
    Driver(damped_state, _RationalKrylov),
    damped_objection,
)
