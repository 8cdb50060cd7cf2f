"""The form for aligning a test by three of its points."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from ....solvers.core.arrays import Reals
from ....solvers.post.registration import Landmark
from ..widgets.basics import label

_ADVICE = "Choose three sensors far apart. For each, click its place on the model above, or type x y z."


class Landmarks(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sensors, self.places = [QComboBox() for _ in range(3)], [QLineEdit() for _ in range(3)]
        self._advice = label(_ADVICE, "muted", wrap=True)
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 0, 4, 0)
        grid.addWidget(self._advice, 0, 0, 1, 4)
        for row, (sensor, place) in enumerate(zip(self.sensors, self.places, strict=True), 1):
            sensor.setAccessibleName(f"Sensor {row}")
            place.setAccessibleName(f"Place {row}")
            place.setPlaceholderText("x y z, as on the plot's axes")
            sensor.activated.connect(self._edited)
            place.editingFinished.connect(self._edited)
            for column, widget in enumerate((label("Sensor"), sensor, label("lies at"), place)):
                grid.addWidget(widget, row, column)
        grid.setColumnStretch(3, 1)

    def offer(self, labels: Sequence[int]) -> None:
        for row, (sensor, place) in enumerate(zip(self.sensors, self.places, strict=True)):
            sensor.clear()
            sensor.addItems(list(map(str, labels)))
            sensor.setCurrentIndex(min(row, len(labels) - 1))
            place.clear()

    @property
    def given(self) -> list[Landmark] | None:
        """None until all three are filled in."""
        places = [_numbers(place.text()) for place in self.places]
        if not all(places):
            return None
        return [Landmark(int(sensor.currentText()), place) for sensor, place in zip(self.sensors, places, strict=True)]

    def place(self, point: Reals) -> None:
        """Fills the first empty place, and after the third starts again."""
        if all(place.text() for place in self.places):
            for place in self.places:
                place.clear()
        next(place for place in self.places if not place.text()).setText(" ".join(f"{each:.6g}" for each in point))
        self._edited()

    def _edited(self) -> None:
        faulty = [place.text() for place in self.places if place.text() and not _numbers(place.text())]
        self._advice.setText(
            f"'{faulty[0]}' is not a place. Type three numbers, as in 0.1 0.25 0." if faulty else _ADVICE
        )
        if self.given:
            self.changed.emit()


def _numbers(text: str) -> list[float]:
    """Empty unless the text is three finite numbers."""
    try:
        numbers = [float(word.rstrip(",;")) for word in text.split()]
    except ValueError:
        return []
    return numbers if len(numbers) == 3 and all(abs(each) < 1e30 for each in numbers) else []
