"""The import step: the few questions that turn a deck, a mesh or an outline into a model."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from .....solvers.io.formats import holds
from .....solvers.meshing.inspection import PartFacts
from .....solvers.model import units
from .....solvers.model.model import Model
from .....solvers.model.schema.selection import Place
from ....state.contents import Contents
from ....state.messages import fault_in, plain_message
from ....state.session import Session
from ...widgets.basics import STRETCH, across, button, down, label
from ...widgets.rows import Keys, Note, Row, Switch
from . import defaults, drawing, general, geometry, materials, sections, solve, supports
from .fields import Fields, spelled
from .part import Part
from .sidebar import Folds

_FILE_UNITS = ("geometry", "file_units")
_BODIES = ("geometry", "bodies")
_SYSTEMS = {"m": "m-kg-s", "cm": "m-kg-s", "mm": "mm-t-s", "um": "mm-t-s", "in": "in-lbf-s", "ft": "in-lbf-s"}
# A part that measures more than this is first offered in millimetres.
_MOST_METRES = 20
# Groups that are held move up to follow these, so that they are on show.
_FIRST_GROUPS = 8


def _is_deck(name: object) -> bool:
    return holds(spelled(name), "deck")


def first_answers(model: Model, contents: Contents) -> dict[Keys, Any]:
    """What the step opens with, for the user to confirm. A deck has its own answers."""
    if _is_deck(model.name):
        return {}
    unit = contents.unit or ("mm" if max(contents.size) > _MOST_METRES else "m")
    section = defaults.section(model.spec.kind)
    if contents.part is not None:
        section.pop("thickness", None)
    section |= {"thickness": _first_thickness(contents, unit)} if "thickness" in section else {}
    return _measured_in(unit) | {("sections",): [section]}


def _first_thickness(contents: Contents, unit: str) -> str:
    written = "in" if _SYSTEMS.get(unit) == "in-lbf-s" else "mm"
    span = max(contents.size) * units.si_factor(unit, units.LENGTH) / units.si_factor(written, units.LENGTH)
    return f"{defaults.rounded(span / 200, digits=1):g} {written}"


def _remeasure(contents: Contents, fields: Fields, unit: str) -> None:
    """A thickness that the user has not touched follows the size."""
    changes, thickness = _measured_in(unit), ("sections", 0, "thickness")
    if fields.get(thickness) == _first_thickness(contents, spelled(fields.get(_FILE_UNITS, "m"))):
        changes[thickness] = _first_thickness(contents, unit)
    fields.document.edit(changes)


def _measured_in(unit: str) -> dict[Keys, Any]:
    return {("units",): _SYSTEMS.get(unit, "m-kg-s"), _FILE_UNITS: unit}


def _file_rows(contents: Contents, fields: Fields) -> Iterator[Row]:
    if _is_deck(fields.get(("geometry", "file"))):
        unit, is_stated = fields.system.label(units.LENGTH), False
        yield fields.choice("Units", ("units",), general.UNIT_SYSTEMS, tip="The units that the deck was written in.")
    else:
        unit = spelled(fields.get(_FILE_UNITS))
        is_stated, options = unit == contents.unit, {unit: unit} | geometry.LENGTH_UNITS
        yield fields.choice("Lengths in", _FILE_UNITS, options, commit=partial(_remeasure, contents, fields))
    yield from drawing.drawing_rows(fields)
    taken = (drawing.chosen(fields) or (None, []))[1]
    sides = taken[0].size if len(taken) == 1 else contents.size
    size = " × ".join(f"{side:.4g}" for side in sides if side > 1e-9 * max(sides))
    if fields.get(("units",)) is None:
        yield Note(f"It measures {size}, and the deck does not say in what. Choose its units.", role="warning")
    else:
        yield Note(f"It measures {size} {unit}" + (", as the file says." if is_stated else ". Is that right?"), role="")
    yield general.kind_row(fields)
    if contents.part is not None:
        yield from _part_rows(contents.part, fields, unit)
    if contents.duplicate_nodes:
        is_merged = fields.get(("geometry", "merge_nodes")) is True
        words = f"{contents.duplicate_nodes:,} nodes lie on others. Left apart, they are a cut in the structure."
        yield Note(words, role="muted" if is_merged else "warning")
        yield geometry.merge_row(fields)
    if contents.unsupported:
        is_skipped = fields.get(("geometry", "skip_unsupported")) is True
        yield Note("Some cards cannot be modelled: see the list.", role="muted" if is_skipped else "warning")
        yield geometry.skip_row(fields)
    yield from _density_rows(contents, fields)


def _part_rows(part: PartFacts, fields: Fields, unit: str) -> Iterator[Row]:
    chosen = fields.listed(_BODIES) or [part.largest]
    if chosen == [part.largest] and part.objection:
        yield Note(f"It has no mid-surface, as {part.objection}. Continue to solve it as a solid.", role="warning")
    elif chosen == [part.largest] and fields.kind != "solid":
        words = f"Its walls are {part.thickness:g} {unit} thick, and its mid-surface holds {part.volume_share:.1%}"
        yield Note(f"{words} of its volume.", role="")
    if chosen == [part.largest] and part.doubt and not part.objection:
        yield Note(f"It {part.doubt}.", role="muted" if fields.kind == "solid" else "warning")
    if len(part.bodies) == 1:
        return

    def take(number: int, taken: bool) -> None:
        fields.put(_BODIES, sorted({*chosen, number} if taken else set(chosen) - {number}) or chosen)
        fields.redraw()

    def rows_of(keys: Keys) -> Iterator[Row]:
        number = int(keys[-1])
        words = part.bodies[number].partition(",")[0].capitalize().replace(" x ", " × ")
        yield Switch(words, keys, value=number in chosen, commit=partial(take, number))

    yield from fields.few(("bodies",), list(dict.fromkeys([part.largest, *part.bodies])), rows_of)
    if len(chosen) > 1:
        yield geometry.join_row(fields)


def _density_rows(contents: Contents, fields: Fields) -> Iterator[Row]:
    for name in contents.without_density:
        keys = ("materials", name, "density")
        if fields.table(keys[:-1]):
            role = "warning" if fields.get(keys) is None else "muted"
            yield Note(f"The deck gives no density for {name}.", role=role)
            yield fields.entry("Density", keys, units.DENSITY, "needed")


def _group_rows(contents: Contents, fields: Fields) -> Iterator[Row]:
    """One row for each named edge or set of nodes, while every support is on one such name."""
    names = ["boundary", *(name for name, sort in contents.groups.items() if sort != "cells")]
    if fields.mesh is not None and drawing.chosen(fields):
        names = ["boundary", *fields.mesh.edges]  # they follow the region that is chosen
    names.sort(key=lambda name: re.fullmatch(r"edge[\d_]+", name) is not None)
    tables = [fields.table(("supports", at)) for at in range(len(fields.listed(("supports",))))]
    by_name = all(table.get("on") in names and "type" in table for table in tables)
    # A part's faces and edges have only numbers, so they are chosen by clicking.
    if _is_deck(fields.get(("geometry", "file"))) or contents.part is not None or not by_name:
        yield from supports.support_rows(fields)
        return
    held = {table["on"]: table.get("type") for table in tables}
    options: dict[Any, str] = {None: "–"}
    options.update(supports.types_for(fields))

    def hold(name: str, way: str | None) -> None:
        ways = (held | {name: way}).items()
        fields.put(("supports",), [{"on": on, "type": each} for on, each in ways if each] or None)

    def rows_of(keys: Keys) -> Iterator[Row]:
        name = str(keys[-1])
        value = supports.shown_type(fields, held.get(name))
        hover = partial(_highlight_group, fields, name)
        yield fields.choice(name, keys, options, value=value, commit=partial(hold, name), tip=name, hover=hover)

    names = list(dict.fromkeys([*names[:_FIRST_GROUPS], *held, *names]))
    yield from fields.few(("groups",), names, rows_of)
    yield supports.adding_row(fields)


def _highlight_group(fields: Fields, name: str, on: bool) -> None:
    fields.session.highlight((Place(name=name),) if on else ())


class ImportForm(QWidget):
    def __init__(self, session: Session, contents: Contents) -> None:
        super().__init__()
        parts = (
            Part("File", ("kind", "units", "geometry"), partial(_file_rows, contents), general.general_summary),
            sections.PART,
            materials.PART,
            replace(supports.PART, rows=partial(_group_rows, contents)),
            solve.PART,
        )
        self.folds = Folds(session, parts)
        self.folds.open_only("File", *(() if _is_deck(session.document.name) else ("Sections", "Supports")))
        self._contents = contents
        self.save = button("Save as model…", tip="Write these answers as a model file")
        self.done = button("Continue", role="primary", tip="Go on to the workbench, where all of this can be changed")
        heading = down(label("Import", "title"), label(session.document.name, "muted", wrap=True), spacing=0, margin=9)
        self.question = label(role="warning", wrap=True)
        foot = down(self.question, across(self.save, STRETCH, self.done), margin=6)
        self.setLayout(layout := down(heading, self.folds, foot, spacing=0))
        layout.setStretch(1, 1)
        session.document.changed.connect(self._follow)
        session.preview_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        question = self.unanswered
        self.question.setText(question)
        self.question.setVisible(bool(question))
        self.done.setEnabled(not question)

    @property
    def unanswered(self) -> str:
        """The first thing that keeps the step from going on, or nothing."""
        fields, contents = self.folds.fields, self._contents
        if (error := fields.document.error) is not None:
            return "Correct the field that is marked in red." if self.folds.shows_fault else plain_message(error)
        if fields.get(("units",)) is None:
            return "Choose the units that the deck was written in."
        for name in contents.without_density:
            if fields.table(("materials", name)) and fields.get(("materials", name, "density")) is None:
                return f"Give the density of {name}."
        if contents.unsupported and fields.get(("geometry", "skip_unsupported")) is not True:
            first = contents.unsupported[0].rstrip(".")
            return f"Choose whether to go on without what cannot be modelled. The first: {first}."
        if (found := drawing.chosen(fields)) and not found[1]:
            return "Click the part in the drawing."
        if (obstacle := fields.session.obstacle) is not None and fault_in(obstacle):
            return plain_message(obstacle)
        return "" if fields.listed(("sections",)) or fields.listed(("beams",)) else "Add a section."
