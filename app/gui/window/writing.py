"""Writing a model file that still finds its other files, wherever it is put."""

import os
import posixpath
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ....solvers.core.atomic import check_writable, replacing
from ....solvers.core.errors import InputError
from ....solvers.io.model_file import parse_model
from ....solvers.model.editing import edited
from ....solvers.model.errors import KeyPath
from ....solvers.model.files import Files, FolderFiles, PackedFiles
from ....solvers.model.model import Model
from ...state.document import Document

_FILE_KEYS = {"file", "matrix"}


def write_model(document: Document, path: Path) -> tuple[Files, Model | None]:
    """Gives the place that the document's file names are relative to from now on.

    With it comes the model as written, if that had to name its files differently.
    """
    check_writable(path)
    references = dict(_references(document.tables or {}))
    text, moved = document.text, None
    if references:
        rename = _renamer(document, path)
        text = edited(text, {keys: new for keys, old in references.items() if (new := rename(old)) != old})
        if text != document.text:
            with suppress(InputError):
                packed = {rename(name): data for name, data in document.files.packed().items()}
                moved = parse_model(text, path.name, PackedFiles(packed))
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
    is_there = isinstance(document.files, FolderFiles) and document.files.folder == path.parent
    return document.files if references or is_there else FolderFiles(path.parent), moved


def _references(value: Any, keys: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _references(entry, (*keys, key))
    elif isinstance(value, str) and (keys[-1] in _FILE_KEYS or keys[:-1] == ("matrices",)):
        yield keys, value


def _renamer(document: Document, path: Path) -> Callable[[str], str]:
    if isinstance(files := document.files, FolderFiles):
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
