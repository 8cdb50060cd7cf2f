"""What a solve under load or in a fluid says besides its modes."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Reals
from ..core.errors import Cancelled, InputError
from ..eigen import registry
from ..eigen.events import Phase
from ..eigen.monitor import Monitor
from ..eigen.problem import Pencil
from ..eigen.target import Lowest, Request
from ..fem.elements.registry import default_family
from ..fem.loads.loading import symmetric
from ..fem.system import System
from ..mesh import topology
from ..meshing.waves import media_of
from ..model import units
from ..model.schema.service import FLUIDS
from ..post.pairing import partners_by_shape
from ..results.static import WIDEST_MARGIN
from ..results.study import Study
from .buckling import buckling_margin

# Enough for a figure that stands beside the result.
_TOLERANCE = 1e-6
# With more modes than this up to the top of the band, solving them all again would cost more than the band did.
_MOST_FOR_COMPARISON = 400
# A piston's added mass has fallen by a quarter once sound is this many of its widths long.
_COMPACT = 3.0
# Wavenumber times panel size at which the added mass is a few percent out.
_COARSE_PANELS = 1.2
# The added mass of a film's first mode, both sides together, is about this times the density and the root of the area.
_FIRST_MODE_DEPTH = 0.55


def with_service_figures(study: Study, system: System, monitor: Monitor) -> Study:
    """Stop leaves out what has not been worked out by then."""
    study = replace(study, warnings=(*study.warnings, *_fluid_warnings(study, system)))
    if study.status == "cancelled" or (system.unloaded is None and system.dry_mass is None):
        return study
    quiet, problem = monitor.quiet(), system.problem
    with suppress(Cancelled):
        if system.dry_mass is not None:
            monitor.emit(Phase("Solving dry"))
            dry = Pencil(symmetric(problem.stiffness), system.dry_mass, True)
            study = replace(study, dry_frequencies=_partners(study, dry, quiet))
        if system.unloaded is not None:
            monitor.emit(Phase("Solving unloaded"))
            unloaded = problem.with_stiffness(symmetric(system.unloaded), True)
            study = replace(study, unloaded_frequencies=_partners(study, unloaded, quiet))
        if system.buckling is not None and study.model.spec.loads:
            with suppress(InputError):
                study = replace(study, buckling_factor=buckling_margin(system.buckling, quiet, WIDEST_MARGIN))
    return study


def _partners(study: Study, pencil: Pencil, monitor: Monitor) -> Reals:
    """The frequency of this pencil's mode of the same shape as each of the study's, or NaN."""
    count = study.solution.count
    # Loads and fluid change the order of the modes, so half as many again are sought.
    wanted = (len(study.modes) + ((count.below or 0) if count else 0)) * 3 // 2 + 4
    frequencies = np.where(study.solution.rigid, 0.0, np.nan)
    if study.modes and wanted <= _MOST_FOR_COMPARISON:
        request = Request(Lowest(min(wanted, pencil.size)), _TOLERANCE, rough=True)
        solution = registry.solve_problem(pencil, request, monitor=monitor)[1]
        monitor.check()
        bare = Study(study.model, study.mesh, study.expansion, None, False, "", solution, study.stats, (), ())
        for index, mode in partners_by_shape(study, bare).items():
            frequencies[index - 1] = 0.0 if mode.rigid else mode.frequency_hz
    return frequencies


def _fluid_warnings(study: Study, system: System) -> Iterator[str]:
    model, mesh, fluid = study.model, study.mesh, study.model.spec.fluid
    if mesh is None or not model.spec.vibrates or not study.modes:
        return
    area, top = float(np.linalg.norm(topology.area_vectors(mesh), axis=1).sum()), float(study.frequencies_hz.max())
    if fluid is None:
        family = default_family(model.spec)
        air = FLUIDS["air"][0] / model.units.in_si(units.DENSITY)
        shift = 1 - (1 + _FIRST_MODE_DEPTH * air * area**1.5 / (study.mass or math.inf)) ** -0.5
        if shift > 0.05 and (family.bends or family.is_scalar):
            yield (
                f"This is light enough for the air round it to lower its first frequency by about {shift:.0%}. "
                'Add [fluid] with name = "air", or with name = "vacuum" if there is none.'
            )
    elif system.dry_mass is not None and top > 0:
        wavelength, width = fluid.sound_speed_in(model.units) / top, float(np.ptp(mesh.points, axis=0).max())
        if wavelength < _COMPACT * width:
            yield (
                f"Above {top * wavelength / (_COMPACT * width):.3g} Hz sound in the fluid is shorter than three times "
                "the structure, so the fluid is not incompressible as it is taken to be. "
                "Those frequencies are approximate."
            )
        wavenumber = max(
            (medium.wavenumber((2 * math.pi * top) ** 2) for medium in media_of(model) if medium), default=0.0
        )
        if area and wavenumber * system.panel_size > _COARSE_PANELS:
            yield "The highest modes have waves too short for the fluid's panels, so they may be some percent too high."
