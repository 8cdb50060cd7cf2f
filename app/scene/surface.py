"""A mesh made ready to draw: centred, one unit across, and if it is flat, lying in the xy plane."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...solvers.core.arrays import Array, Indices, Mask, Reals, Sparse
from ...solvers.mesh import topology
from ...solvers.mesh.faces import outer_faces
from ...solvers.mesh.mesh import Mesh
from ...solvers.post.outer_surface import OuterSurface
from .tessellation import Tessellation, tessellate

# Software rendering draws about a million triangles a second.
BUDGET = 32_000
_CREASE = math.cos(math.radians(40))
_HULL_POINTS = 1500
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Placement:
    """From the model's coordinates to the scene's."""

    centre: Reals
    span: float
    axes: Reals
    """Rows: the scene's x, y and z."""
    flat: bool

    def place(self, points: Array) -> Reals:
        return np.asarray(self.turn(points - self.centre) / self.span)

    def unplace(self, points: Array) -> Reals:
        return np.asarray(self.centre + self.span * points @ self.axes)

    def turn(self, vectors: Array) -> Array:
        return np.asarray(vectors @ self.axes.T)


def placement_of(mesh: Mesh) -> Placement:
    plane = topology.plane_of(mesh) if mesh.cells else topology.plane_through(mesh.points)
    # A row of beams lies in many planes.
    plane = None if mesh.cells and not (mesh.dimensions == 2).any() else plane
    axes = np.eye(3) if plane is None else plane.axes
    turned = mesh.points @ axes.T
    low, high = turned.min(axis=0), turned.max(axis=0)
    return Placement((low + high) / 2 @ axes, float(np.linalg.norm(high - low)) or 1.0, axes, plane is not None)


@dataclass(frozen=True, eq=False)
class Surface:
    placement: Placement
    points: Reals
    normals: Reals
    across: Reals
    """The direction in which a point moves when the structure bends; zero where there is none."""
    triangles: Indices
    cell: Indices
    """The cell that each triangle lies in. The ribs of beams[k], which have no cells, count as cell_count + k."""
    motion: Sparse
    """(3 points, 6 nodes): the translations of the points, from the unknowns of the nodes."""
    lightened: bool

    @cached_property
    def sampler(self) -> Sparse:
        """(points, nodes): takes a scalar from the nodes to the points."""
        return self.motion[::3][:, ::6]

    @cached_property
    def gather(self) -> Sparse:
        """(points, triangles): sums over the triangles at each point."""
        return _gather(len(self.points), self.triangles)

    @cached_property
    def _sides(self) -> tuple[Indices, Indices]:
        pairs, first, second = _edges(self.triangles)
        cells = np.column_stack([self.cell[first], np.where(second < 0, -1, self.cell[second])])
        between = cells[:, 0] != cells[:, 1]
        return pairs[between], cells[between]

    @property
    def sides(self) -> Indices:
        """The segments along the sides of cells."""
        return self._sides[0]

    @property
    def side_cells(self) -> Indices:
        """(segments, 2): the cell on either hand; the second is -1 on a rim or crease."""
        return self._sides[1]

    @cached_property
    def outline(self) -> Indices:
        return self.sides[self.side_cells[:, 1] < 0]

    @property
    def seams(self) -> Indices:
        return self.sides[self.side_cells[:, 1] >= 0]

    def borders(self, label_of_cell: Indices) -> Indices:
        """The segments between cells that are labelled differently."""
        one, other = self.side_cells.T
        return np.asarray(self.sides[(other >= 0) & (label_of_cell[one] != label_of_cell[other])])

    def only(self, triangles: Mask) -> "Surface":
        """It keeps all its points."""
        return replace(self, triangles=self.triangles[triangles], cell=self.cell[triangles])

    def joined(self, other: "Surface") -> "Surface":
        return replace(
            self,
            points=np.concatenate([self.points, other.points]),
            normals=np.concatenate([self.normals, other.normals]),
            across=np.concatenate([self.across, other.across]),
            motion=sparse.vstack([self.motion, other.motion], format="csr"),
            triangles=np.concatenate([self.triangles, other.triangles + len(self.points)]),
            cell=np.concatenate([self.cell, other.cell]),
        )

    def hull(self, thickness: float) -> Reals:
        """A few points that span the surface, grown by `thickness` on both faces."""
        uses = np.bincount(self.triangles.ravel())
        used = np.flatnonzero(uses) if len(uses) else np.arange(len(self.points))
        some = [rows[:: len(rows) // _HULL_POINTS + 1] for rows in (np.unique(self.outline), used)]
        rows = np.concatenate([*some, used[self.points[used].argmin(axis=0)], used[self.points[used].argmax(axis=0)]])
        return np.concatenate([self.points[rows] + sign * thickness * self.normals[rows] for sign in (-1, 1)])


_SURFACES: WeakKeyDictionary[Mesh, dict[int, Surface]] = WeakKeyDictionary()


def surface_of(mesh: Mesh, budget: int = BUDGET, outer: OuterSurface | None = None) -> Surface:
    """Without its `outer` surface, which takes a model, beams are left out."""
    drawn = mesh if outer is None else outer.mesh
    known = _SURFACES.setdefault(drawn, {})
    if budget not in known:
        placement = placement_of(mesh)
        if outer is None and (mesh.dimensions != 2).any():
            known[budget] = _without_beams(mesh, placement, budget)
        elif outer is None or outer.motion is None:
            known[budget] = tessellated(mesh, placement, budget, placement.flat)
        else:
            known[budget] = _outer(mesh, outer, placement, budget)
    return known[budget]


def _outer(mesh: Mesh, outer: OuterSurface, placement: Placement, budget: int) -> Surface:
    """Beams are tessellated apart and never lightened, which would close up their thin walls."""
    cells = np.where(outer.parents < 0, mesh.cell_count + outer.beams, outer.parents)
    on_beams = (outer.parents < 0) | (mesh.dimensions[outer.parents] == 1)
    pieces = []
    for chosen, are_beams in ((~on_beams, False), (on_beams, True)):
        if chosen.any():
            share = max(budget // 8, 2 * int(chosen.sum())) if are_beams else budget
            piece = tessellated(some_cells(outer.mesh, chosen), placement, share, placement.flat and not are_beams)
            pieces.append(replace(piece, cell=cells[chosen][piece.cell], motion=piece.motion @ outer.motion))
    if on_beams.all() or (mesh.dimensions == 3).any():
        pieces = [replace(piece, across=0 * piece.across) for piece in pieces]
    elif len(pieces) == 2:
        # A rib takes the colour of the skin that it stands on.
        skin, beams = pieces
        pieces[1] = replace(beams, across=skin.across[KDTree(skin.points).query(beams.points)[1]])
    return pieces[0] if len(pieces) == 1 else pieces[0].joined(pieces[1])


def _without_beams(mesh: Mesh, placement: Placement, budget: int) -> Surface:
    shells, solids = some_cells(mesh, mesh.dimensions == 2), outer_faces(mesh).mesh
    first, *others = (tessellated(part, placement, budget, placement.flat) for part in (shells, solids) if part.cells)
    surface = first.joined(others[0]) if others else first
    return replace(surface, across=0 * surface.across) if solids.cells else surface


def some_cells(mesh: Mesh, chosen: Mask) -> Mesh:
    """On the same nodes."""
    blocks = {name: nodes[chosen[numbers]] for name, numbers, nodes in mesh.blocks()}
    return Mesh(mesh.points, {name: nodes for name, nodes in blocks.items() if len(nodes)})


def two_sides(points: Array, triangles: Indices) -> tuple[Array, Array]:
    """Of each triangle. Their cross product is its normal, of twice its area."""
    a, b, c = (points.take(corner, axis=0) for corner in triangles.T)
    return b - a, c - a


def unit(vectors: Array) -> Reals:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), _TINY))


