"""Beam sections and rods. A section's axes 1 and 2 are a profile's width and height."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Indices, Reals
from ..translation.checks import checked_beam
from ..translation.deck_data import LINE, Named, Support, Table, rows_by_value
from ..translation.frames import unit
from ..translation.profiles import Placed, box, built_up, general, i_beam, rectangle, round_bar
from .blocks import Block, fields, padded, reals, squeezed
from .context import Context
from .materials import material_named, own_material
from .mesh import BEAMS
from .scopes import Scope
from .sets import nodes_of

_PARAMETERS = "ELSET MATERIAL SECTION POISSON TEMPERATURE OFFSET1 OFFSET2 DENSITY LUMPED ZERO ROTARYINERTIA ORIENTATION"
_MOMENTS = {"T": "rx", "M1": "ry", "M2": "rz"}
_OUT_OF_PLANE = frozenset({2, 3, 4})
# Nodes and directions are given to about six digits.
_PARALLEL = 1e-6


def add_rods(context: Context, block: Block, name: str, rows: Indices) -> None:
    area = block.first().real(padded(block.first(), 1)[0] or "1", "the area") if block.data else 1.0
    table = {"element": "rod", "material": material_named(context, block.line, block.required("MATERIAL"))}
    _add(context, Named(name, table | {"profile": {"shape": "general", "area": area}}, block.line), rows)


def read_beam_section(context: Context, block: Block, scope: Scope) -> None:
    deck, rows = context.deck, context.elements(block, scope, *BEAMS)
    block.understands(_PARAMETERS)
    if block.choice("ROTARYINERTIA", "EXACT") != "EXACT":
        context.log.warn("these beams are given the exact rotary inertia of their section.", block.line)
    first_axis, material = _axis_and_material(context, block)
    placed = _profile(context, block, material)
    table: Table = {"material": material, "profile": placed.profile}
    if any(name[2] == "3" for name in set(context.types[rows])):
        table["rotary_inertia"] = "torsion"
        table["profile"] = {key: value for key, value in placed.profile.items() if not key.startswith("shear_area")}
        if placed.profile["shape"] != "general":
            context.log.warn("these cubic beams deform in shear here, which shows only if they are stocky.", block.line)
    frames = _end_axes(context, block, rows, first_axis @ scope.placement.axes)
    deck.cells.direction[rows] = frames[:, :, 1].sum(axis=1)
    offsets = placed.centroid @ frames
    name = scope.set("element", block.line, block.required("ELSET")).name
    for own in rows_by_value(np.asarray(offsets / (np.abs(offsets).max(initial=0.0) or 1.0)).round(6)):
        more = {"offset": offsets[own[0]].tolist()} if offsets.any() else {}
        _add(context, Named(name, table | more, block.line), rows[own])


def read_release(context: Context, block: Block, scope: Scope) -> None:
    """Each line frees some moments at one end of some beams."""
    block.understands("")
    deck, freed = context.deck, defaultdict[int, list[set[str]]](lambda: [set(), set()])
    for line in block.data:
        name, end, moments = padded(line, 3)
        words = squeezed(moments).replace("ALLM", "M1-M2-T").split("-")
        if squeezed(end) not in ("S1", "S2") or not _MOMENTS.keys() >= set(words):
            raise line.error("a release is elements, S1 or S2, and M1, M2, T, ALLM or such as M1-T. Correct it.")
        for row in scope.members("element", line, name)[0].tolist():
            if context.types[row] not in BEAMS or deck.cells.section[row] < 0:
                raise block.unsupported(f"on elements of type {context.types[row]}, or without a section,")
            freed[row][squeezed(end) == "S2"] |= {_MOMENTS[word] for word in words}
    alike = defaultdict(list)
    for row, ends in freed.items():
        earlier = deck.sections[deck.cells.section[row]].table.get("releases", [[], []])
        start, finish = (tuple(sorted(end.union(old))) for end, old in zip(ends, earlier, strict=True))
        alike[int(deck.cells.section[row]), start, finish].append(row)
    for (index, start, finish), rows in alike.items():
        more = {"releases": [list(start), list(finish)], "release_each_cell": True}
        deck.add_section(deck.sections[index]._replace(table=deck.sections[index].table | more), np.array(rows))


def _add(context: Context, section: Named, rows: Indices) -> None:
    deck = context.deck
    deck.add_section(checked_beam(section), rows)
    deck.cells.family[rows] = LINE
    if len(planar := rows[[name[1] == "2" for name in context.types[rows]]]):
        context.planar.append(Support(nodes_of(deck, planar), _OUT_OF_PLANE))


def _axis_and_material(context: Context, block: Block) -> tuple[Reals, str]:
    """The axis has a line after the dimensions, which may be blank. A general section's moduli follow it."""
    block.first()
    rest = block.data[1:]
    if "MATERIAL" in block.parameters or block.keyword == "BEAMSECTION":
        if "DENSITY" in block.parameters:
            raise block.unsupported("with both MATERIAL and DENSITY")
        material = material_named(context, block.line, block.required("MATERIAL"))
        if "young" not in context.deck.materials[material].table:
            raise block.unsupported("of a material that is not isotropic")
    elif len(rest) in (1, 2):
        young, shear = reals(rest.pop(), 2, "a modulus").tolist()
        density = block.line.real(block.choice("DENSITY", "0"), "DENSITY")
        table = {
            "young": young,
            "shear": shear,
            "poisson": min(young / (2 * shear or 1.0) - 1, 0.5),
            "density": density,
        }
        material = own_material(context, block.line, "GENERAL", table)
    else:
        raise block.unsupported("without one line of moduli")
    # A blank line for the axis is not kept, so two numbers of integration points may stand in its place.
    given = rest and (rest[0].number == block.data[0].number + 1 or len(fields(rest[0])) == 3)
    axis = reals(rest[0], 3, "the first axis") if given else np.zeros(3)
    return axis if axis.any() else np.array([0.0, 0.0, -1.0]), material


