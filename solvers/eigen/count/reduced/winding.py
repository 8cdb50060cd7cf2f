"""The winding number of det T round a polygon, by dense algebra on the basis.

Taking the mass of p modes out of T leaves T^ = T + D Q Q^T, whose numerical range stays clear of zero along the path.
So det T winds as det J does, where J = I - D Q^T T^^-1 Q has order p. At each point z of the walk, the projected J(z)
comes with a matrix G = C^H C such that the true J(s) is J(z) + C^T E C with |E| <= 1, for all s up to the next point.
If |C J(z)^-1 C^T| < 1, none of those matrices is singular, and the phase can be followed from one point to the next.
"""

from collections.abc import Callable
from math import inf, sqrt

import numpy as np
from scipy.linalg.lapack import zheevr

from ....core.arrays import Array, Reals
from ....linalg.scales import ROUNDING
from .basis import RealBasis
from .reference import NoProof

# The proof needs that norm below one. The rest is room for rounding, and keeps the series for the phase short.
_LARGEST_NORM = 0.9
# What a step is sized for, so that few are tried twice.
_AIM = 0.8
# If the residuals alone take more of the norm than this, the basis grows: by the directions that take a tenth of it.
_MOST_FROM_RESIDUALS = 0.4
# The bound grows as 1 / (1 - sqrt(kappa)), so a step that moves the numerical range by more gains nothing.
_LARGEST_KAPPA = 0.3
# A usual walk takes about a hundred. So many mean that the numerical range all but touches zero.
_MOST_STEPS = 1500
# Of the distance from the origin: a shorter step means an eigenvalue on the path, to within its accuracy.
_SHORTEST_STEP = 1e-7
# Each round of growth gains a factor of two or more, unless the residuals are rounding.
_MOST_ROUNDS = 12


def range_corners(values: Array, lifted: Array | complex, mass_bound: float) -> Array:
    """Points whose convex hull holds x^H T^ x / x^H B x for every x, along the last axis."""
    return np.concatenate([values, values - mass_bound * np.asarray(lifted)[..., None]], axis=-1)


def heights(corners: Array) -> Reals:
    """Re (e^(i theta) corner), turned so that the corners lie evenly about the positive real axis."""
    angles = np.angle(corners / corners[..., :1])
    middle = (angles.max(axis=-1, keepdims=True) + angles.min(axis=-1, keepdims=True)) / 2
    return np.asarray(np.abs(corners) * np.cos(angles - middle))


