"""Warnings about what was assembled."""

from collections.abc import Iterator

import numpy as np

from ..mesh import topology
from ..mesh.quality import side_balance
from ..model.schema.material import MeasuredTable
from .materials import measured_fit
from .structure import Structure

_POOR_FIT = 0.1
_NEARLY_INCOMPRESSIBLE = 0.48


def assembly_warnings(structure: Structure) -> Iterator[str]:
    spec = structure.model.spec
    stacks = [structure.laws[index].stack for index in structure.used]
    for name in sorted({layer.material for stack in stacks for layer in stack.layers}):
        material = spec.materials[name]
        if isinstance(material.damping, MeasuredTable) and not spec.solve.undamped:
            yield from _table_warnings(structure, name)
        linear = any(block.element.cell_type == "triangle" for block in structure.surface.blocks)
        if spec.kind == "plane-strain" and linear and (material.poisson or 0) > _NEARLY_INCOMPRESSIBLE:
            yield (
                f"Material '{name}' is nearly incompressible, and in plane strain three-node triangles come out far "
                "too stiff. Use quads, or a mesh of order 2."
            )
    if spec.kind == "shell" and _has_flipped_lopsided_cells(structure):
        yield (
            "Neighbouring cells have opposite normals where the section is offset or its layers are not symmetric, "
            "so it lies on opposite sides of them. Check the order of the cells' nodes."
        )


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


def _has_flipped_lopsided_cells(structure: Structure) -> bool:
    lopsided = np.array([not law.stack.is_balanced for law in structure.laws])[structure.owners]
    if not lopsided.any():
        return False
    balance = side_balance(structure.mesh, lopsided.astype(float))
    return bool(((np.abs(balance) == 2) & (topology.sides(structure.mesh).uses == 2)).any())
