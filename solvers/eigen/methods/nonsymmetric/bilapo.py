"""Bi-Lanczos with partial reorthogonalization (van der Veen and Vuik 1995, code 2)."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Mask
from ...driver import Driver
from ...events import Reorthogonalization
from ...method import Method, option
from .krylov import krylov_objection, pencil_state
from .two_sided import BiLanczos, Recurrence, TwoSidedOptions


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


class _Bilapo(BiLanczos[BilapoOptions]):
    """Pauses when an omega passes the threshold, and repeats the repair in the next step.

    One repair would be useless: the next vectors are built from the last two, and would inherit the older one's loss.
    """

    _repeat: Mask | None = None

    def safeguard(self, recurrence: Recurrence) -> None:
        losses = recurrence.estimated_losses
        threshold = recurrence.rounding ** (0.5 if self.options.threshold == "strict" else 0.25)
        needed = losses > (recurrence.rounding**0.75 if self.options.against == "needed" else -1)
        repeat, self._repeat = self._repeat, None
        # A new stage owes nothing to the last.
        if repeat is not None and recurrence.size > 1:
            recurrence.reorthogonalize(needed | np.append(repeat, True))
        elif losses.max() > threshold:
            self.monitor.emit(Reorthogonalization(self.monitor.step))
            recurrence.reorthogonalize(needed)
            self._repeat = needed


BILAPO = Method(
    "bilapo",
    "Two-sided Lanczos that reorthogonalizes only when a recurrence says it must; gives left and right vectors.",
    BilapoOptions,
    Driver(pencil_state, _Bilapo),
    krylov_objection,
    takes_start=True,
)
