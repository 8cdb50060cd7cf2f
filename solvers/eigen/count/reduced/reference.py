"""The definite matrix B in which everything is measured, and its split into semidefinite pieces.

T(s) = B + sum h_j(s) A_j - D(s) M, with B = K + d M + sum b_j A_j, h_j = f_j - b_j and D = d - s^2.
The pieces P_j = w_j A_j + e B and P_0 = B - sum P_j are semidefinite, and B + sum h_j A_j = sum v_i(s) P_i.
"""

from functools import cached_property

import numpy as np

from ....core.arrays import Array, Reals, Sparse
from ....linalg.factorization import Factorization, FactorizationError
from ....linalg.strips import product
from ...monitor import Monitor
from ...problem import Pencil, SplitForm

# The e above. A damping matrix more negative than this share of B is not the rounding of a semidefinite one.
_SEMIDEFINITE = 1e-6
# Of the Krylov space for the largest ratio of a damping matrix to the stiffness, which may be out by a third.
_STEPS, _WIDTH = 3, 4
# Of the largest energy in that space. A direction with less is the rounding of the others.
_INDEPENDENT = 1e-9
# Shares of the estimated greatest weights. Each costs a factorization, and a smaller one weakens the bound.
_SHARES = (0.6, 0.15, 0.02)


class NoProof(Exception):
    """The reduced count cannot be made here. That says nothing of the eigenvalues."""


def is_reducible(problem: SplitForm) -> bool:
    with np.errstate(all="ignore"):
        regular = len(problem.terms) > 0 and bool(np.isfinite(problem.coefficients(0.0)).all())
    return regular and problem.symmetric and problem.real_matrices


def storage_moduli(problem: SplitForm, frequency: float) -> Reals:
    """Re f_j(i frequency) for a law that stiffens as a material does. One that resonates keeps its value at rest."""
    functions = [term.function for term in problem.terms]
    moving = [1j * frequency if (f.poles.real < 0).all() and not f.poles.imag.any() else 0.0 for f in functions]
    return np.array([max(f(s).real, f(0.0).real) for f, s in zip(functions, moving, strict=True)])


