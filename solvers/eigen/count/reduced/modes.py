"""The lowest modes of the reference's pencil, roughly. Inertia checks later that none was missed."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ....core.arrays import Array, Reals
from ....core.memory import require_memory
from ...methods.symmetric.block_lanczos import BlockLanczosOptions
from ...methods.symmetric.block_lanczos.lanczos_run import LanczosRuns, Settings, Sought
from ...methods.symmetric.pairs import Pairs
from ...problem import Pencil
from ...rounding import unstrained
from ...solution import Solution
from .reference import Reference

# A residual. Damping changes the shapes by about as much, and most modes are far better than the last.
_ROUGH = 1e-2


@dataclass(frozen=True)
class Modes:
    values: Reals
    """Rising; zero for a rigid mode."""
    vectors: Array
    ceiling: float
    """No other mode is expected below this eigenvalue."""

    @staticmethod
    def of(solution: Solution, pencil: Pencil) -> "Modes":
        values = np.where(solution.rigid, 0.0, solution.values.real)
        counted = float(solution.count.outline[1].real) if solution.count else -inf
        whole = len(values) >= pencil.checked_mass.rank
        return Modes(values, solution.vectors.real, inf if whole else float(values.max(initial=counted)))


def lowest_modes(reference: Reference, count: int, seed: int = 0) -> Modes | None:
    """By block Lanczos on the factors of B, which cost nothing more. None unless that one shift gives them all.

    Raises InputError if the mass is indefinite, and NoProof if B is.
    """
    pencil, options, quiet = reference.pencil, BlockLanczosOptions(), reference.monitor.quiet()
    if count > options.slice_size or count >= pencil.checked_mass.rank:
        return None
    settings = Settings(_ROUGH, seed, options.block_size, options.slice_size, loosest=_ROUGH)
    width, steps = settings.shape(count)
    work = f"Finding {count:,} modes of {pencil.size:,} unknowns"
    require_memory(8 * pencil.size * (count + width * steps), work, "Ask for fewer modes, or coarsen the mesh.")
    runs = LanczosRuns(pencil, settings, quiet, Pairs.blank(0, pencil.size), 0)
    runs.at(-reference.lift, reference.factors, Sought(count, rank=lambda values: values))
    if len(found := runs.found) < count:
        return None
    order = np.argsort(found.values)
    values = np.where(unstrained(found.values, found.errors), 0.0, found.values)[order]
    return Modes(values, found.rows.T[:, order], float(values[-1]))
