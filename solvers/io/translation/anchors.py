"""A model's springs act at nodes, along their axes. Any other spring gets a node of its own, fixed to the deck's."""

import numpy as np

from ...core.arrays import Reals
from .draft import ALL_DOFS, Draft, End, Rigid, Spring
from .ledger import Ledger
from .lines import Line

_PARALLEL = 1e-9


def anchor_springs(draft: Draft, ledger: Ledger, can_link: bool) -> None:
    anchors, springs = _Anchors(draft), []
    for spring in draft.springs:
        ends = _on_own_axes(draft, spring)
        if spring.stiffness < 0:
            ledger.refuse(spring.line, "a spring of negative stiffness")
        elif ends is None and not can_link:
            ledger.refuse(spring.line, "a slanting spring", "cannot be modelled on elements without bending")
        elif spring.stiffness:
            springs.append(spring._replace(ends=ends or tuple(anchors.at(end, spring.line) for end in spring.ends)))
    draft.springs = springs
    anchors.add_to_draft()


def _on_own_axes(draft: Draft, spring: Spring) -> tuple[End, ...] | None:
    ends, senses = [], set()
    for node, dof, axes, point in spring.ends:
        along = np.eye(3)[dof % 3] if axes is None else draft.axes_of(node) @ axes[dof % 3]
        axis = int(np.argmax(np.abs(along)))
        has_arm = dof < 3 and point is not None and (point != draft.points[node]).any()
        if has_arm or abs(along[axis]) < 1 - _PARALLEL:
            return None
        ends.append(End(node, dof - dof % 3 + axis))
        senses.add(along[axis] > 0)
    return tuple(ends) if len(senses) == 1 else None


class _Anchors:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._nodes: dict[tuple[int, bytes, bytes], int] = {}
        self._points: list[Reals] = []
        self._axes: list[Reals] = []

    def at(self, end: End, line: Line) -> End:
        draft = self._draft
        point = draft.points[end.node] if end.point is None else end.point
        axes = draft.axes_of(end.node) if end.axes is None else end.axes
        key = (end.node, point.tobytes(), axes.tobytes())
        if key not in self._nodes:
            self._nodes[key] = len(draft.points) + len(self._points)
            self._points.append(point)
            self._axes.append(axes)
            draft.rigid.append(Rigid(end.node, np.array([self._nodes[key]]), ALL_DOFS, line))
        return End(self._nodes[key], end.dof)

    def add_to_draft(self) -> None:
        draft, count = self._draft, len(self._points)
        if count:
            own = np.tile(np.eye(3), (len(draft.points), 1, 1)) if draft.frames is None else draft.frames
            draft.frames = np.concatenate([own, self._axes])
            draft.points = np.concatenate([draft.points, self._points])
            draft.labels = np.concatenate([draft.labels, draft.labels.max() + 1 + np.arange(count)])
