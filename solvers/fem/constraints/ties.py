"""Ties: each node of the finer side moves rigidly with the nearest point of the coarser one."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...core.arrays import Indices, Mask, Reals, Sparse
from ...core.errors import InputError
from ...core.vectors import cross_matrices
from ...mesh import topology
from ...mesh.interpolation import Location, locate
from ...mesh.mesh import Mesh, point_text
from ...model.schema.attachment import Tie
from ...model.selectors import select
from ..elements.family import Skin, turned_by
from ..extents import extent_of
from ..fields import ROTATION, TRANSLATION
from ..structure import Structure
from .system import Constraints

# Of the coarser side's cell size: about how far the straight sides of two meshes of one curve stand apart.
_GAP = 0.05
# The sides change roles only for a clear difference in cell size, so that rounding does not choose.
_FINER = 0.8
# Degrees that the normal turns within a cell at a tie. A shallow cone is 0.7% too high at 2.8, 2% at 4, 13% at 8.5.
_MOST_TURN = 3


def apply_ties(structure: Structure, constraints: Constraints) -> list[str]:
    """Returns warnings."""
    ties = structure.model.spec.ties
    if ties and structure.fields.slides:
        raise InputError("ties: a plate whose layers slide or are not symmetric cannot be tied. Mesh it in one piece.")
    return [note for k, tie in enumerate(ties, 1) for note in _apply_tie(structure, constraints, tie, f"ties[{k}]")]


def _apply_tie(structure: Structure, constraints: Constraints, tie: Tie, where: str) -> Iterator[str]:
    mesh, nodes = structure.mesh, structure.nodes
    chosen = [select(mesh, end, f"{where}.{key}") for key, end in (("on", tie.on), ("to", tie.to))]
    own, other = (extent_of(mesh, each) for each in chosen)
    if not other.cells:
        raise InputError(f"{where}.to: selects only points. Name a surface or an edge, or use [[rigid]].")
    if own.cells and _follows_better(other, own):
        own, other = other, own
    leaders = topology.cell_nodes(other)
    followers = np.setdiff1d(topology.cell_nodes(own) if own.cells else chosen[0].nodes, leaders)
    if not len(followers):
        raise InputError(f"{where}: both sides are the same nodes, so this would do nothing. Choose two.")
    reach = tie.tolerance or _GAP * _cell_size(other) + _thickness(structure, followers, leaders)
    gaps = locate(other, mesh.points[followers]).gaps
    if not (near := gaps <= reach).any():
        raise InputError(
            f"{where}: the two sides are {gaps.min():.3g} apart at their nearest, and a tie bridges {reach:.3g}. "
            "Check the selections, or give a larger 'tolerance'."
        )
    rotating = turned_by(structure.families, nodes)
    at = locate(other, mesh.points[followers[near]])
    _follow(constraints, followers[near], at, rotating, leaders, bool(own.cells and np.count_nonzero(near) > 1))
    if own.cells and (turn := _turn_beside(structure, leaders)) > _MOST_TURN:
        yield (
            f"{where} joins a shell that curves by up to {turn:.0f}° within one cell. That stiffens it, and may raise "
            f"a frequency by several percent. Refine the mesh there to {_MOST_TURN}° a cell or less."
        )
    if near.all() or (own.cells and (locate(own, mesh.points[leaders]).gaps <= reach).all()):
        return
    yield (
        f"{where} joins only where its sides overlap: {np.count_nonzero(~near)} of {len(near)} nodes, the first at "
        f"{point_text(mesh.points[followers[~near][0]])}, lie further than {reach:.3g} from the other side."
    )


def _turn_beside(structure: Structure, tied: Indices) -> float:
    """In degrees, the most that a shell's normal turns along a side that reaches the tied nodes."""
    nodes, ends = structure.nodes, topology.sides(structure.mesh).corners
    first, second = nodes.normals[ends[np.isin(ends, tied).any(axis=1) & nodes.smooth[ends].all(axis=1)].T]
    return float(np.degrees(np.arccos(np.abs((first * second).sum(axis=1)).min(initial=1.0))))


