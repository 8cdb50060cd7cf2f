"""Shell, membrane and solid sections, and the thickness and mass that other keywords add to them."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ..translation.checks import checked_section
from ..translation.deck_data import RIGID_SHEAR, SHELL, SOLID, Named, Table, flattened, rows_by_value
from ..translation.lines import Line, as_real
from ..translation.sections import add_solid_section
from .beams import add_rods
from .blocks import Block, padded, reals
from .context import Context
from .materials import constants, material_named, own_material, symmetric
from .mesh import RODS
from .orientations import fibre_directions, orientation_named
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
    deck, line, units = context.deck, block.first(), block.choice("UNITS")
    rows, mass = (
        scope.set("element", block.line, block.required("ELSET")).rows,
        line.real(padded(line, 1)[0], "the mass"),
    )
    if mass < 0:
        raise block.unsupported("below zero")
    dimensions = set(deck.cells.dimensions(rows).tolist())
    # A total is shared by mass or by volume, either of which goes by size only within one section.
    even = len(set(deck.cells.section[rows])) == 1 and not deck.cells.thickness[rows].any()
    if units == "TOTALMASS" and even and dimensions != {3}:
        deck.cells.added_mass[rows] += mass / (deck.sizes(rows).sum() or 1.0)
        return
    if dimensions - {{"MASSPERLENGTH": 1, "MASSPERAREA": 2}.get(units)}:
        raise block.unsupported("other than per area, per length, or as a total on one even section")
    deck.cells.added_mass[rows] += mass


def read_section(context: Context, block: Block, scope: Scope) -> None:
    """Of a shell, a membrane or a plane element."""
    rows = _cells(context, block, scope)
    if not len(rows):
        return
    block.understands(_PARAMETERS)
    stated: Table = {}
    if block.keyword == "SHELLGENERALSECTION" and not {"MATERIAL", "COMPOSITE"} & set(block.parameters):
        plies, stated = _general_section(context, block)
    else:
        plies = _plies(context, block, scope) if "COMPOSITE" in block.parameters else [_one_ply(context, block)]
    if shear := block.option("TRANSVERSESHEARSTIFFNESS"):
        if "NODALTHICKNESS" in block.parameters:
            raise shear.unsupported("beside NODAL THICKNESS")
        first, second, coupling = reals(shear.first(), 3, "a shear stiffness").tolist()
        stated["shear_stiffness"] = [[first or second, coupling], [coupling, second or first]]
    name = scope.set("element", block.line, block.required("ELSET")).name
    extras = _extras(context, block, plies, rows) | stated
    for layers, cells in _layups(context, block, scope, plies, rows, bool(stated)):
        table = ({"layers": layers} if "COMPOSITE" in block.parameters else layers[0]) | extras
        if "nodal_thickness" in table:
            del table["thickness"]
        context.deck.add_section(checked_section(Named(name, table, block.line)), cells)


def read_solid_section(context: Context, block: Block, scope: Scope) -> None:
    """It also serves plane elements and rods."""
    deck, rows = context.deck, context.elements(block, scope)
    read_section(context, block, scope)
    name, solids = (
        scope.set("element", block.line, block.required("ELSET")).name,
        rows[deck.cells.family[rows] == SOLID],
    )
    if len(rods := rows[np.isin(context.types[rows], list(RODS))]):
        add_rods(context, block, name, rods)
    if len(solids):
        block.understands("ELSET MATERIAL ORIENTATION CONTROLS STACKDIRECTION")
        material = material_named(context, block.line, block.required("MATERIAL"))
        frame, turn = None, np.eye(3)
        if _is_directed(context, material):
            frame, turn, _ = orientation_named(scope, block.line, block.parameters.get("ORIENTATION", ""))
        add_solid_section(deck, Named(name, {"material": material}, block.line), solids, frame, turn)


def _cells(context: Context, block: Block, scope: Scope) -> Indices:
    """The surface cells. Elements that are not cells are refused by their type."""
    rows = context.elements(block, scope)
    families = context.deck.cells.family[rows]
    suited = (families == SHELL) == block.keyword.startswith("SHELL")
    for row in rows[(families >= 0) & ~suited]:
        raise block.line.error(
            f"{block.title} does not suit elements of type {context.types[row]}. Change one of them."
        )
    if block.keyword == "MEMBRANESECTION" and len(rows):
        context.log.warn(
            "membrane elements have stiffness only within their plane. "
            'For a stretched skin, write a model with kind = "membrane" and a tension.',
            block.line,
        )
    return np.asarray(rows[(families >= 0) & (families < SOLID)])


def _is_directed(context: Context, material: str) -> bool:
    return bool(context.deck.materials[material].table.keys() & {"young1", "stiffness"})


def _general_section(context: Context, block: Block) -> tuple[list[Ply], Table]:
    """Its mass is DENSITY alone. The ply is the plate with the same stretching and bending stiffness."""
    stiffness = symmetric(constants(block, 21, context.log))
    stretching, bending = float(np.trace(stiffness[:2, :2])), float(np.trace(stiffness[3:5, 3:5]))
    if min(stretching, bending) <= 0 or "OFFSET" in block.parameters or "NODALTHICKNESS" in block.parameters:
        raise block.unsupported("that does not both stretch and bend, or has an OFFSET or a NODAL THICKNESS")
    thickness = math.sqrt(12 * bending / stretching)
    table = {"young": stretching / (2 * thickness), "poisson": 0.0, "density": 0.0}
    ply = Ply(own_material(context, block.line, "GENERAL", table), thickness, block.parameters.get("ORIENTATION", ""))
    shear = stretching / 6 + float(stiffness[2, 2]) / 3
    return [ply], {"stiffness": stiffness.tolist(), "shear_stiffness": [[shear, 0.0], [0.0, shear]]}


def _one_ply(context: Context, block: Block) -> Ply:
    material = material_named(context, block.line, block.required("MATERIAL"))
    orientation = block.parameters.get("ORIENTATION", "")
    if "NODALTHICKNESS" in block.parameters or (block.keyword == "SOLIDSECTION" and not block.data):
        return Ply(material, 1.0, orientation)
    return Ply(material, block.first().real(padded(block.first(), 1)[0], "the thickness"), orientation)


def _plies(context: Context, block: Block, scope: Scope) -> list[Ply]:
    block.first()
    usual = block.parameters.get("ORIENTATION", "")
    plies = [_ply(context, scope, line, usual) for line in block.data]
    for below, ply, line in zip(plies, plies[1:], block.data[1:], strict=False):
        blank = not padded(line, 4)[3] and _is_directed(context, ply.material)
        if blank and below.orientation != usual and not context.hierarchy.only_abaqus:
            context.log.warn(
                "this ply names no orientation, so it takes its section's, as the manuals say. The solvers differ: "
                f"CalculiX keeps {below.orientation}, that of the ply before. Name the one that you mean.",
                line,
            )
    return plies + plies[::-1] if "SYMMETRIC" in block.parameters else plies


def _ply(context: Context, scope: Scope, line: Line, orientation: str) -> Ply:
    """Its fourth field names an orientation, or else is an angle from the section's."""
    thickness, _, material, turn = padded(line, 4)
    ply = Ply(material_named(context, line, material), line.real(thickness, "the ply's thickness"), orientation)
    degrees = None if scope.defines("ORIENTATION", turn) else as_real(turn or "0")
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
    context: Context, block: Block, scope: Scope, plies: list[Ply], rows: Indices, stated: bool
) -> list[tuple[list[Table], Indices]]:
    """Layers, and the cells that have them: on a curved surface the angle between two orientations may vary."""
    deck = context.deck
    names = list(dict.fromkeys(ply.orientation for ply in plies if stated or _is_directed(context, ply.material)))
    angles = np.zeros((len(rows), max(len(names), 1)))
    if names:
        centres, normals = deck.centres(rows), deck.normals(rows)
        orientations = [orientation_named(scope, block.line, name) for name in names]
        directions = np.array(
            [
                fibre_directions(context, block.line, *each, centres, normals)
                for each in zip(names, orientations, strict=True)
            ]
        )
        deck.set_fibres(rows, directions[0], orientations[0].frame)
        along = flattened(directions[0], normals)
        parts = (np.einsum("nck,ck->cn", directions, axis) for axis in (np.cross(normals, along), along))
        angles = np.degrees(np.arctan2(*parts))
    if "" in names and scope.is_turned:
        context.log.warn("with no ORIENTATION, fibres follow the global x axis, not the part's.", block.line)
    rounded = angles.round(3) + 0.0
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
