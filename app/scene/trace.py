"""The time trace under a mode that rings down."""

from dataclasses import dataclass

import numpy as np

from .camera import Rect
from .colours import blend
from .motion import Ringing, seconds_text
from .overlay import MARGIN, Overlay

_SAMPLES = 400


@dataclass(frozen=True)
class Trace:
    ringing: Ringing
    unstable: bool

    def paint(self, overlay: Overlay, strip: Rect, progress: float) -> None:
        palette, seconds = overlay.palette, self.ringing.seconds
        plot = strip.inset(*(overlay.pixels(size) for size in (MARGIN + 4, 6, MARGIN + 4, 24)))
        shares = np.linspace(0, 1, _SAMPLES)
        values = self.ringing.at(shares * seconds, seconds)
        x, middle, reach = plot.left + shares * plot.width, plot.top + plot.height / 2, plot.height / 2
        colour = palette.danger if self.unstable else palette.accent
        for envelope in (np.abs(values), -np.abs(values), np.zeros(_SAMPLES)):
            overlay.line(np.column_stack([x, middle - reach * envelope])[::21], palette.border)
        path = np.column_stack([x, middle - reach * values.real])
        now = plot.left + progress * plot.width
        overlay.line(path, blend(colour, palette.canvas, 0.6), 1.6)
        overlay.line(path[: max(2, round(progress * _SAMPLES))], colour, 1.6)
        overlay.dot((now, middle - reach * float(self.ringing.at(progress * seconds, seconds).real)), 4, colour)
        for share, label in ((0.0, "0"), (0.5, "Time"), (1.0, seconds_text(seconds))):
            overlay.text(label, (plot.left + share * plot.width, plot.bottom + overlay.pixels(5)), 10, align=(share, 0))
