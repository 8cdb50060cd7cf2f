"""Turning a validation failure into one message with its file, line and key."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from pydantic import ValidationError

from ..core.errors import InputError
from .schema.base import suggestion

KeyPath: TypeAlias = tuple[str | int, ...]


class ModelError(InputError):
    """A fault in a model's text. Forms show `problem` beside the field at `keys`."""

    def __init__(self, where: str, keys: KeyPath, problem: str) -> None:
        super().__init__(f"{where}: {spell(keys)}: {problem}" if keys else f"{where}: {problem}")
        self.keys = keys
        self.problem = problem


def spell(keys: KeyPath) -> str:
    """Entries of a list are counted from 1, as a reader of the file counts them."""
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def explain(error: ValidationError, text: str, name: str) -> ModelError:
    fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    # Names in angle brackets are the tags of unions, not keys.
    located = [key for key in fault["loc"] if not (isinstance(key, str) and re.fullmatch("<.*>", key))]
    keys = (*located, *getattr(cause, "keys", ()))
    line = line_of(keys, text)
    return ModelError(f"{name}, line {line}" if line else name, keys, str(cause) if cause else _reword(fault))


def _reword(fault: Mapping[str, Any]) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "literal_error":
        choices = re.findall(r"[\w/-]+", context["expected"].replace(" or ", ", "))
        return f"{fault['input']!r} is not allowed. " + suggestion(str(fault["input"]), choices, "values")
    wordings = {
        "missing": "is missing. Add it.",
        "tuple_type": "must be a list in square brackets; a list of tables is written [[name]].",
        "model_type": "must be a table of keys and values.",
        "dict_type": "must be a table of keys and values.",
        "string_type": "must be text in quotes.",
        "string_too_short": "must not be empty.",
        "int_type": "must be a whole number, without quotes or a decimal point.",
        "bool_type": "must be true or false, without quotes.",
        "too_short": f"needs at least {context.get('min_length')} entries.",
        "too_long": f"takes at most {context.get('max_length')} entries.",
    }
    return wordings.get(fault["type"], f"{fault['msg']}.")


def line_of(keys: KeyPath, text: str) -> int | None:
    """The line that writes the longest leading part of `keys`."""
    shared = [(path[: len(keys)], number) for number, path in _key_paths(text)]
    matches = [(len(path), -number) for path, number in shared if path and keys[: len(path)] == path]
    return -max(matches)[1] if matches else None


def _key_paths(text: str) -> Iterator[tuple[int, KeyPath]]:
    table: KeyPath = ()
    entries: Counter[KeyPath] = Counter()
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"""\s*(\[\[?)([\w"'][^\],]*)\]\]?\s*(#.*)?$""", line):
            table = ()
            names = _dotted(header[2])
            for depth, name in enumerate(names, 1):
                table += (name,)
                entries[table] += header[1] == "[[" and depth == len(names)
                table += (entries[table] - 1,) if entries[table] else ()
            yield number, table
        elif assignment := re.match(r"([^=#\[{]+)=", line):
            yield number, table + _dotted(assignment[1])


def _dotted(key: str) -> KeyPath:
    return tuple(part.strip().strip("\"'") for part in key.split("."))
