"""RBE1, RBE2, RBE3, RBAR, RBAR1, RROD and MPC."""

import numpy as np

from ..translation.deck_data import ALL_DOFS, DeckData, DistributingCoupling, RigidLink, Term, Weighted
from ..translation.import_log import ImportLog
from ..translation.lines import is_integer
from .cards import Bulk, Card
from .grids import Grids


def add_rigid_elements(bulk: Bulk, grids: Grids, deck: DeckData, log: ImportLog) -> None:
    readers = {"RBE1": _general, "RBE2": _body, "RBE3": _coupling, "RBAR": _bar, "RBAR1": _plain_bar, "RROD": _rod}
    for name, read in readers.items():
        for card in bulk.by_number(name).values():
            with log.attempt():
                read(card, grids, deck)


def add_equation(card: Card, grids: Grids, deck: DeckData) -> None:
    """Two terms stand on each line."""
    starts = [start for start in range(len(card.fields)) if start % 8 in (1, 4) and card.text(start)]
    deck.add_equation(Term(*grids.component(card, at), card.real(at + 2, "a coefficient", 0.0)) for at in starts)


def _first_real(card: Card, start: int) -> int:
    """It is a thermal expansion, and ends the grids."""
    return next((index for index in range(start, len(card.fields)) if "." in card.fields[index]), len(card.fields))


def _body(card: Card, grids: Grids, deck: DeckData) -> None:
    followers, dofs = grids.listed(card, 3, _first_real(card, 3)), card.dofs(2)
    if not dofs or not len(followers):
        raise card.line.error("RBE2 needs its components and at least one dependent grid. Add them.")
    deck.rigid.append(RigidLink(grids.row(card, 1), np.unique(followers), dofs, card.line))


def _plain_bar(card: Card, grids: Grids, deck: DeckData) -> None:
    deck.rigid.append(
        RigidLink(grids.row(card, 1), np.array([grids.row(card, 2)]), card.dofs(3) or ALL_DOFS, card.line)
    )


def _bar(card: Card, grids: Grids, deck: DeckData) -> None:
    nodes, given = [grids.row(card, 1), grids.row(card, 2)], [card.dofs(3), card.dofs(4)]
    following = [card.dofs(5), card.dofs(6)] if card.dofs(5) | card.dofs(6) else [ALL_DOFS - dofs for dofs in given]
    if ALL_DOFS in given and not all(given):
        end = given.index(ALL_DOFS)
        deck.rigid.append(RigidLink(nodes[end], np.array([nodes[1 - end]]), following[1 - end] or ALL_DOFS, card.line))
        return
    pairs = [
        [(node, dof) for node, dofs in zip(nodes, ends, strict=True) for dof in sorted(dofs)]
        for ends in (given, following)
    ]
    _follow(card, deck, pairs[0], pairs[1])


def _general(card: Card, grids: Grids, deck: DeckData) -> None:
    if "UM" not in card.fields:
        raise card.line.error("RBE1 has no UM, and so no dependent components. Add them.")
    split, pairs = card.fields.index("UM"), []
    for start, stop in ((1, split), (split + 1, _first_real(card, split))):
        places = [index for index in range(start, stop) if card.text(index)][::2]
        pairs.append([(grids.row(card, index), dof) for index in places for dof in sorted(card.dofs(index + 1))])
    _follow(card, deck, pairs[0], pairs[1])


def _follow(card: Card, deck: DeckData, given: list[tuple[int, int]], following: list[tuple[int, int]]) -> None:
    """Six dofs fix a rigid motion, which the others follow."""
    origin = deck.points[given[0][0] if given else 0]
    known, wanted = (
        np.array([deck.rigid_motions(node, origin)[dof] for node, dof in each]) for each in (given, following)
    )
    if len(given) != 6 or np.linalg.matrix_rank(known) < 6:
        raise card.line.error(f"{card.name} needs six independent components that fix a rigid motion. Correct them.")
    for own, shares in zip(following, (wanted.reshape(-1, 6) @ np.linalg.inv(known)).tolist(), strict=True):
        deck.add_equation([Term(*own, -1.0), *(Term(*each, share) for each, share in zip(given, shares, strict=True))])


def _rod(card: Card, grids: Grids, deck: DeckData) -> None:
    ends = grids.row(card, 1), grids.row(card, 2)
    deck.keep_distance(card.line, *(ends if card.dofs(3) else ends[::-1]))


def _coupling(card: Card, grids: Grids, deck: DeckData) -> None:
    """Each weight is followed by its components and grids. UM only chooses which unknowns are eliminated."""
    stop = next((index for index, text in enumerate(card.fields) if text in ("UM", "ALPHA")), len(card.fields))
    places = [index for index in range(4, stop) if card.text(index)]
    starts = [index for index in places[1:] if not is_integer(card.text(index)) and card.text(index) != "THRU"]
    others = []
    for start, end in zip(places[:1] + starts, [*starts, stop], strict=False):
        components = next((index for index in places if index > start), end)
        weight, nodes = card.real(start, "a weight"), grids.listed(card, components + 1, end)
        if weight < 0:
            raise card.unsupported("with a weight below zero")
        others += [Weighted(nodes, weight, card.dofs(components))] if weight and len(nodes) else []
    if not others or not card.dofs(3):
        raise card.line.error("RBE3 needs its components, and a weight with components and grids. Add them.")
    deck.couplings.append(DistributingCoupling(grids.row(card, 2), card.dofs(3), tuple(others), "RBE3", card.line))
