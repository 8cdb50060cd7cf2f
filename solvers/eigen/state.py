"""The state of one solve, and its two parts that depend on the class of problem: the pairs and their counter."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from ..core.arrays import Array, Mask, Reals
from .monitor import Monitor
from .problem import Problem
from .region import Region
from .solution import Count, Ending, Solution
from .target import Request, Target


@dataclass(frozen=True)
class Gap:
    """Where the count says that eigenvalues are missing, and how many."""

    missing: int
    low: float = -inf
    high: float = inf
    """Inertia: they lie between these shifts."""
    centre: complex = 0j
    """Contour: a place to search."""
    effort: int = 0
    """Rises when easier searches have failed."""


class Eigenpairs(Protocol):
    """All that has converged, in the region or not."""

    @property
    def values(self) -> Array: ...

    @property
    def errors(self) -> Reals:
        """How far each value may lie from the true one."""

    def finalized(self, state: Any) -> Self:
        """As they are to be selected from, once the iteration has ended."""

    def solution(self, state: Any, chosen: Mask, ending: Ending) -> Solution:
        """The chosen pairs in order, normalized and with residuals. The driver adds the count and its warnings."""


class Counter(ABC):
    """Proves how many eigenvalues the region holds. Any method may raise Cancelled or FactorizationError."""

    def expected(self, state: Any) -> int | None:
        """How many modes to expect, if that can be told before iterating."""
        return state.region.quota or None

    @abstractmethod
    def gaps(self, state: Any) -> Iterator[Gap]:
        """Count, yield a gap, and count again after the search, until nothing is missing. May raise CountError."""

    def found_in(self, state: Any, gap: Gap) -> int:
        """A number that grows when a search of this gap was of use."""
        return len(state.pairs.values)

    @abstractmethod
    def certify(self, state: Any, chosen: Mask) -> tuple[Mask, Count | None]:
        """The chosen pairs that the count speaks for, and the count if there is one. May raise CountError."""

    @abstractmethod
    def exhausted(self, state: Any) -> bool:
        """Whether the problem has no more eigenvalues for a quota to take."""

    @abstractmethod
    def count(self, region: Region, target: Target, by_solving: Callable[[Target], Count | None]) -> Count:
        """Count without pairs. Only its value can tell on which side an eigenvalue very near the edge lies.

        Then the count is taken `by_solving`, which gives None unless the solve is complete.
        """


class CountError(Exception):
    """The count cannot be trusted. The message is a clause saying why; `where` is a point worth searching.

    `advice` is a sentence for when moving the region's edges would not help.
    `tried` is false if this problem has no count at all, rather than one that failed.
    """

    def __init__(self, reason: str, where: complex | None = None, advice: str = "", tried: bool = True) -> None:
        super().__init__(reason)
        self.where, self.advice, self.tried = where, advice, tried


ProblemT = TypeVar("ProblemT", bound=Problem)
PairsT = TypeVar("PairsT", bound=Eigenpairs)
CounterT = TypeVar("CounterT", bound=Counter)


@dataclass
class SolveState(Generic[ProblemT, PairsT, CounterT]):
    """What the driver, the method and the counter share. `pairs` stays valid whenever Stop raises Cancelled."""

    problem: ProblemT
    request: Request
    monitor: Monitor
    region: Region
    pairs: PairsT
    counter: CounterT

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.request.seed)
        self.idle = 0
        """How many searches in a row have been of no use."""
        self._shifts, self._start = list(self.request.shifts), self.request.start

    def take_start(self) -> Reals | None:
        """The user's starting vector, once: it may lack some modes, so later starts are random."""
        start, self._start = self._start, None
        return None if start is None else start.copy()

    @property
    def user_shift(self) -> complex | None:
        """The user's shifts take turns, each for as long as it brings wanted modes."""
        return self._shifts[0] if self._shifts else None

    def end_search(self, useful: bool) -> None:
        self.idle = 0 if useful else self.idle + 1
        self._shifts = self._shifts[1:] + (self._shifts[:1] if useful else [])

    def selected(self) -> Mask:
        """Which of the pairs the region takes."""
        return self.region.select(self.pairs.values, self.pairs.errors)