def _profile(context: Context, block: Block, material: str) -> Placed:
    line, shape = block.first(), block.choice("SECTION", "GENERAL")
    sizes = reals(line, 7, "a dimension").tolist()
    a, b, c, d, e, f, g = sizes
    extent = np.array([a, b])
    match shape:
        case "RECT":
            placed = rectangle(a, b)
        case "CIRC" if not b:
            placed, extent = round_bar(a), np.full(2, 2 * a)
        case "CIRC":
            # CalculiX gives the two diameters of an ellipse.
            area = np.pi * a * b / 4
            ellipse = general(
                area,
                area * b**2 / 16,
                area * a**2 / 16,
                0.0,
                area * (a * b) ** 2 / (4 * (a**2 + b**2)),
                [6 / 7 * area] * 2,
            )
            placed = round_bar(a / 2) if a == b else Placed(ellipse)
        case "PIPE" | "THICKPIPE":
            placed, extent = round_bar(a, b), np.full(2, 2 * a)
        case "BOX":
            placed = box(line, a, b, c, d, e, f)
        case "I":
            placed = i_beam(line, b, (c, d), (e, f), g)
            placed = placed._replace(centroid=placed.centroid - [0, a])
        case "L":
            placed = built_up(line, [(0, a, 0, c), (0, d, 0, b)])
        case "GENERAL" if block.keyword == "BEAMGENERALSECTION":
            placed = _general(context, block, sizes, material)
        case _:
            raise block.unsupported(f"with SECTION={shape}")
    for option in block.options if shape != "GENERAL" else ():
        if option.keyword != "SECTIONPOINTS":
            raise option.unsupported("of a section from the library")
    # CalculiX says where the nodes lie from the middle, in widths and heights.
    fractions = [block.line.real(block.choice(key, "0"), key) for key in ("OFFSET1", "OFFSET2")]
    return placed._replace(centroid=placed.centroid - fractions * extent)


def _general(context: Context, block: Block, sizes: list[float], material: str) -> Placed:
    area, first, product, second, torsion, *warping = sizes
    if any(warping):
        context.log.warn("the warping constants are left out: this section warps freely.", block.line)
    centroid, centre, stiffness = (
        reals(option.first(), 2, "a value") if (option := block.option(keyword)) else np.zeros(2)
        for keyword in ("CENTROID", "SHEARCENTER", "TRANSVERSESHEARSTIFFNESS")
    )
    table = context.deck.materials[material].table
    modulus = table.get("shear") or table["young"] / (2 * (1 + table["poisson"]))
    # K23 comes first, and acts along axis 2.
    areas = (
        np.where(stiffness[::-1] > 0, stiffness[::-1], stiffness.max()) / modulus
        if stiffness.any()
        else np.full(2, area)
    )
    profile = general(area, first, second, product, torsion, areas.tolist())
    return Placed(
        profile | ({"shear_center": (centre - centroid).tolist()} if (centre != centroid).any() else {}), centroid
    )


def _end_axes(context: Context, block: Block, rows: Indices, first_axis: Reals) -> Reals:
    """(cells, ends, 2, 3): axes 1 and 2."""
    points, nodes = context.deck.points, context.deck.cells.nodes[rows]
    start, end = points[nodes[:, 0]], points[nodes[:, 1]]
    bow = np.where(nodes[:, 2:3] >= 0, 4 * points[nodes[:, 2]] - 2 * (start + end), 0.0)
    tangents = unit(np.stack([end - start + bow, end - start - bow], axis=1))
    pointers = np.array([context.pointers.get(row, -1) for row in rows.tolist()], dtype=np.int64)
    towards = np.where(pointers[:, None] >= 0, points[pointers] - start, first_axis)
    second = np.cross(tangents, unit(towards)[:, None])
    for row in rows[(np.linalg.norm(second, axis=2) < _PARALLEL).any(axis=1)]:
        raise block.line.error(
            f"the section's first axis lies along the beam of {context.deck.cells.lines[row].place}. Give another."
        )
    return np.stack([np.cross(unit(second), tangents), unit(second)], axis=2)
