"""Mixed interpolation of tensorial components (MITC): the assumed strains that keep thin cells from locking.

A covariant strain is replaced by the member of a smaller polynomial space that has the same tangential part at the
Gauss points of each side, and the same moments inside. Neighbours agree on their common side, so few constraints
remain in the thin limit.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ....core.arrays import Reals
from ....mesh.quadrature import square_rule, triangle_rule
from ....mesh.shape_functions import REFERENCE_NODES, monomials

Powers: TypeAlias = list[tuple[int, ...]]

_ONE: Powers = [(0, 0)]
_IN_R: Powers = [(0, 0), (1, 0)]
_IN_S: Powers = [(0, 0), (0, 1)]
_LINEAR: Powers = [(0, 0), (1, 0), (0, 1)]
_BILINEAR: Powers = [*_LINEAR, (1, 1)]
_LONG_IN_R: Powers = [*_BILINEAR, (2, 0), (2, 1)]
_LONG_IN_S: Powers = [*_BILINEAR, (0, 2), (1, 2)]


@dataclass(frozen=True)
class Space:
    """Two components are a shear strain (r, s); three are a membrane strain (rr, ss, 2 rs)."""

    powers: list[Powers]
    """Of each component."""
    moments: list[Powers] | None = None
    """What each component is tested against inside the cell."""
    swirls: Powers | None = None
    """Further members (s, -r) times these."""


SHEAR_SPACES = {
    "triangle": Space([_ONE, _ONE], swirls=_ONE),
    "triangle6": Space([_LINEAR, _LINEAR], [_ONE, _ONE], swirls=_LINEAR[1:]),
    "quad": Space([_IN_S, _IN_R]),
    "quad9": Space([_LONG_IN_S, _LONG_IN_R], [_IN_R, _IN_S]),
}
MEMBRANE_SPACES = {
    "triangle6": Space([_LINEAR] * 3, [_ONE] * 3),
    "quad9": Space([_LONG_IN_S, _LONG_IN_R, _BILINEAR], [_IN_R, _IN_S, _BILINEAR]),
}


@dataclass(frozen=True, eq=False)
class Tying:
    points: Reals
    """Where the strain is sampled."""
    matrix: Reals
    """From (sample, component) to (quadrature point, component)."""


def tie(cell_type: str, space: Space, targets: Reals) -> Tying:
    """The map from samples of a strain to its assumed values at the reference points `targets`."""
    triangular = cell_type.startswith("triangle")
    points, tangents = _side_points(REFERENCE_NODES["triangle" if triangular else "quad"], 2 if space.moments else 1)
    r, s = tangents.T
    tangential = np.stack([r, s] if len(space.powers) == 2 else [r * r, s * s, r * s], axis=1)
    tests = tangential[:, :, None] * np.eye(len(points))[:, None, :]
    if space.moments:
        inside, weights = triangle_rule(5) if triangular else square_rule(2)
        moments = weights[:, None, None] * _members(Space(space.moments), inside)
        tests = np.concatenate(
            [
                np.pad(tests, ((0, 0), (0, 0), (0, moments.shape[2]))),
                np.pad(moments, ((0, 0), (0, 0), (len(points), 0))),
            ]
        )
        points = np.concatenate([points, inside])
    size = tests.shape[2]
    functionals = tests.reshape(-1, size).T
    coefficients = np.linalg.solve(functionals @ _members(space, points).reshape(-1, size), functionals)
    return Tying(points, _members(space, targets).reshape(-1, size) @ coefficients)


def _side_points(corners: Reals, per_side: int) -> tuple[Reals, Reals]:
    along = (np.polynomial.legendre.leggauss(per_side)[0] + 1) / 2
    sides = np.roll(corners, -1, axis=0) - corners
    points = corners[:, None] + along[:, None] * sides[:, None]
    return points.reshape(-1, 2), np.repeat(sides, per_side, axis=0)


def _members(space: Space, points: Reals) -> Reals:
    """(points, components, members)"""
    units = np.eye(len(space.powers))[:, :, None]
    members = [unit * monomials(powers, points)[:, None] for unit, powers in zip(units, space.powers, strict=True)]
    if space.swirls:
        members.append((points[:, ::-1] * [1, -1])[:, :, None] * monomials(space.swirls, points)[:, None])
    return np.concatenate(members, axis=2)
