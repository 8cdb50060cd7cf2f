"""From a deck's cells to a mesh."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...core.arrays import Indices, Reals
from ...mesh.cell_types import CELL_TYPES
from ...mesh.mesh import CORNERS_PER_CELL, NODES_PER_CELL, Mesh
from .attachments import attached_nodes
from .deck_data import LINE, SHELL, Cells, DeckData
from .groups import Groups

MISSING = -2
"""In place of a mid-side node that an element leaves out."""


class MeshBuilder:
    """Nodes that nothing uses are left out."""

    def __init__(self, deck: DeckData, kept: Indices) -> None:
        self._deck = deck
        _collapse_quads(deck.cells, kept[deck.cells.dimensions(kept) == 2])
        self._blocks = deck.cells.by_type(kept)
        self._cells = np.concatenate(list(self._blocks.values()))
        in_cells = deck.cells.nodes[kept].ravel()
        self.nodes = np.union1d(in_cells[in_cells >= 0], attached_nodes(deck))
        self._numbers = _numbering(self.nodes, len(deck.points))
        self.groups = Groups(deck, self._numbers, _numbering(self._cells, len(deck.cells.nodes)))

    def bare(self) -> Mesh:
        nodes = self._deck.cells.nodes
        cells = {name: self._numbers[nodes[rows, : NODES_PER_CELL[name]]] for name, rows in self._blocks.items()}
        return Mesh(self._deck.points[self.nodes], cells)

    def finished(self, nodal_thickness: bool, warnings: tuple[str, ...]) -> Mesh:
        deck, directions = self._deck, self._deck.cells.direction[self._cells]
        plain = (directions == [1, 0, 0]).all() and LINE not in deck.cells.family[self._cells]
        return replace(
            self.bare(),
            regions=self.groups.regions,
            node_sets=self.groups.node_sets,
            node_labels=deck.labels[self.nodes],
            thickness={name: self._thickness(name) for name in self._blocks} if nodal_thickness else None,
            node_frames=None if deck.frames is None else deck.frames[self.nodes],
            directions=None if plain else directions,
            faces=self.groups.faces,
            warnings=warnings,
        )

    def _thickness(self, cell_type: str) -> Reals:
        given = self._deck.cells.thickness[self._blocks[cell_type], : NODES_PER_CELL[cell_type]]
        if CELL_TYPES[cell_type].dimension != 2:
            return given
        corners = given[:, : CORNERS_PER_CELL[cell_type]]
        between = np.column_stack([corners, (corners + np.roll(corners, -1, axis=1)) / 2, corners.mean(axis=1)])
        return np.where(given > 0, given, between[:, : given.shape[1]])


def fill_missing_middles(deck: DeckData) -> None:
    """A side without its middle node stays straight: it gets one that follows its ends."""
    cells = deck.cells
    sides: defaultdict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    for name, rows in cells.by_type(np.flatnonzero((cells.nodes == MISSING).any(axis=1))).items():
        cell = CELL_TYPES[name]
        for position, column in np.argwhere(cells.nodes[rows] == MISSING).tolist():
            ends = cells.nodes[rows[position], cell.edges[column - cell.corners]]
            sides[tuple(sorted(ends.tolist()))].append((rows[position], column))
    nodes = deck.add_nodes(deck.points[list(sides)].mean(axis=1)).tolist() if sides else []
    for node, (pair, places) in zip(nodes, sides.items(), strict=True):
        rows, columns = np.array(places).T
        cells.nodes[rows, columns] = node
        deck.follow_mean(node, dict.fromkeys(pair, 0.5), (0, 1) if SHELL in cells.family[rows] else (0,))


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
