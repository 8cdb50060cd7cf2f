"""The Lanczos transformation of Bathe 11.5.1, on (K - shift M)^-1 M, with three kinds of reorthogonalization."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ...core.arrays import Array, Reals
from ...linalg.factorization import Factorization
from ...linalg.orthogonalization import project_out
from .deflation import Deflation
from .iteration import mass_norm

_EPS = float(np.finfo(float).eps)
_EXHAUSTED = 1e-13


@dataclass(frozen=True)
class Ritz:
    """The solution of T s = nu s (11.138), by falling |nu|."""

    nus: Reals
    short: Reals
    """The vectors s, one a column."""
    bounds: Reals
    """|beta_q s_qi|: some 1 / (lambda - shift) lies this near to nu (11.144)."""


class LanczosSteps:
    """After q steps `vectors` holds x_1 to x_q, and `residual` is beta_q x_(q+1)."""

    def __init__(self, space: Deflation, factors: Factorization, start: Array, room: int) -> None:
        self._space, self._factors, self._mass = space, factors, space.pencil.mass
        self._vectors = np.zeros((len(start), room), order="F")
        self.alpha: list[float] = []
        self.beta: list[float] = []
        self.residual = start.copy()

    @property
    def vectors(self) -> Array:
        return self._vectors[:, : len(self.alpha)]

    @property
    def exhausted(self) -> bool:
        """Whether the vectors span an invariant subspace, so that there is no next one (example 11.23)."""
        return self.beta[-1] <= _EXHAUSTED * max(map(abs, self.alpha + self.beta))

    def advance(self) -> None:
        """Equations 11.145, but for the sum over the earlier Lanczos vectors."""
        q = len(self.alpha)
        vector = self._vectors[:, q] = self.residual / (self.beta[-1] if q else self._cleaned_length())
        momentum = self._mass @ vector
        self.residual = self._factors.solve(momentum)
        self.alpha.append(float(self.residual @ momentum))
        self.residual -= self.alpha[q] * vector
        if q:
            self.residual -= self.beta[q - 1] * self._vectors[:, q - 1]
        self._space.deflate(self.residual)
        self.beta.append(self._cleaned_length())

    def ritz(self) -> Ritz:
        nus, short = eigh_tridiagonal(np.array(self.alpha), np.array(self.beta[:-1]))
        order = np.argsort(-np.abs(nus))
        return Ritz(nus[order], short[:, order], self.beta[-1] * np.abs(short[-1, order]))

    def reorthogonalize_fully(self) -> None:
        self._remove(self.vectors)

    def reorthogonalize_selectively(self, ritz: Ritz) -> bool:
        """Only against Ritz vectors that have all but converged: orthogonality is lost along no others (Paige)."""
        good = ritz.bounds <= _EPS**0.5 * abs(ritz.nus[0])
        if not good.any():
            return False
        overlaps = ritz.short[:, good].T @ (self.vectors.T @ (self._mass @ self.residual))
        due = np.abs(overlaps) > _EPS**0.75 * self.beta[-1]
        if due.any():
            self._remove(self.vectors @ ritz.short[:, good][:, due])
        return bool(due.any())

    def estimated_loss(self, ritz: Ritz) -> float:
        """Paige's estimate of the next vector's overlap with the best Ritz vector, were nothing done about it."""
        return float(_EPS * abs(ritz.nus[0]) / max(ritz.bounds.min(), _EPS * abs(ritz.nus[0])))

    def measured_loss(self) -> float:
        return float(np.abs(self.vectors.T @ (self._mass @ self.residual)).max() / self.beta[-1])

    def _remove(self, directions: Array) -> None:
        project_out(self.residual, directions, self._mass)
        self.beta[-1] = self._cleaned_length()

    def _cleaned_length(self) -> float:
        """The recurrence is blind to motion without mass, and would let it grow without limit."""
        mass = self._space.pencil.checked_mass
        if mass.singular:
            self.residual[mass.massless] = 0
            mass.clean(self.residual[:, None], (self._mass @ self.residual)[:, None])
        return mass_norm(self._space.pencil, self.residual)
