"""Arrows for what acts on a section: forces in its plane, and flow over it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...solvers.core.arrays import Mask, Reals
from . import polylines, solids
from .glyph import UP, Glyph, Site
from .solids import posed
from .surface import unit

_PITCH = 0.12
_LENGTH, _RADIUS, _GAP = 0.06, 0.0024, 0.014
_FAINT = 0.05


def force_glyphs(site: Site, cells: Mask, forces: Sequence[float], colour: str) -> Iterator[Glyph]:
    """The traction round the rim of the cells, for Nxx, Nyy and Nxy."""
    xx, yy, xy = forces
    tensor = np.array([[xx, xy, 0], [xy, yy, 0], [0, 0, 0]])
    tensor = tensor / (np.linalg.norm(tensor, 2) or 1.0)
    for run in polylines.runs(site.mesh, polylines.rim_of(site.mesh, cells)):
        places, tangents, rows = polylines.stations(site.at(run), _PITCH)
        for place, outward, node in zip(places, site.outward(places, tangents), run[rows], strict=True):
            traction = tensor @ outward
            if (size := float(np.linalg.norm(traction))) > _FAINT:
                length = _LENGTH * (0.5 + 0.5 * size)
                middle = place + outward * (_GAP + length / 2 * abs(unit(traction) @ outward))
                yield Glyph(_arrow(middle, traction, length), colour, node)


def flow_glyphs(site: Site, cells: Mask, flow: Sequence[float], colour: str) -> Iterator[Glyph]:
    nodes = np.unique(polylines.rim_of(site.mesh, cells))
    way = unit(np.array([*flow, 0.0]))
    rim = site.at(nodes)
    middle, beside = (rim.min(axis=0) + rim.max(axis=0)) / 2 + 0.05 * UP, np.cross(UP, way)
    for share in (-0.25, 0.0, 0.25):
        yield Glyph(_arrow(middle + share * np.ptp(rim @ beside) * beside, way, 3 * _LENGTH, 1.4), colour, nodes[0])


def _arrow(middle: Reals, way: Reals, length: float, girth: float = 1.0) -> solids.Solid:
    return posed(solids.arrow(length, girth * _RADIUS), middle - unit(way) * length / 2, way)
