"""Supports that give: a bed of springs along an edge or under a patch, and an edge that resists turning."""

from collections.abc import Iterator

import numpy as np

from ..core.errors import InputError
from ..core.vectors import unit
from ..mesh import topology
from ..model import units
from ..model.schema.attachment import Bedding
from ..model.selectors import Selected, select
from .extents import extent_of, samples_of, side_cells
from .fields import ROTATION, TRANSLATION
from .nodes import Attachment
from .structure import Structure


def elastic_supports(structure: Structure) -> Iterator[Attachment]:
    for index, support in enumerate(structure.model.spec.supports):
        if not support.given("stiffness", "rotational_stiffness"):
            continue
        where = f"supports[{index + 1}]"
        chosen = select(structure.mesh, support.on, f"{where}.on")
        if support.stiffness is not None:
            yield _bed(structure, chosen, support.stiffness, where)
        if support.rotational_stiffness is not None:
            if len(chosen.cells) or not len(chosen.sides) or not structure.fields.rotates:
                raise InputError(f"{where}: 'rotational_stiffness' needs an edge or a line of a plate or shell.")
            points = samples_of(side_cells(structure.mesh, chosen.sides))
            rows = structure.nodes.interpolated(points.values, ROTATION, points.directions @ structure.nodes.axes.T)
            yield Attachment("stiffness", rows, support.rotational_stiffness * points.weights)


def _bed(structure: Structure, chosen: Selected, stiffness: Bedding, where: str) -> Attachment:
    """It acts along the surface's normal; on a plane body, across the edge."""
    mesh, nodes, extent = structure.mesh, structure.nodes, extent_of(structure.mesh, chosen)
    is_area = bool(extent.cells) and extent.dimensions[0] == 2
    if not (structure.fields.deflects if is_area else len(chosen.sides)):
        raise InputError(f"{where}: an elastic support needs an edge, or a patch that deflects. Use [[springs]].")
    wanted = units.FOUNDATION if is_area else units.PRESSURE
    if stiffness.dimension not in (None, wanted):
        sort, label = ("area", "N/m^3") if is_area else ("length", "N/m^2")
        raise InputError(f"{where}.stiffness: here it is a force per deflection per {sort}. Give it in {label}.")
    extent = extent if is_area else side_cells(mesh, chosen.sides)
    points = samples_of(extent)
    directions = points.directions @ nodes.axes.T
    if not is_area:
        table, pairs = topology.sides(mesh), np.concatenate([block[:, :2] for block in extent.cells.values()])
        normals = (topology.area_vectors(mesh)[table.cell[table.find(pairs)]] @ nodes.axes.T)[points.cells]
        across = unit(np.cross(directions, normals))
        directions = np.cross(across, directions) if structure.fields.deflects else across
    return Attachment(
        "stiffness", nodes.interpolated(points.values, TRANSLATION, directions), stiffness * points.weights
    )
