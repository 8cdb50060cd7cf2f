"""Where a mesh fails its modes, from the jumps of strain between neighbouring surface cells.

The true strain is continuous within a section, so the energy of a jump measures the error of the cells beside it, and
the error of an eigenvalue is the energy of its mode's error. On second-order cells a smooth wave leaves hardly any
jump; its error is known beforehand from its wavelength. This estimate finds the rest: corners, edges and thin layers.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.arrays import Array, Reals
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.shape_functions import shape_functions
from .dofs import Dofs
from .elements.surface.family import SurfaceBatch
from .elements.surface.reference import Element
from .structure import Structure

# A strain that misses by half a jump J at each side of a cell, linearly between, has an error energy of 2 J^2 / 24.
_PER_SIDE = 1 / 24
# Cosine of the angle between neighbours' axes beyond which they meet at a fold, and their strains are not comparable.
_ALIGNED = 0.9


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """Each is (cells, 4, modes): the share of the error that is charged to each side of each cell."""

    frequency: Reals
    """Relative."""
    damping: Reals
    """Relative to the energy that the materials dissipate."""


def estimate_errors(structure: Structure, vectors: Array, omega: float) -> ErrorEstimate:
    """For eigenvectors on the unknowns. Damping laws are taken at the angular frequency `omega`."""
    dofs, mesh, count = Dofs(structure), structure.mesh, vectors.shape[1]
    table, coordinates = topology.sides(mesh), np.vstack([dofs.coordinates(vectors), np.zeros(count)])
    sides, areas = np.full((mesh.cell_count, 4), len(table.uses)), np.zeros(mesh.cell_count)
    for cell_type, span, _ in mesh.blocks(2):
        sides[span, : CELL_TYPES[cell_type].corners] = table.of_cells[cell_type]
    # A side's first cell adds and its second takes away, so that what is left is the jump.
    signs = np.where(np.append(table.cell, -1)[sides] == np.arange(mesh.cell_count)[:, None], 1.0, -1.0)
    jumps: dict[tuple[int, str, int], Array] = {}
    axes, sections, totals = np.zeros((len(table.uses) + 1, 2, 3)), np.zeros(len(table.uses) + 1), np.zeros((2, count))
    numbering: defaultdict[int, int] = defaultdict(lambda: len(numbering))
    for batch in structure.batches(mesh.dimensions == 2):
        assert isinstance(batch, SurfaceBatch)
        to_sides, motion = _to_sides(batch.cells.element), dofs.fields_of(batch, coordinates)
        own, sign = sides[batch.numbers, : len(to_sides)], signs[batch.numbers, : len(to_sides)]
        areas[batch.numbers] = batch.weights.sum(axis=1)
        np.add.at(sections, own, sign * numbering[id(batch.law.stack)])
        frames = np.broadcast_to(batch.cells.frames, (*batch.weights.shape, 2, 3))
        np.add.at(axes, own, np.einsum("sq,cqak->csak", to_sides, frames))
        for measure, (storage, loss, at_risk) in _moduli(batch, omega).items():
            strain = batch.operator(measure) @ motion[:, None]
            for sort, (stored, missed) in enumerate(((storage, storage), (loss, at_risk))):
                weighted = _root(stored) @ strain
                totals[sort] += np.einsum("cq,cqsm->m", batch.weights, np.abs(weighted) ** 2)
                if np.any(missed):
                    weighted = weighted if missed is stored else _root(missed) @ strain
                    at_sides = (to_sides @ weighted.reshape(*weighted.shape[:2], -1)) * sign[..., None]
                    key = sort, measure, at_sides.shape[2]
                    if key not in jumps:
                        jumps[key] = np.zeros((len(sections), key[2]), dtype=at_sides.dtype)
                    np.add.at(jumps[key], own, at_sides)
    totals[0] += _stored_in_the_rest(structure, dofs, coordinates)
    aligned = ((axes**2).sum(axis=2) > 2 + 2 * _ALIGNED).all(axis=1)
    comparable = np.append(table.uses == 2, False) & (sections == 0) & aligned
    energies = np.zeros((2, len(sections), count))
    for (sort, _, _), jump in jumps.items():
        energies[sort] += (np.abs(jump.reshape(len(jump), -1, count)) ** 2).sum(axis=1) * comparable[:, None]
    shares = _PER_SIDE * areas[:, None, None] * (energies / np.where(totals > 0, totals, np.inf)[:, None])[:, sides]
    return ErrorEstimate(shares[0] / 2, shares[1])


def _moduli(batch: SurfaceBatch, omega: float) -> dict[str, tuple[Reals, Reals, Reals]]:
    """For each measure of strain: the storage moduli, the loss moduli, and those by which an error changes the loss.

    A core's shear has no jumps. It is wrong by as much energy as the faces that it joins are.
    """
    moduli: dict[str, Array] = {}
    for each in batch.elastic():
        if each.measure not in ("flow", "value"):
            factor = 1.0 if isinstance(each.part, str) else each.part(1j * omega)
            moduli[each.measure] = moduli.get(each.measure, 0j) + factor * each.matrix
    core = moduli["core"].sum() if "core" in moduli else 1.0
    loss_factor = abs(core.imag / core.real)
    return {
        measure: (each.real, each.imag, each.imag + loss_factor * each.real * (measure != "slope"))
        for measure, each in moduli.items()
    }


def _root(matrix: Reals) -> Reals:
    """R with R^T R = |matrix|: compression counts as much as tension."""
    amounts, directions = np.linalg.eigh(matrix)
    return np.asarray(np.sqrt(np.abs(amounts))[..., None] * directions.swapaxes(-1, -2))


def _stored_in_the_rest(structure: Structure, dofs: Dofs, coordinates: Array) -> Reals:
    """Twice the energy in springs and beams."""
    total = np.zeros(coordinates.shape[1])
    for attachment in (each for each in dofs.attachments if each.part == "stiffness"):
        total += attachment.amounts @ np.abs(attachment.rows @ (dofs.motion @ coordinates[:-1])) ** 2
    for batch in (batch for family in structure.families if family.dimension != 2 for batch in family.batches()):
        motion = dofs.fields_of(batch, coordinates)
        stiffness = batch.matrices([each for each in batch.elastic() if each.part == "stiffness"], False)["stiffness"]
        total += (motion.conj() * (stiffness @ motion)).real.sum(axis=(0, 1))
    return total


@cache
def _to_sides(element: Element) -> Reals:
    """(sides, q): from values at the quadrature points to the middle of each side, by the cell's own polynomials."""
    cell = CELL_TYPES[element.cell_type]
    middles = cell.reference_nodes[cell.edges].mean(axis=1)
    fitted = np.linalg.pinv(shape_functions(element.cell_type, element.points)[0])
    return np.asarray(shape_functions(element.cell_type, middles)[0] @ fitted)
