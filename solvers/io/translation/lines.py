"""The numbered lines of a deck and its includes, and the numbers written on them."""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...core.errors import InputError
from ...model.files import Files, decode

# Every line is held as a Python object: this many take several gigabytes.
MAX_LINES = 30_000_000
# These three stop includes that multiply one another, and lie far above what real decks need.
MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 10_000
MAX_REPEATED_BYTES = 16 * 1024**2
# Past any quantity in any units, and products of several such numbers still do not overflow.
_LARGEST_REAL = 1e40
# Fortran's forms: 1.D-3, and 2.9+7 with no letter at all.
_REAL = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d+))?", re.ASCII)
_INTEGER = re.compile(r"[-+]?\d{1,12}", re.ASCII)


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= 40 else f"'{text[:40]}…'"


def is_integer(text: str) -> bool:
    return _INTEGER.fullmatch(text) is not None


def as_real(text: str) -> float | None:
    match = _REAL.fullmatch(text)
    value = None if match is None else float(f"{match[1]}e{match[2] or match[3] or 0}")
    if value is None or abs(value) > _LARGEST_REAL:
        return None
    return value if abs(value) > 1 / _LARGEST_REAL else 0.0


class Line(NamedTuple):
    text: str
    file: str
    number: int

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def real(self, text: str, what: str) -> float:
        value = as_real(text)
        if value is None:
            raise self._misread(text, what, "a number")
        return value

    def integer(self, text: str, what: str) -> int:
        if not is_integer(text):
            raise self._misread(text, what, "a whole number")
        return int(text)

    def _misread(self, text: str, what: str, expected: str) -> InputError:
        if not text:
            return self.error(f"{what} is missing. Add it.")
        return self.error(f"{what} must be {expected}, not {quoted(text)}. Check the fields of this line.")


class Source:
    """Reads one deck's files, and remembers them."""

    def __init__(self, files: Files, name: str) -> None:
        self.name = name
        self.contents: dict[str, bytes] = {}
        self._files = files
        self._open: list[str] = []
        self._includes = self._repeated = self._line_count = 0

    def main_bytes(self) -> bytes:
        return self._files.read(self.name)

    def has(self, line: Line, written: str) -> bool:
        try:
            return bool(self._find(line, written.replace("\\", "/")))
        except InputError:
            return False

    def main(self) -> Iterator[Line]:
        data = self.main_bytes()
        if not data or data.isspace():
            raise InputError(f"{self.name} is empty. Write the deck again.")
        return self._lines(self.name, data)

    def include(self, line: Line, written: str) -> Iterator[Line]:
        self._includes += 1
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise line.error(f"includes are nested more than {MAX_INCLUDE_DEPTH} deep. Join some of the files.")
        name, data = self._find(line, written.replace("\\", "/"))
        if name in map(posixpath.normpath, self._open):
            raise line.error(f"{name} includes itself, directly or through other files. Remove this line.")
        self._repeated += len(data) if name in self.contents else 0
        if self._includes > MAX_INCLUDES or self._repeated > MAX_REPEATED_BYTES:
            raise line.error("the deck includes too many files, or the same ones too often. Join them into one.")
        return self._lines(name, data)

    def _find(self, line: Line, written: str) -> tuple[str, bytes]:
        """Solvers look where they were started, which is beside the main deck; some also beside the including file."""
        folders = (posixpath.dirname(name.replace("\\", "/")) for name in (self.name, line.file))
        failures = []
        for name in dict.fromkeys(posixpath.normpath(posixpath.join(folder, written)) for folder in folders):
            try:
                return name, self._files.read(name)
            except InputError as error:
                failures.append(error)
        raise line.error(f"cannot include {quoted(written)}: {failures[0]}")

    def _lines(self, name: str, data: bytes) -> Iterator[Line]:
        self.contents[name] = data
        whole = decode(data, name).replace("\xa0", " ").replace("\ufeff", "")
        self._line_count += whole.count("\n")
        if self._line_count > MAX_LINES:
            raise InputError(f"{self.name} has more than the {MAX_LINES:,} lines a deck may have. Coarsen the mesh.")
        self._open.append(name)
        for number, text in enumerate(_split(whole), 1):
            yield Line(text, name, number)
        self._open.pop()


def _split(text: str) -> Iterator[str]:
    """Into lines, a megabyte at a time: splitting a large deck at once would freeze the window."""
    start = 0
    while (end := text.find("\n", start + 2**20)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")
