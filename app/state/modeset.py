"""The modes on show: a study's, or those that a running solve has accepted so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...solvers.analysis.modal import Prepared
from ...solvers.analysis.modal_stress import recovery_of
from ...solvers.core.arrays import Array, Sparse
from ...solvers.eigen.events import Accepted
from ...solvers.fem.stress_recovery import StressRecovery
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.axis import Axis
from ...solvers.model.model import Model
from ...solvers.results.static import StaticState
from ...solvers.results.study import Mode, Study, exponent


@dataclass(frozen=True, eq=False)
class ModeSet:
    model: Model
    mesh: Mesh | None
    """The mesh that the shapes lie on, which after an edit is not the session's."""
    axis: Axis
    modes: tuple[Mode, ...]
    """A provisional mode's `residual` is its error bound."""
    provisional: bool
    expansion: Sparse | None
    vectors: Sequence[Array]
    static: StaticState | None = None

    @classmethod
    def of_study(cls, study: Study) -> "ModeSet":
        vectors = list(study.vectors.T)
        return cls(study.model, study.mesh, study.axis, study.modes, False, study.expansion, vectors, study.static)

    @classmethod
    def of_accepted(cls, prepared: Prepared, accepted: Sequence[Accepted]) -> "ModeSet":
        axis = prepared.axis
        pairs = [(exponent(pair.value, axis.damped), pair, pair.vector) for pair in accepted if pair.vector is not None]
        pairs.sort(key=lambda entry: (entry[0].imag, -entry[0].real))
        modes = tuple(
            Mode(index, complex(pair.value), root, pair.bound, group=(index,))
            for index, (root, pair, _) in enumerate(pairs, 1)
        )
        vectors = [vector for _, _, vector in pairs]
        return cls(
            prepared.model, prepared.mesh, axis, modes, True, prepared.system.expansion, vectors, prepared.system.static
        )

    @cached_property
    def recovery(self) -> StressRecovery:
        return recovery_of(self.model, self.mesh, self.static)

    def vector(self, index: int) -> Array:
        """The unknowns of mode `index`, counted from 1."""
        return self.vectors[index - 1]

    def shape(self, index: int) -> Array | None:
        """ux uy uz rx ry rz at each node; None for bare matrices."""
        return None if self.expansion is None else np.asarray(self.expansion @ self.vector(index)).reshape(-1, 6)

    def nearest(self, mode: Mode) -> int:
        """Where a mode of an earlier set stands in this one."""
        return min(self.modes, key=lambda own: (abs(own.s - mode.s), abs(own.index - mode.index))).index
