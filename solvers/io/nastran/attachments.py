"""Masses, springs and rigid elements."""

import numpy as np

from ...core.arrays import Reals
from ..translation.deck_data import (
    ALL_DOFS,
    DeckData,
    DistributingCoupling,
    Mass,
    RigidLink,
    Spring,
    SpringEnd,
    tensor_entries,
)
from ..translation.frames import axes_along
from ..translation.import_log import DAMPING, ImportLog
from ..translation.lines import is_integer
from .cards import Bulk, Card
from .grids import Grids

# Two grids of a CBUSH that are nearer than this count as one place.
_COINCIDENT = 1e-4


class Attachments:
    def __init__(self, bulk: Bulk, grids: Grids, deck: DeckData, mass_factor: float, log: ImportLog) -> None:
        self._bulk, self._grids, self._deck, self._log = bulk, grids, deck, log
        self._mass_factor = mass_factor
        self._bushes = bulk.by_number("PBUSH")
        pairs = [card._replace(fields=card.fields[start:]) for card in bulk.take("PELAS") for start in (0, 4)]
        self._springs = Bulk([card for card in pairs if card.text(0)]).by_number("PELAS")

    def read(self) -> None:
        readers = {
            "CONM2": self._mass,
            "CELAS1": self._spring,
            "CELAS2": self._spring,
            "CBUSH": self._bush,
            "RBE2": self._rigid_body,
            "RBAR": self._rigid_bar,
            "RBE3": self._coupling,
        }
        for name, read in readers.items():
            for card in self._bulk.by_number(name).values():
                with self._log.attempt():
                    read(card)

    def _axes_at(self, card: Card, system: int, node: int) -> Reals:
        return np.asarray(self._grids.frame(card.line, system).axes_at(self._deck.points[[node]])[0])

    def _mass(self, card: Card) -> None:
        """With CID = -1 the card gives the centre itself. Its products of inertia enter the tensor negated."""
        node, system, mass = self._grids.row(card, 1), card.integer(2, "CID", 0), card.real(3, "the mass", 0.0)
        if mass < 0:
            raise card.unsupported("below zero")
        axes, given = self._axes_at(card, 0 if system == -1 else system, node), card.vector(4, "the offset")
        offset = given - self._deck.points[node] if system == -1 else given @ axes
        tensor = card.vector(8, "an inertia", 6)[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]] * (2 * np.eye(3) - 1)
        inertia = tensor_entries(self._mass_factor * axes.T @ tensor @ axes)
        self._deck.masses.append(Mass(node, self._mass_factor * mass, tuple(offset.tolist()), inertia))

    def _spring(self, card: Card) -> None:
        values = card if card.name == "CELAS2" else _property(card, self._springs, "PELAS")
        if values.real(6 if values is card else 2, "GE", 0.0):
            self._log.ignore(f"GE of {values.name}", DAMPING)
        ends = []
        for index in (index for index in (2, 4) if card.integer(index, "a grid", 0)):
            dofs = card.dofs(index + 1)
            if not dofs:
                raise card.unsupported("on a scalar point")
            if len(dofs) > 1:
                raise card.line.error(f"{card.name} takes one component at each end. Write a card for each.")
            ends.append(SpringEnd(self._grids.row(card, index), min(dofs)))
        if len(ends) != len(set(ends)) or not ends:
            raise card.line.error(f"{card.name} needs one grid, or two different ends. Correct it.")
        self._deck.springs.append(Spring(tuple(ends), values.real(1, "the stiffness"), card.line))

    def _bush(self, card: Card) -> None:
        """Six springs at one point, which is fixed to both grids."""
        nodes = [self._grids.row(card, 2), *([self._grids.row(card, 3)] if card.integer(3, "GB", 0) else [])]
        first, last = self._deck.points[[nodes[0], nodes[-1]]]
        stiffnesses = self._bush_stiffnesses(_property(card, self._bushes, "PBUSH"))
        axes = self._bush_axes(card, nodes[0], last - first, bool(stiffnesses[[1, 2, 4, 5]].any()))
        point = first + card.real(8, "S", 0.5) * (last - first)
        if (system := card.integer(9, "OCID", -1)) >= 0:
            point = first + card.vector(10, "the offset") @ self._axes_at(card, system, nodes[0])
        for dof in np.flatnonzero(stiffnesses).tolist():
            ends = tuple(SpringEnd(node, dof, axes, point) for node in nodes)
            self._deck.springs.append(Spring(ends, float(stiffnesses[dof]), card.line))

    def _bush_stiffnesses(self, card: Card) -> Reals:
        stiffnesses = np.zeros(6)
        for start in range(1, len(card.fields), 8):
            flag = card.text(start)
            if flag == "K":
                if "RIGID" in card.fields[start : start + 7]:
                    raise card.unsupported("with RIGID")
                stiffnesses = card.vector(start + 1, "a stiffness", 6)
            elif flag in ("B", "GE"):
                self._log.ignore(f"{flag} of PBUSH", DAMPING)
            elif flag not in ("", "RCV", "T") and any(card.vector(start + 1, "a value", 6)):
                self._log.refuse(card.line, f"{flag} of PBUSH")
        return stiffnesses

    def _bush_axes(self, card: Card, node: int, span: Reals, acts_across: bool) -> Reals:
        if card.text(7):
            return self._axes_at(card, card.integer(7, "CID"), node)
        if np.linalg.norm(span) < _COINCIDENT or (acts_across and not any(card.fields[4:7])):
            raise card.line.error("the axes of this CBUSH are not defined. Give it a CID.")
        if is_integer(card.text(4)) and not any(card.fields[5:7]):
            return axes_along(card.line, span, self._deck.points[self._grids.row(card, 4)] - self._deck.points[node])
        towards = card.vector(4, "the orientation") @ self._deck.axes_of(node)
        return axes_along(card.line, span, towards if acts_across else None)

    def _rigid_body(self, card: Card) -> None:
        """The first real number is a thermal expansion, and ends the grids."""
        stop = next((index for index in range(3, len(card.fields)) if "." in card.fields[index]), None)
        followers, dofs = self._grids.listed(card, 3, stop), card.dofs(2)
        if not dofs or not len(followers):
            raise card.line.error("RBE2 needs its components and at least one dependent grid. Add them.")
        self._deck.rigid.append(RigidLink(self._grids.row(card, 1), np.unique(followers), dofs, card.line))

    def _rigid_bar(self, card: Card) -> None:
        for leader, follower in ((1, 2), (2, 1)):
            if card.dofs(leader + 2) == ALL_DOFS and not card.dofs(follower + 2):
                followers, dofs = np.array([self._grids.row(card, follower)]), card.dofs(follower + 4) or ALL_DOFS
                self._deck.rigid.append(RigidLink(self._grids.row(card, leader), followers, dofs, card.line))
                return
        raise card.unsupported("with independent components at both ends")

    def _coupling(self, card: Card) -> None:
        if "UM" in card.fields:
            raise card.unsupported("with UM")
        self._deck.couplings.append(DistributingCoupling(self._grids.row(card, 2), "RBE3", card.line))


def _property(card: Card, known: dict[int, Card], name: str) -> Card:
    number = card.integer(1 if card.text(1) else 0, "PID")
    if number not in known:
        raise card.line.error(f"{name} {number} is not defined. Define it, or correct the number.")
    return known[number]
