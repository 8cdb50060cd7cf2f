"""What the readers of single keywords work on."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Indices, Mask, Reals
from ..translation.deck_data import SHELL, DeckData, Support, Tie
from ..translation.import_log import ImportLog
from ..translation.lines import Line
from .blocks import Block
from .hierarchy import Hierarchy
from .mesh import BEAMS
from .scopes import Scope


@dataclass(eq=False)
class Context:
    hierarchy: Hierarchy
    deck: DeckData
    log: ImportLog
    types: Array
    """Of each element."""
    pointers: dict[int, int]
    """For a beam that has one, the node that its first axis points toward."""
    planar: list[Support] = field(default_factory=list)
    """What keeps two-dimensional elements in their plane, whatever a step does to the supports."""
    turning_nodes: dict[int, int] = field(default_factory=dict)
    """CalculiX gives a rigid body a second node, whose translations are the rotations of the first."""
    cuts: list[tuple[Tie, Line]] = field(default_factory=list)
    """The two sides of a sector of a cyclically symmetric structure."""
    temperature: float | None = None
    """That of the modes, if it is the same everywhere and no step changes it."""
    _rotating: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))

    @cached_property
    def described(self) -> Mask:
        """The elements that some keyword gives their properties."""
        return np.zeros(len(self.types), dtype=bool)

    @cached_property
    def nodal_thickness(self) -> Reals:
        """One entry longer than the nodes, for the -1 that fills up a cell."""
        return np.zeros(len(self.deck.points) + 1)

    @property
    def rotating(self) -> Mask:
        """The nodes of shells and beams, and those that no cell has, which turn if anything turns them."""
        if len(self._rotating) != len(self.deck.points) + 1:
            cells, self._rotating = self.deck.cells, np.ones(len(self.deck.points) + 1, dtype=bool)
            self._rotating[cells.nodes[cells.family >= 0]] = False
            self._rotating[cells.nodes[(cells.family == SHELL) | np.isin(self.types, list(BEAMS))]] = True
        return self._rotating

    def own_dof(self, node: int, dof: int) -> tuple[int, int]:
        return (self.turning_nodes[node], dof % 3 + 3) if node in self.turning_nodes else (node, dof)

    def elements(self, block: Block, scope: Scope, *types: str) -> Indices:
        """Those that a block describes. With `types`, they must be of one of these."""
        rows = scope.set("element", block.line, block.required("ELSET")).rows
        self.described[rows] = True
        if types and (others := set(self.types[rows]) - set(types)):
            raise block.unsupported(f"on elements of type {min(others)}")
        return rows
