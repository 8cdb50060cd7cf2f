"""Bi-Lanczos with partial reorthogonalization (van der Veen and Vuik 1995, code 2)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Mask
from ...driver import Driver
from ...events import Reorthogonalization
from ...method import Method, option
from ...monitor import Monitor
from .krylov import pencil_state
from .two_sided import BiLanczos, Recurrence, Safeguard, TwoSidedOptions, two_sided_objection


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


class _Bilapo(BiLanczos):
    _options: BilapoOptions

    def safeguard(self) -> Safeguard:
        return PartialReorthogonalization(self._options, self.monitor)


BILAPO = Method(
    "bilapo",
    "Two-sided Lanczos that reorthogonalizes only when a recurrence says it must; gives left and right vectors.",
    BilapoOptions,
    Driver(pencil_state, _Bilapo),
    partial(two_sided_objection, "bilapo"),
)
