"""Turns a list of rows into widgets, keeping those whose rows are still there."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QEnterEvent
from PySide6.QtWidgets import QCheckBox, QToolButton, QWidget

from .basics import STRETCH, ElidedLabel, across, down, icon, label, literal, plain_tip, set_role, tool_button
from .inputs import DropDown, MenuButton, MenuField, UnitField
from .rows import Choice, Chooser, Embedded, Entry, Heading, Keys, Link, Note, Row, Switch

_LABEL_CHARACTERS = 13
_TOO_MANY_BESIDE_A_LABEL = 3  # each field would have room for its unit or its number, not both


class RowWidget(QWidget):
    """A label, its controls, and beneath them the fault if there is one."""

    def __init__(self, row: Row) -> None:
        super().__init__()
        self.row: Any = row
        self.controls: list[Any] = []
        self.fault = label(role="danger", wrap=True)
        self._line = across(spacing=4)
        self._remover: QToolButton | None = None
        self._column = down(self._line, self.fault, spacing=2)
        self.setLayout(self._column)
        self.build()
        for control in self.controls:
            control.setAccessibleName(row.label)

    def build(self) -> None:
        raise NotImplementedError

    def fill(self) -> None:
        """Show the row's value."""

    def add_labelled(self, *controls: QWidget) -> None:
        caption = ElidedLabel(self.row.label, "muted")
        caption.setFixedWidth(caption.fontMetrics().horizontalAdvance("n" * _LABEL_CHARACTERS) - 6)
        self._line.addWidget(caption)
        self.add(*controls)

    def add(self, *controls: QWidget) -> None:
        self.controls += controls
        for control in controls:
            self._line.addWidget(control, 1)

    def refresh(self, row: Row, fault: tuple[Keys, str] | None) -> None:
        self.row = row
        self.setToolTip(plain_tip(row.tip))
        self.fault.setText(fault[1][:1].upper() + fault[1][1:] if fault else "")
        self.fault.setVisible(fault is not None)
        if row.remove is not None and self._remover is None:
            self._remover = tool_button("mdi6.close", f"Remove {row.label}", lambda: self.row.remove())
            self._remover.setIcon(icon("mdi6.close", "muted"))
            self._remover.setIconSize(QSize(13, 13))
            self._remover.setFixedSize(self._remover.sizeHint())
            self._line.addWidget(self._remover)
        if self._remover is not None:
            self._remover.setVisible(row.remove is not None)
        self.fill()
        if isinstance(row, Entry):
            part = fault[0][len(row.keys) :] if fault and row.parts > 1 else ()
            for index, control in enumerate(self.controls):
                set_role(control, "faulty" if fault and part in ((), (index,)) else "")

    def enterEvent(self, event: QEnterEvent) -> None:
        if self.row.hover is not None:
            self.row.hover(True)

    def leaveEvent(self, event: QEvent) -> None:
        if self.row.hover is not None:
            self.row.hover(False)


class _EntryWidget(RowWidget):
    def build(self) -> None:
        fields = [UnitField() for _ in range(self.row.parts)]
        if len(fields) < _TOO_MANY_BESIDE_A_LABEL:
            self.add_labelled(*fields)
        else:
            self._line.addWidget(ElidedLabel(self.row.label, "muted"), 1)
            self._column.insertLayout(1, across(*fields, spacing=4))
            self.controls += fields
            self.setContentsMargins(0, 3, 0, 0)
        for index, control in enumerate(self.controls):
            control.committed.connect(partial(self._commit, index))

    def _commit(self, index: int, text: str) -> None:
        self.row.commit(index, text)

    def fill(self) -> None:
        for control, *shown in zip(self.controls, self.row.texts, self.row.units, self.row.hints, strict=True):
            control.show_value(*shown)


class _ChoiceWidget(RowWidget):
    def build(self) -> None:
        self.add_labelled(DropDown())
        self.controls[0].activated.connect(self._choose)

    def _choose(self, index: int) -> None:
        if (value := list(self.row.options)[index]) != self.row.value:
            self.row.commit(value)

    def fill(self) -> None:
        box, values, texts = self.controls[0], list(self.row.options), list(self.row.options.values())
        if texts != [box.itemText(index) for index in range(box.count())]:
            box.clear()
            box.addItems(texts)
        box.setPlaceholderText("Choose…" if self.row.value is None else str(self.row.value))
        box.setCurrentIndex(values.index(self.row.value) if self.row.value in values else -1)


