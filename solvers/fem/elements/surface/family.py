"""What every family of surface cells does alike: hidden centre nodes, sections, thickness and local axes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ....core.arrays import Indices, Mask, Reals
from ....core.errors import InputError
from ....core.vectors import unit
from ....mesh.cell_types import CELL_TYPES
from ....mesh.quality import describe_cells
from ....mesh.shape_functions import REFERENCE_NODES, shape_functions
from ....model.model import Model
from ....model.schema.section import Section, Taper
from ...constraints.system import Constraints
from ...fields import FIRST_SLIDE, ROTATION, TRANSLATION, Fields
from ...materials.laminates import Stack, build_stacks, layers_of, tapered
from ...materials.laws import MaterialLaw, Part
from ...nodes import Attachment
from ..family import Assignment, Batch, Block, Coefficient, Family, Fibre, Skin, Stretching, lumping_shares, projector
from . import strains
from .cells import Cells
from .directors import directors_of
from .reference import Element, element_for
from .sections import SectionLaw


class SurfaceBatch(Batch):
    def __init__(self, cells: Cells, law: SectionLaw, arms: Reals | None = None) -> None:
        self.cells, self.law, self.arms = cells, law, arms
        self.fields, self.numbers, self.nodes = law.fields, cells.numbers, cells.nodes
        self.values, self.node_count = cells.element.values, cells.element.node_count
        self.directors = np.eye(3)[2] if cells.directors is None else cells.directors

    @property
    def weights(self) -> Reals:  # type: ignore[override]
        """Worked out on first use, which is on one of assembly's threads."""
        return self.cells.weights

    def elastic(self) -> Iterable[Coefficient]:
        return self.law.elastic()

    def inertial(self) -> Iterable[Coefficient]:
        return self.law.inertial()

    def viscous(self) -> Iterable[Coefficient]:
        return self.law.viscous()

    def strains(self, measure: str) -> Reals:
        cells, law = self.cells, self.law
        if measure == "in-plane":
            operator = strains.in_plane_strains(cells, law.fields, law.levels)
            if cells.element.cell_type == "quad" and TRANSLATION in law.levels:
                strains.enhance_membrane(cells, operator, law.undamped(measure))
            if cells.element.cell_type == "quad" and ROTATION in law.levels:
                strains.enhance_bending(cells, operator, law.undamped(measure), 3 * law.levels.index(ROTATION))
            return operator
        if measure == "shear":
            return strains.combine(strains.shear_relief(cells, law.bending_over_shear), self._shear)
        if measure == "core":
            return strains.core_strains(cells, law.fields, self._shear)
        return strains.deflection_slopes(cells, law.fields)

    def stretching(self) -> Stretching | None:
        if not self.law.stretches:
            return None
        element = self.cells.element
        corners = shape_functions(CELL_TYPES[element.cell_type].shape, element.points)[0]
        basis = np.ones((len(corners), 1)) if element.is_linear else corners
        slopes, rows, frames = self.cells.gradients, np.eye(3 * len(self.law.levels), 3), self.cells.frames
        if frames.shape[1] > 1:
            # The local axes may swing round within a cell, so the projection is made in those of its first point.
            cos, sin = np.moveaxis(unit(np.einsum("cqak,ck->cqa", frames, frames[:, 0, 0])), 2, 0)
            slopes = np.moveaxis(np.array([[cos, sin], [-sin, cos]]), (0, 1), (2, 3)) @ slopes
            back = [
                [cos**2, sin**2, -cos * sin],
                [sin**2, cos**2, cos * sin],
                [2 * cos * sin, -2 * cos * sin, cos**2 - sin**2],
            ]
            rows = rows @ np.moveaxis(np.array(back), (0, 1), (2, 3))
        return Stretching("in-plane", rows, self.translation_slopes(slopes), projector(basis, element.weights))

    def thermal_stress(self, parts: Mapping[Part, float]) -> Reals:
        if self.law.stack.section.stiffness is not None:
            return super().thermal_stress(parts)
        return self.law.resultants(self.law.held_and_warmed(k, parts) for k in range(len(self.law.stack.layers)))

    def residual_stress(self) -> Reals:
        return self.law.resultants([np.array(self.law.stack.section.residual_stresses)] * len(self.law.stack.layers))

    def fibres(self) -> Iterable[Fibre]:
        return self.law.fibres() if self.law.stack.layers and self.fields.count > 1 else ()

    def stress_axes(self) -> Reals:
        frames = self.cells.frames
        return np.concatenate([frames, np.cross(frames[:, :, :1], frames[:, :, 1:])], axis=2)

    @cached_property
    def _shear(self) -> Reals:
        return strains.shear_strains(self.cells, self.fields)

    @cached_property
    def shares(self) -> Reals:
        cells = self.cells
        weights = cells.weights if cells.thickness is None else cells.weights * cells.thickness
        return lumping_shares(weights, self.values, self.node_count, cells.element.cell_type != "triangle6")


