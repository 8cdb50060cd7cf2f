"""The mesh of a model whose geometry is a solid part, checked against the part's volume."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..fem.elements.registry import default_family
from ..io.step import Step
from ..mesh import topology
from ..mesh.editing import first_order, scaled_mesh, without_unused_nodes
from ..mesh.mesh import Mesh
from ..mesh.quadrature import full_rule
from ..mesh.shape_functions import shape_functions
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from .bodies import Body, ClosedFacets
from .boxes import solid_cell_size
from .generated import finished
from .gmsh_process import MesherFailed
from .part_meshes import joined, mid_surface, tetrahedra
from .sizing import Extent, cell_size, check_cell_count
from .walls import VOLUME_TOLERANCE, Walls, cell_areas, commonest, walls_of

_AS_SOLID = 'To solve it as a solid, set kind = "solid" and give its section only a material.'
_BODIES_SHOWN = 12
# A second-order tetrahedron bends well up to about this many times as wide as it is thick.
_WIDEST_IN_THICKNESSES = 6.0
# Beyond this the automatic mesh stops getting finer: about 250,000 unknowns.
_MOST_TETRAHEDRA = 45_000
# Rings of cells round every inner corner are worth their cost only while there are few.
_MOST_GRADED_CELLS = 700
# In thicknesses. A narrower flat part bends in its plane among its first modes, which a plate model leaves out.
_PLATE_WIDTH = 30.0


def part_mesh(
    model: Model, shape: Step | ClosedFacets, every: Sequence[Body], scale: float, refinement: float, monitor: Monitor
) -> Mesh:
    """`scale` is the file's unit of length in the model's."""
    geometry = model.spec.geometry
    assert isinstance(geometry, GeometryFile)
    if model.spec.mesh.divisions is not None:
        raise InputError("mesh.divisions: does not apply to a part. Give a 'size' instead.")
    bodies, is_solid = _chosen(model, geometry, every), model.spec.kind == "solid"
    try:
        mesh = (_volume if is_solid else _mid_surfaces)(model, geometry, shape, bodies, scale, refinement, monitor)
    except MesherFailed as failure:
        raise InputError(f"{geometry.file}: {failure} {'' if is_solid else _AS_SOLID}".strip()) from None
    share = mesh_volume(mesh) / scale**3 / sum(body.volume for body in bodies)
    if is_solid and abs(share - 1) > VOLUME_TOLERANCE / 2 and refinement < 2 and mesh.cell_count < _MOST_TETRAHEDRA / 8:
        return part_mesh(model, shape, every, scale, 2 * refinement, monitor)
    if abs(share - 1) > 2 * VOLUME_TOLERANCE and not is_solid:
        raise InputError(f"{geometry.file}: its mid-surface holds {share:.1%} of its volume. {_AS_SOLID}")
    if abs(share - 1) > VOLUME_TOLERANCE / 2:
        cause = "Give a smaller mesh size" if is_solid else "What stands out from its walls or is cut into them is lost"
        note = f"The mesh of {geometry.file} has {share:.1%} of its volume. {cause}."
        mesh = replace(mesh, warnings=(*mesh.warnings, note))
    return mesh if is_solid else replace(mesh, ghost=scaled_mesh(joined([body.skin for body in bodies]), scale))


def mesh_volume(mesh: Mesh) -> float:
    """Of tetrahedra, or of surface cells that carry their thickness."""
    if mesh.thickness:
        return float(cell_areas(mesh) @ _cell_thickness(mesh))
    ((cell_type, nodes),) = mesh.cells.items()
    places, weights = full_rule(cell_type)
    jacobians = np.linalg.det(shape_functions(cell_type, places)[1] @ mesh.points[nodes][:, None])
    return float(np.abs(jacobians @ weights).sum())


@topology.once_per_mesh
def measured_thickness(mesh: Mesh) -> float | None:
    """The commonest, if the mesh is a part's mid-surface."""
    return commonest(_cell_thickness(mesh), cell_areas(mesh)) if mesh.ghost and mesh.thickness else None


