"""Small split forms on a grid of springs, and all their eigenvalues from a companion linearization by LAPACK."""

from functools import reduce

import numpy as np
import scipy.linalg
from numpy.polynomial import Polynomial
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from modescope.solvers.eigen.functions import Fractional, Rational
from modescope.solvers.eigen.problem import SplitForm, Term
from modescope.solvers.eigen.target import Interval, Near, Rectangle

VISCOUS = Rational((0.0, 1.0))
LAWS = [
    *("patch", "dashpot", "centre", "rayleigh", "loss-factor", "relaxation", "fractional", "sprung"),
    *("gyroscopic", "complex", "circulatory"),
]


def grid(side, free=False, share=1.0):
    """The stiffness of a square of unit masses, or of its first rows of springs. Its eigenvalues come in pairs."""
    steps = sparse.csr_array(np.diff(np.eye(side + 2), axis=0)[:, 1:-1][slice(1, -1) if free else slice(None)])
    one = sparse.eye_array(side)
    rows, links = (sparse.diags_array(1.0 * (np.arange(n) < share * n)) for n in (side, steps.shape[0]))
    return sparse.csr_array(sparse.kron(steps.T @ links @ steps, one) + sparse.kron(rows, steps.T @ steps))


def points(size, places):
    return sparse.csr_array(sparse.diags_array(np.isin(np.arange(size), places).astype(float)))


def damped_grid(law, side=7, free=False, strength=0.3):
    """The lowest frequency is about 0.5."""
    size, part, stiffness = side * side, grid(side, free, 0.5), grid(side, free)
    mass, shear = sparse.eye_array(size, format="csr"), sparse.eye_array(size, k=1) - sparse.eye_array(size, k=-1)
    terms = {
        "patch": [Term(VISCOUS, strength * points(size, range(size // 3)))],
        "dashpot": [Term(VISCOUS, 10 * strength * points(size, [side + 2]))],
        "centre": [Term(VISCOUS, 10 * strength * points(size, [size // 2]))],
        "rayleigh": [Term(VISCOUS, strength * (0.3 * mass + 0.5 * stiffness))],
        "loss-factor": [Term(Rational((1j,)), strength * part)],
        "relaxation": [Term(Rational((-1.0,), (1.0, time)), min(strength, 0.45) * part) for time in (0.3, 2.0)],
        "fractional": [Term(Fractional(0.0, 10 * strength, 0.1, 0.5), part)],
        "sprung": [Term(Rational((0.0, 0.0, strength), (0.81, 0.0, 1.0)), points(size, [3, size // 2]))],
        "gyroscopic": [Term(VISCOUS, strength * (shear + points(size, range(side))))],
        "complex": [Term(VISCOUS, strength * ((1 + 0.5j) * points(size, range(size // 3)) + 0.2 * shear))],
        "circulatory": [Term(VISCOUS, 0.1 * points(size, range(side))), Term(Rational((0.2 * strength,)), shear)],
    }[law]
    return SplitForm(stiffness, mass, terms)


def companion_roots(problem, unit=1.0):
    """Clear the denominators and linearize, in s / unit; or in its square root, for a fractional exponent of 1/2."""
    halved, z, one = any(term.function.has_branch_cut for term in problem.terms), Polynomial([0, 1]), Polynomial([1])
    s = unit * (z * z if halved else z)
    ratios = [(one, one), (s * s, one)]
    for f in (term.function for term in problem.terms):
        if isinstance(f, Fractional):
            power = np.sqrt(f.time * unit) * z
            ratios.append((f.relaxed + f.instantaneous * power, 1 + power))
        else:
            ratios.append((Polynomial(f.numerator)(s), Polynomial(f.denominator)(s)))
    common = reduce(lambda a, b: a * b, (bottom for _, bottom in ratios))
    weights = [(top * (common // bottom)).coef for top, bottom in ratios]
    degree, size = max(map(len, weights)) - 1, problem.size
    table = np.array([np.pad(row, (0, degree + 1 - len(row))) for row in weights])
    powers = np.tensordot(table.T, np.array([matrix.toarray() for matrix in problem.matrices]), 1)
    companion = np.eye(degree * size, k=-size, dtype=powers.dtype)
    companion[:size] = -np.linalg.solve(powers[-1], np.hstack(powers[-2::-1]))
    roots = scipy.linalg.eigvals(companion)
    roots = roots[np.abs(common(roots)) > 1e-9]
    roots = roots[(roots.real > 1e-9) | (np.abs(roots) < 1e-3)] ** 2 if halved else roots
    roots = unit * np.where(np.abs(roots.imag) < 1e-9, roots.real, roots)
    return roots[(roots.imag >= 0) & (np.abs(roots) > 1e-5 * unit)]


def in_target(roots, target, max_damping=0.5, rigid=0):
    """What the target should return. Its edges must not be on a root."""
    roots = np.concatenate([np.zeros(rigid), roots])
    point = target.value if isinstance(target, Near) else 1j
    if not isinstance(target, Rectangle) and -point.real <= max_damping * abs(point):
        roots = roots[-roots.real <= max_damping * np.abs(roots)]
    if isinstance(target, Interval):
        return roots[(roots.imag >= target.low) & (roots.imag <= target.high)]
    if isinstance(target, Rectangle):
        across = (roots.real >= target.re_low) & (roots.real <= target.re_high)
        return roots[across & (roots.imag >= target.im_low) & (roots.imag <= target.im_high)]
    ranks = np.abs(roots - target.value) if isinstance(target, Near) else roots.imag
    return roots[ranks <= np.sort(ranks)[: target.count].max(initial=0) * (1 + 1e-11)]


def worst_error(found, expected):
    """Relative, with each value matched to one other; infinite if their numbers differ."""
    if len(found) != len(expected):
        return np.inf
    errors = np.abs(np.subtract.outer(found, expected)) / np.maximum(np.abs(expected), 1e-300)
    return errors[linear_sum_assignment(np.minimum(errors, 1e3))].max(initial=0.0)
