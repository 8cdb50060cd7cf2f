"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from ..core.arrays import Array, Mask, Reals

Ending: TypeAlias = Literal["finished", "stalled", "cancelled"]
Status: TypeAlias = Literal["complete", "converged", "incomplete", "cancelled"]


@dataclass(frozen=True)
class Count:
    """A proof of how many eigenvalues lie in a part of the plane that covers the target."""

    expected: int
    proof: Literal["inertia", "contour"]
    outline: Array
    """Inertia: the two shifts that were factored (-inf or inf for an open end). Contour: its corners."""
    below: int | None = None
    """Inertia: how many eigenvalues lie below the first one returned."""
    beyond: int | None = 0
    """How many more oscillating modes lie in the band, but past `max_damping`. None if they could not be counted."""
    reduced: Any = field(default=None, compare=False, repr=False)
    """The `ReducedCounter`, on its way from a damped count to that of `beyond`. No solution handed out holds it."""


@dataclass(frozen=True)
class Solution:
    """Eigenpairs in rising frequency, and why the method ended. Whatever the ending, the pairs found are kept."""

    values: Array
    vectors: Array
    """One column a value; M-orthonormal for a real symmetric pencil, else x^H M x = 1 where M allows."""
    residuals: Reals
    rigid: Mask
    """Eigenvalues that are zero to within rounding."""
    ending: Ending
    count: Count | None = None
    left_vectors: Array | None = None
    warnings: tuple[str, ...] = ()
    """Whole sentences for the user; a stalled solve says here why, and what to try."""
    tol: float | None = None
    """The accuracy the pairs were converged to. Without it they are not reused as `Request.known`."""

    @property
    def status(self) -> Status:
        """Derived, so that nothing can say "complete" without a proof that is met."""
        if self.ending == "cancelled":
            return "cancelled"
        if self.ending == "stalled":
            return "incomplete"
        if self.count is None:
            return "converged"
        return "complete" if self.count.expected == len(self.values) else "incomplete"
