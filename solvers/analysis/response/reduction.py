"""T(i omega) u = f on a small real basis: the undamped modes, and corrections for what they leave out.

The modes reach somewhat past the band. The first corrections start from the static deflection under f. Each further one
is the static deflection under the residual f - T(i omega) u at some frequency, which holds both the inertia of the
modes left out and the forces of damping that is not proportional. The residual is orthogonal to the basis, and beyond
the basis T is close to the stiffness, so that deflection is also the error. Corrections are added until it is small.

Every term of T keeps its own function of frequency, and its coupling of the modes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...core.arrays import Array, Mask, Reals, Sparse
from ...core.errors import InputError
from ...eigen import registry
from ...eigen.monitor import Monitor
from ...eigen.problem import Pencil, Problem
from ...eigen.solution import Solution
from ...eigen.target import Interval, Request
from ...fem.loads.loading import symmetric
from ...linalg.factorization import Factorization, FactorizationError, MatrixFamily

# Modes are found up to this many times the top of the band. The rest then move at most 3.3 times as far as statically.
MARGIN = 1.2
# Of the motion, in the norm of strain energy, which is the mean error of stress. The modes themselves are no better.
TOLERANCE = 5e-4
# Each divides the error of a model with proportional damping by about three, so that it seldom needs more.
_FIRST_CORRECTIONS = 6
# Each round divides the error by about ten.
_MOST_ROUNDS = 10
# The stiffness is factored with this share of the band's top as a shift, so that it is definite for a free structure.
_SHIFT = 0.1
# Moduli that depend on frequency are frozen at steps of this ratio to find the poles. A causal law then misplaces a
# pole by less than its own half-width.
_FROZEN = 3.0
# A mode has no damping of its own if it has less than this share of the ratio that stands ready for it.
_NONE = 0.01
_CHUNK = 32
MOST_MODES = 3000
"""The dense work grows with the cube of their number."""


def too_many_modes(count: float) -> InputError:
    return InputError(
        f"response: its band holds about {count:,.0f} modes, and at most {MOST_MODES:,} can be superposed. "
        "Check the band and the model's units, or lower the top of the band."
    )


def stored_pencil(problem: Problem, omega: float) -> Pencil:
    """The symmetric part of the stiffness, with each material's storage modulus at this frequency."""
    terms = [(float(np.real(term.function(1j * omega))), term.matrix) for term in getattr(problem, "terms", ())]
    if problem.symmetric and not any(weight for weight, _ in terms):
        return problem if isinstance(problem, Pencil) else problem.undamped  # type: ignore[attr-defined]
    stiffness = sum((weight * matrix for weight, matrix in terms if weight), problem.stiffness)
    return problem.with_stiffness(symmetric(stiffness), True)


def band_modes(problem: Problem, top: float, monitor: Monitor, known: Solution | None = None) -> Solution:
    """All those of `stored_pencil` up to `MARGIN` times `top`, in rad/s. `known` ones must be of the same pencil."""
    limit = (MARGIN * top) ** 2
    proof = known.count if known and known.status == "complete" and (known.tol or 1) <= 1e-8 else None
    if known and proof and proof.below == 0 and np.real(proof.outline[-1]) >= limit:
        count = int(np.count_nonzero(known.values <= limit))
        parts = known.values[:count], known.vectors[:, :count], known.residuals[:count], known.rigid[:count]
        return Solution(*parts, "finished")
    pencil, request = stored_pencil(problem, top), Request(Interval(-np.inf, limit), known=known)
    solution = registry.solve_problem(pencil, request, monitor=monitor)[1]
    monitor.check()
    if solution.status != "complete":
        raise InputError(
            f"Not every mode below {MARGIN * top / (2 * np.pi):.4g} Hz was found, and the response needs them all. "
            + " ".join(solution.warnings)
        )
    return solution


