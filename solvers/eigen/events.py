"""What a solve reports while it runs. Plots, progress bars, saved histories and tests all read these.

Values lie in the problem's own plane. Studies save events by class and field name: add, but never rename.
"""

from dataclasses import dataclass, field
from typing import TypeAlias

from ..core.arrays import Array, Mask, Reals


@dataclass(frozen=True)
class Phase:
    """A new stage has begun, named for the user: "Meshing", "Assembling", "Solving", "Counting"."""

    name: str


@dataclass(frozen=True)
class Step:
    """The Ritz values being watched, each with its relative error bound, to be read against `tol`."""

    step: int
    values: Array
    bounds: Reals
    ghosts: Mask | None = None


@dataclass(frozen=True)
class Shift:
    """A factorization that the method will iterate with."""

    step: int
    value: complex


@dataclass(frozen=True)
class Restart:
    step: int
    reason: str


@dataclass(frozen=True)
class Reorthogonalization:
    step: int


@dataclass(frozen=True)
class Orthogonality:
    """Loss of (bi-)orthogonality: as the recurrence estimates it, and as measured (NaN when it is not)."""

    step: int
    estimated: float
    measured: float


@dataclass(frozen=True)
class Accepted:
    """A converged pair, to show at once. The solution has the final list; histories drop the vector."""

    step: int
    value: complex
    bound: float
    vector: Array | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Inertia:
    """A count by inertia: `below` eigenvalues lie below `shift`."""

    step: int
    shift: float
    below: int


@dataclass(frozen=True)
class Bracket:
    """`count` eigenvalues are known to lie between `low` and `high`."""

    step: int
    low: float
    high: float
    count: int


@dataclass(frozen=True)
class Expected:
    """How many modes the target holds, as soon as that is known."""

    count: int


@dataclass(frozen=True)
class Contour:
    """The corners of the closed path being counted round, and the share of it walked so far."""

    corners: Array
    done: float


@dataclass(frozen=True)
class Undamped:
    """The undamped eigenvalues i omega, for comparison with the damped ones."""

    values: Array


Event: TypeAlias = (
    Phase
    | Step
    | Shift
    | Restart
    | Reorthogonalization
    | Orthogonality
    | Accepted
    | Inertia
    | Bracket
    | Expected
    | Contour
    | Undamped
)
