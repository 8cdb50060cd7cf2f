"""Supports: a frame where clamped, cones where held, and a row of tabs on a line of symmetry."""

from collections.abc import Iterator

import numpy as np

from ...solvers.core.arrays import Indices, Reals
from ...solvers.model.schema.attachment import DOFS, Support
from ...solvers.model.selectors import Selected
from . import polylines, solids
from .glyph import Glyph, Site
from .polylines import chain
from .solids import Solid, posed
from .surface import unit

_PITCH, _SCATTER = 0.062, 0.11
_FRAME, _LIFT = 0.006, 0.002
_FRAME_POINTS = 64
_CONE = solids.cone(0.0105, 0.027)
_STUD = solids.block(0.009, -0.009, 0.009)
_TAB = solids.can(0.011, -0.0012, 0.0012, 12)


def support_name(support: Support) -> str:
    if support.type is None:
        return "Clamped" if _clamps(support) else "Held in " + ", ".join(support.dofs or ())
    return support.type.replace("-", " ").capitalize()


def _clamps(support: Support) -> bool:
    return support.type in ("clamped", "fixed") or set(support.dofs or ()) == set(DOFS)


def support_glyphs(site: Site, support: Support, chosen: Selected, colour: str) -> Iterator[Glyph]:
    is_area = len(chosen.cells) > 0
    sides = (
        polylines.rim_of(site.mesh, np.isin(np.arange(site.mesh.cell_count), chosen.cells)) if is_area else chosen.sides
    )
    loose = chosen.nodes if is_area else np.setdiff1d(chosen.nodes, polylines.halved(site.mesh, sides))
    for run in polylines.runs(site.mesh, sides) if _clamps(support) or not is_area else ():
        if _clamps(support):
            yield _frame(site, run, colour)
            continue
        # The cones under a far edge are hidden, so the edge itself is drawn in their colour.
        path = site.at(run)
        yield Glyph(Solid(path + _LIFT * site.normals(path), chain(len(run))), colour, run, width=2.0)
        places, tangents, rows = polylines.stations(path, _PITCH)
        for place, outward, node in zip(places, site.outward(places, tangents), run[rows], strict=True):
            yield from (Glyph(solid, colour, node) for solid in _holders(site, support, node, place, outward))
    for node in loose[polylines.scattered(site.at(loose), _SCATTER if is_area else _PITCH / 3)] if len(loose) else ():
        place = site.at(node)
        outward = unit(place) if place.any() else np.eye(3)[0]
        yield from (Glyph(solid, colour, node) for solid in _holders(site, support, node, place, outward))


def _frame(site: Site, run: Indices, colour: str) -> Glyph:
    run = run[np.unique(np.linspace(0, len(run) - 1, _FRAME_POINTS).round().astype(int))]
    path = site.at(run)
    up = site.normals(path)
    tangents = np.gradient(path, axis=0)
    if closed := bool(run[0] == run[-1]):
        tangents[[0, -1]] = path[1] - path[-2]
    across = unit(np.cross(tangents, up))
    return Glyph(solids.beam(path, across, up, _FRAME, closed), colour, np.repeat(run, 4))


def _holders(site: Site, support: Support, node: int, place: Reals, outward: Reals) -> list[Solid]:
    if support.type == "symmetry":
        return [posed(_TAB, place, outward)]
    if _clamps(support):
        return [posed(_STUD, place, np.eye(3)[2])]
    if support.dofs is None:
        return [posed(_CONE, place, outward if site.in_plane else -site.normals(place[None])[0])]
    directions = [-site.direction(dof, node) for dof in support.dofs if dof in DOFS[:3]]
    # A cone that would lie on the surface comes from the other side.
    cones = [posed(_CONE, place, -way if way @ outward < -0.5 else way) for way in directions]
    return cones + [posed(_STUD, place, np.eye(3)[2])] * (len(cones) < len(support.dofs))
