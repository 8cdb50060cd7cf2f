"""The shell elements: their nodes, properties, thicknesses, offsets and material axes."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ..translation.deck_data import SHEAR_PANEL, SHELL, DeckData, Named, flattened, rows_by_value
from ..translation.frames import turned
from ..translation.import_log import ImportLog
from ..translation.lines import is_integer
from .cards import Card
from .elements import Elements
from .grids import Grids
from .properties import family_of, section_of, shear_panel

# Of the thickest corner: what stands for a thickness of zero.
_SHARP = 1e-6


class Layout(NamedTuple):
    """How many corners an element has, and which of its fields hold what. ZOFFS follows the angle."""

    corners: int
    angle: int
    thickness: int
    relative: int


_QUAD, _TRIANGLE = Layout(4, 6, 10, 9), Layout(3, 5, 10, 9)
_LAYOUTS = {
    "CQUAD4": _QUAD,
    "CQUADR": _QUAD,
    "CTRIA3": _TRIANGLE,
    "CTRIAR": _TRIANGLE,
    "CQUAD8": Layout(4, 14, 10, 16),
    "CTRIA6": Layout(3, 8, 10, 13),
}


def add_shells(elements: Elements) -> None:
    deck, cards, rows = elements.deck, elements.cards, elements.rows(*_LAYOUTS)
    deck.cells.offset[rows] = [
        cards[row].real(_LAYOUTS[cards[row].name].angle + 1, "ZOFFS", 0.0) for row in rows.tolist()
    ]
    # All together, as an optimiser gives each element a property of its own.
    oriented = np.zeros(len(cards), dtype=bool)
    for card, own in elements.by_property(rows, SHELL, "PSHELL", "PCOMP", "PCOMPG"):
        with elements.log.attempt():
            section = section_of(card, elements.materials, elements.log)
            deck.cells.family[own] = family_of(card)
            _assign(section, own, cards, deck, elements.log)
            layers = section.table.get("layers", [section.table])
            stated = section.table.keys() & {"stiffness", "shear_stiffness"}
            if stated or any("young" not in deck.materials[layer["material"]].table for layer in layers):
                oriented[own] = True
            if family_of(card) != SHELL and deck.cells.offset[own].any():
                elements.log.refuse(cards[own[0]].line, "ZOFFS of an element that does not bend")
    if oriented.any():
        _orient(np.flatnonzero(oriented), cards, elements.grids, deck)
    for card, own in elements.by_property(elements.rows("CSHEAR"), SHEAR_PANEL, "PSHEAR"):
        with elements.log.attempt():
            deck.add_section(shear_panel(card, elements.materials, elements.log), own)
            deck.cells.family[own] = SHEAR_PANEL


def _assign(section: Named, rows: Indices, cards: list[Card], deck: DeckData, log: ImportLog) -> None:
    """Elements that give their own thickness get a section of their own."""
    own = np.array([_gives_thickness(cards[row]) for row in rows.tolist()])
    if section.table.keys() & {"layers", "stiffness", "shear_stiffness"}:
        for card in (cards[row] for row in rows[own]):
            if "layers" in section.table or set(_thicknesses(card, section)) != {section.table["thickness"]}:
                log.refuse(card.line, f"the thickness of a laminate or a general section given on {card.name}")
        own[:] = False
    elif "thickness" not in section.table:
        own[:] = True
    if not own.all():
        deck.add_section(section, rows[~own])
    if own.any():
        for row in rows[own]:
            values = _thicknesses(cards[row], section)
            deck.cells.thickness[row, : len(values)] = values
        table = {key: value for key, value in section.table.items() if key != "thickness"} | {"nodal_thickness": True}
        deck.add_section(Named(section.name + ("" if own.all() else " tapered"), table, section.line), rows[own])


def _gives_thickness(card: Card) -> bool:
    layout = _LAYOUTS[card.name]
    return any(card.fields[layout.thickness : layout.thickness + layout.corners])


def _thicknesses(card: Card, section: Named) -> list[float]:
    layout, usual = _LAYOUTS[card.name], section.table.get("thickness", 0.0)
    scale = usual if card.integer(layout.relative, "TFLAG", 0) else 1.0
    given = [card.optional(layout.thickness + corner, "a thickness") for corner in range(layout.corners)]
    values = [usual if value is None else scale * value for value in given]
    if min(values) < 0 or not (any(values) or usual):
        raise card.line.error(f"{card.name} needs a thickness above zero. Give it here or on PSHELL.")
    # All zero means PSHELL's thickness; some zero, an edge that tapers to nothing.
    return [max(value, _SHARP * max(values)) or usual for value in values]


def _orient(rows: Indices, cards: list[Card], grids: Grids, deck: DeckData) -> None:
    """A real number is an angle from the first side. A whole one names a system whose first axis is projected."""
    systems, angles = np.full(len(rows), -1), np.zeros(len(rows))
    for position, row in enumerate(rows.tolist()):
        card, index = cards[row], _LAYOUTS[cards[row].name].angle
        if is_integer(card.text(index)) and int(card.text(index)) >= 0:
            systems[position] = card.integer(index, "MCID")
        else:
            angles[position] = card.real(index, "THETA", 0.0)
    normals, corners = deck.normals(rows), deck.corners(rows)
    directions = corners[:, 1] - corners[:, 0]
    # Second-order quads measure it from the line of constant η, which at the centre runs between two sides.
    second_order = deck.cells.nodes[rows, 7] != -1
    directions[second_order] += (corners[:, 2] - corners[:, 3])[second_order]
    for group in rows_by_value(systems):
        if systems[group[0]] >= 0:
            frame = grids.frame(cards[rows[group[0]]].line, int(systems[group[0]]))
            directions[group] = frame.axes_at(deck.centres(rows[group]))[:, 0]
            deck.set_fibres(rows[group], directions[group], frame)
    upright = np.linalg.norm(np.cross(directions, normals), axis=1) < 1e-6
    for row in rows[upright & (systems >= 0) & normals.any(axis=1)]:
        raise cards[row].line.error("the first axis of MCID is normal to this element. Choose another system.")
    deck.set_fibres(rows[systems < 0], turned(flattened(directions, normals), normals, angles)[systems < 0])
