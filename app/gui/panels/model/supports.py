"""The form for supports."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.model.schema.attachment import DOFS
from ....state.requests import PickKind
from ...widgets.rows import Chooser, Keys, Link, MenuItem, Note, Row
from .fields import Fields
from .part import Part
from .places import describe, item_heading, place_menu, place_rows

_SUPPORTS = ("supports",)
_SUPPORT_PICKS: tuple[PickKind, ...] = ("edge", "node", "box")
_TYPES = {
    "clamped": "Clamped",
    "simply-supported": "Simply supported",
    "pinned": "Pinned",
    "symmetry": "Symmetry",
}
DIRECTIONS = {dof: f"{'Along' if dof[0] == 'u' else 'About'} {dof[1]}" for dof in DOFS}


def _held_type(fields: Fields) -> str:
    return "fixed" if fields.kind in ("membrane", "pde") else "clamped"


def types_for(fields: Fields) -> dict[str, str]:
    return {"fixed": "Fixed"} if _held_type(fields) == "fixed" else _TYPES


def shown_type(fields: Fields, name: Any) -> Any:
    return _held_type(fields) if name in ("fixed", "clamped") else name


def support_rows(fields: Fields) -> Iterator[Row]:
    yield from fields.each(_SUPPORTS, partial(_one_support, fields))
    if not fields.listed(_SUPPORTS):
        yield Note("None: the structure is free.")
    yield adding_row(fields)


def adding_row(fields: Fields) -> Link:
    menu = place_menu(
        fields, _SUPPORT_PICKS, lambda on: fields.append(_SUPPORTS, {"on": on, "type": _held_type(fields)})
    )
    return Link("Add a support", menu=menu)


def support_summary(fields: Fields) -> str:
    count = len(fields.listed(_SUPPORTS))
    if count != 1:
        return f"{count} supports" if count else "free"
    return str(fields.get((*_SUPPORTS, 0, "type"), "1 support")).replace("-", " ")


def _one_support(fields: Fields, keys: Keys) -> Iterator[Row]:
    held = fields.listed((*keys, "dofs"))

    def retype(name: str) -> None:
        fields.document.edit(
            {(*keys, "type"): None if name == "dofs" else name, (*keys, "dofs"): ["uz"] if name == "dofs" else None}
        )

    def toggle(toggled: str) -> None:
        fields.put((*keys, "dofs"), [dof for dof in DOFS if (dof in held) != (dof == toggled)] or held)

    yield item_heading(fields, "Support", keys)
    yield from place_rows(fields, keys, _SUPPORT_PICKS)
    name = fields.get((*keys, "type"), "dofs")
    options = types_for(fields) | ({} if _held_type(fields) == "fixed" else {"dofs": "Chosen directions"})
    yield fields.choice("Type", (*keys, "type"), options, value=shown_type(fields, name), commit=retype)
    if name == "dofs":
        menu = [MenuItem(f"{text} ({dof})", partial(toggle, dof), dof in held) for dof, text in DIRECTIONS.items()]
        yield Chooser("Holds", (*keys, "dofs"), text=describe(held), menu=menu)


PART = Part("Supports", _SUPPORTS, support_rows, support_summary, in_decks=True)
