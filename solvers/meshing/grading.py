"""Smaller cells where modes are not smooth: at inner corners, where a support ends, and along a plate's free edges."""

import math
from contextlib import suppress

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from ..fem.elements.registry import default_family
from ..mesh import topology
from ..mesh.editing import corner_angles, without_unused_nodes
from ..mesh.mesh import CORNERS_PER_CELL, Mesh
from ..mesh.subdivision import cut_around
from ..model.model import Model
from ..model.schema.selection import Place
from ..model.selectors import select
from .embedded import attachment_places
from .perforations import small_holes

# Each ring of cells over the last: a little under a half, so few rings are needed and none is badly stretched.
_SHRINK = 0.4
# Up to here a corner is all but straight, and its singularity too weak to need grading.
_RE_ENTRANT = math.radians(200)
# A rim that turns by the first has a kink; by the second, a corner at which a simple support holds both rotations.
_KINK, _CORNER = math.radians(0.5), math.radians(20)
# The error falls as (cell size)^(2 power), so these rings divide it by about 150.
_RINGS_PER_POWER, _MOST_RINGS = 2.7, 16
# The twisting moment dies away within about a third of the thickness from a free edge.
_LAYER_IN_THICKNESSES = 0.9
# In a plate thinner than this share of a cell, that layer changes no frequency by 0.02%.
_THINNEST_LAYER = 2e-3


def graded(mesh: Mesh, model: Model, size: float, thickness: float, layered: bool) -> Mesh:
    """A size that the model gives is kept but at re-entrant and hinged corners. `thickness` is 0 if nothing bends."""
    levels = _corner_levels(mesh)
    if thickness:
        levels = np.maximum(levels, _hinge_levels(mesh, model, thickness))
    if model.spec.mesh.size is None:
        levels = np.maximum(levels, _support_levels(mesh, model))
    for level in range(levels.max()):
        mesh = cut_around(mesh, np.flatnonzero(levels > level), _SHRINK)
    mesh = without_unused_nodes(mesh)
    if layered and model.spec.mesh.size is None and thickness > _THINNEST_LAYER * size:
        rim = topology.boundary(mesh)
        free = rim[~_held(mesh, model, rim, ("clamped", "fixed", "simply-supported", "symmetry"))]
        # On a small hole the layer matters only as much as the hole does.
        free = np.setdiff1d(free, np.concatenate([free[:0], *small_holes(mesh)]))
        mesh = without_unused_nodes(cut_around(mesh, free, _SHRINK, _LAYER_IN_THICKNESSES * thickness))
    return mesh


def _rim_angles(mesh: Mesh) -> Reals:
    """The angle that the surface fills at each corner node of its boundary, and 0 at other nodes."""
    angles = np.zeros(len(mesh.points))
    for cell_type, nodes in mesh.cells.items():
        np.add.at(angles, nodes[:, : CORNERS_PER_CELL[cell_type]], corner_angles(mesh, cell_type))
    return np.where(np.isin(np.arange(len(angles)), topology.boundary(mesh)), angles, 0.0)


def _corner_levels(mesh: Mesh) -> Indices:
    """A mode varies as r^(pi / angle) at a corner, so the wider the angle, the more rings of cells it needs."""
    angles = _rim_angles(mesh)
    return np.where(angles > _RE_ENTRANT, np.ceil(3 * np.minimum(angles, 2 * np.pi) / np.pi - 0.6), 0).astype(int)


def _hinge_levels(mesh: Mesh, model: Model, thickness: float) -> Indices:
    """Two hinged edges hold the slope at their corner, from which it rises as r^power: the blunter, the steeper.

    Where the edges are free to tilt, as at a slight kink, shear relieves this within a thickness of the corner.
    """
    rim, angles = topology.boundary(mesh), _rim_angles(mesh)
    hinged, firm, mirrored = (
        np.bincount(rim[_held(mesh, model, rim, types)].ravel(), minlength=len(angles))
        for types in (("simply-supported", "pinned", None), ("simply-supported",), ("symmetry",))
    )
    # A corner on a plane of symmetry is half of one twice as wide.
    angles, hinged, firm = (np.where(mirrored == 1, 2 * each, each) for each in (angles, hinged, firm))
    corners = np.flatnonzero((hinged == 2) & (angles > math.radians(95)) & (np.abs(angles - np.pi) > _KINK))
    powers = np.minimum(np.abs(np.pi / angles[corners] - 1), np.abs(2 * np.pi / angles[corners] - 1))
    needed = np.ceil(_RINGS_PER_POWER / np.maximum(powers, _RINGS_PER_POWER / _MOST_RINGS))
    sides = np.zeros(len(angles))
    np.maximum.at(sides, rim, np.linalg.norm(np.diff(mesh.points[rim], axis=1), axis=2))
    to_thickness = np.ceil(np.log(thickness / sides[corners]) / math.log(_SHRINK)).clip(0) + 1
    relieved = (firm[corners] < 2) | (np.abs(angles[corners] - np.pi) < _CORNER)
    levels = np.zeros(len(angles), dtype=int)
    levels[corners] = np.where(relieved, np.minimum(needed, to_thickness), needed)
    return levels


def _support_levels(mesh: Mesh, model: Model) -> Indices:
    levels = np.zeros(len(mesh.points), dtype=int)
    rim, angles = topology.boundary(mesh), _rim_angles(mesh)
    held = _held(mesh, model, rim, ("clamped", "fixed", "simply-supported", "pinned", None))
    ends = np.intersect1d(rim[held], rim[~held])
    clamped = _held(mesh, model, rim, ("clamped", "fixed"))
    changes = np.union1d(ends, np.intersect1d(rim[clamped], rim[~clamped]))
    scalar = default_family(model.spec).is_scalar
    levels[ends] = 0 if scalar else 2
    levels[changes[angles[changes] > math.radians(100)]] = 6
    levels[changes[angles[changes] > _RE_ENTRANT]] = 11
    if not scalar:
        blunt = (angles > math.radians(100)) & (angles < math.radians(170))
        levels[blunt] = np.maximum(levels[blunt], 3)
    # On a membrane or a plane body a point converges to nothing, however fine the mesh.
    if default_family(model.spec).bends:
        for _, place in attachment_places(model.spec):
            nodes = _found(mesh, place)[0]
            if len(nodes) == 1:
                levels[nodes] = np.maximum(levels[nodes], 2)
    return levels


def _found(mesh: Mesh, place: Place) -> tuple[Indices, Indices]:
    """Its nodes and sides. A place that matches nothing is reported by assembly, so that any model can be drawn."""
    with suppress(InputError):
        chosen = select(mesh, [place], "")
        return chosen.nodes, chosen.sides
    return np.empty(0, dtype=int), np.empty((0, 2), dtype=int)


def _held(mesh: Mesh, model: Model, rim: Indices, types: tuple[str | None, ...]) -> Mask:
    places = [place for support in model.spec.supports if support.type in types for place in support.on]
    sides = np.concatenate([rim[:0], *(_found(mesh, place)[1] for place in places)])
    return np.isin(topology.pair_keys(rim), topology.pair_keys(sides))
