"""Names as people type them: "Simply Supported" for "simply-supported", "Steel" for "steel"."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, Literal, get_args, get_origin

from .library import library
from .schema.base import Table


def with_usual_spelling(data: Any, key: str = "") -> Any:
    """Each value that is one of its key's choices, spelt as the schema does."""
    if isinstance(data, dict):
        return {name: with_usual_spelling(value, name) for name, value in data.items()}
    if isinstance(data, list):
        return [with_usual_spelling(value, key) for value in data] if key in _choices() or _has_tables(data) else data
    return _matched(data, _choices().get(key, ())) if isinstance(data, str) else data


def with_material_names(data: dict[str, Any]) -> dict[str, Any]:
    """The model's own materials come before the library's."""
    own = data["materials"] if isinstance(data.get("materials"), dict) else {}

    def renamed(table: Any) -> Any:
        if isinstance(table, list):
            return [renamed(each) for each in table]
        if not isinstance(table, dict):
            return table
        if isinstance(name := table.get("material"), str) and name not in own and name not in library():
            name = _matched(name, own)
            table = table | {"material": name if name in own else _matched(name, library())}
        return table | {"layers": renamed(table["layers"])} if "layers" in table else table

    return data | {key: renamed(data[key]) for key in ("sections", "beams") if key in data}


def _has_tables(values: list[Any]) -> bool:
    return bool(values) and isinstance(values[0], dict)


def _matched(word: str, known: Iterable[str]) -> str:
    matches = [name for name in known if _plain(name) == _plain(word)]
    return matches[0] if len(matches) == 1 else word


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]+", "-", word.strip().casefold())


@cache
def _choices() -> dict[str, set[str]]:
    choices: defaultdict[str, set[str]] = defaultdict(set)
    tables = [Table]
    for table in tables:
        tables += table.__subclasses__()
        for key, field in table.model_fields.items():
            for word in _literals(field.annotation):
                choices[key].add(word)
    return dict(choices)


def _literals(annotation: Any) -> Iterator[str]:
    for argument in get_args(annotation):
        if get_origin(annotation) is not Literal:
            yield from _literals(argument)
        elif isinstance(argument, str):
            yield argument
