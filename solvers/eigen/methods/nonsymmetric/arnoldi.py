"""Shift-invert Arnoldi with locked Schur vectors, restarted from random vectors until nothing new appears."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array, Mask
from ....linalg.orthogonalization import project_out
from ...driver import Driver, State
from ...events import Restart
from ...method import Method, option
from .krylov import KrylovIteration, KrylovOptions, krylov_objection, pencil_state
from .schur import SchurForm

# Restarts in a row that lock nothing. By then another shift, chosen by the count, is the better way on.
_IDLE_RESTARTS = 30


@dataclass(frozen=True)
class ArnoldiOptions(KrylovOptions):
    basis: int = option(80, "Most vectors held before a restart, besides those locked", least=8)
    max_steps: int = option(20000, "Steps after which it gives up and reports what it has", least=1)
    left_vectors: bool = option(True, "Also find left vectors and check conditioning, at one factorization a mode")


class _Basis:
    """A V = V H + v h^T: `vectors` holds V then v, and `projection` holds H above the row h^T."""

    def __init__(self, start: Array, room: int) -> None:
        self.vectors = np.zeros((len(start), room + 1), dtype=start.dtype, order="F")
        self.projection = np.zeros((room + 1, room), dtype=start.dtype)
        self.vectors[:, 0] = start
        self.size = 0

    def grow(self, krylov: "_Arnoldi") -> bool:
        """One Arnoldi step. False if the span has become invariant."""
        j = self.size
        vector = krylov.apply(self.vectors[:, j])
        whole = np.linalg.norm(vector)
        self.projection[: j + 1, j] = project_out(vector, self.vectors[:, : j + 1], None)
        krylov.locked.deflate(vector)
        length = np.linalg.norm(vector)
        self.size += 1
        if length <= 1e-13 * whole or self.size + len(krylov.locked.values) == len(vector):
            return False
        self.projection[j + 1, j] = length
        self.vectors[:, j + 1] = vector / length
        return True

    def ritz(self) -> tuple[SchurForm, Array]:
        """The Schur form of H, and the residual norm |h^T s| of each eigenvector s."""
        form = SchurForm.of(self.projection[: self.size, : self.size])
        return form, np.abs(self.projection[self.size, : self.size] @ form.eigenvectors())

    def keep(self, form: SchurForm, columns: slice) -> None:
        """Shrink to these Schur vectors. Those before them must have been locked."""
        rotation = form.rotation[:, columns]
        old, new = self.size, rotation.shape[1]
        row = self.projection[old, :old] @ rotation
        self.vectors[:, :new] = self.vectors[:, :old] @ rotation
        self.vectors[:, new] = self.vectors[:, old]
        self.projection[:] = 0
        self.projection[:new, :new], self.projection[new, :new] = form.triangle[columns, columns], row
        self.size = new


class _Arnoldi(KrylovIteration[ArnoldiOptions]):
    def __init__(self, state: State, options: ArnoldiOptions) -> None:
        super().__init__(state, options)
        self.locked.wants_left = options.left_vectors

    def run(self, start: Array) -> bool:
        room = min(self.options.basis, len(start))
        self.require_room(start, room)
        basis, idle = _Basis(start, room), 0
        while idle < _IDLE_RESTARTS:
            step = self.monitor.next_step()
            invariant = not basis.grow(self)
            full = basis.size == room or self.out_of_steps
            if not (invariant or full or self.ritz_due(basis.size)):
                continue
            form, residuals = basis.ritz()
            thetas, wanted = form.values, self.wanted(form.values)
            watched = self.watched(thetas, wanted)
            self.report(thetas[watched], residuals[watched])
            settled = invariant or self.settled(thetas, residuals, wanted)
            if not (settled or full):
                continue
            form, offered = self._converged_first(basis, form, self.accurate(thetas, residuals))
            locked = self.lock(basis.vectors[:, : basis.size] @ form.rotation[:, :offered])
            if settled or locked < offered or self.out_of_steps:
                return settled and not self.wanted(form.values[locked:]).any() if locked < offered else settled
            idle = 0 if locked else idle + 1
            basis.keep(*self._best_unconverged(form, locked))
            self.monitor.emit(Restart(step, "The basis is full: going on from the best unconverged vectors"))
        return False

    def _converged_first(self, basis: _Basis, form: SchurForm, converged: Mask) -> tuple[SchurForm, int]:
        """Nearly parallel eigenvectors can converge before their span does, so the Schur vectors are tested too."""
        form, count = form.leading(converged)
        residuals = np.abs(basis.projection[basis.size, : basis.size] @ form.rotation[:, :count])
        return form, form.passing(self.accurate(form.values[:count], residuals / 100))

    def _best_unconverged(self, form: SchurForm, locked: int) -> tuple[SchurForm, slice]:
        """Half of the rest: the wanted, then those nearest the shift."""
        thetas = form.values[locked:]
        ranking = np.lexsort((-np.abs(thetas), ~self.wanted(thetas)))
        chosen = np.arange(len(form.values)) < locked
        chosen[locked + ranking[: (len(thetas) - 1) // 2]] = True
        form, count = form.leading(chosen)
        return form, slice(locked, count)


ARNOLDI = Method(
    "arnoldi",
    "Shift-invert Arnoldi with locking and random restarts; the default for nonsymmetric and complex problems.",
    ArnoldiOptions,
    Driver(pencil_state, _Arnoldi),
    krylov_objection,
    takes_start=True,
)
