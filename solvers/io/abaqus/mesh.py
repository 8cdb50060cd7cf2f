"""*NODE and *ELEMENT."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Indices, Reals
from ..translation.deck_data import FAMILIES, WIDEST_CELL, Cells, DeckData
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
_FAMILY_OF = {name: index for index, family in enumerate(FAMILIES) for name in _SURFACE_TYPES[family].split()}
LINE_TYPES = {"T2D2": 2, "T2D3": 3, "T3D2": 2, "T3D3": 3}
_NODE_COUNTS = {name: int(re.findall(r"\d", name.removeprefix("M3D"))[0]) for name in _FAMILY_OF}
_NODE_COUNTS |= LINE_TYPES | {"MASS": 1, "ROTARYI": 1, "SPRING1": 1, "SPRING2": 2, "SPRINGA": 2, "DCOUP3D": 1}
# For an element of unknown type: a shorter line that ends in a comma is taken as whole, not as continued.
_FULL_LINE = 8


@dataclass(eq=False)
class _Gathered:
    points: list[Reals] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    nodes: list[list[int]] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    types: list[str] = field(default_factory=list)


def read_mesh(scopes: list[Scope], log: ImportLog) -> tuple[DeckData, list[str]]:
    """There is a cell for every element of any type. Also returns those types."""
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
    cells = Cells(np.array(found.nodes, dtype=np.int64).reshape(-1, WIDEST_CELL), found.lines)
    cells.family[:] = [_FAMILY_OF.get(name, -1) for name in found.types]
    labels = _distinct_labels(np.array(found.labels, dtype=np.int64), scopes, starts, log)
    return DeckData(np.concatenate([np.empty((0, 3)), *found.points]), labels, cells), found.types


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
    found.points.append(frame.points(np.array(coordinates).reshape(-1, 3)))


def _read_elements(block: Block, scope: Scope, found: _Gathered, log: ImportLog) -> None:
    block.required("TYPE")
    name, rows, first = block.choice("TYPE"), scope.numbers["element"].rows, len(found.types)
    with log.attempt():
        block.understands("TYPE ELSET INPUT")
    for line, (number, *nodes) in _records(block, name):
        label = line.integer(number, "the element's number")
        if label in rows and name in _NODE_COUNTS:
            raise line.error(f"element {label} is defined twice. Renumber one.")
        rows.setdefault(label, len(found.types))
        own = [scope.node(line, node) for node in nodes] if name in _NODE_COUNTS else []
        found.nodes.append(own + [-1] * (WIDEST_CELL - len(own)))
        found.lines.append(line)
        found.types.append(name)
    if block.parameters.get("ELSET"):
        scope.open_set("element", block.parameters["ELSET"]).parts.append(np.arange(first, len(found.types)))


def _records(block: Block, name: str) -> Iterator[tuple[Line, list[str]]]:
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
        if name in _NODE_COUNTS and len(record) - 1 != count:
            raise start.error(f"an element of type {name} has its number and {count} nodes. Correct the line or TYPE.")
        yield start, record


def _distinct_labels(labels: Indices, scopes: list[Scope], starts: list[int], log: ImportLog) -> Indices:
    """Instances may number their nodes alike, but a mesh may not."""
    if len(np.unique(labels)) == sum(len(scope.numbers["node"].rows) for scope in scopes):
        return labels
    stride = 10 ** len(str(np.ptp(labels) + 1))
    log.read.append(f"Node numbers: the first instance keeps its own, and each next one has {stride:,} more added.")
    return np.asarray(labels + stride * (np.searchsorted(starts, np.arange(len(labels)), "right") - 1))
