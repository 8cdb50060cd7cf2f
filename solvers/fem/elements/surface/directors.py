"""A shell's director at each node of each cell: the line of material through the thickness."""

from collections.abc import Mapping

import numpy as np

from ....core.arrays import Reals
from ....core.vectors import facing, unit
from ....mesh.mesh import CORNERS_PER_CELL
from ....mesh.shape_functions import REFERENCE_NODES, shape_functions
from ...nodes import Nodes
from ..family import Block
from .reference import Element

# A node lies on a fold if a cell's normal leans further than this from the mean. Facets need more room than curves.
_FOLD_LINEAR, _FOLD_CURVED = np.cos(np.radians([14.0, 5.0]))


def directors_of(nodes: Nodes, elements: Mapping[Block, Element]) -> dict[Block, Reals]:
    """(cells, nodes, 3) of each block, on each cell's own upper side. Also gives `nodes` their normals.

    Cells share one director at a smooth node, whichever way each is numbered, and keep their own on a fold.
    """
    points = nodes.points
    own = {block: _own_normals(points, block, element) for block, element in elements.items()}
    sample, total = np.zeros_like(points), np.zeros_like(points)
    for block, normals in own.items():
        sample[block.nodes] = normals
    for block, normals in own.items():
        np.add.at(total, block.nodes, facing(normals, sample[block.nodes]) * _angles(points, block)[:, :, None])
    mean, smooth = unit(total), np.ones(len(points), dtype=bool)
    for block, normals in own.items():
        limit = _FOLD_LINEAR if elements[block].is_linear else _FOLD_CURVED
        smooth[block.nodes[np.abs((normals * mean[block.nodes]).sum(axis=2)) < limit]] = False
    for block in own:
        nodes.normals[block.nodes], nodes.smooth[block.nodes] = mean[block.nodes], smooth[block.nodes]
    return {
        block: np.where(smooth[block.nodes, None], facing(mean[block.nodes], normals), normals)
        for block, normals in own.items()
    }


def _own_normals(points: Reals, block: Block, element: Element) -> Reals:
    """Each cell's normal at each of its nodes; where a corner is too flat to have one, that at the centre."""
    reference = REFERENCE_NODES[element.cell_type]
    slopes = shape_functions(element.cell_type, np.vstack([reference, reference.mean(axis=0)]))[1]
    places = points[block.nodes[:, : element.node_count]] - points[block.nodes[:, :1]]
    normals = np.cross(slopes[:, 0] @ places, slopes[:, 1] @ places)
    centre = normals[:, -1:]
    sound = (normals * centre).sum(axis=2, keepdims=True) > 0.1 * (centre**2).sum(axis=2, keepdims=True)
    return unit(np.where(sound, normals, centre)[:, : block.nodes.shape[1]])


def _angles(points: Reals, block: Block) -> Reals:
    """The angle that each cell fills at each node. As weights, these make a normal independent of the diagonals."""
    corners = points[block.nodes[:, : CORNERS_PER_CELL[block.cell_type]]]
    sides = unit(np.roll(corners, -1, axis=1) - corners)
    angles = np.full(block.nodes.shape, np.pi)
    angles[:, : sides.shape[1]] = np.arccos(np.clip(-(sides * np.roll(sides, 1, axis=1)).sum(axis=2), -1, 1))
    return angles