class Reference:
    """For modes up to about `frequency`, of which the first elastic one is at about `lowest`."""

    def __init__(self, problem: SplitForm, frequency: float, lowest: float, monitor: Monitor) -> None:
        self.problem, self.monitor, self.frequency = problem, monitor, frequency
        self.lift = min(lowest**2, 0.1 * frequency**2)
        """d. It makes B definite in spite of rigid modes."""
        self.storage = storage_moduli(problem, frequency)
        """The b_j: each law's storage modulus at that frequency."""
        self.weights: Reals = np.append([1.0, self.lift], self.storage)
        """B, as a combination of the problem's matrices."""
        self.counts: dict[float, int] = {}
        """Those that `modes_below` has made."""
        self._failure: str | None = None

    @cached_property
    def pencil(self) -> Pencil:
        """(B - d M, M): the structure with its storage moduli, and no loss."""
        problem = self.problem
        if not self.storage.any():
            return problem.undamped
        return problem.with_stiffness(problem.family.combination([1.0, 0.0, *self.storage]), symmetric=True)

    @cached_property
    def matrix(self) -> Sparse:
        return self.problem.family.combination(list(self.weights))

    @property
    def factors(self) -> Factorization:
        if self._factors is None:
            raise NoProof("the stiffness is not definite")
        return self._factors

    @cached_property
    def _factors(self) -> Factorization | None:
        factors = self._factor(self.weights)
        return None if factors is None or factors.negatives() else factors

    def modes_below(self, shift: float) -> int:
        """How many eigenvalues of (B, M) lie below the shift."""
        if shift not in self.counts:
            weights = self.weights.copy()
            weights[1] -= shift
            if (factors := self._factor(weights)) is None:
                raise NoProof("the modes below the shift cannot be counted")
            self.counts[shift] = factors.negatives()
        return self.counts[shift]

    @cached_property
    def pieces(self) -> Reals:
        """One row a piece, P_0 first, as a combination of the problem's matrices. Inertia has shown each definite."""
        if self._failure is None:
            try:
                return self._verified_pieces()
            except NoProof as failure:
                self._failure = str(failure)
        raise NoProof(self._failure)

    def _verified_pieces(self) -> Reals:
        at_rest = self.weights.copy()
        at_rest[2:] = np.real(self.problem.coefficients(0.0)[2:])
        # With the greatest weights, P_0 would be the stiffness at rest less as much of each A_j as it can spare.
        greatest = self._greatest_weights(at_rest)
        for share in _SHARES:
            pieces = self._split(self.storage - at_rest[2:] + share * greatest)
            if self._is_definite(pieces[0]):
                break
        else:
            raise NoProof("the stiffness at rest is not definite")
        for term, piece in zip(self.problem.terms, pieces[1:], strict=True):
            dominant = (abs(term.matrix).sum(axis=1) <= 2 * term.matrix.diagonal()).all()
            if not (dominant or self._is_definite(piece)):
                raise NoProof("a damping matrix is not semidefinite")
        return pieces

    def _split(self, amounts: Reals) -> Reals:
        self._amounts = amounts
        damping = _SEMIDEFINITE * self.weights + np.pad(np.diag(amounts), ((0, 0), (2, 0)))
        return np.vstack([self.weights - damping.sum(axis=0), damping])

    def changes(self, s: complex | Array) -> Array:
        """The h_j(s), along the last axis."""
        return np.asarray(np.stack([term.function(s) + 0j * s for term in self.problem.terms], axis=-1) - self.storage)

    def values(self, changes: Array) -> Array:
        """The v_i for these h_j."""
        _ = self.pieces
        ratios = changes / self._amounts
        first = 1 - _SEMIDEFINITE * ratios.sum(axis=-1, keepdims=True)
        return np.concatenate([first, first + ratios], axis=-1)

    def variations(self, centre: complex, radius: float) -> Reals:
        """Bounds of |v_i(s) - v_i(centre)| within the radius."""
        _ = self.pieces
        ratios = np.array([term.function.variation(centre, radius) for term in self.problem.terms]) / self._amounts
        return np.asarray(_SEMIDEFINITE * ratios.sum() + np.append(0.0, ratios))

    def shows_definite(self, weights: Reals) -> bool:
        """Whether this combination of the matrices has only positive parts of the pieces and of the mass."""
        if not (weights[0] > 0 and weights[1] >= weights[0] * self.lift):
            return False
        return bool((self.values(weights[2:] / weights[0] - self.storage) > 0).all())

    def _greatest_weights(self, at_rest: Reals) -> Reals:
        """Estimates only: a factorization decides."""
        count = len(self.problem.terms)
        weights: Reals = np.array([1 / self._largest_ratio(amounts, at_rest) for amounts in np.eye(count)])
        return weights if count == 1 else weights / self._largest_ratio(weights, at_rest)

    def _largest_ratio(self, amounts: Reals, at_rest: Reals) -> float:
        """Of this sum of the A_j to the stiffness at rest, on single unknowns and on a small Krylov space."""
        matrices, diagonals = self.problem.matrices, self.problem.diagonals
        if not ((diagonal := at_rest @ diagonals) > 0).all():
            raise NoProof("the stiffness at rest is not definite")

        def forces(block: Array) -> Array:
            return np.asarray(sum(w * product(part, block) for w, part in zip(amounts, matrices[2:], strict=True) if w))

        start = np.random.default_rng(0).standard_normal((len(diagonal), _WIDTH)) / np.sqrt(diagonal)[:, None]
        loads, blocks = [forces(start)], []
        for _ in range(_STEPS):
            self.monitor.check()
            blocks.append(self.factors.solve(loads[-1] / (np.abs(loads[-1]).max() or 1.0)))
            loads.append(forces(blocks[-1]))
        basis = np.hstack(blocks)
        stiffness = sum(w * (basis.T @ product(part, basis)) for w, part in zip(at_rest, matrices, strict=True) if w)
        squares, turn = np.linalg.eigh(stiffness)
        kept = squares > _INDEPENDENT * squares[-1]
        turn = turn[:, kept] / np.sqrt(squares[kept])
        ratios = np.linalg.eigvalsh(turn.T @ (basis.T @ np.hstack(loads[1:])) @ turn)
        if not (ratio := float(np.append(ratios, amounts @ diagonals[2:] / diagonal).max())) > 0:
            raise NoProof("a damping matrix is not semidefinite")
        return ratio

    def _is_definite(self, weights: Reals) -> bool:
        return (factors := self._factor(weights)) is not None and factors.negatives() == 0

    def _factor(self, weights: Reals) -> Factorization | None:
        try:
            with self.monitor.factoring():
                return self.problem.family.factor(list(weights), self.monitor.interrupt)
        except FactorizationError:
            return None