class ReducedWinding:
    """The first `deflated` vectors of the basis give Q, and the mass without them is at most `mass_bound` B."""

    def __init__(self, basis: RealBasis, deflated: int, mass_bound: float, largest: int) -> None:
        self.basis, self.deflated, self.mass_bound, self._largest = basis, deflated, mass_bound, largest
        self._project()

    def _project(self) -> None:
        basis, reference, count = self.basis, self.basis.reference, self.deflated
        self.scale = 1 / np.sqrt(basis.inverses[:count])
        self.loads = basis.projections[0][:, :count] * self.scale
        """V^T Q."""
        # A piece's weight on K is its weight on B, whose projection is the identity.
        on_reference = reference.pieces[:, 0]
        rest = reference.pieces[:, 1:] - np.outer(on_reference, reference.weights[1:])
        pieces = np.tensordot(rest, basis.projections, 1) + on_reference[:, None, None] * np.eye(len(basis))
        self.parts = np.concatenate([pieces, [basis.projections[0] - self.loads @ self.loads.T, basis.rounding]])
        """The projections of each piece, of the deflated mass, and of B's diagonal."""

    def combined(self, weights: Reals) -> Reals:
        """Of the parts."""
        return np.asarray(weights @ self.parts.reshape(len(weights), -1)).reshape(self.parts.shape[1:])

    def turns(self, corners: Array, shortest: float, progress: Callable[[float], None]) -> int:
        """Raises NoProof, also if an eigenvalue may lie within `shortest` of the path."""
        first, radius, norm = self._covered(complex(corners[0]), inf, shortest)
        point, phase, steps = first, 0.0, 0
        for edge, end in enumerate(np.roll(corners, -1)):
            while point.z != end:
                if (steps := steps + 1) > _MOST_STEPS:
                    raise NoProof("the path takes too many steps")
                ahead, before = end - point.z, point
                z = complex(end if abs(ahead) <= radius else point.z + radius * ahead / abs(ahead))
                point, radius, norm = self._covered(z, radius * min(max(_AIM / norm, 1.0), 2.0), shortest)
                phase += _phase_change(before, point)
            progress((edge + 1) / len(corners))
        # The basis may have grown on the way, so the last J need not be the first; but it is within the first's bound.
        return round((phase - _phase_change(first, point)) / (2 * np.pi))

    def _covered(self, z: complex, radius: float, shortest: float) -> tuple["_Point", float, float]:
        """The point, a radius up to the one given within which its bound holds, and the norm for that radius."""
        self.basis.reference.monitor.check()
        point, rounds, floor = _Point(self, z), 0, None
        radius = point.within_range(min(radius, abs(z)))
        while radius > max(shortest, _SHORTEST_STEP * abs(z)):
            if (norm := point.norm(radius)) <= _LARGEST_NORM:
                return point, radius, max(norm, 1e-3)
            floor = point.norm(0.0) if floor is None else floor
            if floor <= _MOST_FROM_RESIDUALS:
                radius *= 0.8 * (_AIM - floor) / (norm - floor)
                continue
            if (rounds := rounds + 1) > _MOST_ROUNDS or len(self.basis) >= self._largest:
                raise NoProof("the basis would be too large")
            if not self.basis.expand(point.corrections(_MOST_FROM_RESIDUALS / 10)):
                break
            self._project()
            point, floor = _Point(self, z), None
        raise NoProof("an eigenvalue lies on the path")


