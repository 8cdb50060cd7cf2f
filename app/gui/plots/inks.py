"""Which of the theme's colours each job takes."""

from PySide6.QtGui import QColor

from ...state.palette import Palette
from .series import Ink


def colour_of(ink: Ink, palette: Palette) -> QColor:
    if isinstance(ink, int):
        return QColor(palette.series[ink % len(palette.series)])
    return QColor(getattr(palette, "warning" if ink == "shift" else ink))
