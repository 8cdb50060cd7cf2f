"""Where a model's other files come from: its folder, or the copies packed in a study."""

import codecs
import re
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ..core.errors import InputError

# Files are read whole, and packed whole into a study.
MAX_FILE_BYTES = 2 * 1024**3
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


class Files(ABC):
    """Readers get every byte through here, so a study can carry all it needs and reach nothing else.

    Names are relative to the model file.
    """

    @abstractmethod
    def read(self, name: str) -> bytes: ...

    @abstractmethod
    def packed(self) -> Mapping[str, bytes]:
        """Every file read so far, as it was when last read."""

    def still_hold(self, contents: Mapping[str, bytes]) -> bool:
        """Whether each of these files can be read and is unchanged."""
        try:
            return all(self.read(name) == data for name, data in contents.items())
        except InputError:
            return False

    def text(self, name: str) -> str:
        return decode(self.read(name), name)

    @contextmanager
    def local(self, name: str) -> Iterator[Path]:
        """A private copy with a plain name and a lower-case suffix, for libraries that want a path."""
        with tempfile.TemporaryDirectory(prefix="modescope-") as folder:
            path = Path(folder, "input" + suffix_of(name))
            path.write_bytes(self.read(name))
            yield path


class FolderFiles(Files):
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self._read: dict[str, bytes] = {}

    def read(self, name: str) -> bytes:
        self._read[name] = read_file(self.folder / name.replace("\\", "/"))
        return self._read[name]

    def packed(self) -> Mapping[str, bytes]:
        return dict(self._read)


class PackedFiles(Files):
    def __init__(self, contents: Mapping[str, bytes]) -> None:
        self._contents = contents

    def read(self, name: str) -> bytes:
        if name not in self._contents:
            raise InputError(
                f"'{name}' is not packed in this study, and a study never reads other files. "
                "Save the model as a .toml file beside it and open that."
            )
        return self._contents[name]

    def packed(self) -> Mapping[str, bytes]:
        return self._contents


def suffix_of(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).suffix.lower()


def read_file(path: Path) -> bytes:
    try:
        if not path.is_file():
            what = "is not an ordinary file" if path.exists() else "does not exist"
            raise InputError(f"{path} {what}. Check the name and its folder.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the {MAX_FILE_BYTES >> 30} GiB a file may be. Coarsen the model.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and its permissions.") from error


def read_model_text(path: Path) -> str:
    """A model's names are shown and its text is saved again, so a code page that would garble them is refused."""
    data = read_file(path)
    if _marked_encoding(data) is None:
        for number, line in enumerate(data.splitlines(), start=1):
            # Western words hardly ever have four accents in a row.
            if re.search(rb"[\x80-\xff]{4}", line) and line.decode(errors="ignore").encode() != line:
                raise InputError(
                    f"{path.name}, line {number}: the text is neither UTF-8 nor Western European, and its code page "
                    "cannot be told. Save the file as UTF-8."
                )
    return decode(data, path.name)


def decode(data: bytes, name: str) -> str:
    """Text as editors save it: UTF-8, -16 or -32, marked or not, else Windows-1252; any line ending."""
    try:
        text = data.decode(_marked_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        # Byte by byte, since a file edited in two programs may hold both.
        text = data.decode("utf-8", errors="surrogateescape").translate(_WESTERN)
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Unmarked UTF-16 shows itself by a zero in every other byte.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.4 * len(head):
            return encoding
    return None
