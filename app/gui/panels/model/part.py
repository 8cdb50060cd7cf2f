"""A part of the side bar. Each is defined beside its rows, and listed once in `sidebar`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...widgets.rows import Row
from .fields import Fields


def has_mesh(fields: Fields) -> bool:
    return fields.kind != "matrices"


def is_a_structure(fields: Fields) -> bool:
    return fields.kind not in ("matrices", "pde")


def always(fields: Fields) -> bool:
    return True


@dataclass(frozen=True)
class Part:
    title: str
    tables: tuple[str, ...]
    """The keys of the model file that it edits."""
    rows: Callable[[Fields], Iterator[Row]]
    summary: Callable[[Fields], str]
    applies: Callable[[Fields], bool] = has_mesh
    in_decks: bool = False
    """Whether a deck supplies these tables to a model that leaves them out."""