def _follows_better(first: Mesh, second: Mesh) -> bool:
    """An edge follows a surface, and otherwise the finer follows the coarser, so that no node is left loose."""
    one, other = first.dimensions[0], second.dimensions[0]
    return bool(one < other or (one == other and _node_spacing(first) < _FINER * _node_spacing(second)))


def _cell_size(extent: Mesh) -> float:
    firsts = np.concatenate([nodes[:, :2] for nodes in extent.cells.values()])
    return float(np.linalg.norm(np.subtract(*extent.points[firsts.T]), axis=1).mean())


def _node_spacing(extent: Mesh) -> float:
    return _cell_size(extent) / (2 if extent.cells.keys() - {"line", "triangle", "quad"} else 1)


def _thickness(structure: Structure, *sides: Indices) -> float:
    """Shells that touch have their meshes this far apart."""
    skin, marks = Skin(len(structure.nodes)), np.isin(np.arange(len(structure.nodes)), np.concatenate(sides))
    for family in structure.families:
        family.measure_skin(marks, skin)
    return 1.01 * sum(float(np.maximum(skin.top[side], -skin.bottom[side]).max(initial=0.0)) for side in sides)


def _follow(
    constraints: Constraints, followers: Indices, at: Location, rotating: Mask, leaders: Indices, spread: bool
) -> None:
    """Where a tie is `spread` over an edge or a face, its translations already turn a surface about its normal.

    To tie that rotation too would equate the two sides' estimates of it, which stiffens a curved shell.
    """
    nodes, count = constraints.nodes, len(followers)
    points = nodes.points[: at.values.shape[1]]
    moved = [nodes.interpolated(at.values, TRANSLATION, axis) for axis in np.eye(3)]
    if rotating[leaders].all():
        turned = [nodes.interpolated(at.values, ROTATION, axis) for axis in np.eye(3)]
    else:
        turned = _surface_rotation(constraints, at, points)
    levers = cross_matrices(nodes.points[followers] - at.values @ points)
    smooth = nodes.smooth[followers] & spread
    # For a smooth node: two directions in its surface, and then its normal.
    axes = np.tile(np.eye(3), (count, 1, 1))
    axes[smooth] = np.linalg.svd(nodes.normals[followers[smooth], None])[2][:, ::-1]
    for k, axis in enumerate(np.eye(3)):
        own = nodes.rows(followers, TRANSLATION, axis)
        constraints.add(own - moved[k] - _combined(levers[:, k], turned), own)
        own = nodes.rows(followers, ROTATION, axes[:, k])
        rows = np.flatnonzero(rotating[followers] & ~(smooth & (k == 2)))
        constraints.add((own - _combined(axes[:, k], turned))[rows], own[rows])


def _surface_rotation(constraints: Constraints, at: Location, points: Reals) -> list[Sparse]:
    """Of a face that has no rotations of its own: the one that best turns its tangents x,a into u,a."""
    levers = [cross_matrices(slopes @ points) for slopes in at.slopes]
    inverse = np.linalg.pinv(sum(lever.swapaxes(1, 2) @ lever for lever in levers), rtol=1e-10)
    turned = [sparse.csr_array((at.values.shape[0], constraints.nodes.motion_size)) for _ in range(3)]
    for lever, slopes in zip(levers, at.slopes, strict=True):
        changes = [constraints.nodes.interpolated(slopes, TRANSLATION, axis) for axis in np.eye(3)]
        weights = inverse @ lever.swapaxes(1, 2)
        turned = [total + _combined(weights[:, k], changes) for k, total in enumerate(turned)]
    return turned


def _combined(weights: Reals, components: list[Sparse]) -> Sparse:
    parts = [sparse.diags_array(weight) @ rows for weight, rows in zip(weights.T, components, strict=True)]
    return sparse.csr_array(parts[0] + parts[1] + parts[2])
