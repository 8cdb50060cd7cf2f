"""The loads of the static subcase that STATSUB names."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...core.arrays import Indices, Reals
from ..translation.deck_data import SHELL, Load
from .cards import Card
from .control import Control
from .elements import Elements

_READ = ("FORCE", "GRAV", "RFORCE", "PLOAD2", "PLOAD4", "LOAD")
_OTHERS = "FORCE1 FORCE2 MOMENT MOMENT1 MOMENT2 PLOAD PLOAD1 PLOADX1 ACCEL ACCEL1 RFORCE1 SLOAD SPCD"


def add_preload(elements: Elements, control: Control) -> None:
    if control.preload is None:
        return
    sets = _LoadSets(elements)
    pressures: defaultdict[int, float] = defaultdict(float)
    for card, scale in sets.scaled(control.preload):
        with elements.log.attempt():
            if card.name in ("PLOAD2", "PLOAD4"):
                rows, pressure = sets.pressed(card)
                for row in rows.tolist():
                    pressures[row] += scale * pressure
            else:
                elements.deck.loads.append(_load(elements, card, scale))
    alike: defaultdict[float, list[int]] = defaultdict(list)
    for row, pressure in pressures.items():
        alike[pressure].append(row)
    elements.deck.loads += [
        Load({"type": "pressure", "pressure": pressure}, cells=np.array(rows)) for pressure, rows in alike.items()
    ]
    elements.log.read.append("The preload is solved with its nonlinearity, which a linear subcase leaves out.")


class _LoadSets:
    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self._sets: defaultdict[int, list[Card]] = defaultdict(list)
        for card in elements.bulk.take(*_READ, *_OTHERS.split()):
            self._sets[card.integer(0, "SID")].append(card)

    def scaled(self, command: Card) -> Iterator[tuple[Card, float]]:
        for card in self._cards(command, 0):
            if card.name != "LOAD":
                yield card, 1.0
                continue
            for index in (index for index in range(2, len(card.fields), 2) if card.text(index)):
                scale = card.real(1, "S") * card.real(index, "a scale factor")
                yield from ((each, scale) for each in self._cards(card, index + 1))

    def _cards(self, user: Card, index: int) -> list[Card]:
        if (number := user.integer(index, "the load set")) not in self._sets:
            raise user.line.error(f"load set {number} is not defined. Define it, or correct the number.")
        return self._sets[number]

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {card.integer(0, "EID"): row for row, card in enumerate(self._elements.cards)}

    def pressed(self, card: Card) -> tuple[Indices, float]:
        """Along the shell's normal, as in a model."""
        if card.name == "PLOAD2":
            numbers, pressure = card.numbers(2, self._rows), card.real(1, "the pressure")
        else:
            first, pressure = card.integer(1, "EID"), card.real(2, "the pressure")
            if any(card.real(index, "a pressure", pressure) != pressure for index in (3, 4, 5)):
                raise card.unsupported("that varies over an element, in a preload")
            if card.vector(9, "the direction").any() or card.text(12) == "LINE":
                raise card.unsupported("with a direction, in a preload")
            ranged = card.text(6) == "THRU"
            numbers = [each for each in self._rows if first <= each <= card.integer(7, "EID2")] if ranged else [first]
        for missing in sorted(set(numbers) - self._rows.keys())[:1]:
            raise card.line.error(f"element {missing} is not defined. Define it, or correct the number.")
        rows = np.array([self._rows[number] for number in numbers], dtype=np.int64)
        if (self._elements.deck.cells.family[rows] != SHELL).any():
            raise card.unsupported("on other elements than shells, in a preload")
        return rows, pressure


def _load(elements: Elements, card: Card, scale: float) -> Load:
    grids = elements.grids

    def vector(index: int, place: Reals) -> Reals:
        """From the fields: a coordinate system, a magnitude, and three components."""
        frame = grids.frame(card.line, card.integer(index, "the coordinate system", 0))
        if frame.form != "R" and card.name != "FORCE":
            raise card.unsupported("in a curved coordinate system")
        components = card.real(index + 1, "the magnitude") * card.vector(index + 2, "a component")
        return np.asarray(components @ frame.axes_at(place[None])[0])

    if card.name == "FORCE":
        node = grids.row(card, 1)
        return Load({"type": "force", "force": (scale * vector(2, grids.points[node])).tolist()}, node=node)
    if card.name == "GRAV":
        return Load({"type": "gravity", "acceleration": (scale * vector(1, np.zeros(3))).tolist()})
    if card.name != "RFORCE" or card.real(8, "RACC", 0.0) or scale < 0:
        raise card.unsupported("in a preload")
    centre = grids.points[grids.row(card, 1)] if card.integer(1, "the grid", 0) else np.zeros(3)
    # In revolutions a second. A scale factor multiplies the force, which goes as the square of the speed.
    turning = vector(2, centre)
    speed = math.tau * math.sqrt(scale) * float(np.linalg.norm(turning))
    axis = turning.tolist() if speed else [0, 0, 1]
    return Load({"type": "spin", "speed": speed, "axis": axis, "center": centre.tolist(), "coriolis": False})
