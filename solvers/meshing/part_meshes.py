"""Meshing a body as its mid-surface, or bodies as a volume. Lengths are the file's own."""

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Array, Mask, Reals
from ..eigen.monitor import Monitor
from ..io.step import Step
from ..io.surface import rows_by_value
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.editing import corner_angles, flipped, is_sound, triangulated, without_unused_nodes
from ..mesh.mesh import Mesh
from ..mesh.quadrature import full_rule
from ..mesh.shape_functions import shape_functions
from .bodies import Body, ClosedFacets
from .cleanup import cleaned
from .coincident_nodes import merged
from .gmsh_process import MesherFailed, run_worker
from .walls import Walls, cell_areas, face_thickness, moved_inward, normals_at

_FRONTAL, _MESH_ADAPT = 6, 1
_WIDEST_QUAD_CORNER = math.radians(155)
# A second-order side follows an eighth of a circle to 0.1% of its radius, and a quarter to 1%.
_EIGHTH, _QUARTER = math.pi / 4, math.pi / 2
# With more faces than this a part is perforated, and each hole gets fewer cells.
_MANY_FACES = 250
# Enough cells to cover two thicknesses all round, at the smallest automatic size.
_MOST_NEIGHBOURS = 150


def mid_surface(
    shape: Step | ClosedFacets, body: Body, walls: Walls, size: float, refinement: float, quads: bool, monitor: Monitor
) -> Mesh:
    """Groups are `face1`, `edge1`, ..., numbered as in the file. Each cell carries its thickness."""
    turn = (_EIGHTH if len(np.unique(body.face)) < _MANY_FACES else _QUARTER) / max(refinement, 1)
    job = {"task": "side", "faces": np.unique(body.face[walls.side]).tolist(), "grids": True, "quads": quads}
    job |= {"turn": turn, "growth": 0.8 / max(refinement, 1), "algorithm": _FRONTAL}
    lengths = {"size": size, "smallest": min(max(size / 12, walls.thickness), size / 2), "thickness": walls.thickness}
    lengths["smallest"] *= 1 if turn < _QUARTER else 2
    failure = MesherFailed("Its mid-surface folds over, as it does where a wall is thicker than its bend is wide.")
    for changes in ({}, {"quads": False}, {"quads": False, "grids": False, "turn": turn / 2, "algorithm": _MESH_ADAPT}):
        try:
            found = _run(shape, body, walls.side, job | changes, lengths, walls.steps, monitor)
        except MesherFailed as error:
            failure = error
            continue
        mesh = cleaned(_surface(found, _suffix(shape, body)), "The mid-surface")
        if topology.connected_parts(mesh)[0] > 1:
            # A face of no width lies between two that should meet.
            mesh = cleaned(merged(mesh), "The mid-surface")
        if topology.connected_parts(mesh)[0] > 1:
            failure = MesherFailed("Its mid-surface falls apart where faces of the part do not share their edges.")
            continue
        mesh = _unfolded(triangulated(mesh, _WIDEST_QUAD_CORNER))
        mesh, thickness = _sounded(mesh, body, walls, monitor)
        if is_sound(mesh := _unfolded(moved_inward(mesh, _evened(mesh, thickness) / 2)), flat=False):
            nodal = {name: np.repeat(thickness[own, None], nodes.shape[1], 1) for name, own, nodes in mesh.blocks()}
            return replace(mesh, thickness=nodal)
    raise failure


