"""The cross-sections of PBARL and PBEAML.

The manual draws them with the element's y upward and its z to the right. Here the height is the element's y, and the
width runs against its z, so each outline is mirrored.
"""

from ..translation.profiles import Piece, Placed, box, built_up, centred, i_beam, rectangle, round_bar
from .cards import Card

DIMENSIONS = {"ROD": 1, "TUBE": 2, "TUBE2": 2, "BAR": 2, "I": 6, "BOX1": 6, "HAT1": 5}
DIMENSIONS |= dict.fromkeys(("BOX", "CHAN", "CHAN1", "CHAN2", "CROSS", "H", "HAT", "I1", "L", "T", "T1", "T2", "Z"), 4)


def library_profile(card: Card, shape: str, sizes: list[float]) -> Placed:
    a, b, c, d, e, f = [*sizes, 0.0, 0.0, 0.0, 0.0, 0.0][:6]
    match shape:
        case "ROD" | "TUBE" | "TUBE2":
            return round_bar(a, {"ROD": None, "TUBE": a - b, "TUBE2": b}[shape])
        case "BAR":
            return rectangle(a, b)
        case "BOX":
            return box(card.line, a, b, d, c, d, c)
        case "BOX1":
            return box(card.line, a, b, f, c, e, d)
        case "I":
            return i_beam(card.line, a, (b, c), (e, f), d)
        case "I1":
            return i_beam(card.line, d, [a + b] * 2, [(d - c) / 2] * 2, b)
    drawn = _outline(shape, a, b, c, d, e)
    return built_up(card.line, [(-right, -left, bottom, top) for left, right, bottom, top in drawn])


def _outline(shape: str, a: float, b: float, c: float, d: float, e: float) -> list[Piece]:
    def both(start: float, end: float, bottom: float, top: float) -> list[Piece]:
        return [(start, end, bottom, top), (-end, -start, bottom, top)]

    def hat(height: float, crown: float, wall: float, half: float, foot: float) -> list[Piece]:
        sides = both(crown / 2 - wall, crown / 2, foot, height) + both(crown / 2 - wall, half, foot, foot + wall)
        return [centred(crown, height - wall, height), *sides]

    flange = (d - c) / 2
    outlines: dict[str, list[Piece]] = {
        "T": [centred(a, b - c, b), centred(d, 0, b)],
        "T1": [(0, c, -a / 2, a / 2), (-b, 0, -d / 2, d / 2)],
        "T2": [centred(a, 0, c), centred(d, 0, b)],
        "L": [(0, a, 0, c), (0, d, 0, b)],
        "CHAN": [(0, c, 0, b), (0, a, 0, d), (0, a, b - d, b)],
        "CHAN1": [(0, b, 0, d), (0, a + b, 0, flange), (0, a + b, d - flange, d)],
        "CHAN2": [centred(d, 0, b), *both(d / 2 - a, d / 2, 0, c)],
        "CROSS": [centred(b, -c / 2, c / 2), centred(a + b, -d / 2, d / 2)],
        "H": [centred(a, -d / 2, d / 2), *both(a / 2, (a + b) / 2, -c / 2, c / 2)],
        "Z": [(0, b, 0, d), (0, a + b, 0, flange), (-a, b, d - flange, d)],
        "HAT": hat(a, c, b, c / 2 + d, 0),
        "HAT1": [centred(a, 0, e), *hat(b, c, d, a / 2, e)],
    }
    return outlines[shape]
