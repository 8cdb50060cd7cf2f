"""Axes with round, well-spaced numbers, even in a small panel."""

import html
import math

import numpy as np
from pyqtgraph import AxisItem
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont, QFontMetrics

from ...figures.figure import Scale

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, ... times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def tick_text(value: float, step: float, largest: float) -> str:
    """Just enough digits to tell a tick from its neighbours. The `largest` decides whether all take exponents."""
    if abs(value) < step / 2:
        return "0"
    if 1e-3 <= largest < 1e6:
        text = f"{value:.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"
    else:
        digits = math.floor(math.log10(abs(value)) + 1e-9) - math.floor(math.log10(step) + 1e-9)
        mantissa, power = f"{value:.{max(digits, 0)}e}".split("e")
        text = f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(power)}"
    return text.replace("-", "−")


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class TickAxis(AxisItem):  # type: ignore[misc]
    def __init__(self, side: str, font: QFont) -> None:
        self._scale = Scale("")
        self._step = 1.0
        super().__init__(side, maxTickLength=0)
        self._upright = side == "left"
        self._metrics = QFontMetrics(font)
        self._shown: tuple[Scale, str] | None = None
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, tickTextOffset=4, maxTextLevel=0, tickAlpha=255, hideOverlappingLabels=False)
        self.label.setFont(font)
        self.setGrid(255)
        if not self._upright:
            self.setHeight(2 * self._metrics.height() + 5)

    def set_scale(self, scale: Scale, text: QColor, grid: QColor) -> None:
        if self._shown != (scale, text.name()):
            self._scale, self._shown = scale, (scale, text.name())
            self.setPen(grid)
            self.setTickPen(grid)
            self.setTextPen(text)
            self.setLabel(html.escape(scale.label), color=text.name())

    def make_room(self, height: float) -> None:
        """Widen an upright axis for its numbers now: pyqtgraph would do so only after painting."""
        low, high = self.range
        ticks = self.tickValues(low, high, height)[0][1]
        widest = max(map(self._metrics.horizontalAdvance, self.tickStrings(ticks, 1, 1)), default=0)
        self.setWidth(max(widest, 24) + (self._metrics.height() if self._scale.label else 0) + 10)

    def boundingRect(self) -> QRectF:
        """A number that pokes out of this is not drawn, and the last one often does."""
        return QRectF(super().boundingRect()).adjusted(0, -6, 14, 6)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if self._scale.names:
            return [(1.0, [float(row) for row in range(len(self._scale.names)) if low <= row <= high])]
        if not (high > low and size > 0):
            return [(1.0, [])]
        gap = 1.7 * self._metrics.height() if self._upright else 9 * self._metrics.averageCharWidth()
        fitting = min(max(size / gap, 2.0), 10.0)
        if self._scale.log:
            return [(1.0, self._log_ticks(low, high, fitting))]
        least = (high - low) / fitting
        self._step = round_step(max(least, 1.0) if self._scale.whole else least)
        return [(self._step, _multiples(low, high, self._step))]

    def _log_ticks(self, low: float, high: float, fitting: float) -> list[float]:
        if high - low < 1:
            self._step = round_step((10**high - 10**low) / fitting)
            return [math.log10(value) for value in _multiples(10**low, 10**high, self._step)]
        self._step = 0.0
        if 3 * (high - low) > fitting and math.floor(high) > math.ceil(low):
            return _multiples(low, high, max(math.ceil((high - low) / fitting - 0.4), 1))
        places = np.add.outer(np.arange(math.floor(low), high), np.log10([1, 2, 5])).ravel()
        return [float(place) for place in places if low <= place <= high]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._scale.names:
            return [self._scale.names[round(value)] for value in values]
        if not self._scale.log:
            return [tick_text(value, self._step, max(map(abs, values))) for value in values]
        plain = all(-3.01 < value < 5.01 for value in values)
        if self._step or plain or any(value != round(value) for value in values):
            return [tick_text(10**value, self._step or 10**value, 10 ** max(values)) for value in values]
        return ["10" + str(round(value)).translate(_RAISED) if value else "1" for value in values]