def _cell_thickness(mesh: Mesh) -> Reals:
    return np.concatenate([(mesh.thickness or {})[name].mean(axis=1) for name in mesh.cells])


def _chosen(model: Model, geometry: GeometryFile, bodies: Sequence[Body]) -> list[Body]:
    numbered = {body.number: body for body in bodies}
    listed = "; ".join(body.description for body in bodies[:_BODIES_SHOWN])
    listed += "; and more, which 'modescope info' lists" * (len(bodies) > _BODIES_SHOWN)
    for number in set(geometry.bodies or ()) - numbered.keys():
        raise InputError(f"geometry.bodies: {geometry.file} has no body {number}. It holds {listed}.")
    if geometry.bodies is None and len(bodies) > 1 and not (geometry.join_bodies or model.spec.ties):
        raise InputError(
            f"{geometry.file} is an assembly of {len(bodies)} bodies: {listed}. Choose under [geometry], as in "
            "bodies = [1, 2]. Where they touch, join solids with join_bodies = true, and mid-surfaces with [[ties]]."
        )
    return [numbered[number] for number in sorted(set(geometry.bodies or numbered))]


def _volume(
    model: Model,
    geometry: GeometryFile,
    shape: Step | ClosedFacets,
    bodies: Sequence[Body],
    scale: float,
    refinement: float,
    monitor: Monitor,
) -> Mesh:
    size = (model.spec.mesh.size or _tetrahedron_size(model, bodies, scale)) / scale / refinement
    check_cell_count(_tetrahedron_count(bodies, size), "mesh.size" if model.spec.mesh.size else "mesh.refinement")
    if isinstance(shape, ClosedFacets) and geometry.join_bodies and len(bodies) > 1:
        raise InputError("geometry.join_bodies: bodies of facets cannot be joined. Use [[ties]], or a STEP file.")
    lots = [bodies] if isinstance(shape, Step) else [[body] for body in bodies]
    mesh = joined([tetrahedra(shape, lot, size, refinement, geometry.join_bodies, monitor) for lot in lots])
    if model.spec.mesh.order == 1:
        mesh = without_unused_nodes(replace(mesh, cells={"tetra": mesh.cells["tetra10"][:, :4]}))
    return scaled_mesh(mesh, scale)


def _tetrahedron_size(model: Model, bodies: Sequence[Body], scale: float) -> float:
    """The bodies are taken as one slab of the same length, volume and surface."""
    volume, area = sum(body.volume for body in bodies), sum(float(body.areas.sum()) for body in bodies)
    length = float(np.ptp(np.concatenate([body.skin.points for body in bodies]), axis=0).max())
    thickness = 2 * volume / area
    slab = scale * np.array([thickness, max(volume / thickness / length, thickness), length])
    size = min(solid_cell_size(model, slab) / scale, _WIDEST_IN_THICKNESSES * thickness, length / 12)
    while _tetrahedron_count(bodies, size) > _MOST_TETRAHEDRA:
        size *= 1.1
    return scale * size


def _tetrahedron_count(bodies: Sequence[Body], size: float) -> float:
    size = max(size, 1e-30 * bodies[0].skin.span)
    return sum(max(5 * body.volume / size**3, 4 * float(body.areas.sum()) / size**2) for body in bodies)


