"""The forms for supports, and for the things fastened to the structure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from .....solvers.model import units
from .....solvers.model.schema.attachment import DOFS
from ....state.requests import PickKind
from ...widgets.rows import Chooser, Heading, Keys, Link, MenuItem, Note, Row
from .fields import Fields
from .places import describe, highlight, place_menu, place_row

_SUPPORTS = ("supports",)
_SUPPORT_PICKS: tuple[PickKind, ...] = ("edge", "node", "box")
_ATTACHMENT_PICKS: tuple[PickKind, ...] = ("node", "region", "edge")
_TYPES = {
    "clamped": "Clamped",
    "simply-supported": "Simply supported",
    "pinned": "Pinned",
    "symmetry": "Symmetry",
}
_DIRECTIONS = {dof: f"{'Along' if dof[0] == 'u' else 'About'} {dof[1]}" for dof in DOFS}


@dataclass(frozen=True)
class _Attachment:
    noun: str
    starts: dict[str, Any]


_ATTACHMENTS = {
    "masses": _Attachment("Mass", {"mass": "100 g"}),
    "springs": _Attachment("Spring", {"stiffness": "100 kN/m"}),
    "dashpots": _Attachment("Dashpot", {"damping": "20 N*s/m"}),
    "absorbers": _Attachment("Tuned absorber", {"mass": "100 g", "stiffness": "40 kN/m", "damping": "20 N*s/m"}),
}
# For a translation and for a rotation.
_DIMENSIONS = {
    "mass": (units.MASS, units.ROTARY_INERTIA),
    "stiffness": (units.FORCE_PER_LENGTH, units.MOMENT),
    "damping": (units.DAMPING, units.ROTARY_DAMPING),
}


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


def _heading(fields: Fields, noun: str, keys: Keys) -> Heading:
    hover = partial(highlight, fields, keys)
    return Heading(f"{noun} {int(keys[-1]) + 1}", keys, remove=fields.remover(keys), hover=hover)


def _one_support(fields: Fields, keys: Keys) -> Iterator[Row]:
    held = fields.listed((*keys, "dofs"))

    def retype(name: str) -> None:
        fields.document.edit(
            {(*keys, "type"): None if name == "dofs" else name, (*keys, "dofs"): ["uz"] if name == "dofs" else None}
        )

    def toggle(toggled: str) -> None:
        fields.put((*keys, "dofs"), [dof for dof in DOFS if (dof in held) != (dof == toggled)] or held)

    yield _heading(fields, "Support", keys)
    yield place_row(fields, keys, _SUPPORT_PICKS)
    name = fields.get((*keys, "type"), "dofs")
    options = types_for(fields) | ({} if _held_type(fields) == "fixed" else {"dofs": "Chosen directions"})
    yield fields.choice("Type", (*keys, "type"), options, value=shown_type(fields, name), commit=retype)
    if name == "dofs":
        menu = [MenuItem(f"{text} ({dof})", partial(toggle, dof), dof in held) for dof, text in _DIRECTIONS.items()]
        yield Chooser("Holds", (*keys, "dofs"), text=describe(held), menu=menu)


def attachment_rows(fields: Fields) -> Iterator[Row]:
    for table in _ATTACHMENTS:
        yield from fields.each((table,), partial(_one_attachment, fields))
    if links := len(fields.listed(("rigid",))):
        yield Note(f"Rigid links: {links}. Edit ▸ Model as Text changes them.")
    menu = [MenuItem(kind.noun, partial(_add_attachment, fields, table)) for table, kind in _ATTACHMENTS.items()]
    yield Link("Add a mass, spring or damper", menu=menu)


def attachment_summary(fields: Fields) -> str:
    counts = {table: len(fields.listed((table,))) for table in _ATTACHMENTS}
    named = [f"{n} {_ATTACHMENTS[table].noun.lower() if n == 1 else table}" for table, n in counts.items() if n]
    return ", ".join(named) or "none"


def _add_attachment(fields: Fields, table: str) -> None:
    kind = _ATTACHMENTS[table]
    direction = {"dof": "ux"} if fields.kind.startswith("plane") and table != "masses" else {}
    fields.session.request_pick(
        "node",
        f"Click where the {kind.noun.lower()} goes",
        lambda picked: fields.append((table,), {"on": picked.on} | direction | kind.starts),
    )


def _one_attachment(fields: Fields, keys: Keys) -> Iterator[Row]:
    kind, is_mass = _ATTACHMENTS[str(keys[0])], keys[0] == "masses"
    yield _heading(fields, kind.noun, keys)
    yield place_row(fields, keys, _ATTACHMENT_PICKS, several=False)
    if (other_end := fields.get((*keys, "to"))) is not None:
        yield Note(f"Its other end is on {describe(other_end)}.", (*keys, "to"))
    options: dict[Any, str] = {None: "Every translation"} if is_mass else {}
    options.update(_DIRECTIONS)
    yield fields.choice("Acts", (*keys, "dof"), options, None if is_mass else "uz")
    turns = fields.get((*keys, "dof")) in DOFS[3:]
    for key in kind.starts:
        tip = "The total, shared among the nodes chosen."
        yield fields.entry(key.capitalize(), (*keys, key), _DIMENSIONS[key][turns], tip=tip)
    if keys[0] == "absorbers" and fields.document.error is None and fields.document.model is not None:
        absorber = fields.document.model.spec.absorbers[int(keys[1])]
        hertz = math.sqrt(absorber.stiffness / absorber.mass) / math.tau
        ratio = absorber.damping / (2 * math.sqrt(absorber.stiffness * absorber.mass))
        yield Note(f"Tuned to {hertz:.4g} Hz, damping ratio {ratio:.1%}.", (*keys, "tuning"))
