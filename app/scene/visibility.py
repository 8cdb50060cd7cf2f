"""Which of a structure is on show: parts hidden or isolated, and a section plane."""

from dataclasses import dataclass

import numpy as np

from ...solvers.core.arrays import Indices, Mask, Reals
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.schema.selection import Place
from .look import CellGroup, Look
from .model_glyphs import ModelGlyphs, selected


@dataclass(frozen=True, eq=False)
class Shown:
    cells: Mask
    """Those not hidden, on either side of the section plane."""
    nodes: Mask
    """Those of these cells, or of none, that the plane leaves."""
    plane: tuple[Reals, Reals] | None


def cells_of(group: CellGroup, glyphs: ModelGlyphs) -> Mask:
    mesh = glyphs.site.mesh
    if group.section is not None:
        return np.asarray(glyphs.section_of_cell == group.section)
    if group.body is not None:
        bodies = topology.connected_parts(mesh)[1]
        nearest = np.linalg.norm(topology.cell_centres(mesh) - group.body, axis=1).argmin()
        cells: Indices = np.flatnonzero(bodies == bodies[nearest])
    else:
        cells = chosen.cells if (chosen := selected(mesh, group.places)) else np.empty(0, dtype=np.int64)
    return np.isin(np.arange(len(glyphs.section_of_cell)), cells)


def part_with(cell: int, glyphs: ModelGlyphs) -> CellGroup | None:
    """The smallest named region, section or connected body that holds the cell, unless that is everything."""
    mesh, section = glyphs.site.mesh, int(glyphs.section_of_cell[cell])
    named = [name for name, cells in mesh.regions.items() if cell in cells]
    groups = [CellGroup(name, (Place.model_construct(name=name),)) for name in named]
    groups.append(CellGroup(glyphs.sections[section][0], section=section))
    if cell < mesh.cell_count and topology.connected_parts(mesh)[0] > 1:
        groups.append(CellGroup("this body", body=tuple(topology.cell_centres(mesh)[cell])))
    sizes = [int(cells_of(group, glyphs).sum()) for group in groups]
    return groups[int(np.argmin(sizes))] if min(sizes) < len(glyphs.section_of_cell) else None


def shown_of(glyphs: ModelGlyphs, look: Look) -> Shown | None:
    """None when it is everything."""
    if not look.hidden and look.isolated is None and look.section is None:
        return None
    mesh = glyphs.site.mesh
    cells = (
        np.ones(len(glyphs.section_of_cell), dtype=bool) if look.isolated is None else cells_of(look.isolated, glyphs)
    )
    for group in look.hidden:
        cells = cells & ~cells_of(group, glyphs)
    own = cells[: mesh.cell_count]
    nodes = _nodes_of(mesh, np.flatnonzero(own)) | ~_nodes_of(mesh, np.flatnonzero(~own))
    plane = None if look.section is None else look.section.plane(glyphs.outer.mesh.points)
    return Shown(cells, nodes if plane is None else nodes & ((mesh.points - plane[0]) @ plane[1] <= 0), plane)


def _nodes_of(mesh: Mesh, cells: Indices) -> Mask:
    return np.isin(np.arange(len(mesh.points)), topology.cell_nodes(mesh, cells))
