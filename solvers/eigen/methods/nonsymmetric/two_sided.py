"""The bi-Lanczos recurrence (van der Veen and Vuik 1995, code 1), and the stages built on it.

A V = V T + r e^T and A^T W = W T^T + p e^T, with W^T V = I in exact arithmetic.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ....core.arrays import Array, Mask, Reals
from ...events import Orthogonality, Restart
from ...ghosts import find_ghosts
from ...method import option
from ...scaled_pencil import EPS
from .krylov import KrylovIteration, KrylovOptions
from .schur import SchurForm

# The cosine between r and p. Dividing by less would leave the next left vector only five or six digits.
_BREAKDOWN = 1e-10
# Stages in a row that lock nothing. Each is half as long again, so the last has had seven times the room.
_IDLE_STAGES = 6
# Halving stops here: fewer steps could not converge even a well separated value.
_SHORTEST_STAGE = 12


@dataclass(frozen=True)
class TwoSidedOptions(KrylovOptions):
    transform: str = option(
        "auto",
        "Iterate with the shifted inverse or with the matrix itself; auto inverts except for the largest modes",
        choices=("auto", "shift-invert", "none"),
    )
    basis: int = option(200, "Most steps in one stage", least=4)
    max_steps: int = option(10000, "Steps after which it gives up and reports what it has", least=1)
    measure: bool = option(True, "Measure the true loss of bi-orthogonality at each step, for the plot")


class Recurrence:
    """After k steps it holds v_1..v_k and w_1..w_k, and the next two vectors unnormalized as `r` and `p`."""

    def __init__(self, start: Array, room: int) -> None:
        kind = start.dtype
        self.right, self.left = (np.zeros((len(start), room), dtype=kind, order="F") for _ in range(2))
        self.alpha, self.beta, self.gamma = (np.zeros(room, dtype=kind) for _ in range(3))
        self.r, self.p = start, start.conj()
        self.size = 0
        self.rounding = len(start) * EPS
        # What reorthogonalization took from r and p. With it, the relations above stay exact.
        self._taken = np.zeros((2, room, room), dtype=kind)
        # omega[0, k, i] estimates w_i^T v_k, and omega[1, k, i] estimates w_k^T v_i.
        self._omega = np.zeros((2, room + 1, room + 1), dtype=kind)
        self._omega[:, 0, 0] = 1
        self._scale = 0.0

    def advance(self, apply: Callable[[Array], Array], apply_transpose: Callable[[Array], Array]) -> None:
        k = self.size
        beta = np.linalg.norm(self.r)
        v, w = self.r / beta, self.p / (self.r @ self.p / beta)
        self.right[:, k], self.left[:, k] = v, w
        product = apply(v)
        self.alpha[k] = w @ product
        self.r = product - self.alpha[k] * v
        self.p = apply_transpose(w) - self.alpha[k] * w
        if k:
            self.r -= self.gamma[k - 1] * self.right[:, k - 1]
            self.p -= self.beta[k - 1] * self.left[:, k - 1]
        self.size += 1
        self._scale = float(np.linalg.norm(product))
        self._normalize()
        if not (self.invariant or self.broken_down):
            self._update_omega()

    def _normalize(self) -> None:
        k = self.size - 1
        self.beta[k] = np.linalg.norm(self.r)
        self.gamma[k] = self.r @ self.p / self.beta[k] if self.beta[k] else 0

    @property
    def invariant(self) -> bool:
        return bool(abs(self.beta[self.size - 1]) <= 1e-13 * self._scale)

    @property
    def broken_down(self) -> bool:
        """Whether r and p are orthogonal though r is not zero, so that no next pair of vectors exists."""
        return not self.invariant and bool(abs(self.gamma[self.size - 1]) <= _BREAKDOWN * np.linalg.norm(self.p))

    def _update_omega(self) -> None:
        """Recurrences 23 and 24, which differ only by an exchange of beta and gamma."""
        k = self.size - 1
        for omega, own, other in ((self._omega[0], self.beta, self.gamma), (self._omega[1], self.gamma, self.beta)):
            if k:
                new = (self.alpha[:k] - self.alpha[k]) * omega[k, :k] + other[:k] * omega[k, 1 : k + 1]
                new -= other[k - 1] * omega[k - 1, :k]
                new[1:] += own[: k - 1] * omega[k, : k - 1]
                omega[k + 1, :k] = new / own[k]
            omega[k + 1, k : k + 2] = self.rounding, 1

    @property
    def estimated_losses(self) -> Reals:
        """Between the next pair of vectors and each earlier pair."""
        return np.asarray(np.abs(self._omega[:, self.size, : self.size]).max(axis=0))

    def measured_loss(self) -> float:
        k = self.size
        of_right = np.abs(self.r @ self.left[:, :k]).max() / abs(self.beta[k - 1])
        return float(max(of_right, np.abs(self.p @ self.right[:, :k]).max() / abs(self.gamma[k - 1])))

    def reorthogonalize(self, against: Mask) -> None:
        """Equations 6 and 7, twice because the earlier vectors are only semi-orthogonal themselves."""
        rows = np.flatnonzero(against)
        columns = slice(self.size) if against.all() else rows
        right, left = self.right[:, columns], self.left[:, columns]
        for _ in range(2):
            from_r, from_p = self.r @ left, self.p @ right
            self.r -= right @ from_r
            self.p -= left @ from_p
            self._taken[:, rows, self.size - 1] += from_r, from_p
        self._omega[:, self.size, rows] = self.rounding
        self._normalize()

    def projection(self, transposed: bool = False) -> Array:
        """T, or T^T, with the reorthogonalizations entered above the diagonal."""
        k = self.size
        tridiagonal = np.diag(self.alpha[:k]) + np.diag(self.beta[: k - 1], -1) + np.diag(self.gamma[: k - 1], 1)
        return np.asarray((tridiagonal.T if transposed else tridiagonal) + self._taken[int(transposed), :k, :k])


OptionsT = TypeVar("OptionsT", bound=TwoSidedOptions)


@dataclass(frozen=True)
class _Ritz:
    """The Ritz values of a stage so far. Only those watched have their vectors formed."""

    form: SchurForm
    watched: Mask
    vectors: Array
    residuals: Reals
    ghosts: Mask

    @property
    def thetas(self) -> Array:
        return np.asarray(self.form.values[self.watched])


class BiLanczos(KrylovIteration[OptionsT]):
    def safeguard(self, recurrence: Recurrence) -> None:
        """Called after each step; it may reorthogonalize. In the plain method bi-orthogonality is allowed to decay."""

    def run(self, start: Array) -> bool:
        """Stage after stage until the wanted values have converged, each from the best vectors of the last."""
        idle, room = 0, self.options.basis
        self.require_room(start, 2 * min(room, len(start)))
        while True:
            recurrence = Recurrence(start, min(room, len(start) - len(self.locked.values)))
            ritz, settled = _stage(self, recurrence)
            due = int(np.count_nonzero(self.wanted(ritz.thetas[~ritz.ghosts])))
            locked = _lock(self, recurrence, ritz)
            idle = 0 if locked else idle + 1
            if ritz.ghosts.any():
                # Steps past the first ghost only spoil what has converged, so the next stage is shorter.
                room = max(recurrence.size // 2, min(room, _SHORTEST_STAGE))
            elif idle:
                room = min(3 * room // 2, self.options.basis)
            fresh = self.random_start()
            if fresh is None or (settled and locked >= due):
                return True
            if idle == _IDLE_STAGES or self.out_of_steps:
                return False
            if recurrence.broken_down:
                start, reason = fresh, "Breakdown: the left and right vectors became orthogonal"
            else:
                start, reason = _best_start(self, ritz, fresh), "A new stage, from the best unconverged vectors"
            self.monitor.emit(Restart(self.monitor.step, reason))


def _stage(krylov: BiLanczos[Any], recurrence: Recurrence) -> tuple[_Ritz, bool]:
    while True:
        step = krylov.monitor.next_step()
        recurrence.advance(krylov.apply, krylov.apply_transpose)
        if not (recurrence.invariant or recurrence.broken_down):
            # Once the whole space is spanned, the next vectors are only rounding, and their loss means nothing.
            if recurrence.size + len(krylov.locked.values) < len(recurrence.r):
                measured = recurrence.measured_loss() if krylov.options.measure else np.nan
                krylov.monitor.emit(Orthogonality(step, float(recurrence.estimated_losses.max()), measured))
            krylov.safeguard(recurrence)
        over = recurrence.size == len(recurrence.alpha) or krylov.out_of_steps
        over = over or recurrence.invariant or recurrence.broken_down
        if over or krylov.ritz_due(recurrence.size):
            ritz = _ritz(krylov, recurrence)
            krylov.report(ritz.thetas, ritz.residuals, ritz.ghosts)
            thetas, residuals = ritz.thetas[~ritz.ghosts], ritz.residuals[~ritz.ghosts]
            settled = recurrence.invariant or krylov.settled(thetas, residuals, krylov.wanted(thetas))
            if settled or over:
                return ritz, settled


def _ritz(krylov: BiLanczos[Any], recurrence: Recurrence) -> _Ritz:
    """Ghosts take up places among the wanted, so the watch is widened until it holds all that it should."""
    form = SchurForm.of(recurrence.projection())
    thetas, short = form.values, form.eigenvectors()
    last = 0.0 if recurrence.invariant else abs(recurrence.beta[recurrence.size - 1])
    watched, real = np.zeros(len(thetas), dtype=bool), np.ones(len(thetas), dtype=bool)
    while True:
        due = np.flatnonzero(real)[krylov.watched(thetas[real], krylov.wanted(thetas[real]))]
        watched[due] = True
        vectors = recurrence.right[:, : recurrence.size] @ short[:, watched]
        lengths = np.maximum(np.linalg.norm(vectors, axis=0), EPS)
        vectors /= lengths
        residuals = last * np.abs(short[-1, watched]) / lengths
        ghosts = find_ghosts(thetas[watched], residuals, vectors.conj().T @ vectors)
        if not (ghosts & real[watched]).any():
            return _Ritz(form, watched, vectors, residuals, ghosts)
        real[np.flatnonzero(watched)[ghosts]] = False


def _lock(krylov: BiLanczos[Any], recurrence: Recurrence, ritz: _Ritz) -> int:
    """Lock the converged values, ghosts left out, and keep their left vectors."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and most solves never come here

    chosen = ritz.watched.copy()
    chosen[ritz.watched] = krylov.accurate(ritz.thetas, ritz.residuals / 100) & ~ritz.ghosts
    form, count = ritz.form.leading(chosen)
    locked = krylov.lock(recurrence.right[:, : recurrence.size] @ form.rotation[:, :count])
    if locked:
        thetas, short = np.linalg.eig(recurrence.projection(transposed=True))
        distances = np.abs(krylov.locked.values[-locked:, None] - krylov.operator.eigenvalues(thetas))
        vectors = recurrence.left[:, : recurrence.size] @ short[:, linear_sum_assignment(distances)[1]]
        krylov.locked.left_guesses += [krylov.operator.to_pencil_left(vector).conj() for vector in vectors.T]
    return locked


def _best_start(krylov: BiLanczos[Any], ritz: _Ritz, fresh: Array) -> Array:
    """The watched Ritz vectors, less what was locked; a trace of the random vector keeps the rest in play."""
    mixture = ritz.vectors @ np.exp(2j * np.pi * krylov.state.random.random(len(ritz.thetas)))
    start = (mixture if np.iscomplexobj(fresh) else mixture.real) + 1e-6 * fresh
    krylov.locked.deflate(start)
    return np.asarray(start / np.linalg.norm(start))