def tetrahedra(
    shape: Step | ClosedFacets, bodies: Sequence[Body], size: float, refinement: float, join: bool, monitor: Monitor
) -> Mesh:
    """Of second order. Groups are `body1`, ... and `face1`, ..."""
    faces = sum(len(np.unique(body.face)) for body in bodies)
    turn = (1.5 * _EIGHTH if faces < _MANY_FACES else _QUARTER) / max(refinement, 1)
    job = {"task": "volume", "bodies": [body.number - 1 for body in bodies], "join": join, "grids": False, "growth": 1}
    failures = []
    # Coarse faces of a thin curved wall can cut through each other.
    for finer, algorithm in ((1, _FRONTAL), (2, _MESH_ADAPT), (4, _FRONTAL)):
        settings = job | {"turn": turn / finer, "algorithm": algorithm}
        lengths = {"size": size, "smallest": size / 2.5 / finer}
        try:
            found = _run(shape, bodies[0], bodies[0].face >= 0, settings, lengths, (), monitor)
        except MesherFailed as failure:
            failures.append(failure)
            continue
        owners = found["owners"]
        regions: dict[str, Array] = {
            f"body{body.number}": np.flatnonzero(np.isin(found["tetra10 on"], owners[owners[:, 0] == row, 1]))
            for row, body in enumerate(bodies)
        }
        if all(map(len, regions.values())):
            on = rows_by_value(found["triangle6 on"])
            if len(split := found["split"]):
                pieces = rows_by_value(split[:, 0]).items()
                on = {tag: np.flatnonzero(np.isin(found["triangle6 on"], split[rows, 1])) for tag, rows in pieces}
            suffix = _suffix(shape, bodies[0])
            named = {f"face{tag}{suffix}": np.unique(found["triangle6"][rows]) for tag, rows in on.items()}
            return without_unused_nodes(Mesh(found["points"], {"tetra10": found["tetra10"]}, regions, faces=named))
        failures.append(MesherFailed("The mesher could not fill it: its faces may cross or leave a gap."))
    raise failures[0]


def _run(
    shape: Step | ClosedFacets,
    body: Body,
    facets: Mask,
    job: dict[str, Any],
    lengths: dict[str, float],
    steps: Sequence[tuple[int, list[float]]],
    monitor: Monitor,
) -> dict[str, Array]:
    if isinstance(shape, Step):
        scale, file, inputs = shape.millimetres, shape.file, {shape.file: shape.data}
    else:
        # The mesher's tolerances suit a part of about this size.
        scale, file, stream = 100 / body.skin.span, "", io.BytesIO()
        pairs, _, nodes = body.joints
        creases = nodes[(body.face[pairs[:, 0]] != body.face[pairs[:, 1]]) & facets[pairs].all(axis=1)]
        np.savez(stream, points=scale * body.skin.points, triangles=body.triangles[facets], creases=creases)
        inputs = {"facets.npz": stream.getvalue()}
    job = job | {key: scale * length for key, length in lengths.items()} | {"file": file}
    found = run_worker(job | {"steps": [(face, [scale * x for x in move]) for face, move in steps]}, monitor, inputs)
    return found | {"points": found["points"] / scale}


def _suffix(shape: Step | ClosedFacets, body: Body) -> str:
    """Each body of facets numbers its faces from one, so those of the second are `face1_2`, ..."""
    return "" if isinstance(shape, Step) or body.number == 1 else f"_{body.number}"


def _surface(found: dict[str, Array], suffix: str) -> Mesh:
    cells = {name: found[name] for name in ("quad9", "triangle6") if len(found[name])}
    if not cells:
        raise MesherFailed("The mesher made no cells.")
    faces = rows_by_value(np.concatenate([found[f"{name} on"] for name in cells]))
    edges = {f"edge{tag}{suffix}": found["line3"][rows, :2] for tag, rows in rows_by_value(found["line3 on"]).items()}
    return Mesh(found["points"], cells, {f"face{tag}{suffix}": rows for tag, rows in faces.items()}, edges)


