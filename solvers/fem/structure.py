"""A model laid on its mesh: which family and which section each cell has."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Indices, Mask
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..mesh.quality import check_cells, describe_cells
from ..model.model import Model
from ..model.schema.beam import Beam
from ..model.schema.section import Section
from ..model.selectors import find_name, select
from .elements.family import Assignment, Batch, Block, Family
from .elements.registry import default_family, family_named, section_family
from .extents import side_cells
from .fields import Fields
from .fluid.coupling import WettedSurface
from .nodes import Nodes


class Structure:
    def __init__(self, model: Model, mesh: Mesh, wetted: bool = True) -> None:
        self.model, self.mesh = model, mesh
        self.default = default_family(model.spec)
        self.name = model.spec.kind
        """What messages call the model."""
        if not mesh.cell_count:
            raise InputError("The mesh has no cells. Give a mesh of lines, surfaces or volumes.")
        sections, owners = self._sections()
        plane = self._plane() if self.default.flat else None
        check_cells(mesh, None if plane is None else plane.axes[2])
        self.wetted = WettedSurface(model, mesh) if wetted and model.spec.is_wet else None
        self.nodes = Nodes(mesh, plane, len(model.spec.absorbers) + (self.wetted.count if self.wetted else 0))
        assigned = self._assign_beams() | self._assign_sections(sections, owners)
        stretched = model.spec.is_loaded or any(family.stretches(assignment) for family, assignment in assigned.items())
        if self.default.flat and not self.default.bends:
            for other in assigned.keys() - {self.default}:
                raise InputError(f'A {self.name} model cannot carry a {other.name}. Set kind = "plate" or "shell".')
        # Where two surface families meet, the default one comes last and so settles the normal.
        ordered = sorted(assigned, key=lambda family: (family is self.default, family.dimension))
        self.families: list[Family[Any]] = [family(assigned[family], stretched) for family in ordered]
        for each in self.families:
            each.join(self.others(each))
        self.fields = Fields.union(family.unknowns for family in self.families)

    def batches(self, only: Mask | None = None) -> Iterator[Batch]:
        """Cells of one type and one section at a time: all of them, or those of the mesh that are marked."""
        for family in self.families:
            marks = None if only is None else [only[each.numbers] & (each.numbers >= 0) for each in family.blocks]
            yield from family.batches(marks)

    def others(self, family: Family[Any]) -> list[Family[Any]]:
        return [other for other in self.families if other is not family]

    def materials(self) -> list[str]:
        return sorted({name for family in self.families for name in family.materials()})

    def _plane(self) -> topology.Plane:
        surface = topology.cell_nodes(self.mesh, np.flatnonzero(self.mesh.dimensions == 2))
        plane = topology.plane_through(self.mesh.points[surface]) if len(surface) else None
        if plane is None:
            raise InputError(
                f'A {self.name} model must be flat, and this mesh is not. For a curved one set kind = "shell".'
            )
        return plane

    def _sections(self) -> tuple[list[Section], Indices]:
        sections, owners = list(self.model.spec.sections), section_of_cells(self.model, self.mesh)
        bare = np.flatnonzero((owners < 0) & (self.mesh.dimensions > 1))
        if not self.default.needs:
            owners[bare] = len(sections)
            sections.append(Section.model_construct())
        elif len(bare) and not sections:
            needs = self.default.needs if (self.mesh.dimensions == 2).any() else "material"
            raise InputError(f"The model has no [[sections]]. Add one that gives the {needs}.")
        elif len(bare):
            raise InputError(
                f'{describe_cells(self.mesh, bare)} has no section. Begin with one that is on = "all"; '
                "later sections override it."
            )
        return sections, owners

    def _assign_sections(self, sections: list[Section], owners: Indices) -> dict[type[Family[Any]], Assignment[Any]]:
        blocks: defaultdict[type[Family[Any]], list[Block]] = defaultdict(list)
        tables: defaultdict[type[Family[Any]], dict[int, Section]] = defaultdict(dict)
        for dimension in (2, 3):
            for cell_type, span, nodes in self.mesh.blocks(dimension):
                families = [section_family(self.model.spec, section, dimension) for section in sections]
                for family in filter(None, dict.fromkeys(families)):
                    tables[family] = {index: each for index, each in enumerate(sections) if families[index] is family}
                    rows = np.flatnonzero(np.isin(owners[span], list(tables[family])))
                    if len(rows):
                        own = nodes if len(rows) == len(nodes) else nodes[rows]
                        blocks[family].append(Block(cell_type, span.start + rows, own, owners[span][rows]))
        return {family: Assignment(self.model, self.nodes, tables[family], own) for family, own in blocks.items()}

    def _assign_beams(self) -> dict[type[Family[Any]], Assignment[Any]]:
        blocks: defaultdict[type[Family[Any]], list[Block]] = defaultdict(list)
        tables: defaultdict[type[Family[Any]], dict[int, Beam]] = defaultdict(dict)
        bare = self.mesh.dimensions == 1
        for index, beam in enumerate(self.model.spec.beams):
            family = family_named(beam.element, 1, f"beams[{index + 1}].element")
            tables[family][index] = beam
            for cell_type, numbers, nodes in line_cells(self.mesh, beam, f"beams[{index + 1}].on"):
                blocks[family].append(Block(cell_type, numbers, nodes, np.full(len(nodes), index)))
                bare[numbers[numbers >= 0]] = False
        if bare.any():
            raise InputError(f"{describe_cells(self.mesh, np.flatnonzero(bare))} is a line. Give it to [[beams]].")
        return {family: Assignment(self.model, self.nodes, tables[family], own) for family, own in blocks.items()}


def section_of_cells(model: Model, mesh: Mesh) -> Indices:
    """The index of the last section that covers each cell, or -1."""
    owners, dimensions = np.full(mesh.cell_count, -1), mesh.dimensions
    for index, section in enumerate(model.spec.sections):
        where = f"sections[{index + 1}].on"
        cells = select(mesh, section.on, where).cells
        suited = cells[dimensions[cells] == (3 if section.is_solid else 2)]
        if not len(suited) and (dimensions[cells] > 1).any():
            sort, advice = (
                ("volume", "Give it a 'thickness'") if section.is_solid else ("surface", "Give only a 'material'")
            )
            raise InputError(f"{where}: holds no {sort} cells, which this section is for. {advice}.")
        if not len(suited):
            raise InputError(f"{where}: holds no cells. A section needs an area: a patch, a group or a wider box.")
        owners[suited] = index
    return owners


def line_cells(mesh: Mesh, beam: Beam, where: str) -> list[tuple[str, Indices, Indices]]:
    """Cell type, numbers and nodes: of the line cells selected, or where there are none, of the sides selected."""
    chosen, found = select(mesh, beam.on, where), []
    for cell_type, span, nodes in mesh.blocks(1):
        numbers = chosen.cells[(chosen.cells >= span.start) & (chosen.cells < span.stop)]
        found += [(cell_type, numbers, nodes[numbers - span.start])] if len(numbers) else []
    if found:
        return found
    if len(chosen.cells) or not len(chosen.sides):
        raise InputError(f"{where}: is no line. Name a line, an edge, or a group of line cells.")
    sides = side_cells(mesh, _running_on(mesh, chosen.sides, beam))
    return [(cell_type, np.full(len(nodes), -1), nodes) for cell_type, nodes in sides.cells.items()]


def _running_on(mesh: Mesh, sides: Indices, beam: Beam) -> Indices:
    """The sides turned to run head to tail, since an L has a left and a right. A drawn line keeps its own way."""
    ends, count = sides.ravel(), len(sides)
    order = np.argsort(ends, kind="stable")
    meet = (ends[order[:-1]] == ends[order[1:]]) & (np.bincount(ends)[ends[order[1:]]] == 2)
    first, second = order[:-1][meet], order[1:][meet]
    # Each side is two items: as it is, and turned round. Two heads that meet need one of them turned.
    clash = count * (first % 2 == second % 2)
    links = np.append(first // 2, first // 2 + count), np.append(second // 2 + clash, second // 2 + count - clash)
    as_is, turned = topology.linked_groups(2 * count, *links).reshape(2, -1)
    names = [find_name(list(mesh.edges), place.name or "") for place in beam.on]
    drawn = np.concatenate([sides[:0], *(mesh.edges[name] for name in names if name)]) @ [len(mesh.points), 1]
    forward, backward = (np.isin(each @ [len(mesh.points), 1], drawn) for each in (sides, sides[:, ::-1]))
    votes = 1.0 * forward - backward + np.subtract(*mesh.points[sides.T[::-1]]) @ [1e-3, 1e-5, 1e-7] / mesh.span
    totals = np.bincount(np.append(as_is, turned), np.append(votes, -votes))
    wrong = (totals[as_is] < totals[turned]) | ((totals[as_is] == totals[turned]) & (as_is > turned))
    return np.where(wrong[:, None], sides[:, ::-1], sides)
