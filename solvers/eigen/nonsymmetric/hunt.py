"""What Arnoldi and the two-sided methods share while they iterate at one shift."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array, Mask, Reals
from ...core.memory import require_memory
from ..events import Restart, Shift, Step
from ..monitor import Monitor
from .aim import Aim
from .operators import EPS, Operator
from .schur import Locked

_ROUGHLY = 1e-3
_ALSO_SHOWN = 3


@dataclass
class Hunt:
    """The state of one solve. `operator` changes with the shift; what is locked stays."""

    aim: Aim
    locked: Locked
    monitor: Monitor
    tol: float
    last_step: int
    random: np.random.Generator
    on_lock: Callable[[Reals], None]
    """Told the error bounds of the values just locked."""
    operator: Operator = field(init=False)
    nearest: int = 0
    """How many of the values nearest the shift are wanted besides the target's."""
    left_vectors: list[Array] = field(default_factory=list)

    @property
    def out_of_steps(self) -> bool:
        return self.monitor.step >= self.last_step

    def clear(self, operator: Operator, run: "Run", nearest: int = 0) -> bool:
        """Run from random vectors until nothing new appears. False if wanted values were left unconverged."""
        self.operator, self.nearest = operator, nearest
        if operator.shift is not None:
            self.monitor.emit(Shift(self.monitor.step, operator.shift))
        while (start := self.random_start()) is not None:
            before = len(self.locked.values)
            settled = run(self, start)
            if nearest or self.out_of_steps or not self.aim.select(self.locked.values)[before:].any():
                return settled
            if len(self.locked.values) < operator.scaled.size:
                self.monitor.emit(Restart(self.monitor.step, "From a random vector, to look for repeats"))
        return True

    def require_room(self, start: Array, vectors: int) -> None:
        """Raise InputError unless a basis of so many vectors, and the matrices projected on it, fit in memory."""
        needed = start.itemsize * vectors * (len(start) + 4 * vectors)
        require_memory(needed, f"A basis of {vectors:,} vectors", "Lower the option 'basis', or use a coarser mesh.")

    def random_start(self) -> Array | None:
        """A unit vector free of locked and of infinite eigenvalues; None once no others are left."""
        scaled = self.operator.scaled
        if len(self.locked.values) == scaled.size:
            return None
        vector = self.random.standard_normal(scaled.size)
        if not self.operator.is_real or np.iscomplexobj(self.locked.basis):
            vector = vector + 1j * self.random.standard_normal(scaled.size)
        self.locked.deflate(vector)
        for _ in range(2 if scaled.mass_factors is None else 0):
            vector = self.operator.apply(vector / np.linalg.norm(vector))
            whole = np.linalg.norm(vector)
            self.locked.deflate(vector)
            if np.linalg.norm(vector) <= max(1e-11 * whole, 1e-10 / (scaled.top + abs(self.operator.shift or 0))):
                return None
        return np.asarray(vector / np.linalg.norm(vector))

    def apply(self, vector: Array) -> Array:
        """The operator, projected away from what is locked."""
        product = self.operator.apply(vector)
        self.locked.deflate(product)
        return product

    def apply_transpose(self, vector: Array) -> Array:
        product = self.operator.apply_transpose(vector).conj()
        self.locked.deflate(product)
        return product.conj()

    def wanted(self, thetas: Array) -> Mask:
        values = self.operator.eigenvalues(thetas)
        wanted = self.aim.select(np.concatenate([self.locked.values, values]))[len(self.locked.values) :]
        wanted[np.argsort(-np.abs(thetas))[: self.nearest]] = True
        if self.operator.scaled.mass_factors is None:
            wanted &= np.abs(values) < 1e8 * self.operator.scaled.top
        return wanted

    def watched(self, thetas: Array, wanted: Mask) -> Mask:
        """The wanted Ritz values and the few that come next."""
        watched = wanted.copy()
        watched[np.argsort(np.where(wanted, np.inf, -np.abs(thetas)))[:_ALSO_SHOWN]] = True
        return watched

    def show(self, thetas: Array, residuals: Reals, ghosts: Mask | None = None) -> None:
        bounds = np.clip(self.operator.errors(thetas, residuals), EPS, 1e3)
        self.monitor.emit(Step(self.monitor.step, self.operator.eigenvalues(thetas), bounds, ghosts))

    def converged(self, thetas: Array, residuals: Reals) -> Mask:
        """Far inside the tolerance: an eigenvalue's error is its residual times a condition number not yet known."""
        return np.asarray(self.operator.errors(thetas, residuals) <= 1e-5 * self.tol)

    def settled(self, thetas: Array, residuals: Reals, wanted: Mask) -> bool:
        """Whether every wanted value has converged, and the next is known well enough to be surely unwanted."""
        if wanted.all() or not self.converged(thetas, residuals)[wanted].all():
            return False
        sizes = np.abs(thetas)
        guard = int(np.argmax(np.where(wanted, -1, sizes)))
        taken = self.locked.values[self.aim.select(self.locked.values)]
        shift = self.operator.shift
        edges = np.append(sizes[wanted], np.abs(taken if shift is None else 1 / (taken - shift)))
        gap = np.abs(edges - sizes[guard]).min(initial=np.inf)
        return bool(residuals[guard] <= np.clip(gap / 100, 1e-9 * sizes[guard], _ROUGHLY * sizes[guard]))

    def lock(self, candidates: Array) -> int:
        """Lock what has truly converged in the candidates' span, and say how many vectors that was."""
        if not candidates.shape[1]:
            return 0
        bounds = self.locked.lock(self.operator, candidates, max(self.tol, 1e-11))
        if len(bounds):
            self.on_lock(bounds)
        return len(bounds)


Run = Callable[[Hunt, Array], bool]
"""A method's iteration from one start vector. It locks what converges, and says whether the wanted values all did."""
