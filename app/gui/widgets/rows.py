"""The rows of a form, as plain data. Rows that compare equal share one widget, so focus survives an edit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from PySide6.QtWidgets import QWidget

Keys: TypeAlias = tuple[str | int, ...]
Command: TypeAlias = Callable[[], object]


@dataclass(frozen=True)
class Row:
    label: str
    keys: Keys = ()
    """What the row edits; a fault there is shown under it."""
    tip: str = field(default="", kw_only=True, compare=False)
    remove: Command | None = field(default=None, kw_only=True, compare=False)
    hover: Callable[[bool], object] | None = field(default=None, kw_only=True, compare=False)


@dataclass(frozen=True, kw_only=True)
class Entry(Row):
    """Text fields side by side. A field's unit stands in it, and holds until the user types another."""

    parts: int = 1
    texts: Sequence[str] = field(compare=False)
    units: Sequence[str] = field(compare=False)
    hints: Sequence[str] = field(compare=False)
    commit: Callable[[int, str], object] = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Choice(Row):
    options: Mapping[Any, str] = field(compare=False)
    value: Any = field(compare=False)
    commit: Callable[[Any], object] = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Switch(Row):
    value: bool = field(compare=False)
    commit: Callable[[bool], object] = field(compare=False)


@dataclass(frozen=True)
class MenuItem:
    label: str
    command: Command
    checked: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Chooser(Row):
    """A field that opens a menu, in which None is a separator. A menu of one item is carried out at once."""

    text: str = field(compare=False)
    menu: Sequence[MenuItem | None] = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Link(Row):
    """Such as "Add a hole"."""

    icon: str = field(default="mdi6.plus", compare=False)
    menu: Sequence[MenuItem | None] = field(compare=False)


@dataclass(frozen=True)
class Heading(Row):
    """Opens one item of a list."""


@dataclass(frozen=True, kw_only=True)
class Note(Row):
    role: str = "muted"


@dataclass(frozen=True, kw_only=True)
class Embedded(Row):
    make: Callable[[], QWidget] = field(compare=False)
    update: Callable[[Any], object] = field(compare=False)
