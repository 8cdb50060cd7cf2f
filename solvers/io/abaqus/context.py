"""What the readers of single keywords work on."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Indices, Mask, Reals
from ..translation.deck_data import DeckData
from ..translation.import_log import ImportLog
from .blocks import Block
from .hierarchy import Hierarchy
from .scopes import Scope


@dataclass(eq=False)
class Context:
    hierarchy: Hierarchy
    deck: DeckData
    log: ImportLog
    types: Array
    """Of each element."""
    turning_nodes: dict[int, int] = field(default_factory=dict)
    """CalculiX gives a rigid body a second node, whose translations are the rotations of the first."""

    @cached_property
    def described(self) -> Mask:
        """The elements that some keyword gives their properties."""
        return np.zeros(len(self.types), dtype=bool)

    @cached_property
    def nodal_thickness(self) -> Reals:
        """One entry longer than the nodes, for the -1 that fills up a cell."""
        return np.zeros(len(self.deck.points) + 1)

    def elements(self, block: Block, scope: Scope, *types: str) -> Indices:
        """Those that a block describes. With `types`, they must be of one of these."""
        rows = scope.set("element", block.line, block.required("ELSET")).rows
        self.described[rows] = True
        if types and (others := set(self.types[rows]) - set(types)):
            raise block.unsupported(f"on elements of type {min(others)}")
        return rows
