"""The shell elements: their nodes, properties, thicknesses, offsets and material axes."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ..translation.deck_data import FAMILIES, WIDEST_CELL, Cells, DeckData, Named, flattened, rows_by_value
from ..translation.frames import turned
from ..translation.import_log import UNSELECTED, ImportLog
from ..translation.lines import is_integer
from .cards import Bulk, Card
from .grids import Grids
from .materials import Materials
from .properties import family_of, section_of


class Layout(NamedTuple):
    """How many nodes an element has, and which of its fields hold what. ZOFFS follows the angle."""

    corners: int
    nodes: int
    angle: int
    thickness: int
    relative: int


_QUAD, _TRIANGLE = Layout(4, 4, 6, 10, 9), Layout(3, 3, 5, 10, 9)
_LAYOUTS = {
    "CQUAD4": _QUAD,
    "CQUADR": _QUAD,
    "CTRIA3": _TRIANGLE,
    "CTRIAR": _TRIANGLE,
    "CQUAD8": Layout(4, 8, 14, 10, 16),
    "CTRIA6": Layout(3, 6, 8, 10, 13),
}


def shell_cards(bulk: Bulk) -> list[Card]:
    return list(bulk.by_number(*_LAYOUTS).values())


def cells_of(cards: list[Card], grids: Grids, log: ImportLog) -> Cells:
    nodes = np.array([_nodes(card, grids, log) for card in cards], dtype=np.int64).reshape(-1, WIDEST_CELL)
    cells = Cells(nodes, [card.line for card in cards])
    cells.family[:] = FAMILIES.index("shell")
    cells.offset[:] = [card.real(_LAYOUTS[card.name].angle + 1, "ZOFFS", 0.0) for card in cards]
    return cells


def _nodes(card: Card, grids: Grids, log: ImportLog) -> list[int]:
    layout = _LAYOUTS[card.name]
    count = layout.nodes
    middles = [card.integer(2 + index, "a grid", 0) for index in range(layout.corners, count)]
    if not all(middles):
        count = layout.corners
        if any(middles):
            log.refuse(card.line, f"{card.name} with only some mid-side grids", "can be modelled only by its corners")
    return [grids.row(card, 2 + index) for index in range(count)] + [-1] * (WIDEST_CELL - count)


def add_sections(
    cards: list[Card], bulk: Bulk, grids: Grids, materials: Materials, deck: DeckData, log: ImportLog
) -> None:
    """A mesher's file has no properties at all, and opens as a bare mesh."""
    properties = bulk.by_number("PSHELL", "PCOMP", "PCOMPG")
    numbers = np.array([card.integer(1 if card.text(1) else 0, "PID") for card in cards])
    bare = not properties
    for rows in rows_by_value(numbers):
        number, first = int(numbers[rows[0]]), cards[rows[0]]
        card = properties.pop(number, None)
        deck.regions[f"{card.name if card else 'property'} {number}"] = rows
        if card is None and not bare:
            log.refuse(first.line, f"{first.name} of property {number}", "has no PSHELL or PCOMP", len(rows))
        if card is None:
            continue
        deck.cells.family[rows] = FAMILIES.index(family_of(card))
        with log.attempt():
            section = section_of(card, materials, deck, log)
            _assign(section, rows, cards, deck, log)
            layers = section.table.get("layers", [section.table])
            if any("young1" in deck.materials[layer["material"]].table for layer in layers):
                _orient(rows, cards, grids, deck)
    for card in properties.values():
        log.ignore(card.name, UNSELECTED)


def _assign(section: Named, rows: Indices, cards: list[Card], deck: DeckData, log: ImportLog) -> None:
    """Elements that give their own thickness get a section of their own."""
    own = np.array([_gives_thickness(cards[row]) for row in rows.tolist()])
    if "layers" in section.table:
        for row in rows[own]:
            log.refuse(cards[row].line, f"the thickness of a laminate given on {cards[row].name}")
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
    if min(values) <= 0:
        raise card.line.error(f"{card.name} needs a thickness above zero at each corner. Give it here or on PSHELL.")
    return values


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
    second_order = deck.cells.nodes[rows, 7] >= 0
    directions[second_order] += (corners[:, 2] - corners[:, 3])[second_order]
    for group in rows_by_value(systems):
        if systems[group[0]] >= 0:
            frame = grids.frame(cards[rows[group[0]]].line, int(systems[group[0]]))
            directions[group] = frame.axes_at(deck.centres(rows[group]))[:, 0]
    upright = np.linalg.norm(np.cross(directions, normals), axis=1) < 1e-6
    for row in rows[upright & (systems >= 0) & normals.any(axis=1)]:
        raise cards[row].line.error("the first axis of MCID is normal to this element. Choose another system.")
    deck.cells.direction[rows] = turned(flattened(directions, normals), normals, angles)
