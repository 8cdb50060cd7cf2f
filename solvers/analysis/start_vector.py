"""Where a solve starts: at the user's vector, or at the modes of the design before."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Reals, Sparse
from ..core.errors import InputError
from ..eigen.problem import Pencil
from ..eigen.solution import Solution
from ..fem.system import System
from ..io.matrices import read_numbers
from ..linalg.symbolic import SymbolicFactorization
from ..mesh.mesh import Mesh
from ..model.model import Model

# Entries of the modes, 160 MB. Keeping more through the next solve could cost it the memory that it needs.
_MOST_KEPT = 20_000_000


def start_vector(model: Model, system: System) -> Reals | None:
    given, size = model.spec.solve.start_vector, system.problem.size
    if given is None:
        return None
    if given == "ones":
        return np.ones(size)
    vector = read_numbers(model.files, given) if isinstance(given, str) else np.array(given, dtype=float)
    expansion = system.expansion
    if expansion is not None and len(vector) == expansion.shape[0]:
        vector = _on_unknowns(expansion) @ vector
    if len(vector) != size:
        nodal = "" if expansion is None else f", or ux uy uz rx ry rz for each of the {expansion.shape[0] // 6:,} nodes"
        raise InputError(
            f"solve.start_vector: has {len(vector):,} numbers. Give one for each of the {size:,} unknowns{nodal}."
        )
    if not np.isfinite(vector).all() or not vector.any():
        raise InputError("solve.start_vector: must be finite, and move something that is free to move.")
    return np.asarray(vector / np.abs(vector).max())


def _on_unknowns(expansion: Sparse) -> Sparse:
    """Each unknown takes the mean of the motions that it drives: its own, unless a link joins others to it."""
    weights = np.asarray(expansion.power(2).sum(axis=0))
    return sparse.diags_array(1 / np.where(weights > 0, weights, 1.0)) @ expansion.T


@dataclass(frozen=True, eq=False)
class LastModes:
    """They start the solve after a change of thickness, mass or support. The result does not depend on them."""

    points: Reals
    expansion: Sparse
    vectors: Array
    symbolic: SymbolicFactorization | None

    @staticmethod
    def of(mesh: Mesh | None, system: System, solution: Solution) -> "LastModes | None":
        real = isinstance(system.problem, Pencil) and system.problem.real_symmetric
        if mesh is None or system.expansion is None or not real or not 0 < solution.vectors.size <= _MOST_KEPT:
            return None
        return LastModes(mesh.points, system.expansion, solution.vectors, system.problem.family.symbolic)

    def guess(self, mesh: Mesh | None, system: System) -> Array | None:
        """None for another mesh; and for the same matrices, so that solving again shows the same history."""
        expansion = system.expansion
        if mesh is None or expansion is None or expansion is self.expansion:
            return None
        if expansion.shape[0] != self.expansion.shape[0] or not np.array_equal(mesh.points, self.points):
            return None
        return np.asarray(_on_unknowns(expansion) @ self.expansion @ self.vectors)
