"""The mesh of an Ansys archive, as CDWRITE blocks it: NBLOCK, EBLOCK, CMBLOCK and the element types."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ..core.errors import InputError
from ..mesh.cell_types import CELL_TYPES
from ..mesh.mesh import MAX_CELLS, Mesh
from ..model.files import decode
from .labelled_mesh import LabelledMesh
from .meshio_meshes import reading

_LINES = (4, 8, 44, 180, 188, 288)
_CURVED_LINES = (189, 289)
_SHELLS = (41, 43, 63, 93, 181, 281)
_BRICKS = (45, 95, 185, 186, 190)
_TETRAHEDRA = (92, 187, 285)
# Meshing aids and carriers of surface loads, which add nothing to a structure.
_IDLE = (200, 152, 153, 154)
# A brick whose corners coincide stands for a simpler cell. By how many differ: its corners, then its edges.
_COLLAPSED = {
    8: ("hexahedron", [*range(8)], [*range(8, 20)]),
    6: ("wedge", [0, 1, 2, 4, 5, 6], [8, 9, 11, 12, 13, 15, 16, 17, 18]),
    5: ("pyramid", [0, 1, 2, 3, 4], [8, 9, 10, 11, 16, 17, 18, 19]),
    4: ("tetra", [0, 1, 2, 4], [8, 9, 11, 16, 17, 18]),
}


def read_cdb(data: bytes, name: str) -> Mesh:
    """Groups are its components, and `type1`, `mat1`, `real1`, `sec1`, ... by the elements' attributes."""
    found, kinds, skipped = LabelledMesh(name), dict[int, int](), Counter[int]()
    lines = filter(str.strip, decode(data, name).split("\n"))
    with reading(name, "an Ansys archive"):
        for line in lines:
            command, *fields = (word.strip() for word in line.partition("!")[0].split(","))
            command = command.upper()
            if command == "ET":
                kinds[int(fields[0])] = int(re.sub(r"\D", "", fields[1]))
            elif command == "ETBLOCK":
                kinds |= {int(row[0]): int(row[1]) for row in _records(lines)}
            elif command == "NBLOCK":
                found.points |= _nodes(lines)
            elif command == "EBLOCK":
                skipped.update(_elements(lines, fields, kinds, found, name))
            elif command == "CMBLOCK":
                groups = found.node_groups if fields[1].upper().startswith("NODE") else found.cell_groups
                groups[fields[0]] += _members(lines, int(fields[2]))
        others = f"Elements of type {min(skipped, default=0)} are not read. Use shells, solids, beams or links."
        mesh = found.mesh(others if skipped else "Write it with CDWRITE, in the blocked form.")
    notes = [f"Only the mesh and components of {name} are read: its materials, sections and constraints are not."]
    if listed := ", ".join(f"{count:,} of type {kind}" for kind, count in skipped.items() if kind not in _IDLE):
        notes.append(f"Elements of {name} were left out, so the modes may differ from its own solver's: {listed}.")
    return replace(mesh, warnings=tuple(notes))


def _widths(form: str) -> list[int]:
    """Of the fields of a Fortran format, such as (3i9,6e21.13e3)."""
    fields = re.findall(r"(\d*)[iefga](\d+)(?:\.\d+(?:e\d)?)?", form.lower())
    return [int(width) for count, width in fields for _ in range(int(count or 1))]


def _fields(line: str, widths: list[int]) -> list[str]:
    line, fields, at = line.rstrip(), [], 0
    for width in widths:
        fields += [line[at : at + width].strip() or "0"] * (at < len(line))
        at += width
    return fields


def _records(lines: Iterator[str]) -> Iterator[list[str]]:
    """The rows of a block, which ends with -1 or, for nodes, with an N command."""
    widths = _widths(next(lines))
    for line in lines:
        if line.strip() == "-1" or line.lstrip()[:2].upper() == "N,":
            return
        yield _fields(line, widths)
    raise EOFError


def _nodes(lines: Iterator[str]) -> dict[int, list[float]]:
    form = next(lines)
    whole = len(_widths(form.split(",")[0]))
    # Coordinates of zero at the end of a row are not written.
    return {
        int(row[0]): [*map(float, row[whole : whole + 3]), 0.0, 0.0, 0.0][:3] for row in _records(chain([form], lines))
    }


def _elements(
    lines: Iterator[str], head: list[str], kinds: dict[int, int], found: LabelledMesh, name: str
) -> list[int]:
    """Gives the type of each element that is left out."""
    skipped, rows = [], ([*map(int, row)] for row in _records(lines))
    is_solid_form = head[1].upper() == "SOLID"
    if head[1].upper() == "COMPACT":
        raise InputError(f"{name} has its elements in the COMPACT form. Write it with CDWRITE.")
    for row in rows:
        if is_solid_form:
            (material, sort, real, section), count, label, nodes = row[:4], row[8], row[10], row[11:]
            while len(nodes) < count:
                nodes += next(rows)
        else:
            (label, sort, real, material), section, nodes = row[:4], 1, row[5:]
        if sort not in kinds:
            raise InputError(f"{name}: element {label} is of type {sort}, which no ET defines. Write it with CDWRITE.")
        if (cell := _cell(kinds[sort], nodes)) is None:
            skipped.append(kinds[sort])
            continue
        if 0 in cell[1]:
            raise InputError(f"{name}: element {label} lacks some of its mid-side nodes. Add them with EMID.")
        found.add(label, *cell)
        for group in (f"type{sort}", f"mat{material}", f"real{real}", f"sec{section}"):
            found.cell_groups[group].append(label)
    return skipped


def _cell(kind: int, nodes: list[int]) -> tuple[str, list[int]] | None:
    if kind in (*_LINES, *_CURVED_LINES):
        return "line", nodes[: 2 + (kind in _CURVED_LINES)]
    if kind in _SHELLS:
        shape, corners, edges = ("quad", [0, 1, 2, 3], [4, 5, 6, 7])
        if len(set(nodes[:4])) == 3:
            shape, corners, edges = ("triangle", [0, 1, 2], [4, 5, 7])
    elif kind in _TETRAHEDRA:
        shape, corners, edges = "tetra", [*range(4)], [*range(4, 10)]
    elif kind in _BRICKS:
        shape, corners, edges = _COLLAPSED[len(set(nodes[:8]))]
    else:
        return None
    middles = [nodes[at] if at < len(nodes) else 0 for at in edges]
    kept = [nodes[at] for at in corners] + middles * any(middles)
    return next(key for key, cell in CELL_TYPES.items() if (cell.shape, cell.node_count) == (shape, len(kept))), kept


def _members(lines: Iterator[str], count: int) -> list[int]:
    """A negative number ends a range that the number before it starts."""
    widths, numbers, members = _widths(next(lines)), list[int](), list[int]()
    while len(numbers) < count:
        numbers += map(int, _fields(next(lines), widths))
    for number in numbers[:count]:
        if number < 0 and -number - members[-1] > MAX_CELLS * 10:
            raise ValueError("a component is larger than any mesh")
        members += range(members[-1] + 1, 1 - number) if number < 0 else [number]
    return members
