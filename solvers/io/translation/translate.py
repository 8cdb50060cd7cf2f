"""From a deck's data to a mesh and the tables of a model."""

from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError
from ...mesh import topology
from ...mesh.mesh import MAX_CELLS, Mesh
from .attachments import attached_nodes, attachment_tables
from .deck_data import (
    ALL_DOFS,
    FAMILIES,
    LINE,
    PLANE_STRAIN,
    PLANE_STRESS,
    SOLID,
    DeckData,
    Dofs,
    Named,
    Table,
    rows_by_value,
)
from .import_log import LOADS, NO_EFFECT, ImportLog
from .mesh import MeshBuilder
from .sections import gather_sections, material_tables, materials_used, section_tables
from .spring_nodes import attach_springs
from .target import solve_table
from .unit_systems import infer_units

Count: TypeAlias = tuple[int, tuple[str, str]]
"""How many, and of what, in the singular and the plural."""

_FLAT = ("plane-stress", "plane-strain")
_COUNTED = {
    "materials": ("material", "materials"),
    "sections": ("section", "sections"),
    "beams": ("beam section", "beam sections"),
    "supports": ("group of supports", "groups of supports"),
}


class Translation(NamedTuple):
    mesh: Mesh
    tables: Table
    units_warning: str | None


def translate(name: str, deck: DeckData, log: ImportLog) -> Translation:
    kept = _choose_cells(name, deck, log)
    _drop_idle_couplings(deck, kept, log)
    counts = _attachment_counts(deck)
    can_link = PLANE_STRAIN not in deck.cells.family[kept]
    attach_springs(deck, log, can_link)
    if not can_link:
        _refuse_links(deck, log)
    builder = MeshBuilder(deck, kept)
    kind = _kind(deck, builder.bare(), kept, log)
    sections = gather_sections(deck, kept, kind)
    materials = materials_used(deck, sections)
    system, about_units = infer_units(materials)
    tables: Table = {"kind": kind, "units": system}
    tables["hold_unresisted"] = deck.holds_unresisted and kind not in _FLAT and _may_be_loose(sections)
    tables["materials"] = material_tables(materials)
    if deck.masses or any("added_mass" in section.table for section, _ in sections):
        _allow_massless(tables["materials"], log)
    tables |= section_tables(sections, builder.groups)
    tables |= attachment_tables(deck, builder.groups, _existing_dofs(deck, builder.nodes, kind))
    log.read[:0] = [
        *_summary(counts, deck.cells.family[kept], len(builder.nodes), tables),
        *[about_units][: bool(system)],
    ]
    tables["solve"] = solve_table(deck, log)
    mesh = builder.finished(any("nodal_thickness" in section.table for section, _ in sections), log.warnings)
    return Translation(mesh, {key: table for key, table in tables.items() if table}, None if system else about_units)


def _choose_cells(name: str, deck: DeckData, log: ImportLog) -> Indices:
    cells = deck.cells
    kept = np.flatnonzero(cells.family >= 0)
    if not len(kept):
        raise InputError(f"{name} holds no shell, plane, beam or solid elements. Give a deck that has some.")
    if len(kept) > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Coarsen the mesh.")
    if not deck.sections and (lower := cells.dimensions(kept) < cells.dimensions(kept).max()).any():
        log.ignore("a mesher's element on the boundary", NO_EFFECT, int(lower.sum()))
        kept = kept[~lower]
    strained = cells.family[kept] == PLANE_STRAIN
    chosen = strained if 2 * strained.sum() > len(kept) else ~strained
    for rows in (kept[~chosen][own] for own in rows_by_value(cells.family[kept[~chosen]])):
        why = f"cannot be modelled beside {FAMILIES[cells.family[kept[chosen][0]]]} elements"
        log.refuse(cells.lines[rows[0]], f"a {FAMILIES[cells.family[rows[0]]]} element", why, len(rows))
    return np.asarray(kept[chosen])


def _refuse_links(deck: DeckData, log: ImportLog) -> None:
    for line in [link.line for link in deck.rigid] + [coupling.line for coupling in deck.couplings]:
        log.refuse(line, "a rigid link or coupling", "cannot be modelled on plane-strain elements")
    deck.rigid.clear()
    deck.couplings.clear()


def _kind(deck: DeckData, mesh: Mesh, kept: Indices, log: ImportLog) -> str:
    """Meshers write any surface as plane elements, and leave the sections to their user."""
    families = set(np.unique(deck.cells.family[kept]).tolist())
    if families in ({SOLID}, {SOLID, LINE}):
        return "solid"
    flat = families <= {PLANE_STRESS, PLANE_STRAIN} and topology.plane_of(mesh) is not None
    if flat and not deck.rigid and not deck.couplings:
        return FAMILIES[int(families.pop())]
    if PLANE_STRAIN in families:
        if deck.sections:
            log.refuse(deck.cells.lines[kept[0]], "a plane-strain element", "must lie in one plane", len(kept))
        deck.cells.family[kept] = PLANE_STRESS
    return "shell"


def _may_be_loose(sections: list[tuple[Named, Indices]]) -> bool:
    """Whether any element leaves a direction of its nodes without stiffness."""
    return any("profile" in table or table.get("element", "solid") != "solid" for (_, table, _), _ in sections)


def _drop_idle_couplings(deck: DeckData, kept: Indices, log: ImportLog) -> None:
    if not deck.couplings:
        return
    nodes = [deck.cells.nodes[kept].ravel(), attached_nodes(deck), *(support.nodes for support in deck.supports)]
    uses = np.bincount(np.concatenate(nodes) + 1)[1:]
    for coupling in (coupling for coupling in deck.couplings if uses[coupling.node] == 1):
        log.ignore(f"{coupling.card} that only spreads a load", LOADS)
    deck.couplings = [coupling for coupling in deck.couplings if uses[coupling.node] > 1]


def _allow_massless(materials: Table, log: ImportLog) -> None:
    """The deck's own solver would find modes from the attached masses alone."""
    for name, table in materials.items():
        if "density" not in table:
            table["density"] = 0.0
            log.warn(f"Material {name} has no density, so only the masses added to it count.")


def _existing_dofs(deck: DeckData, nodes: Indices, kind: str) -> Dofs:
    if kind not in _FLAT:
        return ALL_DOFS
    upright = deck.frames is None or np.allclose(np.abs(deck.frames[nodes, 2, 2]), 1)
    return frozenset(range(2 if upright and not np.ptp(deck.points[nodes, 2]) else 3))


def _attachment_counts(deck: DeckData) -> list[Count]:
    return [
        (len(deck.masses), ("point mass", "point masses")),
        (len(deck.springs), ("spring", "springs")),
        (len(deck.rigid), ("rigid link", "rigid links")),
        (len(deck.couplings), ("coupling", "couplings")),
        (len(deck.equations), ("equation", "equations")),
        (len(deck.ties), ("tie", "ties")),
        (len(deck.loads), ("preload", "preloads")),
    ]


def _summary(attachments: list[Count], families: Indices, nodes: int, tables: Table) -> list[str]:
    counts = [(len(tables.get(key, ())), nouns) for key, nouns in _COUNTED.items()] + attachments
    cells = [
        f"{n:,} {FAMILIES[index]} cell{'s' * (n > 1)}" for index, n in enumerate(np.bincount(families).tolist()) if n
    ]
    lines = [f"{', '.join(cells)} on {nodes:,} nodes."]
    if listed := [f"{count:,} {nouns[count > 1]}" for count, nouns in counts if count]:
        lines.append(", ".join(listed) + ".")
    return lines if "supports" in tables else [*lines, "No supports."]
