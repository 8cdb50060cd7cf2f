"""A solve's events, sorted by kind, and its Ritz values thinned to what a plot can draw in a moment."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...solvers.core.arrays import Array, Indices, Mask, Reals
from ...solvers.eigen.events import Event, Step

_MOST_POINTS = 2400
_MOST_STEPS = 400
_MOST_IN_A_STEP = 200
_SAME_VALUE = 0.05
_MOST_REPEATS = 3
ROUNDING = 1e-16

Kind = TypeVar("Kind")


class EventLog:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        self._events: defaultdict[type, list[Any]] = defaultdict(list)
        self.add(events)

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            self._events[type(event)].append(event)

    def all(self, kind: type[Kind]) -> list[Kind]:
        return self._events[kind]

    def last(self, kind: type[Kind]) -> Kind | None:
        events = self.all(kind)
        return events[-1] if events else None

    def field(self, kind: type, name: str) -> Array:
        """One field of every event of a kind."""
        return np.array([getattr(event, name) for event in self._events[kind]])


def evenly(count: int, most: int) -> Indices:
    """At most about `most` of `count` places, the last among them. The stride doubles, so live plots keep still."""
    stride = 1 << max(0, (count - 1) // most).bit_length()
    return np.union1d(np.arange(0, count, stride), np.arange(count)[-1:])


@dataclass(frozen=True)
class RitzValues:
    """One entry for each value of each step."""

    steps: Reals
    values: Array
    bounds: Reals
    ghosts: Mask
    links: Indices
    """Entries in twos: a value, then what it became at the next step."""


def ritz_values(steps: Sequence[Step], *, whole: bool = False) -> RitzValues:
    """Thinned and linked for drawing, or `whole` and unlinked for export."""
    if not whole and steps:
        typical = np.mean([min(len(steps[row].values), _MOST_IN_A_STEP) for row in evenly(len(steps), 50)])
        most = min(_MOST_STEPS, int(_MOST_POINTS / max(float(typical), 1)))
        steps = [_thinned(steps[row]) for row in evenly(len(steps), most)]
    sizes = [len(step.values) for step in steps]
    starts = np.cumsum([0, *sizes])
    links = [
        _followed(steps[row - 1].values, steps[row].values) + starts[row - 1 : row + 1]
        for row in range(1, 0 if whole else len(steps))
    ]
    ghosts = [np.zeros(len(step.values), bool) if step.ghosts is None else step.ghosts for step in steps]
    return RitzValues(
        np.repeat([float(step.step) for step in steps], sizes),
        np.concatenate([np.empty(0), *(step.values for step in steps)]),
        np.maximum(np.concatenate([np.empty(0), *(step.bounds for step in steps)]), ROUNDING),
        np.concatenate([np.empty(0, bool), *ghosts]),
        np.concatenate([np.empty((0, 2), int), *links]).ravel(),
    )


def _thinned(step: Step) -> Step:
    if len(step.values) <= _MOST_IN_A_STEP:
        return step
    rows = evenly(len(step.values), _MOST_IN_A_STEP)
    return Step(step.step, step.values[rows], step.bounds[rows], None if step.ghosts is None else step.ghosts[rows])


def _followed(old: Array, new: Array) -> Indices:
    """Rows of (old, new): values that are each other's nearest. Later rounds pair the copies of a repeated value."""
    if not (len(old) and len(new)):
        return np.empty((0, 2), int)
    if len(old) == len(new) == 1:
        return np.zeros((1, 2), int)
    with np.errstate(invalid="ignore"):
        gaps = np.abs(np.subtract.outer(old, new))
    gaps[np.isnan(gaps)] = np.inf
    links, targets = [], np.arange(len(new))
    for reach in (np.inf, *[_SAME_VALUE * np.abs(new)] * _MOST_REPEATS):
        sources = gaps.argmin(axis=0)
        kept = (gaps.argmin(axis=1)[sources] == targets) & (gaps[sources, targets] < reach)
        links.append(np.column_stack([sources[kept], targets[kept]]))
        gaps[sources[kept]] = gaps[:, kept] = np.inf
    return np.concatenate(links)
