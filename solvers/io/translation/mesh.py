"""From a deck's cells to a mesh."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Indices, Reals
from ...mesh.cell_types import SURFACE_CELLS
from ...mesh.mesh import CORNERS_PER_CELL, Mesh
from .attachments import attached_nodes
from .deck_data import Cells, DeckData
from .groups import Groups


class MeshBuilder:
    """Nodes that nothing uses are left out."""

    def __init__(self, deck: DeckData, kept: Indices) -> None:
        self._deck = deck
        _collapse_quads(deck.cells, kept)
        counts = (deck.cells.nodes[kept] >= 0).sum(axis=1)
        self._blocks = {name: kept[counts == count] for name, count in SURFACE_CELLS.items() if count in counts}
        self._cells = np.concatenate(list(self._blocks.values()))
        in_cells = deck.cells.nodes[kept].ravel()
        self.nodes = np.union1d(in_cells[in_cells >= 0], attached_nodes(deck))
        self._numbers = _numbering(self.nodes, len(deck.points))
        self.groups = Groups(deck, self._numbers, _numbering(self._cells, len(deck.cells.nodes)))

    def bare(self) -> Mesh:
        nodes = self._deck.cells.nodes
        cells = {name: self._numbers[nodes[rows, : SURFACE_CELLS[name]]] for name, rows in self._blocks.items()}
        return Mesh(self._deck.points[self.nodes], cells)

    def finished(self, nodal_thickness: bool, warnings: tuple[str, ...]) -> Mesh:
        deck, directions = self._deck, self._deck.cells.direction[self._cells]
        return replace(
            self.bare(),
            regions=self.groups.regions,
            node_sets=self.groups.node_sets,
            node_labels=deck.labels[self.nodes],
            thickness={name: self._thickness(name) for name in self._blocks} if nodal_thickness else None,
            node_frames=None if deck.frames is None else deck.frames[self.nodes],
            directions=None if (directions == [1, 0, 0]).all() else directions,
            warnings=warnings,
        )

    def _thickness(self, cell_type: str) -> Reals:
        given = self._deck.cells.thickness[self._blocks[cell_type], : SURFACE_CELLS[cell_type]]
        corners = given[:, : CORNERS_PER_CELL[cell_type]]
        between = np.column_stack([corners, (corners + np.roll(corners, -1, axis=1)) / 2, corners.mean(axis=1)])
        return np.where(given > 0, given, between[:, : given.shape[1]])


def _numbering(chosen: Indices, count: int) -> Indices:
    numbers = np.full(count, -1)
    numbers[chosen] = np.arange(len(chosen))
    return numbers


def _collapse_quads(cells: Cells, kept: Indices) -> None:
    """A quad that names a corner twice is a triangle."""
    for corner in range(4):
        counts, nodes = (cells.nodes[kept] >= 0).sum(axis=1), cells.nodes[kept]
        collapsed = nodes[:, corner] == nodes[:, (corner + 1) % 4]
        others = [other for other in range(4) if other != corner]
        for count, columns in ((4, others), (8, others + [4 + other for other in others])):
            rows = kept[collapsed & (counts == count)]
            for values in (cells.nodes, cells.thickness):
                values[rows, : len(columns)] = values[rows][:, columns]
            cells.nodes[rows, len(columns) :] = -1
