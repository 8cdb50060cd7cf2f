"""Giving the whole application a palette."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from ...state.palette import DARK, LIGHT, Palette
from .stylesheet import faint, stylesheet

THEMES = {"system": "Follow the &System", "light": "&Light", "dark": "&Dark"}

# Icons keep these objects and read them at each paint, so changing them in place recolours every icon.
LIVE_COLOURS = {
    name: QColor(getattr(LIGHT, name)) for name in ("text", "muted", "accent", "on_accent", "warning", "danger")
}
LIVE_COLOURS["faint"] = QColor(faint(LIGHT))


def palette_for(theme: str) -> Palette:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return DARK if theme == "dark" or (theme != "light" and system_is_dark) else LIGHT


def apply_theme(palette: Palette) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    rules = stylesheet(palette, application.font().pointSizeF())
    if rules == application.styleSheet():
        return
    for name, colour in LIVE_COLOURS.items():
        colour.setRgb(QColor(faint(palette) if name == "faint" else getattr(palette, name)).rgb())
    application.setPalette(_qt_palette(palette))
    application.setStyleSheet(rules)


def _qt_palette(palette: Palette) -> QPalette:
    role = QPalette.ColorRole
    roles = {
        palette.text: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        palette.field: (role.AlternateBase,),
        palette.accent: (role.Highlight, role.Link, role.Accent),
        palette.muted: (role.PlaceholderText,),
        palette.border: (role.Mid,),
        palette.hover: (role.Midlight,),
    }
    colours = QPalette(QColor(palette.panel), QColor(palette.panel))
    colours.setColor(role.Base, QColor(palette.panel))
    colours.setColor(role.HighlightedText, QColor(palette.on_accent))
    for colour, painted in roles.items():
        for each in painted:
            colours.setColor(each, QColor(colour))
    for each in roles[palette.text]:
        colours.setColor(QPalette.ColorGroup.Disabled, each, QColor(faint(palette)))
    return colours
