"""The quadratic part of Green's strain, n_ab = u,a . u,b, through which stress and deflection change the stiffness.

A batch's stretching strain is its linear one plus n, and bending and transverse shear stay linear: exact for a solid or
a rod, and von Karman's moderate rotations for a surface or a beam. With n projected on the polynomials that the linear
strain can cancel, so that it does not lock, the energy beyond the linear theory's is

    integral of n . (A u + S0) + n . D n / 2

where A u is the linear stress, S0 the stress before anything moves, and D the stretching stiffness.
"""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Reals
from ..dofs import Dofs
from ..elements.family import Batch, Stretching
from ..materials.laws import Part
from ..summation import Placed, products

_PAIRS = {1: [(0, 0)], 2: [(0, 0), (1, 1), (0, 1)], 3: [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)]}


def strain_derivative(gradients: Reals, projector: Reals, motion: Reals) -> Reals:
    """(c, q, strains, n): how n changes with the cells' motion (c, n), at that motion."""
    slopes = np.einsum("cqakn,cn->cqak", gradients, motion)
    mixed = np.einsum("cqak,cqbkn->cqabn", slopes, gradients)
    a, b = np.array(_PAIRS[gradients.shape[2]]).T
    derivative = mixed[:, :, a, b] + mixed[:, :, b, a] * (a != b)[:, None]
    return np.asarray((projector @ derivative.reshape(*derivative.shape[:2], -1)).reshape(derivative.shape))


class StretchedCells:
    """One batch, with all that the iteration needs kept on its coordinates."""

    def __init__(self, dofs: Dofs, batch: Batch, stretching: Stretching, heating: Reals) -> None:
        """`heating` is each cell's change of temperature."""
        self.placed, self.weights = Placed(dofs, batch), batch.weights[:, :, None]
        self._projector, self._gradients = stretching.projector, self.placed.on_coordinates(stretching.gradients)
        self._pairs = np.array(_PAIRS[self._gradients.shape[2]]).T
        operator, rows = self.placed.on_coordinates(batch.operator(stretching.measure)), stretching.rows
        moduli: dict[Part, Reals] = {}
        for each in (each for each in batch.elastic() if each.measure == stretching.measure):
            moduli[each.part] = moduli.get(each.part, 0.0) + each.matrix
        self._stresses = {part: rows.mT @ matrix @ operator for part, matrix in moduli.items()}
        self._moduli = {part: rows.mT @ matrix @ rows for part, matrix in moduli.items()}
        self.at_rest = {part: relaxed_share(part) for part in moduli if relaxed_share(part)}
        shape = operator.shape[:3]
        thermal = heating[:, None, None] * batch.thermal_stress(self.at_rest) if heating.any() else 0.0
        initial = np.array([np.broadcast_to(each, shape) for each in (thermal, batch.residual_stress())])
        self.initial = (initial[..., None, :] @ rows)[..., 0, :]
        """(2, c, q, strains): S0 from temperature, and from residual stress."""
        self.initial_forces = np.einsum("kcqs,cqsn->kcn", initial * self.weights, operator)

    def _state(self, coordinates: Reals) -> tuple[Reals, Reals, Reals]:
        """The cells' coordinates, n (c, q, strains), and its derivative."""
        motion = coordinates[self.placed.numbers]
        derivative = strain_derivative(self._gradients, self._projector, motion)
        return motion, np.einsum("cqsn,cn->cqs", derivative, motion) / 2, derivative

    def strain(self, coordinates: Reals) -> Reals:
        return self._state(coordinates)[1]

    def largest_slope(self, coordinates: Reals) -> float:
        slopes = np.einsum("cqakn,cn->cqak", self._gradients, coordinates[self.placed.numbers])
        return float(np.linalg.norm(slopes, axis=3).max())

    def _combined(self, parts: Mapping[Part, float]) -> tuple[Reals, Reals]:
        """A and D."""
        own = {part: share for part, share in parts.items() if part in self._moduli}
        if list(own.values()) == [1.0]:
            return self._stresses[next(iter(own))], self._moduli[next(iter(own))]
        stresses, moduli = (
            sum(share * each[part] for part, share in own.items()) for each in (self._stresses, self._moduli)
        )
        return np.asarray(stresses), np.asarray(moduli)

    def linear_stress(self, coordinates: Reals, initial: Reals) -> Reals:
        """`initial` holds the multiples of the two parts of S0."""
        stresses = self._combined(self.at_rest)[0]
        return np.asarray(
            np.einsum("cqsn,cn->cqs", stresses, coordinates[self.placed.numbers])
            + np.tensordot(initial, self.initial, 1)
        )

    def _stress(self, coordinates: Reals, strain: Reals, factor: float) -> Reals:
        moduli = self._combined(self.at_rest)[1]
        return np.asarray(self.linear_stress(coordinates, np.full(2, factor)) + (moduli @ strain[..., None])[..., 0])

    def forces(self, coordinates: Reals, factor: float) -> Reals:
        """The internal forces beyond K u and those of S0, at this share of the load."""
        _, strain, derivative = self._state(coordinates)
        stress, stresses = self._stress(coordinates, strain, factor), self._combined(self.at_rest)[0]
        work = np.einsum("cqs,cqsn->cn", self.weights * stress, derivative)
        return np.asarray(work + np.einsum("cqs,cqsn->cn", self.weights * strain, stresses))

    def geometric_stiffness(self, stress: Reals) -> Reals:
        weighted, count = self._projector.T @ (self.weights * stress), self._gradients.shape[2]
        tensor = np.zeros((*stress.shape[:2], count, count))
        tensor[:, :, *self._pairs] = tensor[:, :, *self._pairs[::-1]] = weighted
        return products(self._gradients, np.einsum("cqab,cqbkn->cqakn", tensor, self._gradients))

    def stiffness_change(self, coordinates: Reals, parts: Mapping[Part, float], factor: float | None) -> Reals | None:
        """What the deflection adds to these parts; and given a share of the load, the geometric stiffness."""
        if self._moduli.keys().isdisjoint(parts):
            return None
        (stresses, moduli), (_, strain, derivative) = self._combined(parts), self._state(coordinates)
        half = products(self.weights[..., None] * derivative, stresses + moduli @ derivative / 2)
        change = half + half.swapaxes(1, 2)
        return (
            change if factor is None else change + self.geometric_stiffness(self._stress(coordinates, strain, factor))
        )


def relaxed_share(part: Part) -> float:
    """How much of a term of T(s) a steady load feels."""
    return 1.0 if isinstance(part, str) else float(np.real(part(0.0)))
