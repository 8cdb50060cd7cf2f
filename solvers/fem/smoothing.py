"""Which cells share a stress at a node.

Stress is averaged between neighbours of one section, and never across a step in thickness, material or ply direction,
a fold, a rib or the edge of a support: the true stress jumps there.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Indices, Mask
from ..core.vectors import unit
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..model.selectors import select
from ..results.stress_points import StressPoints
from .elements.family import Block
from .elements.surface.family import SurfaceFamily
from .structure import Structure

# Cells on a fold whose normals differ by less than the first lie in one wall. Ply directions that differ by more than
# the second make a step, and so do thicknesses that differ by more than the third.
_SAME_WALL, _SAME_PLIES, _SAME_THICKNESS = np.cos(np.radians(5)), np.cos(np.radians(20)), 0.02


@dataclass(frozen=True, eq=False)
class Smoothing:
    points: StressPoints
    of_block: dict[Block, Indices]
    """(cells, nodes): the point at each of the mesh's nodes. Those of one section are numbered in one run."""


def smoothing_of(structure: Structure) -> Smoothing:
    blocks = [(family, block) for family in structure.families for block in family.blocks]
    own = [block.nodes[:, : CELL_TYPES[block.cell_type].node_count] for _, block in blocks]
    starts = np.cumsum([0, *(each.size for each in own)])
    # A corner is one node of one cell.
    corners = [start + np.arange(each.size).reshape(each.shape) for start, each in zip(starts, own, strict=False)]

    def at_corners(per_cell: list[Indices]) -> Indices:
        return np.concatenate([np.repeat(each, nodes.shape[1]) for each, nodes in zip(per_cell, own, strict=True)])

    nodes = np.concatenate([each.ravel() for each in own])
    cells = at_corners([np.where(b.numbers < 0, structure.mesh.cell_count + b.owners, b.numbers) for _, b in blocks])
    stride = 1 + max(int(block.owners.max()) for _, block in blocks)
    sections = at_corners([structure.families.index(family) * stride + block.owners for family, block in blocks])
    links: list[Indices] = [np.empty((2, 0), dtype=np.int64)]
    for family in (family for family in structure.families if family.has_smooth_stress):
        mine = [(block, each) for (owner, block), each in zip(blocks, corners, strict=True) if owner is family]
        for pairs in _shared_facets(mine, nodes):
            smooth = np.equal(*sections[pairs[:, :, 0]]) & ~_restrained(
                structure, nodes[pairs[0]], cells[pairs[..., 0]]
            )
            if isinstance(family, SurfaceFamily):
                steps = _steps(
                    structure, family, nodes[pairs[0]], cells[pairs[..., 0]], sections[pairs[0, :, 0]] % stride
                )
                smooth &= ~steps & ~_thickness_steps(structure, mine, pairs, len(nodes))
            links.append(pairs[:, smooth].reshape(2, -1))
    groups = topology.linked_groups(len(nodes), *np.hstack(links))
    _, first, points = np.unique(
        sections.astype(np.int64) * len(nodes) + groups, return_index=True, return_inverse=True
    )
    of_block = {block: points[each] for (_, block), each in zip(blocks, corners, strict=True)}
    types = list(dict.fromkeys(block.cell_type for _, block in blocks))
    rows = [
        np.concatenate([each for (_, b), each in zip(blocks, corners, strict=True) if b.cell_type == name])
        for name in types
    ]
    by_type = {name: points[each] for name, each in zip(types, rows, strict=True)}
    return Smoothing(
        StressPoints(nodes[first], by_type, np.concatenate([cells[each[:, 0]] for each in rows])), of_block
    )


def facets_of(cell_type: str) -> list[list[int]]:
    """The nodes of each side of a surface cell, or of each face of a volume cell."""
    cell = CELL_TYPES[cell_type]
    return cell.faces or [edge + [cell.corners + k] * (cell.order - 1) for k, edge in enumerate(cell.edges)]


def _shared_facets(blocks: list[tuple[Block, Indices]], nodes: Indices) -> Iterator[Indices]:
    """(2, facets, nodes): the matching corners of the two cells on a facet that no third cell has."""
    by_size: defaultdict[int, list[Indices]] = defaultdict(list)
    for block, corners in blocks:
        for facet in facets_of(block.cell_type):
            by_size[len(facet)].append(corners[:, facet])
    for parts in by_size.values():
        facets = np.concatenate(parts)
        facets = np.take_along_axis(facets, nodes[facets].argsort(axis=1), axis=1)
        facets = facets[np.lexsort(nodes[facets].T)]
        same = np.pad((nodes[facets[1:]] == nodes[facets[:-1]]).all(axis=1), 1)
        rows = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
        yield np.array([facets[rows], facets[rows + 1]])


def restrained_nodes(structure: Structure) -> Mask:
    """Where a support, a rigid link or a tie puts forces in."""
    spec, marks = structure.model.spec, np.zeros(len(structure.mesh.points), dtype=bool)
    places = [each.on for each in spec.supports] + [each.on for each in spec.rigid]
    places += [place for tie in spec.ties for place in (tie.on, tie.to)]
    for place in places:
        marks[select(structure.mesh, place, "").nodes] = True
    return marks


def _restrained(structure: Structure, nodes: Indices, cells: Indices) -> Mask:
    """The facets on the edge of such a place. `cells` is (2, facets)."""
    marks = restrained_nodes(structure)
    inside = np.concatenate([marks[block].all(axis=1) for block in structure.mesh.cells.values()])
    return np.asarray(marks[nodes].all(axis=1) & ~inside[cells].all(axis=0))


def _steps(structure: Structure, family: SurfaceFamily, nodes: Indices, cells: Indices, owners: Indices) -> Mask:
    """The sides with a rib on them, on a fold, or between cells that face or run different ways."""
    mesh, steps = structure.mesh, np.zeros(len(nodes), dtype=bool)
    for block in (block for other in structure.families if other.dimension == 1 for block in other.blocks):
        if block.nodes.shape[1] == nodes.shape[1]:
            steps |= np.isin(topology.pair_keys(nodes[:, :2]), topology.pair_keys(np.sort(block.nodes, axis=1)[:, :2]))
    if not family.flat:
        cosines = np.prod(unit(topology.area_vectors(mesh))[cells], axis=0).sum(axis=1)
        steps |= (cosines < 0) | (~structure.nodes.smooth[nodes].any(axis=1) & (cosines < _SAME_WALL))
    if mesh.directions is not None:
        directed = [
            index
            for index, law in family.laws.items()
            if not all(law.materials[layer.material].is_isotropic for layer in law.stack.layers)
        ]
        cosines = np.abs(np.prod(unit(mesh.directions)[cells], axis=0).sum(axis=1))
        steps |= np.isin(owners, directed) & (cosines < _SAME_PLIES) & mesh.directions[cells].any(axis=(0, 2))
    return steps


def _thickness_steps(structure: Structure, blocks: list[tuple[Block, Indices]], pairs: Indices, count: int) -> Mask:
    """Where the mesh gives each cell its own thickness."""
    mesh, thickness = structure.mesh, np.zeros(count)
    firsts = {name: span.start for name, span, _ in mesh.blocks()}
    for block, corners in blocks:
        if mesh.thickness is not None and block.cell_type in mesh.thickness:
            thickness[corners] = mesh.thickness[block.cell_type][block.numbers - firsts[block.cell_type]]
    one, other = thickness[pairs]
    return np.asarray((np.abs(one - other) > _SAME_THICKNESS * one).any(axis=1))
