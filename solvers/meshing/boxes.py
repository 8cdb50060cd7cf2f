"""The structured mesh of a box, and the cell size of any solid."""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from ..fem.materials.laws import MaterialLaw
from ..mesh.cell_types import CELL_TYPES
from ..mesh.editing import without_unused_nodes
from ..mesh.mesh import Mesh
from ..model.model import Model
from .embedded import attachment_places
from .sizing import check_cell_count, sizing_input

_FACES = (("left", "right"), ("front", "back"), ("bottom", "top"))
# Wavenumber times cell size, at order 1 and 2, for about 0.1%.
_PHASE = {1: 0.25, 2: 0.95}
# However low the band, the mesh resolves this many modes.
_FEWEST_MODES = 8
# Beyond this the automatic mesh stops getting finer, and the result says that it is coarse: 400,000 unknowns.
_MOST_CELLS = 30_000
# Stress is singular round a held face, so cells shrink toward it by this ratio, down to this share of the thickness.
_GRADING, _FINEST = 0.35, 0.15


def shear_wave_speed(model: Model) -> float:
    """The least among the solid sections' materials; infinite for a draft that cannot say."""
    speeds = [math.inf]
    for section in (section for section in model.spec.sections if section.is_solid):
        with suppress(InputError, ZeroDivisionError):
            law = MaterialLaw(model, section.material or "")
            speeds.append(math.sqrt(float(np.diag(law.solid_moduli(law.shares[0], np.eye(3)))[3:].min()) / law.density))
    return min(speeds)


def solid_cell_size(model: Model, sides: Reals) -> float:
    """For a body with these three extents, which vibrates as a beam, as a plate and as a block by turns."""
    thickness, width, length = np.sort(sides)
    wanted = sizing_input(model)
    shear = math.sqrt(wanted.eigenvalue) / shear_wave_speed(model)
    # A flexural wave has k^4 = 12 rho omega^2 / (E t^2), and E is about 2.6 G.
    wavenumber = math.hypot(shear, math.sqrt(2.15 * shear / thickness))
    # Weyl's law for the three together.
    modes = np.polynomial.Polynomial([0, length / math.pi, length * width / (4 * math.pi), float(np.prod(sides)) / 25])
    count = max(modes(wavenumber) + min(wanted.more_modes, 1e9), _FEWEST_MODES)
    wavenumber = float(np.real((modes - count).roots()).max())
    return _PHASE[model.spec.mesh.order] / wavenumber


def box_mesh(model: Model, sides: Reals, refinement: float) -> Mesh:
    settings = model.spec.mesh
    if settings.cells != "quad":
        raise InputError("mesh.cells: a box is meshed with hexahedra. Remove this key.")
    if settings.divisions is not None:
        counts = [max(1, round(min(count, 10**30) * min(refinement, 1e30))) for count in settings.divisions]
        check_cell_count(math.prod(counts), "mesh.divisions")
        return _grid(
            [np.linspace(0, side, count + 1) for side, count in zip(sides, counts, strict=True)], settings.order
        )
    size = settings.size or solid_cell_size(model, sides)
    while settings.size is None and np.prod(np.ceil(sides / size)) > _MOST_CELLS:
        size *= 1.1
    check_cell_count(
        float(np.prod(np.ceil(sides * refinement / size))), "mesh.size" if settings.size else "mesh.refinement"
    )
    return _grid([_grid_lines(model, sides, axis, size, refinement) for axis in range(3)], settings.order)


def _grid_lines(model: Model, sides: Reals, axis: int, size: float, refinement: float) -> Reals:
    """Through every coordinate that a selection names."""
    spec, side = model.spec, float(sides[axis])
    places = [place for _, place in attachment_places(spec)] + [place for each in spec.sections for place in each.on]
    named = [point[axis] for place in places for point in (*(place.box or ()), place.near or ()) if len(point) > axis]
    breaks = [0.0, side]
    if spec.mesh.size is None:
        held = {(place.name or "").casefold() for each in spec.supports if each.type != "symmetry" for place in each.on}
        rings = math.ceil(math.log(_FINEST * sides.min() / min(size, side / 2)) / math.log(_GRADING))
        steps = min(size, side / 2) * _GRADING ** np.arange(1, min(rings, 4) + 1)
        named += [
            side / 2,
            *(steps if _FACES[axis][0] in held else ()),
            *(side - steps if _FACES[axis][1] in held else ()),
        ]
    for value in np.clip(named, 0, side):
        # A box cast round a face or a line reaches a little past it, and means no cut of its own.
        if np.abs(np.array(breaks) - value).min() > min(0.01 * side, 0.04 * sides.min()):
            breaks.append(float(value))
    spans = [
        np.linspace(
            start, end, math.ceil(math.ceil((end - start) / size - 1e-6) * refinement - 1e-6) or 1, endpoint=False
        )
        for start, end in pairwise(sorted(breaks))
    ]
    return np.concatenate([*spans, [side]])


def _grid(lines: list[Reals], order: int) -> Mesh:
    name = "hexahedron20" if order == 2 else "hexahedron"
    halves = [np.interp(np.arange(2 * len(each) - 1) / 2, np.arange(len(each)), each) for each in lines]
    points = np.stack(np.meshgrid(*halves, indexing="ij"), axis=3)
    numbers = np.arange(points.size // 3).reshape(points.shape[:3])
    steps = CELL_TYPES[name].reference_nodes.astype(int) @ (np.array(numbers.strides) // numbers.itemsize)
    faces: dict[str, Indices] = {
        face: numbers.take(end, axis).ravel()
        for axis in range(3)
        for face, end in zip(_FACES[axis], (0, -1), strict=True)
    }
    cells = {name: numbers[1::2, 1::2, 1::2].reshape(-1, 1) + steps}
    return without_unused_nodes(Mesh(points.reshape(-1, 3), cells, faces=faces))
