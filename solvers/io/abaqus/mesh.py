"""*NODE and *ELEMENT."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.unlocked import array_of_rows
from ..translation.deck_data import FAMILIES, SOLID, Cells, DeckData
from ..translation.frames import GLOBAL, Frame, axes_along
from ..translation.import_log import ImportLog
from ..translation.lines import Line
from .blocks import Block, fields, reals
from .scopes import Scope

_SURFACE_TYPES = {
    "shell": "S3 S3R S3RS STRI3 S4 S4R S4R5 S4RS S4RSW S6 STRI65 S8 S8R S8R5 S9R5",
    "plane-stress": "CPS3 CPS4 CPS4R CPS4I CPS6 CPS6M CPS8 CPS8R M3D3 M3D4 M3D4R M3D6 M3D8 M3D8R M3D9 M3D9R",
    "plane-strain": "CPE3 CPE3H CPE4 CPE4H CPE4R CPE4RH CPE4I CPE4IH CPE6 CPE6H CPE6M CPE6MH CPE8 CPE8H CPE8R CPE8RH",
}
_FAMILY_OF = {name: index for index, family in enumerate(FAMILIES) for name in _SURFACE_TYPES.get(family, "").split()}
_SOLID_TYPES = """C3D4 C3D4H C3D5 C3D5H C3D6 C3D6H C3D8 C3D8H C3D8I C3D8IH C3D8R C3D8RH C3D10 C3D10H C3D10HS C3D10I
    C3D10M C3D10MH C3D15 C3D15H C3D20 C3D20H C3D20R C3D20RH"""
RODS = {name + hybrid: int(name[3]) for name in ("T2D2", "T2D3", "T3D2", "T3D3") for hybrid in ("", "H")}
BEAMS = {
    f"B{space}{order}{form}": 3 if order == 2 else 2
    for space in (2, 3)
    for order in (1, 2, 3)
    for form in ("", "H", "R")
}
_NODE_COUNTS = {name: int(re.findall(r"\d", name.removeprefix("M3D"))[0]) for name in _FAMILY_OF}
_NODE_COUNTS |= {name: int(re.findall(r"\d+", name)[1]) for name in _SOLID_TYPES.split()} | RODS | BEAMS
_NODE_COUNTS |= {"MASS": 1, "ROTARYI": 1, "SPRING1": 1, "SPRING2": 2, "SPRINGA": 2, "DCOUP3D": 1}
_FAMILY_OF |= dict.fromkeys(_SOLID_TYPES.split(), SOLID)
# For an element of unknown type: a shorter line that ends in a comma is taken as whole, not as continued.
_FULL_LINE = 8


@dataclass(eq=False)
class _Gathered:
    points: list[Reals] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    nodes: list[list[int]] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    types: list[str] = field(default_factory=list)
    pointers: dict[int, int] = field(default_factory=dict)
    """For a beam that has one, the node that its first axis points toward."""


def read_mesh(scopes: list[Scope], log: ImportLog) -> tuple[DeckData, list[str], dict[int, int]]:
    """There is a cell for every element of any type. Also returns those types, and the beams' extra nodes."""
    found, starts = _Gathered(), []
    for scope in scopes:
        starts.append(len(found.labels))
        system = GLOBAL
        for block in scope.having("SYSTEM", "NODE"):
            if block.keyword == "SYSTEM":
                system = _system(block)
            else:
                _read_nodes(block, scope, system.within(scope.placement), found, log)
    for scope in scopes:
        for block in scope.having("ELEMENT"):
            _read_elements(block, scope, found, log)
    cells = Cells(found.nodes, found.lines)
    cells.family[:] = [_FAMILY_OF.get(name, -1) for name in found.types]
    labels = _distinct_labels(np.array(found.labels, dtype=np.int64), scopes, starts, log)
    deck = DeckData(np.concatenate([np.empty((0, 3)), *found.points]), labels, cells)
    return deck, found.types, found.pointers