class _Point:
    """The projected problem at z: X = V Y solves T^ X = Q on the basis, and leaves the residual rho."""

    def __init__(self, winding: ReducedWinding, z: complex) -> None:
        basis, reference, count = winding.basis, winding.basis.reference, winding.deflated
        self.z, self._winding, self._lifted = z, winding, reference.lift - z * z
        changes = reference.changes(z)
        self._values = reference.values(changes)
        self._heights = heights(range_corners(self._values, self._lifted, winding.mass_bound))
        self._varied = {0.0: (np.zeros(len(self._values)), 0.0, 0.0)}
        if not self._heights.min() > 0:
            raise NoProof("the numerical range holds zero")
        weights = np.append(self._values, [-self._lifted, 0.0])
        deflated = winding.combined(weights.real) + 1j * winding.combined(weights.imag)
        try:
            self._solution = solution = np.linalg.solve(deflated, winding.loads)
            self.matrix: Array = np.eye(count) - self._lifted * _real_times(winding.loads.T, solution)
            """J."""
            self._inverse = np.linalg.inv(self.matrix)
        except np.linalg.LinAlgError:
            raise NoProof("an eigenvalue lies on the path") from None
        self.phase = float(np.angle(np.linalg.slogdet(self.matrix)[0]))
        # rho = M V c_0 + sum A_j V c_j, less a multiple of B V that makes it orthogonal to V.
        self._coefficients = np.multiply.outer(np.append(self._lifted, -changes), solution)
        self._coefficients[0, :count] += winding.scale[:, None] * self.matrix
        stacked = self._coefficients.reshape(-1, count)
        self._residuals = stacked.conj().T @ _real_times(basis.gram, stacked)
        """rho^H B^-1 rho."""

    def _variations(self, radius: float) -> tuple[Reals, float, float]:
        """Of the v_i and of D within the radius; and kappa, the share that those take of the corners' heights."""
        if radius not in self._varied:
            values = self._winding.basis.reference.variations(self.z, radius)
            lifted = radius * (2 * abs(self.z) + radius)
            corners = np.concatenate([values, values + lifted * self._winding.mass_bound])
            self._varied[radius] = values, lifted, float((corners / self._heights).max())
        return self._varied[radius]

    def within_range(self, radius: float) -> float:
        """The radius, cut until the numerical range moves little within it."""
        while not (kappa := self._variations(radius)[2]) <= _LARGEST_KAPPA and radius > _SHORTEST_STEP * abs(self.z):
            radius *= max(0.95 * _LARGEST_KAPPA / kappa, 0.3) if np.isfinite(kappa) else 0.3
        return radius

    def _factor(self, radius: float) -> Array:
        """C."""
        values, lifted, kappa = self._variations(radius)
        sizes, gain = np.abs(self._values), (abs(self._lifted) + lifted) / (1 - sqrt(kappa))
        weights = lifted * np.append(sizes, abs(self._lifted)) + gain * np.append(values, lifted)
        form = self._winding.combined(np.append(weights, gain * ROUNDING * sizes[0]))
        bound = (
            self._solution.conj().T @ _real_times(form, self._solution) + gain / self._heights.min() * self._residuals
        )
        # A larger G is still a bound, and rounding must not leave it indefinite.
        bound.flat[:: len(bound) + 1] += 1e-6 * np.abs(bound.diagonal()) + 1e-13 * np.abs(bound).max()
        try:
            return np.asarray(np.linalg.cholesky(bound).conj().T)
        except np.linalg.LinAlgError:
            raise NoProof("rounding has spoilt the residuals") from None

    def norm(self, radius: float) -> float:
        """|C J^-1 C^T|, or a bound of it that is small enough."""
        factor = self._factor(radius)
        matrix = factor @ self._inverse @ factor.T
        if not np.isfinite(matrix).all():
            raise NoProof("an eigenvalue lies on the path")
        # The matrix is symmetric, so its row sums bound the norm; closely, if damping couples the modes little.
        if (bound := float(np.abs(matrix).sum(axis=1).max())) <= _AIM:
            return bound
        last = len(matrix)
        largest = zheevr(matrix.conj().T @ matrix, compute_v=0, range="I", il=last, iu=last)[0][0]
        return sqrt(max(largest, 0.0))

    def corrections(self, share: float) -> Array:
        """Real columns for the basis, which lower the residuals wherever those take this share of the norm."""
        factor = self._factor(0.0)
        response = self._inverse @ factor.T
        _, sizes, right = np.linalg.svd(factor @ response)
        directions = response @ right[sizes > share].conj().T / np.sqrt(sizes[sizes > share])
        return self._winding.basis.corrections(np.ascontiguousarray(self._coefficients @ directions).view(float))


def _real_times(matrix: Reals, block: Array) -> Array:
    return np.asarray(matrix @ np.ascontiguousarray(block).view(float)).view(complex)


def _phase_change(start: _Point, end: _Point) -> float:
    """Of det J along the straight line between the two matrices.

    It is the sum of Im log (1 + x) over the eigenvalues x of J_0^-1 J_1 - I, and the bound keeps those within
    _LARGEST_NORM. With w = x / (2 + x), log (1 + x) = 2 (w + w^3 / 3 + ...), which picks among the multiples of 2 pi.
    """
    cayley = np.linalg.solve(end.matrix + start.matrix, end.matrix - start.matrix)
    square, largest = cayley @ cayley, _LARGEST_NORM / (2 - _LARGEST_NORM)
    # By Schur's inequality, sum |w|^4 is at most the square of this Frobenius norm.
    if 0.4 * largest / (1 - largest**2) * np.linalg.norm(square) ** 2 > 3:
        return float(np.sum(2 * np.arctanh(np.linalg.eigvals(cayley))).imag)
    estimate, measured = 2 * (np.trace(cayley) + np.sum(square * cayley.T) / 3).imag, end.phase - start.phase
    return float(measured + 2 * np.pi * np.round((estimate - measured) / (2 * np.pi)))
