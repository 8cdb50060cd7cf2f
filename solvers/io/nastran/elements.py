"""What all elements share: their nodes, and the way from their property to their section."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Indices
from ..translation.deck_data import Cells, DeckData, rows_by_value
from ..translation.import_log import UNSELECTED, ImportLog
from ..translation.mesh import MISSING
from .cards import Bulk, Card
from .grids import Grids
from .materials import Materials

# The corners of each; then, counted from its first grid, where the mesh's mid-side nodes stand on the card.
_NODES = {
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR"), (4, ())),
    **dict.fromkeys(("CTRIA3", "CTRIAR"), (3, ())),
    "CQUAD8": (4, (4, 5, 6, 7)),
    "CTRIA6": (3, (3, 4, 5)),
    "CTETRA": (4, (4, 5, 6, 7, 8, 9)),
    **dict.fromkeys(("CPYRAM", "CPYRA"), (5, (5, 6, 7, 8, 9, 10, 11, 12))),
    "CPENTA": (6, (6, 7, 8, 12, 13, 14, 9, 10, 11)),
    "CHEXA": (8, (8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15)),
    **dict.fromkeys(("CBAR", "CBEAM", "CROD", "CTUBE", "CONROD"), (2, ())),
}


def element_cards(bulk: Bulk) -> list[Card]:
    return list(bulk.by_number(*_NODES).values())


def cells_of(cards: list[Card], grids: Grids) -> Cells:
    return Cells([_nodes(card, grids) for card in cards], [card.line for card in cards])


def _nodes(card: Card, grids: Grids) -> list[int]:
    (corners, middles), first = _NODES[card.name], 1 if card.name == "CONROD" else 2
    nodes = [grids.row(card, first + index) for index in range(corners)]
    labels = [card.integer(first + index, "a grid", 0) for index in middles]
    return nodes + [grids.numbers.find(card.line, label) if label else MISSING for label in labels if any(labels)]


@dataclass(frozen=True, eq=False)
class Elements:
    cards: list[Card]
    """One for each cell."""
    bulk: Bulk
    grids: Grids
    materials: Materials
    deck: DeckData
    log: ImportLog

    def rows(self, *names: str) -> Indices:
        return np.array([row for row, card in enumerate(self.cards) if card.name in names], dtype=np.int64)

    def by_property(self, rows: Indices, family: int, *names: str) -> Iterator[tuple[Card, Indices]]:
        """Each property of these names, and its elements. A mesher's file has none, and opens as a bare mesh."""
        properties, bare = self.bulk.by_number(*names), not self.materials.are_given
        numbers = np.array([self.cards[row].number(1, "PID") for row in rows.tolist()])
        for own in rows_by_value(numbers):
            number, first = int(numbers[own[0]]), self.cards[rows[own[0]]]
            card, name = properties.pop(number, None), f"property {number}"
            if card is not None:
                self.deck.regions[f"{card.name} {number}"] = rows[own]
                yield card, rows[own]
            elif bare:
                self.deck.regions[name] = np.append(self.deck.regions.get(name, rows[:0]), rows[own])
                self.deck.cells.family[rows[own]] = family
            else:
                self.log.refuse(first.line, f"{first.name} of {name}", f"has no {' or '.join(names)}", len(own))
        for card in properties.values():
            self.log.ignore(card.name, UNSELECTED)
