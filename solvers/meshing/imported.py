"""The mesh of a model whose geometry is a file."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..io.formats import holds
from ..io.step import Step
from ..mesh.editing import scaled_mesh
from ..mesh.mesh import Mesh
from ..mesh.subdivision import halved
from ..model import units
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from ..model.selectors import find_name, numbered_set_name, select
from .bodies import ClosedFacets, bodies_of
from .coincident_nodes import merged
from .extents import mesh_extent
from .faces import first_mesh, mesh_faces
from .generated import finished, resolution_of, sketch_mesh
from .lines import with_lines
from .mixed import as_modelled
from .outlines import scaled
from .parts import part_mesh
from .placement import Flat
from .sizing import cell_size, check_cell_count
from .sketch import with_cutouts
from .sources import PlacedSketch, Source, read_source

# As many as one message can carry; `modescope info` lists them all.
_CARDS_SHOWN = 5


def file_mesh(model: Model, geometry: GeometryFile, refinement: float, strict: bool, monitor: Monitor) -> Mesh:
    source = read_source(model.files, geometry.file, geometry)
    unit = geometry.file_units or source.unit
    scale = units.si_factor(unit, units.LENGTH) / model.units.metres if unit else 1.0
    if isinstance(source.shape, PlacedSketch):
        sketch = with_cutouts(scaled(source.shape.sketch, scale), geometry)
        plane = replace(source.shape.plane, origin=scale * source.shape.plane.origin)
        mesh = sketch_mesh(model, sketch, Flat(plane), refinement, monitor)
        return mesh if unit else replace(mesh, warnings=(*mesh.warnings, _without_units(model, geometry, mesh)))
    _refuse_cutouts(geometry)
    if isinstance(source.shape, Step | ClosedFacets):
        if geometry.lines:
            raise InputError("geometry.lines: a CAD part takes none. Split the face there, and name its edge.")
        if (bodies := bodies_of(source.shape, geometry.file, monitor)) or isinstance(source.shape, ClosedFacets):
            mesh = part_mesh(model, source.shape, bodies, scale, refinement, monitor)
        else:
            _refuse_solid_settings(model, geometry)
            mesh = _step_mesh(model, source.shape, geometry.file, scale, refinement, monitor)
        return mesh if unit else replace(mesh, warnings=(*mesh.warnings, _without_units(model, geometry, mesh)))
    if geometry.is_part or geometry.given("bodies", "join_bodies"):
        _refuse_solid_settings(model, geometry)
    notes = [*_left_out(source, geometry, strict), *_ignored_settings(model, geometry)]
    mesh = scaled_mesh(source.shape, scale)
    mesh = as_modelled(mesh, model.spec) if holds(geometry.file, "mesh") else mesh
    mesh = with_lines(merged(mesh) if geometry.merge_nodes else mesh, _lines(geometry), follows=False)
    mesh = _subdivided(mesh, model, refinement, monitor)
    return replace(mesh, warnings=(*mesh.warnings, *notes))


def _step_mesh(model: Model, step: Step, name: str, scale: float, refinement: float, monitor: Monitor) -> Mesh:
    if model.spec.mesh.divisions is not None:
        raise InputError("mesh.divisions: does not apply to a STEP surface. Give a 'size' instead.")
    size = cell_size(model, mesh_extent(model, scaled_mesh(first_mesh(step, name, monitor), scale)), refinement)
    mesh = mesh_faces(step, name, resolution_of(model, size / scale, refinement), monitor)
    return finished(scaled_mesh(mesh, scale), model, size)


def _without_units(model: Model, geometry: GeometryFile, mesh: Mesh) -> str:
    return (
        f"{geometry.file} has no units, so it is taken to be {np.ptp(mesh.points, axis=0).max():.4g} "
        f'{model.units.label(units.LENGTH)} long. Say what it is drawn in, such as file_units = "mm", under [geometry].'
    )


def _refuse_solid_settings(model: Model, geometry: GeometryFile) -> None:
    for key in geometry.given("bodies", "join_bodies"):
        raise InputError(f"geometry.{key}: is for the solids of a CAD or STL file, and {geometry.file} has none.")
    if model.spec.kind == "solid":
        raise InputError(f'{geometry.file} is a surface, not a solid. Set kind = "shell" and give a thickness.')
    for index in (index for index, section in enumerate(model.spec.sections) if section.nodal_thickness):
        raise InputError(f"sections[{index + 1}]: needs a 'thickness', as {geometry.file} is a surface and has none.")


def _lines(geometry: GeometryFile) -> dict[str, Reals]:
    return {line.name: np.array(line.points) for line in geometry.lines}


def _left_out(source: Source, geometry: GeometryFile, strict: bool) -> list[str]:
    if not source.unsupported:
        return []
    more = len(source.unsupported) - _CARDS_SHOWN
    cards = "; ".join(card.rstrip(".") for card in source.unsupported[:_CARDS_SHOWN])
    cards += f"; and {more} more, which 'modescope info' lists" if more > 0 else ""
    if strict and not geometry.skip_unsupported:
        raise InputError(
            f"{geometry.file} holds what cannot be modelled, and would change the modes: {cards}. "
            "To go on without it, set skip_unsupported = true under [geometry]."
        )
    return [f"Left out of {geometry.file}, so the modes may differ from its own solver's: {cards}."]


def _refuse_cutouts(geometry: GeometryFile) -> None:
    for key in ("holes", "patches"):
        if getattr(geometry, key):
            raise InputError(
                f"geometry.{key}: only a built-in shape or a DXF outline can take them, not {geometry.file}. "
                "Draw them in the program that made the file, or select cells with a box."
            )


def _ignored_settings(model: Model, geometry: GeometryFile) -> list[str]:
    keys = [f"'{key}'" for key in model.spec.mesh.given("size", "divisions", "order", "cells")]
    advice = "is meshed already. To subdivide its cells, give 'refinement'."
    return [f"[mesh] {' and '.join(keys)} had no effect: {geometry.file} {advice}"] if keys else []


def _subdivided(mesh: Mesh, model: Model, refinement: float, monitor: Monitor) -> Mesh:
    """Cells are halved until they are at least `refinement` times smaller."""
    if refinement <= 1:
        return mesh
    halvings = math.ceil(math.log2(min(refinement, 1e30)) - 1e-9)
    check_cell_count(mesh.cell_count * 2.0 ** (halvings * int(mesh.dimensions.max())), "mesh.refinement")
    mesh = with_spanned_groups(mesh, model)
    for _ in range(halvings):
        monitor.check()
        mesh = halved(mesh)
    return mesh


def with_spanned_groups(mesh: Mesh, model: Model) -> Mesh:
    """Give each set of nodes that is held or has a section its sides and cells, so that new nodes there join it."""
    node_sets, edges, regions = dict(mesh.node_sets), dict(mesh.edges), dict(mesh.regions)
    spec = model.spec
    for key in ("supports", "sections", "rigid"):
        for index, place in ((index, place) for index, table in enumerate(getattr(spec, key)) for place in table.on):
            name = numbered_set_name(place.nodes) if place.nodes else find_name(list(mesh.node_sets), place.name or "")
            if name is not None:
                chosen = select(mesh, [place], f"{key}[{index + 1}].on")
                node_sets[name], edges[name], regions[name] = chosen.nodes, chosen.sides, np.asarray(chosen.cells)
    return replace(mesh, node_sets=node_sets, edges=edges, regions=regions)
