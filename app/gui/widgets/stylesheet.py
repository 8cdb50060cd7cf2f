"""The one stylesheet. `$name` is a colour of the palette."""

from dataclasses import asdict
from pathlib import Path
from string import Template

from .... import resources
from ...state.palette import Palette

ICONS = Path(resources.__file__).with_name("icons")

_RULES = Template("""
QMainWindow { background: $window; }
QDialog { background: $panel; }
QDialogButtonBox { dialogbuttonbox-buttons-have-icons: 0; }
QFrame[role="card"] { background: $panel; border: 1px solid $border; border-radius: 8px; }
QFrame[role="rule"] { background: $grid; border: none; min-height: 1px; max-height: 1px; }
QFrame[role="drop"] { border: 1px dashed $muted; border-radius: 8px; }
QFrame[role="banner-danger"] { background: $danger_wash; border: 1px solid $danger; border-radius: 8px; }
QFrame[role="banner-warning"] { background: $warning_wash; border: 1px solid $warning_line; border-radius: 8px; }
QScrollArea, QScrollArea > QWidget > QWidget[role="clear"] { background: transparent; border: none; }
QSplitter::handle { background: transparent; }

QLabel[role="brand"] { font-size: ${huge}pt; font-weight: 600; }
QLabel[role="title"] { font-size: ${large}pt; font-weight: 600; }
QLabel[role="heading"] { font-weight: 600; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="good"] { color: $good; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="danger"] { color: $danger; }
QToolTip { background: $panel; color: $text; border: 1px solid $border; padding: 5px; }

QPushButton { background: $panel; border: 1px solid $border; border-radius: 6px; padding: 5px 14px; }
QPushButton:hover { background: $hover; }
QPushButton:focus { border-color: $accent; }
QPushButton:pressed, QPushButton:checked { background: $tint; }
QPushButton[role="primary"] { background: $accent; border-color: $accent; color: $on_accent; font-weight: 600; }
QPushButton[role="primary"]:hover, QPushButton[role="primary"]:focus { background: $accent_hover; }
QPushButton:disabled { background: $field; border-color: $border; color: $faint; }
QPushButton::menu-indicator { image: url("$icons/down.svg"); width: 12px; subcontrol-position: right; right: 5px; }
QPushButton[role="link"] { background: transparent; border-color: transparent; color: $accent; padding: 3px 4px; }
QPushButton[role="row"] { background: transparent; border-color: transparent; padding: 5px 6px; text-align: left; }
QPushButton[role="link"]:hover, QPushButton[role="row"]:hover { background: $hover; }
QPushButton[role="link"]:focus, QPushButton[role="row"]:focus { border-color: $accent; }
QPushButton[role="link"]::menu-indicator, QPushButton[role="primary"]::menu-indicator { image: none; width: 0; }
QToolButton { background: transparent; border: 1px solid transparent; border-radius: 6px; padding: 3px; }
QToolButton:hover { background: $hover; }
QToolButton:focus { border-color: $accent; }
QToolButton:pressed, QToolButton:checked { background: $tint; }
QToolButton::menu-indicator { image: none; }

QLineEdit, QComboBox, QAbstractSpinBox, QPlainTextEdit, QPushButton[role="field"] {
    background: $field; border: 1px solid $border; border-radius: 5px; padding: 3px 5px; text-align: left;
    selection-background-color: $accent; selection-color: $on_accent;
}
QLineEdit { padding: 2px 3px; }
QLineEdit, QComboBox, QAbstractSpinBox, QPushButton[role="field"] { combobox-popup: 0; }
QLineEdit:focus, QComboBox:focus, QAbstractSpinBox:focus, QPushButton[role="field"]:focus { border-color: $accent; }
QLineEdit[role="faulty"] { border-color: $danger; background: $danger_wash; }
QLineEdit:disabled, QComboBox:disabled, QAbstractSpinBox:disabled { color: $faint; }
QComboBox::drop-down { border: none; width: 20px; }
QComboBox::down-arrow, QAbstractSpinBox::down-arrow { image: url("$icons/down.svg"); width: 12px; height: 12px; }
QAbstractSpinBox::up-arrow { image: url("$icons/up.svg"); width: 12px; height: 12px; }
QAbstractSpinBox::up-button, QAbstractSpinBox::down-button { border: none; width: 18px; }
QComboBox QAbstractItemView {
    background: $panel; border: 1px solid $border; outline: none; padding: 3px;
    selection-background-color: $tint; selection-color: $text;
}
QCheckBox { spacing: 7px; }
QCheckBox::indicator { width: 13px; height: 13px; background: $field; border: 1px solid $faint; border-radius: 4px; }
QCheckBox::indicator:focus { border-color: $accent; }
QCheckBox::indicator:checked { background: $accent; border-color: $accent; image: url("$icons/tick-$theme.svg"); }
QSlider::groove:horizontal { height: 4px; background: $border; border-radius: 2px; }
QSlider::sub-page:horizontal { background: $accent; border-radius: 2px; }
QSlider::handle:horizontal { width: 12px; margin: -4px 0; background: $accent; border-radius: 6px; }
QSlider::sub-page:horizontal:disabled, QSlider::handle:horizontal:disabled { background: $border; }
QProgressBar { background: $border; border: none; border-radius: 3px; max-height: 6px; color: transparent; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }

QMenuBar { background: $window; padding: 2px 4px 0 4px; }
QMenuBar::item { padding: 4px 9px; border-radius: 5px; background: transparent; }
QMenuBar::item:selected { background: $border; }
QMenu { background: $panel; border: 1px solid $border; padding: 4px; menu-scrollable: 1; }
QMenu::item { padding: 5px 22px 5px 10px; border-radius: 4px; }
QMenu::item:selected { background: $tint; color: $text; }
QMenu::item:disabled { color: $faint; }
QMenu::separator { height: 1px; background: $border; margin: 4px 6px; }
QMenu::icon, QMenu::indicator { left: 5px; }

QTabWidget::pane { border: none; }
QTabBar { qproperty-drawBase: 0; }
QTabBar::tab { background: transparent; color: $muted; padding: 5px 9px; border-bottom: 2px solid transparent; }
QTabBar::tab:hover { color: $text; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QTableView, QTreeView, QListView {
    background: $panel; alternate-background-color: $field; border: none; outline: none; gridline-color: $grid;
    selection-background-color: $tint; selection-color: $text;
}
QHeaderView, QTableCornerButton::section { background: $panel; border: none; }
QHeaderView::section {
    background: $panel; color: $muted; border: none; border-bottom: 1px solid $border; padding: 4px;
}
QScrollBar { background: transparent; border: none; }
QScrollBar:vertical { width: 10px; }
QScrollBar:horizontal { height: 10px; }
QScrollBar::handle { background: $border; border-radius: 3px; margin: 2px; min-width: 6px; min-height: 6px; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::handle:hover { background: $faint; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: transparent; }
""")


def blend(colour: str, ground: str, share: float) -> str:
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(ground[1:]), strict=True)
    return "#" + bytes(round(share * top + (1 - share) * under) for top, under in pairs).hex()


def faint(palette: Palette) -> str:
    return blend(palette.muted, palette.panel, 0.6)


def stylesheet(palette: Palette, points: float) -> str:
    return _RULES.substitute(
        asdict(palette),
        faint=faint(palette),
        accent_hover=blend(palette.accent, palette.text, 0.85),
        danger_wash=blend(palette.danger, palette.panel, 0.08),
        warning_wash=blend(palette.warning, palette.panel, 0.08),
        warning_line=blend(palette.warning, palette.panel, 0.45),
        icons=ICONS.as_posix(),
        theme="dark" if palette.dark else "light",
        large=round(points * 1.25),
        huge=round(points * 2.1),
    )
