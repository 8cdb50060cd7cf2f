"""From a draft to a mesh and the tables of a model."""

from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError
from ...mesh import topology
from ...mesh.mesh import MAX_CELLS, Mesh
from .anchors import anchor_springs
from .attachments import attachment_tables
from .draft import ALL_DOFS, FAMILIES, Dofs, Draft, Family, Table
from .ledger import LOADS, Ledger
from .mesh import MeshBuilder
from .sections import gather_sections, material_tables, materials_used, section_tables
from .target import solve_table
from .unit_systems import infer_units

Count: TypeAlias = tuple[int, tuple[str, str]]
"""How many, and of what, in the singular and the plural."""

_MID_SURFACE = "Give a deck that models the part by its middle surface."
_COUNTED = {
    "materials": ("material", "materials"),
    "sections": ("section", "sections"),
    "supports": ("group of supports", "groups of supports"),
}


class Translation(NamedTuple):
    mesh: Mesh
    tables: Table
    units_warning: str | None


def translate(name: str, draft: Draft, ledger: Ledger) -> Translation:
    kind, kept = _choose_cells(name, draft, ledger)
    counts = _attachment_counts(draft)
    anchor_springs(draft, ledger, kind == "shell")
    if kind != "shell":
        _refuse_links(draft, ledger)
    builder = MeshBuilder(draft, kept)
    kind = _flat_or_shell(draft, builder.bare(), kind, kept, ledger)
    _judge_spreaders(draft, builder.nodes, ledger)
    sections = gather_sections(draft, kept, kind)
    materials = materials_used(draft, sections)
    system, about_units = infer_units(materials)
    tables: Table = {"kind": kind, "units": system, "materials": material_tables(materials)}
    if draft.masses or any("added_mass" in section.table for section, _ in sections):
        _allow_massless(tables["materials"], ledger)
    tables["sections"] = section_tables(sections, builder.groups)
    tables |= attachment_tables(draft, builder.groups, _existing_dofs(draft, builder.nodes, kind))
    ledger.read[:0] = [*_summary(counts, len(kept), len(builder.nodes), tables), *([about_units] if system else [])]
    tables["solve"] = solve_table(draft, ledger)
    mesh = builder.finished(any("nodal_thickness" in section.table for section, _ in sections), ledger.warnings)
    return Translation(mesh, {key: table for key, table in tables.items() if table}, None if system else about_units)


def _choose_cells(name: str, draft: Draft, ledger: Ledger) -> tuple[Family, Indices]:
    """A model is of one kind, that of most of its cells."""
    families = draft.cells.family
    counts = np.bincount(families[families >= 0], minlength=len(FAMILIES))
    if not counts.any():
        raise InputError(f"{name} holds no shell or plane elements. {_MID_SURFACE}")
    if counts.max() > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Coarsen the mesh.")
    chosen = int(np.argmax(counts))
    for other in np.setdiff1d(np.flatnonzero(counts), [chosen]):
        line = draft.cells.lines[int(np.argmax(families == other))]
        why = f"cannot be modelled beside {FAMILIES[chosen]} elements"
        ledger.refuse(line, f"a {FAMILIES[other]} element", why, int(counts[other]))
    return FAMILIES[chosen], np.flatnonzero(families == chosen)


def _refuse_links(draft: Draft, ledger: Ledger) -> None:
    for link in draft.rigid:
        ledger.refuse(link.line, "a rigid link", "cannot be modelled on elements without bending")
    draft.rigid.clear()


def _flat_or_shell(draft: Draft, mesh: Mesh, kind: Family, kept: Indices, ledger: Ledger) -> Family:
    """Meshers write any surface as plane elements, and leave the sections to their user."""
    if kind == "shell" or topology.plane_of(mesh) is not None:
        return kind
    if draft.sections:
        why = "cannot be modelled on a surface that is not flat, except as a shell that also bends"
        ledger.refuse(draft.cells.lines[kept[0]], "an element without bending", why, len(kept))
    return "shell"


def _judge_spreaders(draft: Draft, used: Indices, ledger: Ledger) -> None:
    fastened = np.zeros(len(draft.points), dtype=bool)
    for nodes in (used, *(hold.nodes for hold in draft.holds)):
        fastened[nodes] = True
    shared = np.bincount([spreader.node for spreader in draft.spreaders] or [0]) > 1
    for node, card, line in draft.spreaders:
        if fastened[node] or shared[node]:
            ledger.refuse(line, card, "cannot be modelled where its reference node is held or carries something")
        else:
            ledger.ignore(f"{card} that only spreads a load", LOADS)


def _allow_massless(materials: Table, ledger: Ledger) -> None:
    """The deck's own solver would find modes from the attached masses alone."""
    for name, table in materials.items():
        if "density" not in table:
            table["density"] = 0.0
            ledger.warn(f"Material {name} has no density, so only the masses added to it count.")


def _existing_dofs(draft: Draft, nodes: Indices, kind: Family) -> Dofs:
    if kind == "shell":
        return ALL_DOFS
    upright = draft.frames is None or np.allclose(np.abs(draft.frames[nodes, 2, 2]), 1)
    return frozenset(range(2 if upright and not np.ptp(draft.points[nodes, 2]) else 3))


def _attachment_counts(draft: Draft) -> list[Count]:
    return [
        (len(draft.masses), ("point mass", "point masses")),
        (len(draft.springs), ("spring", "springs")),
        (len(draft.rigid), ("rigid link", "rigid links")),
    ]


def _summary(attachments: list[Count], cells: int, nodes: int, tables: Table) -> list[str]:
    counts = [(len(tables.get(key, ())), nouns) for key, nouns in _COUNTED.items()] + attachments
    lines = [f"{cells:,} {tables['kind']} cell{'s' * (cells > 1)} on {nodes:,} nodes."]
    if listed := [f"{count:,} {nouns[count > 1]}" for count, nouns in counts if count]:
        lines.append(", ".join(listed) + ".")
    return lines if "supports" in tables else [*lines, "No supports."]
