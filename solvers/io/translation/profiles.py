"""Beam profiles from a deck's dimensions. y runs along the width and z along the height, as in a model file."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Reals
from ...model.cross_section import section_properties
from .deck_data import Table
from .lines import Line

Piece: TypeAlias = tuple[float, float, float, float]
"""A rectangle: from y to y, and from z to z."""


class Placed(NamedTuple):
    profile: Table
    centroid: Reals = np.zeros(2)
    """From the point that the deck's line runs through."""


def general(area: float, iyy: float, izz: float, iyz: float, torsion: float, shear: Sequence[float] = (0, 0)) -> Table:
    """A shear area of zero is rigid."""
    table = {"shape": "general", "area": area, "iyy": iyy, "izz": izz, "torsion": torsion}
    extras = {"iyz": iyz, "shear_area_y": shear[0], "shear_area_z": shear[1]}
    return table | {key: value for key, value in extras.items() if value}


def rectangle(width: float, height: float) -> Placed:
    return Placed({"shape": "rectangle", "width": width, "height": height})


def round_bar(radius: float, wall: float | None = None) -> Placed:
    if wall is None or wall == radius:
        return Placed({"shape": "circle", "radius": radius})
    return Placed({"shape": "tube", "radius": radius, "wall": wall})


def box(line: Line, width: float, height: float, right: float, top: float, left: float, bottom: float) -> Placed:
    """About its middle."""
    if right == top == left == bottom:
        return Placed({"shape": "box", "width": width, "height": height, "wall": top})
    y, z = width / 2, height / 2
    return built_up(line, [(y - right, y, -z, z), (-y, y, z - top, z), (-y, left - y, -z, z), (-y, y, -z, bottom - z)])


def i_beam(line: Line, height: float, widths: Sequence[float], flanges: Sequence[float], web: float) -> Placed:
    """About the middle of its foot. The bottom flange comes first; one of no size is left out."""
    if widths[0] == widths[1] and flanges[0] == flanges[1]:
        profile = {"shape": "I", "width": widths[0], "height": height, "web": web, "flange": flanges[0]}
        return Placed(profile, np.array([0, height / 2]))
    ends = [centred(widths[0], 0, flanges[0]), centred(widths[1], height - flanges[1], height)]
    return built_up(line, [centred(web, 0, height), *(end for end in ends if end[1] and end[2] != end[3])])


def centred(width: float, bottom: float, top: float) -> Piece:
    return -width / 2, width / 2, bottom, top


def built_up(line: Line, pieces: Sequence[Piece]) -> Placed:
    """Of rectangles, which may overlap."""
    sizes = [size for left, right, bottom, top in pieces for size in (right - left, top - bottom)]
    if min(sizes) <= 1e-7 * max(sizes):
        raise line.error("these dimensions leave part of the cross-section without size. Check their order.")
    return _built_up(tuple(pieces))


@lru_cache(maxsize=1024)
def _built_up(pieces: tuple[Piece, ...]) -> Placed:
    found = section_properties(np.array(pieces).reshape(-1, 2, 2).swapaxes(1, 2))
    ((izz, iyz), (_, iyy)), shear = found.moments.tolist(), (1 / np.diag(found.shear_compliance)).tolist()
    profile = general(float(found.area), iyy, izz, iyz * (iyz**2 > 1e-18 * iyy * izz), float(found.torsion), shear)
    centre = np.where(np.abs(found.shear_centre) > 1e-7 * found.area**0.5, found.shear_centre, 0.0)
    return Placed(profile | ({"shear_center": centre.tolist()} if centre.any() else {}), found.centroid)
