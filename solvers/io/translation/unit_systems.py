"""Decks carry no units. Real materials leave little choice, though."""

import math
from collections.abc import Iterable

from ...model import units
from .deck_data import Named

# In SI: from light woods and soft plastics to tungsten and diamond.
_DENSITIES = (80.0, 23_000.0)
# sqrt(E / rho) in m/s, from soft plastics to beyond diamond.
_WAVE_SPEEDS = (400.0, 25_000.0)
# In SI: the metals and laminates that most decks are made of.
_ORDINARY_MODULI, _ORDINARY_DENSITIES = (40e9, 420e9), (1400.0, 9000.0)
# Units that are often mixed, with the modulus's and the density's in SI.
_SLIPS = {
    "MPa with kg/m³: in mm-t-s, divide the density by 1e12; in m-kg-s, multiply the modulus by 1e6": (1e6, 1.0),
    "MPa with kg/mm³, so that frequencies come out 31.6 times too low: divide the density by 1000": (1e6, 1e9),
    "MPa with g/mm³, in which time is in milliseconds and frequencies are in kHz": (1e6, 1e6),
    "MPa with g/cm³: in mm-t-s, divide the density by 1e9": (1e6, 1e3),
    "GPa with kg/mm³, in which time is in milliseconds and frequencies are in kHz": (1e9, 1e9),
    "GPa with kg/m³: in m-kg-s, multiply the modulus by 1e9": (1e9, 1.0),
    "Pa with t/mm³: in mm-t-s, divide the modulus by 1e6": (1.0, 1e12),
    "psi with lb/in³, so that frequencies come out 19.6 times too low: divide the density by 386.1, "
    "as WTMASS = 0.00259 does": (6894.76, 27679.9),
}


def infer_units(materials: Iterable[Named]) -> tuple[str | None, str]:
    """The one system in which the stiffest material is a real one, if there is such; and a sentence that says so."""
    stiffest = max(materials, key=lambda material: (_is_telling(material), _modulus(material)), default=None)
    if stiffest is None or not _modulus(stiffest):
        return None, f"The deck has no material to tell its units by. {_ADVICE}"
    young, density = _modulus(stiffest), stiffest.table.get("density")
    fitting = [name for name, system in units.SYSTEMS.items() if _is_real(young, density, system)]
    evidence = f"{stiffest.name} (modulus {young:g}, {f'density {density:g}' if density else 'no density'})"
    ordinary = [name for name in fitting if _is_ordinary(young, density, *_scales(units.SYSTEMS[name]))]
    for slip, scales in _SLIPS.items() if not ordinary else ():
        if _is_ordinary(young, density, *scales):
            return None, f"The deck's units cannot be told from {evidence}, which looks like {slip}. {_ADVICE}"
    if len(fitting) == 1:
        return fitting[0], f"Units: {fitting[0]}, the only system in which {evidence} is a real material."
    return None, f"The deck's units cannot be told from {evidence}. {_ADVICE}"


_ADVICE = (
    f"Its numbers are used as they stand and labelled m-kg-s: set 'units' to one of {', '.join(units.SYSTEMS)}. "
    "Frequencies are in hertz only if the deck's units are consistent and its time is in seconds."
)


def _modulus(material: Named) -> float:
    table = material.table
    return float(table.get("young") or table.get("young1") or table.get("stiffness", [[0.0]])[0][0])


def _is_telling(material: Named) -> bool:
    """A massless or all but rigid material that stands for a link says nothing of the units."""
    scales = [*map(_scales, units.SYSTEMS.values()), *_SLIPS.values()]
    return any(_is_ordinary(_modulus(material), material.table.get("density"), *each) for each in scales)


def _scales(system: units.UnitSystem) -> tuple[float, float]:
    return system.in_si(units.PRESSURE), system.in_si(units.DENSITY)


def _is_ordinary(young: float, density: float | None, pascals: float, per_cubic_metre: float) -> bool:
    stiff = _ORDINARY_MODULI[0] <= young * pascals <= _ORDINARY_MODULI[1]
    return stiff and _ORDINARY_DENSITIES[0] <= (density or 0.0) * per_cubic_metre <= _ORDINARY_DENSITIES[1]


def _is_real(young: float, density: float | None, system: units.UnitSystem) -> bool:
    """A modulus alone says too little: 3300 is a plastic in MPa and a rubber in psi."""
    if not density:
        return False
    young *= system.in_si(units.PRESSURE)
    density *= system.in_si(units.DENSITY)
    speed = math.sqrt(young / density)
    return _DENSITIES[0] <= density <= _DENSITIES[1] and _WAVE_SPEEDS[0] <= speed <= _WAVE_SPEEDS[1]
