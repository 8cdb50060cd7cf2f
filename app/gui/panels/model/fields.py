"""Rows that read and write a key of the document."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from .....solvers.core.errors import InputError
from .....solvers.mesh.mesh import Mesh
from .....solvers.model import units
from .....solvers.model.files import FolderFiles
from ....state.document import Document
from ....state.session import Session
from ...widgets.files import ask_open_path
from ...widgets.inputs import is_bare_number
from ...widgets.rows import Choice, Chooser, Command, Entry, Keys, Link, MenuItem, Row, Switch

_ITEMS_AT_FIRST = 12


def spelled(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def typed(text: str, unit: str = "") -> Any:
    """What to store for a field's text. Text that is no number is stored too, for the schema to judge."""
    if not is_bare_number(text):
        return text or None
    if unit:
        return f"{text} {unit}"
    with suppress(ValueError):
        return int(text)
    return float(text)


def typed_list(text: str) -> list[Any] | None:
    """A comma parts two values only before a space: "1,5" is refused as ambiguous, not read as two."""
    return [typed(part.strip()) for part in re.split(r";|,\s", text) if part.strip()] or None


def _split(
    value: Any, dimension: units.Dimension | str, text_of: Callable[[Any], str], also: Sequence[str]
) -> tuple[str, str]:
    """The number and its unit. A wrong unit stays in the text, where it can be typed over."""
    with suppress(InputError):
        number, unit = units.split_quantity(value, "")
        if unit and unit not in also and not _suits(unit, dimension):
            return str(value), ""
        return spelled(number if isinstance(value, str) else value), unit
    return text_of(value), ""


def _suits(unit: str, dimension: units.Dimension | str) -> bool:
    with suppress(InputError):
        return bool(unit and not isinstance(dimension, str) and units.si_factor(unit, dimension))
    return False


def _typeset(unit: str) -> str:
    return unit.replace("**", "^").replace("^2", "²").replace("^3", "³").replace("*", "·")


def unused_name(stem: str, taken: Sequence[object]) -> str:
    return next(name for number in range(1, len(taken) + 2) if (name := f"{stem}{number}") not in taken)


