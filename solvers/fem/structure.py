"""A model laid on its mesh: which section each cell has, handed out in batches."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..mesh.quality import describe_cells
from ..mesh.shape_functions import REFERENCE_NODES, shape_functions
from ..model.model import Model
from ..model.schema.section import Section
from .cells import Cells
from .fields import Fields
from .materials import MaterialLaw
from .sections import SectionLaw, section_of_cells
from .stacks import Slides, build_stacks
from .surface import Block, build_surface

# Entries of element matrices per batch: small enough to stay in cache, large enough to hide Python.
_BATCH_ENTRIES = 200_000


class Structure:
    def __init__(self, model: Model, mesh: Mesh) -> None:
        self.model, self.mesh = model, mesh
        spec = model.spec
        self.owners = section_of_cells(model, mesh)
        """Each cell's index in `laws`."""
        sections = list(spec.sections)
        if spec.kind == "pde":
            self.owners[self.owners < 0] = len(sections)
            sections.append(Section.model_construct())
        self._check_covered()
        stacks = build_stacks(spec, sections)
        self.used = [int(index) for index in np.unique(self.owners)]
        self.slides = Slides.needed_by([stacks[index] for index in self.used]) if spec.kind == "plate" else Slides()
        self.fields = Fields(spec.kind, self.slides.count)
        self.surface = build_surface(mesh, self.fields)
        materials = {name: MaterialLaw(model, name) for name in spec.materials}
        self.laws = [SectionLaw(stack, self.fields, self.slides, materials) for stack in stacks]

    def _check_covered(self) -> None:
        if not self.model.spec.sections and self.model.spec.kind != "pde":
            needs = "tension and mass" if self.model.spec.kind == "membrane" else "material and thickness"
            raise InputError(f"The model has no [[sections]]. Add one that gives the {needs}.")
        bare = np.flatnonzero(self.owners < 0)
        if len(bare):
            raise InputError(
                f'{describe_cells(self.mesh, bare)} has no section. Begin with one that is on = "all"; '
                "later sections override it."
            )

    def batches(self, only: Mask | None = None) -> Iterator[tuple[Cells, SectionLaw]]:
        """Cells of one type and one section at a time: all of them, or those marked."""
        for block in self.surface.blocks:
            owners = self.owners[block.numbers]
            rows = np.arange(len(owners)) if only is None else np.flatnonzero(only[block.numbers])
            rows = rows[np.argsort(owners[rows], kind="stable")]
            size = max(64, _BATCH_ENTRIES // (max(self.fields.count, 2) * block.nodes.shape[1]) ** 2)
            for run in np.split(rows, np.flatnonzero(np.diff(owners[rows])) + 1):
                for start in range(0, len(run), size):
                    law = self.laws[owners[run[0]]]
                    cells = self._cells(block, run[start : start + size], law.stack.section)
                    yield cells, law if cells.thickness is None else replace(law, scale=cells.thickness)

    def nodes_of(self, cells: Mask) -> Mask:
        """The nodes of the marked cells, hidden ones included."""
        marks = np.zeros(len(self.surface.points), dtype=bool)
        for block in self.surface.blocks:
            marks[block.nodes[cells[block.numbers]]] = True
        return marks

    def _cells(self, block: Block, rows: Indices, section: Section) -> Cells:
        surface, numbers, nodes = self.surface, rows + block.numbers.start, block.nodes[rows]
        places = surface.points[nodes[:, : block.element.node_count]] - surface.points[nodes[:, :1]]
        direction = np.array([1.0, 0.0, 0.0])
        if section.direction is not None:
            direction = surface.axes @ section.direction
        elif self.mesh.directions is not None:
            direction = self.mesh.directions[numbers] @ surface.axes.T
        directors = None if block.directors is None else block.directors[rows]
        thickness = self._thickness(block, rows) if section.nodal_thickness else None
        return Cells(block.element, numbers, nodes, places, directors, direction, thickness)

    def _thickness(self, block: Block, rows: Indices) -> Reals:
        cell_type = next(name for name, numbers, _ in self.mesh.blocks() if numbers == block.numbers)
        if self.mesh.thickness is None or cell_type not in self.mesh.thickness:
            raise InputError("A section asks for 'nodal_thickness', but the mesh holds none. Give a 'thickness'.")
        given = self.mesh.thickness[cell_type][rows]
        lacking = rows[~(given > 0).all(axis=1)] + block.numbers.start
        if len(lacking):
            raise InputError(f"{describe_cells(self.mesh, lacking)} lacks a positive thickness at a node. Give it one.")
        return given @ shape_functions(cell_type, REFERENCE_NODES[block.element.cell_type])[0].T
