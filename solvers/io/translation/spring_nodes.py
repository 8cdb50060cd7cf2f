"""A model's springs act at nodes, along their axes. Any other spring gets a node of its own, fixed to the deck's."""

import numpy as np

from ...core.arrays import Reals
from .deck_data import ALL_DOFS, DeckData, RigidLink, Spring, SpringEnd
from .import_log import ImportLog
from .lines import Line

# 1 - cos of about 4e-5 rad: what rounding a direction to five figures leaves.
_PARALLEL = 1e-9


def attach_springs(deck: DeckData, log: ImportLog, can_link: bool) -> None:
    extra, springs = _ExtraNodes(deck), []
    for spring in deck.springs:
        ends = _on_own_axes(deck, spring)
        if spring.stiffness < 0:
            log.refuse(spring.line, "a spring of negative stiffness")
        elif ends is None and not can_link:
            log.refuse(spring.line, "a slanting spring", "cannot be modelled on elements without bending")
        elif spring.stiffness:
            springs.append(spring._replace(ends=ends or tuple(extra.at(end, spring.line) for end in spring.ends)))
    deck.springs = springs
    extra.add_to_deck()


def _on_own_axes(deck: DeckData, spring: Spring) -> tuple[SpringEnd, ...] | None:
    ends, senses = [], set()
    for node, dof, axes, point in spring.ends:
        along = np.eye(3)[dof % 3] if axes is None else deck.axes_of(node) @ axes[dof % 3]
        axis = int(np.argmax(np.abs(along)))
        has_arm = dof < 3 and point is not None and (point != deck.points[node]).any()
        if has_arm or abs(along[axis]) < 1 - _PARALLEL:
            return None
        ends.append(SpringEnd(node, dof - dof % 3 + axis))
        senses.add(along[axis] > 0)
    return tuple(ends) if len(senses) == 1 else None


class _ExtraNodes:
    def __init__(self, deck: DeckData) -> None:
        self._deck = deck
        self._nodes: dict[tuple[int, bytes, bytes], int] = {}
        self._points: list[Reals] = []
        self._axes: list[Reals] = []

    def at(self, end: SpringEnd, line: Line) -> SpringEnd:
        deck = self._deck
        point = deck.points[end.node] if end.point is None else end.point
        axes = deck.axes_of(end.node) if end.axes is None else end.axes
        key = (end.node, point.tobytes(), axes.tobytes())
        if key not in self._nodes:
            self._nodes[key] = len(deck.points) + len(self._points)
            self._points.append(point)
            self._axes.append(axes)
            deck.rigid.append(RigidLink(end.node, np.array([self._nodes[key]]), ALL_DOFS, line))
        return SpringEnd(self._nodes[key], end.dof)

    def add_to_deck(self) -> None:
        if self._points:
            self._deck.add_nodes(np.array(self._points), np.array(self._axes))
