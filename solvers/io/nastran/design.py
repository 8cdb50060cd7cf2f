"""SOL 200 starts from the values that its design variables give, in place of those on the cards."""

import re

from ..translation.import_log import ImportLog
from .cards import Bulk, Card

# The fields that may be named, from the second on.
_NAMED = {
    "PSHELL": "MID1 T MID2 12I/T**3 MID3 TS/T NSM Z1 Z2",
    "PSHEAR": "MID T NSM",
    "PCOMP": "Z0 NSM",
    "PROD": "MID A J C NSM",
    "PTUBE": "MID OD T NSM",
    "PBAR": "MID A I1 I2 J NSM - C1 C2 D1 D2 E1 E2 F1 F2 K1 K2 I12",
    "PBEAM": "MID A I1 I2 I12 J NSM",
    "PELAS": "K1",
    "PMASS": "M1",
    "MAT1": "E G NU RHO",
    "MAT8": "E1 E2 NU12 G12 G1Z G2Z RHO",
    "CONM2": "G CID M X1 X2 X3 - I11 I21 I22 I31 I32 I33",
    "CONROD": "G1 G2 MID A J C NSM",
    "CELAS2": "K",
    "CMASS2": "M",
}
# For a name with a number: the field of number 1, and the step to the next.
_NUMBERED = {("PCOMP", "T"): (9, 4), ("PCOMP", "THETA"): (10, 4), ("PBARL", "DIM"): (8, 1), ("PBEAML", "DIM"): (8, 1)}


def take_initial_design(bulk: Bulk, log: ImportLog) -> None:
    values = {number: card.real(2, "XINIT") for number, card in bulk.by_number("DESVAR").items()}
    for card in bulk.take("DLINK"):
        values[card.integer(1, "DDVID")] = card.real(2, "C0", 0.0) + card.real(3, "CMULT", 1.0) * _sum(card, 4, values)
    relations = bulk.take("DVPREL1", "DVMREL1", "DVCREL1")
    targets = {
        (each.name, each.text(0)): each for name in {card.text(1) for card in relations} for each in bulk.peek(name)
    }
    for card in relations:
        with log.attempt():
            target, index = targets.get((card.text(1), card.text(2))), _field(card)
            if target is None:
                raise card.line.error(
                    f"{card.text(1)} {card.text(2)} is not defined. Define it, or correct the number."
                )
            target.fields.extend([""] * (index + 1 - len(target.fields)))
            value = card.real(6, "C0", 0.0) + _sum(card, 8, values, target.real(index, "a value", 0.0))
            target.fields[index] = f"{value:.15E}"
    if relations:
        log.read.append(f"The initial design sets {len(relations):,} values.")


def _sum(card: Card, start: int, values: dict[int, float], written: float = 0.0) -> float:
    total = 0.0
    for index in (index for index in range(start, len(card.fields), 2) if card.text(index)):
        number = card.integer(index, "a design variable")
        if number not in values:
            raise card.line.error(f"DESVAR {number} is not defined. Define it, or correct the number.")
        total += values[number] * (written if card.text(index + 1) == "PVAL" else card.real(index + 1, "a coefficient"))
    return total


def _field(card: Card) -> int:
    """It is given by its name, or by its place when each line counts ten."""
    kind, name = card.text(1), card.text(3).removesuffix("(A)")
    names, numbered = _NAMED.get(kind, "").split(), re.fullmatch(r"([A-Z]*)(\d{1,4})", name, re.ASCII)
    if name in names:
        return 1 + names.index(name)
    if numbered and not numbered[1] and int(name) % 10 > 1:
        return int(name) // 10 * 8 + int(name) % 10 - 2
    if numbered and (kind, numbered[1]) in _NUMBERED:
        first, step = _NUMBERED[kind, numbered[1]]
        return first + step * (int(numbered[2]) - 1)
    raise card.unsupported(f"on {name} of {kind}")
