"""Warnings about what was assembled."""

from collections.abc import Iterator

import numpy as np

from ..model.schema.material import MeasuredTable
from .materials.laws import measured_fit
from .structure import Structure

# Measurements scatter by a few percent; a miss of a tenth is the table's own fault.
_POOR_FIT = 0.1


def assembly_warnings(structure: Structure) -> Iterator[str]:
    spec = structure.model.spec
    for name in structure.materials():
        if isinstance(spec.materials[name].damping, MeasuredTable) and not spec.solve.undamped:
            yield from _table_warnings(structure, name)
    for family in structure.families:
        yield from family.warnings()


def _table_warnings(structure: Structure, name: str) -> Iterator[str]:
    fit, solve = measured_fit(structure.model, name), structure.model.spec.solve
    if fit.error > _POOR_FIT:
        yield (
            f"The causal law fitted to the table of material '{name}' misses it by up to {fit.error:.0%}. "
            "A material with loss must stiffen with frequency: check the table, or use a loss factor."
        )
    if solve.interval is not None and solve.unit != "eigenvalue":
        top = solve.interval[1] / (1 if solve.unit == "hz" else 2 * np.pi)
        if top > 1.001 * fit.hertz[-1]:
            yield (
                f"The table of material '{name}' ends at {fit.hertz[-1]:g} Hz, below the top of the band. "
                "Modes above that rest on the fitted law alone."
            )
