"""The spectrum marked by residual, beside the values that the last step left unconverged."""

from collections.abc import Sequence

import numpy as np

from ...solvers.core.arrays import Array, Reals
from ...solvers.eigen.events import Step
from ...solvers.results.study import Mode
from .convergence import GHOST, RITZ, History, converged
from .events import ROUNDING, RitzValues, ritz_values
from .figure import Figure, Scale, Series, Style

_GRADES = {
    "Below 10⁻¹²": (0, 1e-12, Style("dots", "good", 6)),
    "Below 10⁻⁸": (1e-12, 1e-8, Style("dots", "accent", 7, "s")),
    "Below 10⁻⁴": (1e-8, 1e-4, Style("dots", "warning", 8, "t")),
    "Worse": (1e-4, np.inf, Style("dots", "muted", 7, hollow=True)),
}


def residuals(history: History, modes: Sequence[Mode]) -> Figure:
    found, errors = np.array([mode.eigenvalue for mode in modes]), np.array([mode.residual for mode in modes])
    last = ritz_values(history.trace.all(Step)[-1:], whole=True)
    in_the_plane = not history.axis.damped and history.axis.unit == "eigenvalue" and bool(found.imag.any())
    return (_graded if in_the_plane else _against_position)(history, found, errors, last)


def _against_position(history: History, found: Array, errors: Reals, last: RitzValues) -> Figure:
    places, others = history.axis.position(found), history.axis.position(last.values)
    # Beyond the modes lie values that nobody asked for.
    among = (others >= places.min(initial=np.inf)) & (others <= places.max(initial=-np.inf))
    waiting, bounds = among & ~last.ghosts & (last.bounds > history.tol), np.minimum(last.bounds, 1)
    series = [
        Series("Unconverged: error bound", RITZ, others[waiting], bounds[waiting]),
        Series("Ghost", GHOST, others[among & last.ghosts], bounds[among & last.ghosts]),
        converged("Mode", places, np.maximum(errors, ROUNDING / 100)),
    ]
    return Figure(Scale(history.axis.label), Scale("Residual", log=True, including=(ROUNDING, history.tol)), series)


def _graded(history: History, found: Array, errors: Reals, last: RitzValues) -> Figure:
    """A complex spectrum needs both axes, so the residual chooses the symbol."""
    waiting, ghosts = last.values[~last.ghosts & (last.bounds > history.tol)], last.values[last.ghosts]
    series = [
        Series("Unconverged", Style("dots", "muted", 7, "+"), waiting.real, waiting.imag, fit=False),
        Series("Ghost", GHOST, ghosts.real, ghosts.imag, fit=False),
    ]
    for name, (low, high, style) in _GRADES.items():
        values = found[(errors >= low) & (errors < high)]
        series.append(Series(name, style, values.real, values.imag))
    return Figure(Scale("Re λ"), Scale("Im λ"), series, "Residual")
