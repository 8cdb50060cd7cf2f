"""Abaqus, CalculiX and Nastran decks, read into a mesh and the tables of a model file."""

import threading
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.files import Files
from .formats import GEOMETRY, format_by_content, format_of, holds
from .reading_process import parsed

# As many as one message can carry and still be read.
_REASONS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Deck:
    mesh: Mesh
    """In the deck's own lengths. Its warnings are what the reader had to assume or change."""
    tables: dict[str, Any]
    """Tables in the model file's schema: kind, units, materials, sections, supports and so on."""
    read: tuple[str, ...]
    """What was taken from the deck, as lines for people."""
    unused: tuple[str, ...]
    """What has no bearing on the modes: loads, output requests."""
    unsupported: tuple[str, ...]
    """What would change the modes but cannot be modelled, each with its card, file and line."""
    units_warning: str | None = None
    """Set, and `tables` has no units, if they cannot be told. It applies until the model states them."""


_lock = threading.Lock()
_latest: dict[str, tuple[Mapping[str, bytes], Deck]] = {}


def is_deck(files: Files, name: str) -> bool:
    """By its suffix; or, where that is no model's or geometry's, by its content."""
    if holds(name, "model", "study", "script", "deck", *GEOMETRY):
        return holds(name, "deck")
    try:
        return format_by_content(files.read(name), "deck") is not None
    except InputError:
        return False


def read_deck(files: Files, name: str) -> Deck:
    """The last deck is parsed again only if one of its files has changed."""
    with _lock:
        if name not in _latest or not files.still_hold(_latest[name][0]):
            _latest.clear()
            _latest[name] = parsed(len(files.read(name)), _parse, files, name)
            for included in _latest[name][0]:
                files.read(included)  # so that a study packs it, even if only a child process has read it
        deck = _latest[name][1]
    return replace(deck, tables=deepcopy(deck.tables))


def _parse(files: Files, name: str) -> tuple[Mapping[str, bytes], Deck]:
    from .translation.import_log import ImportLog
    from .translation.lines import Source
    from .translation.translate import translate

    dialect = format_by_content(files.read(name), "deck") or format_of(name, "deck")
    assert dialect is not None
    source, log = Source(files, name), ImportLog()
    try:
        data = dialect.load()(source, log)
        mesh, tables, units_warning = translate(name, data, log)
    except InputError as error:
        # What was passed over, such as generated nodes, is often the true cause.
        if not log.unsupported:
            raise
        raise InputError(" ".join([str(error), *log.unsupported[:_REASONS_SHOWN]])) from None
    return source.contents, Deck(mesh, tables, tuple(log.read), log.unused, log.unsupported, units_warning)
