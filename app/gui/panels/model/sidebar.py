"""The forms, one above another, each in a fold."""

from collections.abc import Iterator, Sequence
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from .....solvers.analysis.unit_conversion import deck_values
from .....solvers.io.formats import holds
from .....solvers.model.errors import ModelError
from ....state.messages import fault_in
from ....state.session import Session
from ...widgets.basics import STRETCH, down, scrolling
from ...widgets.fold import Fold
from ...widgets.form import row_at_fault
from ...widgets.rows import Keys, Note, Row
from . import (
    attachments,
    beams,
    defaults,
    fluid,
    general,
    geometry,
    loads,
    materials,
    matrices,
    mesh,
    response,
    sections,
    solve,
    supports,
    ties,
)
from .fields import Fields, spelled
from .part import Part

_LAYOUT_MILLISECONDS = 50


_PARTS = (
    general.PART,
    matrices.PART,
    geometry.PART,
    sections.PART,
    beams.PART,
    materials.PART,
    supports.PART,
    attachments.PART,
    ties.PART,
    loads.PART,
    fluid.PART,
    mesh.PART,
    solve.PART,
    response.PART,
)


class Folds(QWidget):
    """Only open folds are drawn. A fault opens the fold that it lies in."""

    def __init__(self, session: Session, parts: Sequence[Part]) -> None:
        super().__init__()
        self.fields = Fields(session, self, self.refresh, self.reveal)
        self.folds = {part: Fold(part.title, is_open=False) for part in parts}
        self.shows_fault = False
        self._area = scrolling(down(*self.folds.values(), STRETCH, spacing=1, margin=2))
        self.setLayout(down(self._area))
        for fold in self.folds.values():
            fold.header.clicked.connect(partial(self._follow_click, fold))
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 35))
        session.document.changed.connect(self._follow_edit)
        session.preview_changed.connect(self.refresh)
        session.palette_changed.connect(self.refresh)

    def open_only(self, *titles: str) -> None:
        self.fields.unfolded.clear()
        for part, fold in self.folds.items():
            fold.set_open(part.title in titles)
        self._area.verticalScrollBar().setValue(0)
        self._follow_edit()

    def reveal(self, keys: Keys) -> None:
        for part, fold in self.folds.items():
            if keys and keys[0] in part.tables and not fold.is_open:
                fold.set_open(True)
                self._bring_into_view(fold)
        self.refresh()

    def _follow_click(self, fold: Fold) -> None:
        self.refresh()
        if fold.is_open:
            self._bring_into_view(fold)

    def _bring_into_view(self, fold: Fold) -> None:
        """As much of it as fits, once it has been laid out."""

        def scroll() -> None:
            bar = self._area.verticalScrollBar()
            bottom = fold.geometry().bottom() - self._area.viewport().height()
            bar.setValue(min(fold.y(), max(bar.value(), bottom)))

        QTimer.singleShot(_LAYOUT_MILLISECONDS, self, scroll)

    def _follow_edit(self) -> None:
        error = self.fields.document.error
        self.reveal(error.keys if isinstance(error, ModelError) else ())

    def _fault(self) -> tuple[Keys, str] | None:
        """What is wrong with the model, or keeps it from being meshed, at the keys of the field to be marked."""
        fields = self.fields
        trouble = fields.document.error or fields.session.obstacle
        if trouble is None or (fault := fault_in(trouble)) is None:
            return None
        keys, problem = fault[0], "This is needed." if fault[1].startswith("is missing") else fault[1]
        # The schema blames the whole table for a key that it lacks, and counts places even if there is only one.
        table = keys[:-1] if keys[-1] == "on" and keys[0] == "sections" else keys
        if fields.last_typed[: len(table)] == table and fields.get(fields.last_typed) is None:
            return fields.last_typed, problem
        if len(keys) > 3 and keys[2] in ("on", "to") and not fields.listed(keys[:3]):
            return (*keys[:3], *keys[4:]), problem
        return keys, problem

    def refresh(self) -> None:
        fields, fault = self.fields, self._fault()
        self.shows_fault = False
        for part, fold in self.folds.items():
            applies = bool(fields.document.tables) and part.applies(fields)
            from_deck = applies and _comes_from_deck(fields, part)
            rows = list(_deck_rows(fields) if from_deck else part.rows(fields)) if applies and fold.is_open else []
            if part is solve.PART and 0 < len(fold.form.widgets) < len(rows):
                self._bring_into_view(fold)
            fold.form.show_rows(rows, fault)
            self.shows_fault |= fault is not None and row_at_fault(rows, fault[0]) is not None
            summary = "from the deck" if from_deck else part.summary(fields) if applies else ""
            fold.set_summary(summary, fault is not None and fault[0][0] in part.tables)
            fold.setVisible(applies)


def _comes_from_deck(fields: Fields, part: Part) -> bool:
    """Adding a support to such a model would replace all of the deck's, so they are copied in first."""
    table = fields.table(("geometry",))
    leans_on_deck = holds(spelled(table.get("file")), "deck") and table.get("mesh_only") is not True
    is_own = part is not materials.PART and all(key in fields.table(()) for key in part.tables)
    return leans_on_deck and part.in_decks and not is_own


def _deck_rows(fields: Fields) -> Iterator[Row]:
    def copy() -> None:
        fields.document.edit(deck_values(fields.table(()), fields.document.files))

    yield Note("This model takes what it leaves out from its deck.")
    yield fields.link("Copy the deck's values here", (), copy, icon="mdi6.content-copy")


class Sidebar(Folds):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _PARTS)
        session.opened.connect(self._shut_all)

    def _shut_all(self) -> None:
        self.fields.last_units.clear()
        self.fields.last_typed = ()
        for fold in self.folds.values():
            fold.set_open(False)

    def open_usual(self) -> None:
        """Long lists stay folded, so that the band is in sight. A new model begins with its shape."""
        fields, titles = self.fields, ["Matrices", "Solve"]
        if len(fields.listed(("sections",))) <= 1 and not fields.listed(("sections", 0, "layers")):
            titles.append("Sections")
        if len(fields.listed(("supports",))) <= 1:
            titles.append("Supports")
        if fields.table(("response",)):
            titles = ["Response"]
        if fields.document.name == defaults.UNTITLED:
            titles.append("Geometry")
        self.open_only(*titles)
