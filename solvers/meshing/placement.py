"""How a flat sketch lies in space: in a plane, or rolled into a cylinder."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.editing import flipped
from ..mesh.mesh import Mesh
from ..mesh.topology import Plane
from .coincident_nodes import merged


@dataclass(frozen=True, eq=False)
class Flat:
    plane: Plane = field(default_factory=lambda: Plane(np.zeros(3), np.eye(3)))

    @property
    def keeps_coordinates(self) -> bool:
        """Whether the sketch's x and y are the model's."""
        return bool(np.array_equal(self.plane.axes, np.eye(3)))

    def point_in_sketch(self, point: Reals) -> Reals | None:
        if len(point) == 2:
            return point if self.keeps_coordinates else None
        return self.plane.project(point)

    def box_in_sketch(self, box: Reals) -> Reals | None:
        return box[:, :2] if self.keeps_coordinates else None

    def place(self, mesh: Mesh) -> Mesh:
        return replace(mesh, points=self.plane.origin + mesh.points[:, :2] @ self.plane.axes[:2])


@dataclass(frozen=True)
class Rolled:
    """The axis runs along x, below the crown, which lies at y = z = 0."""

    radius: float
    angle: float

    @property
    def closed(self) -> bool:
        return self.angle > 2 * math.pi - 2e-4

    def point_in_sketch(self, point: Reals) -> Reals | None:
        """A point given in plan is taken on the upper half."""
        if len(point) == 2:
            turn = math.asin(np.clip(point[1] / self.radius, -1, 1))
        else:
            turn = math.atan2(point[1], point[2] + self.radius)
        return np.array([point[0], self.radius * (turn + self.angle / 2)])

    def box_in_sketch(self, box: Reals) -> Reals | None:
        """Its faces across the axis, and on a panel of less than half a turn those along it."""
        sines = np.clip(box[:, 1] / self.radius, -1, 1)
        turns = np.arcsin(sines) if self.angle < math.pi else np.array([-self.angle, self.angle])
        return np.column_stack([box[:, 0], self.radius * (turns + self.angle / 2)])

    def place(self, mesh: Mesh) -> Mesh:
        turn = (mesh.points[:, 1] / (self.radius * self.angle) - 0.5) * (2 * math.pi if self.closed else self.angle)
        across, drop = self.radius * np.sin(turn), 2 * self.radius * np.sin(turn / 2) ** 2
        rolled = replace(mesh, points=np.column_stack([mesh.points[:, 0], across, -drop]))
        return _joined(rolled) if self.closed else rolled


@dataclass(frozen=True)
class Tube(Rolled):
    """The axis runs along z, and the arc anticlockwise from x."""

    angle: float = 2 * math.pi

    def point_in_sketch(self, point: Reals) -> Reals | None:
        arc = self.radius * (math.atan2(point[1], point[0]) % self.angle)
        return np.array([point[2], arc]) if len(point) == 3 else None

    def box_in_sketch(self, box: Reals) -> Reals | None:
        """Its faces across the axis."""
        return np.column_stack([box[:, 2], [0, self.radius * self.angle]]) if box.shape[1] == 3 else None

    def place(self, mesh: Mesh) -> Mesh:
        turn = mesh.points[:, 1] / self.radius
        points = np.column_stack([self.radius * np.cos(turn), self.radius * np.sin(turn), mesh.points[:, 0]])
        return _joined(flipped(replace(mesh, points=points), np.ones(mesh.cell_count, dtype=bool)))


def _joined(mesh: Mesh) -> Mesh:
    if len(mesh.edges["root"]) < 3:
        raise InputError("mesh.divisions: a full cylinder needs at least 3 cells round it. Raise the second number.")
    joined = merged(mesh)
    table = topology.sides(joined)
    seam = np.concatenate([joined.edges.get(name, np.empty((0, 2), dtype=int)) for name in ("left", "right")])
    if (table.uses[table.find(seam)] != 2).any():
        raise InputError(
            "geometry: a hole, patch or attachment touches the cylinder's seam, at arc length 0. Move it round."
        )
    return replace(joined, edges={name: pairs for name, pairs in joined.edges.items() if name not in ("left", "right")})
