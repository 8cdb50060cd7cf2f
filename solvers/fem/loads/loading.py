"""All of a model's loads on its unknowns: the unbalanced force and the tangent stiffness at any state."""

import numpy as np
from scipy import sparse

from ...core.arrays import Reals, Sparse
from ...core.errors import InputError
from ...eigen.monitor import Monitor
from ..attachments import node_shares
from ..dofs import Dofs
from ..fields import TRANSLATION
from ..materials.laws import Part
from ..structure import Structure
from ..summation import Summation
from .body import body_load, cells_within, marks_of
from .pressure import PressedCells, pressed_cells
from .stretching import StretchedCells


class Loading:
    def __init__(self, structure: Structure, dofs: Dofs, stiffness: Sparse, monitor: Monitor) -> None:
        """`stiffness` is the unloaded one, with every material relaxed."""
        self.structure, self.dofs, self.stiffness, self._monitor = structure, dofs, stiffness, monitor
        self.summation = Summation(structure, dofs)
        self.dead = np.zeros(dofs.count)
        """The forces that do not change as the structure moves."""
        self.softening = self.coriolis = sparse.csr_array((dofs.count, dofs.count))
        self.pressed: list[PressedCells] = []
        heated = []
        for index, load in enumerate(structure.model.spec.loads):
            monitor.check()
            where = f"loads[{index + 1}]"
            if load.type == "temperature":
                heated.append((where, load.change, marks_of(structure, load, where)))
            elif load.type == "pressure":
                self.pressed += pressed_cells(structure, dofs, load.on, load.pressure, where)
            elif load.type == "force":
                nodes, shares = node_shares(structure, load.on, where)
                rows = structure.nodes.rows(nodes, TRANSLATION, structure.nodes.axes @ load.force)
                self.dead += dofs.on_unknowns(rows).T @ shares
            else:
                body = body_load(structure, dofs, self.summation, load, where)
                self.dead += body.forces
                self.softening, self.coriolis = self.softening + body.stiffness, self.coriolis + body.coriolis
        self.heating: list[Reals] = []
        """Of each batch's cells, in the order of `structure.batches()`."""
        self.stretched: dict[int, StretchedCells] = {}
        unused = {where for where, _, _ in heated}
        for number, batch in enumerate(structure.batches()):
            monitor.check()
            within = {where: change * cells_within(structure, batch, *marks) for where, change, marks in heated}
            unused -= {where for where, _, marks in heated if cells_within(structure, batch, *marks).any()}
            self.heating.append(np.sum([np.zeros(len(batch.nodes)), *within.values()], axis=0))
            if (stretching := batch.stretching()) is not None:
                self.stretched[number] = StretchedCells(dofs, batch, stretching, self.heating[-1])
        for where in sorted(unused):
            raise InputError(f"{where}.on: holds no cells to heat. Name a patch, a group or a rib's line.")
        self.initial = [
            -self.summation.vector((each.placed.numbers, each.initial_forces[sort]) for each in self.stretched.values())
            for sort in (0, 1)
        ]
        """The forces of temperature, and of residual stress."""

    def applied(self, vector: Reals) -> Reals:
        """The outside forces at the whole load."""
        coordinates = self.summation.coordinates(vector)
        pressure = self.summation.vector((each.placed.numbers, each.forces(coordinates)) for each in self.pressed)
        return np.asarray(self.dead + pressure - self.softening @ vector)

    def unbalanced(self, vector: Reals, factor: float) -> Reals:
        self._monitor.check()
        coordinates, cells = self.summation.coordinates(vector), self.stretched.values()
        inner = self.summation.vector((each.placed.numbers, each.forces(coordinates, factor)) for each in cells)
        return np.asarray(factor * (self.applied(vector) + sum(self.initial)) - self.stiffness @ vector - inner)

    def load_stiffness(self, vector: Reals) -> Sparse:
        """Of pressure and spin at the whole load. Pressure on a free edge makes it unsymmetric."""
        coordinates = self.summation.coordinates(vector)
        return self.softening + self.summation.matrix(
            (each.placed.nodes, each.stiffness(coordinates)) for each in self.pressed
        )

    def change(self, vector: Reals, part: Part | None, factor: float | None) -> Sparse:
        """What the state adds to one part of T(s), or to the relaxed stiffness; with a `factor`, the stress's share."""
        self._monitor.check()
        coordinates = self.summation.coordinates(vector)
        changes = (
            (
                each.placed.nodes,
                each.stiffness_change(coordinates, each.at_rest if part is None else {part: 1.0}, factor),
            )
            for each in self.stretched.values()
        )
        total = self.summation.matrix((nodes, matrices) for nodes, matrices in changes if matrices is not None)
        return symmetric(total + factor * self.load_stiffness(vector) if factor else total)

    def geometric_stiffness(self, vector: Reals, initial: Reals) -> Sparse:
        """Of the linear theory's stress. `initial` holds the multiples of the thermal and the residual stress."""
        coordinates, cells = self.summation.coordinates(vector), self.stretched.values()
        parts = (
            (each.placed.nodes, each.geometric_stiffness(each.linear_stress(coordinates, initial))) for each in cells
        )
        return symmetric(self.summation.matrix(parts))


def symmetric(matrix: Sparse) -> Sparse:
    mean = sparse.csr_array((matrix + matrix.T) / 2)
    mean.sum_duplicates()
    return mean
