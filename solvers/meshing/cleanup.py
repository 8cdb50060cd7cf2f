"""Putting right what mesh files commonly hold, and telling a surface from the skin of a solid."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Mask
from ..core.errors import InputError
from ..io.surface import MID_SURFACE_ADVICE, refuse_solid
from ..mesh import topology
from ..mesh.editing import Piece, flipped, piece_of, with_cells, without_unused_nodes
from ..mesh.mesh import CORNERS_PER_CELL, Mesh

# A closed surface round a body thinner than this share of its span is the skin of a plate, not a tank.
_THIN_BODY = 0.05
# A surface whose rim is shorter than this share of its width is closed but for a lost facet or a nozzle.
_LEAK = 0.2


def cleaned(mesh: Mesh, name: str) -> Mesh:
    """Each cell once, neighbours facing the same way, and no node that no cell uses."""
    mesh = without_unused_nodes(_without_repeats(_uncollapsed(mesh, name)))
    return flipped(mesh, _against_neighbours(mesh))


def _uncollapsed(mesh: Mesh, name: str) -> Mesh:
    """A four-node quad that names a node twice running is a triangle; a triangle that does so is nothing."""
    pieces = []
    for cell_type, numbers, nodes in mesh.blocks():
        distinct = nodes != np.roll(nodes, 1, axis=1)
        lost = (~distinct).sum(axis=1) * (cell_type in ("triangle", "quad"))
        pieces.append(piece_of(mesh, cell_type, lost == 0))
        if cell_type == "quad":
            rows = np.flatnonzero(lost == 1)
            pieces.append(Piece("triangle", nodes[rows][distinct[rows]].reshape(-1, 3), numbers.start + rows))
    if not any(len(piece.nodes) for piece in pieces):
        raise InputError(f"{name} holds no cell that has an area. Export it again.")
    return with_cells(mesh, pieces)


def _without_repeats(mesh: Mesh) -> Mesh:
    """Gmsh lists a cell once for each group it is in."""
    originals = np.arange(mesh.cell_count)
    for _, numbers, nodes in mesh.blocks():
        rows = np.sort(nodes, axis=1)
        keys = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
        _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
        originals[numbers] = numbers.start + firsts[inverse]
    kept = originals == np.arange(mesh.cell_count)
    mesh = replace(mesh, regions={name: originals[cells] for name, cells in mesh.regions.items()})
    return with_cells(mesh, [piece_of(mesh, cell_type, kept[numbers]) for cell_type, numbers, _ in mesh.blocks()])


def _against_neighbours(mesh: Mesh) -> Mask:
    """The fewer cells of each sheet, if some face the other way. Each cell is two items: as it is, and turned over."""
    table, count = topology.sides(mesh), mesh.cell_count
    ones, others = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for cell_type, numbers, nodes in mesh.blocks(2):
        own = table.of_cells[cell_type]
        cells = np.broadcast_to(np.arange(numbers.start, numbers.stop)[:, None], own.shape)
        second = (table.uses[own] == 2) & (table.cell[own] != cells)
        clashes = nodes[:, : CORNERS_PER_CELL[cell_type]] == table.corners[own, 0]
        for turn in (0, 1):
            ones.append(cells[second] + count * turn)
            others.append(table.cell[own][second] + count * (clashes[second] ^ bool(turn)))
    as_is, turned = topology.linked_groups(2 * count, np.concatenate(ones), np.concatenate(others)).reshape(2, -1)
    votes = np.bincount(as_is, minlength=2 * count)
    return np.asarray((votes[as_is] < votes[turned]) | ((votes[as_is] == votes[turned]) & (as_is > turned)))


def checked_for_solids(mesh: Mesh, name: str, may_be_hollow: bool) -> Mesh:
    """A closed surface passes, with a warning, only if its format is one of cells, and it is roomy or has ribs."""
    if (mesh.dimensions != 2).any():
        return _with_only_surfaces_checked(mesh, name, may_be_hollow)
    count, parts = topology.connected_parts(mesh)
    table, vectors, rim = topology.sides(mesh), topology.area_vectors(mesh), topology.boundary(mesh)
    areas = np.bincount(parts, np.linalg.norm(vectors, axis=1), count)
    lengths = np.linalg.norm(mesh.points[rim[:, 1]] - mesh.points[rim[:, 0]], axis=1)
    openings = np.bincount(parts[table.cell[table.uses == 1]], lengths, count)
    closed = openings <= _LEAK * np.sqrt(areas)
    if not closed.any():
        return mesh
    offsets = topology.cell_centres(mesh) - mesh.points.mean(axis=0)
    volumes = np.abs(np.bincount(parts, (offsets * vectors).sum(axis=1), count)) / 3
    thin = (2 * volumes < _THIN_BODY * areas * np.sqrt(areas / 2))[closed].any() and table.uses.max() <= 2
    if thin or (not may_be_hollow and not openings.all()):
        size = " x ".join(f"{side:.4g}" for side in np.ptp(mesh.points, axis=0))
        hollow = "" if thin else "If it is a hollow shell, mesh it in Gmsh and open the .msh."
        refuse_solid(name, f"its surface is closed, round a body of {size}", hollow)
    note = f"{name} is a closed surface, or nearly, and is solved as a hollow shell. If it is a solid, that is wrong: "
    return replace(mesh, warnings=(*mesh.warnings, note + MID_SURFACE_ADVICE))


def _with_only_surfaces_checked(mesh: Mesh, name: str, may_be_hollow: bool) -> Mesh:
    if mesh.dimensions.max() != 2:
        return mesh
    surfaces = Mesh(mesh.points, {cell_type: nodes for cell_type, _, nodes in mesh.blocks(2)}, warnings=mesh.warnings)
    return replace(mesh, warnings=checked_for_solids(surfaces, name, may_be_hollow).warnings)
