"""From a deck's data to a mesh and the tables of a model."""

from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError
from ...mesh import topology
from ...mesh.mesh import MAX_CELLS, Mesh
from .attachments import attachment_tables
from .deck_data import ALL_DOFS, FAMILIES, DeckData, Dofs, Family, Table
from .import_log import LOADS, ImportLog
from .mesh import MeshBuilder
from .sections import gather_sections, material_tables, materials_used, section_tables
from .spring_nodes import attach_springs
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


def translate(name: str, deck: DeckData, log: ImportLog) -> Translation:
    kind, kept = _choose_cells(name, deck, log)
    counts = _attachment_counts(deck)
    attach_springs(deck, log, kind == "shell")
    if kind != "shell":
        _refuse_links(deck, log)
    builder = MeshBuilder(deck, kept)
    kind = _flat_or_shell(deck, builder.bare(), kind, kept, log)
    _judge_couplings(deck, builder.nodes, log)
    sections = gather_sections(deck, kept, kind)
    materials = materials_used(deck, sections)
    system, about_units = infer_units(materials)
    tables: Table = {"kind": kind, "units": system, "materials": material_tables(materials)}
    if deck.masses or any("added_mass" in section.table for section, _ in sections):
        _allow_massless(tables["materials"], log)
    tables["sections"] = section_tables(sections, builder.groups)
    tables |= attachment_tables(deck, builder.groups, _existing_dofs(deck, builder.nodes, kind))
    log.read[:0] = [*_summary(counts, len(kept), len(builder.nodes), tables), *([about_units] if system else [])]
    tables["solve"] = solve_table(deck, log)
    mesh = builder.finished(any("nodal_thickness" in section.table for section, _ in sections), log.warnings)
    return Translation(mesh, {key: table for key, table in tables.items() if table}, None if system else about_units)


def _choose_cells(name: str, deck: DeckData, log: ImportLog) -> tuple[Family, Indices]:
    """A model is of one kind, that of most of its cells."""
    families = deck.cells.family
    counts = np.bincount(families[families >= 0], minlength=len(FAMILIES))
    if not counts.any():
        raise InputError(f"{name} holds no shell or plane elements. {_MID_SURFACE}")
    if counts.max() > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Coarsen the mesh.")
    chosen = int(np.argmax(counts))
    for other in np.setdiff1d(np.flatnonzero(counts), [chosen]):
        line = deck.cells.lines[int(np.argmax(families == other))]
        why = f"cannot be modelled beside {FAMILIES[chosen]} elements"
        log.refuse(line, f"a {FAMILIES[other]} element", why, int(counts[other]))
    return FAMILIES[chosen], np.flatnonzero(families == chosen)


def _refuse_links(deck: DeckData, log: ImportLog) -> None:
    for link in deck.rigid:
        log.refuse(link.line, "a rigid link", "cannot be modelled on elements without bending")
    deck.rigid.clear()


def _flat_or_shell(deck: DeckData, mesh: Mesh, kind: Family, kept: Indices, log: ImportLog) -> Family:
    """Meshers write any surface as plane elements, and leave the sections to their user."""
    if kind == "shell" or topology.plane_of(mesh) is not None:
        return kind
    if deck.sections:
        why = "cannot be modelled on a surface that is not flat, except as a shell that also bends"
        log.refuse(deck.cells.lines[kept[0]], "an element without bending", why, len(kept))
    return "shell"


def _judge_couplings(deck: DeckData, used: Indices, log: ImportLog) -> None:
    fastened = np.zeros(len(deck.points), dtype=bool)
    for nodes in (used, *(support.nodes for support in deck.supports)):
        fastened[nodes] = True
    shared = np.bincount([coupling.node for coupling in deck.couplings] or [0]) > 1
    for node, card, line in deck.couplings:
        if fastened[node] or shared[node]:
            log.refuse(line, card, "cannot be modelled where its reference node is held or carries something")
        else:
            log.ignore(f"{card} that only spreads a load", LOADS)


def _allow_massless(materials: Table, log: ImportLog) -> None:
    """The deck's own solver would find modes from the attached masses alone."""
    for name, table in materials.items():
        if "density" not in table:
            table["density"] = 0.0
            log.warn(f"Material {name} has no density, so only the masses added to it count.")


def _existing_dofs(deck: DeckData, nodes: Indices, kind: Family) -> Dofs:
    if kind == "shell":
        return ALL_DOFS
    upright = deck.frames is None or np.allclose(np.abs(deck.frames[nodes, 2, 2]), 1)
    return frozenset(range(2 if upright and not np.ptp(deck.points[nodes, 2]) else 3))


def _attachment_counts(deck: DeckData) -> list[Count]:
    return [
        (len(deck.masses), ("point mass", "point masses")),
        (len(deck.springs), ("spring", "springs")),
        (len(deck.rigid), ("rigid link", "rigid links")),
    ]


def _summary(attachments: list[Count], cells: int, nodes: int, tables: Table) -> list[str]:
    counts = [(len(tables.get(key, ())), nouns) for key, nouns in _COUNTED.items()] + attachments
    lines = [f"{cells:,} {tables['kind']} cell{'s' * (cells > 1)} on {nodes:,} nodes."]
    if listed := [f"{count:,} {nouns[count > 1]}" for count, nouns in counts if count]:
        lines.append(", ".join(listed) + ".")
    return lines if "supports" in tables else [*lines, "No supports."]
