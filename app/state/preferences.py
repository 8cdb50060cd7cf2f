"""What the window remembers between runs."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QStandardPaths

from ...solvers.core.atomic import replacing
from ...solvers.core.errors import InputError

Value = TypeVar("Value")
_MOST_RECENT = 8


def home() -> Path:
    chosen = os.environ.get("MODESCOPE_HOME")
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    return Path(chosen) if chosen else Path(usual, "modescope")


def _everything() -> dict[str, object]:
    with suppress(OSError, ValueError):
        if isinstance(stored := json.loads((home() / "window.json").read_bytes()), dict):
            return stored
    return {}


def recall(name: str, default: Value) -> Value:
    value = _everything().get(name)
    return value if isinstance(value, type(default)) else default


def remember(name: str, value: object) -> None:
    """A folder that cannot be written costs the user a preference, which is not worth a message."""
    with suppress(OSError, InputError):
        home().mkdir(parents=True, exist_ok=True)
        with replacing(home() / "window.json") as scratch:
            scratch.write_text(json.dumps(_everything() | {name: value}, indent=1), encoding="utf-8")


def recent_files() -> list[Path]:
    return [Path(name) for name in recall("recent", list[object]()) if isinstance(name, str)]


def remember_file(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_files()])
    remember("recent", [str(path) for path in paths][:_MOST_RECENT])


def forget_file(path: Path) -> None:
    """Once it has gone."""
    if not path.exists() and path.absolute() in (paths := recent_files()):
        remember("recent", [str(other) for other in paths if other != path.absolute()])
