"""Measuring a sketch or a first mesh, for the automatic size."""

import math

import numpy as np

from ..core.arrays import Mask, Reals
from ..core.errors import InputError
from ..fem.structure import section_of_cells
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.schema.selection import Place
from ..model.selectors import find_name, select
from .placement import Flat, Rolled
from .sizing import Extent
from .sketch import Sketch

# Along each side of a grid that estimates areas. Sizing needs them only to a few percent.
_SAMPLES = 48


def sketch_extent(model: Model, sketch: Sketch, placement: Flat | Rolled) -> Extent:
    """The sections' areas are sampled on a grid; one too small to be hit still counts."""
    steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    points = sketch.bounds[0] + np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2) * np.ptp(
        sketch.bounds, axis=0
    )
    inside = sketch.contains(points)
    points = points[inside] if inside.any() else points
    sections = model.spec.sections
    owners = np.full(len(points), len(sections))
    for index, section in enumerate(sections):
        for place in section.on:
            owners[_covered(place, points, sketch, placement)] = index
    hits = np.bincount(owners, minlength=len(sections) + 1) + np.append(np.full(len(sections), 1e-3), 0)
    radius = placement.radius if isinstance(placement, Rolled) else math.inf
    # A hole that reaches past the outline takes less away than its own area.
    area = max(sketch.area, (inside.sum() - 2 * _SAMPLES) / inside.size * float(np.ptp(sketch.bounds, axis=0).prod()))
    return Extent(area * hits / hits.sum(), _held_length(model, sketch), sketch.span, radius)


def _covered(place: Place, points: Reals, sketch: Sketch, placement: Flat | Rolled) -> Mask:
    patches = {patch.name: patch for patch in sketch.patches}
    if name := find_name(list(patches), place.name or ""):
        return patches[name].contains(points)
    if place.box is not None and (box := placement.box_in_sketch(np.sort(place.box, axis=0))) is not None:
        return np.asarray(((points >= box[0]) & (points <= box[1])).all(axis=1))
    return np.ones(len(points), dtype=bool)


def _held_length(model: Model, sketch: Sketch) -> float:
    """A support that is placed by position may hold any edge, so all are counted."""
    places = [place for support in model.spec.supports for place in support.on if place.near is None]
    names = {(place.name or "boundary").casefold() for place in places}
    held = [curve for curve in sketch.rim if names & {"boundary", *map(str.casefold, curve.names)}]
    return sum(float(np.linalg.norm(np.diff(curve.polyline, axis=0), axis=1).sum()) for curve in held)


def mesh_extent(model: Model, mesh: Mesh) -> Extent:
    count = len(model.spec.sections)
    areas = np.linalg.norm(topology.area_vectors(mesh), axis=1)
    try:
        owners = section_of_cells(model, mesh) % (count + 1)
        held = [select(mesh, support.on, "").sides for support in model.spec.supports]
    except InputError:
        owners, held = np.zeros(mesh.cell_count, dtype=int), [topology.boundary(mesh)]
    rim = topology.boundary(mesh)
    rim = rim[np.isin(topology.pair_keys(rim), topology.pair_keys(np.concatenate([rim[:0], *held])))]
    length = float(np.linalg.norm(mesh.points[rim[:, 1]] - mesh.points[rim[:, 0]], axis=1).sum())
    return Extent(np.bincount(owners, areas, count + 1).astype(float), length, mesh.span, _typical_radius(mesh))


def _typical_radius(mesh: Mesh) -> float:
    """From how far the middles of the sides stand off their cells' planes."""
    table = topology.sides(mesh)
    start, end = mesh.points[table.corners.T]
    normals = topology.area_vectors(mesh)[table.cell]
    rise = np.abs(((mesh.points[table.middles] - (start + end) / 2) * normals).sum(axis=1))
    lengths = ((end - start) ** 2).sum(axis=1)
    curvatures = 8 * rise / np.maximum(np.linalg.norm(normals, axis=1) * lengths, np.finfo(float).tiny)
    order = np.argsort(curvatures)
    # Weighted by area, so that small fillets do not set the size everywhere.
    typical = curvatures[order][np.searchsorted(np.cumsum(lengths[order]), 0.8 * lengths.sum())]
    return 1 / float(typical) if typical * mesh.span > 1e-6 else math.inf
