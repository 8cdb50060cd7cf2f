"""Masses, springs, dashpots, absorbers and rigid links."""

from collections.abc import Iterator

import numpy as np

from ...solvers.core.arrays import Indices, Reals
from ...solvers.mesh import topology
from ...solvers.model.schema.attachment import Absorber, Link, Spring
from ...solvers.model.selectors import Selected
from . import polylines, solids
from .glyph import Glyph, Site
from .solids import Solid, joined, posed

_LENGTH = 0.1
_BALL = 0.017
_PITCH = 0.16
_BLOCK_HEIGHT = 0.03
# A mass on more of the surface than this would hide the mode if it were drawn as a block.
_LARGEST_BLOCK, _MOST_BLOCK_CELLS = 0.12, 2000
_MOST_SPOKES = 48


def _spots(site: Site, chosen: Selected) -> Indices:
    """A few of the nodes among which an attachment is shared."""
    return chosen.nodes[polylines.scattered(site.at(chosen.nodes), _PITCH if len(chosen.nodes) > 12 else _BALL)]


def mass_glyphs(site: Site, chosen: Selected, colour: str) -> Iterator[Glyph]:
    areas = np.linalg.norm(topology.area_vectors(site.mesh), axis=1)
    is_patch = 0 < len(chosen.cells) <= _MOST_BLOCK_CELLS and areas[chosen.cells].all()
    if is_patch and areas[chosen.cells].sum() < _LARGEST_BLOCK * areas.sum():
        yield _block(site, chosen, colour)
        return
    spots = _spots(site, chosen)
    ball = solids.ball(_BALL if len(spots) <= 4 else _BALL / 2, 0.0)
    yield from (Glyph(Solid(ball.points + site.at(node), ball.cells), colour, node) for node in spots)


def _block(site: Site, chosen: Selected, colour: str) -> Glyph:
    """The region itself, raised. Its lid is a fan over each cell's outline."""
    mesh = site.mesh
    marked = np.isin(np.arange(mesh.cell_count), chosen.cells)
    lids = []
    for name, numbers, nodes in mesh.blocks(2):
        ring = nodes[marked[numbers]][:, _RINGS[name]]
        lids += [ring[:, [0, corner, corner + 1]] for corner in range(1, ring.shape[1] - 1)]
    outline = polylines.halved(mesh, polylines.rim_of(mesh, marked))
    nodes = np.union1d(chosen.nodes, np.concatenate([np.concatenate(lids).ravel(), outline.ravel()]))
    count, (a, b) = len(nodes), np.searchsorted(nodes, outline).T
    walls = np.column_stack([a, b, b + count, a, b + count, a + count]).reshape(-1, 3)
    feet = site.at(nodes)
    points = np.concatenate([feet, feet + _BLOCK_HEIGHT * site.normals(feet)])
    cells = np.concatenate([walls, np.searchsorted(nodes, np.concatenate(lids)) + count])
    return Glyph(Solid(points, cells), colour, np.tile(nodes, 2))


_RINGS = {
    "triangle": [0, 1, 2],
    "quad": [0, 1, 2, 3],
    "triangle6": [3, 1, 4, 2, 5, 0],
    "quad8": [4, 1, 5, 2, 6, 3, 7, 0],
    "quad9": [4, 1, 5, 2, 6, 3, 7, 0],
}


def _heading(site: Site, table: Link | Absorber, node: int) -> Reals:
    return site.direction(table.dof if table.given("dof") else None, node)


def link_glyphs(site: Site, link: Link, chosen: Selected, colour: str) -> Iterator[Glyph]:
    """To the ground, below the structure."""
    pad = solids.block(0.016, _LENGTH, _LENGTH + 0.004)
    pot = joined([solids.can(0.002, 0, _LENGTH, 8), solids.can(0.01, 0.45 * _LENGTH, 0.85 * _LENGTH)])
    for node in _spots(site, chosen):
        for solid in (solids.coil(0.011, _LENGTH) if isinstance(link, Spring) else pot, pad):
            slack = np.clip(solid.points[:, 2] / (0.4 * _LENGTH if solid is pot else _LENGTH), 0, 1)
            yield Glyph(posed(solid, site.at(node), -_heading(site, link, node)), colour, node, slack)


def absorber_glyphs(site: Site, absorber: Absorber, chosen: Selected, colour: str) -> Iterator[Glyph]:
    node, length = site.middle_of(chosen.nodes), 1.3 * _LENGTH
    along = _heading(site, absorber, node)
    for solid in (solids.coil(0.012, length, 6), solids.can(0.024, length, length + 0.032, 28)):
        slack = np.clip(solid.points[:, 2] / length, 0, 1)
        yield Glyph(posed(solid, site.at(node), along), colour, node, slack, absorber, along)


def spoke_glyphs(site: Site, chosen: Selected, hub: Selected, colour: str) -> Iterator[Glyph]:
    """From the nodes of a link to its other end."""
    ends = chosen.nodes[:: len(chosen.nodes) // _MOST_SPOKES + 1]
    nodes = np.column_stack([ends, np.full(len(ends), hub.nodes[0])]).ravel()
    yield Glyph(Solid(site.at(nodes), np.arange(len(nodes)).reshape(-1, 2)), colour, nodes)
    ball = solids.ball(_BALL / 3, 0.0)
    yield Glyph(Solid(ball.points + site.at(hub.nodes[0]), ball.cells), colour, hub.nodes[0])
