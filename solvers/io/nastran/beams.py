"""CBAR, CBEAM, CROD, CONROD and CTUBE."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Indices, Reals
from ..translation.checks import checked_beam
from ..translation.deck_data import LINE, Named, Table
from ..translation.frames import unit
from ..translation.lines import is_integer
from ..translation.profiles import general
from .beam_properties import bar_section, rod_section
from .cards import Card
from .elements import Elements

# The element's components 1 to 6, in the axes of a profile whose height is the element's y.
_RELEASES = ("ux", "uz", "uy", "rx", "rz", "ry")
_BARS = {"CBAR": ("BAROR", "PBAR", "PBARL"), "CBEAM": ("BEAMOR", "PBEAM", "PBEAML")}


def add_beams(elements: Elements) -> None:
    for name, (defaults, *properties) in _BARS.items():
        rows = elements.rows(name)
        for default in elements.bulk.take(defaults):
            for row in rows.tolist():
                _fill_blanks(elements.cards[row], default)
        for card, own in elements.by_property(rows, LINE, *properties):
            with elements.log.attempt():
                _add_bars(elements, card, own)
    for name, of in (("CROD", "PROD"), ("CTUBE", "PTUBE")):
        for card, own in elements.by_property(elements.rows(name), LINE, of):
            with elements.log.attempt():
                _add_rods(elements, card, f"{of} {card.integer(0, 'PID')}", own)
    alike = defaultdict(list)
    for row in elements.rows("CONROD").tolist():
        alike[tuple(elements.cards[row].fields[3:8])].append(row)
    for members in alike.values():
        with elements.log.attempt():
            card = elements.cards[members[0]]
            _add_rods(elements, card, f"CONROD {card.text(0)}", np.array(members))


def _fill_blanks(card: Card, default: Card) -> None:
    card.fields.extend([""] * (8 - len(card.fields)))
    for index in (1, 7) if any(card.fields[4:7]) else (1, 4, 5, 6, 7):
        card.fields[index] = card.fields[index] or default.text(index)


def _base(elements: Elements, card: Card, mass: float) -> Table:
    materials = elements.materials
    material = materials.use(materials.card(card, 3 if card.name == "CONROD" else 1, "MAT1"), own_shear=True)
    return {"material": material.name} | ({"added_mass": materials.mass_factor * mass} if mass else {})


def _add_rods(elements: Elements, card: Card, name: str, rows: Indices) -> None:
    """One that resists twisting is a beam that is hinged at both ends."""
    deck, (area, torsion, mass) = elements.deck, rod_section(card)
    table = _base(elements, card, mass) | {"element": "rod", "profile": {"shape": "general", "area": area}}
    if torsion:
        table |= {"element": "beam", "profile": general(area, 0.0, 0.0, 0.0, torsion), "rotary_inertia": "none"}
        table |= {"releases": [["ry", "rz"]] * 2, "release_each_cell": True}
        along = np.subtract(*deck.points[deck.cells.nodes[rows, :2].T])
        deck.cells.direction[rows] = np.eye(3)[np.abs(along).argmin(axis=1)]
    deck.add_section(checked_beam(Named(name, table, card.line)), rows)
    deck.cells.family[rows] = LINE


def _add_bars(elements: Elements, card: Card, rows: Indices) -> None:
    """Nastran gives a CBEAM its inertia in torsion, and neither element any in bending."""
    deck, (placed, mass) = elements.deck, bar_section(card, elements.log)
    table = _base(elements, card, mass) | {"profile": placed.profile}
    table["rotary_inertia"] = "torsion" if card.name.startswith("PBEAM") else "none"
    section = checked_beam(Named(f"{card.name} {card.integer(0, 'PID')}", table, card.line))
    alike = defaultdict(list)
    for row in rows.tolist():
        element = elements.cards[row]
        if element.integer(16, "SA", 0) or element.integer(17, "SB", 0):
            elements.log.refuse(element.line, "the warping of CBEAM at SA or SB")
        axes, offsets = _placement(elements, element, deck.cells.nodes[row, :2])
        deck.cells.direction[row] = axes[1]
        offsets = offsets + placed.centroid @ [-axes[2], axes[1]]
        # To the digits of a card, so that rounding does not part elements that lie alike.
        size = np.abs(offsets).max()
        rounded = (np.round(offsets, 7 - int(np.log10(size))) + 0.0).ravel().tolist() if size else ()
        alike[tuple(rounded), element.dofs(8), element.dofs(9)].append(row)
    for (ends, *pins), own in alike.items():
        more: Table = {"offset": [list(ends[:3]), list(ends[3:])]} if ends else {}
        if any(pins):
            more |= {"releases": [[_RELEASES[dof] for dof in sorted(end)] for end in pins], "release_each_cell": True}
        deck.add_section(section._replace(table=table | more), np.array(own))
    deck.cells.family[rows] = LINE


def _placement(elements: Elements, card: Card, nodes: Indices) -> tuple[Reals, Reals]:
    """The element's axes as rows, and the offsets of its ends in global ones."""
    deck, systems = elements.deck, card.text(7) if card.text(7).isalpha() else "GGG"
    if len(systems) != 3 or systems[0] not in "GB" or not set(systems[1:]) <= set("GOE"):
        raise card.line.error(f"OFFT of {card.name} is three letters, such as GGG or BOO. Correct it.")
    ends = deck.points[nodes]
    if is_integer(card.text(4)) and not any(card.fields[5:7]):
        towards = deck.points[elements.grids.row(card, 4)] - ends[0]
    else:
        towards = card.vector(4, "the orientation") @ (deck.axes_of(nodes[0]) if systems[0] == "G" else np.eye(3))
    offsets = card.vector(10, "an offset", 6).reshape(2, 3)
    for end in (0, 1) if offsets.any() else ():
        own = deck.axes_of(nodes[end]) if systems[1 + end] == "G" else _axes(card, ends[1] - ends[0], towards)
        offsets[end] = offsets[end] @ own
    return _axes(card, ends[1] + offsets[1] - ends[0] - offsets[0], towards), offsets


def _axes(card: Card, span: Reals, towards: Reals) -> Reals:
    x = unit(span)
    y = unit(towards) - (unit(towards) @ x) * x
    if not x.any() or y @ y < 1e-14:
        raise card.line.error(f"this {card.name} has no length, or its orientation vector lies along it. Correct it.")
    y = unit(y)
    return np.array([x, y, x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]])
