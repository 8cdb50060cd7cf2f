"""Refusing a target that cannot be met, from Weyl's law, before any time goes into meshing or assembly."""

import math

import numpy as np

from ..core.errors import InputError
from ..core.memory import available_memory, size_text
from ..fem.elements.registry import default_family
from ..fem.structure import section_of_cells
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.axis import DEFAULT_COUNT
from ..model.model import Model
from .waves import Medium, media_of

# Weyl's law without its edge term overestimates, and some unknowns are held. The solver checks again by its count.
_DOUBT = 2.0
# Bytes. No machine lacks so little, so the system is not asked.
_TRIFLE = 1e8
_WAY_OUT = "Check the band and its unit. Lower it, ask for fewer modes, or solve a narrow band at a time."


def modes_in_band(parts: list[tuple[Medium, float]], low: float, high: float) -> float:
    """Between two eigenvalues, for these media and their areas."""
    high = min(high, 1e100)
    waves = (
        area * (medium.wavenumber(high) ** 2 - medium.wavenumber(min(low, high)) ** 2)
        for medium, area in parts
        if medium.mass
    )
    return sum(waves) / (4 * math.pi)


def modes_wanted(model: Model, parts: list[tuple[Medium, float]], damped: bool) -> float:
    """Zero if that cannot be told."""
    settings = model.spec.solve
    if settings.interval is None:
        return 0 if settings.region else settings.lowest or settings.largest or settings.count or DEFAULT_COUNT
    if settings.mass == "identity":
        return 0
    ends = np.clip(settings.interval, 0, 1e100) * (2 * math.pi if settings.unit == "hz" else 1)
    low, high = ends if settings.unit == "eigenvalue" and not damped else ends**2
    return modes_in_band(parts, float(low), float(high))


def require_room_for_modes(model: Model, modes: float, nodes: float, damped: bool) -> None:
    """Raise InputError if the vectors alone are sure not to fit in memory."""
    family = default_family(model.spec)
    unknowns = nodes * (1 if family.is_scalar else 3 if family.bends else 2)  # at the least
    needed = (16 if damped else 8) * unknowns * min(modes, unknowns)
    if needed > _TRIFLE and needed > _DOUBT * (free := available_memory()):
        raise InputError(
            f"The target holds about {_rounded(modes)} modes. On a mesh of about {_rounded(unknowns)} unknowns they "
            f"need {size_text(needed)} of memory, but only {size_text(free)} is free. {_WAY_OUT}"
        )


def require_room_on_mesh(model: Model, mesh: Mesh, damped: bool) -> None:
    require_room_for_modes(model, modes_on_mesh(model, mesh, damped), len(mesh.points), damped)


def modes_on_mesh(model: Model, mesh: Mesh, damped: bool) -> float:
    """Only a mesh of surface cells has an estimate for a band."""
    parts = []
    if mesh.cell_count and (mesh.dimensions == 2).all():
        thickness = float(np.mean([values.mean() for values in mesh.thickness.values()])) if mesh.thickness else None
        media, cells = media_of(model, thickness), np.linalg.norm(topology.area_vectors(mesh), axis=1)
        areas = np.bincount(section_of_cells(model, mesh) % max(len(media), 1), cells)
        parts = [(medium, float(area)) for medium, area in zip(media, areas, strict=False) if medium]
    return modes_wanted(model, parts, damped)


def refuse_unresolved(modes: float, cells: float, most: int) -> InputError:
    return InputError(
        f"The target reaches about mode {_rounded(modes)}, and its waves need about {_rounded(cells)} cells. "
        f"An automatic mesh has at most {most:,}, which could not show them at all. "
        "Check the target and its unit, and lower it; or give mesh.size."
    )


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}" if number < 1e9 else f"{min(number, 1e300):.1e}"
