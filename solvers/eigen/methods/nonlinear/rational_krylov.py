"""Ruhe's rational Krylov method for nonlinear problems, which Voss's paper compares with (its equation 2.3).

Arnoldi's recurrence builds a basis V and the matrix H = V^H T(sigma)^-1 T(mu) V while mu moves. Inner iterations, by
regula falsi, move mu to where H is singular and mend H's last column, until the residual is orthogonal to the basis.
The basis is kept from one mode to the next. H is then no longer Hessenberg, so the images that give it are kept too.
"""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ....linalg.orthogonalization import project_out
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
# Of a vector: less than this outside the basis is only rounding.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class RationalKrylovOptions:
    max_inner: int = option(30, "A new pole is taken when a mode needs more inner iterations than this.", least=2)
    keep: int = option(30, "The most basis vectors kept for the next mode, at one solve each. 0 starts afresh.")


class _Recurrence:
    """For one mode at one pole, from a guess and the vectors kept. `value` and `vector` are the current pair."""

    def __init__(self, state: DampedState, pole: Preconditioner, value: complex, vector: Array, kept: Array) -> None:
        self._state, self._pole = state, pole
        self.value, self.vector = value, vector / np.linalg.norm(vector)
        self.inner_steps = 0
        self._begin(kept)

    def _begin(self, kept: Array) -> None:
        """Interpolation in mu would not hold from one mode to the next, so the images are formed anew."""
        self._basis = np.linalg.qr(np.hstack([kept, self.vector]))[0]
        self._mixture = self._basis.conj().T @ self.vector[:, 0]
        self._images = self._image(self._basis)

    def step(self) -> bool:
        """One outer iteration. Returns whether the pair has converged."""
        state, basis = self._state, self._basis
        state.monitor.next_step()
        for _ in range(_INNER_STEPS):
            self.inner_steps += 1
            self._move()
            errors = self._errors(self.vector)
            misfit = errors.corrections - self._images @ self._mixture[:, None]
            self._images[:, -1:] += misfit / (self._mixture[-1] or 1e-16)
            rest = errors.corrections.astype(complex)
            shares = project_out(rest, basis, None)
            if np.linalg.norm(shares) <= _ORTHOGONAL * np.linalg.norm(rest):
                break
        state.pairs.report_step(np.array([self.value]), errors)
        if state.pairs.accept_converged(np.array([self.value]), self.vector, errors)[0]:
            return True
        if (length := np.linalg.norm(rest)) > _NEGLIGIBLE * np.linalg.norm(errors.corrections):
            self._basis, self._mixture = np.hstack([basis, rest / length]), np.append(self._mixture, 0)
            self._images = np.hstack([self._images, self._image(rest / length)])
        else:
            self._begin(basis[:, :0])
        return False

    def nearest_ritz_vectors(self, count: int) -> Array:
        """Those whose modes lie nearest mu, as seen from the pole: the ones that would slow the next mode most."""
        thetas, mixtures = np.linalg.eig(self._basis.conj().T @ self._images)
        return np.asarray(self._basis @ mixtures[:, np.argsort(-np.abs(1 - thetas))[:count]])

    def _image(self, block: Array) -> Array:
        """T(sigma)^-1 T(mu) block."""
        return self._pole.solve(self._state.pairs.form.apply(self._state.problem.coefficients(self.value), block))

    def _errors(self, vector: Array) -> ErrorEstimates:
        return self._state.pairs.form.errors(np.array([self.value]), vector, self._pole.solve)

    def _move(self) -> None:
        """To the zero that interpolation between sigma and mu predicts for the Ritz pair being followed."""
        thetas, mixtures = np.linalg.eig(self._basis.conj().T @ self._images)
        best = np.argmax(np.abs(self._mixture.conj() @ mixtures))
        theta, self._mixture = complex(thetas[best]), mixtures[:, best]
        self.vector = self._basis @ self._mixture[:, None]
        if abs(1 - theta) > 1e-8:
            self.value += theta / (1 - theta) * (self.value - self._pole.sigma)
            self._images = (self._images - theta * self._basis) / (1 - theta)


class _RationalKrylov(ProjectionSearch[RationalKrylovOptions]):
    def converge(self, guesses: RitzGuesses) -> None:
        """A pole serves one mode after another, for as long as they converge in time."""
        state, form, pole = self.state, self.state.pairs.form, guesses.poles.pop() if guesses.poles else None
        kept: Array = np.empty((form.size, 0), dtype=complex)
        for batch in guesses.batches(state, 1):
            value, vector = complex(guesses.values[batch[0]]), guesses.vectors(batch)
            for poles in range(_MOST_POLES):
                reused = pole is not None
                pole = pole or Preconditioner(form, pole_beside(form, value, 0.02 / 10**poles), self.monitor)
                recurrence = _Recurrence(state, pole, value, vector, kept)
                converged = self._converges(recurrence)
                kept = recurrence.nearest_ritz_vectors(self.options.keep if converged or reused else 0)
                if converged:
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