class SurfaceFamily(Family[Section]):
    dimension = 2
    law: ClassVar[type[SectionLaw]]
    flat: ClassVar[bool] = True
    """Whether its cells must lie in one plane."""
    bends: ClassVar[bool] = False
    is_scalar: ClassVar[bool] = False
    """Whether its one unknown obeys an equation of second order."""
    needs: ClassVar[str] = "material and thickness"
    """What a section must give; empty if a cell may have none."""

    def __init__(self, assignment: Assignment[Section], stretched: bool) -> None:
        super().__init__(assignment, stretched)
        stacks = build_stacks(self.tables, self.law.has_cores)
        self.used = sorted({int(owner) for block in self.blocks for owner in np.unique(block.owners)})
        self.laws = self.section_laws(self.model, stacks, self.used, stretched)
        self.unknowns: Fields = self.laws[self.used[0]].fields
        self.blocks = [self._with_hidden_nodes(block) for block in self.blocks]
        self._directors = {} if self.flat else directors_of(self.nodes, {b: self.element(b) for b in self.blocks})

    @classmethod
    def stretches(cls, assignment: Assignment[Section]) -> bool:
        return not cls.flat

    @classmethod
    def section_laws(
        cls, model: Model, stacks: Mapping[int, Stack], used: Sequence[int], stretched: bool
    ) -> dict[int, SectionLaw]:
        materials = {name: MaterialLaw(model, name, cls.law.plane_strain) for name in model.spec.materials}
        return {index: cls.law(stacks[index], materials) for index in used}

    @classmethod
    def law_of(cls, model: Model, section: Section) -> SectionLaw:
        """Of a section on its own."""
        return cls.section_laws(model, {0: Stack(section, layers_of(section), 0.0)}, [0], False)[0]

    def element(self, block: Block) -> Element:
        return element_for(block.cell_type, self.bends)

    def _with_hidden_nodes(self, block: Block) -> Block:
        if self.element(block).values.shape[1] == block.nodes.shape[1]:
            return block
        centre = shape_functions(block.cell_type, REFERENCE_NODES[block.cell_type].mean(axis=0, keepdims=True))[0][0]
        hidden = self.nodes.add_hidden(centre @ self.nodes.points[block.nodes])
        return replace(block, nodes=np.column_stack([block.nodes, hidden]))

    def nodes_using(self, vector: int) -> Mask:
        marks = super().nodes_using(vector)
        for block in self.blocks if vector == TRANSLATION else ():
            marks[block.nodes[:, -1]] &= not self.element(block).has_bubble
        return marks

    def batch(self, block: Block, rows: Indices) -> SurfaceBatch:
        law, element, mesh = self.laws[block.owners[rows[0]]], self.element(block), self.nodes.mesh
        section, numbers, nodes = law.stack.section, block.numbers[rows], block.nodes[rows]
        places = self.nodes.points[nodes[:, : element.node_count]] - self.nodes.points[nodes[:, :1]]
        direction = np.array([1.0, 0.0, 0.0])
        if section.axis is not None and section.direction is not None:
            centres = mesh.points[nodes[:, : CELL_TYPES[block.cell_type].corners]].mean(axis=1)
            along = unit(np.subtract(section.axis[1], section.axis[0]))
            around = unit(np.cross(along, centres - section.axis[0]))
            radial, hoop, axial = section.direction
            direction = (radial * np.cross(around, along) + hoop * around + axial * along) @ self.nodes.axes.T
        elif section.direction is not None:
            direction = self.nodes.axes @ section.direction
        elif mesh.directions is not None:
            direction = mesh.directions[numbers] @ self.nodes.axes.T
        directors = self._directors[block][rows] if self._directors else None
        thickness = self._thickness(block, numbers) if section.nodal_thickness else None
        if isinstance(section.thickness, Taper):
            thickness = tapered(
                section.thickness,
                self.nodes.points[nodes[:, : element.node_count]] @ self.nodes.axes + self.nodes.origin,
            )
        # An offset section is meshed on its own middle surface, which on a curve has another size than the mesh.
        arms = section.offset * directors if section.offset and directors is not None else None
        places = places if arms is None else places + arms[:, : element.node_count] - arms[:, :1]
        cells = Cells(element, numbers, nodes, places, directors, direction, thickness)
        return SurfaceBatch(cells, law if cells.thickness is None else replace(law, scale=cells.thickness), arms)

    def measure_skin(self, nodes: Mask, skin: Skin) -> None:
        for batch in self.batches([np.asarray(nodes[block.nodes].any(axis=1)) for block in self.blocks]):
            assert isinstance(batch, SurfaceBatch)
            own, stack = batch.nodes[:, : batch.node_count], batch.law.stack
            half = stack.thickness / 2 * (1.0 if batch.cells.nodal_thickness is None else batch.cells.nodal_thickness)
            directors = batch.cells.directors
            np.add.at(skin.normals, own, np.eye(3)[2] if directors is None else directors[:, : batch.node_count])
            np.minimum.at(skin.bottom, own, stack.section.offset + stack.centre - half)
            np.maximum.at(skin.top, own, stack.section.offset + stack.centre + half)

    def _thickness(self, block: Block, numbers: Indices) -> Reals:
        mesh, cell_type = self.nodes.mesh, block.cell_type
        if mesh.thickness is None or cell_type not in mesh.thickness:
            raise InputError("A section asks for 'nodal_thickness', but the mesh holds none. Give a 'thickness'.")
        first = next(span.start for name, span, _ in mesh.blocks() if name == cell_type)
        given = mesh.thickness[cell_type][numbers - first]
        lacking = numbers[~(given > 0).all(axis=1)]
        if len(lacking):
            raise InputError(f"{describe_cells(mesh, lacking)} lacks a positive thickness at a node. Give it one.")
        return np.asarray(given @ shape_functions(cell_type, REFERENCE_NODES[self.element(block).cell_type])[0].T)

    def complete(self, constraints: Constraints, others: Sequence[Family[object]]) -> list[Attachment]:
        """A hidden centre node is held in the directions in which all of its cell's nodes are."""
        for block in self.blocks:
            if block.nodes[0, -1] < len(self.nodes.mesh.points):
                continue
            for vector in range(min(len(self.unknowns.components), FIRST_SLIDE)):
                constraints.hold_as_neighbours(vector, block.nodes)
        return []

    def materials(self) -> Iterator[str]:
        return (layer.material for law in self.laws.values() for layer in law.stack.layers)