def tessellated(mesh: Mesh, placement: Placement, budget: int, flat: bool = False) -> Surface:
    """Of a mesh of surface cells."""
    drawn, nodes = tessellate(mesh, budget), placement.place(mesh.points)
    points = drawn.sampler @ nodes
    faces = np.cross(*two_sides(points, drawn.triangles))
    upright = [0, 0, 1] if flat else placement.turn(topology.area_vectors(mesh)[drawn.cell])
    backward = (faces * upright).sum(axis=1, keepdims=True) < 0
    faces = np.where(backward, -faces, faces)
    drawn = replace(drawn, triangles=np.where(backward, drawn.triangles[:, ::-1], drawn.triangles))
    if not flat and not drawn.lightened:
        drawn = _split_at_creases(drawn, unit(faces))
        points = drawn.sampler @ nodes
    triangles = drawn.triangles
    normals = unit(_gather(len(points), triangles) @ faces)
    motion = translations_of(drawn.sampler)
    return Surface(placement, points, normals, normals, triangles, drawn.cell, motion, drawn.lightened)


def translations_of(sampler: Sparse) -> Sparse:
    """The `motion` of points that are weighted means of nodes."""
    return sparse.kron(sampler, sparse.csr_array(np.eye(3, 6)), format="csr")


def _gather(count: int, triangles: Indices) -> Sparse:
    entries = (np.ones(triangles.size), (triangles.ravel(), np.arange(triangles.size) // 3))
    return sparse.csr_array(entries, shape=(count, len(triangles)))


def _edges(triangles: Indices) -> tuple[Indices, Indices, Indices]:
    """Each edge once, with the first and last triangle on it; the last is -1 if there is only one."""
    pairs = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2).astype(np.int64)
    keys = pairs.min(axis=1) << 32 | pairs.max(axis=1)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    first, last = order[starts], order[np.append(starts, len(keys))[1:] - 1]
    return pairs[first], first // 3, np.where(first == last, -1, last // 3)


def _split_at_creases(drawn: Tessellation, faces: Reals) -> Tessellation:
    """Give each smooth patch its own points, so that a fold is shaded sharp."""
    _, first, second = _edges(drawn.triangles)
    point_count = drawn.sampler.shape[0]
    smooth = (second >= 0) & ((faces[first] * faces[second]).sum(axis=1) > _CREASE)
    patch = topology.linked_groups(len(faces), first[smooth], second[smooth]).astype(np.int64)
    names, triangles = np.unique(patch[:, None] * point_count + drawn.triangles, return_inverse=True)
    return Tessellation(drawn.sampler[names % point_count], triangles.reshape(-1, 3), drawn.cell)
