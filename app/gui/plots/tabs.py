"""Several charts in one place, with a tab for each that has something to show."""

from collections.abc import Callable, Collection, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from ..widgets.basics import tool_button
from .chart import Chart


class ChartTabs(QWidget):
    """Given a way to make its `twin`, it offers to open that in a large window."""

    def __init__(self, charts: Mapping[str, Chart], twin: Callable[[], "ChartTabs"] | None = None) -> None:
        super().__init__()
        self.charts, self._twin = dict(charts), twin
        self.bar = QTabBar(documentMode=True, drawBase=False, expanding=False)
        self._stack = QStackedWidget()
        for name, chart in self.charts.items():
            self.bar.setTabToolTip(self.bar.addTab(name), chart.title)
            self._stack.addWidget(chart)
        self.bar.currentChanged.connect(self._stack.setCurrentIndex)
        self.enlarge = tool_button("mdi6.arrow-expand", "Open these plots in a large window", self._open_large)
        top = QHBoxLayout()
        top.addWidget(self.bar, 1)
        top.addWidget(self.enlarge)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 2)
        layout.setSpacing(2)
        layout.addLayout(top)
        layout.addWidget(self._stack, 1)
        self.enlarge.setVisible(twin is not None)

    @property
    def current(self) -> str:
        return self.bar.tabText(self.bar.currentIndex())

    @property
    def offered(self) -> list[str]:
        return [name for row, name in enumerate(self.charts) if self.bar.isTabVisible(row)]

    def offer(self, names: Collection[str]) -> None:
        if set(names) != set(self.offered):
            current = self.current
            for row, name in enumerate(self.charts):
                self.bar.setTabVisible(row, name in names)
            self.turn_to(current if current in names else self.offered[0])

    def turn_to(self, name: str) -> None:
        self.bar.setCurrentIndex(list(self.charts).index(name))

    def _open_large(self) -> None:
        if self._twin is None:
            return
        dialog, twin = QDialog(self.window()), self._twin()
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(twin.accessibleName())
        QVBoxLayout(dialog).addWidget(twin)
        twin.enlarge.hide()
        twin.turn_to(self.current)
        dialog.resize(900, 600)
        dialog.show()
