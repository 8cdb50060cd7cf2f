"""The first page: ways to begin on the left, the examples on the right."""

from functools import partial
from itertools import groupby

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QMenu, QWidget

from ....solvers.model.examples import PREFIX, examples
from ...state.preferences import recent_files
from ..widgets.basics import STRETCH, across, button, clear, down, frame, label, literal, scrolling
from .cards import Card

_GAP = 12
_SIDE_CHARACTERS = 32
_CARD_CHARACTERS = (19, 32)
_DROP = "Drop a file anywhere:\na model or study, an Abaqus or Nastran deck, a mesh, a DXF outline or a STEP surface"


class Gallery(QWidget):
    chosen = Signal(str)

    def __init__(self, new_menu: QMenu) -> None:
        super().__init__()
        self.cards = {name: Card(example) for name, example in examples().items()}
        for name, card in self.cards.items():
            card.clicked.connect(partial(self.chosen.emit, PREFIX + name))
        subjects = groupby(self.cards.values(), lambda card: card.example.subject)
        self._groups = [(label(subject, "title"), list(cards)) for subject, cards in subjects]
        self._grid, self._columns, self._recent = QGridLayout(), 0, down(spacing=0)
        self._grid.setSpacing(_GAP)
        self.new_button = button("New model…", role="primary", tip="Start from a shape")
        self.new_button.setMenu(new_menu)
        self.open_button = button("Open…", tip="A model, study, deck, mesh or outline")
        self._side = self._make_side()
        page = down(across(self._grid, STRETCH), STRETCH)
        self.setLayout(across(self._side, scrolling(page), spacing=2 * _GAP))
        self.setContentsMargins(_GAP, 6, 0, 0)

    def _make_side(self) -> QWidget:
        hint = label(_DROP, "muted", wrap=True)
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        words = label(
            "Every vibration mode in a band, with the count proved. Click an example to see it move.", "muted"
        )
        words.setWordWrap(True)
        buttons = across(self.new_button, self.open_button, spacing=8)
        drop = frame("drop", down(hint, margin=16))
        side = frame("clear", down(label("Modescope", "brand"), words, 10, buttons, 12, self._recent, STRETCH, drop, 8))
        side.setFixedWidth(self._characters(_SIDE_CHARACTERS))
        return side

    def _characters(self, count: int) -> int:
        return self.fontMetrics().horizontalAdvance("n" * count)

    def showEvent(self, event: QShowEvent) -> None:
        clear(self._recent)
        if paths := recent_files():
            self._recent.addWidget(label("Recent", "heading"))
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, self._side.width() - 20)
            self._recent.addWidget(button(literal(name), partial(self.chosen.emit, str(path)), "row", str(path)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - self._side.width() - 4 * _GAP
        narrowest, widest = map(self._characters, _CARD_CHARACTERS)
        columns = max(1, min(6, room // (narrowest + _GAP)))
        for card in self.cards.values():
            card.set_width(min(widest, room // columns - _GAP + _GAP // columns))
        if columns != self._columns:
            self._columns = columns
            self._place_groups()

    def _place_groups(self) -> None:
        """Subjects stand side by side while they fit."""
        row, column = 0, 0
        for heading, cards in self._groups:
            if column and column + len(cards) > self._columns:
                row, column = row + 2, 0
            self._grid.addWidget(heading, row, column, 1, min(len(cards), self._columns))
            for card in cards:
                if column == self._columns:
                    row, column = row + 1, 0
                self._grid.addWidget(card, row + 1, column)
                column += 1