def _system(block: Block) -> Frame:
    """An origin, a point on the x axis and one in the x-y plane. Without the last, z stays as it is."""
    if not block.data:
        return GLOBAL
    origin, ahead = reals(block.data[0], 6, "a coordinate").reshape(2, 3)
    if len(fields(block.data[0])) <= 3:
        return Frame(origin, np.eye(3))
    if len(block.data) > 1:
        return Frame(origin, axes_along(block.line, ahead - origin, reals(block.data[1], 3, "a coordinate") - origin))
    level = (ahead - origin) * [1, 1, 0]
    return Frame(origin, axes_along(block.line, level, np.cross([0, 0, 1], level)))


def _read_nodes(block: Block, scope: Scope, frame: Frame, found: _Gathered, log: ImportLog) -> None:
    with log.attempt():
        block.understands("NSET SYSTEM INPUT")
        if block.choice("SYSTEM", "R") not in ("R", "C"):
            raise block.unsupported(f"with SYSTEM={block.choice('SYSTEM')}")
    rows, coordinates = scope.numbers["node"].rows, []
    for line in block.data:
        number, *values = fields(line)
        label = line.integer(number, "the node's number")
        if label in rows:
            log.warn("some nodes are defined twice, and lie where they are given last.", line)
        rows[label] = len(found.labels)
        found.labels.append(label)
        numbers = [line.real(text or "0", "a coordinate") for text in values]
        if any(numbers[3:]):
            log.warn("the normals given at nodes are passed over, and found from the surface.", line)
        coordinates.append((*numbers, 0.0, 0.0, 0.0)[:3])
    frame = replace(frame, form="C") if block.choice("SYSTEM") == "C" else frame
    found.points.append(frame.points(array_of_rows(coordinates, 3)))


def _read_elements(block: Block, scope: Scope, found: _Gathered, log: ImportLog) -> None:
    block.required("TYPE")
    name, rows, first = block.choice("TYPE"), scope.numbers["element"].rows, len(found.types)
    with log.attempt():
        block.understands("TYPE ELSET INPUT")
    for line, (number, *nodes) in element_records(block, name, log):
        label = line.integer(number, "the element's number")
        if label in rows and name in _NODE_COUNTS:
            raise line.error(f"element {label} is defined twice. Renumber one.")
        rows.setdefault(label, len(found.types))
        own = [scope.node(line, node) for node in nodes] if name in _NODE_COUNTS else []
        if name in BEAMS and len(own) > BEAMS[name]:
            found.pointers[len(found.types)] = own.pop()
        # A line's middle node comes second here, and last in a mesh.
        found.nodes.append(own[::2] + own[1:2] if len(own) == 3 and (name in BEAMS or name in RODS) else own)
        found.lines.append(line)
        found.types.append(name)
    if block.parameters.get("ELSET"):
        scope.open_set("element", block.parameters["ELSET"]).parts.append(np.arange(first, len(found.types)))


def element_records(block: Block, name: str, log: ImportLog) -> Iterator[tuple[Line, list[str]]]:
    """An element's number and nodes, which may run over several lines."""
    solid = re.match(r"D?C3D(\d\d?)", name)
    count = int(solid[1]) if solid else _NODE_COUNTS.get(name)
    lines = iter(block.data)
    for start in lines:
        line, record = start, fields(start)
        while len(record) <= count if count else len(fields(line)) >= _FULL_LINE and line.text.endswith(","):
            following = next(lines, None)
            if following is None:
                break
            line = following
            record += fields(line)
        if solid and count and len(record) > count + 1 and line is start:
            log.warn(
                f"elements of type {name} list more than {count} nodes. As in CalculiX, the first are taken.", start
            )
            del record[count + 1 :]
        if name in _NODE_COUNTS and count not in (len(record) - 1, len(record) - 1 - (name in BEAMS)):
            raise start.error(f"an element of type {name} has its number and {count} nodes. Correct the line or TYPE.")
        yield start, record


def _distinct_labels(labels: Indices, scopes: list[Scope], starts: list[int], log: ImportLog) -> Indices:
    """Instances may number their nodes alike, but a mesh may not."""
    if len(np.unique(labels)) == sum(len(scope.numbers["node"].rows) for scope in scopes):
        return labels
    stride = 10 ** len(str(np.ptp(labels) + 1))
    log.read.append(f"Node numbers: the first instance keeps its own, and each next one has {stride:,} more added.")
    return np.asarray(labels + stride * (np.searchsorted(starts, np.arange(len(labels)), "right") - 1))
