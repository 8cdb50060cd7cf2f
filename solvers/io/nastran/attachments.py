"""Masses and springs."""

import numpy as np

from ...core.arrays import Reals
from ..translation.deck_data import (
    DeckData,
    Mass,
    Spring,
    SpringEnd,
    Term,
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
        self._springs, self._masses = bulk.packed("PELAS", 4, 2), bulk.packed("PMASS", 2, 4)

    def read(self) -> None:
        readers = {
            "CONM2": self._mass,
            "CONM1": self._matrix_mass,
            **dict.fromkeys(("CMASS1", "CMASS2", "CMASS3", "CMASS4"), self._scalar_mass),
            **dict.fromkeys(("CELAS1", "CELAS2", "CELAS3", "CELAS4"), self._spring),
            "CBUSH": self._bush,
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
        values = card if card.name[-1] in "24" else _property(card, self._springs, "PELAS")
        if card.name != "CELAS4" and values.real(6 if values is card else 2, "GE", 0.0):
            self._log.ignore(f"GE of {values.name}", DAMPING)
        ends = tuple(SpringEnd(*end) for end in self._ends(card))
        self._deck.springs.append(Spring(ends, values.real(1, "the stiffness", 0.0), card.line))

    def _ends(self, card: Card) -> list[tuple[int, int]]:
        on_grids = card.name[-1] in "12"
        places = [index for index in (2, 4 if on_grids else 3) if card.integer(index, "a grid", 0)]
        ends = [self._grids.component(card, index, on_grids) for index in places]
        if len(ends) != len(set(ends)) or not ends:
            raise card.line.error(f"{card.name} needs one grid, or two different ends. Correct it.")
        return ends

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

    def _matrix_mass(self, card: Card) -> None:
        """A rigid body's matrix is kept whole. Any other is a sum of masses, each on one combination of the dofs."""
        deck, node, lower = self._deck, self._grids.row(card, 1), np.zeros((6, 6))
        lower[np.tril_indices(6)] = self._mass_factor * card.vector(3, "a mass", 21)
        turn = np.kron(np.eye(2), self._axes_at(card, card.integer(2, "CID", 0), node))
        matrix = turn.T @ (lower + np.tril(lower, -1).T) @ turn
        if np.linalg.eigvalsh(matrix)[0] < -1e-6 * np.abs(matrix).max():
            raise card.unsupported("that is negative in some direction")
        mass = float(matrix[0, 0])
        offset = matrix[[1, 2, 0], [5, 3, 4]] / (mass or 1.0)
        moved = np.hstack([np.eye(3), np.cross(offset, np.eye(3))])
        if np.allclose(matrix[:3], mass * moved, rtol=1e-6, atol=1e-12 * mass):
            inertia = tensor_entries((matrix - mass * moved.T @ moved)[3:, 3:])
            deck.masses.append(Mass(node, mass, tuple(offset.tolist()), inertia))
            return
        own = np.kron(np.eye(2), deck.axes_of(node))
        amounts, shapes = np.linalg.eigh(own @ matrix @ own.T)
        for amount, shape in zip(amounts.tolist(), shapes.T.tolist(), strict=True):
            if amount > 1e-14 * amounts[-1]:
                self._mass_on(
                    card, amount, [Term(node, dof, part) for dof, part in enumerate(shape) if abs(part) > 1e-12]
                )

    def _scalar_mass(self, card: Card) -> None:
        values = card if card.name[-1] in "24" else _property(card, self._masses, "PMASS")
        mass = self._mass_factor * values.real(1, "the mass", 0.0)
        if mass < 0:
            raise card.unsupported("below zero")
        self._mass_on(card, mass, [Term(*end, sign) for end, sign in zip(self._ends(card), (1.0, -1.0), strict=False)])

    def _mass_on(self, card: Card, mass: float, terms: list[Term]) -> None:
        """One on several dofs sits on a node of its own, which moves by their sum."""
        deck, (node, dof, _) = self._deck, terms[0]
        if len(terms) > 1:
            node, dof = int(deck.add_nodes(deck.points[[node]])[0]), 0
            deck.add_equation([Term(node, dof, -1.0), *terms])
            message = (
                f"a {card.name} that couples components is exact in the modes, but not in the total or effective mass."
            )
            self._log.warn(message, card.line)
        deck.masses.append(Mass(node, mass, dof=dof))


def _property(card: Card, known: dict[int, Card], name: str) -> Card:
    number = card.number(1, "PID")
    if number not in known:
        raise card.line.error(f"{name} {number} is not defined. Define it, or correct the number.")
    return known[number]