@dataclass
class Fields:
    session: Session
    parent: QWidget
    redraw: Command
    reveal: Callable[[Keys], object]
    """Open the form that edits these keys."""
    unfolded: set[Keys] = field(default_factory=set)
    last_units: dict[tuple[Keys, int], str] = field(default_factory=dict)
    """The unit that each field last showed beside a number. It outlives a typing error and an emptied field."""
    last_typed: Keys = ()

    @property
    def document(self) -> Document:
        return self.session.document

    @property
    def mesh(self) -> Mesh | None:
        return self.session.mesh

    @property
    def kind(self) -> str:
        model = self.document.model
        return str(self.document.get(("kind",), model.spec.kind if model else ""))

    @property
    def system(self) -> units.UnitSystem:
        model = self.document.model
        name = self.document.get(("units",), model.spec.units if model else "")
        return units.SYSTEMS.get(str(name), units.SYSTEMS["m-kg-s"])

    def get(self, keys: Keys, default: Any = None) -> Any:
        return self.document.get(keys, default)

    def table(self, keys: Keys) -> dict[str, Any]:
        value = self.get(keys)
        return value if isinstance(value, dict) else {}

    def listed(self, keys: Keys) -> list[Any]:
        value = self.get(keys)
        return value if isinstance(value, list) else []

    def put(self, keys: Keys, value: Any) -> None:
        self.document.edit({keys: value})

    def append(self, keys: Keys, item: Any) -> None:
        count = len(self.listed(keys))
        self.document.edit({(*keys, count): item} if count else {keys: [item]})

    def remover(self, keys: Keys) -> Command:
        """Removes an item, and with the last item its list."""
        return partial(self.put, keys[:-1] if len(self.listed(keys[:-1])) == 1 else keys, None)

    def each(self, keys: Keys, rows_of: Callable[[Keys], Iterator[Row]]) -> Iterator[Row]:
        return self.few(keys, range(len(self.listed(keys))), rows_of)

    def few(self, keys: Keys, items: Sequence[str | int], rows_of: Callable[[Keys], Iterator[Row]]) -> Iterator[Row]:
        """The rows of each item. A deck may bring thousands, so they are shown a few at a time."""
        shown = _ITEMS_AT_FIRST
        while (*keys, "more", shown) in self.unfolded:
            shown += _ITEMS_AT_FIRST
        for item in items[:shown]:
            yield from rows_of((*keys, item))
        if len(items) > shown:
            yield self.fold(f"{len(items) - shown} more", (*keys, "more", shown))

    def entry(
        self,
        label: str,
        keys: Keys,
        unit: units.Dimension | str = "",
        hint: str | tuple[str, ...] = "",
        *,
        usual: str = "",
        also: tuple[str, ...] = (),
        write: Callable[[Keys, Any], object] | None = None,
        given: Any = None,
        text_of: Callable[[Any], str] = spelled,
        **extras: Any,
    ) -> Entry:
        """A number, or a list of as many as there are hints. `usual` is the handier unit for an empty SI field.

        `also` holds units that this key takes though its dimension does not know them, such as rpm.
        """
        value, hints = self.get(keys, given), (hint,) if isinstance(hint, str) else hint
        stored = [value] if isinstance(hint, str) else list(value) if isinstance(value, list) else []
        stored = (stored + [None] * len(hints))[: len(hints)]
        texts, written = zip(*(_split(each, unit, text_of, also) for each in stored), strict=True)
        is_si = self.system is units.SYSTEMS["m-kg-s"]
        for at, text in enumerate(texts):
            if is_bare_number(text):
                self.last_units[keys, at] = written[at]
        own = [self.last_units.get((keys, at), usual if is_si else "") for at in range(len(hints))]
        # A key that has come to mean something else, as when a spring is made a rotational one, drops its unit.
        own = [each if each in also or _suits(each, unit) else "" for each in own]
        implied = unit if isinstance(unit, str) else self.system.label(unit)

        def commit(part: int, text: str) -> None:
            values = [typed(text, own[part]) if at == part else old for at, old in enumerate(stored)]
            whole = None if values.count(None) == len(values) else [0 if each is None else each for each in values]
            self.last_typed = keys
            (write or self.put)(keys, values[0] if isinstance(hint, str) else whole)

        shown = [_typeset(each) or implied for each in own]
        return Entry(label, keys, parts=len(hints), texts=texts, units=shown, hints=hints, commit=commit, **extras)

    def words(self, label: str, keys: Keys, text: str, commit: Callable[[str], object], **extras: Any) -> Entry:
        hint = extras.pop("hint", "")
        return Entry(label, keys, texts=[text], units=[""], hints=[hint], commit=lambda _, new: commit(new), **extras)

    def choice(self, label: str, keys: Keys, options: Mapping[Any, str], default: Any = None, **extras: Any) -> Choice:
        extras.setdefault("commit", partial(self.put, keys))
        extras.setdefault("value", self.get(keys, default))
        return Choice(label, keys, options=options, **extras)

    def switch(self, label: str, keys: Keys, tip: str = "") -> Switch:
        return Switch(label, keys, value=self.get(keys) is True, commit=lambda on: self.put(keys, on or None), tip=tip)

    def link(self, label: str, keys: Keys, command: Command, **extras: Any) -> Link:
        return Link(label, keys, menu=[MenuItem(label, command)], **extras)

    def fold(self, label: str, keys: Keys) -> Link:
        """Shows or hides the rows that depend on `keys in unfolded`."""

        def toggle() -> None:
            self.unfolded ^= {keys}
            self.redraw()

        return self.link(label, keys, toggle, icon="mdi6.chevron-" + ("down" if keys in self.unfolded else "right"))

    def file(self, label: str, keys: Keys, filters: str, *, optional: bool = False, tip: str = "") -> Chooser:
        menu = [MenuItem("Choose a file…", partial(self.choose_file, filters, partial(self.put, keys)))]
        remove = partial(self.put, keys, None) if optional and self.get(keys) is not None else None
        name = spelled(self.get(keys)).rpartition("/")[2] or ("Identity" if keys[-1] == "mass" else "None")
        return Chooser(label, keys, text=name, menu=menu, remove=remove, tip=tip or spelled(self.get(keys)))

    def choose_file(self, filters: str, use: Callable[[str], object]) -> None:
        if (path := ask_open_path(self.parent, "Choose a file", f"{filters};;All files (*)")) is None:
            return
        if isinstance(files := self.document.files, FolderFiles):
            with suppress(ValueError):  # on another drive
                path = Path(os.path.relpath(path.resolve(), files.folder.resolve()))
        use(path.as_posix())
