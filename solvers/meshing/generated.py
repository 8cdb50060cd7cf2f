"""Meshes that we make: of a built-in shape, a drawing or a STEP surface."""

import math
from dataclasses import replace

from ..eigen.monitor import Monitor
from ..mesh.editing import first_order, is_sound, triangulated
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.schema.geometry import Annulus, Disc
from .embedded import Embedded, attachment_places, embedded_geometry
from .extents import sketch_extent
from .grading import graded
from .grids import mapped_mesh, rectilinear_mesh
from .lines import with_lines
from .perforations import collars_of
from .placement import Flat, Rolled
from .polar_grids import annulus_mesh, disc_mesh
from .sizing import cell_size, check_cell_count
from .sketch import Sketch
from .unstructured import Resolution, mesh_sketch
from .waves import media_of

# Cells along a full circle, at order 1 and 2.
_PER_TURN = {1: 48, 2: 16}


def sketch_mesh(model: Model, sketch: Sketch, placement: Flat | Rolled, refinement: float, monitor: Monitor) -> Mesh:
    settings, embedded = model.spec.mesh, embedded_geometry(model.spec, sketch, placement)
    if settings.divisions is not None:
        along, across = (max(1, round(min(count, 10**30) * min(refinement, 1e30))) for count in settings.divisions)
        check_cell_count(along * across * (2 if settings.cells == "triangle" else 1), "mesh.divisions")
        mesh = with_lines(mapped_mesh(sketch, embedded, (along, across)), embedded.named, follows=False)
        return replace(placement.place(_as_asked(mesh, model)), warnings=sketch.warnings)
    size = cell_size(model, sketch_extent(model, sketch, placement), refinement)
    if isinstance(placement, Rolled):
        size = min(size, 2 * math.pi * placement.radius / (_PER_TURN[settings.order] * max(refinement, 1)))
        check_cell_count(sketch.area / size**2, "geometry.radius")
    wanted = resolution_of(model, size, refinement)
    # The mesh follows a selection's circle as it does a patch's, but no group is kept for it.
    sketch = replace(sketch, patches=(*sketch.patches, *embedded.circles))
    grid = _round_mesh(model, embedded, wanted) or rectilinear_mesh(sketch, embedded, size)
    is_automatic = settings.size is None and settings.order == 2 and refinement <= 1
    used = {(place.name or "").casefold() for _, place in attachment_places(model.spec)}
    mesh = grid or mesh_sketch(
        sketch, embedded, wanted, monitor, collars_of(sketch, embedded, size, used) if is_automatic else ()
    )
    mesh = replace(mesh, regions={name: cells for name, cells in mesh.regions.items() if name})
    mesh = placement.place(with_lines(mesh, embedded.named, follows=True))
    monitor.check()
    return replace(finished(mesh, model, size), warnings=(*sketch.warnings, *mesh.warnings))


def _round_mesh(model: Model, embedded: Embedded, wanted: Resolution) -> Mesh | None:
    shape = model.spec.geometry
    if not isinstance(shape, Disc | Annulus) or shape.holes or shape.patches or len(embedded.lines) or embedded.circles:
        return None
    if isinstance(shape, Disc):
        return None if embedded.points.any() else disc_mesh(shape.radius, wanted.size, wanted.per_turn)
    return None if len(embedded.points) else annulus_mesh(shape.inner, shape.outer, wanted.size, wanted.per_turn)


def resolution_of(model: Model, size: float, refinement: float) -> Resolution:
    settings = model.spec.mesh
    return Resolution(size, max(_PER_TURN[settings.order] * refinement, 8), settings.cells == "quad")


def finished(mesh: Mesh, model: Model, size: float) -> Mesh:
    """A thin layer of cells can fold over on a tight curve. It is then left out, and the grading too if need be."""
    thickness = max((medium.thickness for medium in media_of(model) if medium), default=0.0)
    for layered in (True, False):
        finer = graded(mesh, model, size, thickness, layered)
        if finer is mesh:
            break
        if is_sound(finer := _as_asked(finer, model), flat=False):
            return finer
    return _as_asked(mesh, model)


def _as_asked(mesh: Mesh, model: Model) -> Mesh:
    settings = model.spec.mesh
    if settings.cells == "triangle":
        mesh = triangulated(mesh, always_from_first=settings.divisions is not None)
    return first_order(mesh) if settings.order == 1 else mesh
