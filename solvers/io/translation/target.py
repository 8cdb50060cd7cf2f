"""From the modes a deck asks for to [solve]."""

from .draft import Draft, Table, Wanted
from .ledger import Ledger

# Beside a range, a count this large is a cap that is not meant to be reached.
_ONLY_A_CAP = 100
# A range this wide starts above zero only to leave out the rigid modes.
_WIDE_RANGE = 1000
_RIGID_MODES = 6


def solve_table(draft: Draft, ledger: Ledger) -> Table:
    table = {} if draft.wanted is None else _target(draft.wanted, not draft.holds, ledger)
    if "interval" in table:
        ledger.read.append("Modes: all from {:g} to {:g} Hz.".format(*table["interval"]))
    elif "lowest" in table:
        ledger.read.append(f"Modes: the lowest {table['lowest']}.")
    if draft.lumped:
        ledger.read.append(f"Lumped mass, {draft.lumped}.")
        table["mass"] = "lumped"
    return table


def _target(wanted: Wanted, free: bool, ledger: Ledger) -> Table:
    """A deck may give both a count and a range. [solve] takes one: that which holds all of the deck's modes."""
    count, low, high = wanted.number, max(wanted.low or 0.0, 0.0), wanted.high
    if (count or 0) < 0 or (high is not None and high < low):
        raise wanted.line.fault("the number of modes is negative, or the range ends below its start. Correct it.")
    if high and (not count or high < _WIDE_RANGE * low or count >= _ONLY_A_CAP):
        if count:
            ledger.warn(f"every mode in the range is found, where the deck would stop at {count}.", wanted.line)
        return {"interval": [low, high]}
    count = count or 1
    if high:
        ledger.warn(f"the lowest modes are found by their number, even any above {high:g} Hz.", wanted.line)
    if low:
        count += _RIGID_MODES * free
        ledger.warn(
            f"the deck counts its modes from {low:g} Hz upward, but the lowest {count} of all are found. "
            "Give an interval to look higher.",
            wanted.line,
        )
    return {"lowest": count}
