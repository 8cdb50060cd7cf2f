"""The table of modes, whose selection is the session's."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtCore import QPersistentModelIndex as PersistentIndex
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QPalette, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from .....solvers.io.delimited import delimited
from .....solvers.results.columns import Column, comparison_columns, live_columns, study_columns, table_rows
from .....solvers.results.study import Mode
from ....state.session import Session

Role = Qt.ItemDataRole
_PADDING = 14
_SAMPLED_ROWS = 40
_SHARE_WORTH_SHOWING = 1.0  # percent of the mass, along an axis other than the main one
_ESSENTIAL = ("index", "overall", "frequency", "omega", "real", "imaginary", "damping", "change", "mesh_error")
_SHORT_HEADINGS = {
    "index": "#",
    "overall": "Overall\nno.",
    "change": "From last\nrun (%)",
    "previous_index": "Previous\nmode",
    "imaginary": "Imaginary\npart",
    "loss": "Loss\nfactor",
    "decay": "Decay\ntime (s)",
    "mesh_error": "Mesh\nerror (%)",
    "damping_error": "Damping\nerror (%)",
}


class ModeRows(QAbstractTableModel):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.columns: Sequence[Column] = ()
        self.modes: Sequence[Mode] = ()

    def show(self, columns: Sequence[Column], modes: Sequence[Mode]) -> None:
        """Modes that arrive are appended, so that a click or a scroll in progress is not lost."""
        if columns != self.columns or len(modes) < len(self.modes):
            self.beginResetModel()
            self.columns, self.modes = columns, modes
            self.endResetModel()
        elif len(modes) > len(self.modes):
            self.beginInsertRows(QModelIndex(), len(self.modes), len(modes) - 1)
            self.modes = modes
            self.endInsertRows()
        self.modes = modes

    def rowCount(self, parent: QModelIndex | PersistentIndex | None = None) -> int:
        return len(self.modes)

    def columnCount(self, parent: QModelIndex | PersistentIndex | None = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        column = self.columns[section]
        answers: dict[int, Any] = {
            Role.DisplayRole: heading_of(column),
            Role.ToolTipRole: column.tip,
            Role.TextAlignmentRole: _side(column) | Qt.AlignmentFlag.AlignTop,
        }
        return answers.get(role)

    def data(self, index: QModelIndex | PersistentIndex, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return _cell(self.columns[index.column()], self.modes[index.row()])
        if role == Role.TextAlignmentRole:
            return _side(self.columns[index.column()]) | Qt.AlignmentFlag.AlignVCenter
        if role != Role.ForegroundRole:
            return None
        mode, palette = self.modes[index.row()], self._session.palette
        if self._session.stale or mode.rigid:
            return QColor(palette.muted)
        return QColor(palette.danger if mode.unstable else palette.text)


def heading_of(column: Column) -> str:
    """The unit goes on a line of its own, to keep columns narrow."""
    return _indented(column, _SHORT_HEADINGS.get(column.key) or column.heading.replace(" (", "\n("))


def _cell(column: Column, mode: Mode) -> str:
    return _indented(column, column.text(mode))


def _indented(column: Column, text: str) -> str:
    """Words stand clear of the numbers to their left."""
    return text if column.numeric or not text else f"  {text}"


def _side(column: Column) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignRight if column.numeric else Qt.AlignmentFlag.AlignLeft


class _KeepTextColour(QStyledItemDelegate):
    """An unstable mode stays red, and an old one grey, when it is selected."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | PersistentIndex) -> None:
        super().initStyleOption(option, index)
        option.palette.setColor(QPalette.ColorRole.HighlightedText, index.data(Role.ForegroundRole))