def _sounded(mesh: Mesh, body: Body, walls: Walls, monitor: Monitor) -> tuple[Mesh, Reals]:
    """The side's mesh facing outward, and the thickness under each cell."""
    centres, normals = [], []
    for cell_type, nodes in mesh.cells.items():
        middle = CELL_TYPES[cell_type].reference_nodes.mean(axis=0, keepdims=True) + 1e-3
        centres.append(shape_functions(cell_type, middle)[0][0] @ mesh.points[nodes])
        normals.append(normals_at(mesh, cell_type, middle)[:, 0])
    starts, ways, areas = np.concatenate(centres), np.concatenate(normals), cell_areas(mesh)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    some = slice(None, None, len(ways) // 200 + 1)
    behind, ahead = (body.depths(starts[some], sign * ways[some], monitor)[0] for sign in (-1, 1))
    faces_inward = np.count_nonzero(ahead < behind) > np.count_nonzero(behind < ahead)
    depths = body.depths(starts, ways if faces_inward else -ways, monitor)[0]
    for cells in mesh.regions.values():
        depths[cells] = face_thickness(depths[cells], areas[cells], walls.thickest, walls.thickness)
    return flipped(mesh, np.full(len(ways), faces_inward)), depths


def _evened(mesh: Mesh, thickness: Reals) -> Reals:
    """Past a step, stress takes a few thicknesses to find the new middle. So does the surface, however fine."""
    from scipy.spatial import KDTree

    if not np.ptp(thickness):
        return thickness
    vectors, reach = topology.area_vectors(mesh), 2 * thickness.max()
    areas, centres = np.linalg.norm(vectors, axis=1), topology.cell_centres(mesh)
    distances, near = KDTree(centres).query(centres, k=min(len(areas), _MOST_NEIGHBOURS))
    parallel = np.einsum("ck,cnk->cn", vectors, vectors[near]) > 0.95 * areas[:, None] * areas[near]
    weights = areas[near] * parallel * (1 - distances / reach).clip(0)
    return np.asarray((weights * thickness[near]).sum(axis=1) / weights.sum(axis=1))


def _unfolded(mesh: Mesh) -> Mesh:
    """A curved side can fold a thin cell over. Such a cell's sides are drawn toward their chords."""
    for share in (0.3, 0.5, 0.5, 1.0, 1.0, 1.0):
        points, folded = mesh.points.copy(), list(_folded(mesh))
        if not folded:
            break
        for cell_type, nodes in folded:
            cell = CELL_TYPES[cell_type]
            straight = shape_functions(cell.shape, cell.reference_nodes)[0] @ points[nodes[:, : cell.corners]]
            points[nodes] += share * (straight - points[nodes])
        mesh = replace(mesh, points=points)
    return mesh


def _folded(mesh: Mesh) -> Iterator[tuple[str, Array]]:
    for cell_type, numbers, nodes in mesh.blocks():
        jacobians = normals_at(mesh, cell_type, full_rule(cell_type)[0]) @ topology.area_vectors(mesh)[numbers, :, None]
        poor = jacobians.min(axis=(1, 2)) < 0.05 * jacobians.max(axis=(1, 2))
        poor |= np.abs(corner_angles(mesh, cell_type) - np.pi / 2).max(axis=1) > np.pi / 2 - 1e-3
        if poor.any():
            yield cell_type, nodes[poor]


def joined(meshes: Sequence[Mesh]) -> Mesh:
    """Side by side, sharing no node. Groups of one name are taken together."""
    if len(meshes) == 1:
        return meshes[0]
    first_nodes = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    cells, thickness, count = {}, {}, 0
    numbers = [np.zeros(mesh.cell_count, dtype=np.int64) for mesh in meshes]
    for cell_type in dict.fromkeys(name for mesh in meshes for name in mesh.cells):
        blocks = []
        for row, mesh in enumerate(meshes):
            for own, nodes in ((own, nodes) for name, own, nodes in mesh.blocks() if name == cell_type):
                numbers[row][own], count = count + np.arange(len(nodes)), count + len(nodes)
                blocks.append(nodes + first_nodes[row])
        cells[cell_type] = np.concatenate(blocks)
        if given := [mesh.thickness[cell_type] for mesh in meshes if mesh.thickness and cell_type in mesh.cells]:
            thickness[cell_type] = np.concatenate(given)
    groups: tuple[dict[str, Array], ...] = ({}, {}, {})
    for mesh, own_numbers, first in zip(meshes, numbers, first_nodes, strict=False):
        renumbered = (
            {name: own_numbers[members] for name, members in mesh.regions.items()},
            *({name: nodes + first for name, nodes in table.items()} for table in (mesh.edges, mesh.faces)),
        )
        for total, table in zip(groups, renumbered, strict=True):
            total |= {name: np.concatenate([total.get(name, new[:0]), new]) for name, new in table.items()}
    points = np.concatenate([mesh.points for mesh in meshes])
    return Mesh(points, cells, groups[0], groups[1], thickness=thickness or None, faces=groups[2])
