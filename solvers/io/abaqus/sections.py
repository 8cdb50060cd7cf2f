"""Shell, membrane and solid sections, and the thickness and mass that other keywords add to them."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ..translation.checks import checked_section
from ..translation.deck_data import FAMILIES, Named, Table, rows_by_value
from ..translation.laminates import RIGID_SHEAR, correct_shear
from ..translation.lines import Line, as_real
from .blocks import Block, padded
from .context import Context
from .materials import material_named
from .orientations import fibre_directions
from .scopes import Scope

_PARAMETERS = """ELSET MATERIAL COMPOSITE SYMMETRIC ORIENTATION OFFSET NODALTHICKNESS DENSITY LAYUP CONTROLS POISSON
    SECTIONINTEGRATION STACKDIRECTION TEMPERATURE THICKNESSMODULUS"""
_FACES = {"SPOS": "0.5", "SNEG": "-0.5"}
# Each distinct layup becomes a section of the model file, which must stay readable.
_MOST_LAYUPS = 100


class Ply(NamedTuple):
    material: str
    thickness: float
    orientation: str
    degrees: float = 0.0


def read_nodal_thickness(context: Context, block: Block, scope: Scope) -> None:
    block.understands("INPUT")
    for line in block.data:
        nodes, thickness = padded(line, 2)
        context.nodal_thickness[scope.members("node", line, nodes)[0]] = line.real(thickness, "the thickness")


def read_added_mass(context: Context, block: Block, scope: Scope) -> None:
    block.understands("ELSET UNITS DISTRIBUTION")
    if block.choice("UNITS") != "MASSPERAREA":
        raise block.unsupported("other than MASS PER AREA")
    line = block.first()
    mass = line.real(padded(line, 1)[0], "the mass")
    if mass < 0:
        raise block.unsupported("below zero")
    context.deck.cells.added_mass[scope.set("element", block.line, block.required("ELSET")).rows] += mass


def read_section(context: Context, block: Block, scope: Scope) -> None:
    rows = _cells(context, block, scope)
    if not len(rows):
        return
    block.understands(_PARAMETERS)
    if block.keyword == "SHELLGENERALSECTION" and not {"MATERIAL", "COMPOSITE"} & set(block.parameters):
        raise block.unsupported("given by its stiffness")
    plies = _plies(context, block) if "COMPOSITE" in block.parameters else [_one_ply(context, block)]
    name = scope.set("element", block.line, block.required("ELSET")).name
    extras = _extras(context, block, plies, rows)
    for layers, cells in _layups(context, block, scope, plies, rows):
        table = ({"layers": layers} if "COMPOSITE" in block.parameters else layers[0]) | extras
        if "nodal_thickness" in table:
            del table["thickness"]
        section = checked_section(Named(name, table, block.line))
        if "layers" in table and "shear_correction" not in table:
            correct_shear(section, context.deck.materials, {}, context.log)
        context.deck.add_section(section, cells)


def _cells(context: Context, block: Block, scope: Scope) -> Indices:
    """Elements that are not cells are refused by their type."""
    rows = context.elements(block, scope)
    families = context.deck.cells.family[rows]
    rows, shells = rows[families >= 0], families[families >= 0] == FAMILIES.index("shell")
    for row in rows[shells != block.keyword.startswith("SHELL")]:
        raise block.line.error(
            f"{block.title} does not suit elements of type {context.types[row]}. Change one of them."
        )
    if block.keyword == "MEMBRANESECTION" and len(rows):
        context.log.warn(
            "membrane elements have no stiffness across their plane, so only the modes within it are found. "
            'For a stretched skin, write a model with kind = "membrane" and a tension.',
            block.line,
        )
    return rows


def _one_ply(context: Context, block: Block) -> Ply:
    material = material_named(context, block.line, block.required("MATERIAL"))
    orientation = block.parameters.get("ORIENTATION", "")
    if "NODALTHICKNESS" in block.parameters or (block.keyword == "SOLIDSECTION" and not block.data):
        return Ply(material, 1.0, orientation)
    return Ply(material, block.first().real(padded(block.first(), 1)[0], "the thickness"), orientation)


def _plies(context: Context, block: Block) -> list[Ply]:
    block.first()
    plies = [_ply(context, line, block.parameters.get("ORIENTATION", "")) for line in block.data]
    return plies + plies[::-1] if "SYMMETRIC" in block.parameters else plies


def _ply(context: Context, line: Line, orientation: str) -> Ply:
    """Its fourth field is an angle from the section's orientation, or names another."""
    thickness, _, material, turn = padded(line, 4)
    ply = Ply(material_named(context, line, material), line.real(thickness, "the ply's thickness"), orientation)
    degrees = as_real(turn or "0")
    return ply._replace(orientation=turn) if degrees is None else ply._replace(degrees=degrees)


