"""Warnings about a model that can be solved all the same."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..core.arrays import Indices, Reals
from ..fem.elements.registry import default_family
from ..fem.materials.laminates import layers_of
from ..fem.structure import section_of_cells
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.locate import is_on_mesh, nearest_node
from ..mesh.mesh import Mesh, point_text
from ..model import units
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from ..model.schema.section import Taper
from ..model.schema.selection import EVERYWHERE
from ..model.selectors import group_at, select
from .boxes import shear_wave_speed
from .coincident_nodes import duplicate_nodes, hanging_nodes
from .embedded import attachment_places
from .parts import measured_thickness
from .sizing import TARGET_ERROR
from .sources import counted
from .unit_slips import unit_warnings
from .waves import beam_wavenumbers, frequency_error, media_of, phase_for

# Ten times the error that the automatic size aims at.
_TOO_COARSE = 0.01
# Straight sides that turn by an angle in this range, this often, stand for a curve.
_KINK, _FEWEST_KINKS = np.radians([0.05, 20]), 4


def model_warnings(model: Model, mesh: Mesh) -> list[str]:
    others = (_thickness_warnings(model, mesh), _joint_warnings(model, mesh), _hinge_warnings(model, mesh))
    return list(chain(unit_warnings(model, mesh), _place_warnings(model, mesh), *others))


def _place_warnings(model: Model, mesh: Mesh) -> Iterator[str]:
    unit = model.units.label(units.LENGTH)
    for key, place in attachment_places(model.spec):
        # The centre of a circle may well lie in a hole.
        if place.near is not None and not place.given("radius") and not is_on_mesh(mesh, place.near):
            node, gap = nearest_node(mesh, place.near)
            yield (
                f"{key}: the point {point_text(place.near)} lies off the structure, so the nearest node was used: "
                f"{point_text(mesh.points[node, : len(place.near)])}, {gap:.3g} {unit} away. "
                "Check the point and its units."
            )


def _thickness_warnings(model: Model, mesh: Mesh) -> Iterator[str]:
    family = default_family(model.spec)
    if not (family.bends or family.is_scalar):
        return
    span, unit = float(np.ptp(mesh.points, axis=0).max()), model.units.label(units.LENGTH)
    measured = measured_thickness(mesh)
    for index, section in enumerate(model.spec.sections):
        thickness = sum(layer.thickness for layer in layers_of(section))
        if section.nodal_thickness:
            thickness = max((float(values.max()) for values in (mesh.thickness or {}).values()), default=0.0)
        if isinstance(section.thickness, Taper):
            thickness = max(section.thickness.values)
        if measured and not section.varies and section.on == EVERYWHERE and abs(thickness / measured - 1) > 0.02:
            yield (
                f"sections[{index + 1}] has a thickness of {thickness:g} {unit}, and the part measures {measured:g} "
                f"{unit}. To use the part's own, leave 'thickness' out."
            )
        if thickness > span and not section.is_solid:
            yield (
                f"sections[{index + 1}] has a thickness of {thickness:g} {unit}, greater than the span, "
                f"{span:g} {unit}. Check the units of both."
            )


def _hinge_warnings(model: Model, mesh: Mesh) -> Iterator[str]:
    """Babuska's paradox: a hinged polygon does not tend to the hinged curve. Linear cells are too supple to feel it."""
    for index, support in enumerate(model.spec.supports if default_family(model.spec).bends else ()):
        if support.type != "simply-supported":
            continue
        sides = select(mesh, support.on, f"supports[{index + 1}].on").sides
        away = topology.side_tangents(mesh, sides) * [[1.0], [-1.0]]
        straight = (topology.middle_nodes(mesh, sides) >= 0) & (np.abs(away.sum(axis=1)).max(axis=1) < 1e-5)
        pulls = np.zeros_like(mesh.points)
        np.add.at(pulls, sides[straight], away[straight])
        turns = np.linalg.norm(pulls, axis=1)
        if len(kinks := np.flatnonzero((turns > _KINK[0]) & (turns < _KINK[1]))) >= _FEWEST_KINKS:
            yield (
                f"supports[{index + 1}] hinges a curve made of straight pieces, as at "
                f"{point_text(mesh.points[kinks[0]])}, which is stiffer than the curve itself. "
                "Draw it with arcs or splines, or mesh it with curved sides."
            )


def _joint_warnings(model: Model, mesh: Mesh) -> Iterator[str]:
    links = _links(model, mesh)
    if isinstance(model.spec.geometry, GeometryFile):
        yield from _cracks(mesh, links)
    firsts = np.concatenate([np.repeat(nodes[:, 0], nodes.shape[1]) for nodes in mesh.cells.values()])
    others = np.concatenate([nodes.ravel() for nodes in mesh.cells.values()])
    groups = topology.linked_groups(len(mesh.points), np.append(firsts, links[:, 0]), np.append(others, links[:, 1]))
    parts, first_nodes = np.unique(groups[firsts], return_index=True)
    if len(parts) > 1:
        places = " and ".join(point_text(mesh.points[node]) + group_at(mesh, node) for node in firsts[first_nodes[:2]])
        yield (
            f"The mesh is in {len(parts)} unconnected parts, which vibrate each on its own; two of them reach "
            f"{places}. If they should be one, make them share their nodes, or tie them."
        )


