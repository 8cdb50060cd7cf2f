"""Numbers and names belong to one instance, or to the model as a whole, from which INSTANCE.NAME reaches them."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from ...core.arrays import Indices
from ..translation.frames import GLOBAL, Frame, rotation_about
from ..translation.lines import Line, is_integer, quoted
from ..translation.numbering import Numbering
from .blocks import Block, fields, reals
from .hierarchy import Hierarchy

Sort: TypeAlias = Literal["node", "element"]


@dataclass(eq=False)
class Set:
    name: str
    internal: bool
    unsorted: bool = False
    parts: list[Indices] = field(default_factory=list)
    _rows: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @property
    def rows(self) -> Indices:
        if self.parts:
            listed = np.concatenate([self._rows, *self.parts])
            rows, first = np.unique(listed, return_index=True)
            self._rows = listed[np.sort(first)] if self.unsorted else rows
            self.parts.clear()
        return self._rows


class Scope:
    def __init__(self, blocks: list[Block], name: str = "", placement: Frame = GLOBAL, root: "Scope | None" = None):
        self.blocks, self.name, self.placement = blocks, name, placement
        self.root = root or self
        self.instances: dict[str, Scope] = {}
        self.numbers: dict[Sort, Numbering] = {"node": Numbering("node"), "element": Numbering("element")}
        self.sets: dict[Sort, dict[str, Set]] = {"node": {}, "element": {}}
        self._definitions = {
            (block.keyword, block.required("NAME").upper()): block
            for block in blocks
            if block.keyword in ("ORIENTATION", "SURFACE")
        }

    @property
    def is_turned(self) -> bool:
        return not np.allclose(self.placement.axes, np.eye(3))

    def having(self, *keywords: str) -> list[Block]:
        return [block for block in self.blocks if block.keyword in keywords]

    def instance(self, line: Line, name: str) -> "Scope":
        if name.upper() not in self.root.instances:
            raise line.error(f"no instance is called {quoted(name)}. Correct the name.")
        return self.root.instances[name.upper()]

    def open_set(self, sort: Sort, name: str, internal: bool = False) -> Set:
        """A set that is named again grows."""
        return self.sets[sort].setdefault(name.upper(), Set(f"{self.name}.{name}" if self.name else name, internal))

    def set(self, sort: Sort, line: Line, name: str) -> Set:
        for scope, own in ((self, name), self._owner(name)):
            if own.upper() in scope.sets[sort]:
                return scope.sets[sort][own.upper()]
        raise line.error(f"no {sort} set is called {quoted(name)}. Define it before it is used, or correct the name.")

    def members(self, sort: Sort, line: Line, name: str) -> tuple[Indices, str]:
        """Of a number or a set; and the set's name."""
        scope, own = self._owner(name)
        if is_integer(own):
            return np.array([scope.numbers[sort].find(line, int(own))]), ""
        found = self.set(sort, line, name)
        return found.rows, found.name

    def ordered_nodes(self, line: Line, name: str, labels: Indices) -> list[int]:
        """As two sets are paired: by number, unless they are UNSORTED."""
        rows, found = self.members("node", line, name)
        as_listed = not found or self.set("node", line, name).unsorted
        return [int(row) for row in (rows if as_listed else rows[np.argsort(labels[rows])])]

    def node(self, line: Line, name: str) -> int:
        if is_integer(name):
            return self.numbers["node"].find(line, int(name))
        rows, _ = self.members("node", line, name)
        if len(rows) != 1:
            raise line.error(f"{quoted(name)} must be one node, not {len(rows)}. Correct the set.")
        return int(rows[0])

    def defines(self, keyword: str, name: str) -> bool:
        return any((keyword, name.upper()) in scope._definitions for scope in (self, self.root))

    def definition(self, keyword: str, line: Line, name: str) -> tuple["Scope", Block]:
        for scope, own in ((self, name), self._owner(name), (self.root, name)):
            if (keyword, own.upper()) in scope._definitions:
                return scope, scope._definitions[keyword, own.upper()]
        raise line.error(f"no *{keyword} is called {quoted(name)}. Define it, or correct the name.")

    def _owner(self, name: str) -> tuple["Scope", str]:
        path, _, own = name.rpartition(".")
        scope = self.root.instances.get(path.rpartition(".")[2].upper())
        return (scope, own) if scope else (self, name)


def scopes_of(hierarchy: Hierarchy) -> list[Scope]:
    """The instances, and last the model as a whole."""
    root = Scope(hierarchy.model)
    for block in hierarchy.instances:
        name = block.required("NAME")
        root.instances[name.upper()] = Scope(block.options, name, _placement(block), root)
    return [*root.instances.values(), root]


def _placement(instance: Block) -> Frame:
    """A translation, then a rotation about the line from one point to another."""
    placement = GLOBAL
    for line in instance.data:
        values = reals(line, 7, "the position of the instance")
        if len(fields(line)) <= 3:
            placement = placement.within(Frame(values[:3], np.eye(3)))
        elif values[6]:
            placement = placement.within(rotation_about(line, values[:3], values[3:6], values[6]))
    return placement
