"""The solver speaks of rows of a matrix; the user is told of a node and a direction."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..core.errors import InputError, RowError
from ..eigen.rounding import swallowed_row
from ..fem.system import System
from ..mesh.mesh import Mesh, point_text
from ..model.schema.attachment import DOFS


@contextmanager
def naming_nodes(system: System, mesh: Mesh | None) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        if mesh is None or system.expansion is None:
            raise
        raise InputError(error.at(_place(system, mesh, error.row))) from None


def lost_stiffness_warnings(system: System, mesh: Mesh | None) -> list[str]:
    rotations = np.zeros(system.problem.size, dtype=bool)
    if (expansion := system.expansion) is not None:
        rotations = abs(expansion).T @ (np.arange(expansion.shape[0]) % len(DOFS) < 3) == 0
    row = swallowed_row(system.problem.stiffness, rotations)
    if row is None:
        return []
    place = f"row {row + 1}" if mesh is None or system.expansion is None else _place(system, mesh, row)
    return [
        f"A spring on {place} is over 1e13 times as stiff as the structure there, whose own stiffness is lost in "
        "rounding. No digit of any frequency can be trusted. Soften the spring, or use a rigid link."
    ]


def _place(system: System, mesh: Mesh, unknown: int) -> str:
    assert system.expansion is not None
    motion = np.abs(system.expansion[:, [unknown]].toarray().ravel())
    if not motion.any():
        return "a motion that belongs to no node, such as an absorber's"
    # Its own node moves by one; those that a link makes follow may move by more.
    node, dof = divmod(int(np.argmin(np.abs(motion - 1))), len(DOFS))
    return f"{DOFS[dof]} of node {mesh.labels[node]}, at {point_text(mesh.points[node])}"
