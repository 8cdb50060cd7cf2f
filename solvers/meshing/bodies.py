"""The solid bodies of a CAD or STL file, each as its volume and a skin of facets. Lengths are the file's own."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from ..core.unlocked import unique_rows
from ..eigen.monitor import Monitor
from ..io.step import Step
from ..mesh import topology
from ..mesh.editing import without_unused_nodes
from ..mesh.mesh import Mesh
from .gmsh_process import MesherFailed, TimeLimit, run_worker

# Facets that meet at more than this have a sharp edge between them; at less than the second, they lie in one plane.
SHARP, _COPLANAR = np.radians([32, 0.2])
# And as much again for each half megabyte. Sound parts of that size take a few seconds.
_READING_SECONDS = 60
# Rays are cast in groups of neighbours, each against only the facets that it can reach.
_RAYS_AT_ONCE = 48


@dataclass(frozen=True, eq=False)
class Body:
    number: int
    """Counted from 1."""
    volume: float
    skin: Mesh
    """Triangles that face outward."""
    face: Indices
    """The face that each belongs to."""

    @property
    def triangles(self) -> Indices:
        return self.skin.cells["triangle"]

    @cached_property
    def areas(self) -> Reals:
        return np.asarray(np.linalg.norm(topology.area_vectors(self.skin), axis=1))

    @cached_property
    def normals(self) -> Reals:
        return topology.area_vectors(self.skin) / np.maximum(self.areas, 1e-300)[:, None]

    @property
    def mean_thickness(self) -> float:
        """A thin wall's thickness, and a third of a cube's side."""
        return 2 * self.volume / float(self.areas.sum())

    @property
    def description(self) -> str:
        size = " x ".join(f"{side:.4g}" for side in np.ptp(self.skin.points, axis=0))
        return f"body {self.number}: {size}, volume {float(f'{self.volume:.4g}'):,.12g}"

    @cached_property
    def joints(self) -> tuple[Indices, Reals, Indices]:
        """For each side that two facets share: those facets, the angle between their normals, and its two nodes."""
        table = topology.sides(self.skin)
        own = table.of_cells["triangle"].ravel()
        cells = np.repeat(np.arange(len(self.triangles)), 3)
        second = table.cell[own] != cells
        pairs = np.column_stack([table.cell[own[second]], cells[second]])
        cosines = (self.normals[pairs[:, 0]] * self.normals[pairs[:, 1]]).sum(axis=1)
        return pairs, np.arccos(cosines.clip(-1, 1)), table.corners[own[second]]

    def widths(self, face: Indices) -> Reals:
        """Twice each face's area over its perimeter: a strip's width, or a disc's radius."""
        pairs, _, nodes = self.joints
        rim = face[pairs[:, 0]] != face[pairs[:, 1]]
        lengths = np.linalg.norm(np.subtract(*self.skin.points[nodes[rim].T]), axis=1)
        areas = np.bincount(face, self.areas)
        perimeters = np.bincount(face[pairs[rim]].ravel(), np.repeat(lengths, 2), len(areas))
        return np.asarray(2 * areas / np.maximum(perimeters, np.maximum(np.sqrt(areas), 1e-300)))

    def depths(self, starts: Reals, ways: Reals, monitor: Monitor) -> tuple[Reals, Indices]:
        """How far each ray runs before it leaves the body, and through which facet. Infinite if that is no wall."""
        from scipy.spatial import KDTree

        least, reach = 0.03 * self.mean_thickness, 10 * self.mean_thickness
        centre = self.skin.points.mean(axis=0)
        corners, starts = self.skin.points[self.triangles] - centre, starts - centre
        following = np.roll(corners, -1, axis=1)
        # Plücker coordinates: a ray leaves through a triangle if it passes all three sides on the same hand.
        sides = np.concatenate([np.cross(corners, following), following - corners], axis=2)
        rays = np.hstack([ways, np.cross(starts, ways)])
        low, high = corners.min(axis=1).T.copy(), corners.max(axis=1).T.copy()
        depths, exits = np.full(len(starts), np.inf), np.zeros(len(starts), dtype=np.int64)
        order = KDTree(starts + reach / 2 * ways).indices
        for rows in np.array_split(order, len(order) // _RAYS_AT_ONCE + 1):
            monitor.check()
            ends = np.concatenate([starts[rows], starts[rows] + reach * ways[rows]])
            near = np.flatnonzero(
                ((high >= ends.min(axis=0)[:, None]) & (low <= ends.max(axis=0)[:, None])).all(axis=0)
            )
            hands = rays[rows] @ sides[near].transpose(1, 2, 0)
            ray, facet = np.nonzero((hands >= 0).all(axis=0) & (hands > 0).any(axis=0))
            ray, facet = rows[ray], near[facet]
            slant = np.maximum((self.normals[facet] * ways[ray]).sum(axis=1), 1e-12)
            runs = (self.normals[facet] * (corners[facet, 0] - starts[ray])).sum(axis=1) / slant
            hits = np.flatnonzero((runs > least) & (runs < reach))
            hits = hits[np.argsort(-runs[hits])]
            depths[ray[hits]], exits[ray[hits]] = runs[hits], facet[hits]
        return depths, exits

    def facets_of(self, chosen: Mask) -> Mesh:
        return without_unused_nodes(Mesh(self.skin.points, {"triangle": self.triangles[chosen]}))


@topology.once_per_mesh
def creases(skin: Mesh) -> Indices:
    """The two nodes of each side at which a skin has a sharp edge."""
    _, angles, nodes = Body(0, 0.0, skin, np.zeros(skin.cell_count, dtype=np.int64)).joints
    return np.asarray(nodes[angles > SHARP])


@dataclass(frozen=True, eq=False)
class ClosedFacets:
    """A file's facets, joined and facing alike, that leave no gap."""

    mesh: Mesh


_surveys: WeakKeyDictionary[Step | ClosedFacets, tuple[Body, ...]] = WeakKeyDictionary()


def bodies_of(shape: Step | ClosedFacets, name: str, monitor: Monitor) -> tuple[Body, ...]:
    """None, if the file holds only surfaces."""
    if shape not in _surveys:
        _surveys[shape] = _cad_bodies(shape, name, monitor) if isinstance(shape, Step) else _faceted_bodies(shape.mesh)
    return _surveys[shape]


def _cad_bodies(cad: Step, name: str, monitor: Monitor) -> tuple[Body, ...]:
    if cad.is_solid is False:
        return ()
    # OpenCASCADE loops for ever on some damaged files, so reading has a limit that grows with the file.
    seconds = _READING_SECONDS * (1 + len(cad.data) / 500_000)
    limit = TimeLimit(seconds, f"{name} was not read in {seconds:.0f} s. It may be damaged: export it again.")
    try:
        found = run_worker({"task": "survey", "file": cad.file}, monitor, {cad.file: cad.data}, limit)
    except MesherFailed as failure:
        raise InputError(f"{name} cannot be read as a solid. {failure}") from None
    bodies = []
    for row, volume in enumerate(found["volumes"] / cad.millimetres**3):
        own = np.isin(found["faces"], found["owners"][found["owners"][:, 0] == row, 1])
        if own.any() and volume > 0:
            bodies.append(
                _welded(
                    row + 1, volume, found["points"][found["triangles"][own]] / cad.millimetres, found["faces"][own]
                )
            )
    if not cad.is_solid:
        # Sewing makes a body of an open surface too.
        return tuple(bodies) if all(_is_closed(body) for body in bodies) else ()
    if not bodies:
        raise InputError(f"{name} lists a solid whose faces do not close round a volume. Mend it, and export it again.")
    return tuple(bodies)


def _is_closed(body: Body) -> bool:
    gap = np.linalg.norm(topology.area_vectors(body.skin).sum(axis=0))
    return bool(gap < 1e-3 * body.areas.sum() and len(topology.boundary(body.skin)) < 0.02 * len(body.triangles))


def _welded(number: int, volume: float, corners: Reals, face: Indices) -> Body:
    """Each face comes with nodes of its own."""
    from scipy.spatial import KDTree

    points, _, triangles = unique_rows(corners.reshape(-1, 3))
    close = KDTree(points).query_pairs(1e-6 * np.ptp(points, axis=0).max(), output_type="ndarray")
    _, firsts, groups = np.unique(topology.linked_groups(len(points), *close.T), return_index=True, return_inverse=True)
    triangles = groups[triangles.reshape(-1, 3)]
    whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    skin = Mesh(points[firsts], {"triangle": triangles[whole]})
    # The kernel integrates coarsely over free-form faces, and closed facets then know better.
    vectors = topology.area_vectors(skin)
    is_whole = np.linalg.norm(vectors.sum(axis=0)) < 1e-4 * np.linalg.norm(vectors, axis=1).sum()
    if is_whole and abs(abs(_volume(skin)) / volume - 1) > 0.01:
        volume = abs(_volume(skin))
    return Body(number, float(volume), skin if _volume(skin) > 0 else _inside_out(skin), face[whole])


def _volume(skin: Mesh) -> float:
    return float(((topology.cell_centres(skin) - skin.points[0]) * topology.area_vectors(skin)).sum() / 3)


def _inside_out(skin: Mesh) -> Mesh:
    return Mesh(skin.points, {"triangle": skin.cells["triangle"][:, ::-1]})


def _faceted_bodies(mesh: Mesh) -> tuple[Body, ...]:
    """A closed surface that faces inward and lies within another is a cavity in that one."""
    quads = mesh.cells.get("quad", np.empty((0, 4), dtype=np.int64))
    triangles = np.concatenate([mesh.cells.get("triangle", quads[:0, :3]), quads[:, :3], quads[:, [0, 2, 3]]])
    count, part = topology.connected_parts(Mesh(mesh.points, {"triangle": triangles}))
    skins = [without_unused_nodes(Mesh(mesh.points, {"triangle": triangles[part == k]})) for k in range(count)]
    volumes = np.array([_volume(skin) for skin in skins])
    boxes = np.array([[skin.points.min(axis=0), skin.points.max(axis=0)] for skin in skins])
    for k in range(count):
        around = (boxes[:, 0] < boxes[k, 0]).all(axis=1) & (boxes[:, 1] > boxes[k, 1]).all(axis=1)
        for host in np.flatnonzero(around & (volumes * volumes[k] < 0))[:1]:
            part[part == k] = host
    bodies: list[Body] = []
    for k in np.unique(part):
        skin = without_unused_nodes(Mesh(mesh.points, {"triangle": triangles[part == k]}))
        volume = _volume(skin)
        body = Body(len(bodies) + 1, abs(volume), skin if volume > 0 else _inside_out(skin), part[part == k])
        bodies.append(replace(body, face=_faces_of_facets(body)))
    return tuple(body for body in bodies if body.volume > 0)


def _faces_of_facets(body: Body) -> Indices:
    """Each broad plane is a face. The facets between them make faces that end at sharp edges."""
    pairs, angles, _ = body.joints
    planes = topology.linked_groups(len(body.areas), *pairs[angles < _COPLANAR].T)
    areas = np.bincount(planes, body.areas)
    # A facet of a curved face has a smooth neighbour of about its own size.
    smooth = planes[pairs[(angles < SHARP) & (angles >= _COPLANAR)]]
    peers = smooth[np.abs(np.log((areas[smooth[:, 0]] + 1e-300) / (areas[smooth[:, 1]] + 1e-300))) < np.log(2.5)]
    curved = (np.isin(np.arange(len(areas)), peers) | (body.widths(planes) < body.mean_thickness / 2))[planes]
    joined = (angles < _COPLANAR) | ((angles < SHARP) & curved[pairs].all(axis=1))
    return topology.linked_groups(len(planes), *pairs[joined].T) + 1
