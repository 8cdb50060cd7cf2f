"""The forms, one above another, each in a fold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from .....solvers.io.formats import holds
from .....solvers.io.model_file import with_deck_tables
from .....solvers.model.errors import ModelError
from ....state.session import Session
from ...widgets.basics import STRETCH, down, scrolling
from ...widgets.fold import Fold
from ...widgets.form import row_at_fault
from ...widgets.rows import Keys, Note, Row
from . import defaults, geometry, materials, matrices, sections, solve, supports
from .fields import Fields, spelled

_LAYOUT_MILLISECONDS = 50


@dataclass(frozen=True)
class Part:
    title: str
    tables: tuple[str, ...]
    """The keys of the model file that it edits."""
    rows: Callable[[Fields], Iterator[Row]]
    summary: Callable[[Fields], str]
    applies: Callable[[str], bool] = lambda kind: kind != "matrices"


def _is_a_structure(kind: str) -> bool:
    return kind not in ("matrices", "pde")


def _always(kind: str) -> bool:
    return True


SECTIONS = Part("Sections", ("sections",), sections.section_rows, sections.section_summary)
MATERIALS = Part("Materials", ("materials",), materials.material_rows, materials.material_summary, _is_a_structure)
SUPPORTS = Part("Supports", ("supports",), supports.support_rows, supports.support_summary)
SOLVE = Part("Solve", ("solve",), solve.solve_rows, solve.solve_summary, _always)
_ATTACHED = ("masses", "springs", "dashpots", "absorbers", "rigid")
_PARTS = (
    Part("Model", ("title", "kind", "units"), geometry.general_rows, geometry.general_summary, _always),
    Part("Matrices", ("matrices",), matrices.matrix_rows, matrices.matrix_summary, "matrices".__eq__),
    Part("Geometry", ("geometry",), geometry.geometry_rows, geometry.geometry_summary),
    SECTIONS,
    MATERIALS,
    SUPPORTS,
    Part("Attachments", _ATTACHED, supports.attachment_rows, supports.attachment_summary, _is_a_structure),
    Part("Mesh", ("mesh",), geometry.mesh_rows, geometry.mesh_summary),
    SOLVE,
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

    def refresh(self) -> None:
        fields, error = self.fields, self.fields.document.error
        fault = (error.keys, error.problem) if isinstance(error, ModelError) and error.keys else None
        self.shows_fault = False
        for part, fold in self.folds.items():
            applies = bool(fields.document.tables) and part.applies(fields.kind)
            from_deck = applies and _comes_from_deck(fields, part)
            rows = list(_deck_rows(fields) if from_deck else part.rows(fields)) if applies and fold.is_open else []
            if part is SOLVE and 0 < len(fold.form.widgets) < len(rows):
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
    is_own = part is not MATERIALS and all(key in fields.table(()) for key in part.tables)
    return leans_on_deck and not is_own and part.title not in ("Model", "Geometry", "Mesh")


def _additions(merged: dict[str, Any], own: dict[str, Any], keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key, value in merged.items():
        if key not in own:
            yield (*keys, key), value
        elif isinstance(value, dict) and isinstance(own[key], dict):
            yield from _additions(value, own[key], (*keys, key))


def _deck_rows(fields: Fields) -> Iterator[Row]:
    def copy() -> None:
        own = fields.table(())
        merged = with_deck_tables(own, fields.document.files)
        fields.document.edit(dict(_additions(merged, own)) | {("geometry", "mesh_only"): True})

    yield Note("This model takes what it leaves out from its deck.")
    yield fields.link("Copy the deck's values here", (), copy, icon="mdi6.content-copy")


class Sidebar(Folds):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _PARTS)
        session.opened.connect(self._shut_all)

    def _shut_all(self) -> None:
        for fold in self.folds.values():
            fold.set_open(False)

    def open_usual(self) -> None:
        """Long lists stay folded, so that the band is in sight. A new model begins with its shape."""
        fields, titles = self.fields, ["Matrices", "Solve"]
        if len(fields.listed(("sections",))) <= 1 and not fields.listed(("sections", 0, "layers")):
            titles.append("Sections")
        if len(fields.listed(("supports",))) <= 1:
            titles.append("Supports")
        if fields.document.name == defaults.UNTITLED:
            titles.append("Geometry")
        self.open_only(*titles)
