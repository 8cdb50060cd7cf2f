"""The cell size that gives about 0.1% at the top of what a model asks for."""

import math
from dataclasses import dataclass

from ..core.arrays import Reals
from ..core.errors import InputError
from ..fem.elements.registry import default_family
from ..mesh.mesh import MAX_CELLS
from ..model.axis import DEFAULT_COUNT, Axis
from ..model.model import Model
from .feasibility import modes_in_band, modes_wanted, refuse_unresolved, require_room_for_modes
from .waves import Medium, eigenvalue_of_mode, media_of, phase_for

# In frequency: well below the uncertainty of any material's data.
TARGET_ERROR = 1e-3
# A million nodes at second order. A finer mesh must be asked for by size.
MAX_AUTOMATIC_CELLS = 250_000
# However low the band, the mesh resolves this many modes, so that the first ones and their picture are good.
_FEWEST_MODES = 8
# Cells are sized for this share of the goal; edges and corners take the rest, and more of it in bending.
_SHARE = 0.7
_SHARE_IN_BENDING = {(1, "quad"): 0.7, (1, "triangle"): 0.45, (2, "quad"): 0.45, (2, "triangle"): 0.25}
# A clamped edge pushes a plate's modes up by this many times what a fixed edge does to a membrane's.
_CLAMPING = 1.76
# Of the wavenumber.
_STEPS_PER_OCTAVE = 12


@dataclass(frozen=True, eq=False)
class Extent:
    """What sizing needs to know of the geometry."""

    areas: Reals
    """Of each section, and last of what has none."""
    held: float
    """The length of the supported edges."""
    span: float
    radius: float = math.inf
    """Of a shell's curvature."""

    @property
    def area(self) -> float:
        return float(self.areas.sum())


@dataclass(frozen=True)
class SizingInput:
    """All that the automatic size takes from a model, but for its geometry."""

    media: tuple[Medium | None, ...]
    eigenvalue: float
    """The highest that the target names."""
    more_modes: int
    """How many are wanted above that."""


def sizing_input(model: Model) -> SizingInput:
    """The band is rounded up in steps, so that dragging it seldom calls for a new mesh."""
    top, count = _target(model)
    step = _STEPS_PER_OCTAVE / (4 if default_family(model.spec).bends else 2)
    rounded = 2 ** (math.ceil(step * math.log2(min(top, 1e100))) / step) if top > 0 else 0.0
    return SizingInput(media_of(model), rounded, count)


def _target(model: Model) -> tuple[float, int]:
    settings, damped = model.spec.solve, is_damped(model)
    axis = Axis(settings.unit, damped)
    if settings.interval is not None:
        top, count = max(settings.interval[1], 0.0), 0
        top = abs(axis.point(top))
    elif settings.region is not None:
        top, count = math.hypot(max(map(abs, settings.region[:2])), max(map(abs, settings.region[2:]))), 0
    elif settings.near is not None:
        top, count = abs(axis.point(settings.near)), settings.count or 1
    else:
        top, count = 0.0, settings.lowest or DEFAULT_COUNT
    return top * top if damped else top, count


def is_damped(model: Model) -> bool:
    """Whether the eigenvalue is s, and not lambda."""
    spec = model.spec
    sources = (
        any(material.damping for material in spec.materials.values()),
        any(section.viscous for section in spec.sections),
        any(each.damping for each in spec.dashpots),
        any(each.damping for each in spec.absorbers),
    )
    return (any(sources) and not spec.solve.undamped) or any(load.speed and load.coriolis for load in spec.loads)


def shortest_wavenumber(sizing: SizingInput, extent: Extent) -> float:
    pairs = zip(sizing.media, extent.areas, strict=False)
    known = [(medium, float(area)) for medium, area in pairs if medium and area > 0]
    if not any(medium.mass for medium, _ in known):
        known, sizing = [(Medium(1.0, 1.0), extent.area)], SizingInput((), 0.0, sizing.more_modes)
    media, areas = [medium for medium, _ in known], [area for _, area in known]
    held = extent.held * (_CLAMPING if media[0].bending else 1.0)
    top = eigenvalue_of_mode(_FEWEST_MODES, media, areas, held)
    if sizing.more_modes:
        below = sum(area * medium.wavenumber(sizing.eigenvalue) ** 2 for medium, area in known) / (4 * math.pi)
        top = max(top, eigenvalue_of_mode(below + min(sizing.more_modes, 1e9) + 1, media, areas, held))
    top = max(top, sizing.eigenvalue)
    # A shell bends within about sqrt(radius thickness) of its edges, whatever the frequency.
    edges = [1.1 / math.sqrt(extent.radius * medium.thickness) for medium in media if medium.bending]
    return max(*(math.hypot(medium.wavenumber(top), medium.flow) for medium in media), *edges, 1 / extent.span)


def cell_size(model: Model, extent: Extent, refinement: float) -> float:
    """The model's own size or the automatic one, divided by `refinement`. Refuses one that gives too many cells."""
    settings = model.spec.mesh
    size = settings.size
    if size is None:
        bends = default_family(model.spec).bends
        share = _SHARE_IN_BENDING[settings.order, settings.cells] if bends else _SHARE
        size = phase_for(share * TARGET_ERROR, settings.order) / shortest_wavenumber(sizing_input(model), extent)
        finest = max(math.sqrt(extent.area / MAX_AUTOMATIC_CELLS), extent.span / MAX_AUTOMATIC_CELLS)
        if size < finest:
            _require_feasible(model, extent, size, finest)
            # The mesh is then too coarse for the band, and the result says so.
            size = finest
    size = min(min(size, extent.span) / refinement, extent.span)
    across = extent.span / max(size, 1e-100 * extent.span)
    per_square = 2 if settings.cells == "triangle" else 1
    cause = "mesh.size" if settings.size else "mesh.refinement"
    check_cell_count(per_square * max(extent.area / extent.span**2 * across**2, across), cause)
    return size


def _require_feasible(model: Model, extent: Extent, wanted: float, finest: float) -> None:
    """For a target that wants smaller cells than an automatic mesh may have."""
    sizing, order, damped = sizing_input(model), model.spec.mesh.order, is_damped(model)
    parts = [(medium, float(area)) for medium, area in zip(sizing.media, extent.areas, strict=False) if medium]
    require_room_for_modes(model, modes_wanted(model, parts, damped), order**2 * extent.area / finest**2, damped)
    reached = modes_in_band(parts, 0.0, sizing.eigenvalue)
    # A wave needs two nodes.
    if 4 * math.pi * reached / extent.area * finest**2 > (math.pi * order) ** 2:
        raise refuse_unresolved(reached, extent.area / max(wanted, 1e-100) ** 2, MAX_AUTOMATIC_CELLS)


def check_cell_count(count: float, cause: str) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{cause}: would give about {min(count, 1e300):.2g} cells, and a mesh may have {MAX_CELLS:,}. "
            "Ask for a coarser mesh, and check the units."
        )
