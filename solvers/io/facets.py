"""Surfaces of flat facets: STL, as text or binary, and Wavefront OBJ."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from ..core.unlocked import unique_rows
from ..mesh.mesh import Mesh
from ..model.files import decode
from .surface import SurfaceBuilder, check_cell_total

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER_BYTES = 84
_VERTEX = re.compile(r"^[ \t]*vertex[ \t]+(.*)", re.MULTILINE | re.IGNORECASE)


def read_stl(data: bytes, name: str) -> Mesh:
    """STL repeats each corner in every facet, so corners at the same place become one node."""
    count = int.from_bytes(data[80:_HEADER_BYTES], "little")
    # A binary file may begin with "solid" too, so it is known by its length.
    if count and 0 <= len(data) - _HEADER_BYTES - count * _FACET.itemsize < _FACET.itemsize:
        check_cell_total(count, name)
        with np.errstate(invalid="ignore"):
            corners = np.frombuffer(data, _FACET, count, _HEADER_BYTES)["corners"].reshape(-1, 3).astype(float)
    else:
        corners = _text_corners(data, name)
    points, _, numbers = unique_rows(corners + 0.0)
    builder = SurfaceBuilder(name)
    builder.add("triangle", numbers.reshape(-1, 3), {})
    return builder.mesh(points)


def _text_corners(data: bytes, name: str) -> Reals:
    damaged = InputError(f"{name} is not a whole STL file: it is damaged or cut short. Export it again.")
    try:
        text = decode(data, name)
    except InputError:
        raise damaged from None
    lowered = text.lower()
    check_cell_total(lowered.count("endfacet"), name)
    vertices = list(_VERTEX.finditer(text))
    if lowered.rfind("endsolid") <= lowered.rfind("vertex") or len(vertices) != 3 * lowered.count("endfacet"):
        raise damaged
    corners = []
    for vertex in vertices:
        try:
            corners.append(_point(vertex[1].split()))
        except ValueError:
            raise _bad_line(name, text.count("\n", 0, vertex.start()) + 1, vertex[0]) from None
    return np.reshape(corners, (-1, 3))


def _point(words: list[str]) -> tuple[float, float, float]:
    x, y, z = map(float, words[:3])
    return x, y, z


def _bad_line(name: str, number: int, line: str) -> InputError:
    return InputError(f"{name}, line {number}: cannot read '{line.strip()[:60]}'. Use decimal points and spaces.")


def read_obj(data: bytes, name: str) -> Mesh:
    """Objects (`o`), groups (`g`) and materials (`usemtl`) name the faces that follow them."""
    points: list[tuple[float, float, float]] = []
    faces: defaultdict[tuple[int, tuple[str, ...]], list[list[int]]] = defaultdict(list)
    names: dict[str, list[str]] = {}
    text = decode(data, name)
    check_cell_total(text.count("\nf "), name)
    for number, line in _joined_lines(text):
        key, *words = line.partition("#")[0].split() or [""]
        try:
            if key == "v":
                points.append(_point(words))
            elif key == "f":
                groups = tuple(dict.fromkeys(title for titles in names.values() for title in titles if title))
                faces[len(words), groups].append([_node(word, len(points)) for word in words])
        except ValueError:
            raise _bad_line(name, number, line) from None
        if key in ("o", "g", "usemtl"):
            names[key] = words if key == "g" else [" ".join(words)]
        elif key == "surf" or (key == "f" and len(words) not in (3, 4)):
            fault = "a free-form surface" if key == "surf" else f"a face of {len(words)} corners"
            raise InputError(f"{name}, line {number}: {fault} cannot be a cell. Export triangles or quads.")
    builder = SurfaceBuilder(name)
    for (corners, groups), rows in faces.items():
        every: Indices = np.arange(len(rows))
        builder.add("triangle" if corners == 3 else "quad", np.array(rows), dict.fromkeys(groups, every))
    return builder.mesh(np.reshape(points, (-1, 3)))


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """A line that ends in a backslash goes on in the next."""
    pending: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        pending.append(line.removesuffix("\\"))
        if not line.endswith("\\") or "#" in line:
            yield number, " ".join(pending)
            pending = []


def _node(word: str, so_far: int) -> int:
    """Counted from 1, or back from the last vertex so far."""
    number = int(word.partition("/")[0])
    if abs(number) > 2**40:
        raise ValueError(word)
    return so_far + number if number < 0 else number - 1
