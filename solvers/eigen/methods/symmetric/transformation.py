"""What the transformation methods share (Bathe 11.3): full matrices in, the wanted eigenvectors out."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ....core.arrays import Array, Indices, Reals
from ....core.errors import InputError
from ...count.sturm import next_shift, real_ends
from ...driver import Iteration, OptionsT
from ...events import Accepted
from ...problem import Problem
from ...shapes import Box
from ...state import Gap
from ...target import Largest, Request
from .deflation import GramSchmidt
from .family import SymmetricState, size_objection, symmetric_objection
from .pairs import measure
from .vector_iteration import inverse_iteration

# A direct method leaves residuals near rounding; a vector far worse than that is found again.
_SOUND = 1e-11
# Vectors formed beyond those wanted: as many as a free body has rigid modes, which all tie.
_SPARE = 6


@dataclass(frozen=True)
class DefinitePair:
    """A x = nu B x, which has the pencil's eigenvectors. B is positive definite, with a unit diagonal."""

    a: Reals
    b: Reals
    scale: Reals
    shift: float | None
    """A is M and B is K - shift M, which suits low modes and any mass. With no shift they are K and M."""

    @classmethod
    def of(cls, state: SymmetricState) -> "DefinitePair":
        pencil, shift = state.problem, None
        a, b = pencil.stiffness.toarray(), pencil.mass.toarray()
        if pencil.checked_mass.singular or not isinstance(state.request.target, Largest):
            if state.counter.extra_negatives:
                raise InputError("Some motion without mass has negative stiffness, which needs the method 'auto'.")
            shift = 2 * state.counter.lower_bound.shift - 1e-2 * pencil.scales.typical
            a, b = b, a - shift * b
        scale = 1 / np.sqrt(b.diagonal())
        return cls(a * np.outer(scale, scale), b * np.outer(scale, scale), scale, shift)

    def eigenvalues(self, nus: Reals) -> Reals:
        return nus if self.shift is None else self.shift + 1 / np.maximum(nus, 1e-30 * nus.max())


def candidates(state: SymmetricState, values: Reals) -> Indices:
    """The places of the values that the region takes, best first, and of a few more, which may prove to tie."""
    region, finite = state.region, np.argsort(values)[: state.counter.finite]
    if region.quota:
        return finite[np.argsort(region.rank(values[finite]))[: region.quota + _SPARE]]
    low, high = real_ends(region.bounds)
    outside = np.maximum(low - values[finite], values[finite] - high)
    return finite[np.argsort(outside)[: np.count_nonzero(outside <= 0) + _SPARE]]


class Transformation(Iteration[SymmetricState, OptionsT]):
    """The first search finds every mode at once."""

    _transformed = False

    @abstractmethod
    def diagonalize(self, pair: DefinitePair) -> Array:
        """As columns, the vectors x of the values that `candidates` picks."""

    def search(self, gap: Gap) -> None:
        state = self.state
        if self._transformed:
            # Rounding spoils the far end of a wide spectrum. Inverse iteration finds those vectors again.
            inverse_iteration(state, GramSchmidt(state), next_shift(state, gap), lambda step: step > 3, 100)
            return
        self._transformed, pair = True, DefinitePair.of(state)
        with state.monitor.timing("transform"):
            vectors = self.diagonalize(pair)
        self._keep_wanted(vectors * pair.scale[:, None], gap)

    def _keep_wanted(self, vectors: Array, gap: Gap) -> None:
        state = self.state
        pairs = measure(state.problem, np.array(vectors.T, order="C"))
        # The counts may lie a little outside the region, and all between them must be accounted for.
        counted = replace(state.region, bounds=Box(gap.low, gap.high, -inf, inf))
        state.pairs = pairs = pairs.where(
            counted.select(pairs.values, pairs.errors) & (pairs.scaled_residuals <= _SOUND)
        )
        for value, residual, row in zip(pairs.values, pairs.residuals, pairs.rows, strict=True):
            state.monitor.emit(Accepted(state.monitor.step, float(value), float(residual), row.copy()))


def transformation_objection(most: int, name: str, problem: Problem, request: Request, options: object) -> str | None:
    objection = symmetric_objection(name, problem, request, options)
    objection = objection or size_objection(f"The method '{name}'", problem, most)
    if objection is None and request.shifts:
        return f"The method '{name}' finds all modes at once and takes no shifts. Remove them, or use 'lanczos'."
    return objection
