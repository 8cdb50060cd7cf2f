"""The sets that the case control chooses among: supports, equations, smeared mass, and the modes that are wanted."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ..translation.deck_data import ALL_DOFS, ModeRequest, Support
from ..translation.import_log import UNSELECTED, ImportLog
from .cards import Bulk, Card
from .control import Control
from .grids import Grids

_SETS = {"SPC": ("SPC", "SPC1"), "MPC": ("MPC",), "NSM": ("NSM", "NSM1", "NSML", "NSML1")}


def selected_cards(command: str, bulk: Bulk, control: Control, log: ImportLog) -> list[Card]:
    """Those of the SPC, MPC or NSM set that is in force, and of the sets that it joins."""
    sets: defaultdict[int, list[Card]] = defaultdict(list)
    for card in bulk.take(*_SETS[command], f"{command}ADD"):
        sets[card.integer(0, "SID")].append(card)
    joined = {number for cards in sets.values() for card in cards for number in _joined(card)}
    chosen = _chosen(control, command, sets.keys() - joined if not control.given else sets.keys(), log)
    if sets and not chosen:
        line = next(iter(sets.values()))[0].line
        if control.given:
            log.warn(f"the case control selects no {command} set, so these cards are not used.", line)
        else:
            why = f"cannot be chosen without case control, such as {command} = 1"
            log.refuse(line, f"one of several {command} sets", why)
    waiting, defined, found = [chosen] if chosen else [], set(sets), []
    while waiting:
        for card in sets.pop(waiting.pop(), ()):
            for missing in set(_joined(card)) - defined:
                raise card.line.error(f"{command} set {missing} is not defined. Define it, or correct the number.")
            waiting += _joined(card)
            found += [card] if card.name in _SETS[command] else []
    for number in sets:
        log.ignore(f"{command} set {number}", UNSELECTED)
    return found


def _chosen(control: Control, command: str, numbers: Collection[int], log: ImportLog) -> int:
    """Bulk data on its own selects nothing, but can mean only one thing if it has one such set."""
    if not control.given and len(numbers) == 1:
        log.warn(f"There is no case control, so {command} = {min(numbers)}, the only such set, is assumed.")
        return min(numbers)
    number = control.selected(command)
    if number and number not in numbers and command in ("MPC", "NSM"):
        # Some preprocessors select one whether or not there is any.
        log.warn(f"{command} = {number} selects no cards.", control.commands[command].line)
        return 0
    if number and number not in numbers:
        raise control.commands[command].line.error(f"{command} = {number} selects no cards. Add them, or correct it.")
    return number


def _joined(card: Card) -> list[int]:
    places = range(1, len(card.fields)) if card.name.endswith("ADD") else ()
    return [card.integer(index, "a set") for index in places if card.text(index)]


def supports_of(card: Card, grids: Grids, log: ImportLog, preloaded: bool) -> list[Support]:
    if card.name == "SPC1":
        held = [(grids.listed(card, 2), card.dofs(1))]
    else:
        starts = [start for start in (1, 4) if card.text(start)]
        held = [(np.array([grids.row(card, start)]), card.dofs(start + 1)) for start in starts]
        if any(card.real(start + 2, "the displacement", 0.0) for start in starts):
            log.warn("a prescribed displacement acts as a support in the modes.", card.line)
            if preloaded:
                log.refuse(card.line, "a preload by a prescribed displacement")
    if any(not dofs and not all(map(grids.is_scalar, nodes)) for nodes, dofs in held):
        raise card.line.error(f"{card.name} names a grid without its components. Add them.")
    return [Support(nodes, dofs or ALL_DOFS) for nodes, dofs in held]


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
