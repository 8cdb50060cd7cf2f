"""The sets that the case control chooses among: supports, and the modes that are wanted."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ..translation.deck_data import ALL_DOFS, DeckData, ModeRequest, Support
from ..translation.import_log import UNSELECTED, ImportLog
from .cards import Bulk, Card
from .control import Control
from .grids import Grids

_NOT_MODELLED = {"MPC": ("MPC", "MPCADD"), "NSM": ("NSM", "NSM1", "NSML", "NSML1", "NSMADD")}


def add_supports(bulk: Bulk, control: Control, grids: Grids, deck: DeckData, log: ImportLog) -> None:
    sets: defaultdict[int, list[Card]] = defaultdict(list)
    for card in bulk.take("SPC", "SPC1", "SPCADD"):
        sets[card.integer(0, "SID")].append(card)
    joined = {number for cards in sets.values() for card in cards for number in _joined(card)}
    chosen = _chosen(control, "SPC", sets.keys() - joined if not control.given else sets.keys(), log)
    if sets and not chosen:
        line = next(iter(sets.values()))[0].line
        if control.given:
            log.warn("the case control selects no SPC set, so these supports are not used.", line)
        else:
            log.refuse(line, "one of several SPC sets", "cannot be chosen without case control, such as SPC = 1")
    waiting = [chosen] if chosen else []
    defined = set(sets)
    while waiting:
        for card in sets.pop(waiting.pop(), ()):
            for missing in set(_joined(card)) - defined:
                raise card.line.error(f"SPC set {missing} is not defined. Define it, or correct the number.")
            waiting += _joined(card)
            deck.supports += _supports(card, grids, log)
    for number in sets:
        log.ignore(f"SPC set {number}", UNSELECTED)


def _chosen(control: Control, command: str, numbers: Collection[int], log: ImportLog) -> int:
    """Bulk data on its own selects nothing, but can mean only one thing if it has one such set."""
    if not control.given and len(numbers) == 1:
        log.warn(f"There is no case control, so {command} = {min(numbers)}, the only such set, is assumed.")
        return min(numbers)
    number = control.selected(command)
    if number and number not in numbers:
        raise control.commands[command].line.error(f"{command} = {number} selects no cards. Add them, or correct it.")
    return number


def _joined(card: Card) -> list[int]:
    places = range(1, len(card.fields)) if card.name == "SPCADD" else ()
    return [card.integer(index, "a set") for index in places if card.text(index)]


def _supports(card: Card, grids: Grids, log: ImportLog) -> list[Support]:
    if card.name == "SPCADD":
        return []
    starts = [start for start in (1, 4) if card.text(start)]
    if not all(card.dofs(index) for index in ([1] if card.name == "SPC1" else [start + 1 for start in starts])):
        log.refuse(card.line, f"{card.name} without components, as on a scalar point,")
        return []
    if card.name == "SPC1":
        return [Support(grids.listed(card, 2), card.dofs(1))]
    if any(card.real(start + 2, "the displacement", 0.0) for start in starts):
        log.warn("a prescribed displacement acts as a support in the modes.", card.line)
    return [Support(np.array([grids.row(card, start)]), card.dofs(start + 1)) for start in starts]


def hold_loose_masses(deck: DeckData) -> None:
    """AUTOSPC holds what has no stiffness, so a mass on one spring has one mode."""
    linked = [deck.cells.nodes.ravel(), *(np.append(link.followers, link.leader) for link in deck.rigid)]
    nodes = np.setdiff1d([mass.node for mass in deck.masses], np.concatenate(linked))
    loose = dict.fromkeys(nodes.tolist(), ALL_DOFS)
    for node, dof, axes, point in (end for spring in deck.springs for end in spring.ends if end.node in loose):
        along = np.eye(3)[dof % 3] if axes is None else axes[dof % 3]
        arm = np.zeros(3) if point is None else point - deck.points[node]
        motion = np.array([along, np.cross(arm, along)] if dof < 3 else [np.zeros(3), along])
        motion = motion if axes is None else motion @ deck.axes_of(node).T
        loose[node] -= set(np.flatnonzero(np.abs(motion) > 1e-9).tolist())
    deck.supports += [Support(np.array([node]), dofs) for node, dofs in loose.items() if dofs]


def refuse_selected(bulk: Bulk, control: Control, log: ImportLog) -> None:
    for command, names in _NOT_MODELLED.items():
        cards = bulk.take(*names)
        if control.selected(command):
            log.refuse(control.commands[command].line, f"the {command} set {control.selected(command)}")
        for card in cards if not control.selected(command) else ():
            if control.given:
                log.ignore(card.name, UNSELECTED)
            else:
                log.refuse(card.line, card.name)


def wanted_modes(bulk: Bulk, control: Control, log: ImportLog) -> ModeRequest | None:
    cards = bulk.by_number("EIGR") | bulk.by_number("EIGRL")
    card = cards.pop(_chosen(control, "METHOD", cards, log), None)
    for other in cards.values():
        log.ignore(other.name, UNSELECTED)
    if card is None:
        return None
    if card.name == "EIGRL":
        card = _with_options(card)
        return ModeRequest(card.line, card.integer(3, "ND", 0), card.optional(1, "V1"), card.optional(2, "V2") or None)
    count = card.integer(5, "ND", 0)
    # The methods that find every eigenvalue heed the range only if no number is given.
    if count and card.text(1).endswith(("GIV", "HOU")):
        return ModeRequest(card.line, count)
    return ModeRequest(card.line, count, card.optional(2, "F1"), card.optional(3, "F2") or None)


def _with_options(card: Card) -> Card:
    """The second line may give the first one's fields as ND=10."""
    fields = (card.fields + [""] * 8)[:8]
    written = "".join(field if len(field) == 8 else field + " " for field in card.fields[8:])
    options = dict(word.partition("=")[::2] for word in written.replace(",", " ").split())
    for index, name in enumerate(("V1", "V2", "ND"), 1):
        fields[index] = fields[index] or options.get(name, "")
    return card._replace(fields=fields)
