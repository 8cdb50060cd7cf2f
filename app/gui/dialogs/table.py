"""A small table of results that copies to a spreadsheet."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ....solvers.io.delimited import delimited
from ....solvers.results.columns import Value, figures


class _Cell(QTableWidgetItem):
    """Sorts by its value, not its text, and knows the row that it was given in."""

    def __init__(self, value: Value, style: str, source_row: int) -> None:
        super().__init__(_text(value, style))
        self.setTextAlignment(_alignment(style))
        self.source_row = source_row
        self.rank = (value is not None, value or ("" if style == "s" else 0))

    def __lt__(self, other: QTableWidgetItem) -> bool:
        return isinstance(other, _Cell) and self.rank < other.rank


class ResultTable(QTableWidget):
    def __init__(self, formats: Mapping[str, str]) -> None:
        """Each heading's format: "s" for text, "" for six figures."""
        super().__init__()
        self._rows: Sequence[Sequence[Value]] = ()
        self._order: tuple[int | None, bool] = None, False
        self.set_columns(formats)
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
        copy.triggered.connect(lambda: self.copy())
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def set_columns(self, formats: Mapping[str, str], tips: Sequence[str] = ()) -> None:
        self._formats = dict(formats)
        self.setColumnCount(len(formats))
        self.setHorizontalHeaderLabels(list(formats))
        for column, style in enumerate(formats.values()):
            if (heading := self.horizontalHeaderItem(column)) is not None:
                heading.setTextAlignment(_alignment(style))
                heading.setToolTip(tips[column] if tips else "")

    def allow_sorting(self) -> None:
        """By a click on a heading, the largest first."""
        header = self.horizontalHeader()
        header.setSectionsClickable(True)
        header.sectionClicked.connect(self._sort_by)

    def _sort_by(self, column: int) -> None:
        falling = not self._order[1] if self._order[0] == column else column > 0
        self._order = column, falling
        self._sort()

    def _sort(self) -> None:
        column, falling = self._order
        if column is None or column >= self.columnCount():
            return
        self.sortItems(column, Qt.SortOrder.DescendingOrder if falling else Qt.SortOrder.AscendingOrder)
        for each, text in enumerate(self._formats):
            if (heading := self.horizontalHeaderItem(each)) is not None:
                heading.setText(f"{'▾' if falling else '▴'} {text}" if each == column else text)
        self._spread_columns()

    def source_row(self, row: int) -> int:
        """Where a row on show stood before any sorting."""
        cell = self.item(row, 0)
        return cell.source_row if isinstance(cell, _Cell) else row

    def show_rows(self, rows: Sequence[Sequence[Value]]) -> None:
        self._rows = rows
        self.setRowCount(0)
        self.setRowCount(len(rows))
        for row, values in enumerate(rows):
            for column, (value, style) in enumerate(zip(values, self._formats.values(), strict=True)):
                self.setItem(row, column, _Cell(value, style, row))
        self._sort()
        self._spread_columns()

    def _spread_columns(self) -> None:
        header, columns = self.horizontalHeader(), range(self.columnCount())
        widths = [max(self.sizeHintForColumn(column), header.sectionSizeHint(column)) for column in columns]
        spare = max(self.viewport().width() - sum(widths), 0) // max(len(widths), 1)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width + spare)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._spread_columns()

    def mark_row(self, row: int | None) -> None:
        """Select a row, by its place before any sorting, without saying so."""
        with QSignalBlocker(self):
            self.clearSelection()
            for shown in range(self.rowCount()):
                if self.source_row(shown) == row:
                    self.selectRow(shown)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self, caution: str = "") -> None:
        rows = [list(self._formats), *(self._rows[self.source_row(row)] for row in range(self.rowCount()))]
        QGuiApplication.clipboard().setText(delimited([[caution], *rows] if caution else rows, "\t"))


def _text(value: Value, style: str) -> str:
    if value is None:
        return "–"
    return figures(value) if isinstance(value, float) and not style else format(value, style)


def _alignment(style: str) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignVCenter | (Qt.AlignmentFlag.AlignLeft if style == "s" else Qt.AlignmentFlag.AlignRight)
