"""The built-in materials."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ... import resources


@cache
def library() -> dict[str, dict[str, Any]]:
    """Name to material table, as a user would write it: every quantity carries its unit."""
    return tomllib.loads(Path(resources.__file__).with_name("materials.toml").read_text(encoding="utf-8"))


def with_library_materials(data: dict[str, Any]) -> dict[str, Any]:
    """Add the library materials that the model names. A table that holds only damping adds it to its namesake."""
    own = data.get("materials", {})
    if not isinstance(own, dict):
        return data
    added = {}
    for name in sorted((_names_used(data.get("sections")) | _names_used(data.get("beams"))) & library().keys()):
        table = own.get(name, {})
        if isinstance(table, dict) and table.keys() <= {"damping"}:
            added[name] = library()[name] | table
    return {**data, "materials": own | added} if added else data


def _names_used(tables: object) -> set[str]:
    """The tables are not validated yet, so anything may be anywhere."""
    names = set()
    for table in tables if isinstance(tables, list) else ():
        if isinstance(table, dict):
            names |= {str(table.get("material"))} | _names_used(table.get("layers"))
    return names
