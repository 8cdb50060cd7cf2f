"""The mesh as the elements see it: in working axes, with hidden centre nodes, and with a director at every node."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.mesh import CORNERS_PER_CELL, Mesh
from ..mesh.quality import check_cells
from ..mesh.shape_functions import REFERENCE_NODES, shape_functions
from .elements import Element, element_for
from .fields import Fields

# A node lies on a fold if a cell's normal leans further than this from the mean. Facets need more room than curves.
_FOLD_LINEAR, _FOLD_CURVED = np.cos(np.radians([14.0, 5.0]))


@dataclass(frozen=True, eq=False)
class Block:
    """The cells of one type."""

    element: Element
    numbers: slice
    nodes: Indices
    directors: Reals | None = None
    """On a shell, (cells, nodes, 3): the line of material through the thickness, on the cell's own upper side."""


@dataclass(frozen=True, eq=False)
class Surface:
    """The working axes are the global ones for a shell, and for a flat model those of its plane."""

    mesh: Mesh
    axes: Reals
    """Rows: the working axes in global terms."""
    points: Reals
    """The mesh's nodes, then the hidden ones."""
    blocks: tuple[Block, ...]
    normals: Reals
    """At each node, the mean of its cells' normals."""
    smooth: Mask
    """Nodes whose cells all share that normal."""
    in_cells: Mask

    @property
    def is_shell(self) -> bool:
        return self.blocks[0].directors is not None


def unit(vectors: Reals) -> Reals:
    """Zero stays zero."""
    lengths = np.sqrt(np.einsum("...k,...k->...", vectors, vectors))[..., None]
    result: Reals = vectors / np.where(lengths > 0, lengths, 1.0)
    return result


def build_surface(mesh: Mesh, fields: Fields) -> Surface:
    if not mesh.cell_count:
        raise InputError("The mesh has no triangles or quads. Give a surface mesh.")
    curved = fields.kind == "shell"
    axes = np.eye(3) if curved else _plane_axes(mesh, fields.kind)
    check_cells(mesh, None if curved else axes[2])
    points, blocks = _with_hidden_nodes(mesh, mesh.points @ axes.T, fields.bends)
    in_cells = np.zeros(len(points), dtype=bool)
    for block in blocks:
        in_cells[block.nodes] = True
    if curved:
        blocks, normals, smooth = _with_directors(points, blocks)
        return Surface(mesh, axes, points, tuple(blocks), normals, smooth & in_cells, in_cells)
    points[:, 2] -= points[in_cells, 2].mean()
    points[in_cells, 2] = 0
    normals = np.broadcast_to([0.0, 0.0, 1.0], points.shape)
    return Surface(mesh, axes, points, tuple(blocks), normals, in_cells, in_cells)


def _plane_axes(mesh: Mesh, kind: str) -> Reals:
    plane = topology.plane_of(mesh)
    if plane is None:
        raise InputError(f'A {kind} model must be flat, and this mesh is not. For a curved one set kind = "shell".')
    return plane.axes


def _with_hidden_nodes(mesh: Mesh, points: Reals, bends: bool) -> tuple[Reals, list[Block]]:
    blocks = []
    for cell_type, numbers, nodes in mesh.blocks():
        element = element_for(cell_type, bends)
        if element.values.shape[1] > nodes.shape[1]:
            centre = shape_functions(cell_type, REFERENCE_NODES[cell_type].mean(axis=0, keepdims=True))[0][0]
            hidden = len(points) + np.arange(len(nodes))
            points = np.concatenate([points, centre @ points[nodes]])
            nodes = np.column_stack([nodes, hidden])
        blocks.append(Block(element, numbers, nodes))
    return points, blocks


def _own_normals(points: Reals, block: Block) -> Reals:
    """Each cell's normal at each of its nodes; where a corner is too flat to have one, that at the centre."""
    element = block.element
    reference = REFERENCE_NODES[element.cell_type]
    slopes = shape_functions(element.cell_type, np.vstack([reference, reference.mean(axis=0)]))[1]
    places = points[block.nodes[:, : element.node_count]] - points[block.nodes[:, :1]]
    normals = np.cross(slopes[:, 0] @ places, slopes[:, 1] @ places)
    centre = normals[:, -1:]
    sound = (normals * centre).sum(axis=2, keepdims=True) > 0.1 * (centre**2).sum(axis=2, keepdims=True)
    return unit(np.where(sound, normals, centre)[:, : block.nodes.shape[1]])


def _angles(points: Reals, block: Block) -> Reals:
    """The angle that each cell fills at each node. As weights, these make a normal independent of the diagonals."""
    corners = points[block.nodes[:, : CORNERS_PER_CELL[block.element.cell_type]]]
    sides = unit(np.roll(corners, -1, axis=1) - corners)
    angles = np.full(block.nodes.shape, np.pi)
    angles[:, : sides.shape[1]] = np.arccos(np.clip(-(sides * np.roll(sides, 1, axis=1)).sum(axis=2), -1, 1))
    return angles


def _with_directors(points: Reals, blocks: list[Block]) -> tuple[list[Block], Reals, Mask]:
    """Cells share one director at a smooth node, whichever way each is numbered, and keep their own on a fold."""
    own = [_own_normals(points, block) for block in blocks]
    sample, total = np.zeros_like(points), np.zeros_like(points)
    for block, normals in zip(blocks, own, strict=True):
        sample[block.nodes] = normals
    for block, normals in zip(blocks, own, strict=True):
        np.add.at(total, block.nodes, facing(normals, sample[block.nodes]) * _angles(points, block)[:, :, None])
    mean = unit(total)
    smooth = np.ones(len(points), dtype=bool)
    for block, normals in zip(blocks, own, strict=True):
        limit = _FOLD_LINEAR if block.element.is_linear else _FOLD_CURVED
        smooth[block.nodes[np.abs((normals * mean[block.nodes]).sum(axis=2)) < limit]] = False
    directed = [
        replace(block, directors=np.where(smooth[block.nodes, None], facing(mean[block.nodes], normals), normals))
        for block, normals in zip(blocks, own, strict=True)
    ]
    return directed, mean, smooth


def facing(vectors: Reals, guides: Reals) -> Reals:
    """Each vector, reversed if it points against its guide."""
    return np.where((vectors * guides).sum(axis=-1, keepdims=True) < 0, -vectors, vectors)
