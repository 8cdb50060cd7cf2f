"""The mesh of an I-DEAS universal file: nodes (2411, 781, 15), elements (2412) and groups (2467 and its kin)."""

from collections.abc import Iterator

from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.files import decode
from .labelled_mesh import LabelledMesh
from .meshio_meshes import reading
from .uff import dataset_bodies

_GROUPS = ("2435", "2452", "2467", "2477")
_NODE, _ELEMENT = 7, 8
# By descriptor or, for the many of plane cells, by the number of nodes. The format goes round a cell, mid-side nodes
# between corners, and through a solid from bottom to top.
_LINES = {2: [0, 1], 3: [0, 2, 1]}
_SURFACES = {
    3: ("triangle", [0, 1, 2]),
    4: ("quad", [0, 1, 2, 3]),
    6: ("triangle6", [0, 2, 4, 1, 3, 5]),
    8: ("quad8", [0, 2, 4, 6, 1, 3, 5, 7]),
}
_SOLIDS = {
    111: ("tetra", [*range(4)]),
    112: ("wedge", [*range(6)]),
    115: ("hexahedron", [*range(8)]),
    118: ("tetra10", [0, 2, 4, 9, 1, 3, 5, 6, 7, 8]),
    113: ("wedge15", [0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8]),
    116: ("hexahedron20", [0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 13, 15, 17, 19, 8, 9, 10, 11]),
}


def read_unv(data: bytes, name: str) -> Mesh:
    found = LabelledMesh(name)
    with reading(name, "a universal file"):
        for body in dataset_bodies(decode(data, name), name):
            head, _, body = body.lstrip().partition("\n")
            number = head.split()[0]
            if number in ("15", "781", "2411"):
                words = body.upper().replace("D", "E").split()
                for label, _, _, _, *place in zip(*[iter(words)] * 7, strict=True):
                    found.points[int(label)] = [float(word) for word in place]
            elif number == "2412":
                _elements(map(int, body.split()), found, name)
            elif number in _GROUPS:
                _groups(iter(body.rstrip().split("\n")), found)
        return found.mesh("If it is test data, solve a model first, then compare its modes with it.")


def _elements(numbers: Iterator[int], found: LabelledMesh, name: str) -> None:
    for label in numbers:
        descriptor, _, _, _, count = [next(numbers) for _ in range(5)]
        # A beam has a record of its orientation and sections before its nodes.
        is_line = descriptor in (11, 21, 22, 23, 24)
        nodes = [next(numbers) for _ in range(count + 3 * is_line)][3 * is_line :]
        cell_type, order = _SOLIDS.get(descriptor, ("", []))
        if is_line:
            cell_type, order = "line", _LINES.get(count, [])
        elif 40 < descriptor < 100 and descriptor // 10 != 8:
            cell_type, order = _SURFACES.get(count, ("", []))
        if len(order) != count:
            raise InputError(
                f"{name}: element {label} has the descriptor {descriptor} and {count} nodes, and is not a line, "
                "shell or solid of first or second order. Export the mesh without such elements."
            )
        found.add(label, cell_type, [nodes[at] for at in order])


def _groups(lines: Iterator[str], found: LabelledMesh) -> None:
    for line in filter(str.strip, lines):
        count, title, numbers = int(line.split()[7]), next(lines).strip(), list[int]()
        while len(numbers) < 4 * count:
            numbers += map(int, next(lines).split())
        for sort, label in zip(numbers[::4], numbers[1::4], strict=True):
            if sort in (_NODE, _ELEMENT):
                (found.node_groups if sort == _NODE else found.cell_groups)[title].append(label)
