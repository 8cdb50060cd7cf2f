"""Bi-Lanczos with partial reorthogonalization (van der Veen and Vuik 1995, code 2)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.arrays import Mask
from ..events import Reorthogonalization
from ..method import Method, option
from ..monitor import Monitor
from ..problem import Pencil
from ..solution import Solution
from ..target import Request
from .driver import Plan, solve_by_runs
from .two_sided import Recurrence, TwoSidedOptions, run_stages, two_sided_objection


@dataclass(frozen=True)
class BilapoOptions(TwoSidedOptions):
    threshold: str = option(
        "strict",
        "Pause when the estimated loss passes the square root (strict) or the fourth root (loose) of n eps",
        choices=("strict", "loose"),
    )
    against: str = option(
        "all", "Reorthogonalize against all earlier vectors, or only those that need it", choices=("all", "needed")
    )


class PartialReorthogonalization:
    """Pauses when an omega passes the threshold, and repeats the repair in the next step.

    One repair would be useless: the next vectors are built from the last two, and would inherit the older one's loss.
    """

    def __init__(self, options: BilapoOptions, monitor: Monitor) -> None:
        self._options = options
        self._monitor = monitor
        self._repeat: Mask | None = None

    def __call__(self, recurrence: Recurrence) -> None:
        losses = recurrence.estimated_losses
        threshold = recurrence.rounding ** (0.5 if self._options.threshold == "strict" else 0.25)
        needed = losses > (recurrence.rounding**0.75 if self._options.against == "needed" else -1)
        if self._repeat is not None:
            recurrence.reorthogonalize(needed | np.append(self._repeat, True))
            self._repeat = None
        elif losses.max() > threshold:
            self._monitor.emit(Reorthogonalization(self._monitor.step))
            recurrence.reorthogonalize(needed)
            self._repeat = needed


def _solve(pencil: Pencil, request: Request, options: BilapoOptions, monitor: Monitor) -> Solution:
    run = partial(run_stages, options=options, safeguard=lambda: PartialReorthogonalization(options, monitor))
    return solve_by_runs(pencil, request, Plan(run, options.max_steps, options.transform), monitor)


BILAPO = Method(
    "bilapo",
    "Two-sided Lanczos that reorthogonalizes only when a recurrence says it must; gives left and right vectors.",
    BilapoOptions,
    _solve,
    partial(two_sided_objection, "bilapo"),
)
