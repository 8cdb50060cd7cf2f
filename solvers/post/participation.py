"""How strongly a shaken base drives each mode."""

import numpy as np

from ..core.arrays import Array, Reals
from ..eigen.solution import Solution
from ..fem.system import System


def participation(system: System, solution: Solution) -> tuple[Array, Reals] | tuple[None, None]:
    """Factors x^H M r and effective masses |x^H M r|^2 along x, y and z, for modes with x^H M x = 1.

    Complex modes are not M-orthogonal, so their effective masses add up to the total only nearly.
    """
    if system.rigid_inertia is None or not system.problem.symmetric:
        return None, None
    factors = (system.rigid_inertia.T @ solution.vectors).conj().T
    return factors, np.abs(factors) ** 2


def rotational_effective_mass(system: System, solution: Solution) -> Reals | None:
    """The same for a turn of the base about x, y and z through the centre of mass."""
    if system.rotational_inertia is None or not system.problem.symmetric:
        return None
    return np.asarray(np.abs(system.rotational_inertia.T @ solution.vectors).T ** 2)
