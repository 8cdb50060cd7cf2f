"""The form for ties, which glue together parts whose meshes need not match."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.model import units
from ....state.requests import PickKind
from ...widgets.rows import Keys, Link, Note, Row
from .fields import Fields
from .part import Part, is_a_structure
from .places import item_heading, place_menu, place_rows

_TIES = ("ties",)
_PICKS: tuple[PickKind, ...] = ("edge", "region", "box")


def tie_rows(fields: Fields) -> Iterator[Row]:
    def add(on: Any) -> None:
        fields.append(_TIES, {"on": on})
        fields.session.noticed.emit("Now choose what it is tied to")

    yield from fields.each(_TIES, partial(_one_tie, fields))
    for table in ("couplings", "equations"):
        if count := len(fields.listed((table,))):
            yield Note(f"{table.capitalize()}: {count:,}. Edit ▸ Model as Text changes them.")
    yield Link("Add a tie", menu=place_menu(fields, _PICKS, add), tip="Choose the edge or surface with the finer mesh.")


def _one_tie(fields: Fields, keys: Keys) -> Iterator[Row]:
    yield item_heading(fields, "Tie", keys)
    yield from place_rows(fields, keys, _PICKS)
    yield from place_rows(fields, keys, _PICKS, key="to")
    yield fields.entry("Widest gap", (*keys, "tolerance"), units.LENGTH, "automatic", usual="mm")


def tie_summary(fields: Fields) -> str:
    count = len(fields.listed(_TIES))
    return {0: "none", 1: "1 tie"}.get(count, f"{count:,} ties")


def _applies(fields: Fields) -> bool:
    """A built-in shape is all of one piece."""
    return is_a_structure(fields) and ("file" in fields.table(("geometry",)) or bool(fields.listed(_TIES)))


PART = Part("Ties", _TIES, tie_rows, tie_summary, _applies, in_decks=True)
