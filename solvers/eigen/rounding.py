"""What rounding in the matrices leaves of the low modes: which are rigid, and how far the others can be trusted."""

from math import pi, sqrt

import numpy as np

from ..core.arrays import Mask, Reals, Sparse

RIGID_GAP = 200.0
"""Rounding acts as a weak spring to the ground. A rigid mode that it lifts to lambda stores the share
lambda / lambda_1 of its energy as strain, where lambda_1 is the first elastic eigenvalue. A mode with more strain
than one part in so many is not called rigid, however stiff the stiffest spring."""

# A tenth of the error that a default mesh aims at. The bound is a worst case, and some ten times the usual error.
_NOTICEABLE = 1e-4
# A diagonal that is a spring's stiffness to within this keeps under three digits of all else that meets there.
_SWALLOWED = 1e-13


def unstrained(values: Reals, errors: Reals, next_value: float = np.inf) -> Mask:
    """Which eigenvalues are rigid: zero to within their errors, and far below all the rest and `next_value`."""
    sizes = np.abs(values)
    possible = sizes <= errors
    ceiling = min(next_value, sizes[~possible].min(initial=np.inf))
    for size in np.sort(sizes[possible])[::-1]:
        if RIGID_GAP * size <= ceiling:
            return np.asarray(possible & (sizes <= size))
        ceiling = min(ceiling, size)
    return np.zeros(len(values), dtype=bool)


def swallowed_row(stiffness: Sparse, rotations: Mask) -> int | None:
    """A row where a spring between two unknowns is so stiff that the rest of the diagonal was lost in adding it.

    What rounding leaves there pins the row to the ground. The modes then hardly move it, so their bounds miss it.
    """
    diagonal = np.abs(stiffness.diagonal())
    rows = np.flatnonzero(_SWALLOWED * diagonal > diagonal[diagonal > 0].min(initial=np.inf))
    if not len(rows):
        return None
    entries = stiffness[rows].tocoo()
    row, column, size = rows[entries.row], entries.col, np.abs(entries.data)
    stiff = size > 1e-3 * diagonal[row]
    springs, others = (np.bincount(row, size * part, len(diagonal)) for part in (stiff & (row != column), ~stiff))
    lost = (np.abs(diagonal - springs) <= _SWALLOWED * diagonal) & (others > 0) & (springs > 0)
    # Any row of a free chain sums to zero, so there must also be a neighbour that is softer by as much.
    # A rotation's stiffness is in other units than a translation's, so the two are not compared.
    softer = (size > 0) & (diagonal[column] < _SWALLOWED * diagonal[row]) & (rotations[column] == rotations[row])
    lost &= np.bincount(row, softer, len(diagonal)) > 0
    return int(np.argmax(lost)) if lost.any() else None


def rounding_warnings(squares: Reals, errors: Reals, rigid: Mask) -> list[str]:
    """`squares` are the modes' |omega^2|, in the order listed, and `errors` how far rounding may move those."""
    shares = np.where(rigid, 0.0, errors / np.maximum(squares, np.finfo(float).tiny))
    if not len(shares) or shares.max() / 2 <= _NOTICEABLE:
        return []
    worst = int(np.argmax(shares))
    if shares[worst] < 1:
        percent = 100 * (1 - sqrt(1 - shares[worst]))
        effect = f"move the lowest frequencies by up to {percent:.2g}% (mode {worst + 1})"
    else:
        effect = f"put mode {worst + 1} anywhere from 0 to {sqrt(squares[worst] + errors[worst]) / (2 * pi):.3g} Hz"
        effect += ", and move the others less" * (len(shares) > 1)
    if rigid.any() and errors[rigid].max() > 0:
        effect += f", and a mode marked rigid may have up to {sqrt(2 * errors[rigid].max()) / (2 * pi):.2g} Hz"
    return [
        f"The stiffness matrix is so ill conditioned that rounding may {effect}. Soften very stiff springs or replace "
        "them by rigid links; a coarser mesh, or less contrast in stiffness, helps too."
    ]
