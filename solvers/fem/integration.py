"""Element matrices: a section's coefficients between the strains of a batch of cells."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..core.arrays import Reals
from . import strains
from .cells import Cells
from .materials import Part
from .sections import Coefficient, Measure, SectionLaw


class Integrator:
    """Matrices are (cells, fields x shape functions, the same), fields outermost."""

    def __init__(self, cells: Cells, law: SectionLaw) -> None:
        self._cells, self._law, self._fields = cells, law, law.fields
        self._operators: dict[Measure, Reals] = {}

    def operator(self, measure: Measure) -> Reals:
        """(cells, points, strains, fields x shape functions)"""
        if measure not in self._operators:
            built = self._build(measure)
            self._operators[measure] = built.reshape(*built.shape[:3], -1)
        return self._operators[measure]

    def _build(self, measure: Measure) -> Reals:
        cells, fields = self._cells, self._fields
        if measure == "in-plane":
            operator = strains.in_plane_strains(cells, fields)
            if cells.element.cell_type == "quad" and fields.kind != "plate":
                strains.enhance_membrane(cells, operator, self._law.undamped(measure))
            return operator
        if measure == "shear":
            return strains.combine(strains.shear_relief(cells, self._law.bending_over_shear), self._shear)
        if measure == "core":
            return strains.core_strains(cells, fields, self._shear)
        if measure in ("slope", "flow"):
            return strains.deflection_slopes(cells, fields)
        values = np.eye(fields.count)[:, :, None] * cells.element.values[:, None, None, :]
        return np.broadcast_to(values, (len(cells.nodes), *values.shape))

    @cached_property
    def _shear(self) -> Reals:
        return strains.shear_strains(self._cells, self._fields)

    def matrices(self, coefficients: Iterable[Coefficient], lumped: bool) -> dict[Part, Reals]:
        merged: dict[tuple[Part, Measure], Reals] = {}
        for coefficient in coefficients:
            key = coefficient.part, coefficient.measure
            merged[key] = merged.get(key, 0.0) + coefficient.matrix
        matrices: dict[Part, Reals] = {}
        for (part, measure), matrix in merged.items():
            term = self._inertia(matrix, lumped) if measure == "inertia" else self._stiffness(measure, matrix)
            if part in matrices:
                matrices[part] += term
            else:
                matrices[part] = term
        return matrices

    def _stiffness(self, measure: Measure, matrix: Reals) -> Reals:
        trial = self.operator(measure)
        test = self.operator("value")[:, :, :1] if measure == "flow" else trial
        stress = (self._cells.weights[:, :, None, None] * matrix) @ trial
        flat = (len(trial), -1, trial.shape[3])
        return test.reshape(flat).swapaxes(1, 2) @ stress.reshape(flat)

    def _inertia(self, matrix: Reals, lumped: bool) -> Reals:
        cells, count = self._cells, self._fields.count
        values = cells.element.values
        functions = values.shape[1]
        weighted = (cells.weights[:, :, None, None] * matrix).reshape(*cells.weights.shape, -1)
        if lumped:
            blocks = weighted.sum(axis=1)[:, :, None, None] * (cells.shares[:, None, :, None] * np.eye(functions))
        else:
            blocks = weighted.swapaxes(1, 2) @ (values[:, :, None] * values[:, None, :]).reshape(len(values), -1)
        by_field: Reals = blocks.reshape(-1, count, count, functions, functions).swapaxes(2, 3)
        return by_field.reshape(-1, count * functions, count * functions)
