"""The Lanczos transformation of (K - shift M)^-1 M (Bathe 11.5.1), and iteration with it in stages (11.5.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ....core.arrays import Array, Indices, Mask, Reals
from ....core.memory import require_memory
from ....linalg.factorization import Factorization
from ....linalg.orthogonalization import project_out
from ...count.sturm import next_shift
from ...driver import Driver, Iteration
from ...events import Orthogonality, Reorthogonalization, Restart, Shift, Step
from ...ghosts import find_ghosts
from ...method import Method, option
from ...scaled_pencil import EPS
from ...state import Gap
from .deflation import Deflation, GramSchmidt
from .family import SymmetricState, symmetric_objection, symmetric_state
from .vector_iteration import inverse_step, mass_norm, vector_accuracy

# A short basis may need many stages for one mode; this allows ten from a random vector.
_IDLE_STAGES = 40
# Ritz values plotted beyond those wanted, to show what comes next.
_ALSO_WATCHED = 2
# A few rounding errors: no Ritz value is known better, relative to the largest.
_ROUNDING = 1e-15
# A beta this small, relative to T, is only the rounding left by the recurrence.
_EXHAUSTED = 1e-13
# While no overlap is larger, T is the projection of the operator to working accuracy, and has no ghosts.
_SEMIORTHOGONAL = float(EPS**0.5)


@dataclass(frozen=True)
class LanczosOptions:
    reorthogonalization: str = option(
        "full",
        "Against all earlier vectors, the same in a single pass, only converged Ritz vectors, or none, which lets "
        "ghosts appear",
        choices=("full", "once", "selective", "none"),
    )
    basis: int = option(100, "Most steps in one stage", least=2)
    end_on_loss: bool = option(False, "End a stage when the next vector has lost orthogonality; 'once' always does")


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

    def reorthogonalize_once(self) -> None:
        """The single Gram-Schmidt pass of equation 11.145."""
        self.residual -= self.vectors @ (self.vectors.T @ (self._mass @ self.residual))
        self.beta[-1] = self._cleaned_length()

    def has_lost_orthogonality(self, converged: Array) -> bool:
        """To the earlier vectors, or to the converged eigenvectors in these rows."""
        overlaps = np.abs(converged @ (self._mass @ self.residual)) / self.beta[-1]
        return max(self.measured_loss(), float(overlaps.max(initial=0))) > _SEMIORTHOGONAL

    def reorthogonalize_selectively(self, ritz: Ritz) -> bool:
        """Only against Ritz vectors that have all but converged: orthogonality is lost along no others (Paige)."""
        good = ritz.bounds <= EPS**0.5 * abs(ritz.nus[0])
        if not good.any():
            return False
        overlaps = ritz.short[:, good].T @ (self.vectors.T @ (self._mass @ self.residual))
        due = np.abs(overlaps) > EPS**0.75 * self.beta[-1]
        if due.any():
            self._remove(self.vectors @ ritz.short[:, good][:, due])
        return bool(due.any())

    def estimated_loss(self, ritz: Ritz) -> float:
        """Paige's estimate of the next vector's overlap with the best Ritz vector, were nothing done about it."""
        return float(EPS * abs(ritz.nus[0]) / max(ritz.bounds.min(), EPS * abs(ritz.nus[0])))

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


@dataclass(frozen=True)
class _Watched:
    """The Ritz values that matter, nearest the shift first."""

    values: Reals
    short: Reals
    bounds: Reals
    """Equation 11.144 as a relative error in lambda."""
    converged: Mask
    ghosts: Mask
    wanted: Mask


class _Stages(Iteration[SymmetricState, LanczosOptions]):
    patience = _IDLE_STAGES

    def __init__(self, state: SymmetricState, options: LanczosOptions) -> None:
        super().__init__(state, options)
        self.space = GramSchmidt(state)
        self._lagging: tuple[float, Array] | None = None
        self._cause = ""

    def advice(self) -> str:
        return "The Lanczos stages stopped finding modes. Try a larger basis, or the method 'auto'."

    def search(self, gap: Gap) -> None:
        """One stage. If the last brought nothing, this one starts from its best Ritz pair, three times in four."""
        state, monitor = self.state, self.monitor
        shift, start = self._lagging or (next_shift(state, gap), self.space.start())
        if monitor.step:
            monitor.emit(
                Restart(monitor.step, f"A new stage{self._cause}: {gap.missing} more wanted, by the Sturm check")
            )
        self._cause = ""
        shift, factors = self.space.factor(shift)
        monitor.emit(Shift(monitor.step, shift))
        room = min(self.options.basis, state.counter.finite - len(state.pairs))
        require_memory(8 * room * len(start), "A Lanczos stage", "Lower the option 'basis', or use a coarser mesh.")
        steps = LanczosSteps(self.space, factors, start, room)
        watch = self._stage(steps, room, shift, gap)
        ready = np.flatnonzero(watch.converged & ~watch.ghosts & (watch.wanted | (np.cumsum(watch.wanted) == 0)))
        gained = sum(self._accept(steps.vectors @ watch.short[:, index], shift, factors) for index in ready)
        self._lagging = None
        if not gained and (state.idle + 1) % 4 and watch.wanted.any():
            best = int(np.argmax(watch.wanted))
            self._lagging = float(watch.values[best]), steps.vectors @ watch.short[:, best]

    def _stage(self, steps: LanczosSteps, room: int, shift: float, gap: Gap) -> _Watched:
        monitor = self.monitor
        while True:
            step = monitor.next_step()
            with monitor.timing("solve"):
                steps.advance()
            with monitor.timing("orthogonalize"):
                ritz = self._reorthogonalize(steps)
            watch = self._watch(steps, ritz, shift, gap)
            monitor.emit(Step(step, watch.values, watch.bounds, watch.ghosts))
            done = watch.converged | watch.ghosts
            # Rounding alone brings in the second copy of a repeated eigenvalue; a restart is quicker.
            enough = done[watch.wanted].all() and (watch.wanted.sum() >= gap.missing or done.all())
            if enough or steps.exhausted or len(steps.alpha) == room:
                return watch
            checked = self.options.end_on_loss or self.options.reorthogonalization == "once"
            if checked and steps.has_lost_orthogonality(self.state.pairs.rows):
                self._cause = ", after a loss of orthogonality"
                return watch

    def _reorthogonalize(self, steps: LanczosSteps) -> Ritz:
        kind, monitor = self.options.reorthogonalization, self.monitor
        if kind == "full":
            steps.reorthogonalize_fully()
        elif kind == "once":
            steps.reorthogonalize_once()
        ritz = steps.ritz()
        if kind != "full" and not steps.exhausted:
            estimate = steps.estimated_loss(ritz) if kind == "none" else np.nan
            monitor.emit(Orthogonality(monitor.step, estimate, steps.measured_loss()))
            if kind == "selective" and steps.reorthogonalize_selectively(ritz):
                monitor.emit(Reorthogonalization(monitor.step))
        return ritz

    def _watch(self, steps: LanczosSteps, ritz: Ritz, shift: float, gap: Gap) -> _Watched:
        sizes = np.maximum(np.abs(ritz.nus), _ROUNDING * abs(ritz.nus[0]))
        values = shift + 1 / np.copysign(sizes, ritz.nus)
        ghosts = self._ghosts(steps, ritz)
        inside = (gap.low < values) & (values < gap.high) & ~ghosts
        wanted = inside & (np.cumsum(inside) <= gap.missing)
        seen = np.cumsum(~wanted & ~ghosts) <= _ALSO_WATCHED
        shown: Indices = np.flatnonzero(wanted | ghosts | seen)
        scale = np.abs(values) + self.state.problem.scales.finest / self.state.request.tol
        bounds = np.maximum(ritz.bounds / sizes**2 / scale, _ROUNDING / 10)
        at_rounding = (ritz.bounds <= _ROUNDING * sizes[0]) | steps.exhausted
        converged = (bounds <= vector_accuracy(self.state) / 10) | at_rounding
        return _Watched(
            values[shown], ritz.short[:, shown], bounds[shown], converged[shown], ghosts[shown], wanted[shown]
        )

    def _ghosts(self, steps: LanczosSteps, ritz: Ritz) -> Mask:
        """Vectors are formed only for values that have a close neighbour."""
        ghosts = np.zeros(len(ritz.nus), dtype=bool)
        crowded = np.isclose(ritz.nus[:, None], ritz.nus, rtol=1e-4, atol=0).sum(axis=1) > 1
        if self.options.reorthogonalization == "none" and crowded.any():
            vectors = steps.vectors @ ritz.short[:, crowded]
            gram = vectors.T @ (self.state.problem.mass @ vectors)
            lengths = np.sqrt(np.abs(gram.diagonal()))
            cosines = gram / np.outer(lengths, lengths)
            ghosts[crowded] = find_ghosts(ritz.nus[crowded], ritz.bounds[crowded] / lengths, cosines)
        return ghosts

    def _accept(self, vector: Array, shift: float, factors: Factorization) -> bool:
        """The bound holds only while the vectors are orthogonal, so one inverse step checks each Ritz vector."""
        pencil = self.state.problem
        whole = mass_norm(pencil, vector)
        self.space.deflate(vector)
        length = mass_norm(pencil, vector)
        if length <= whole / 2:
            return False
        iterate = inverse_step(self.space, vector / length, shift, factors)
        if iterate.converged(self.state):
            self.space.lock(iterate.vector, iterate.bound(self.state))
        return iterate.converged(self.state)


LANCZOS = Method(
    "lanczos",
    "Single-vector Lanczos in stages, with shifts and Sturm checks; for any undamped symmetric model.",
    LanczosOptions,
    Driver(symmetric_state, _Stages),
    symmetric_objection,
    takes_start=True,
)
