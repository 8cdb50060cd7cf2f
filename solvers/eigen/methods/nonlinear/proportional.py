"""Damping whose matrices are combinations of K and M leaves the undamped shapes as they are."""

import numpy as np
from scipy import sparse

from ....core.arrays import Array, Sparse
from ...problem import SplitForm
from .pairs import DampedState
from .projected_problem import ProjectedProblem, scalar_root
from .projection import linearization_for, plausible_pairs
from .starting_vectors import undamped_modes

# The rounding of assembly. Anything more would couple the modes, and no iteration follows to correct that.
_EXACT = 1e-13
_PLAINLY_NOT = 1e-6


def proportions(problem: SplitForm) -> Array | None:
    """Rows (a, b) with A_j = a K + b M to within rounding, for every matrix. None if there are none."""
    stiffness, mass = problem.matrices[:2]
    sizes = np.abs(problem.diagonals[:2]).astype(float)
    if not (problem.undamped.real_symmetric and sizes.max(axis=1).all()):
        return None
    # Scaled so that every entry of both is of order one or less.
    units = np.array([1.0, float(np.median(sizes[0][sizes[1] > 0] / sizes[1][sizes[1] > 0])) or 1.0])
    squares = np.maximum(units @ sizes, np.finfo(float).tiny)
    # The diagonals alone show most damping not to be proportional, at a fraction of the cost.
    basis, wanted = (units[:, None] * problem.diagonals[:2] / squares).T, (problem.diagonals[2:] / squares).T
    if (np.abs(wanted - basis @ np.linalg.lstsq(basis, wanted)[0]) > _PLAINLY_NOT * np.abs(wanted).max(axis=0)).any():
        return None
    shrink = sparse.diags_array(1 / np.sqrt(squares))
    pair = [shrink @ stiffness @ shrink, shrink @ (units[1] * mass) @ shrink]
    rows = [_combination(shrink @ term.matrix @ shrink, pair) for term in problem.terms]
    return None if any(row is None for row in rows) else np.vstack([np.eye(2), np.array(rows) * units])


def _combination(matrix: Sparse, pair: list[Sparse]) -> Array | None:
    gram = np.array([[(a * b).sum() for a in pair] for b in pair])
    amounts, rest = np.zeros(2), matrix
    for _ in range(2):
        amounts = amounts + np.linalg.lstsq(gram, np.array([(part * rest).sum() for part in pair]))[0]
        amounts[np.abs(amounts) < 1e-15 * np.abs(amounts).max()] = 0
        parts = [amount * part for amount, part in zip(amounts, pair, strict=True)]
        rest = matrix - parts[0] - parts[1]
    # Row by row, so that a stiff part cannot hide a soft one.
    allowed = _EXACT * (abs(parts[0]) + abs(parts[1])).sum(axis=1)
    return amounts if (abs(rest).sum(axis=1) <= allowed).all() else None


def from_undamped_modes(state: DampedState, shares: Array) -> bool:
    """Each mode gives one scalar equation in s. False if the target is not one that undamped modes serve."""
    served, done = False, 0
    for modes in undamped_modes(state, final=True):
        served = True
        for frequency, vector in zip(modes.frequencies[done:], modes.vectors.T[done:], strict=True):
            state.monitor.check()
            forms = shares @ [(frequency**2).real, 1.0]
            linearization = linearization_for(state, abs(frequency) or state.pairs.origin.lowest)
            scalar = ProjectedProblem(state.pairs.form, forms[None, None])
            for guess in plausible_pairs(state, scalar, linearization)[0]:
                root = np.array([scalar_root(state.problem, forms, guess)])
                weights = state.problem.coefficients(root[0])
                solves = abs(forms @ weights) <= 1e-11 * (np.abs(forms) @ np.abs(weights))
                if solves and state.pairs.may_be_wanted(root, 0.0, state.region.bounds)[0]:
                    rounding = state.pairs.form.errors(root, vector[:, None], np.zeros_like).rounding[0]
                    state.pairs.accept(root[0], vector, max(state.request.tol / 10, rounding))
        done = len(modes.frequencies)
    return served