def _mid_surfaces(
    model: Model,
    geometry: GeometryFile,
    shape: Step | ClosedFacets,
    bodies: Sequence[Body],
    scale: float,
    refinement: float,
    monitor: Monitor,
) -> Mesh:
    if geometry.join_bodies and len(bodies) > 1:
        raise InputError('geometry.join_bodies: is for kind = "solid". Join mid-surfaces with [[ties]] between bodies.')
    walls = [walls_of(body, monitor) for body in bodies]
    for body, own in zip(bodies, walls, strict=True):
        if own.objection:
            which = f"Body {body.number} of " * (geometry.bodies is not None or len(bodies) > 1)
            raise InputError(f"{which}{geometry.file} is a solid with no mid-surface: {own.objection}. {_AS_SOLID}")
    sized = _with_thickness(model, scale * min(own.thickness for own in walls))
    size = cell_size(sized, _extent(model, bodies, walls, scale), refinement)
    quads, meshes = model.spec.mesh.cells == "quad", []
    for body, own in zip(bodies, walls, strict=True):
        mesh = mid_surface(shape, body, own, size / scale, refinement, quads, monitor)
        meshes.append(replace(mesh, regions={f"body{body.number}": np.arange(mesh.cell_count)} | mesh.regions))
    mesh = scaled_mesh(joined(meshes), scale)
    if default_family(model.spec).flat:
        mesh = _flattened(mesh, geometry.file)
    if (
        mesh.cell_count <= _MOST_GRADED_CELLS
        and (graded := finished(mesh, sized, size)).cell_count <= _MOST_GRADED_CELLS
    ):
        mesh = graded
    elif model.spec.mesh.order == 1:
        mesh = first_order(mesh)
    notes = (f"{geometry.file} {doubt}. {_AS_SOLID}" for doubt in {own.doubt: 0 for own in walls} if doubt)
    return replace(mesh, warnings=(*mesh.warnings, *notes))


def _with_thickness(model: Model, thickness: float) -> Model:
    """For sizing, which needs a thickness before there is a mesh to hold it."""
    known = {"thickness": thickness, "nodal_thickness": False}
    sections = tuple(each.model_copy(update=known) if each.nodal_thickness else each for each in model.spec.sections)
    return replace(model, spec=model.spec.model_copy(update={"sections": sections}))


def _extent(model: Model, bodies: Sequence[Body], walls: Sequence[Walls], scale: float) -> Extent:
    """Bends stiffen a wall as supports do, so their length counts as held."""
    area, count = scale**2 * sum(own.area for own in walls), len(model.spec.sections)
    is_bent = any(not is_flat(body, own) for body, own in zip(bodies, walls, strict=True))
    held = 4 * math.sqrt(area) * (bool(model.spec.supports) + is_bent)
    areas = np.append(np.full(count, area / max(count, 1)), 0.0 if count else area)
    return Extent(areas, held, scale * max(body.skin.span for body in bodies))


def suited_kind(body: Body, walls: Walls) -> str:
    """A solid wherever the mid-surface is in doubt, unless the part is a plain plate or too thin to fill."""
    is_plate = walls.side.any() and is_flat(body, walls) and not walls.steps
    fills = _tetrahedron_count([body], _WIDEST_IN_THICKNESSES * body.mean_thickness) < _MOST_TETRAHEDRA
    if walls.objection or (walls.doubt and fills and not is_plate):
        return "solid"
    return "plate" if is_plate and walls.width > _PLATE_WIDTH * walls.thickness else "shell"


def is_flat(body: Body, walls: Walls) -> bool:
    return topology.plane_of(body.facets_of(walls.side)) is not None


def _flattened(mesh: Mesh, name: str) -> Mesh:
    """A step in thickness on one side puts a step in the mid-surface, which a plate cannot have."""
    if topology.plane_of(mesh) is not None:
        return mesh
    vectors = topology.area_vectors(mesh).sum(axis=0)
    normal = vectors / max(float(np.linalg.norm(vectors)), 1e-300)
    heights = (mesh.points - mesh.points.mean(axis=0)) @ normal
    if not normal.any() or np.ptp(heights) > _cell_thickness(mesh).max() / 2:
        return mesh
    note = f'{name} is thicker on one side in places, and a flat model centres it. For the offset, set kind = "shell".'
    is_stepped = np.ptp(heights) > 0.02 * _cell_thickness(mesh).min()
    return replace(mesh, points=mesh.points - heights[:, None] * normal, warnings=(note,) * bool(is_stepped))
