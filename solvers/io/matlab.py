"""Matrices in MATLAB's .mat files of versions 5 to 7. Read here because a damaged file can crash scipy's reader."""

import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from ..core.arrays import Array
from ..core.errors import InputError
from ..model.files import MAX_FILE_BYTES

_HEADER_BYTES = 128
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_COMPRESSED = 15
_SPARSE, _DENSE = 5, range(6, 16)
_COMPLEX = 0x800
# Enough of a variable to hold its class, size and name.
_HEADING_BYTES = 1024


def read_matlab(data: bytes, file: str, variable: str) -> Array | sparse.csc_array:
    """A file's only matrix need not be named. Damage raises whatever numpy or zlib does."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if order is None or data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{file} is not a MATLAB file of version 5, 6 or 7. Save it with save(..., '-v7').")
    stored = {}
    for element in _elements(memoryview(data)[_HEADER_BYTES:], order):
        parts = _parts(*element, order, _HEADING_BYTES)
        if (next(parts)[0] & 0xFF) in (_SPARSE, *_DENSE):
            _, title = islice(parts, 2)
            stored[title.tobytes().decode(errors="replace")] = element
    if not variable and len(stored) == 1:
        (variable,) = stored
    if variable not in stored:
        fault = f"has no matrix called '{variable}'" if variable else f"holds {len(stored)} matrices"
        names = ", ".join(title[:63] for title in list(stored)[:40] if title) or "(none)"
        raise InputError(f"{file} {fault}. Write {file}:Name, with one of: {names}.")
    return _matrix(list(_parts(*stored[variable], order, 2 * MAX_FILE_BYTES)))


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each has a type and a length, in two words or, if it is small, in the halves of one."""
    while len(data) >= 8:
        code, length = map(int, np.frombuffer(data, order + "u4", 2))
        if code >> 16:
            yield code & 0xFFFF, data[4 : 4 + min(code >> 16, 4)]
            length = 0
        else:
            yield code, data[8 : 8 + length]
        data = data[8 + length + (0 if code == _COMPRESSED else -length % 8) :]


def _parts(code: int, body: memoryview, order: str, at_most: int) -> Iterator[Array]:
    """A variable's flags, size and name, and then its numbers."""
    if code == _COMPRESSED:
        body = memoryview(zlib.decompressobj().decompress(body, at_most))[8:]
    return (np.frombuffer(part, order + _NUMBERS[sort]) for sort, part in _elements(body, order))


def _matrix(parts: list[Array]) -> Array | sparse.csc_array:
    flags, shape = int(parts[0][0]), tuple(map(int, parts[1]))
    numbers = parts[5:] if flags & 0xFF == _SPARSE else parts[3:]
    if len(numbers) != 1 + bool(flags & _COMPLEX) or min(shape) < 0:
        raise ValueError("it is damaged or cut short")
    with np.errstate(invalid="ignore"):
        values = numbers[0] + 1j * numbers[1].astype(float) if flags & _COMPLEX else numbers[0].astype(float)
    if flags & 0xFF != _SPARSE:
        return values.reshape(shape, order="F")
    rows, starts = (part.astype(np.int64) for part in parts[3:5])
    return sparse.csc_array((values[: starts[-1]], rows[: starts[-1]], starts), shape=shape)
