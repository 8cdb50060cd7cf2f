"""PSHELL, PCOMP and PCOMPG."""

import math

import numpy as np

from ..translation.checks import checked_section
from ..translation.deck_data import DeckData, Family, Named, Table
from ..translation.import_log import DAMPING, ImportLog
from ..translation.laminates import RIGID_SHEAR, correct_shear, transverse_moduli
from .cards import Card
from .materials import Materials, elastic_table, stated_shear

_POISSONS = ("poisson", "poisson12")


def family_of(card: Card) -> Family:
    if card.name != "PSHELL":
        return "shell"
    bending = card.integer(3, "MID2", 0)
    return "plane-strain" if bending == -1 else "shell" if bending else "plane-stress"


def section_of(card: Card, materials: Materials, deck: DeckData, log: ImportLog) -> Named:
    """A PSHELL may leave its thickness to the elements."""
    shell = card.name == "PSHELL"
    table = _shell(card, materials, log) if shell else _laminate(card, materials, log)
    if mass := card.real(7 if shell else 2, "NSM", 0.0):
        table["added_mass"] = materials.mass_factor * mass
    section = checked_section(Named(f"{card.name} {card.integer(0, 'PID')}", table, card.line))
    if not shell:
        correct_shear(section, deck.materials, materials.transverse, log)
    return section


def _shell(card: Card, materials: Materials, log: ImportLog) -> Table:
    has_membrane = card.integer(1, "MID1", 0) != 0
    material = materials.use(materials.card(card, 1 if has_membrane else 3))
    table: Table = {"material": material.name}
    if thickness := card.real(2, "T", 0.0):
        table["thickness"] = thickness
    if not has_membrane:
        log.refuse(card.line, "PSHELL without MID1", "can be modelled only with the membrane stiffness of MID2")
    if card.integer(10, "MID4", 0):
        log.refuse(card.line, "MID4 of PSHELL")
    if family_of(card) == "plane-stress":
        log.warn("a PSHELL without MID2 does not bend, so only the modes within its plane are found.", card.line)
    if family_of(card) != "shell":
        return table
    ratio = card.real(4, "12I/T**3", 1.0) * _bending_factor(card, material.table, materials, log)
    correction = _shear_correction(card, material.table, materials, log)
    table |= {} if ratio == 1 else {"bending_ratio": ratio}
    return table if math.isclose(correction, 5 / 6, rel_tol=1e-4) else table | {"shear_correction": correction}


def _bending_factor(card: Card, membrane: Table, materials: Materials, log: ImportLog) -> float:
    """MID2 can differ from MID1 only by a factor."""
    bending = elastic_table(materials.card(card, 3))
    moduli = [key for key in ("young", "young1", "young2", "shear12") if key in bending]
    factors = [bending[key] / membrane[key] for key in moduli if key in membrane]
    same_poisson = all(math.isclose(bending.get(key, 0), membrane.get(key, 0), abs_tol=1e-4) for key in _POISSONS)
    if factors and same_poisson and np.allclose(factors, factors[0], rtol=1e-4, atol=0):
        return float(factors[0])
    log.refuse(card.line, "PSHELL whose MID2 is no multiple of its MID1")
    return 1.0


def _shear_correction(card: Card, membrane: Table, materials: Materials, log: ImportLog) -> float:
    if not card.integer(5, "MID3", 0):
        return RIGID_SHEAR
    factors = card.real(6, "TS/T", 5 / 6) * stated_shear(materials.card(card, 5)) / transverse_moduli(membrane)
    if (factors <= 0).any():
        raise card.line.error("TS/T of PSHELL must be greater than zero. Correct it.")
    factors = np.minimum(factors, RIGID_SHEAR)
    if not math.isclose(factors[0], factors[1], rel_tol=0.01):
        log.warn("MID3 is stiffer in shear one way than the other, and is given the mean of the two.", card.line)
    return float(np.sqrt(factors.prod()))


def _laminate(card: Card, materials: Materials, log: ImportLog) -> Table:
    if card.text(7) not in ("", "SYM"):
        log.refuse(card.line, f"{card.name} with LAM = {card.text(7)}", "can be modelled only ply by ply")
    if card.real(6, "GE", 0.0):
        log.ignore(f"GE of {card.name}", DAMPING)
    layers: list[Table] = []
    for start in range(8, len(card.fields), 4) if card.name == "PCOMP" else range(9, len(card.fields), 8):
        if any(card.fields[start - (card.name == "PCOMPG") : start + 4]):
            layers.append(_ply(card, start, layers[-1] if layers else {}, materials))
    if not layers:
        raise card.line.error(f"{card.name} has no plies. Add them on the lines after it.")
    layers += layers[::-1] if card.text(7) == "SYM" else []
    half = sum(layer["thickness"] for layer in layers) / 2
    offset = card.real(1, "Z0", -half) + half
    return {"layers": layers} | ({"offset": offset} if abs(offset) > 1e-6 * half else {})


def _ply(card: Card, start: int, below: Table, materials: Materials) -> Table:
    """A blank material or thickness is that of the ply below."""
    name = materials.use(materials.card(card, start)).name if card.text(start) or not below else below["material"]
    layer = {"material": name, "thickness": card.real(start + 1, "the thickness of a ply", below.get("thickness"))}
    degrees = card.real(start + 2, "THETA", 0.0)
    return layer | {"degrees": degrees} if degrees else layer
