"""The state of one solve, which every method works on: the problem, the goal, and the pairs accepted."""

import numpy as np

from ....core.arrays import Array, Indices, Mask, Reals
from ...count.origin import examine_origin
from ...events import Accepted, Step
from ...monitor import Monitor
from ...problem import SplitForm
from ...shapes import Shape
from ...target import Request
from .goal import Goal
from .scaled import ErrorEstimates, ScaledForm

_SAME_SHAPE = 1e-2
_LEAST_BLUR = 1e-10


class Task:
    """Vectors are in the scaled unknowns. Rigid modes stay in `origin`, apart from the elastic `values`."""

    def __init__(self, problem: SplitForm, request: Request, monitor: Monitor) -> None:
        self.problem, self.request, self.monitor = problem, request, monitor
        self.goal = Goal(problem, request)
        self.origin = examine_origin(problem, monitor)
        self.form = ScaledForm(problem, np.clip(self.goal.size, self.origin.lowest, 1e3 * self.origin.lowest))
        self.random = np.random.default_rng(request.seed)
        self.values: Array = np.empty(0, dtype=complex)
        self.uncertainties: Reals = np.empty(0)
        """How far each value may be from the truth."""
        self.columns: list[Array] = []
        self.exhausted = False
        """Whether every undamped mode has been tried."""
        self.highest = 0.0
        """The highest undamped frequency tried."""
        self.shifts = [complex(np.real(shift), abs(np.imag(shift))) for shift in request.shifts]
        for vector in self.origin.rigid.T if self.goal.widest.holds(np.zeros(1, dtype=complex))[0] else ():
            monitor.emit(Accepted(monitor.step, 0j, 0.0, vector.astype(complex)))

    @property
    def rigid_values(self) -> Array:
        return np.zeros(self.origin.rigid.shape[1], dtype=complex)

    @property
    def short(self) -> bool:
        """Whether fewer modes are in hand than were asked for by number."""
        return not np.isfinite(self.shape().span[1])

    def shape(self, hopes: Array | tuple[()] = ()) -> Shape:
        """The target, if these unconverged values come true."""
        return self.goal.shape(np.concatenate([self.rigid_values, self.values, hopes]))

    def may_be_wanted(self, values: Array, slack: Reals | float, shape: Shape) -> Mask:
        """Which values, of this relative accuracy, may lie in the shape or in the room for a contour round it."""
        inside = shape.grown(1.0, self.origin.floor(self.values)).holds(values, slack * np.abs(values))
        zero = np.clip(30 * self.origin.noise, 1e-8 * self.origin.lowest, 0.1 * self.origin.lowest)
        return np.asarray(inside & (np.abs(values) > zero))

    def vectors(self, chosen: Indices) -> Array:
        return np.array([self.columns[index] for index in chosen], dtype=complex).reshape(-1, self.form.size).T

    def to_upper_half(self, values: Array, vectors: Array) -> tuple[Array, Array]:
        """Of a conjugate pair, the one above the axis."""
        below = (values.imag < 0) & self.form.is_real
        return np.where(below, values.conj(), values), np.where(below, vectors.conj(), vectors)

    def show(self, values: Array, errors: ErrorEstimates) -> None:
        self.monitor.emit(Step(self.monitor.step, values.copy(), np.clip(errors.bounds, 1e-16, 1e3)))

    def accept_converged(self, values: Array, vectors: Array, errors: ErrorEstimates, tol: float | None = None) -> Mask:
        """Accept the pairs that have converged, and say which those are."""
        done = errors.within(tol or self.request.tol)
        for index in np.flatnonzero(done):
            self.accept(values[index], vectors[:, index], max(errors.bounds[index], errors.rounding[index]))
        return done

    def accept(self, value: complex, vector: Array, bound: float) -> None:
        """Unless it is known already. Values alone cannot tell: a repeated eigenvalue is new if its vector is."""
        uncertainty = max(bound, _LEAST_BLUR) * abs(value)
        if self.form.is_real and value.imag <= 10 * uncertainty:
            real = abs(value.imag) <= 10 * uncertainty
            value, vector = (complex(value.real), vector) if real else (value.conjugate(), vector.conj())
        twins = np.flatnonzero(np.abs(self.values - value) <= 30 * (self.uncertainties + uncertainty))
        if len(twins) and self._is_spanned(vector, self.vectors(twins)):
            return
        self.values, self.uncertainties = np.append(self.values, value), np.append(self.uncertainties, uncertainty)
        self.columns.append(vector.astype(complex))
        if self.shape().holds(self.values[-1:], uncertainty)[0]:
            shown = vector / self.form.weights[:, 0] if self.monitor.watched else None
            self.monitor.emit(Accepted(self.monitor.step, complex(value), float(bound), shown))

    def _is_spanned(self, vector: Array, block: Array) -> bool:
        block, vector = block * self.form.mass_weights, vector * self.form.mass_weights[:, 0]
        rest = vector - block @ np.linalg.lstsq(block, vector)[0]
        return bool(np.linalg.norm(rest) <= _SAME_SHAPE * np.linalg.norm(vector))