class ModeTable(QTableView):
    """Shows the most useful columns that fit, and any that the user asks for."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows = ModeRows(session)
        self._chosen: dict[str, bool] = {}
        self._following = False
        self.setModel(self.rows)
        self.setItemDelegate(_KeepTextColour(self))
        self.setAccessibleName("Modes")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setMinimumSectionSize(20)
        header.setSectionsClickable(False)
        header.setHighlightSections(False)
        self.selectionModel().selectionChanged.connect(self._tell_session)
        session.modes_changed.connect(self._show_modes)
        session.partners_changed.connect(self._show_modes)
        session.selection_changed.connect(self._show_selection)
        session.stale_changed.connect(self.viewport().update)
        session.palette_changed.connect(self.viewport().update)
        self._show_modes()

    def _show_modes(self) -> None:
        session, results = self._session, self._session.results
        if session.study is not None:
            columns = study_columns(session.study)
            if session.partners is not None:
                columns[2:2] = comparison_columns(session.study, session.partners)
            columns.sort(key=lambda column: column.key not in ("index", "overall"))
        else:
            columns = [] if results is None else live_columns(results.axis, results.model.spec.vibrates)
            # Until the solve ends, a mode has an error bound in place of its residual.
            columns = [column for column in columns if column.key != "residual"]
        self._following = True
        self.rows.show(columns, session.modes)
        self._following = False
        self._fit_columns()
        self._show_selection()
        if session.study is not None and session.selected:
            self.scrollToTop()
            self.scrollTo(self.currentIndex())
        self.viewport().update()

    def _width(self, section: int) -> int:
        column, modes, metrics = self.rows.columns[section], self.rows.modes, self.fontMetrics()
        sampled = modes if column.key == "note" else [*modes[:: len(modes) // _SAMPLED_ROWS + 1], *modes[-1:]]
        cells = max(map(metrics.horizontalAdvance, {_cell(column, mode) for mode in sampled}), default=0)
        heading = self.horizontalHeader().fontMetrics().size(0, heading_of(column)).width()
        return max(cells, heading) + _PADDING if cells else 0

    def _by_importance(self) -> tuple[list[str], list[str]]:
        """The columns that are always shown, and those that are added in turn while there is room."""
        flexible = [mode for mode in self.rows.modes if not mode.rigid]
        moved = {
            column.key[-1]: round(sum(float(column.value(mode) or 0) for mode in flexible), 2)
            for column in self.rows.columns
            if column.key.startswith("share_")
        }
        # The axis along which the flexible modes move the most mass comes first; of equals, z.
        first = sorted(moved, key=lambda axis: (moved[axis], axis), reverse=True)
        axes = [axis for axis in first if axis == first[0] or moved[axis] >= _SHARE_WORTH_SHOWING]
        masses = [f"{kind}_{axis}" for axis in axes for kind in ("share", "total")]
        is_marked = any(mode.rigid or mode.unstable for mode in self.rows.modes)
        always = [*_ESSENTIAL, *masses[:1], *["note"] * is_marked]
        beside = ["dry", "unloaded", "previous", "note"]
        return always, [*beside, *masses[1:2], *masses[2::2], "loss", "decay", *masses[3::2], "residual"]

    def _fit_columns(self) -> None:
        keys = [column.key for column in self.rows.columns]
        widths = {key: self._width(section) for section, key in enumerate(keys)}
        always, further = self._by_importance()
        shown = {key for key in keys if self._chosen.get(key, key in always) and widths[key]}
        room = self.maximumViewportSize().width() - self.verticalScrollBar().sizeHint().width()
        room -= sum(widths[key] for key in shown)
        for key in further:
            if widths.get(key) and key not in self._chosen and key not in shown:
                if widths[key] > room:
                    break
                shown.add(key)
                room -= widths[key]
        spare = max(room, 0) // max(len(shown), 1)
        for section, key in enumerate(keys):
            self.setColumnHidden(section, key not in shown)
            self.setColumnWidth(section, widths[key] + spare)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def add_column_choices(self, menu: QMenu) -> None:
        for section, column in enumerate(self.rows.columns[1:], 1):
            action = menu.addAction(column.heading)
            action.setCheckable(True)
            action.setChecked(not self.isColumnHidden(section))
            action.triggered.connect(lambda checked, key=column.key: self._choose(self._chosen | {key: checked}))
        menu.addSeparator()
        menu.addAction("As many as fit", lambda: self._choose({})).setEnabled(bool(self._chosen))

    def _choose(self, chosen: dict[str, bool]) -> None:
        self._chosen = chosen
        self._fit_columns()

    def _selected(self) -> list[int]:
        selection = self.selectionModel().selection()
        ranges = map(selection.at, range(selection.count()))
        return sorted({row + 1 for part in ranges for row in range(part.top(), part.bottom() + 1)})

    def _tell_session(self) -> None:
        if not self._following:
            current = self.currentIndex().row() + 1
            self._session.select(sorted(self._selected(), key=lambda index: index == current))

    def _show_selection(self) -> None:
        selected, flags = self._session.selected, QItemSelectionModel.SelectionFlag
        if sorted(selected) == self._selected():
            return
        selection = QItemSelection()
        for index in selected:
            selection.select(self.rows.index(index - 1, 0), self.rows.index(index - 1, len(self.rows.columns) - 1))
        self._following = True
        self.selectionModel().select(selection, flags.ClearAndSelect)
        if selected:
            self.selectionModel().setCurrentIndex(self.rows.index(selected[-1] - 1, 0), flags.NoUpdate)
        self._following = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(self._selected())
        else:
            super().keyPressEvent(event)

    def copy(self, indices: Sequence[int] = ()) -> None:
        """Every column at full precision, of these modes or else of all."""
        modes = [self.rows.modes[index - 1] for index in indices] or self.rows.modes
        rows = table_rows(self.rows.columns, modes)
        if self._session.stale:
            rows.insert(0, ["Out of date: the model has changed since these modes were found."])
        QGuiApplication.clipboard().setText(delimited(rows, "\t"))
        self._session.noticed.emit(f"Copied {len(modes)} of {len(self.rows.modes)} rows: paste them into a spreadsheet")