class _SwitchWidget(RowWidget):
    def build(self) -> None:
        self.add(QCheckBox(literal(self.row.label)))
        self.controls[0].clicked.connect(lambda: self.row.commit(self.controls[0].isChecked()))

    def fill(self) -> None:
        self.controls[0].setChecked(self.row.value)


class _ChooserWidget(RowWidget):
    def build(self) -> None:
        self.add_labelled(MenuField())

    def fill(self) -> None:
        self.controls[0].caption, self.controls[0].items = self.row.text, self.row.menu
        self.controls[0].update()


class _LinkWidget(RowWidget):
    def build(self) -> None:
        link = MenuButton("link")
        link.setText(literal(self.row.label))
        link.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.controls.append(link)
        self._line.addLayout(across(link, STRETCH))

    def fill(self) -> None:
        self.controls[0].setIcon(icon(self.row.icon, "accent"))
        self.controls[0].setMinimumHeight(self.controls[0].sizeHint().height())
        self.controls[0].items = self.row.menu


class _HeadingWidget(RowWidget):
    def build(self) -> None:
        self.setContentsMargins(0, 5, 0, 0)
        self.add(ElidedLabel(self.row.label, "heading"))


class _NoteWidget(RowWidget):
    def build(self) -> None:
        self.add(label(self.row.label, self.row.role, wrap=True))


class _EmbeddedWidget(RowWidget):
    def build(self) -> None:
        self.add(self.row.make())

    def fill(self) -> None:
        self.row.update(self.controls[0])


_WIDGETS: dict[type[Row], type[RowWidget]] = {
    Entry: _EntryWidget,
    Choice: _ChoiceWidget,
    Switch: _SwitchWidget,
    Chooser: _ChooserWidget,
    Link: _LinkWidget,
    Heading: _HeadingWidget,
    Note: _NoteWidget,
    Embedded: _EmbeddedWidget,
}


def row_at_fault(rows: Sequence[Row], keys: Keys) -> Row | None:
    """The row that edits the longest leading part of `keys`."""
    owners = [row for row in rows if row.keys and keys[: len(row.keys)] == row.keys and not isinstance(row, Link)]
    return max(owners, key=lambda row: len(row.keys), default=None)


class Form(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.widgets: dict[Row, RowWidget] = {}
        self._column = down(spacing=4)
        self.setLayout(self._column)

    def show_rows(self, rows: Sequence[Row], fault: tuple[Keys, str] | None = None) -> None:
        rows = list(dict.fromkeys(rows))
        old, culprit = self.widgets, row_at_fault(rows, fault[0]) if fault else None
        rearranged = list(old) != rows
        self.widgets = {row: old.pop(row) if row in old else _WIDGETS[type(row)](row) for row in rows}
        for widget in old.values():
            _discard(widget)
            self._column.removeWidget(widget)
        for position, (row, widget) in enumerate(self.widgets.items()):
            if self._column.indexOf(widget) != position:
                self._column.insertWidget(position, widget)
            widget.refresh(row, fault if row is culprit else None)
            widget.show()
        if rearranged:
            for first, second in pairwise(self.controls()):
                QWidget.setTabOrder(first, second)

    def controls(self) -> list[QWidget]:
        every = [control for widget in self.widgets.values() for control in widget.controls]
        return [control for control in every if control.focusPolicy() != Qt.FocusPolicy.NoFocus]


def _discard(widget: RowWidget) -> None:
    # Half-typed text must not be committed to keys that now mean something else.
    for control in widget.controls:
        control.blockSignals(True)
        control.clearFocus()
    if widget.underMouse() and widget.row.hover is not None:
        widget.row.hover(False)
    widget.hide()
    widget.deleteLater()


def commit_typing(window: QWidget) -> None:
    """Take in what is being typed, before a command acts on the model."""
    if isinstance(focused := window.focusWidget(), UnitField):
        focused.commit()
