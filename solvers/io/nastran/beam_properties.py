"""PBAR, PBARL, PBEAM, PBEAML, PROD and PTUBE.

A profile's height is the element's y and its width the element's -z, so I1 is iyy, and I12 changes its sign.
"""

import math

import numpy as np

from ...core.arrays import Reals
from ..translation.deck_data import Table
from ..translation.import_log import ImportLog
from ..translation.profiles import Placed, general
from .cards import Card
from .profiles import DIMENSIONS, library_profile

_STATION = ("YES", "YESA", "NO")
# Of the square of the radius of gyration or the torsion constant: stands for an area of zero.
_NO_AREA = 1e-9


def bar_section(card: Card, log: ImportLog) -> tuple[Placed, float]:
    """The profile, placed from the line through the grids and their offsets; and the mass added per length."""
    if card.name == "PBAR":
        area, first, second, torsion, mass = card.vector(2, "a property", 5).tolist()
        product = card.real(18, "I12", 0.0)
        factors = np.zeros(2) if product else card.vector(16, "K1 or K2", 2)
        return Placed(_general(area, first, second, product, torsion, factors)), mass
    if card.name == "PBEAM":
        return _beam(card, log)
    shape = card.text(3)
    if shape not in DIMENSIONS or card.text(2) not in ("", "MSCBML0", "MSCBMLO"):
        raise card.unsupported(f"of the type {card.text(2)} {shape}".replace("  ", " "))
    count = DIMENSIONS[shape]
    starts = range(9 + count, len(card.fields), count + 3) if card.name == "PBEAML" else range(0)
    stations = [start + 1 for start in starts if any(card.fields[start : start + count + 3])]
    *sizes, mass = _mean_along(card, 8, stations, count + 1, log).tolist()
    profile = library_profile(card, shape, sizes).profile
    if card.name == "PBARL":
        # A CBAR has one axis, for bending and for twist.
        return Placed({key: value for key, value in profile.items() if key != "shear_center"}), mass
    return Placed(profile, -np.array(profile.get("shear_center", [0.0, 0.0]))), mass


def _general(area: float, first: float, second: float, product: float, torsion: float, factors: Reals) -> Table:
    area = area or _NO_AREA * math.sqrt(abs(max(first, second, torsion)))
    return general(area, first, second, -product, torsion, (area * factors[::-1]).tolist())


def _beam(card: Card, log: ImportLog) -> tuple[Placed, float]:
    """Each station has a line, and after YES another of stress points. Two lines for the whole beam follow."""
    at, stations = 8 if card.text(8) in _STATION else 16, []
    while card.text(at) in _STATION:
        stations.append(at + 1)
        at += 16 if card.text(at) == "YES" and card.text(at + 8) not in _STATION else 8
    area, first, second, product, torsion, mass = _mean_along(card, 2, stations, 6, log).tolist()
    factors = np.array([card.real(at + index, "K1 or K2", 1.0) for index in (0, 1)])
    profile = _general(area, first, second, product, torsion, factors)
    y, z = (
        (card.real(at + index, "N", 0.0) + card.real(at + index + 2, "N", card.real(at + index, "N", 0.0))) / 2
        for index in (12, 13)
    )
    if card.vector(at + 4, "NSI", 2).any() or (mass and (card.vector(at + 8, "M", 4) != [y, z, y, z]).any()):
        log.warn("the mass added to a PBEAM is put on its neutral axis, without its own inertia NSI.", card.line)
    if card.vector(at + 6, "CW", 2).any():
        log.warn("the warping stiffness CW of PBEAM is left out: its section warps freely.", card.line)
    return Placed(profile | ({"shear_center": [z, -y]} if y or z else {}), np.array([-z, y])), mass


def _mean_along(card: Card, first: int, stations: list[int], count: int, log: ImportLog) -> Reals:
    """A station is X/XB and its values. A blank is end A's value at end B, and lies between the two elsewhere."""
    start = card.vector(first, "a property", count)
    places = {card.real(at, "X/XB", 1.0): at + 1 for at in stations}

    def values(at: int, blank: Reals) -> Reals:
        return np.array([card.real(at + index, "a property", blank[index]) for index in range(count)])

    end = values(places[1.0], start) if 1.0 in places else start
    along = [0.0, *sorted(place for place in places if 0 < place < 1), 1.0]
    rows = np.array([start, *(values(places[x], start + x * (end - start)) for x in along[1:-1]), end])
    if np.allclose(rows, start, rtol=1e-9, atol=0):
        return start
    log.warn(f"a tapered {card.name} is given its mean section along each element.", card.line)
    return np.asarray(np.trapezoid(rows, along, axis=0))


def rod_section(card: Card) -> tuple[float, float, float]:
    """The area, the torsion constant and the mass added per length."""
    if card.name != "PTUBE":
        area, torsion, _, mass = card.vector(4 if card.name == "CONROD" else 2, "a property", 4).tolist()
        return area or _NO_AREA * math.sqrt(abs(torsion)), torsion, mass
    outer = (card.real(2, "OD") + (card.real(5, "OD2", 0.0) or card.real(2, "OD"))) / 4
    inner = outer - (card.real(3, "T", 0.0) or outer)
    return math.pi * (outer**2 - inner**2), math.pi * (outer**4 - inner**4) / 2, card.real(4, "NSM", 0.0)
