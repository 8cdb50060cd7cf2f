"""Modes of zero frequency that are not motions of the structure as one rigid body."""

import numpy as np

from ..core.vectors import cross_matrices
from ..mesh.mesh import point_text
from ..model.selectors import group_at
from ..results.study import Study

# Rounding leaves a true rigid mode far closer than this to a rigid motion, and a mechanism is nowhere near one.
_NOT_RIGID = 1e-2


def mechanism_warnings(study: Study) -> list[str]:
    rows, mesh = np.flatnonzero(study.solution.rigid), study.mesh
    if mesh is None or study.expansion is None or not len(rows) or not study.model.spec.vibrates:
        return []
    # Only what can move is fitted: a plate has no motion in its plane, and a loose node may have none at all.
    used = np.flatnonzero(np.diff(study.expansion.indptr).reshape(-1, 6)[:, :3].ravel())
    moved = study.expansion[6 * (used // 3) + used % 3] @ study.vectors[:, rows]
    points = mesh.points if study.static is None else mesh.points + study.static.motion[:, :3]
    offsets = (points - points.mean(axis=0)) / mesh.span
    rigid = np.concatenate([np.broadcast_to(np.eye(3), (len(offsets), 3, 3)), cross_matrices(offsets)], axis=2)
    rigid = rigid.reshape(-1, 6)[used]
    rest = moved - rigid @ np.linalg.lstsq(rigid, moved)[0]
    loose = np.linalg.norm(rest, axis=0) > _NOT_RIGID * np.linalg.norm(moved, axis=0)
    if not loose.any():
        return []
    worst = np.argmax(np.linalg.norm(rest, axis=0) / np.maximum(np.linalg.norm(moved, axis=0), 1e-300))
    node = used[np.argmax(np.abs(rest[:, worst]))] // 3
    return [
        f"Mode {rows[worst] + 1} has no stiffness, yet is not a motion of the whole structure: a part hangs loose, or "
        f"swings as a mechanism. It stands out most at node {mesh.labels[node]}, at "
        f"{point_text(mesh.points[node])}{group_at(mesh, node)}. View that mode, and fasten the part."
    ]
