"""The menu of a right click on the structure."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QWidget

from .....solvers.analysis.unit_conversion import deck_values
from .....solvers.core.arrays import Reals
from .....solvers.core.errors import InputError
from .....solvers.fem.elements.registry import default_family
from .....solvers.model import units
from ....scene.look import CellGroup
from ....scene.model_glyphs import ModelGlyphs, amount_text, selected
from ....scene.picking import Picker
from ....scene.visibility import part_with
from ....state.session import Session
from ...widgets.basics import literal
from .picking import Picking, places_of
from .state import ViewState

_SUPPORTS = {"clamped": "Clamped", "simply-supported": "Simply Supported", "pinned": "Pinned", "symmetry": "Symmetry"}
_REFINEMENTS = {1: "Half the Cell Size", 2: "A Quarter", 3: "An Eighth"}
_FIRST_MASS = "100 g"


def _add(menu: QMenu, words: str, slot: Callable[[], object]) -> None:
    menu.addAction(literal(words)).triggered.connect(lambda: slot())


class ContextMenu(QMenu):
    """It acts on the selection, or if there is none on what is under the pointer."""

    def __init__(self, session: Session, picking: Picking, pixel: Reals, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._state = session, ViewState.of(session)
        picker = picking.picker(pixel)
        glyphs = None if picker is None else picker.figure.glyphs
        if picker is not None and glyphs is not None:
            if session.pick is None:
                self._add_edits(picker, glyphs, pixel)
            if session.pick is None or session.pick.kind == "edge":
                self._add_holes(picker, glyphs, pixel, picking)
            self.addSeparator()
            self._add_parts(picker, glyphs, pixel)
        look = self._state.look
        if look.hidden or look.isolated:
            _add(self, "Show All", partial(self._state.dress, hidden=(), isolated=None))
        if self._state.probes:
            _add(self, "Clear Probes", partial(self._state.pin, ()))

    def _add_edits(self, picker: Picker, glyphs: ModelGlyphs, pixel: Reals) -> None:
        selection, under, node = self._state.selection, picker.anything_at(pixel), picker.at("node", pixel)
        if ons := selection or ([] if under is None else [under.on]):
            what = "the Selection" if selection else "This"
            supports = self.addMenu(f"Support {what}")
            kinds = {"fixed": "Fixed"} if default_family(glyphs.model.spec).is_scalar else _SUPPORTS
            for kind, words in kinds.items():
                _add(supports, words, partial(self._append, ("supports",), ons, type=kind))
            refine = self.addMenu(f"Refine the Mesh on {what}")
            for levels, words in _REFINEMENTS.items():
                _add(refine, words, partial(self._append, ("mesh", "refine"), ons, levels=levels))
        if node is not None:
            _add(self, "Add a Mass Here", partial(self._append, ("masses",), [node.on], mass=_FIRST_MASS))
        if selection:
            _add(self, "Add a Mass on the Selection", partial(self._append, ("masses",), ons, mass=_FIRST_MASS))

    def _add_holes(self, picker: Picker, glyphs: ModelGlyphs, pixel: Reals, picking: Picking) -> None:
        if (found := picker.holes_like(pixel)) is not None:
            diameter, ons = found
            use = self._state.select if self._session.pick is None else picking.answer
            size = amount_text(diameter, units.LENGTH, glyphs.model.units)
            _add(self, f"Select All Holes of This Diameter ({size})", partial(use, ons))

    def _add_parts(self, picker: Picker, glyphs: ModelGlyphs, pixel: Reals) -> None:
        places, under = places_of(self._state.selection), picker.cell_at(pixel)
        chosen, look = selected(glyphs.site.mesh, places), self._state.look
        part = CellGroup("the Selection", places) if chosen and len(chosen.cells) else None
        if (part := part or (None if under is None else part_with(under[1], glyphs))) is not None:
            name = part.name if part.name == "the Selection" else f"“{part.name}”" if part.body is None else "This Body"
            _add(self, f"Hide {name}", partial(self._show, hidden=(*look.hidden, part)))
            _add(self, f"Isolate {name}", partial(self._show, isolated=part))

    def _show(self, **changes: Any) -> None:
        self._state.select([])
        self._state.dress(**changes)

    def _append(self, keys: tuple[str, ...], ons: list[Any], **values: Any) -> None:
        document, table = self._session.document, {"on": ons[0] if len(ons) == 1 else ons, **values}
        self._state.select([])
        try:
            given = document.model is not None and bool(getattr(document.model.spec, keys[-1], None))
            if given and document.get(keys) is None:
                # The deck supplies these, and a table in the model would replace them all.
                document.edit(deck_values(document.tables or {}, document.files))
                self._session.noticed.emit("The deck's values were copied into the model, so that it keeps them.")
            count = len(document.get(keys, []))
            document.edit({(*keys, count): table} if count else {keys: [table]})
        except InputError as error:
            self._session.failed.emit(str(error))
