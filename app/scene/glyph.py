"""A small solid fastened to the structure, and the places on the structure where one can stand."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...solvers.core.arrays import Array, Indices, Mask, Reals
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.schema.attachment import DOFS, Absorber, Dof
from .solids import Solid, joined
from .surface import Placement, unit

UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Glyph:
    solid: Solid
    colour: str
    nodes: Indices | int
    """The node that each point follows."""
    slack: Reals | float = 0.0
    """How far each point lies toward the other end, which is the ground or the mass of the `absorber`."""
    absorber: Absorber | None = None
    along: Reals | None = None
    """The direction in which that mass moves."""
    width: float = 1.6

    def motion(self, nodal: Array, s: complex) -> Array:
        """Of each point, given that of the nodes."""
        own = np.broadcast_to(nodal[self.nodes], self.solid.points.shape)
        other: Array = np.zeros(3)
        if self.absorber is not None and self.along is not None:
            link = self.absorber.stiffness + self.absorber.damping * s
            gain = link / ((link + self.absorber.mass * s * s) or link)
            other = own + (gain - 1) * (own @ self.along)[:, None] * self.along
        return np.asarray(own + np.reshape(self.slack, (-1, 1)) * (other - own))


@dataclass(frozen=True, eq=False)
class GlyphMesh:
    """All the glyphs that look alike, to be drawn as one actor."""

    points: Array
    cells: Indices
    """(cells, 3, 2 or 1)"""
    colour: str
    width: float
    motion: Array


def merged(
    glyphs: Iterable[Glyph], shown: Mask | None = None, nodal: Array | None = None, s: complex = 0j
) -> list[GlyphMesh]:
    """Of those on the nodes that are `shown`. `nodal` is the motion of each node."""
    alike: defaultdict[tuple[str, int, float], list[Glyph]] = defaultdict(list)
    for glyph in glyphs:
        alike[glyph.colour, glyph.solid.cells.shape[1], glyph.width].append(glyph)
    made = []
    for (colour, corners, width), group in alike.items():
        points, cells = joined([glyph.solid for glyph in group])
        motion = 0 * points if nodal is None else np.concatenate([glyph.motion(nodal, s) for glyph in group])
        if shown is not None:
            nodes = np.concatenate([np.broadcast_to(glyph.nodes, len(glyph.solid.points)) for glyph in group])
            rows, cells = np.unique(cells[shown[nodes][cells].all(axis=1)], return_inverse=True)
            points, motion = points[rows], motion[rows]
        made.append(GlyphMesh(points, cells.reshape(-1, corners), colour, width, motion))
    return made


@dataclass(frozen=True, eq=False)
class Site:
    """A mesh in the scene's coordinates."""

    mesh: Mesh
    placement: Placement
    in_plane: bool = False
    outer: Mesh | None = None
    """What is seen of it, if it has more than surface cells."""

    def at(self, nodes: Indices | int) -> Reals:
        return self.placement.place(self.mesh.points[nodes])

    @cached_property
    def lies_level(self) -> bool:
        """Whether two coordinates name a point."""
        return bool(np.ptp(self.mesh.points[:, 2]) <= 1e-9 * self.mesh.span)

    def nearest(self, point: Reals) -> int:
        """The node nearest a point in the model's coordinates."""
        return int(np.linalg.norm(self.mesh.points - point, axis=1).argmin())

    def middle_of(self, nodes: Indices) -> int:
        points = self.mesh.points[nodes]
        return int(nodes[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])

    @cached_property
    def _cells(self) -> KDTree:
        return KDTree(self.placement.place(topology.cell_centres(self.outer or self.mesh)), balanced_tree=False)

    def normals(self, places: Reals) -> Reals:
        if self.placement.flat:
            return np.broadcast_to(UP, places.shape)
        return unit(self.placement.turn(topology.area_vectors(self.outer or self.mesh)[self._cells.query(places)[1]]))

    def outward(self, places: Reals, tangents: Reals) -> Reals:
        """Across an edge, along the surface, away from the nearest cell."""
        across = unit(np.cross(tangents, self.normals(places)))
        away = places - self._cells.data[self._cells.query(places)[1]]
        return np.where((across * away).sum(axis=1, keepdims=True) < 0, -across, across)

    def direction(self, dof: Dof | None, node: int) -> Reals:
        """That of a translation, or the axis of a rotation."""
        if dof is None:
            return UP if self.placement.flat else self.direction("uz", node)
        frame = np.eye(3) if self.mesh.node_frames is None else self.mesh.node_frames[node]
        return self.placement.turn(frame[DOFS.index(dof) % 3])
