"""Choosing the basis for a contour, and counting on it where a proof is to be had."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from math import ceil, sqrt

import numpy as np

from ....core.arrays import Array, Reals
from ....core.errors import InputError
from ....linalg.serial_blas import serial_blas
from ...events import Contour
from ...methods.symmetric.block_lanczos import BLOCK_LANCZOS, BlockLanczosOptions
from ...monitor import Monitor
from ...polygon import encloses, meets_negative_axis
from ...problem import SplitForm
from ...target import Lowest, Request
from .basis import RealBasis
from .modes import Modes, lowest_modes
from .reference import NoProof, Reference, is_reducible
from .winding import ReducedWinding, heights, range_corners

ROUGH_TOL = 1e-4
"""Damping changes the shapes by more than this, so the modes of a basis need be no better."""

# Shares of the numerical range's distance from zero that the remaining mass must leave: what new modes are sought
# for, and what will do with those in hand. A smaller share needs fewer modes, but shorter steps and smaller residuals.
_GOOD_SHARE, _LEAST_SHARE = 0.25, 0.08
# The shifts tried for that, in units of the square of the path's height.
_SHIFTS = np.geomspace(0.5, 400, 140)
# Along each edge, for that choice alone: the walk proves what it needs.
_SAMPLES = np.linspace(0, 1, 40, endpoint=False)
# Times the cube root of the stiffness's entries: with so large a basis the walk costs as much as the full count.
# A small problem may have its whole space.
_SIZE_FACTOR, _ANY_PROBLEM = 2.5, 100


class ReducedCounter:
    """`lowest` gives roughly the lowest elastic frequency. The basis, and every count made, are kept."""

    def __init__(self, problem: SplitForm, lowest: Callable[[], float], monitor: Monitor) -> None:
        self._problem, self._lowest, self._monitor = problem, lowest, monitor
        self.applies = is_reducible(problem)
        self.largest = max(int(_SIZE_FACTOR * problem.stiffness.nnz ** (1 / 3)), _ANY_PROBLEM)
        """The most vectors that a basis may have."""
        self._reference: Reference | None = None
        self._modes: Modes | None = None
        self._basis: RealBasis | None = None
        self._winding: ReducedWinding | None = None
        self._counts: dict[bytes, int | None] = {}
        self.refusal: str | None = None
        """Why the last count could not be made."""

    def reference(self, frequency: float) -> Reference:
        """The first frequency given is the one that counts."""
        if self._reference is None:
            self._reference = Reference(self._problem, frequency, self._lowest(), self._monitor)
        return self._reference

    def adopt(self, modes: Modes) -> None:
        """The lowest modes of the reference's pencil, which a method has found."""
        self._modes, self._basis, self._winding = modes, None, None

    def reach(self, corners: Array) -> float:
        """The eigenvalue of the reference's pencil up to which a count round these corners needs modes; or zero."""
        with suppress(NoProof), self._monitor.timing("count"):
            reference, good, least = self._plan(corners)
            return sqrt(good * least) - reference.lift
        return 0.0

    def reaches(self, corners: Array) -> bool:
        """Whether the modes in hand are enough for a count round these corners."""
        with suppress(NoProof):
            return self._winding is not None and self._winding.mass_bound * self._plan(corners)[2] <= 1
        return False

    @property
    def damping_is_semidefinite(self) -> bool:
        """Whether a count has shown that of every A_j."""
        return self._winding is not None

    def shows_definite(self, weights: Reals) -> bool:
        """Whether this real combination of the matrices is known to be definite, without a factorization of its own."""
        if self._reference is None or self._modes is None:  # finding modes has shown the mass semidefinite
            return False
        with suppress(NoProof):
            return self._reference.shows_definite(weights)
        return False

    def basis(self) -> RealBasis:
        """Raises NoProof."""
        modes, reference = self._modes, self._reference
        if modes is None or reference is None or not 0 < len(modes.values) <= self.largest:
            raise NoProof("the basis would be too large")
        if self._basis is None:
            self._basis = RealBasis(reference, modes.vectors, modes.ceiling)
        return self._basis

    def watch(self, monitor: Monitor) -> None:
        self._monitor = monitor
        if self._reference is not None:
            self._reference.monitor = monitor

    def count(self, corners: Array, shortest: float = 0.0) -> int | None:
        """The eigenvalues inside the anticlockwise corners, or None if that cannot be proved on a small basis.

        It is None too if an eigenvalue may lie within `shortest` of the path.
        """
        corners = np.asarray(corners, dtype=complex)
        if self.applies and (key := corners.tobytes()) not in self._counts:
            try:
                with self._monitor.timing("count"):
                    self._counts[key] = self._count(corners, shortest)
            except NoProof as reason:
                self._counts[key], self.refusal = None, str(reason)
        return self._counts.get(corners.tobytes())

    def _plan(self, corners: Array) -> tuple[Reference, float, float]:
        problem = self._problem
        poles = np.concatenate([np.empty(0), *(term.function.poles for term in problem.terms)])
        if encloses(corners, poles).any() or (problem.has_branch_cut and meets_negative_axis(corners)):
            raise NoProof("a law is singular inside the path")
        height = float(max(np.abs(corners.imag).max(), np.abs(corners).max() / 20))
        reference = self.reference(height)
        return reference, *_shifts_needed(reference, corners, height)

    def _count(self, corners: Array, shortest: float) -> int:
        reference, good, least = self._plan(corners)
        if self._winding is None or self._winding.mass_bound * least > 1:
            self._winding = self._deflated(reference, least) or self._from_new_modes(reference, good, least)
        self._monitor.emit(Contour(corners, 0.0))
        with serial_blas():
            return self._winding.turns(corners, shortest, lambda done: self._monitor.emit(Contour(corners, done)))

    def _deflated(self, reference: Reference, least: float) -> ReducedWinding | None:
        """On the modes in hand, if they reach that shift."""
        if self._modes is None or self._modes.ceiling + reference.lift <= least:
            return None
        deflation = self.basis().deflation(least)
        return deflation and ReducedWinding(self.basis(), *deflation, self.largest)

    def _from_new_modes(self, reference: Reference, good: float, least: float) -> ReducedWinding:
        # A few more than are needed, so that a wide gap can be found among the last.
        if (count := ceil(1.05 * reference.modes_below(good)) + 4) > self.largest:
            raise NoProof("the basis would be too large")
        for find in (lowest_modes, self._sliced_modes):
            try:
                modes = find(reference, count)
            except InputError:
                raise NoProof("the modes without loss cannot be found") from None
            if modes is not None:
                self.adopt(modes)
                if (winding := self._deflated(reference, least)) is not None:
                    return winding
        raise NoProof("the modes without loss could not be told from the rest")

    def _sliced_modes(self, reference: Reference, count: int) -> Modes | None:
        quiet = self._monitor.quiet()
        request = Request(Lowest(count), ROUGH_TOL, rough=True)
        solution = BLOCK_LANCZOS.run(reference.pencil, request, BlockLanczosOptions(), quiet)
        self._monitor.factorizations += quiet.factorizations
        self._monitor.check()
        return Modes.of(solution, reference.pencil) if len(solution.values) else None


def _shifts_needed(reference: Reference, corners: Array, height: float) -> tuple[float, float]:
    """The eigenvalues of (B, M) up to which the mass should be deflated, and must be."""
    points = (corners[:, None] + (np.roll(corners, -1) - corners)[:, None] * _SAMPLES).ravel()
    with np.errstate(all="ignore"):
        values, lifted = reference.values(reference.changes(points)), reference.lift - points**2
        distances = heights(values).min(axis=1)
        if not (distances > 0).all():
            raise NoProof("the numerical range holds zero")
    shifts = reference.lift + height**2 * _SHIFTS

    def share(shift: float) -> float:
        return float((heights(range_corners(values, lifted, 1 / shift)).min(axis=1) / distances).min())

    if not share(shifts[-1]) >= _GOOD_SHARE:
        raise NoProof("the numerical range holds zero")
    good, least = (float(shifts[bisect_left(shifts, wanted, key=share)]) for wanted in (_GOOD_SHARE, _LEAST_SHARE))
    return good, least
