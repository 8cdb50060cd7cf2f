"""MAT1 and MAT8."""

import numpy as np

from ...core.arrays import Reals
from ..translation.checks import checked_material
from ..translation.deck_data import DeckData, Named, Table
from ..translation.import_log import DAMPING, ImportLog
from .cards import Bulk, Card

# Stands for a modulus of zero, as cores are given, relative to the material's other one.
_NEXT_TO_NOTHING = 1e-6
_OTHERS = ("MAT2", "MAT3", "MAT9", "MAT11", "MAT12", "MATORT", "MATHE", "MATHP")


class Materials:
    """Each is read when first used, so that one which is not does no harm."""

    def __init__(self, bulk: Bulk, deck: DeckData, mass_factor: float, log: ImportLog) -> None:
        self._cards = bulk.by_number("MAT1", "MAT8", *_OTHERS)
        self._deck, self._log = deck, log
        self.mass_factor = mass_factor
        self.transverse: dict[str, Reals] = {}
        """G13 and G23 of those that are used."""

    def card(self, user: Card, index: int) -> Card:
        number = user.integer(index, "the material")
        if number not in self._cards:
            raise user.line.error(f"material {number} is not defined. Define it, or correct the number.")
        if self._cards[number].name in _OTHERS:
            raise self._cards[number].unsupported()
        return self._cards[number]

    def use(self, card: Card) -> Named:
        name = f"{card.name}_{card.integer(0, 'the number')}"
        if name not in self._deck.materials:
            isotropic = card.name == "MAT1"
            table = elastic_table(card) | {"density": self.mass_factor * card.real(4 if isotropic else 7, "RHO", 0.0)}
            self._deck.materials[name] = checked_material(Named(name, table, card.line))
            self.transverse[name] = stated_shear(card)
            if card.real(7 if isotropic else 16, "GE", 0.0):
                self._log.ignore(f"GE of {card.name}", DAMPING)
            if isotropic and _is_inconsistent(card):
                message = f"E, G and NU of {name} disagree. G is used for transverse shear alone, as in MSC Nastran."
                self._log.warn(message, card.line)
        return self._deck.materials[name]


def elastic_table(card: Card) -> Table:
    if card.name == "MAT1":
        young, _, poisson = _isotropic(card)
        return {"young": young, "poisson": poisson}
    table = {"young1": card.real(1, "E1"), "young2": card.real(2, "E2"), "poisson12": card.real(3, "NU12", 0.0)}
    table["shear12"] = card.real(4, "G12", 0.0) or _NEXT_TO_NOTHING * table["young2"]
    moduli = zip(("shear13", "shear23"), stated_shear(card).tolist(), strict=True)
    return table | {key: modulus for key, modulus in moduli if modulus < np.inf}


def stated_shear(card: Card) -> Reals:
    """G13 and G23. A blank on MAT8 means no shear deformation."""
    if card.name == "MAT1":
        moduli = np.full(2, _isotropic(card)[1])
    else:
        moduli = np.array([card.real(5, "G1Z", 0.0) or np.inf, card.real(6, "G2Z", 0.0) or np.inf])
    if (moduli <= 0).any():
        raise card.line.error(f"the moduli of {card.name} must be greater than zero. Correct them.")
    return moduli


def _is_inconsistent(card: Card) -> bool:
    young, shear, poisson = _isotropic(card)
    return bool(card.text(1)) and abs(2 * shear * (1 + poisson) / young - 1) > 0.02


def _isotropic(card: Card) -> tuple[float, float, float]:
    """E, G and NU: a blank one follows from the other two."""
    young, shear, poisson = card.real(1, "E", 0.0), card.real(2, "G", 0.0), card.optional(3, "NU")
    if not young and not shear:
        raise card.line.error("MAT1 has neither E nor G. Add one.")
    if poisson is None:
        poisson = young / (2 * shear) - 1 if young and shear else 0.0
        young = young or _NEXT_TO_NOTHING * shear
    if poisson <= -1:
        raise card.line.error(f"the Poisson's ratio of MAT1 is {poisson:g}, and must lie above -1. Correct it.")
    return young or 2 * shear * (1 + poisson), shear or young / (2 * (1 + poisson)), poisson
