"""The user's starting vector, on the unknowns of the problem."""

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..fem.system import System
from ..io.matrices import read_numbers
from ..model.model import Model


def start_vector(model: Model, system: System) -> Reals | None:
    given, size = model.spec.solve.start_vector, system.problem.size
    if given is None:
        return None
    if given == "ones":
        return np.ones(size)
    vector = read_numbers(model.files, given) if isinstance(given, str) else np.array(given, dtype=float)
    expansion = system.expansion
    if expansion is not None and len(vector) == expansion.shape[0]:
        # Each unknown takes the mean of the motions that it drives: its own, unless a link joins others to it.
        weights = np.asarray(expansion.power(2).sum(axis=0))
        vector = (expansion.T @ vector) / np.where(weights > 0, weights, 1.0)
    if len(vector) != size:
        nodal = "" if expansion is None else f", or ux uy uz rx ry rz for each of the {expansion.shape[0] // 6:,} nodes"
        raise InputError(
            f"solve.start_vector: has {len(vector):,} numbers. Give one for each of the {size:,} unknowns{nodal}."
        )
    if not np.isfinite(vector).all() or not vector.any():
        raise InputError("solve.start_vector: must be finite, and move something that is free to move.")
    return np.asarray(vector / np.abs(vector).max())
