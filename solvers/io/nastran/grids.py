"""GRID, GRDSET and the coordinate systems."""

from typing import cast

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.unlocked import array_of_rows
from ..translation.deck_data import ALL_DOFS, DeckData, Support, rows_by_value
from ..translation.frames import GLOBAL, Form, Frame, polar_frame
from ..translation.lines import Line, is_integer
from ..translation.numbering import Numbering
from .cards import Bulk, Card

# Systems are resolved recursively; this stays within Python's limit.
MAX_SYSTEM_DEPTH = 100
_POSITION, _MOTION, _HELD = 1, 5, 6


class Grids:
    def __init__(self, bulk: Bulk) -> None:
        defaults = bulk.take("GRDSET")
        if len(defaults) > 1:
            raise defaults[1].line.error("a deck may have only one GRDSET. Remove the others.")
        grids = bulk.by_number("GRID")
        self._cards = list(grids.values())
        for column in (_POSITION, _MOTION, _HELD) if defaults else ():
            for card in self._cards:
                card.fields.extend([""] * (column + 1 - len(card.fields)))
                card.fields[column] = card.fields[column] or defaults[0].text(column)
        self.numbers = Numbering("GRID")
        labels = [*grids, *sorted(_scalar_points(bulk) - grids.keys())]
        self.numbers.rows = {label: row for row, label in enumerate(labels)}
        self.labels = np.array(labels, dtype=np.int64)
        self._systems = _system_cards(bulk)
        self._frames: dict[int, Frame] = {0: GLOBAL}
        self._pending: list[int] = []
        given = [[card.real(index, "a coordinate", 0.0) for index in (2, 3, 4)] for card in self._cards]
        self._given = array_of_rows(given, 3)
        self.points = np.empty_like(self._given)
        for frame, rows in self._by_system(_POSITION, "CP"):
            self.points[rows] = frame.points(self._given[rows])
        # A scalar point is a node that moves only along x. It lies at the first grid, so as to add no extent.
        self.points = np.concatenate([self.points, np.zeros((len(labels) - len(grids), 3))])
        self.points[len(grids) :] = self.points[0] if grids else 0.0

    def is_scalar(self, row: int) -> bool:
        return row >= len(self._cards)

    def component(self, card: Card, index: int, has_field: bool = True) -> tuple[int, int]:
        """A grid and the one component after it, or a scalar point."""
        row, dofs = self.row(card, index), card.dofs(index + 1) if has_field else frozenset()
        if self.is_scalar(row):
            return row, 0
        if len(dofs) != 1:
            raise card.line.error(f"{card.name} takes one component at grid {self.labels[row]}. Give one from 1 to 6.")
        return row, min(dofs)

    def row(self, card: Card, index: int, what: str = "a grid") -> int:
        return self.numbers.find(card.line, card.integer(index, what))

    def listed(self, card: Card, start: int, stop: int | None = None) -> Indices:
        """The grids in a run of fields. Those that A THRU B spans need not all exist."""
        places = [index for index in range(start, len(card.fields) if stop is None else stop) if card.text(index)]
        found: list[Indices] = [np.empty(0, dtype=np.int64)]
        position = 0
        while position < len(places):
            first, *rest = places[position : position + 3]
            if len(rest) == 2 and card.text(rest[0]) == "THRU":
                ends = card.integer(first, "a grid"), card.integer(rest[1], "a grid")
                found.append(self.numbers.between(card.line, *ends))
                position += 3
            else:
                found.append(np.array([self.row(card, first)]))
                position += 1
        return np.concatenate(found)

    def frame(self, line: Line, number: int) -> Frame:
        if number not in self._frames:
            if number not in self._systems:
                raise line.error(f"coordinate system {number} is not defined. Define it, or correct the number.")
            if number in self._pending or len(self._pending) >= MAX_SYSTEM_DEPTH:
                cause = f"itself, or on a chain of more than {MAX_SYSTEM_DEPTH} others"
                raise line.error(f"coordinate system {number} depends on {cause}. Define it in the basic one.")
            self._pending.append(number)
            card = self._systems[number]
            origin, pole, meridian = self._defining_points(card)
            self._frames[number] = polar_frame(card.line, origin, pole, cast(Form, card.name[-1]), meridian)
            self._pending.pop()
        return self._frames[number]

    def add_axes_and_supports(self, deck: DeckData) -> None:
        if len(self.labels) > len(self._cards):
            deck.supports.append(Support(np.arange(len(self._cards), len(self.labels)), ALL_DOFS - {0}))
        for frame, rows in self._by_system(_MOTION, "CD"):
            if frame is not GLOBAL:
                deck.set_axes(rows, frame.axes_at(self.points[rows]))
        codes = np.unique([card.text(_HELD) for card in self._cards], return_inverse=True)[1]
        for rows in rows_by_value(codes):
            if dofs := self._cards[rows[0]].dofs(_HELD):
                deck.supports.append(Support(rows, dofs))

    def _by_system(self, column: int, what: str) -> list[tuple[Frame, Indices]]:
        numbers = np.array([card.integer(column, what, 0) for card in self._cards])
        return [(self.frame(self._cards[rows[0]].line, int(numbers[rows[0]])), rows) for rows in rows_by_value(numbers)]

    def _defining_points(self, card: Card) -> list[Reals]:
        if card.name.startswith("CORD2"):
            parent = self.frame(card.line, card.integer(1, "RID", 0))
            return list(parent.points(card.vector(2, "a coordinate", 9).reshape(3, 3)))
        rows = [self.row(card, index) for index in (1, 2, 3)]
        if any(map(self.is_scalar, rows)):
            raise card.line.error(f"{card.name} needs three grids, not a scalar point. Correct it.")
        systems = [self._cards[row].integer(_POSITION, "CP", 0) for row in rows]
        return [self.frame(card.line, own).points(self._given[row]) for row, own in zip(rows, systems, strict=True)]


def _scalar_points(bulk: Bulk) -> set[int]:
    """A spring or a mass defines one by naming it. Those that nothing names would do nothing."""
    found: set[int] = set()
    for card in (card for name in ("CELAS3", "CELAS4", "CMASS3", "CMASS4") for card in bulk.peek(name)):
        found |= {card.integer(index, "a scalar point", 0) for index in (2, 3)}
    for card in (card for name in ("CELAS1", "CELAS2", "CMASS1", "CMASS2") for card in bulk.peek(name)):
        found |= {card.integer(index, "a grid", 0) for index in (2, 4) if not card.dofs(index + 1)}
    named = {
        int(text)
        for name in ("MPC", "SPC", "SPC1")
        for card in bulk.peek(name)
        for text in card.fields
        if is_integer(text)
    }
    return (found | {number for card in bulk.take("SPOINT") for number in card.numbers(0, named)}) - {0}


def _system_cards(bulk: Bulk) -> dict[int, Card]:
    """A CORD1 card may define two."""
    by_grids = bulk.take("CORD1R", "CORD1C", "CORD1S")
    seconds = [card._replace(fields=card.fields[4:]) for card in by_grids if card.text(4)]
    cards = [*bulk.take("CORD2R", "CORD2C", "CORD2S"), *by_grids, *seconds]
    return Bulk(cards).by_number(*dict.fromkeys(card.name for card in cards))
