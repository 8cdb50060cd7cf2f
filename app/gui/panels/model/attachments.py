"""The form for the things fastened to the structure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from .....solvers.model import units
from .....solvers.model.schema.attachment import DOFS
from ....state.requests import PickKind
from ...widgets.rows import Keys, Link, MenuItem, Note, Row
from .fields import Fields
from .part import Part, is_a_structure
from .places import describe, first_point, item_heading, place_rows
from .supports import DIRECTIONS

_ATTACHMENT_PICKS: tuple[PickKind, ...] = ("node", "region", "edge")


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


def attachment_rows(fields: Fields) -> Iterator[Row]:
    for table in _ATTACHMENTS:
        yield from fields.each((table,), partial(_one_attachment, fields))
    if links := len(fields.listed(("rigid",))):
        yield Note(f"Rigid links: {links}. Edit ▸ Model as Text changes them.")
    menu: list[MenuItem | None] = [
        MenuItem(kind.noun, partial(_pick_attachment, fields, table)) for table, kind in _ATTACHMENTS.items()
    ]
    menu.append(None)
    for table, kind in _ATTACHMENTS.items():
        menu.append(MenuItem(f"{kind.noun} at a typed point", partial(_type_attachment, fields, table)))
    yield Link("Add a mass, spring or damper", menu=menu)


def attachment_summary(fields: Fields) -> str:
    counts = {table: len(fields.listed((table,))) for table in _ATTACHMENTS}
    named = [f"{n} {_ATTACHMENTS[table].noun.lower() if n == 1 else table}" for table, n in counts.items() if n]
    return ", ".join(named) or "none"


def _add_attachment(fields: Fields, table: str, on: Any) -> None:
    direction = {"dof": "ux"} if fields.kind.startswith("plane") and table != "masses" else {}
    fields.append((table,), {"on": on} | direction | _ATTACHMENTS[table].starts)


def _pick_attachment(fields: Fields, table: str) -> None:
    prompt = f"Click where the {_ATTACHMENTS[table].noun.lower()} goes"
    fields.session.request_pick("node", prompt, lambda picked: _add_attachment(fields, table, picked.on))


def _type_attachment(fields: Fields, table: str) -> None:
    _add_attachment(fields, table, {"near": first_point(fields)})


def _one_attachment(fields: Fields, keys: Keys) -> Iterator[Row]:
    kind, is_mass = _ATTACHMENTS[str(keys[0])], keys[0] == "masses"
    yield item_heading(fields, kind.noun, keys)
    yield from place_rows(fields, keys, _ATTACHMENT_PICKS, several=False)
    if (other_end := fields.get((*keys, "to"))) is not None:
        yield Note(f"Its other end is on {describe(other_end)}.", (*keys, "to"))
    options: dict[Any, str] = {None: "Every translation"} if is_mass else {}
    options.update(DIRECTIONS)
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


PART = Part("Attachments", (*_ATTACHMENTS, "rigid"), attachment_rows, attachment_summary, is_a_structure, in_decks=True)
