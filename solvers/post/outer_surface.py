"""What can be seen of a structure: its surface cells, its solids' outer faces, and its beams at their true size."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals, Sparse
from ..core.errors import InputError
from ..core.vectors import cross_matrices, unit
from ..fem.elements.beam import Timoshenko
from ..fem.materials.profiles import ROUND, outlines
from ..fem.structure import Structure
from ..mesh.faces import outer_faces
from ..mesh.mesh import Mesh
from ..model.model import Model

# Of the span: the radius at which a line cell with no profile yet is drawn.
_WIRE = 0.002


@dataclass(frozen=True, eq=False)
class OuterSurface:
    mesh: Mesh
    """Only surface cells. Its first nodes are those of the structure's mesh."""
    parents: Indices
    """Each cell's cell in the structure's mesh; -1 on a rib that stands on a side."""
    beams: Indices
    """Each cell's place in the model's beams, or -1."""
    anchors: Indices
    """Each node's node in the structure's mesh, with which it moves rigidly."""
    motion: Sparse | None
    """From the six dofs of the structure's nodes to those of these; None where they are the same nodes."""


_known: WeakKeyDictionary[Mesh, tuple[Model, OuterSurface]] = WeakKeyDictionary()


def outer_surface(model: Model, mesh: Mesh) -> OuterSurface:
    if not model.spec.beams and (mesh.dimensions == 2).all():
        cells = np.arange(mesh.cell_count)
        return OuterSurface(mesh, cells, np.full_like(cells, -1), np.arange(len(mesh.points)), None)
    if mesh not in _known or _known[mesh][0] is not model:
        _known[mesh] = model, _built(model, mesh)
    return _known[mesh][1]


def _built(model: Model, mesh: Mesh) -> OuterSurface:
    faces = outer_faces(mesh)
    parts: defaultdict[str, list[tuple[Indices, Indices, int]]] = defaultdict(list)
    for cell_type, span, nodes in mesh.blocks(2):
        parts[cell_type].append((nodes, np.arange(span.start, span.stop), -1))
    for cell_type, span, nodes in faces.mesh.blocks():
        parts[cell_type].append((nodes, faces.parents[span], -1))
    arms, anchors = [np.zeros_like(mesh.points)], [np.arange(len(mesh.points))]
    for index, numbers, nodes, rings in _prisms(model, mesh):
        # A three-node cell lists its middle last.
        order = [0, 1] if nodes.shape[1] == 2 else [0, 2, 1]
        own = sum(map(len, anchors)) + np.arange(rings.size // 3).reshape(rings.shape[:3])[:, order]
        arms.append(rings.reshape(-1, 3))
        anchors.append(np.repeat(nodes.ravel(), rings.shape[2]))
        after, half = np.roll(own, -1, axis=2), rings.shape[2] // 2
        walls = np.stack([own[:, :-1], after[:, :-1], after[:, 1:], own[:, 1:]], axis=3).reshape(len(own), -1, 4)
        cap = np.array([[k, k + 1, 2 * half - 2 - k, 2 * half - 1 - k] for k in range(half - 1)])
        parts["quad"].append((walls.reshape(-1, 4), np.repeat(numbers, walls.shape[1]), index))
        uses = np.bincount(nodes[:, :2].ravel())
        for end, corners in ((0, cap[:, ::-1]), (1, cap)):
            last = uses[nodes[:, end]] == 1
            parts["quad"].append(
                (own[last, -end][:, corners].reshape(-1, 4), np.repeat(numbers[last], len(cap)), index)
            )
    anchor, arm = np.concatenate(anchors), np.concatenate(arms)
    cells = {name: np.concatenate([nodes for nodes, _, _ in group]) for name, group in parts.items()}
    every = [each for group in parts.values() for each in group]
    blocks = np.full((len(anchor), 6, 6), np.eye(6))
    blocks[:, :3, 3:] = cross_matrices(arm)
    motion = sparse.bsr_array(
        (blocks, anchor, np.arange(len(anchor) + 1)), (6 * len(anchor), 6 * len(mesh.points))
    ).tocsr()
    motion.eliminate_zeros()
    return OuterSurface(
        Mesh(mesh.points[anchor] + arm, cells),
        np.concatenate([parents for _, parents, _ in every]),
        np.concatenate([np.full(len(parents), index) for _, parents, index in every]),
        anchor,
        motion,
    )


def _prisms(model: Model, mesh: Mesh) -> Iterator[tuple[int, Indices, Indices, Reals]]:
    """The table, the cells' numbers and nodes, and the way (cells, nodes, corners, 3) from each node to an outline."""
    try:
        structure = Structure(model, mesh)
        yield from list(_profiled(structure))
    except InputError:  # an unfinished model is drawn all the same
        for _, span, nodes in mesh.blocks(1):
            outline = _WIRE * mesh.span * ROUND
            yield -1, np.arange(span.start, span.stop), nodes, outline @ _any_axes(mesh.points, nodes)


def _profiled(structure: Structure) -> Iterator[tuple[int, Indices, Indices, Reals]]:
    for family in (family for family in structure.families if family.dimension == 1):
        for block in family.blocks:
            axes, arms = _any_axes(structure.nodes.points, block.nodes), None
            if isinstance(family, Timoshenko):
                frames, arms = family.placement(block, np.arange(len(block.nodes)))
                axes = frames[:, :, 1:]
            for outline in outlines(family.tables[block.owners[0]].profile):
                rings = outline @ axes + (0 if arms is None else arms[:, :, None])
                yield int(block.owners[0]), block.numbers, block.nodes, rings @ structure.nodes.axes


def _any_axes(points: Reals, nodes: Indices) -> Reals:
    """(cells, nodes, 2, 3), square to each cell."""
    along = unit(points[nodes[:, 1]] - points[nodes[:, 0]])
    first = unit(np.cross(np.eye(3)[np.abs(along).argmin(axis=1)], along))
    return np.repeat(np.stack([first, np.cross(along, first)], axis=1)[:, None], nodes.shape[1], axis=1)