@dataclass(frozen=True, eq=False)
class RealModes:
    """Each at the storage moduli of its own frequency."""

    omegas: Reals
    shapes: Reals
    """(basis, modes), of unit mass."""
    ratios: Reals
    """Of damping, by the energy that the shape dissipates."""
    assumed: Mask
    """Those that had no damping of their own."""


class ReducedModel:
    def __init__(
        self, problem: Problem, modes: Solution, force: Reals, band: tuple[float, float], ratio: float, monitor: Monitor
    ) -> None:
        """`band` is in rad/s. `ratio` is the damping ratio of the modes that have none."""
        if (np.real(modes.values)[~modes.rigid] < 0).any():
            raise InputError("The structure has buckled, so it has no steady response. Reduce the compression.")
        self._problem, self._force, self.band, self._ratio, self._monitor = problem, force, band, ratio, monitor
        self._functions = [term.function for term in getattr(problem, "terms", ())]
        self.mode_count, self.rigid_count = len(modes.values), int(modes.rigid.sum())
        self._shift, self._pencil = (_SHIFT * band[1]) ** 2, stored_pencil(problem, band[1])
        self._metric = sparse.csr_array(self._pencil.stiffness + self._shift * self._pencil.mass)
        self._factors: dict[float, Factorization] = {}
        values = np.where(modes.rigid, 0.0, np.real(modes.values))
        # The basis is orthonormal in the shifted stiffness, since a correction may have no mass.
        self._basis = np.real(modes.vectors) / np.sqrt(values + self._shift)
        self._raw = np.array([np.diag(each / (values + self._shift)) for each in (values, 1.0)])
        if problem is not self._pencil:
            self._raw = np.array([self._basis.T @ (matrix @ self._basis) for matrix in problem.matrices])
        self._extend(self._static_corrections())
        self.error = self._converge()
        """The estimate, in the norm of `TOLERANCE`."""
        self.vectors: Reals = self._basis @ self._ritz
        """(unknowns, basis): the modes first."""
        del self._basis, self._factors, self._metric

    def weights(self, omegas: Reals) -> Array:
        """(matrices, frequencies)"""
        functions = [function(1j * omegas) + 0j * omegas for function in self._functions]
        return np.array([np.ones(len(omegas)), -(omegas**2), *functions], dtype=complex)

    def coordinates(self, omegas: Reals) -> Array:
        """(basis, frequencies): the motion under the force."""
        weights, viscous = self.weights(omegas), 1j * self._given[:, None] * omegas
        if self._is_diagonal:
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.asarray(self.force[:, None] / (self._diagonals.T @ weights + viscous))
        found = np.empty(viscous.shape, dtype=complex)
        for column, weight in enumerate(weights.T):
            self._monitor.check()
            matrix = self._combined(weight.real) + 1j * self._combined(weight.imag) + np.diag(viscous[:, column])
            found[:, column] = np.linalg.solve(matrix, self.force)
        return found

    def _combined(self, weights: Reals) -> Reals:
        return np.asarray(np.tensordot(weights, self.matrices, 1))

    def stiffness(self, omega: float) -> Reals:
        """With the storage moduli of this frequency."""
        return self._combined(self._storage(omega))

    def _storage(self, omega: float) -> Reals:
        return np.array([1.0, 0.0, *(np.real(function(1j * omega)) for function in self._functions)])

    @cached_property
    def _stiffens(self) -> bool:
        """Whether the storage moduli depend on frequency."""
        return not np.array_equal(self._storage(self.band[1]), self._storage(self.band[1] / 2))

    def _static_corrections(self) -> Reals:
        """The deflection under the force, then under the inertia of that deflection, and so on: Wilson's vectors."""
        found, load = np.empty((len(self._force), 0)), self._force[:, None]
        for _ in range(_FIRST_CORRECTIONS):
            whole = self._deflections(self.band[1], load)
            vector = whole - self._basis @ (self._basis.T @ load) - found @ (found.T @ load)
            size = float(self._norms(vector)[0])
            if size <= 1e-6 * np.sqrt(abs(whole[:, 0] @ load[:, 0])):
                break
            found = np.hstack([found, vector / size])
            load = self._pencil.mass @ found[:, -1:]
        return found

    def _converge(self) -> float:
        low, high = self.band
        for remaining in reversed(range(_MOST_ROUNDS)):
            self._diagonalize()
            omegas = np.geomspace(max(low, high / 100), high, 3)
            if self._problem is not self._pencil:
                peaks = self.poles.imag[(self.poles.imag > low) & (self.poles.imag < high)]
                # Damping that couples none of the modes leaves the same residual at every peak.
                peaks = np.sort(peaks)[:: len(peaks) // 3 + 1] if self._is_diagonal else peaks
                # Just beside each peak, where an undamped one is finite.
                omegas = np.sort(np.concatenate([np.geomspace(max(low, high / 1e4), high, 8), peaks * (1 + 1e-7)]))
            corrections = np.hstack([self._errors(part) for part in np.array_split(omegas, len(omegas) // _CHUNK + 1)])
            parts = self._norms(corrections).reshape(-1, 2)
            error = float(np.linalg.norm(parts, axis=1).max())
            if error <= TOLERANCE or not remaining or not self._extend(corrections, TOLERANCE / 4):
                break
        return error

    def _errors(self, omegas: Reals) -> Reals:
        """The real and the imaginary part of each, over the size of the motion."""
        coordinates, weights = self.coordinates(omegas), self.weights(omegas)
        coordinates[~np.isfinite(coordinates)] = 0
        motion = times(self._basis, self._ritz @ coordinates)
        residuals = self._force[:, None] - sum(
            weight * times(matrix, motion) for weight, matrix in zip(weights, self._problem.matrices, strict=True)
        )
        if self._given.any():
            masses = np.maximum(self._diagonals[1], np.finfo(float).tiny)
            rates = (self._given / masses)[:, None] * 1j * omegas * coordinates
            residuals -= times(self._problem.mass, times(self._basis, self._ritz @ rates))
        sizes = np.zeros(len(omegas))
        for column, (omega, own) in enumerate(zip(omegas, coordinates.T, strict=True)):
            # A free body may move without any strain, and is then judged by a trace of its kinetic energy.
            energy = self.stiffness(omega) + 1e-6 * omega**2 * self.matrices[1]
            sizes[column] = np.sqrt(abs(own.conj() @ times(energy, own))) or 1.0
        parts = np.ascontiguousarray(residuals / sizes).view(float)
        references = np.repeat(self._references(omegas), 2)
        for reference in np.unique(references):
            parts[:, references == reference] = self._deflections(reference, parts[:, references == reference])
        return self._outside(parts)

    def _references(self, omegas: Reals) -> Reals:
        """The frequencies whose storage moduli stand for these: a decade apart, from the top down."""
        decades = np.round(np.log10(self.band[1] / omegas)) * self._stiffens
        return np.asarray(self.band[1] / 10**decades)

    def _deflections(self, omega: float, forces: Reals) -> Reals:
        if omega not in self._factors:
            matrix = self._metric
            if omega != self.band[1]:
                matrix = stored_pencil(self._problem, omega).stiffness + self._shift * self._pencil.mass
            family = MatrixFamily([matrix], True)
            try:
                self._factors[omega] = family.factor([1.0], self._monitor.interrupt)
            except FactorizationError:
                self._factors[omega] = family.factor_with_superlu([1.0])
        self._monitor.check()
        return self._factors[omega].solve(forces)

    def _norms(self, vectors: Reals) -> Reals:
        return np.asarray(np.sqrt(np.abs((vectors * (self._metric @ vectors)).sum(axis=0))))

    def _outside(self, vectors: Reals) -> Reals:
        return np.asarray(vectors - self._basis @ (self._basis.T @ (self._metric @ vectors)))

    def _extend(self, vectors: Reals, *floors: float) -> bool:
        """By the directions in which these reach beyond the basis. False if there are none.

        Each of the `floors` is a pass that keeps what is longer; a last pass mends the orthogonality.
        """
        for floor in (*floors, 0.5):
            vectors = self._outside(vectors)
            squares, turns = np.linalg.eigh(vectors.T @ (self._metric @ vectors))
            kept = squares > max(floor**2, 1e-12 * squares.max(initial=0.0))
            vectors = vectors @ (turns[:, kept] / np.sqrt(squares[kept]))
        count, self._basis = self._basis.shape[1], np.hstack([self._basis, vectors])
        grown = np.zeros((len(self._raw), *[self._basis.shape[1]] * 2))
        grown[:, :count, :count] = self._raw
        for own, matrix in zip(grown, self._problem.matrices, strict=True):
            own[:, count:] = self._basis.T @ (matrix @ vectors)
            own[count:] = own[:, count:].T if self._problem.symmetric else (matrix.T @ vectors).T @ self._basis
        self._raw = grown
        return bool(vectors.shape[1])

    def _diagonalize(self) -> None:
        """Turn to the Ritz vectors, and give damping to those that have none."""
        stiffness, mass = np.tensordot(self._storage(self.band[1]), self._raw, 1), self._raw[1]
        stiffness = (stiffness + stiffness.T) / 2
        flexibilities, ritz = linalg.eigh(mass, stiffness + self._shift * mass)
        flexibilities, self._ritz = np.maximum(flexibilities[::-1], 1e-14 * flexibilities[-1]), ritz[:, ::-1].copy()
        omegas = np.sqrt(np.maximum(1 / flexibilities - self._shift, 0))
        omegas[: self.rigid_count] = 0
        self._omegas, self.matrices = omegas, self._ritz.T @ self._raw @ self._ritz
        # Of a repeated mode, a damper may reach one combination and not the other.
        for group in np.split(np.arange(len(omegas)), np.flatnonzero(np.diff(omegas) > 1e-6 * omegas[1:]) + 1):
            if len(group) > 1 and self._functions and omegas[group[0]]:
                loss = np.tensordot(self.weights(omegas[group[:1]])[:, 0].imag, self.matrices[:, group][..., group], 1)
                if np.ptp((turned := np.linalg.eigh(loss + loss.T))[0]) > 1e-3 * np.abs(turned[0]).max():
                    self._ritz[:, group] = self._ritz[:, group] @ turned[1]
        self.matrices = self._ritz.T @ self._raw @ self._ritz
        self.force: Reals = self._ritz.T @ (self._basis.T @ self._force)
        if self._problem.symmetric:
            self.matrices[0, : self.rigid_count] = self.matrices[0, :, : self.rigid_count] = 0
        rigid = self.force[: self.rigid_count]
        rigid[np.abs(rigid) < 1e-6 * np.abs(self.force).max()] = 0
        self._diagonals = np.diagonal(self.matrices, axis1=1, axis2=2)
        self._is_diagonal = all(map(_is_diagonal, self.matrices))
        losses = (self.weights(omegas).imag * self._diagonals).sum(axis=0)
        critical = 2 * omegas * flexibilities
        self._given = np.where(losses < _NONE * self._ratio * critical * omegas, self._ratio * critical, 0.0)
        """The viscous damping of each Ritz vector that has none."""
        self.poles = self._poles()
        """The s at which the response peaks, with Im s > 0."""

    def _poles(self) -> Array:
        low, high = self.band
        viscous = np.array([False, False, *(_is_viscous(function) for function in self._functions)])
        constant = all(np.isclose(f(1j * high), f(0.5j * high), 1e-12, 0) or _is_viscous(f) for f in self._functions)
        steps = 1 if constant else int(np.log(high / max(low, 1e-4 * high)) / np.log(_FROZEN) + 0.5) + 1
        found = []
        for omega in high / _FROZEN ** np.arange(steps):
            self._monitor.check()
            weights = self.weights(np.array([omega]))[:, 0]
            stored = np.where(viscous | (np.arange(len(weights)) == 1), 0, weights)
            stiffness = self._combined(stored.real) + 1j * self._combined(stored.imag)
            damping = self._combined(viscous * weights.imag / omega) + np.diag(self._given)
            poles = _roots(stiffness, damping, self.matrices[1], omega / 3, self._is_diagonal)
            poles = poles[(poles.imag > -1e-9 * high) & (np.abs(poles) < 10 * high) & (np.abs(poles) > 1e-5 * high)]
            # The ranges overlap, so that no pole falls between two.
            reach = 1.25 * np.sqrt(_FROZEN)
            found.append(
                poles if constant else poles[(np.abs(poles) > omega / reach) & (np.abs(poles) < omega * reach)]
            )
        return np.concatenate(found)

    @cached_property
    def modes(self) -> RealModes:
        rows = np.arange(self.rigid_count, self.mode_count)
        mass = self.matrices[1]
        omegas, shapes = self._omegas[rows], np.eye(len(mass))[:, rows]
        for column, row in enumerate(rows if self._stiffens else ()):
            self._monitor.check()
            # A modulus grows more slowly than the square of the frequency, so the iteration contracts.
            for _ in range(40):
                stiffness, before = self.stiffness(omegas[column]), omegas[column]
                index = [len(mass) - 1 - row] * 2
                value, vector = linalg.eigh(
                    mass, (stiffness + stiffness.T) / 2 + self._shift * mass, subset_by_index=index
                )
                omegas[column], shapes[:, column] = np.sqrt(abs(1 / value[0] - self._shift)), vector[:, 0]
                if abs(omegas[column] / before - 1) < 1e-5:
                    break
        shapes = shapes / np.sqrt((shapes * (mass @ shapes)).sum(axis=0))
        own = (self.weights(omegas).imag * (shapes * (self.matrices @ shapes)).sum(axis=1)).sum(axis=0) / omegas
        given = self._given @ shapes**2
        return RealModes(omegas, shapes, (own + given) / (2 * omegas), given > np.abs(own))

    @property
    def is_proportional(self) -> bool:
        """Whether each mode moves on its own."""
        return self._is_diagonal


def _is_viscous(function: object) -> bool:
    return getattr(function, "numerator", ())[:1] == (0,) and getattr(function, "denominator", ()) == (1,)


def _is_diagonal(matrix: Reals) -> bool:
    """To within what rounding leaves of a stiffness."""
    sizes = np.sqrt(np.abs(np.diag(matrix)))
    allowed = 1e-6 * np.outer(sizes, sizes) + 1e-10 * sizes.max() ** 2
    return bool((np.abs(matrix - np.diag(np.diag(matrix))) <= allowed).all())


def _roots(stiffness: Array, damping: Reals, mass: Reals, shift: float, diagonal: bool) -> Array:
    """Of K + s C + s^2 M, through s = shift + 1 / theta, which a singular mass does not upset."""
    value, slope, count = stiffness + shift * damping + shift**2 * mass, damping + 2 * shift * mass, len(mass)
    if diagonal:
        b, c = np.diag(slope) / np.diag(value), np.diag(mass) / np.diag(value)
        thetas = np.concatenate([(-b + sign * np.sqrt(b * b - 4 * c + 0j)) / 2 for sign in (-1, 1)])
    else:
        lower = -np.linalg.solve(value if value.imag.any() else value.real, np.hstack([shift**2 * mass, shift * slope]))
        thetas = np.linalg.eigvals(np.vstack([np.eye(count, 2 * count, count), lower])) / shift
    return np.asarray(shift + 1 / thetas[thetas != 0] + 0j)


def times(matrix: Reals | Sparse, vectors: Array) -> Array:
    """Without copying a large real matrix into a complex one."""
    columns = np.ascontiguousarray(vectors.reshape(len(vectors), -1), dtype=complex).view(float)
    return np.ascontiguousarray(matrix @ columns).view(complex).reshape(-1, *vectors.shape[1:])
