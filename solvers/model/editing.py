"""Changing a model's text while keeping its comments and layout."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping, MutableSequence
from contextlib import suppress
from typing import Any

import numpy as np
import tomlkit

from ..core.errors import InputError
from .errors import KeyPath, spell
from .schema.response import ALTERNATIVES, SHARED_KEYS, TYPE_KEYS
from .schema.solve import LIMITS, TARGETS

# Lists that read best as [[name]] tables; every other table inside a list is written inline.
_TABLE_LISTS = {"sections", "supports", "masses", "springs", "dashpots", "absorbers", "rigid", "holes", "patches"}
_TABLE_LISTS |= {"beams", "ties", "lines"}
_INLINE_KEYS = {"on", "to", "function", "profile", "thickness", "half_sine"}


def edited(text: str, changes: Mapping[KeyPath, Any]) -> str:
    """Set each key path in turn. None removes it; an index one past the end of a list appends."""
    # Among dotted keys tomlkit may write a header that swallows the keys after it, so the result is read back.
    for inline in (False, True):
        document = tomlkit.parse(text)
        for keys, value in changes.items():
            try:
                _assign(document, keys, value, inline)
            except LookupError as error:
                raise InputError(f"{spell(keys)}: {error}. Check the key against the model file.") from None
        result = _spaced(tomlkit.dumps(document))
        with suppress(tomllib.TOMLDecodeError):
            if _meaning(tomllib.loads(result)) == _meaning(document.unwrap()):
                return result
    raise InputError("This change does not fit the way the model file is laid out. Make it in a text editor.")


def _meaning(value: Any) -> Any:
    """Without the empty tables and lists that tomlkit does not write, and with NaN equal to itself."""
    if isinstance(value, dict):
        return {key: kept for key, entry in value.items() if (kept := _meaning(entry))}
    return [_meaning(entry) for entry in value] if isinstance(value, list) else repr(value)


def _spaced(text: str) -> str:
    """tomlkit leaves no blank line between a table it adds and the header that follows."""
    if '"""' in text or "'''" in text:  # what looks like a header might be part of a long string
        return text
    return re.sub(r"(?m)^(\w.*\n)(?=\[\[?[A-Za-z][\w.-]*\]\]?$)", r"\1\n", text)


def as_text(tables: Mapping[str, Any]) -> str:
    """A whole model, given as plain dictionaries and lists."""
    return edited("", {(key,): value for key, value in tables.items()})


def with_solve_settings(text: str, settings: Mapping[str, Any]) -> str:
    """Override [solve]. A new target replaces the old, and a new method drops the old method's options."""
    old = tomlkit.parse(text).get("solve", {})
    stale: list[str] = []
    if any(settings.get(key) is not None for key in TARGETS):
        stale += [*TARGETS, "count"] if settings.get("near") is None else TARGETS
        stale += [key for key in LIMITS if key not in settings]
    if settings.get("method", old.get("method")) != old.get("method"):
        stale.append("options")
    changes: dict[KeyPath, Any] = {("solve", key): None for key in stale}
    for key, value in settings.items():
        if key == "options" and isinstance(value, Mapping):
            changes |= {("solve", key, name): option for name, option in value.items()}
        else:
            changes["solve", key] = value
    return edited(text, changes)


def with_response_settings(text: str, settings: Mapping[str, Any]) -> str:
    """Override [response]. A new type or a new excitation drops the keys that do not go with it."""
    old = tomlkit.parse(text).get("response", {})
    old = old if isinstance(old, Mapping) else {}
    kind = str(settings.get("type", old.get("type"))).lower()
    choices, kept = ALTERNATIVES.get(kind, {}), {*SHARED_KEYS, *TYPE_KEYS.get(kind, old)}
    for chosen in (key for key in choices if settings.get(key) is not None):
        kept -= {key for name, others in choices.items() for key in (name, *others)} - {chosen, *choices[chosen]}
        # A pressure does not inherit the place of a force.
        kept -= {"on"} if chosen not in old else set()
    stale = {key: None for key in old if key not in kept}
    return edited(text, {("response", key): value for key, value in (stale | dict(settings)).items()})


def _assign(container: Any, keys: KeyPath, value: Any, inline: bool) -> None:
    key, rest = keys[0], keys[1:]
    _check_fits(container, key, removing=value is None)
    exists = key < len(container) if isinstance(key, int) else key in container
    if value is None and not exists:
        return
    if exists and rest:
        _assign(container[key], rest, value, inline)
    elif value is None:
        del container[key]
    else:
        for inner in reversed(rest):
            value = [value] if isinstance(inner, int) else {inner: value}
        item = _item(value, key, inline or isinstance(container, tomlkit.items.Array | tomlkit.items.InlineTable))
        if isinstance(container, MutableSequence) and not exists:
            container.append(item)
        else:
            container[key] = item


def _check_fits(container: Any, key: str | int, *, removing: bool) -> None:
    if not isinstance(container, MutableSequence if isinstance(key, int) else MutableMapping):
        raise LookupError(f"it leads through a value that is not a {'list' if isinstance(key, int) else 'table'}")
    if isinstance(key, int) and key > len(container) and not removing:
        raise LookupError(f"the list has no entry {key + 1}, only {len(container)}")


def _item(value: Any, key: object, inline: bool) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    inline = inline or key in _INLINE_KEYS
    if isinstance(value, Mapping):
        table = tomlkit.inline_table() if inline else tomlkit.table(None)
        table.update({name: _item(entry, name, inline) for name, entry in value.items() if entry is not None})
        return table
    if isinstance(value, list | tuple):
        as_tables = not inline and key in _TABLE_LISTS and value and all(isinstance(v, Mapping) for v in value)
        entries = tomlkit.aot() if as_tables else tomlkit.array()
        entries.extend(_item(entry, None, not as_tables) for entry in value)
        return entries
    return value
