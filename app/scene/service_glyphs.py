"""Marks for the loads that the modes feel, and for the fluid."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from ...solvers.core.arrays import Indices, Reals
from ...solvers.mesh import topology
from ...solvers.mesh.faces import faces_among
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.schema.service import Load
from ...solvers.model.selectors import Selected
from . import solids
from .glyph import UP, Glyph, Site
from .polylines import chain
from .solids import Solid, posed
from .surface import unit

# In spans of the model.
_PITCH, _LENGTH, _RADIUS = 0.13, 0.07, 0.0024
_DEPTH, _RING = 0.05, 0.09
_WALL, _HATCH = 0.07, 0.03


def _spread(places: Reals, pitch: float, shift: float = 0.0) -> Indices:
    """The rows of about one place in each cube of that size. A `shift` keeps two sorts of mark apart."""
    scaled = places / pitch + shift
    order = np.argsort(np.linalg.norm(scaled - np.rint(scaled), axis=1), kind="stable")
    return order[np.unique(np.rint(scaled[order]).astype(int), axis=0, return_index=True)[1]]


def _spots(
    site: Site, surface: Mesh, cells: Indices, pitch: float, shift: float = 0.0
) -> Iterator[tuple[Reals, Reals, int]]:
    """Places spread over surface cells, each with its normal and a node near it."""
    if not len(cells):
        return
    centres, normals = topology.cell_centres(surface)[cells], topology.area_vectors(surface)[cells]
    places = site.placement.place(centres)
    # Cells that face different ways are spread separately, so that both faces of a thin body get their marks.
    facing = np.column_stack([normals, -normals]).argmax(axis=1)
    for rows in (np.flatnonzero(facing == way) for way in np.unique(facing)):
        for row in rows[_spread(places[rows], pitch, shift)]:
            yield places[row], unit(site.placement.turn(normals[row])), site.nearest(centres[row])


def _skin(site: Site, chosen: Selected, pitch: float, shift: float = 0.0) -> Iterator[tuple[Reals, Reals, int, bool]]:
    """As `_spots`, over shells and the outer faces of solids; the last says which is a solid's."""
    mesh = site.mesh
    for spot in _spots(site, mesh, chosen.cells[mesh.dimensions[chosen.cells] == 2], pitch, shift):
        yield *spot, False
    if (mesh.dimensions == 3).any():
        faces = faces_among(mesh, chosen.nodes)
        for spot in _spots(site, faces, np.arange(faces.cell_count), pitch, shift):
            yield *spot, True


def _arrow(at: Reals, way: Reals, outward: Reals, length: float = _LENGTH, girth: float = 1.0) -> Solid:
    """It pulls or pushes on `at`, whichever keeps it on the `outward` side, in sight."""
    return posed(solids.arrow(length, girth * _RADIUS), at if way @ outward >= 0 else at - length * way, way)


def pressure_glyphs(site: Site, load: Load, chosen: Selected, colour: str, one_normal: bool) -> Iterator[Glyph]:
    """A plate or a flat membrane has `one_normal`, however its cells are numbered."""
    for place, own, node, is_solid in _skin(site, chosen, _PITCH):
        normal = UP if one_normal else own
        way = normal * np.sign(load.pressure) * (-1 if is_solid else 1)
        yield Glyph(_arrow(place, way, UP if site.placement.flat else normal), colour, node)


def dot_glyphs(site: Site, chosen: Selected, colour: str) -> Iterator[Glyph]:
    """For what has no direction, such as a temperature."""
    spots = [(place, node) for place, _, node, _ in _skin(site, chosen, _PITCH, 0.5)]
    nodes = chosen.nodes[_spread(site.at(chosen.nodes), _PITCH)]
    for place, node in spots or zip(site.at(nodes), nodes.tolist(), strict=True):
        yield Glyph(posed(solids.ball(0.008, 0.0), place, UP), colour, node)


