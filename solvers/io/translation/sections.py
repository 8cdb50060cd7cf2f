"""The tables of sections and materials."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Indices
from ...model.library import library
from ...model.schema.section import SECTION_KEYS
from .deck_data import DeckData, Family, Named, Table, rows_by_value
from .groups import Groups

# Beyond this many, as an optimiser writes them, sections that differ only in thickness become one.
_MANY_SECTIONS = 100


def gather_sections(deck: DeckData, kept: Indices, kind: Family) -> list[tuple[Named, Indices]]:
    """Each section and its cells, split where cells add an offset or a mass of their own."""
    cells = deck.cells
    kept = kept[cells.section[kept] >= 0]
    keys = np.column_stack([cells.section[kept], cells.offset[kept], cells.added_mass[kept]])
    found = []
    for rows in (kept[positions] for positions in rows_by_value(keys)):
        section = deck.sections[cells.section[rows[0]]]
        extras = {"offset": float(cells.offset[rows[0]]), "added_mass": float(cells.added_mass[rows[0]])}
        table = section.table | {key: section.table.get(key, 0.0) + more for key, more in extras.items() if more}
        if not table.get("nodal_thickness"):
            cells.thickness[rows] = sum(layer["thickness"] for layer in table.get("layers", [table]))
        found.append((section._replace(table={key: table[key] for key in SECTION_KEYS[kind] if key in table}), rows))
    return _joined(found) if len(found) > _MANY_SECTIONS else found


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
    return table if "layers" in table else rest | {"nodal_thickness": True}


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


def section_tables(sections: list[tuple[Named, Indices]], groups: Groups) -> list[Table]:
    return [{"on": groups.of_cells(rows, section.name)} | section.table for section, rows in sections]
