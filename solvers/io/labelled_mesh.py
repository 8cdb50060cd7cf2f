"""Gathering a mesh whose file gives its nodes and elements one at a time, by number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ..core.errors import InputError
from ..mesh.mesh import Mesh
from .surface import SurfaceBuilder


class LabelledMesh:
    def __init__(self, name: str) -> None:
        self._name = name
        self.points: dict[int, Sequence[float]] = {}
        self.cell_groups: defaultdict[str, list[int]] = defaultdict(list)
        self.node_groups: defaultdict[str, list[int]] = defaultdict(list)
        self._cells: defaultdict[tuple[str, int], dict[int, Sequence[int]]] = defaultdict(dict)

    def add(self, label: int, cell_type: str, nodes: Sequence[int]) -> None:
        self._cells[cell_type, len(nodes)][label] = nodes

    def mesh(self, if_empty: str) -> Mesh:
        builder, rows = SurfaceBuilder(self._name), {label: row for row, label in enumerate(self.points)}

        def rows_of(labels: Iterable[int]) -> list[int]:
            try:
                return [rows[label] for label in labels]
            except KeyError as error:
                raise InputError(f"{self._name} uses the node {error} but does not list it. Export it again.") from None

        for (cell_type, _), cells in self._cells.items():
            numbers = np.array(list(cells))
            groups = {group: np.flatnonzero(np.isin(numbers, members)) for group, members in self.cell_groups.items()}
            table = np.array([rows_of(nodes) for nodes in cells.values()])
            builder.add(cell_type, table, {group: own for group, own in groups.items() if len(own)})
        for group, members in self.node_groups.items():
            if members:
                builder.add("vertex", np.array(rows_of(members))[:, None], {group: np.arange(len(members))})
        points = np.array(list(self.points.values()), dtype=float).reshape(-1, 3)
        return builder.mesh(points, np.array(list(self.points), dtype=np.int64), if_empty)
