"""[[mesh.refine]]: smaller cells on a selection, by halving, with triangles leading back to the coarse cells."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..mesh import topology
from ..mesh.editing import with_nodes
from ..mesh.mesh import Mesh
from ..mesh.subdivision import halved_sides
from ..model.model import Model
from ..model.schema.geometry import MOST_LEVELS, Refine
from ..model.selectors import select
from .imported import with_spanned_groups
from .sizing import check_cell_count


def locally_refined(mesh: Mesh, model: Model, refinement: float, monitor: Monitor) -> Mesh:
    """`refinement` divides each `size`, as it has divided that of the whole mesh. Nodes keep their labels."""
    if not (tables := model.spec.mesh.refine):
        return mesh
    if (mesh.dimensions != 2).any():
        raise InputError(
            "mesh.refine: a mesh with solid or line cells cannot be refined locally. "
            "Make all of it finer, with 'refinement'."
        )
    mesh = with_spanned_groups(replace(mesh, node_labels=mesh.labels), model)
    loose = np.setdiff1d(np.arange(len(mesh.points)), topology.cell_nodes(mesh))
    for done in range(MOST_LEVELS):
        monitor.check()
        each = [_wanted(mesh, table, f"mesh.refine[{n}]", done, refinement) for n, table in enumerate(tables, 1)]
        if not (wanted := np.max(each, axis=0)).any():
            break
        check_cell_count(mesh.cell_count + float((4.0**wanted - 1).sum()), "mesh.refine")
        # A ring of cells round those to be halved again keeps the next triangles off these, which would make slivers.
        ring = _touching(mesh, topology.cell_nodes(mesh, np.flatnonzero(wanted > 1)))
        mesh = halved_sides(mesh, _closed(mesh, (wanted > 0) | ring))
    # A quad that became triangles has no use for its centre node.
    kept = np.union1d(loose, topology.cell_nodes(mesh))
    numbers = np.full(len(mesh.points), -1)
    numbers[kept] = np.arange(len(kept))
    return with_nodes(mesh, kept, numbers)


def _wanted(mesh: Mesh, table: Refine, where: str, done: int, refinement: float) -> Indices:
    """How many more times each cell is to be halved. An edge or a point stands for the cells that touch it."""
    chosen = select(mesh, table.on, f"{where}.on")
    cells = np.isin(np.arange(mesh.cell_count), chosen.cells)
    beyond = np.setdiff1d(chosen.nodes, topology.cell_nodes(mesh, chosen.cells))
    cells = cells | _touching(mesh, beyond)
    if table.size is None:
        return np.asarray(cells * max(0, (table.levels or 0) - done))
    excess = np.maximum(_longest_sides(mesh) * cells * refinement / table.size, 1)
    if math.log2(excess.max()) > MOST_LEVELS - done + 1e-6:
        raise InputError(
            f"{where}.size: is over {2**MOST_LEVELS} times smaller than the cells there. "
            "Check its unit, or make the whole mesh finer."
        )
    return np.asarray(np.ceil(np.log2(excess) - 1e-6).astype(np.int64))


def _touching(mesh: Mesh, nodes: Indices) -> Mask:
    return np.concatenate([np.isin(block, nodes).any(axis=1) for block in mesh.cells.values()])


def _longest_sides(mesh: Mesh) -> Reals:
    table, longest = topology.sides(mesh), np.zeros(mesh.cell_count)
    lengths = np.linalg.norm(np.subtract(*mesh.points[table.corners.T]), axis=1)
    for name, numbers, _ in mesh.blocks(2):
        longest[numbers] = lengths[table.of_cells[name]].max(axis=1)
    return longest


def _closed(mesh: Mesh, cells: Mask) -> Mask:
    """The sides of these cells, and the last side of every quad that would have three cut."""
    table = topology.sides(mesh)
    cut = np.zeros(len(table.corners), dtype=bool)
    for name, numbers, _ in mesh.blocks(2):
        cut[table.of_cells[name][cells[numbers]]] = True
    quads = np.concatenate([np.empty((0, 4), dtype=np.int64), *(s for s in table.of_cells.values() if s.shape[1] == 4)])
    while len(short := quads[cut[quads].sum(axis=1) == 3]):
        cut[short] = True
    return cut
