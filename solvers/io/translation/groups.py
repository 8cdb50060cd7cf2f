"""The mesh's named groups, and the selections by which tables refer to them."""

from collections import Counter

import numpy as np

from ...core.arrays import Indices
from .deck_data import DeckData, Table

# A longer list of nodes would clutter the model file, so it becomes a named group.
_LONGEST_LIST = 8


class Groups:
    """No node set shares a region's name, since `on` would take the two together."""

    def __init__(self, deck: DeckData, node_numbers: Indices, cell_numbers: Indices) -> None:
        """The numbers are those in the mesh, or -1 for what is left out of it."""
        self.node_sets: dict[str, Indices] = {}
        self.regions: dict[str, Indices] = {}
        self.faces: dict[str, Indices] = {}
        self._node_numbers, self._cell_numbers = node_numbers, cell_numbers
        self.labels = deck.labels
        self._taken = Counter(["all", "boundary"])
        self._known: dict[tuple[bool, str, bytes], str] = {}
        node_names, cell_names = ({name.casefold() for name in sets} for sets in (deck.node_sets, deck.regions))
        self._shared = node_names & cell_names
        for name, nodes in deck.node_sets.items():
            self._name(True, name, nodes)
        for name, cells in deck.regions.items():
            self._name(False, name, cells)

    def kept(self, nodes: Indices) -> Indices:
        return np.unique(nodes[self._node_numbers[nodes] >= 0])

    def of_cells(self, cells: Indices, name: str) -> str:
        return self._name(False, name, cells)

    def of_nodes(self, nodes: Indices, name: str) -> str:
        return self._name(True, name, nodes)

    def of_surface(self, nodes: Indices, name: str) -> str:
        """Unlike a set of nodes, these weigh by their share of the area or length."""
        name = self._unused(name)
        self.faces[name] = self._node_numbers[np.unique(nodes)]
        return name

    def listed(self, nodes: Indices | list[int], name: str = "") -> str | Table:
        """By number if they are few, else as a new set."""
        if len(nodes) > _LONGEST_LIST:
            return self.of_nodes(np.asarray(nodes), name)
        return {"nodes": self.labels[nodes].tolist()}

    def _name(self, of_nodes: bool, wish: str, rows: Indices) -> str:
        members = np.unique((self._node_numbers if of_nodes else self._cell_numbers)[rows])
        members = members[members >= 0]
        key = (of_nodes, wish, members.tobytes())
        if key not in self._known:
            clashes = wish.casefold() in self._shared or wish.casefold() in ("all", "boundary")
            self._known[key] = self._unused(f"{wish} ({'nodes' if of_nodes else 'cells'})" if clashes else wish)
            if len(members):
                (self.node_sets if of_nodes else self.regions)[self._known[key]] = members
        return self._known[key]

    def _unused(self, name: str) -> str:
        while True:
            self._taken[name.casefold()] += 1
            if self._taken[name.casefold()] == 1:
                return name
            name = f"{name} #{self._taken[name.casefold()]}"
