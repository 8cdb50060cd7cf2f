"""A mesh as pyvista holds it. pyvista is imported only when this is called."""

from typing import TYPE_CHECKING

import numpy as np

from ..mesh.cell_types import CELL_TYPES
from ..mesh.mesh import Mesh

if TYPE_CHECKING:
    from pyvista import UnstructuredGrid as UnstructuredGrid


def grid_of(mesh: Mesh, corners_only: bool = False) -> "UnstructuredGrid":
    """Nodes and cells keep their order."""
    import pyvista

    cells, types = [], []
    for name, nodes in mesh.cells.items():
        cell = CELL_TYPES[name]
        width = cell.corners if corners_only else cell.node_count
        order = "" if width == cell.corners else "BIQUADRATIC_" if name == "quad9" else "QUADRATIC_"
        shape = "EDGE" if order and cell.shape == "line" else cell.shape.upper()
        cells.append(np.column_stack([np.full(len(nodes), width), nodes[:, :width]]).ravel())
        types.append(np.full(len(nodes), pyvista.CellType[order + shape], dtype=np.uint8))
    return pyvista.UnstructuredGrid(np.concatenate(cells), np.concatenate(types), np.array(mesh.points, dtype=float))
