"""Naming a model's other files so that it still finds them, wherever it is saved."""

import os
import posixpath
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from ..core.atomic import replacing
from ..core.errors import InputError
from .editing import edited
from .errors import KeyPath
from .files import Files, FolderFiles
from .model import Model, parse_toml

_FILE_KEYS = {"file", "matrix", "psd", "spectrum"}


def save_model(model: Model, path: Path) -> None:
    rename, references = renamer(model.files, path), file_references(parse_toml(model.text, model.name))
    text = edited(model.text, {keys: new for keys, old in references if (new := rename(old)) != old})
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def file_references(value: Any, keys: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from file_references(entry, (*keys, key))
    elif isinstance(value, str) and (keys[-1] in _FILE_KEYS or keys[:-1] == ("matrices",)):
        yield keys, value


def renamer(files: Files, path: Path) -> Callable[[str], str]:
    """From a file's name to its name for a model saved at `path`."""
    if isinstance(files, FolderFiles):
        old, new = files.folder.resolve(), path.parent.resolve()
        return lambda name: name if old == new or Path(name).is_absolute() else _relative(old / _slashed(name), new)
    unpacked = _unpack(files.packed(), path)

    def rename(name: str) -> str:
        file, colon, variable = name.rpartition(":")
        return unpacked[file] + colon + variable if file in unpacked else unpacked.get(name, name)

    return rename


def _slashed(name: str) -> str:
    return name.replace("\\", "/")


def _relative(target: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()


def _unpack(contents: Mapping[str, bytes], path: Path) -> dict[str, str]:
    """Put a study's files in a folder beside the model. None lands outside it or on other data, whatever its name."""
    if not contents:
        return {}
    floor = "/" + "up/" * max(name.count("..") for name in contents)
    places = {name: posixpath.normpath(floor + _slashed(name).replace(":", "").lstrip("/")) for name in contents}
    root = posixpath.commonpath([posixpath.dirname(place) for place in places.values()])
    places = {name: posixpath.relpath(place, root) for name, place in places.items()}
    folders = (path.with_name(f"{path.stem}-files{number if number > 1 else ''}") for number in count(1))
    try:
        folder = next(each for each in folders if all(_may_hold(each / places[n], contents[n]) for n in contents))
        for name, data in contents.items():
            (folder / places[name]).parent.mkdir(parents=True, exist_ok=True)
            with replacing(folder / places[name]) as scratch:
                scratch.write_bytes(data)
    except OSError as error:
        raise InputError(
            f"Cannot put the study's files beside {path}: {error.strerror}. Choose another place."
        ) from None
    return {name: f"{folder.name}/{place}" for name, place in places.items()}


def _may_hold(path: Path, data: bytes) -> bool:
    return not path.exists() or (path.is_file() and path.read_bytes() == data)
