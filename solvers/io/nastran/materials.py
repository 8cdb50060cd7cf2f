"""MAT1, MAT2, MAT8, MAT9 and MAT11."""

from functools import cache

import numpy as np

from ...core.arrays import Indices, Reals
from ..translation.checks import checked_material
from ..translation.deck_data import RIGID_SHEAR, DeckData, Named, Table
from ..translation.import_log import DAMPING, ImportLog
from .cards import Bulk, Card

# Stands for a modulus of zero, as cores are given, relative to the material's other one.
_NEXT_TO_NOTHING = 1e-6
# The fields of RHO and GE.
_FIELDS = {"MAT1": (4, 7), "MAT2": (7, 12), "MAT8": (7, 16), "MAT9": (22, 30), "MAT11": (10, 15)}
_OTHERS = ("MAT3", "MAT10", "MAT12", "MATORT", "MATHE", "MATHP")
_ORTHOTROPIC = ("young1", "young2", "young3", "poisson12", "poisson13", "poisson23", "shear12", "shear13", "shear23")
IN_SHELLS = ("MAT1", "MAT2", "MAT8")


class Materials:
    """Each is read when first used, so that one which is not does no harm."""

    def __init__(self, bulk: Bulk, deck: DeckData, mass_factor: float, log: ImportLog) -> None:
        self._cards = bulk.by_number(*_FIELDS, *_OTHERS)
        self._deck, self._log = deck, log
        self.mass_factor, self.are_given = mass_factor, bool(self._cards)

    def card(self, user: Card, index: int, *names: str) -> Card:
        number = user.integer(index, "the material")
        if number not in self._cards:
            raise user.line.error(f"material {number} is not defined. Define it, or correct the number.")
        if self._cards[number].name not in names:
            raise self._cards[number].unsupported(f"under {user.name}")
        return self._cards[number]

    def density(self, card: Card) -> float:
        return self.mass_factor * card.real(_FIELDS[card.name][0], "RHO", 0.0)

    def use(self, card: Card, own_shear: bool = False) -> Named:
        """With `own_shear`, a MAT1 keeps a G that disagrees with its E and NU, as in beams, plies and shear panels."""
        disagrees = card.name == "MAT1" and _is_inconsistent(card)
        name = f"{card.name}_{card.integer(0, 'the number')}" + "_G" * (own_shear and disagrees)
        if name not in self._deck.materials:
            table = elastic_table(card) | {"density": self.density(card)}
            if own_shear and disagrees:
                table |= {"poisson": min(table["poisson"], 0.5), "shear": _isotropic(card)[1]}
            elif disagrees and card.text(1) and _is_inconsistent(card, 0.02):
                message = f"E, G and NU of {name} disagree. In shells G is used for transverse shear alone."
                self._log.warn(message, card.line)
            self._deck.materials[name] = checked_material(Named(name, table, card.line))
            if card.real(_FIELDS[card.name][1], "GE", 0.0):
                self._log.ignore(f"GE of {card.name}", DAMPING)
        return self._deck.materials[name]


def elastic_table(card: Card) -> Table:
    if card.name == "MAT1":
        young, _, poisson = _isotropic(card)
        return {"young": young, "poisson": poisson}
    if card.name == "MAT9":
        return {"stiffness": _symmetric(card, 6).tolist()}
    if card.name == "MAT11":
        return dict(zip(_ORTHOTROPIC, card.vector(1, "a constant", 9).tolist(), strict=True))
    if card.name == "MAT2":
        table: Table = {"stiffness": _symmetric(card, 3).tolist()}
    else:
        table = {"young1": card.real(1, "E1"), "young2": card.real(2, "E2"), "poisson12": card.real(3, "NU12", 0.0)}
        table["shear12"] = card.real(4, "G12", 0.0) or _NEXT_TO_NOTHING * table["young2"]
    return table | dict(zip(("shear13", "shear23"), ply_shear(card).tolist(), strict=True))


def in_plane(card: Card) -> Reals:
    """On the strains 11, 22 and 2 x 12."""
    if card.name == "MAT2":
        return _symmetric(card, 3)
    if card.name == "MAT1":
        along, _, poisson = _isotropic(card)
        across, shear = along, along / (2 * (1 + poisson))
    else:
        along, across, poisson, shear = card.vector(1, "a constant", 4).tolist()
    if min(along, across) <= 0 or poisson**2 * across >= along:
        raise card.line.error(f"the constants of {card.name} are not those of a stable material. Correct them.")
    scale = 1 - poisson**2 * across / along
    moduli = np.array([[along, poisson * across, 0], [poisson * across, across, 0], [0, 0, shear * scale]])
    return np.asarray(moduli / scale)


def rigid_shear(card: Card) -> float:
    """A transverse modulus that stands for an infinite one."""
    moduli = np.diag(in_plane(card))
    return RIGID_SHEAR * float(max(moduli[2], moduli[:2].min() / 3))


def ply_shear(card: Card) -> Reals:
    """G13 and G23. A blank on MAT8 means no shear deformation, and MAT2 has none."""
    if card.name == "MAT1":
        moduli = np.full(2, _isotropic(card)[1])
    else:
        given = card.vector(5, "G1Z or G2Z", 2) if card.name == "MAT8" else np.zeros(2)
        moduli = np.where(given == 0, rigid_shear(card), given)
    if (moduli <= 0).any():
        raise card.line.error(f"the moduli of {card.name} must be greater than zero. Correct them.")
    return moduli


def _symmetric(card: Card, size: int) -> Reals:
    return np.asarray(card.vector(1, "a modulus", size * (size + 1) // 2)[_places(size)])


@cache
def _places(size: int) -> Indices:
    """Of each entry of a symmetric matrix, among those of its upper triangle by rows."""
    upper = np.zeros((size, size), dtype=np.int64)
    upper[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(upper, upper.T)


def _is_inconsistent(card: Card, tolerance: float = 0.002) -> bool:
    young, shear, poisson = _isotropic(card)
    return poisson > 0.5 or abs(2 * shear * (1 + poisson) / young - 1) > tolerance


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
