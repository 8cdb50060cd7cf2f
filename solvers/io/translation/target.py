"""From the modes a deck asks for to [solve]."""

from .deck_data import DeckData, ModeRequest, Table
from .import_log import ImportLog


def solve_table(deck: DeckData, log: ImportLog) -> Table:
    table = {} if deck.wanted is None else _target(deck.wanted)
    if "interval" in table:
        log.read.append("Modes: all from {:g} to {:g} Hz.".format(*table["interval"]))
    elif "lowest" in table:
        limits = " and".join(f" {key} {table[key]:g} Hz" for key in ("above", "below") if key in table)
        log.read.append(f"Modes: the lowest {table['lowest']}{limits}.")
    if deck.lumped:
        log.read.append(f"Lumped mass, {deck.lumped}.")
        table["mass"] = "lumped"
    return table


def _target(wanted: ModeRequest) -> Table:
    """With a count and a range, every solver takes the lowest modes of the range, up to that count."""
    count, low, high = wanted.number, max(wanted.low or 0.0, 0.0), wanted.high
    if (count or 0) < 0 or (high is not None and high < low):
        raise wanted.line.error("the number of modes is negative, or the range ends below its start. Correct it.")
    if high and not count:
        return {"interval": [low, high]}
    return {"lowest": count or 1} | {key: limit for key, limit in (("above", low), ("below", high)) if limit}
