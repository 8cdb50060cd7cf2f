"""The form for ribs and beams."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from .....solvers.core.errors import InputError
from .....solvers.model import units
from .....solvers.model.schema.beam import PROFILE_KEYS
from ....state.requests import PickKind
from ...widgets.rows import Embedded, Keys, Link, Note, Row
from ..profile_sketch import SYMBOLS, ProfileSketch
from . import defaults, lines
from .fields import Fields, spelled
from .materials import material_row
from .part import Part
from .places import item_heading, place_menu, place_rows, uses_of_places

_BEAMS = ("beams",)
_PICKS: tuple[PickKind, ...] = ("edge",)
_SHAPES = {
    "rectangle": "Flat bar",
    "circle": "Round bar",
    "tube": "Round tube",
    "box": "Box tube",
    "I": "I-section",
    "T": "T-section",
    "L": "Angle (L)",
    "channel": "Channel",
    "Z": "Z-section",
    "hat": "Hat",
    "general": "Given properties",
}
_SIDES = {"below": "Below the skin", "above": "Above the skin", None: "Centred on the line"}
_PROPERTIES = {
    "area": ("Area", units.AREA, ""),
    "iyy": ("Iyy", units.SECOND_MOMENT, "Resists bending along the height, z."),
    "izz": ("Izz", units.SECOND_MOMENT, "Resists bending along the width, y."),
    "torsion": ("Torsion J", units.SECOND_MOMENT, "Saint-Venant's constant."),
}
_HEIGHT_OF_SPAN = 1 / 30


def beam_rows(fields: Fields) -> Iterator[Row]:
    yield from fields.each(_BEAMS, partial(_one_beam, fields))

    def on_new_line(points: lines.Points) -> None:
        _add(fields, *lines.new_line(fields, "rib", points))

    menu = [*lines.line_menu(fields, "rib", on_new_line), *place_menu(fields, _PICKS, lambda on: _add(fields, on, {}))]
    yield Link("Add a rib or beam", menu=[item for item in menu if item is None or item.label != "all"])


def beam_summary(fields: Fields) -> str:
    count = len(fields.listed(_BEAMS))
    return (
        f"{count:,} ribs" if count > 1 else _SHAPES.get(spelled(fields.get((*_BEAMS, 0, "profile", "shape"))), "none")
    )


def _add(fields: Fields, on: Any, changes: dict[Keys, Any]) -> None:
    """Like the last one, or else a flat bar of the skin's material."""
    count, material = len(fields.listed(_BEAMS)), fields.get(("sections", 0, "material"), "steel")
    first = {"material": material, "profile": defaults.profile("rectangle", _usual_height(fields))}
    first |= {} if fields.kind == "solid" else {"side": "below"}
    last = fields.table((*_BEAMS, count - 1)) if count else first
    beam = {"on": on} | {key: last[key] for key in ("element", "material", "profile", "side") if key in last}
    fields.document.edit(changes | ({(*_BEAMS, count): beam} if count else {_BEAMS: [beam]}))


def _usual_height(fields: Fields) -> float:
    return defaults.rounded(_HEIGHT_OF_SPAN * fields.mesh.span, digits=1) if fields.mesh else 1.0


def _remove(fields: Fields, keys: Keys) -> None:
    """With its line, unless something else stands on that."""
    on = fields.get((*keys, "on"))
    doomed, line = [keys], lines.line_named(fields, on)
    if line is not None and sum(on in places for _, places in uses_of_places(fields)) == 1:
        doomed.append(line)
    fields.document.edit({each[:-1] if len(fields.listed(each[:-1])) == 1 else each: None for each in doomed})


def _one_beam(fields: Fields, keys: Keys) -> Iterator[Row]:
    table, profile = fields.table(keys), (*keys, "profile")
    shape, is_rod = spelled(fields.get((*profile, "shape"))), table.get("element") == "rod"
    yield replace(item_heading(fields, "Rod" if is_rod else "Rib", keys), remove=partial(_remove, fields, keys))
    yield from place_rows(fields, keys, _PICKS)
    if (line := lines.line_named(fields, table.get("on"))) is not None:
        yield from lines.point_rows(fields, line)
    yield material_row(fields, (*keys, "material"))
    yield fields.choice("Profile", profile, _SHAPES, value=shape, commit=partial(_reshape, fields, keys))
    yield Embedded("Sketch", (*keys, "sketch"), make=ProfileSketch, update=partial(_sketch, fields, keys))
    for key in PROFILE_KEYS.get(shape, ())[: 1 if is_rod and shape == "general" else None]:
        label, dimension, tip = _PROPERTIES.get(key) or (f"{key.capitalize()} {SYMBOLS[key]}", units.LENGTH, "")
        yield fields.entry(label, (*profile, key), dimension, tip=tip)
    if shape == "hat":
        yield fields.entry(f"Crown {SYMBOLS['crown']}", (*profile, "crown"), units.LENGTH, "half of b")
    if is_rod:
        return
    if shape != "general" and "offset" not in table:
        yield fields.choice("Side", (*keys, "side"), _SIDES, tip="Above is along the skin's normal: +z, if it is flat.")
    if keys not in fields.unfolded and not {"up", "offset", "added_mass"} & table.keys():
        yield fields.fold("Direction, offset, added mass", keys)
        return
    tip = "The direction of the height. By default it is the skin's normal."
    yield fields.entry("Height along", (*keys, "up"), "", ("x", "y", "z"), tip=tip)
    if isinstance(fields.get((*keys, "offset", 0)), list):
        yield Note("Its offset differs from end to end. Edit ▸ Model as Text changes it.", (*keys, "offset"))
    elif "side" not in table:
        yield fields.entry("Offset of the centroid", (*keys, "offset"), units.LENGTH, ("x", "y", "z"))
    yield fields.entry(
        "Added mass", (*keys, "added_mass"), units.LINE_DENSITY, "0", tip="Per length, such as a cable's."
    )


def _reshape(fields: Fields, keys: Keys, shape: str) -> None:
    """The height stays. A profile given by its properties has no foot to stand on."""
    old, height = fields.table((*keys, "profile")), _usual_height(fields)
    with suppress(InputError):
        height = fields.system.convert(old.get("height", old.get("radius")), units.LENGTH) * (1 + ("radius" in old))
    changes: dict[Keys, Any] = {(*keys, "profile"): defaults.profile(shape, height)}
    if shape == "general" and "side" in fields.table(keys):
        changes[*keys, "side"] = None
        fields.session.noticed.emit("The rib is now centred on its line: give it an offset to move it")
    fields.document.edit(changes)


def _sketch(fields: Fields, keys: Keys, sketch: ProfileSketch) -> None:
    """While the model has a fault, the last sound profile stays."""
    model, row = fields.document.model, int(keys[1])
    if model is not None and row < len(model.spec.beams):
        sketch.show_beam(model.spec.beams[row], fields.session.palette)


def _applies(fields: Fields) -> bool:
    return fields.kind in ("plate", "shell", "solid") or bool(fields.listed(_BEAMS))


PART = Part("Ribs and beams", _BEAMS, beam_rows, beam_summary, _applies, in_decks=True)
