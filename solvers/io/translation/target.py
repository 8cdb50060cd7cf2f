"""From the modes a deck asks for to [solve]."""

from .deck_data import DeckData, ModeRequest, Table
from .import_log import ImportLog

# Beside a range, a count this large is a cap that is not meant to be reached.
_ONLY_A_CAP = 100
# A range this wide starts above zero only to leave out the rigid modes.
_WIDE_RANGE = 1000
_RIGID_MODES = 6


def solve_table(deck: DeckData, log: ImportLog) -> Table:
    table = {} if deck.wanted is None else _target(deck.wanted, not deck.supports, log)
    if "interval" in table:
        log.read.append("Modes: all from {:g} to {:g} Hz.".format(*table["interval"]))
    elif "lowest" in table:
        log.read.append(f"Modes: the lowest {table['lowest']}.")
    if deck.lumped:
        log.read.append(f"Lumped mass, {deck.lumped}.")
        table["mass"] = "lumped"
    return table


def _target(wanted: ModeRequest, free: bool, log: ImportLog) -> Table:
    """A deck may give both a count and a range. [solve] takes one: that which holds all of the deck's modes."""
    count, low, high = wanted.number, max(wanted.low or 0.0, 0.0), wanted.high
    if (count or 0) < 0 or (high is not None and high < low):
        raise wanted.line.error("the number of modes is negative, or the range ends below its start. Correct it.")
    if high and (not count or high < _WIDE_RANGE * low or count >= _ONLY_A_CAP):
        if count:
            log.warn(f"every mode in the range is found, where the deck would stop at {count}.", wanted.line)
        return {"interval": [low, high]}
    count = count or 1
    if high:
        log.warn(f"the lowest modes are found by their number, even any above {high:g} Hz.", wanted.line)
    if low:
        count += _RIGID_MODES * free
        log.warn(
            f"the deck counts its modes from {low:g} Hz upward, but the lowest {count} of all are found. "
            "Give an interval to look higher.",
            wanted.line,
        )
    return {"lowest": count}
