"""The tables of sections and materials."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Indices, Reals
from ...model.library import library
from ...model.schema.section import SECTION_KEYS
from .deck_data import FAMILIES, LINE, PLANE_STRESS, SOLID, DeckData, Named, Table, rows_by_value
from .frames import Frame
from .groups import Groups

# Beyond this many, as an optimiser writes them, sections that differ only in thickness become one.
_MANY_SECTIONS = 100
# Solid cells whose material axes differ by less than this, about a degree, share a section.
_AXES_STEP = 0.02


def gather_sections(deck: DeckData, kept: Indices, kind: str) -> list[tuple[Named, Indices]]:
    """Each section or beam and its cells, split where cells add an offset, a mass or an axis of their own."""
    cells = deck.cells
    kept = kept[cells.section[kept] >= 0]
    keys = np.column_stack([each[kept] for each in (cells.section, cells.offset, cells.added_mass, cells.polar)])
    found, others = [], []
    for rows in (kept[positions] for positions in rows_by_value(keys)):
        first = rows[0]
        section, family = deck.sections[cells.section[first]], cells.family[first]
        extras = {"offset": float(cells.offset[first]), "added_mass": float(cells.added_mass[first])}
        table = section.table | {key: section.table.get(key, 0.0) + more for key, more in extras.items() if more}
        if table.get("added_mass", 0.0) < 0:
            raise section.line.error(f"the mass added to {section.name} is below zero. Lower its density instead.")
        if family in (SOLID, LINE):
            others.append((section._replace(table=table), rows))
            continue
        if not table.get("nodal_thickness"):
            cells.thickness[rows] = sum(layer["thickness"] for layer in table.get("layers", [table]))
        table |= deck.polar_directions[cells.polar[first]] if cells.polar[first] >= 0 else {}
        element = "shell-membrane" if family == PLANE_STRESS and kind == "shell" else FAMILIES[family]
        table = {key: table[key] for key in SECTION_KEYS[element] if key in table}
        found.append((section._replace(table=table if element == kind else {"element": element} | table), rows))
    return (_joined(_on_distinct_materials(deck, found)) if len(found) > _MANY_SECTIONS else found) + others


def _on_distinct_materials(deck: DeckData, sections: list[tuple[Named, Indices]]) -> list[tuple[Named, Indices]]:
    """An optimiser gives each section a material of its own too. The first of those that are alike stands for all."""
    firsts: dict[str, str] = {}
    first_like = {name: firsts.setdefault(repr(material.table), name) for name, material in deck.materials.items()}

    def renamed(table: Table) -> Table:
        if "layers" in table:
            return table | {"layers": [renamed(layer) for layer in table["layers"]]}
        return table | {"material": first_like[table["material"]]}

    return [(section._replace(table=renamed(section.table)), rows) for section, rows in sections]


def _joined(sections: list[tuple[Named, Indices]]) -> list[tuple[Named, Indices]]:
    alike: defaultdict[str, list[tuple[Named, Indices]]] = defaultdict(list)
    for section, rows in sections:
        alike[repr(_of_any_thickness(section.table))].append((section, rows))
    joined = []
    for (first, rows), *others in alike.values():
        if others:
            first = Named(f"{first.name} and {len(others)} more", _of_any_thickness(first.table), first.line)
        joined.append((first, np.concatenate([rows, *(more for _, more in others)])))
    return joined


def _of_any_thickness(table: Table) -> Table:
    rest = {key: value for key, value in table.items() if key not in ("thickness", "nodal_thickness")}
    fixed = table.keys() & {"layers", "stiffness", "shear_stiffness"} or table.get("element") == "shear-panel"
    return table if fixed else rest | {"nodal_thickness": True}


def materials_used(deck: DeckData, sections: list[tuple[Named, Indices]]) -> list[Named]:
    layers = (layer for section, _ in sections for layer in section.table.get("layers", [section.table]))
    return [deck.materials[name] for name in dict.fromkeys(layer["material"] for layer in layers)]


def material_tables(materials: list[Named]) -> Table:
    """Where nothing has mass, a zero density is a missing one. An empty table would stand for a built-in namesake."""
    weighs = any(material.table.get("density") for material in materials)
    tables = {}
    for name, table, line in materials:
        tables[name] = {key: value for key, value in table.items() if key != "density" or weighs}
        if not tables[name] and name in library():
            raise line.error(f"material {name} has no linear elastic constants. Add them.")
    return tables


def section_tables(sections: list[tuple[Named, Indices]], groups: Groups) -> Table:
    tables: Table = {"sections": [], "beams": []}
    for section, rows in sections:
        key = "beams" if "profile" in section.table else "sections"
        tables[key].append({"on": groups.of_cells(rows, section.name)} | section.table)
    return tables


def add_solid_section(deck: DeckData, section: Named, rows: Indices, frame: Frame | None, turn: Reals) -> None:
    """The material's axes are those of the frame, in which `turn` holds them as rows.

    Neither solver passes a moment from a shell or a beam into a solid's node.
    """
    section = section._replace(table={"element": "solid", "takes_moments": False} | section.table)
    deck.cells.family[rows] = SOLID
    if frame is None:
        deck.add_section(section, rows)
        return
    nodes = deck.cells.nodes[rows]
    centres = (deck.points[nodes] * (nodes >= 0)[..., None]).sum(axis=1) / (nodes >= 0).sum(axis=1)[:, None]
    axes = turn @ frame.axes_at(centres)
    for own in rows_by_value(np.round(axes[:, :2] / _AXES_STEP)):
        first, second = axes[own, :2].mean(axis=0).tolist()
        table = section.table | {"direction": first, "second_direction": second}
        deck.add_section(section._replace(table=table), rows[own])
