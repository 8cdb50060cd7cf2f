"""How large a real symmetric pencil's eigenvalues can be, and how finely rounding lets them be known."""

import numpy as np

from ..core.arrays import Array, Reals, Sparse

# An assembled entry is a sum over several cells, so it carries a few roundings.
ROUNDING = 4 * float(np.finfo(float).eps)


class Scales:
    """Every figure is a ratio of stiffness to mass, so none depends on the units of any unknown."""

    def __init__(self, stiffness: Sparse, mass: Sparse) -> None:
        self.masses = np.abs(mass.diagonal()).astype(float)
        moving = self.masses > 0
        reciprocal = np.divide(1.0, np.sqrt(self.masses), out=np.zeros_like(self.masses), where=moving)
        row_sums = reciprocal * (abs(stiffness) @ reciprocal)
        diagonal = np.abs(stiffness.diagonal()).astype(float)
        diagonal = np.where(diagonal > 0, diagonal, row_sums * self.masses)
        ratios = (diagonal * reciprocal**2)[moving & (diagonal > 0)]
        if not len(ratios):
            ratios = np.ones(1)
        self.stiffnesses = np.where(diagonal > 0, diagonal, ratios.min() * self.masses)
        """K's diagonal, with a stand-in where that is zero."""
        self.finest = ROUNDING * float(ratios.min())
        """No eigenvalue is known more finely than this."""
        self.typical = float(np.quantile(ratios, 0.25, method="lower"))
        """Low enough to pass over rotations and penalty springs."""
        self.largest = float(max(row_sums.max(), ratios.max()))
        """Bounds the eigenvalues if M is diagonal and definite; otherwise a first guess at a bound."""

    def energies(self, values: Reals | float, block: Array) -> Reals:
        """sum (K_ii + |lambda| M_ii) x_i^2 for each column x.

        Rounding the entries of K and M moves the eigenvalue of an M-normalized x by up to ROUNDING times this.
        """
        squares = np.square(block)
        return np.asarray(self.stiffnesses @ squares + np.abs(values) * (self.masses @ squares))
