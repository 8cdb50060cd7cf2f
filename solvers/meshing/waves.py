"""How short the waves are at a frequency, how many modes lie below it, and what error a cell makes on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..fem.elements.registry import default_family
from ..fem.materials.laws import MaterialLaw
from ..fem.materials.profiles import profile_properties
from ..fem.properties import section_properties
from ..fem.structure import line_cells
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.schema.section import Section

# Young's modulus over the shear modulus, at a Poisson's ratio of 0.3.
_SHEAR_RATIO = 2.6
# A frequency's relative error on a wave of number k is (k h)^(2 order) over this, as on a string.
_DISPERSION = {1: 24.0, 2: 1440.0}


@dataclass(frozen=True)
class Medium:
    """What waves feel of one section. Stiffnesses are per unit width, and the mass per unit area."""

    mass: float
    tension: float = 0.0
    """Against the slope of the slowest wave: of a plane body, its shear stiffness."""
    bending: float = 0.0
    shear: float = 0.0
    foundation: float = 0.0
    thickness: float = 0.0
    flow: float = 0.0
    """The wavenumber at which flow over the surface balances its stiffness."""
    coupling: float = 0.0
    core_shear: float = 0.0
    fluid: float = 0.0
    """The density of the fluid times its sides: a wave of number k carries this over k with it."""

    def wavenumber(self, eigenvalue: float) -> float:
        number = self._in_vacuum(self.mass * eigenvalue)
        for _ in range(8 if self.fluid and number else 0):
            number = self._in_vacuum((self.mass + self.fluid / number) * eigenvalue)
        return number

    def _in_vacuum(self, inertia: float) -> float:
        load = max(inertia - self.foundation, 0.0)
        if not self.bending:
            return math.sqrt(load / self.tension)
        # Mindlin's flexural branch: D k^4 + (N - load (D / S + t^2 / 12)) k^2 = load, nearly.
        # A core joins its faces the less, the shorter the wave. Each pass at least halves the error in k^2.
        bending, square = self.bending, 0.0
        for _ in range(12 if self.coupling else 1):
            half = (
                load * (1 / self.shear + self.thickness**2 / 12 / (self.bending + self.coupling))
                - self.tension / bending
            ) / 2
            square = max(half + math.hypot(half, math.sqrt(load / bending)), 0.0)
            bending = self.bending + self.coupling / (1 + square * self.coupling / (self.core_shear or 1.0))
        return math.sqrt(square)


def medium_of(model: Model, section: Section, thickness: float | None = None) -> Medium | None:
    """None for an unfinished model that lacks a property."""
    try:
        with np.errstate(all="ignore"):
            given = section_properties(model, section, thickness)
    except (InputError, np.linalg.LinAlgError, ArithmeticError):
        return None
    bends = default_family(model.spec).bends
    needed = (given.bending, given.shear) if bends else (given.membrane,)
    if not all(1e-150 < value < 1e150 for value in needed) or not given.areal_mass < 1e150:
        return None
    if bends:
        xx, yy, xy = section.prestress or (0.0, 0.0, 0.0)
        least = (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy)
        flow = (math.hypot(*section.airflow or (0, 0)) / given.bending) ** (1 / 3)
        return Medium(
            given.areal_mass,
            least,
            given.bending,
            given.shear,
            0.0,
            given.thickness,
            flow,
            given.coupling,
            given.core_shear,
        )
    if default_family(model.spec).is_scalar:
        flow = math.hypot(*section.convection or (0, 0)) / (2 * section.c)
        return Medium(given.areal_mass, given.membrane, foundation=section.a, flow=flow)
    return Medium(given.areal_mass, given.membrane / _SHEAR_RATIO)


def media_of(model: Model, thickness: float | None = None) -> tuple[Medium | None, ...]:
    """One for each section, and for a pde a last one for the cells that have none."""
    bare = [Section.model_construct()] if not default_family(model.spec).needs else []
    media = (medium_of(model, section, thickness) for section in (*model.spec.sections, *bare))
    fluid = model.spec.fluid
    density = fluid.density_in(model.units) * (1 + (fluid.sides == "both")) if fluid else 0.0
    return tuple(replace(medium, fluid=density) if medium else None for medium in media)


def beam_wavenumbers(model: Model, mesh: Mesh, eigenvalue: float) -> Reals:
    """Of each line cell's shortest flexural wave; zero on a rod, and on a beam whose skin shares its nodes."""
    numbers, on_skin = np.zeros(mesh.cell_count), topology.cell_nodes(mesh, np.flatnonzero(mesh.dimensions > 1))
    for beam in model.spec.beams:
        law, profile = MaterialLaw(model, beam.material), profile_properties(beam.profile)
        least = float(np.linalg.eigvalsh(profile.moments)[0])
        for _, cells, nodes in line_cells(mesh, beam, "beams") if least > 0 and beam.element != "rod" else ():
            number = (eigenvalue * (law.density * profile.area + beam.added_mass) / (law.young * least)) ** 0.25
            numbers[cells[(cells >= 0) & ~np.isin(nodes, on_skin).all(axis=1)]] = number
    return numbers


def eigenvalue_of_mode(number: float, media: Sequence[Medium], areas: Sequence[float], held: float) -> float:
    """By Weyl's law: the modes below a wavenumber k are (area k^2 - held k) / 4 pi, for a held length of edge."""

    def modes_below(eigenvalue: float) -> float:
        numbers = np.array([medium.wavenumber(eigenvalue) for medium in media])
        return float(areas @ numbers**2 - held * (areas @ numbers) / sum(areas)) / (4 * math.pi)

    low, high = -100.0, 100.0
    for _ in range(24):
        middle = (low + high) / 2
        with np.errstate(all="ignore"):
            low, high = (middle, high) if modes_below(10**middle) < number else (low, middle)
    return float(10**high)


def frequency_error(phase: Reals, order: int) -> Reals:
    """`phase` is the wavenumber times the cell's size."""
    return phase ** (2 * order) / _DISPERSION[order]


def phase_for(error: float, order: int) -> float:
    return float((error * _DISPERSION[order]) ** (1 / (2 * order)))
