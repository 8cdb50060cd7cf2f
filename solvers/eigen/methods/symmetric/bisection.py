"""Sturm bisection to isolate, secant iteration to refine, inverse iteration for vectors (Bathe 11.4.2, 11.4.3)."""

from dataclasses import dataclass
from math import exp, inf

import numpy as np

from ....linalg.scales import ROUNDING
from ...count.inertia import SturmCount, between, incomplete, missing_between
from ...count.sturm import bracket, first_in_rank
from ...driver import Driver, Iteration
from ...events import Bracket, Step
from ...method import Method, option
from ...state import Gap
from .deflation import GramSchmidt
from .family import SymmetricState, symmetric_objection, symmetric_state
from .vector_iteration import inverse_iteration

# A bracket this narrow, relatively, is refined as one multiple root; the counts split it if it is not.
_CLUSTER = 1e-2
# More than plain halving needs to use up the 53 bits of a float.
_MOST_SECANT_STEPS = 100
# Inverse iteration from a refined value takes a step or two. If it takes four, the shift is moved.
_PATIENCE, _MOST_INVERSE_STEPS = 4, 100


@dataclass(frozen=True)
class BisectionOptions:
    refine: str = option("secant", "How an isolated eigenvalue is refined", choices=("secant", "bisection"))


class _Bisection(Iteration[SymmetricState, BisectionOptions]):
    """Closes one bracket after another."""

    def __init__(self, state: SymmetricState, options: BisectionOptions) -> None:
        super().__init__(state, options)
        self._log_sizes: dict[float, float] = {}
        self._noise = 1e3 * ROUNDING * state.problem.scales.typical

    def search(self, gap: Gap) -> None:
        state = self.state
        if state.user_shift is not None and gap.low < state.user_shift.real < gap.high:
            self._count(state.user_shift.real)
        low, high = self._isolate(*bracket(state, gap))
        value, multiplicity = self._refine(low, high)
        for _ in range(multiplicity):
            inverse_iteration(state, GramSchmidt(state), value, lambda step: step % _PATIENCE == 0, _MOST_INVERSE_STEPS)

    def _isolate(self, low: SturmCount, high: SturmCount) -> tuple[SturmCount, SturmCount]:
        """Halve until one eigenvalue is left, or a tight cluster, in a bracket that spans no orders of magnitude."""
        while True:
            missing = self._show(low, high)
            if high.shift - low.shift <= (0.5 if missing == 1 else _CLUSTER) * _size(low, high) + self._noise:
                return low, high
            middle = self._count(between(low.shift, high.shift, self._noise / 4))
            if not low.shift < middle.shift < high.shift:
                return low, high
            low, high = self._half(low, middle, high)

    def _refine(self, low: SturmCount, high: SturmCount) -> tuple[float, int]:
        """An eigenvalue and its multiplicity. Each trial's count narrows the bracket, and may split a cluster."""
        older, newer, stride = low, high, inf
        for _ in range(_MOST_SECANT_STEPS):
            missing = missing_between(self.state.pairs.values, low, high)
            trial = self._secant(older, newer, high, missing) if self.options.refine == "secant" else inf
            close = self.state.request.tol * _size(low, high) + self._noise
            if abs(trial - newer.shift) <= close and high.shift - low.shift <= _CLUSTER * _size(low, high):
                return trial, missing
            if not (low.shift < trial < high.shift and abs(trial - newer.shift) < 0.7 * stride):
                trial = (low.shift + high.shift) / 2
            if high.shift - low.shift <= close:
                break
            middle = self._count(trial)
            if not low.shift < middle.shift < high.shift or middle.shift != trial:
                break  # the trial was too near the eigenvalue to be counted
            stride, older, newer = abs(trial - newer.shift), newer, middle
            low, high = self._half(low, middle, high)
            if self._show(low, high) != missing:
                older, newer, stride = low, high, inf
        return trial, missing_between(self.state.pairs.values, low, high)

    def _secant(self, older: SturmCount, newer: SturmCount, high: SturmCount, multiplicity: int) -> float:
        """Equation 11.119 on the m-th root of the deflated determinant, which is linear at a root of multiplicity m."""
        growth = (self._deflated(older) - self._deflated(newer)) / multiplicity
        same_side = (older.shift >= high.shift) == (newer.shift >= high.shift)
        ratio = exp(min(growth, 700)) * (1 if same_side else -1)
        return newer.shift - (newer.shift - older.shift) / (1 - ratio) if ratio != 1 else inf

    def _deflated(self, point: SturmCount) -> float:
        """log |det(K - shift M)|, with the eigenvalues found divided out."""
        if point.shift not in self._log_sizes:
            self._log_sizes[point.shift] = self.state.counter.factor(point.shift).log_det().real
        distances = np.maximum(np.abs(point.shift - self.state.pairs.values), self.state.problem.scales.finest)
        return self._log_sizes[point.shift] - float(np.log(distances).sum())

    def _count(self, shift: float) -> SturmCount:
        self.monitor.next_step()
        point, factors = self.state.counter.factor_clear(shift)
        self._log_sizes[point.shift] = factors.log_det().real
        return point

    def _half(self, low: SturmCount, middle: SturmCount, high: SturmCount) -> tuple[SturmCount, SturmCount]:
        return first_in_rank(self.state.region, incomplete(self.state.pairs.values, (low, middle, high)))

    def _show(self, low: SturmCount, high: SturmCount) -> int:
        monitor, missing = self.monitor, missing_between(self.state.pairs.values, low, high)
        monitor.emit(Bracket(monitor.step, low.shift, high.shift, missing))
        width = (high.shift - low.shift) / (2 * _size(low, high) + self._noise)
        monitor.emit(Step(monitor.step, np.array([(low.shift + high.shift) / 2]), np.array([width])))
        return missing


def _size(low: SturmCount, high: SturmCount) -> float:
    return max(abs(low.shift), abs(high.shift))


BISECTION = Method(
    "bisection",
    "Sturm bisection, then secant and inverse iteration: sure, but about ten factorizations a mode.",
    BisectionOptions,
    Driver(symmetric_state, _Bisection),
    symmetric_objection,
)
