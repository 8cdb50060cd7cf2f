"""Setting the legend's range, bands and colour map. The view follows each change."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from ....scene.colours import COLOUR_MAPS, Legend, LegendSettings
from ...widgets.basics import STRETCH, across, button, down, label
from .state import ViewState

_MOST_BANDS = 32


class LegendDialog(QDialog):
    def __init__(self, state: ViewState, legend: Legend, parent: QWidget) -> None:
        super().__init__(parent)
        self._state, settings = state, state.look.legend
        self.setWindowTitle("Legend")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.automatic = QCheckBox("Automatic")
        self.automatic.setChecked(settings.limits is None)
        self.low, self.high = (QLineEdit(f"{limit:.4g}") for limit in legend.limits)
        self.bands = QSpinBox(minimum=1, maximum=_MOST_BANDS)
        self.bands.setSpecialValueText("Smooth")
        self.bands.setValue(settings.bands or 1)
        self.colours = QComboBox()
        self.colours.addItem("Automatic", None)
        for key, words in COLOUR_MAPS.items():
            self.colours.addItem(words, key)
        self.colours.setCurrentIndex(max(0, self.colours.findData(settings.colours)))
        self.fault = label("", "danger", wrap=True)
        form = QFormLayout(horizontalSpacing=14, verticalSpacing=8)
        form.addRow("Range", self.automatic)
        form.addRow("", across(self.low, label("to", "muted"), self.high))
        form.addRow("Bands", self.bands)
        form.addRow("Colour map", self.colours)
        buttons = across(button("Reset", self._reset), STRETCH, button("Close", self.accept, "primary"))
        self.setLayout(down(label(legend.title, "heading"), form, self.fault, buttons, spacing=12, margin=16))
        for field, name in ((self.low, "Lowest value"), (self.high, "Highest value")):
            field.setAccessibleName(name)
            field.setMaximumWidth(90)
            field.editingFinished.connect(self._apply)
        for signal in (self.automatic.toggled, self.bands.valueChanged, self.colours.currentIndexChanged):
            signal.connect(self._apply)
        self._apply()
        self._stand_beside(parent)

    def _stand_beside(self, view: QWidget) -> None:
        """So as not to cover what it changes."""
        self.adjustSize()
        corner, screen = view.mapToGlobal(view.rect().topRight()), view.screen().availableGeometry()
        self.move(min(corner.x() + 12, screen.right() - self.width()), corner.y())

    def _limits(self) -> tuple[float, float] | None:
        try:
            low, high = (float(field.text().replace("−", "-")) for field in (self.low, self.high))
        except ValueError:
            return None
        return (low, high) if -math.inf < low < high < math.inf else None

    def _apply(self) -> None:
        manual = not self.automatic.isChecked()
        limits = self._limits() if manual else None
        self.low.setEnabled(manual)
        self.high.setEnabled(manual)
        self.fault.setText("Give two numbers, the lower first.")
        self.fault.setVisible(faulty := manual and limits is None)
        if not faulty:
            bands = self.bands.value() if self.bands.value() > 1 else None
            self._state.dress(legend=LegendSettings(limits, bands, self.colours.currentData()))

    def _reset(self) -> None:
        self.automatic.setChecked(True)
        self.bands.setValue(1)
        self.colours.setCurrentIndex(0)
