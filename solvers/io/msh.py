"""Gmsh meshes, versions 2.2 and 4.1, as text or binary.

Read here because meshio rejects partly grouped files, loses groups that have no name, and drops node numbers.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, Indices, Reals
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.files import decode
from .surface import SurfaceBuilder, refuse_order, rows_by_value

# Gmsh's number for a type of element: our name, its dimension and its nodes.
_TYPES = {
    15: ("vertex", 0, 1),
    1: ("line", 1, 2),
    8: ("line", 1, 3),
    2: ("triangle", 2, 3),
    9: ("triangle6", 2, 6),
    3: ("quad", 2, 4),
    10: ("quad9", 2, 9),
    16: ("quad8", 2, 8),
    4: ("tetra", 3, 4),
    11: ("tetra10", 3, 10),
    5: ("hexahedron", 3, 8),
    17: ("hexahedron20", 3, 20),
    12: ("hexahedron20", 3, 27),
    6: ("wedge", 3, 6),
    18: ("wedge15", 3, 15),
    13: ("wedge15", 3, 18),
    7: ("pyramid", 3, 5),
    19: ("pyramid13", 3, 13),
    14: ("pyramid13", 3, 14),
}
# Where Gmsh has each of our nodes. Those in the middles of a volume cell's faces are left out.
_ORDERS = {
    "tetra10": [*range(8), 9, 8],
    "hexahedron20": [*range(8), 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15],
    "wedge15": [*range(6), 6, 9, 7, 12, 14, 13, 8, 10, 11],
    "pyramid13": [*range(5), 5, 8, 10, 6, 7, 9, 11, 12],
}
_HIGHER_ORDER = {*range(20, 34), *range(36, 67), 92, 93}
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
_AGAIN = "Save it again from Gmsh, as version 4.1 or 2.2."


@dataclass(frozen=True)
class _Elements:
    """Elements of one type. One that lies in two physical groups is listed twice; 0 is no group."""

    code: int
    nodes: Indices
    physical: Indices
    entity: Indices


class _Numbers:
    """The numbers of one section, in order. `layout` is the byte order and the bytes in a size_t, or None for text."""

    def __init__(self, body: bytes, layout: tuple[str, int] | None) -> None:
        self.layout = layout
        self._body = body
        self._values = np.empty(0) if layout else np.fromstring(body, sep=" ")
        self._position = 0

    def take(self, sort: str, count: int) -> Array:
        """`sort` is "int", "size" or "real"."""
        if self.layout is not None:
            order, size = self.layout
            return self.records(np.dtype(order + {"int": "i4", "size": f"i{size}", "real": "f8"}[sort]), count)
        if not 0 <= count <= len(self._values) - self._position:
            raise ValueError("it ends early")
        self._position += count
        values = self._values[self._position - count : self._position]
        return values if sort == "real" else _whole(values)

    def one(self, sort: str) -> int:
        return int(self.take(sort, 1)[0])

    def records(self, dtype: np.dtype[np.generic], count: int) -> Array:
        if not 0 <= count * dtype.itemsize <= len(self._body) - self._position:
            raise ValueError("it ends early")
        self._position += count * dtype.itemsize
        return np.frombuffer(self._body, dtype, count, self._position - count * dtype.itemsize)

    def rest(self) -> Indices:
        return self.take("int", len(self._values) - self._position)


def _whole(values: Reals) -> Indices:
    if not ((np.abs(values) < 2**53) & (values == np.rint(values))).all():
        raise ValueError("a whole number was expected")
    return values.astype(np.int64)


def read_msh(data: bytes, name: str, loose_lines: bool = True) -> Mesh:
    """Physical groups become named groups; a file with none gets `face1`, `edge1`, ... from its geometry."""
    if not re.match(rb"\s*\$MeshFormat\s+\S+\s+1\s", data):
        data = decode(data, name).encode()
    sections = _sections(data, name)
    part = "MeshFormat"
    try:
        version, layout = _format(sections[part], name)
        part = "Nodes"
        labels, points = (_nodes_4 if version == 4 else _nodes_2)(sections[part], layout)
        part = "Entities"
        physicals = _entities(_Numbers(sections[part], layout)) if version == 4 and part in sections else {}
        part = "Elements"
        body = sections[part]
        found = list(_elements_4(body, layout, physicals, name) if version == 4 else _elements_2(body, layout, name))
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise InputError(f"{name}: its ${part} section is damaged ({error}). {_AGAIN}") from None
    titles = _physical_names(sections.get("PhysicalNames", b""), name)
    return _assemble(SurfaceBuilder(name, loose_lines), name, labels, points, found, titles)


def _sections(data: bytes, name: str) -> dict[str, bytes]:
    sections: dict[str, bytes] = {}
    position = 0
    while heading := _SECTION.search(data, position):
        title = heading[1].decode()
        end = data.find(b"$End" + heading[1], heading.end())
        if end < 0:
            raise InputError(f"{name} is cut short: its ${title[:40]} section never ends. {_AGAIN}")
        if title == "PartitionedEntities" or (title in sections and title in ("Nodes", "Elements")):
            raise InputError(f"{name} is partitioned, or holds several meshes. Save one whole mesh from Gmsh.")
        sections[title], position = data[heading.end() : end], end + 4
    for title in ("MeshFormat", "Nodes", "Elements"):
        if title not in sections:
            raise InputError(f"{name} is not a Gmsh mesh that can be read: it has no ${title} section. {_AGAIN}")
    return sections


def _format(body: bytes, name: str) -> tuple[int, tuple[str, int] | None]:
    line, _, marker = body.lstrip().partition(b"\n")
    version, binary, size = map(float, line.split())
    if version not in (2.0, 2.1, 2.2, 4.1):
        raise InputError(f"{name} is a Gmsh mesh of version {version:g}, which is not read. {_AGAIN}")
    if size not in (4, 8):
        raise ValueError("numbers take 4 or 8 bytes")
    return int(version), ("<" if marker.startswith(b"\1") else ">", int(size)) if binary else None


def _physical_names(body: bytes, name: str) -> dict[tuple[int, int], str]:
    lines = re.findall(r'^[ \t]*(\d)[ \t]+(\d{1,12})[ \t]+"(.*)"', decode(body, name), re.MULTILINE)
    return {(int(dimension), int(number)): title for dimension, number, title in lines if title}


def _counted(body: bytes, layout: tuple[str, int] | None) -> tuple[int, _Numbers]:
    """A version 2 section starts with its count as text, even in a binary file."""
    count, _, rest = body.lstrip().partition(b"\n")
    return int(count), _Numbers(rest, layout)


def _nodes_2(body: bytes, layout: tuple[str, int] | None) -> tuple[Indices, Reals]:
    count, numbers = _counted(body, layout)
    if layout is None:
        rows = numbers.take("real", 4 * count).reshape(count, 4)
        return _whole(rows[:, 0]), rows[:, 1:]
    records = numbers.records(np.dtype([("label", layout[0] + "i4"), ("point", layout[0] + "f8", 3)]), count)
    return records["label"], records["point"]


def _nodes_4(body: bytes, layout: tuple[str, int] | None) -> tuple[Indices, Reals]:
    numbers = _Numbers(body, layout)
    labels, points = [np.empty(0, dtype=np.int64)], [np.empty((0, 3))]
    for _ in range(numbers.take("size", 4)[0]):
        dimension, _, parametric = map(int, numbers.take("int", 3))
        count, width = numbers.one("size"), 3 + (min(max(dimension, 0), 3) if parametric else 0)
        labels.append(numbers.take("size", count))
        points.append(numbers.take("real", count * width).reshape(count, width)[:, :3])
    return np.concatenate(labels), np.concatenate(points)


def _entities(numbers: _Numbers) -> dict[tuple[int, int], list[int]]:
    """The physical groups of each point, curve, surface and volume."""
    physicals = {}
    for dimension, count in enumerate(numbers.take("size", 4)):
        for _ in range(count):
            entity = numbers.one("int")
            numbers.take("real", 6 if dimension else 3)
            physicals[dimension, entity] = sorted({abs(int(tag)) for tag in numbers.take("int", numbers.one("size"))})
            if dimension:
                numbers.take("int", numbers.one("size"))
    return physicals


def _width(code: int, name: str) -> int:
    if code in _HIGHER_ORDER:
        refuse_order(name, f"Gmsh type {code}")
    if code not in _TYPES:
        raise InputError(f"{name} holds elements of Gmsh type {code}. Mesh it with cells of order 1 or 2.")
    return _TYPES[code][2]


def _elements_4(
    body: bytes, layout: tuple[str, int] | None, physicals: dict[tuple[int, int], list[int]], name: str
) -> Iterator[_Elements]:
    numbers = _Numbers(body, layout)
    for _ in range(numbers.take("size", 4)[0]):
        dimension, entity, code = map(int, numbers.take("int", 3))
        count, width = numbers.one("size"), 1 + _width(code, name)
        nodes = numbers.take("size", count * width).reshape(count, width)[:, 1:]
        for physical in physicals.get((dimension, entity)) or [0]:
            yield _Elements(code, nodes, np.broadcast_to(physical, count), np.broadcast_to(entity, count))


def _elements_2(body: bytes, layout: tuple[str, int] | None, name: str) -> Iterator[_Elements]:
    count, numbers = _counted(body, layout)
    runs: defaultdict[tuple[int, int], list[Indices]] = defaultdict(list)
    for code, tags, rows in _binary_runs(numbers, count, name) if layout else _text_runs(numbers.rest(), name):
        runs[code, tags].append(rows)
        count -= len(rows)
    if count:
        raise ValueError("it does not hold as many elements as it says")
    for (code, tags), parts in runs.items():
        rows = np.concatenate(parts)
        physical, entity = (np.abs(rows[:, k]) if tags > k else np.zeros(len(rows), dtype=int) for k in (0, 1))
        yield _Elements(code, rows[:, tags:], physical, entity)


def _binary_runs(numbers: _Numbers, count: int, name: str) -> Iterator[tuple[int, int, Indices]]:
    while count > 0:
        code, following, tags = map(int, numbers.take("int", 3))
        if tags < 0:
            raise ValueError("an element has a negative number of tags")
        width = 1 + tags + _width(code, name)
        yield code, tags, numbers.take("int", following * width).reshape(following, width)[:, 1:]
        count -= following


def _text_runs(values: Indices, name: str) -> Iterator[tuple[int, int, Indices]]:
    """Rows of (number, type, tag count, tags, nodes), taken together for as long as type and tag count repeat."""
    position, window = 0, 16
    while position < len(values):
        code, tags = map(int, values[position + 1 : position + 3])
        width = 3 + tags + _width(code, name)
        if tags < 0 or position + width > len(values):
            raise ValueError("it ends early")
        window = min(window, (len(values) - position) // width)
        rows = values[position : position + window * width].reshape(window, width)
        alike = int(np.argmin(np.append((rows[:, 1] == code) & (rows[:, 2] == tags), False)))
        yield code, tags, rows[:alike, 3:]
        position, window = position + alike * width, 4 * alike


def _assemble(
    builder: SurfaceBuilder,
    name: str,
    labels: Indices,
    points: Reals,
    found: list[_Elements],
    titles: dict[tuple[int, int], str],
) -> Mesh:
    order = np.argsort(labels, kind="stable")
    ordered = np.append(labels[order], np.iinfo(np.int64).max)
    for repeated in ordered[1:][np.diff(ordered) == 0]:
        raise InputError(f"{name} lists node {repeated} twice. {_AGAIN}")
    grouped = any(elements.physical.any() for elements in found)
    for elements in found:
        rows = np.searchsorted(ordered, elements.nodes)
        for missing in elements.nodes[(ordered[rows] != elements.nodes) | (rows == len(order))]:
            raise InputError(f"{name} has an element on node {missing}, which it does not list. {_AGAIN}")
        cell_type = _TYPES[elements.code][0]
        builder.add(cell_type, order[rows][:, _ORDERS.get(cell_type, slice(None))], _groups(elements, titles, grouped))
    advice = "Mesh it, and add a Physical Surface or Volume: once any group is defined, Gmsh saves only what is in one."
    return builder.mesh(points, labels.astype(np.int64), advice)


def _groups(elements: _Elements, titles: dict[tuple[int, int], str], grouped: bool) -> dict[str, Indices]:
    dimension = _TYPES[elements.code][1]
    if not grouped:
        numbered = rows_by_value(elements.entity).items() if dimension else ()
        return {f"{('edge', 'face', 'body')[dimension - 1]}{entity}": rows for entity, rows in numbered if entity}
    groups: dict[str, Indices] = {}
    for number, rows in rows_by_value(elements.physical).items():
        if number:
            title = titles.get((dimension, number), f"{('point', 'curve', 'surface', 'volume')[dimension]}{number}")
            groups[title] = np.concatenate([groups.get(title, rows[:0]), rows])
    return groups
