"""Where a mode's strain energy lies: in which cells, and in which layers."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, Reals
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.model import Model
from .cells import Cells
from .integration import Integrator
from .materials import Part
from .sections import Coefficient, SectionLaw
from .structure import Structure
from .unknowns import Unknowns


@dataclass(frozen=True, eq=False)
class StrainEnergy:
    density: Reals
    """Per unit area in each cell, for the vector as it is scaled."""
    shares: dict[str, float]
    """Each layer's fraction of the whole, by label; also that of prestress and of springs."""


def strain_energy(model: Model, mesh: Mesh, vector: Array, s: complex | None = None) -> StrainEnergy:
    """Of an eigenvector on the unknowns. Given its damped eigenvalue, materials count with their storage moduli."""
    structure = Structure(model, mesh)
    unknowns = Unknowns(structure)
    if len(vector) != unknowns.count:
        raise InputError("This mode was found with other elements or supports. Solve again to see its strain energy.")
    # Held coordinates are numbered -1, and find a zero there.
    coordinates = np.append(unknowns.coordinates(vector), 0)
    density, totals = np.zeros(mesh.cell_count), defaultdict[str, float](float)
    for cells, law in structure.batches():
        integrator, motion = Integrator(cells, law), _fields_of(cells, unknowns, coordinates)
        for coefficient in law.elastic():
            weight = _storing(coefficient.part, s)
            if weight and coefficient.measure != "flow":
                strain = integrator.operator(coefficient.measure) @ motion[:, None]
                work = (strain.conj() * (coefficient.matrix @ strain)).real.sum(axis=(2, 3))
                energies = weight * (cells.weights * work).sum(axis=1) / 2
                density[cells.numbers] += energies / cells.weights.sum(axis=1)
                totals[_label(law, coefficient)] += float(energies.sum())
    for attachment in unknowns.attachments:
        if attachment.part == "stiffness":
            stretch = attachment.rows @ (unknowns.motion @ coordinates[:-1])
            totals["springs"] += float(attachment.amounts @ np.abs(stretch) ** 2) / 2
    whole = sum(totals.values())
    return StrainEnergy(density, {label: energy / whole if whole else 0.0 for label, energy in totals.items()})


def _fields_of(cells: Cells, unknowns: Unknowns, coordinates: Array) -> Array:
    motion: Array = coordinates[unknowns.numbers(cells.nodes)][:, :, None]
    rows, to_fields = unknowns.to_fields(cells)
    motion[rows] = to_fields @ motion[rows]
    return motion


def _storing(part: Part, s: complex | None) -> float:
    """The real part of a term's function in steady vibration at the mode's frequency."""
    if isinstance(part, str):
        return 1.0
    return 0.0 if s is None else float(np.real(part(1j * s.imag)))


def _label(law: SectionLaw, coefficient: Coefficient) -> str:
    """A layer that runs through several sections has one label."""
    layers = law.stack.layers
    if coefficient.layer is None:
        return {"plate": "prestress", "membrane": "tension"}.get(law.fields.kind, "field")
    layer = layers[coefficient.layer]
    if layer.core:
        return f"{layer.material} (core)"
    name = f"{layer.material} at {layer.degrees:g}°" if any(other.degrees for other in layers) else layer.material
    above, below = law.stack.cores
    if any(core < coefficient.layer for core in above):
        return f"{name} (upper face)"
    return f"{name} (lower face)" if any(core > coefficient.layer for core in below) else name
