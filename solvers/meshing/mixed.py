"""What a mesh file's lines and surfaces are for: cells of their own, or only names for places on larger cells."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Array, Indices, Mask
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.editing import piece_of, with_cells, without_unused_nodes
from ..mesh.mesh import Mesh
from ..model.schema.root import Description
from ..model.selectors import find_name
from .sources import counted


def as_modelled(mesh: Mesh, spec: Description | None) -> Mesh:
    """A line is a cell only if a beam names its group; so is a solid's face only if a thin section does."""
    dimensions = mesh.dimensions
    if dimensions.max() == 1 and spec and spec.sections and not spec.beams:
        raise InputError(
            "The mesh holds only lines. Name them in [[beams]]; or in Gmsh, add a Physical Surface or Volume: "
            "once any group is defined, it saves only what is in one."
        )
    if dimensions.min() == dimensions.max():
        return mesh
    beams = [place.name for beam in spec.beams for place in beam.on] if spec else []
    skins = [place.name for each in spec.sections if not each.is_solid for place in each.on] if spec else []
    dropped = ((dimensions == 1) & ~_named(mesh, beams)) | (_on_solids(mesh) & ~_named(mesh, skins))
    faces, node_sets, regions, notes = dict(mesh.faces), dict(mesh.node_sets), dict(mesh.regions), []
    used = topology.cell_nodes(mesh, np.flatnonzero(~dropped))
    for name, cells in mesh.regions.items():
        for dimension, groups in ((2, faces), (1, node_sets)):
            if len(own := cells[dropped[cells] & (dimensions[cells] == dimension)]):
                groups[name] = topology.cell_nodes(mesh, own)
                if not np.isin(groups[name], used).all() and not name.startswith("edge"):
                    notes.append(name)
        if dropped[cells].all():
            del regions[name]
    mesh = replace(mesh, faces=faces, node_sets=node_sets, regions=regions)
    mesh = with_cells(mesh, [piece_of(mesh, name, ~dropped[numbers]) for name, numbers, _ in mesh.blocks()])
    if notes:
        note = f"{counted(len(notes), 'group')} of lines off the structure, the first '{notes[0]}', had no effect."
        mesh = replace(mesh, warnings=(*mesh.warnings, f"{note} To make beams of them, name them in [[beams]]."))
    return without_unused_nodes(mesh)


def _named(mesh: Mesh, names: list[str | None]) -> Mask:
    marks = np.zeros(mesh.cell_count, dtype=bool)
    for name in names:
        if found := find_name(list(mesh.regions), name or ""):
            marks[mesh.regions[found]] = True
    return marks


def _on_solids(mesh: Mesh) -> Mask:
    """The surface cells that are faces of volume cells."""
    marks = np.zeros(mesh.cell_count, dtype=bool)
    for cell_type, numbers, nodes in mesh.blocks(2):
        count = CELL_TYPES[cell_type].corners
        marked = np.isin(np.arange(len(mesh.points)), nodes)
        faces = [nodes[:0, :count]]
        for name, _, block in mesh.blocks(3):
            for face in CELL_TYPES[CELL_TYPES[name].shape].faces:
                faces += [block[marked[block[:, face]].all(axis=1)][:, face]] if len(face) == count else []
        marks[numbers] = np.isin(_keys(nodes[:, :count]), _keys(np.concatenate(faces)))
    return marks


def _keys(corners: Indices) -> Array:
    rows = np.ascontiguousarray(np.sort(corners, axis=1))
    return rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
