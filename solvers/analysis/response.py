"""Steady motion under a harmonic point force, by modal superposition with a static correction."""

import math
from typing import TypeAlias

import numpy as np
from scipy.linalg import orth

from ..core.arrays import Array, Reals
from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..eigen.problem import Pencil, SplitForm
from ..eigen.solution import Solution
from ..fem.system import System
from ..linalg.factorization import FactorizationError

Point: TypeAlias = tuple[int, int]
"""A node and one of its six dofs; for bare matrices, an unknown and anything."""


class Response:
    """The displacement per unit force, x e^(i omega t).

    The modes left out are stood in for by correction vectors: the static deflection, and deflections at three
    places along the band. Real modes superpose one by one. Complex ones do not when damping depends on frequency, so
    T(s) is projected on their real and imaginary parts, which keeps every material's true law.
    `loss_factor` adds uniform damping, K (1 + i eta), to tame the peaks of an undamped model.
    """

    def __init__(self, system: System, solution: Solution, force: Point, loss_factor: float = 0.0) -> None:
        if not len(solution.values):
            raise InputError("A response needs modes. Solve a band that holds some.")
        self._system, self._problem, self._loss_factor = system, system.problem, loss_factor
        self._force = self._selector(force)
        if not self._force.any():
            raise InputError("The force acts where the structure is held. Pick another point or direction.")
        corrections, vectors = self._corrections(solution), solution.vectors
        if isinstance(self._problem, Pencil) and self._problem.real_symmetric:
            self._modes, self._values = vectors, solution.values
            for _ in range(2):
                corrections -= vectors @ (vectors.T @ (self._problem.mass @ corrections))
        else:
            self._modes, self._values = vectors[:, :0], solution.values[:0]
            corrections = np.hstack([corrections, vectors / np.linalg.norm(vectors, axis=0)])
        self._basis = _real_basis(corrections)
        self._projected = np.array([self._basis.T @ (matrix @ self._basis) for matrix in self._problem.matrices])
        self._modal_force, self._projected_force = self._force @ self._modes, self._force @ self._basis

    def at(self, frequency_hz: float) -> Array:
        """Every unknown's motion."""
        modal, rest = self._coordinates(frequency_hz)
        return np.asarray(_times(self._modes, modal) + _times(self._basis, rest))

    def curve(self, probe: Point, frequencies_hz: Reals) -> Array:
        selector = self._selector(probe)
        on_modes, on_rest = selector @ self._modes, selector @ self._basis
        return np.array([on_modes @ modal + on_rest @ rest for modal, rest in map(self._coordinates, frequencies_hz)])

    def direct(self, probe: Point, frequencies_hz: Reals, monitor: Monitor) -> Array:
        """The same curve from a full factorization at each frequency."""
        selector = self._selector(probe)
        return np.array([selector @ self._exact(self._coefficients(hz), monitor) for hz in frequencies_hz])

    def _coordinates(self, frequency_hz: float) -> tuple[Array, Array]:
        weights = self._coefficients(frequency_hz)
        with np.errstate(divide="ignore", invalid="ignore"):
            modal = self._modal_force / (weights[0] * self._values + weights[1])
        try:
            return modal, np.linalg.solve(np.tensordot(weights, self._projected, 1), self._projected_force)
        except np.linalg.LinAlgError:  # exactly on an undamped resonance
            return modal, np.full(len(self._projected_force), np.nan)

    def _coefficients(self, frequency_hz: float) -> list[complex]:
        omega = 2 * math.pi * frequency_hz
        weights = self._problem.coefficients(1j * omega if isinstance(self._problem, SplitForm) else omega**2)
        return [weights[0] + 1j * self._loss_factor, *weights[1:]]

    def _corrections(self, solution: Solution) -> Array:
        """One unit column for each correction frequency. A free structure has no static deflection, only a slow one."""
        elastic = solution.values[~solution.rigid]
        omegas = np.abs(elastic) if isinstance(self._problem, SplitForm) else np.sqrt(np.abs(elastic))
        low, high = (omegas.min(), omegas.max()) if len(omegas) else (1.0, 1.0)
        slowest = 0.1 * low if solution.rigid.any() else 0.0
        hertz = np.array([slowest, 0.931 * low, 0.743 * high, 1.037 * high]) / (2 * math.pi)
        deflections = [self._exact(self._coefficients(hz), Monitor()) for hz in hertz]
        columns = [deflection / np.linalg.norm(deflection) for deflection in deflections if np.isfinite(deflection[0])]
        return np.array(columns).reshape(-1, self._problem.size).T

    def _exact(self, weights: list[complex], monitor: Monitor) -> Array:
        monitor.check()
        family = self._problem.family
        try:
            return family.factor(weights, monitor.interrupt).solve(self._force)
        except FactorizationError:
            try:
                return family.factor_with_superlu(weights).solve(self._force)
            except FactorizationError:
                return np.full(self._problem.size, np.nan)

    def _selector(self, point: Point) -> Reals:
        if self._system.expansion is None:
            return np.asarray(np.arange(self._problem.size) == point[0], dtype=float)
        return np.asarray(self._system.expansion[[6 * point[0] + point[1]]].toarray().ravel())


def _real_basis(columns: Array) -> Reals:
    """Columns are of unit size, less what the modes took, so what is left at rounding level is dropped."""
    parts = np.hstack([columns.real, columns.imag])
    parts = parts[:, np.linalg.norm(parts, axis=0) > 1e-9]
    return np.asarray(orth(parts, rcond=1e-9)) if parts.size else parts


def _times(matrix: Array, vector: Array) -> Array:
    """Part by part, so that a large real matrix is not copied into a complex one."""
    return np.asarray(matrix @ vector.real + 1j * (matrix @ vector.imag))
