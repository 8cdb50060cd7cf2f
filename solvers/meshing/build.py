"""From a model to its mesh."""

from collections.abc import Hashable

import numpy as np

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.schema.geometry import Box, Cylinder, CylinderPanel, GeometryFile
from ..model.schema.selection import EVERYWHERE
from .boxes import box_mesh
from .embedded import attachment_places
from .generated import sketch_mesh
from .imported import file_mesh
from .local_refinement import locally_refined
from .placement import Flat, Rolled, Tube
from .sizing import sizing_input
from .sketch import sketch_of
from .sources import is_meshed


def make_mesh(model: Model, monitor: Monitor, refinement: float = 1, strict: bool = True) -> Mesh:
    """`refinement` divides the cell size, on top of the model's own.

    Unless `strict`, what a deck holds that cannot be modelled is only a warning.
    """
    geometry = model.spec.geometry
    if geometry is None:
        raise InputError("A model of bare matrices has no mesh.")
    monitor.check()
    refinement *= model.spec.mesh.refinement
    if isinstance(geometry, GeometryFile):
        mesh = file_mesh(model, geometry, refinement, strict, monitor)
    elif isinstance(geometry, Box):
        mesh = box_mesh(model, np.array(geometry.size), refinement)
    else:
        placement: Flat | Rolled = Tube(geometry.radius) if isinstance(geometry, Cylinder) else Flat()
        if isinstance(geometry, CylinderPanel):
            placement = Rolled(geometry.radius, geometry.angle)
        mesh = sketch_mesh(model, sketch_of(geometry), placement, refinement, monitor)
    return locally_refined(mesh, model, refinement, monitor)


def mesh_key(model: Model) -> Hashable:
    """Equal for two models whose meshes are the same, given the same files."""
    spec = model.spec
    given = repr((spec.kind, spec.units, spec.geometry, spec.mesh, sorted(spec.mesh.model_fields_set)))
    if spec.mesh.refine:
        given += repr((spec.supports, [section.on for section in spec.sections], spec.rigid))
    if isinstance(spec.geometry, GeometryFile):
        given += repr(([beam.on for beam in spec.beams], bool(spec.ties)))
        given += repr(
            [(each.on, each.nodal_thickness) for each in spec.sections if not each.is_solid and each.on != EVERYWHERE]
        )
        if is_meshed(spec.geometry.file) and not spec.geometry.is_part and spec.mesh.refinement <= 1:
            return given
    places = repr(([place for _, place in attachment_places(spec)], [section.on for section in spec.sections]))
    if spec.mesh.size is not None or spec.mesh.divisions is not None:
        return given, places
    return given, places, repr(spec.supports), sizing_input(model)
