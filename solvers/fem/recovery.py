"""Where a mode's strain energy lies: in which cells, and in which layers."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, Reals
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.model import Model
from .dofs import Dofs
from .materials.laws import Part
from .structure import Structure


@dataclass(frozen=True, eq=False)
class StrainEnergy:
    density: Reals
    """Per unit length, area or volume in each cell, for the vector as it is scaled."""
    shares: dict[str, float]
    """Each layer's fraction of the whole, by label; also that of prestress and of springs."""


def strain_energy(model: Model, mesh: Mesh, vector: Array, s: complex | None = None) -> StrainEnergy:
    """Of an eigenvector on the unknowns. Given its damped eigenvalue, materials count with their storage moduli."""
    structure = Structure(model, mesh)
    dofs = Dofs(structure)
    if len(vector) != dofs.count:
        raise InputError("This mode was found with other elements or supports. Solve again to see its strain energy.")
    # Held coordinates are numbered -1, and find a zero there.
    coordinates = np.append(dofs.coordinates(vector), 0)
    density, totals = np.zeros(mesh.cell_count), defaultdict[str, float](float)
    for batch in structure.batches():
        motion, meshed = dofs.fields_of(batch, coordinates[:, None]), batch.numbers >= 0
        for coefficient in batch.elastic():
            weight = _storing(coefficient.part, s)
            if weight and coefficient.measure != "flow":
                strain = batch.operator(coefficient.measure) @ motion[:, None]
                work = (strain.conj() * (coefficient.matrix @ strain)).real.sum(axis=(2, 3))
                energies = weight * (batch.weights * work).sum(axis=1) / 2
                density[batch.numbers[meshed]] += (energies / batch.weights.sum(axis=1))[meshed]
                totals[coefficient.label] += float(energies.sum())
    for attachment in dofs.attachments:
        if attachment.part == "stiffness":
            stretch = attachment.rows @ (dofs.motion @ coordinates[:-1])
            totals["springs"] += float(attachment.amounts @ np.abs(stretch) ** 2) / 2
    whole = sum(totals.values())
    return StrainEnergy(density, {label: energy / whole if whole else 0.0 for label, energy in totals.items()})


def _storing(part: Part, s: complex | None) -> float:
    """The real part of a term's function in steady vibration at the mode's frequency."""
    if isinstance(part, str):
        return 1.0
    return 0.0 if s is None else float(np.real(part(1j * s.imag)))
