"""Iteration with Lanczos transformations (Bathe 11.5.2): stages, restarts, shifts and the Sturm check."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Indices, Mask, Reals
from ...core.memory import require_memory
from ...linalg.factorization import Factorization
from ..events import Orthogonality, Reorthogonalization, Restart, Shift, Step
from ..ghosts import find_ghosts
from ..method import Method, option
from ..monitor import Monitor
from ..problem import Pencil, Problem
from ..solution import Solution
from ..target import Request
from .deflation import GramSchmidt
from .iteration import inverse_step, mass_norm
from .lanczos_steps import LanczosSteps, Ritz
from .quest import Gap, Quest, Stalled
from .screening import real_symmetric_objection

_IDLE_STAGES = 40
_ALSO_WATCHED = 2
_ROUNDING = 1e-15


@dataclass(frozen=True)
class LanczosOptions:
    reorthogonalization: str = option(
        "full",
        "Against all earlier vectors, only converged Ritz vectors, or none, which lets ghosts appear",
        choices=("full", "selective", "none"),
    )
    basis: int = option(100, "Most steps in one stage", least=2)


@dataclass(frozen=True)
class _Watch:
    """The Ritz values that matter, nearest the shift first."""

    values: Reals
    short: Reals
    bounds: Reals
    """Equation 11.144 as a relative error in lambda."""
    converged: Mask
    ghosts: Mask
    wanted: Mask


class _Stages:
    def __init__(self, quest: Quest, options: LanczosOptions) -> None:
        self.quest, self.options, self.monitor = quest, options, quest.monitor
        self.space = GramSchmidt(quest)
        self._idle = 0
        self._lagging: tuple[float, Array] | None = None

    def seek(self, gap: Gap) -> None:
        """One stage. If the last brought nothing, this one starts from its best Ritz pair, three times in four."""
        quest, monitor = self.quest, self.monitor
        shift, start = self._lagging or (quest.shift(gap), self.space.start())
        if monitor.step:
            monitor.emit(Restart(monitor.step, f"A new stage: {gap.owed} more wanted, by the Sturm check"))
        shift, factors = self.space.factor(shift)
        monitor.emit(Shift(monitor.step, shift))
        room = min(self.options.basis, quest.staircase.finite - len(quest.pairs))
        require_memory(8 * room * len(start), "A Lanczos stage", "Lower the option 'basis', or use a coarser mesh.")
        steps = LanczosSteps(self.space, factors, start, room)
        watch = self._stage(steps, room, shift, gap)
        ready = np.flatnonzero(watch.converged & ~watch.ghosts & (watch.wanted | (np.cumsum(watch.wanted) == 0)))
        gained = sum(self._accept(steps.vectors @ watch.short[:, index], shift, factors) for index in ready)
        self._idle, self._lagging = 0 if gained else self._idle + 1, None
        if self._idle == _IDLE_STAGES:
            raise Stalled("The Lanczos stages stopped finding modes. Try a larger basis, or the method 'auto'.")
        if self._idle % 4 and watch.wanted.any():
            best = int(np.argmax(watch.wanted))
            self._lagging = float(watch.values[best]), steps.vectors @ watch.short[:, best]

    def _stage(self, steps: LanczosSteps, room: int, shift: float, gap: Gap) -> _Watch:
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
            enough = done[watch.wanted].all() and (watch.wanted.sum() >= gap.owed or done.all())
            if enough or steps.exhausted or len(steps.alpha) == room:
                return watch

    def _reorthogonalize(self, steps: LanczosSteps) -> Ritz:
        kind, monitor = self.options.reorthogonalization, self.monitor
        if kind == "full":
            steps.reorthogonalize_fully()
        ritz = steps.ritz()
        if kind != "full" and not steps.exhausted:
            estimate = steps.estimated_loss(ritz) if kind == "none" else np.nan
            monitor.emit(Orthogonality(monitor.step, estimate, steps.measured_loss()))
            if kind == "selective" and steps.reorthogonalize_selectively(ritz):
                monitor.emit(Reorthogonalization(monitor.step))
        return ritz

    def _watch(self, steps: LanczosSteps, ritz: Ritz, shift: float, gap: Gap) -> _Watch:
        sizes = np.maximum(np.abs(ritz.nus), _ROUNDING * abs(ritz.nus[0]))
        values = shift + 1 / np.copysign(sizes, ritz.nus)
        ghosts = self._ghosts(steps, ritz)
        inside = (gap.low < values) & (values < gap.high) & ~ghosts
        wanted = inside & (np.cumsum(inside) <= gap.owed)
        seen = np.cumsum(~wanted & ~ghosts) <= _ALSO_WATCHED
        shown: Indices = np.flatnonzero(wanted | ghosts | seen)
        scale = np.abs(values) + self.quest.pencil.scales.finest / self.quest.request.tol
        bounds = np.maximum(ritz.bounds / sizes**2 / scale, _ROUNDING / 10)
        converged = (bounds <= self.quest.accuracy / 10) | (ritz.bounds <= _ROUNDING * sizes[0]) | steps.exhausted
        return _Watch(
            values[shown], ritz.short[:, shown], bounds[shown], converged[shown], ghosts[shown], wanted[shown]
        )

    def _ghosts(self, steps: LanczosSteps, ritz: Ritz) -> Mask:
        """Vectors are formed only for values that have a close neighbour."""
        ghosts = np.zeros(len(ritz.nus), dtype=bool)
        crowded = np.isclose(ritz.nus[:, None], ritz.nus, rtol=1e-4, atol=0).sum(axis=1) > 1
        if self.options.reorthogonalization == "none" and crowded.any():
            vectors = steps.vectors @ ritz.short[:, crowded]
            gram = vectors.T @ (self.quest.pencil.mass @ vectors)
            lengths = np.sqrt(np.abs(gram.diagonal()))
            cosines = gram / np.outer(lengths, lengths)
            ghosts[crowded] = find_ghosts(ritz.nus[crowded], ritz.bounds[crowded] / lengths, cosines)
        return ghosts

    def _accept(self, vector: Array, shift: float, factors: Factorization) -> bool:
        """The bound holds only while the vectors are orthogonal, so one inverse step checks each Ritz vector."""
        pencil = self.quest.pencil
        whole = mass_norm(pencil, vector)
        self.space.deflate(vector)
        length = mass_norm(pencil, vector)
        if length <= whole / 2:
            return False
        iterate = inverse_step(self.space, vector / length, shift, factors)
        if iterate.converged(self.quest):
            self.space.lock(iterate.vector, iterate.bound(self.quest))
        return iterate.converged(self.quest)


def _solve(pencil: Pencil, request: Request, options: LanczosOptions, monitor: Monitor) -> Solution:
    quest = Quest(pencil, request, monitor)
    return quest.pursue(_Stages(quest, options).seek)


def _objection(problem: Problem, request: Request, options: LanczosOptions) -> str | None:
    return real_symmetric_objection("lanczos", problem, request)


LANCZOS = Method(
    "lanczos",
    "Single-vector Lanczos in stages, with shifts and Sturm checks; for any undamped symmetric model.",
    LanczosOptions,
    _solve,
    _objection,
)
