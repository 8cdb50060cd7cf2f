"""Decks carry no units. Real materials leave little choice, though."""

import math
from collections.abc import Iterable

from ...model import units
from .deck_data import Named

# In SI: from light woods and soft plastics to tungsten and diamond.
_DENSITIES = (80.0, 23_000.0)
# sqrt(E / rho) in m/s, from soft plastics to beyond diamond.
_WAVE_SPEEDS = (400.0, 25_000.0)


def infer_units(materials: Iterable[Named]) -> tuple[str | None, str]:
    """The one system in which the stiffest material is a real one, if there is such; and a sentence that says so."""
    stiffest = max(materials, key=_modulus, default=None)
    if stiffest is None or not _modulus(stiffest):
        return None, f"The deck has no material to tell its units by. {_ADVICE}"
    young, density = _modulus(stiffest), stiffest.table.get("density")
    fitting = [name for name, system in units.SYSTEMS.items() if _is_real(young, density, system)]
    evidence = f"{stiffest.name} (modulus {young:g}, {f'density {density:g}' if density else 'no density'})"
    if len(fitting) == 1:
        return fitting[0], f"Units: {fitting[0]}, the only system in which {evidence} is a real material."
    return None, f"The deck's units cannot be told from {evidence}. {_ADVICE}"


_ADVICE = (
    f"Its numbers are used as they stand and labelled m-kg-s: set 'units' to one of {', '.join(units.SYSTEMS)}. "
    "Frequencies are in hertz only if the deck's units are consistent and its time is in seconds."
)


def _modulus(material: Named) -> float:
    return float(material.table.get("young") or material.table.get("young1") or 0.0)


def _is_real(young: float, density: float | None, system: units.UnitSystem) -> bool:
    """A modulus alone says too little: 3300 is a plastic in MPa and a rubber in psi."""
    if not density:
        return False
    young *= system.in_si(units.PRESSURE)
    density *= system.in_si(units.DENSITY)
    speed = math.sqrt(young / density)
    return _DENSITIES[0] <= density <= _DENSITIES[1] and _WAVE_SPEEDS[0] <= speed <= _WAVE_SPEEDS[1]
