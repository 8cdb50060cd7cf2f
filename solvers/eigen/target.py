"""Which eigenvalues are wanted, in the problem's own plane: lambda for a pencil, s for a split form."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TypeAlias

from ..core.arrays import Array, Reals
from .solution import Solution


@dataclass(frozen=True)
class Interval:
    """Closed. Bounds Re lambda of a pencil, or Im s of a split form up to the request's `max_damping`."""

    low: float
    high: float
    by_frequency: bool = field(default=False, compare=False)
    """Also take a complex lambda left of `low` if its frequency, Re sqrt(lambda), is not: one that grows fast."""


@dataclass(frozen=True)
class Lowest:
    """Never cuts a repeated eigenvalue. By modulus for a nonsymmetric pencil, by Im s for a split form."""

    count: int


@dataclass(frozen=True)
class Largest:
    count: int


@dataclass(frozen=True)
class Near:
    """With `by_frequency`, a pencil's distances are taken between square roots, as a user asking in Hz means."""

    value: complex
    count: int
    by_frequency: bool = False


@dataclass(frozen=True)
class Rectangle:
    """Closed. The model file calls it a `region`."""

    re_low: float
    re_high: float
    im_low: float
    im_high: float


Target: TypeAlias = Interval | Lowest | Largest | Near | Rectangle


@dataclass(frozen=True)
class Request:
    """The target, and the settings that every method shares."""

    target: Target
    tol: float = 1e-8
    """Relative accuracy of the eigenvalues."""
    seed: int = 0
    shifts: tuple[complex, ...] = ()
    """The user's shifts; with none, the method chooses."""
    max_damping: float = 0.5
    executor: Executor | None = None
    """Where independent slices may run."""
    known: Solution | None = None
    """An earlier solution of the same problem. Its pairs are checked, and those that pass are not sought again."""
    guess: Array | None = None
    """The modes of a design like this one, as columns. They only start the iteration."""
    start: Reals | None = None
    """The user's vector, in place of the first random one."""
    rough: bool = False
    """The vectors only start another method off, so a method may leave them less accurate than `tol`."""

    def reusable(self, size: int) -> Solution | None:
        """`known`, if it is as accurate as is asked and has this many unknowns. Its pairs are still to be checked."""
        known = self.known
        return (
            known if known and known.tol is not None and known.tol <= self.tol and len(known.vectors) == size else None
        )