def point_force_glyphs(site: Site, load: Load, chosen: Selected, colour: str) -> Iterator[Glyph]:
    way, nodes = unit(site.placement.turn(np.array(load.force))), chosen.nodes
    nodes = nodes[_spread(site.at(nodes), _PITCH)]
    scale = 2.0 if len(nodes) == 1 else 1.0
    for node in nodes.tolist():
        place = site.at(node)
        yield Glyph(_arrow(place, way, place + 0.01 * UP, scale * _LENGTH, scale), colour, node)


def gravity_glyphs(site: Site, load: Load, chosen: Selected, colour: str) -> Iterator[Glyph]:
    """One arrow, clear above the structure, and to one side of where an axis of spin would be."""
    way, places = unit(site.placement.turn(np.array(load.acceleration))), site.at(chosen.nodes)
    middle, length = (places.min(axis=0) + places.max(axis=0)) / 2, 2.2 * _LENGTH
    middle[0] -= 0.3 * np.ptp(places[:, 0])
    middle[2] = places[:, 2].max() + 0.03 + length / 2 * abs(way[2])
    yield Glyph(_arrow(middle - way * length / 2, way, way, length, 2.2), colour, site.middle_of(chosen.nodes))


def spin_glyphs(site: Site, load: Load, chosen: Selected, colour: str) -> Iterator[Glyph]:
    """The axis, and an arrow that curls round it the way the structure turns."""
    axis, node = unit(site.placement.turn(np.array(load.axis))), site.nearest(np.array(load.center))
    centre, hand = site.placement.place(np.array(load.center)), math.copysign(1, load.speed)
    if axis[2] < 0:
        axis, hand = -axis, -hand
    heights = (site.at(chosen.nodes) - centre) @ axis
    low, high = float(heights.min()) - _RING, float(heights.max()) + 2 * _RING
    yield Glyph(posed(solids.can(_RADIUS, low, high), centre, axis), colour, node)
    angles = hand * np.linspace(0, 1.6 * math.pi, 40)
    arc = np.column_stack([_RING * np.cos(angles), _RING * np.sin(angles), np.full(len(angles), high - _RING / 2)])
    ring = posed(Solid(arc, chain(len(arc))), centre, axis)
    yield Glyph(ring, colour, node, width=3.0)
    end, way = ring.points[-1], unit(ring.points[-1] - ring.points[-2])
    yield Glyph(posed(solids.cone(0.011, 0.035), end + 0.035 * way, -way), colour, node)


def fluid_glyphs(site: Site, sides: str, everything: Selected, colour: str) -> Iterator[Glyph]:
    """Ripples that stand off each wetted side."""
    along = np.linspace(-1, 1, 21)
    ripple = Solid(np.column_stack([0.04 * along, 0 * along, 0.006 * np.sin(2 * math.pi * along)]), chain(len(along)))
    for place, own, node, is_solid in _skin(site, everything, 1.7 * _PITCH):
        normal = UP if site.placement.flat else own
        for side in (1,) if is_solid else {"top": (1,), "bottom": (-1,)}.get(sides, (1, -1)):
            yield Glyph(posed(ripple, place + side * _DEPTH * normal, normal), colour, node, width=2.0)


def baffle_glyphs(site: Site, colour: str) -> Iterator[Glyph]:
    """Hatching in the structure's plane, round it and in its holes, where the wall is."""
    sides = site.at(topology.boundary(site.mesh))[..., :2]
    if not len(sides):
        return
    low, high = sides.min(axis=(0, 1)) - _WALL, sides.max(axis=(0, 1)) + _WALL
    wall = shapely.box(*low, *high).difference(shapely.build_area(shapely.multilinestrings(sides)))
    # The structure spans 1 about the origin, so these diagonals cross all of the wall.
    diagonals = shapely.multilinestrings([[(x - 1, -1), (x + 1, 1)] for x in np.arange(-1, 1, _HATCH)])
    pieces = [piece for piece in shapely.get_parts(wall.intersection(diagonals)) if piece.length]
    ends = np.array([[(*piece.coords[at], 0.0) for at in (0, -1)] for piece in pieces]).reshape(-1, 3)
    yield Glyph(Solid(ends, np.arange(len(ends)).reshape(-1, 2)), colour, 0, slack=1.0, width=1.0)