def _extras(context: Context, block: Block, plies: list[Ply], rows: Indices) -> Table:
    table: Table = {}
    given = block.choice("OFFSET", "0")
    # The deck says where the nodes lie from the middle surface, in thicknesses.
    if fraction := block.line.real(_FACES.get(given, given), "OFFSET"):
        table["offset"] = -fraction * sum(ply.thickness for ply in plies)
    if mass := block.line.real(block.choice("DENSITY", "0"), "DENSITY"):
        table["added_mass"] = mass
    if (context.types[rows] == "STRI3").all():
        table["shear_correction"] = RIGID_SHEAR
    if "NODALTHICKNESS" in block.parameters:
        if fraction or "COMPOSITE" in block.parameters:
            raise block.unsupported(f"with NODAL THICKNESS and {'OFFSET' if fraction else 'COMPOSITE'}")
        _take_nodal_thickness(context, block, rows)
        table["nodal_thickness"] = True
    elif context.nodal_thickness[context.deck.cells.nodes[rows, :3]].all():
        context.log.warn("the *NODAL THICKNESS is not used, as this section does not ask for it.", block.line)
    return table


def _take_nodal_thickness(context: Context, block: Block, rows: Indices) -> None:
    cells = context.deck.cells
    cells.thickness[rows] = context.nodal_thickness[cells.nodes[rows]]
    corners = cells.nodes[rows, :4][np.arange(4) < cells.corner_counts(rows)[:, None]]
    for node in corners[context.nodal_thickness[corners] <= 0]:
        raise block.line.error(f"node {context.deck.labels[node]} has no thickness. Add it under *NODAL THICKNESS.")


def _layups(
    context: Context, block: Block, scope: Scope, plies: list[Ply], rows: Indices
) -> list[tuple[list[Table], Indices]]:
    """Layers, and the cells that have them: on a curved surface the angle between two orientations may vary."""
    deck = context.deck
    names = list(dict.fromkeys(ply.orientation for ply in plies if "young1" in deck.materials[ply.material].table))
    angles = np.zeros((len(rows), max(len(names), 1)))
    if names:
        directions = [fibre_directions(context, scope, block.line, name, rows) for name in names]
        deck.cells.direction[rows] = directions[0]
        across = np.cross(deck.normals(rows), directions[0])
        for index, own in enumerate(directions):
            angles[:, index] = np.degrees(np.arctan2((own * across).sum(axis=1), (own * directions[0]).sum(axis=1)))
    if "" in names and scope.is_turned:
        context.log.warn("with no ORIENTATION, fibres follow the global x axis, not the part's.", block.line)
    rounded = angles.round(3)
    if len(rows_by_value(rounded)) > _MOST_LAYUPS:
        rounded = angles.round()
        context.log.warn("the angles between these plies vary, and are taken to the nearest degree.", block.line)
    return [
        ([_layer(ply, dict(zip(names, rounded[group[0]].tolist(), strict=False))) for ply in plies], rows[group])
        for group in rows_by_value(rounded)
    ]


def _layer(ply: Ply, angles: dict[str, float]) -> Table:
    degrees = ply.degrees + angles.get(ply.orientation, 0.0)
    return {"material": ply.material, "thickness": ply.thickness} | ({"degrees": degrees} if degrees else {})
