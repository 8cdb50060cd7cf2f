"""Every eigenvalue of a small problem by LAPACK, each with the error that rounding the matrices allows it."""

from functools import reduce

import numpy as np
import scipy.linalg
from numpy.polynomial import Polynomial

ROUNDING = 1e-14


def _definite_basis(stiffness, mass, shift):
    """Columns with X^T (K + shift M) X = I and X^T M X diagonal, by falling 1 / (lambda + shift)."""
    while True:
        shifted = stiffness + shift * mass
        scale = 1 / np.sqrt(np.abs(np.diag(shifted)))
        try:
            inverses, basis = scipy.linalg.eigh(mass * np.outer(scale, scale), shifted * np.outer(scale, scale))
            return inverses[::-1], scale[:, None] * basis[:, ::-1], shift
        except np.linalg.LinAlgError:
            shift *= 10


def _basis_for_low_modes(stiffness, mass):
    moving = np.diag(mass) > 0
    shift = 1e-4 * np.median(np.abs(np.diag(stiffness)[moving] / np.diag(mass)[moving]))
    inverses, _, shift = _definite_basis(stiffness, mass, shift)
    values = 1 / inverses[inverses > 1e-13 * inverses[0]][:12] - shift
    return _definite_basis(stiffness, mass, max(2 * np.abs(values).max(), 1e-8 * shift))


def pencil_values(problem):
    """Rising in real part. Only those within 1e5 of the low modes are kept: the rest are not accurate."""
    stiffness, mass = problem.stiffness.toarray(), problem.mass.toarray()
    inverses, basis, shift = _basis_for_low_modes((stiffness + stiffness.T) / 2, mass)
    left = right = basis
    if not problem.symmetric:
        reduced = np.linalg.solve(basis.T @ (stiffness + shift * mass) @ basis, np.diag(inverses))
        inverses, turn = np.linalg.eig(reduced)
        inverses, right = inverses.astype(complex), basis @ turn
        left = basis @ np.linalg.solve((basis.T @ (stiffness + shift * mass) @ basis).T, np.linalg.inv(turn).T)
    kept = np.abs(inverses) > 1e-5 / shift
    values, left, right = 1 / inverses[kept] - shift, left[:, kept], right[:, kept]
    noise = ROUNDING * (np.abs(left) * (np.abs(stiffness) @ np.abs(right))).sum(axis=0)
    noise = noise / np.abs((left * (mass @ right)).sum(axis=0)) + 1e-12 * shift
    order = np.argsort(values.real, kind="stable")
    return values[order], noise[order]


def _as_ratio(function, s, z, omega):
    if hasattr(function, "exponent"):
        power = np.sqrt(function.time * omega) * z
        return function.relaxed + function.instantaneous * power, 1 + power
    return Polynomial(function.numerator)(s), Polynomial(function.denominator)(s)


def polished(problem, root):
    """Newton's method on T(s) itself. Clearing denominators and linearizing can cost a root half its digits."""
    matrices = np.array([matrix.toarray() for matrix in problem.matrices])
    vector = np.random.default_rng(0).standard_normal(problem.size)
    for step in range(4):
        value, slope = (np.tensordot(weights(root), matrices, 1) for weights in (problem.coefficients, problem.slopes))
        try:
            vector = np.linalg.solve(value, slope @ vector)
        except np.linalg.LinAlgError:
            break
        vector /= np.linalg.norm(vector)
        if step:
            root -= (vector @ value @ vector) / (vector @ slope @ vector)
    return root


def _roots_with_internal_variables(problem, matrices, omega):
    """For a Prony series, whose common denominator would lose the roots. Unknowns x, s x and x / (s - pole)."""
    constant, viscous, blocks = matrices[0], 0 * matrices[0], []
    for term, matrix in zip(problem.terms, matrices[2:], strict=True):
        law = term.function
        powers = np.append((Polynomial(law.numerator) // Polynomial(law.denominator)).coef, 0)
        constant, viscous = constant + powers[0] * matrix, viscous + powers[1] * matrix
        blocks += [(pole.real / omega, law.residue(pole).real / omega * matrix) for pole in law.poles]
    size, one = problem.size, np.eye(problem.size)
    left = scipy.linalg.block_diag(constant, one, *(pole * one for pole, _ in blocks))
    left[:size, 2 * size :] = np.hstack([matrix for _, matrix in blocks])
    left[2 * size :, :size] = np.tile(one, (len(blocks), 1))
    right = np.eye(len(left))
    right[: 2 * size, : 2 * size] = np.block([[-omega * viscous, -(omega**2) * matrices[1]], [one, 0 * one]])
    inverses = np.linalg.eigvals(np.linalg.solve(left - right, right))
    return omega * (1 + 1 / inverses[np.abs(inverses) > 1e-6])


def split_form_roots(problem):
    """Clear the denominators and linearize. With a fractional law of exponent 1/2 the variable is sqrt(s)."""
    matrices = [matrix.toarray() for matrix in problem.matrices]
    _, basis, shift = _basis_for_low_modes(*matrices[:2])
    omega, halved = np.sqrt(shift), any(term.function.has_branch_cut for term in problem.terms)
    if sum(len(term.function.poles) for term in problem.terms) > 1:
        return _roots_with_internal_variables(problem, [basis.T @ matrix @ basis for matrix in matrices], omega)
    # Polynomials in w = z - 1; the companion matrix is that of 1 / w.
    z, one = Polynomial([1, 1]), Polynomial([1])
    s = omega * (z * z if halved else z)
    ratios = [(one, one), (s * s, one), *(_as_ratio(term.function, s, z, omega) for term in problem.terms)]
    common = reduce(lambda a, b: a * b, (bottom for _, bottom in ratios))
    weights = [(top * (common // bottom)).coef for top, bottom in ratios]
    degree, size = max(map(len, weights)) - 1, problem.size
    table = np.array([np.pad(row, (0, degree + 1 - len(row))) for row in weights])
    powers = np.tensordot(table.T, np.array([basis.T @ matrix @ basis for matrix in matrices]), 1)
    companion = np.eye(degree * size, k=-size, dtype=powers.dtype)
    companion[:size] = -np.linalg.solve(powers[0], np.hstack(powers[1:]))
    inverses = np.linalg.eigvals(companion)
    roots = 1 + 1 / inverses[np.abs(inverses) > 1e-6]
    return omega * (roots[roots.real > 0] ** 2 if halved else roots)
