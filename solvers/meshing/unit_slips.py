"""Warnings about numbers that fit no real material or part, each naming the unit that would make them fit."""

import math
import re
from collections.abc import Iterator

from ..fem.materials.laminates import layers_of
from ..fem.properties import attached_mass, structure_mass
from ..mesh.mesh import Mesh
from ..model import units
from ..model.model import Model, parse_toml

# In SI units: from the lightest foams to a little past osmium.
_DENSITIES = (5.0, 25_000.0)
# sqrt(E / rho) in m/s, from gels to beyond diamond.
_WAVE_SPEEDS = (3.0, 25_000.0)
# A solid as stiff as this carries sound at hundreds of metres a second, at the least.
_HARD, _SLOWEST_IN_HARD = 1e9, 300.0
# The least modulus of anything denser than each: filled rubbers, then minerals and metals.
_SOFTEST = ((1500.0, 1e6), (2600.0, 5e8))
# Most structural materials are within a factor of three of this, so it tells between slips.
_USUAL_SPEED = 4000.0
_MODULI = {"Pa": 1.0, "MPa": 1e6, "GPa": 1e9, "psi": 6894.757, "ksi": 6894757.0}
_MASSES = {"kg/m³": 1.0, "g/cm³": 1e3, "kg/mm³": 1e9, "t/mm³": 1e12, "lb/in³": 27679.9, "lbf·s²/in⁴": 1.06869e7}
# What a bare mass is mistaken for, where the unit of mass is a large one.
_EVERYDAY = {"in-lbf-s": ("pounds", "lb", "386 lb"), "mm-t-s": ("kilograms", "kg", "1000 kg")}
# Parts seldom carry this many times their own mass.
_HEAVY = 15.0


def unit_warnings(model: Model, mesh: Mesh) -> Iterator[str]:
    spec = model.spec
    layers = (layer for section in spec.sections for layer in layers_of(section))
    for name in dict.fromkeys([*(layer.material for layer in layers), *(beam.material for beam in spec.beams)]):
        yield from _material_warnings(model, name)
    yield from _mass_warnings(model, mesh)
    if re.search(r"""(?i)["'][\d.e+-]+\s*tons?["']""", model.text):
        yield "A 'ton' is taken as a tonne, 1000 kg. Write 't' for that, or 'short_ton' or 'long_ton'."


def _is_real(young: float, density: float) -> bool:
    if not _DENSITIES[0] <= density <= _DENSITIES[1]:
        return False
    slowest = _SLOWEST_IN_HARD if young > _HARD else _WAVE_SPEEDS[0]
    too_soft = any(density > dense and young < least for dense, least in _SOFTEST)
    return not young or (slowest <= math.sqrt(young / density) <= _WAVE_SPEEDS[1] and not too_soft)


def _material_warnings(model: Model, name: str) -> Iterator[str]:
    system, material = model.units, model.spec.materials[name]
    given = material.young or material.young1 or 0.0, material.density or 0.0
    young, density = given[0] * system.in_si(units.PRESSURE), given[1] * system.in_si(units.DENSITY)
    if not density or _is_real(young, density):
        return
    fault = f"density, {density:.3g} kg/m³"
    if _DENSITIES[0] <= density <= _DENSITIES[1]:
        fault = f"wave speed, {math.sqrt(young / density):.3g} m/s"
    steel = (
        f"{7850 / system.in_si(units.DENSITY):.3g} {system.label(units.DENSITY)} and a modulus of "
        f"{210e9 / system.in_si(units.PRESSURE):.3g} {system.label(units.PRESSURE)}"
    )
    yield (
        f"Material '{name}' has an implausible {fault}{_likely_slip(given, young, density)}. "
        f'In units = "{model.spec.units}" steel has a density of {steel}: check the units.'
    )


def _likely_slip(given: tuple[float, float], young: float, density: float) -> str:
    """The fewest changes of unit that give a real material, and of those the one that gives the most usual."""
    moduli = {"": young} | {f"its modulus, {given[0]:g}, looks like {k}": given[0] * v for k, v in _MODULI.items()}
    masses = {"": density} | {f"its density, {given[1]:g}, looks like {k}": given[1] * v for k, v in _MASSES.items()}
    readings = [
        (bool(one) + bool(other) + abs(math.log(math.sqrt(stiff / heavy) / _USUAL_SPEED or 1.0)) / 2, one, other)
        for one, stiff in moduli.items()
        for other, heavy in masses.items()
        if _is_real(stiff, heavy) and stiff < 1.3e12
    ]
    return ": " + ", and ".join(filter(None, min(readings)[1:])) if readings else ""


def _mass_warnings(model: Model, mesh: Mesh) -> Iterator[str]:
    spec = model.spec
    if spec.units not in _EVERYDAY or not (spec.masses or spec.absorbers):
        return
    tables, (everyday, symbol, worth) = parse_toml(model.text, model.name), _EVERYDAY[spec.units]
    bare = [
        (f"{key}[{index + 1}]", table["mass"])
        for key in ("masses", "absorbers")
        for index, table in enumerate(tables.get(key, ()))
        if isinstance(table.get("mass"), int | float) and not table.get("dof", "").startswith("r")
    ]
    own = max((structure_mass(model, mesh) or 0.0) - attached_mass(model), 0.0) if bare else 0.0
    for where, mass in [each for each in bare if own and each[1] > _HEAVY * own][:1]:
        yield (
            f"{where}: its mass, {mass:g}, is {mass / own:.0f} times the structure's and looks like {everyday}. "
            f'In units = "{spec.units}" a mass of 1 is {worth}. If so, write "{mass:g} {symbol}".'
        )
