"""A small table of results that copies to a spreadsheet."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ....solvers.io.delimited import delimited
from ....solvers.results.columns import Value, figures


class ResultTable(QTableWidget):
    def __init__(self, formats: Mapping[str, str]) -> None:
        """Each heading's format: "s" for text, "" for six figures."""
        super().__init__(0, len(formats))
        self._formats = dict(formats)
        self._rows: Sequence[Sequence[Value]] = ()
        self.setHorizontalHeaderLabels(list(formats))
        for column, style in enumerate(formats.values()):
            if (heading := self.horizontalHeaderItem(column)) is not None:
                heading.setTextAlignment(_alignment(style))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        copy = QAction("Copy the table", self)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def show_rows(self, rows: Sequence[Sequence[Value]]) -> None:
        self._rows = rows
        self.setRowCount(0)
        self.setRowCount(len(rows))
        for row, values in enumerate(rows):
            for column, (value, style) in enumerate(zip(values, self._formats.values(), strict=True)):
                item = QTableWidgetItem(_text(value, style))
                item.setTextAlignment(_alignment(style))
                self.setItem(row, column, item)
        self._spread_columns()

    def _spread_columns(self) -> None:
        header, columns = self.horizontalHeader(), range(self.columnCount())
        widths = [max(self.sizeHintForColumn(column), header.sectionSizeHint(column)) for column in columns]
        spare = max(self.viewport().width() - sum(widths), 0) // len(widths)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width + spare)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._spread_columns()

    def mark_row(self, row: int | None) -> None:
        """Select a row without saying so."""
        with QSignalBlocker(self):
            self.clearSelection()
            if row is not None:
                self.selectRow(row)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        QGuiApplication.clipboard().setText(delimited([list(self._formats), *self._rows], "\t"))


def _text(value: Value, style: str) -> str:
    if value is None:
        return "–"
    return figures(value) if isinstance(value, float) and not style else format(value, style)


def _alignment(style: str) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignVCenter | (Qt.AlignmentFlag.AlignLeft if style == "s" else Qt.AlignmentFlag.AlignRight)