def _cracks(mesh: Mesh, links: Indices) -> Iterator[str]:
    for sort, found, advice in (
        ("duplicate", duplicate_nodes(mesh), "To join them, set merge_nodes = true under [geometry]."),
        ("hanging", hanging_nodes(mesh), "Mesh it again so that neighbouring cells share whole sides."),
    ):
        if len(nodes := np.setdiff1d(found, links)):
            yield (
                f"The mesh has {counted(len(nodes), sort + ' node')}, the first at "
                f"{point_text(mesh.points[nodes[0]])}, so it is cracked along a seam. {advice}"
            )


def _links(model: Model, mesh: Mesh) -> Indices:
    """(links, 2): the nodes that springs, dashpots and constraints join."""
    pairs = [np.empty((0, 2), dtype=np.int64)]
    for key in ("springs", "dashpots", "rigid", "couplings"):
        for index, link in enumerate(getattr(model.spec, key)):
            if link.to is not None:
                ends = [select(mesh, end, f"{key}[{index + 1}]").nodes for end in (link.on, link.to)]
                pairs.append(np.column_stack([ends[0], np.full(len(ends[0]), ends[1][0])]))
    groups = [select(mesh, (*tie.on, *tie.to), "ties").nodes for tie in model.spec.ties]
    groups += [select(mesh, equation.on, "equations").nodes for equation in model.spec.equations if equation.on]
    order = np.argsort(mesh.labels) if model.spec.equations else np.empty(0, dtype=int)
    labels = mesh.labels[order]
    groups += [order[np.searchsorted(labels, each.nodes) % len(order)] for each in model.spec.equations if each.nodes]
    return np.concatenate([*pairs, *(np.column_stack([nodes, np.full(len(nodes), nodes[0])]) for nodes in groups)])


def coarseness_warning(model: Model, mesh: Mesh, top_lambda: float) -> str | None:
    """`top_lambda` is the square of the highest angular frequency that matters."""
    if model.spec.solve.largest is not None or model.spec.solve.mass == "identity" or not math.isfinite(top_lambda):
        return None
    thickness = float(np.mean([values.mean() for values in mesh.thickness.values()])) if mesh.thickness else None
    media = media_of(model, thickness)
    numbers = np.array([medium.wavenumber(min(top_lambda, 1e100)) if medium else 0.0 for medium in media] or [0.0])
    numbers, dimensions = numbers[section_of_cells(model, mesh)], mesh.dimensions
    numbers[dimensions == 3] = math.sqrt(min(top_lambda, 1e100)) / shear_wave_speed(model)
    numbers[dimensions == 1] = beam_wavenumbers(model, mesh, min(top_lambda, 1e100))[dimensions == 1]
    sizes, errors, orders = _cell_sizes(mesh), np.empty(mesh.cell_count), set()
    for cell_type, cells, _ in mesh.blocks():
        # A two-node beam bends as a cubic, and all first-order solids but the hexahedron are enriched.
        orders.add(order := 1 if cell_type in ("triangle", "quad", "hexahedron") else 2)
        errors[cells] = frequency_error(np.minimum(numbers[cells] * sizes[cells], 1e3), order)
    weights = np.where(dimensions == 2, np.linalg.norm(topology.area_vectors(mesh), axis=1), sizes**dimensions)
    error = max(float(np.average(errors, weights=weights * (dimensions == each))) for each in np.unique(dimensions))
    if error <= _TOO_COARSE:
        return None
    size = f"{phase_for(TARGET_ERROR, min(orders)) / numbers.max():.2g} {model.units.label(units.LENGTH)}"
    amount = f"about {error:.0%}" if error < 0.2 else "20% or more"
    return (
        f"The mesh is too coarse for the top of the band: frequencies there may be out by {amount}, and modes of "
        f"the real structure may be missing. Cells of {size} would give {TARGET_ERROR:.1%}; or lower the band."
    )


def _cell_sizes(mesh: Mesh) -> Reals:
    """A quad's longer pair of sides; a triangle's middle one, the side of the square it halves; else the mean edge."""
    sizes = []
    for cell_type, nodes in mesh.cells.items():
        cell = CELL_TYPES[cell_type]
        sides = np.linalg.norm(np.diff(mesh.points[nodes[:, cell.edges]], axis=2)[:, :, 0], axis=2)
        if cell.shape == "quad":
            sizes.append((sides[:, :2] + sides[:, 2:]).max(axis=1) / 2)
        else:
            sizes.append(np.median(sides, axis=1) if cell.shape == "triangle" else sides.mean(axis=1))
    return np.concatenate(sizes)
