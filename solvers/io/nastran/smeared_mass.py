"""NSM, NSM1, NSML and NSML1: mass spread over shells and beams, per area or length or as a total."""

from collections import defaultdict

import numpy as np

from ..translation.deck_data import LINE, SOLID
from .cards import Card
from .elements import Elements

# A property of either name answers to both.
_ALIKE = {"PCOMP": "PSHELL", "PCOMPG": "PSHELL", "PBARL": "PBAR", "PBEAML": "PBEAM"}


def add_smeared_mass(cards: list[Card], elements: Elements) -> None:
    deck, known = elements.deck, _cells_by_number(elements) if cards else {}
    for card in cards:
        members = known.get(_ALIKE.get(card.text(1), card.text(1)), {})
        if card.name.endswith("1"):
            numbers = list(members) if card.text(3) == "ALL" else card.numbers(3, members)
            shares = [(card.real(2, "the mass"), numbers)]
        else:
            starts = [start for start in range(2, len(card.fields), 2) if card.text(start)]
            shares = [(card.real(start + 1, "the mass"), [card.integer(start, "a number")]) for start in starts]
        for mass, numbers in shares:
            rows = np.array([row for number in numbers for row in members.get(number, ())], dtype=np.int64)
            families = deck.cells.family[rows]
            if not len(rows) or not members.keys() >= set(numbers) or (families < 0).any() or SOLID in families:
                elements.log.refuse(card.line, f"{card.name} on {card.text(1)}", "names what is no shell or beam")
                continue
            if card.name.startswith("NSML"):
                if LINE in families and (families != LINE).any():
                    raise card.line.error(
                        f"{card.name} cannot share a mass between shells and beams. Write one for each."
                    )
                mass /= float(deck.sizes(rows).sum()) or 1.0
            np.add.at(deck.cells.added_mass, rows, elements.materials.mass_factor * mass)


def _cells_by_number(elements: Elements) -> dict[str, dict[int, list[int]]]:
    known: defaultdict[str, dict[int, list[int]]] = defaultdict(dict)
    for row, card in enumerate(elements.cards):
        known["ELEMENT"][card.integer(0, "the number")] = [row]
    known["CONROD"] = known["ELEMENT"]
    for name, rows in elements.deck.regions.items():
        kind, number = name.split()
        known[_ALIKE.get(kind, kind)][int(number)] = rows.tolist()
    return known
