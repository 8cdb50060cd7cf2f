"""Keywords that cannot change the modes, and why. Any that is neither read nor listed here stops the solve."""

from ..translation.import_log import DAMPING, DESIGN, LOADS, NO_EFFECT, OUTPUT
from .blocks import Block, squeezed


def _named(keywords: str) -> set[str]:
    return set(map(squeezed, keywords.split(",")))


# Their supports hold for that step alone.
LINEAR_PROCEDURES = _named(
    "buckle, steady state dynamics, modal dynamic, random response, response spectrum, complex frequency, green"
)
STATIC_PROCEDURES = _named("static, dynamic, visco, coupled temperature-displacement")

_HARMLESS_IN_MATERIALS = _named(
    """expansion, conductivity, specific heat, latent heat, inelastic heat fraction, electrical conductivity,
    magnetic permeability, plastic, cyclic hardening, rate dependent, potential, creep, depvar, fail stress,
    fail strain, damage initiation, damage evolution, damage stabilization, user output variables"""
)
MATERIAL_OPTIONS = _HARMLESS_IN_MATERIALS | _named(
    """elastic, density, damping, hyperelastic, hyperfoam, hypoelastic, viscoelastic, user material, piezoelectric,
    dielectric, deformation plasticity, uniaxial test data, biaxial test data, planar test data, volumetric test data,
    shear test data, mullins effect, no compression, no tension, acoustic medium"""
)

_REASONS = {
    LOADS: _named(
        """cload, dload, dsload, temperature, amplitude, cflux, dflux, dsflux, film, sfilm, radiate, sradiate,
        base motion, psd-definition, correlation, spectrum, inertia relief, load case, end load case"""
    ),
    OUTPUT: LINEAR_PROCEDURES
    | STATIC_PROCEDURES
    | _named(
        """heading, preprint, restart, output, node output, element output, energy output, contact output,
        modal output, integrated output, integrated output section, node print, el print, node file, el file,
        energy print, energy file, modal print, modal file, contact print, contact file, section print, section file,
        face print, print, monitor, file format, file output, time points, controls, solver controls, section controls,
        section points, hourglass stiffness, bulk viscosity, select eigenmodes, no analysis, heat transfer, filter,
        select cyclic symmetry modes"""
    ),
    DESIGN: _named("design variables, sensitivity, objective, design response, design parameter"),
    DAMPING: _named("damping, modal damping, global damping, damping controls, dashpot"),
    NO_EFFECT: _HARMLESS_IN_MATERIALS
    | _named("physical constants, surface interaction, surface behavior, friction, distribution table, distribution"),
}
_REASON_OF = {keyword: reason for reason, keywords in _REASONS.items() for keyword in keywords}


def why_unused(block: Block) -> str | None:
    if block.keyword == "INITIALCONDITIONS" and block.choice("TYPE") in ("TEMPERATURE", "VELOCITY", "DISPLACEMENT"):
        return LOADS
    return _REASON_OF.get(block.keyword)
