"""The form for the outline, with its holes and patches."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.io.formats import GEOMETRY, dialog_filter, holds
from .....solvers.model import units
from .....solvers.model.schema.geometry import Cylinder, CylinderPanel
from ....state.shapes import SHAPES
from ...widgets.rows import Heading, Keys, Link, MenuItem, Note, Row
from . import defaults, drawing, lines
from .fields import Fields, spelled, unused_name
from .general import kind_changes
from .part import Part
from .places import renamed_places

LENGTH_UNITS = {
    "m": "metres",
    "cm": "centimetres",
    "mm": "millimetres",
    "um": "micrometres",
    "in": "inches",
    "ft": "feet",
}

_GEOMETRY = ("geometry",)
_DIMENSIONS: dict[str, tuple[tuple[str, str, units.Dimension, str | tuple[str, ...]], ...]] = {
    "rectangle": (("Size", "size", units.LENGTH, ("x", "y")),),
    "disc": (("Radius", "radius", units.LENGTH, ""),),
    "annulus": (("Inner radius", "inner", units.LENGTH, ""), ("Outer radius", "outer", units.LENGTH, "")),
    "cylinder-panel": (
        ("Radius", "radius", units.LENGTH, ""),
        ("Length", "length", units.LENGTH, ""),
        ("Angle", "angle", units.ANGLE, ""),
    ),
    "cylinder": (("Radius", "radius", units.LENGTH, ""), ("Length", "length", units.LENGTH, "")),
    "box": (("Size", "size", units.LENGTH, ("x", "y", "z")),),
}


def geometry_rows(fields: Fields) -> Iterator[Row]:
    if "file" in fields.table(_GEOMETRY):
        yield from _file_rows(fields)
        yield from lines.free_line_rows(fields)
        return
    name = str(fields.get((*_GEOMETRY, "shape")))
    yield fields.choice("Shape", (*_GEOMETRY, "shape"), SHAPES, commit=partial(_reshape, fields))
    for label, key, dimension, hint in _DIMENSIONS.get(name, ()):
        yield fields.entry(label, (*_GEOMETRY, key), dimension, hint)
    if name == "polygon":
        yield from _point_rows(fields, (*_GEOMETRY, "points"))
    if name == "box":
        return
    menu = []
    for table, noun in (("holes", "hole"), ("patches", "patch")):
        yield from fields.each((*_GEOMETRY, table), partial(_outline_rows, fields, noun))
        for form in ("Round", "Polygonal"):
            menu.append(MenuItem(f"{form} {noun}", partial(_add_outline, fields, table, noun, form == "Round")))
    yield Link("Add a hole or patch", menu=menu, tip="A patch is a region that can take its own section or a mass.")
    yield from lines.free_line_rows(fields)


def geometry_summary(fields: Fields) -> str:
    table = fields.table(_GEOMETRY)
    parts = [SHAPES.get(str(table.get("shape")), spelled(table.get("file")).rpartition("/")[2])]
    for key, one in (("holes", "hole"), ("patches", "patch")):
        if count := len(fields.listed((*_GEOMETRY, key))):
            parts.append(f"{count} {one if count == 1 else key}")
    return ", ".join(parts)


def _file_rows(fields: Fields) -> Iterator[Row]:
    yield fields.file("File", (*_GEOMETRY, "file"), dialog_filter("Meshes, outlines and decks", *GEOMETRY, "deck"))
    yield fields.choice("Lengths in", (*_GEOMETRY, "file_units"), {None: "the model's units", **LENGTH_UNITS})
    yield from drawing.drawing_rows(fields)
    bodies = fields.listed((*_GEOMETRY, "bodies"))
    if bodies:
        yield Note(f"Bodies taken: {', '.join(map(str, bodies))}.", (*_GEOMETRY, "bodies"))
    if len(bodies) > 1:
        yield join_row(fields)
    if fields.mesh is None or not (fields.mesh.ghost or fields.mesh.faces):
        yield merge_row(fields)
    if holds(spelled(fields.get((*_GEOMETRY, "file"))), "deck"):
        yield skip_row(fields)


def join_row(fields: Fields) -> Row:
    if fields.kind != "solid":
        return Note("To join bodies that touch, add a tie between them.", (*_GEOMETRY, "join_bodies"))
    return fields.switch("Join bodies that touch", (*_GEOMETRY, "join_bodies"), "They then move as one solid.")


def merge_row(fields: Fields) -> Row:
    tip = "Join nodes that lie on one another. Left apart, they are a cut in the structure."
    return fields.switch("Merge duplicate nodes", (*_GEOMETRY, "merge_nodes"), tip)


def skip_row(fields: Fields) -> Row:
    tip = "The result will carry a warning that names what was left out."
    return fields.switch("Go on without unsupported cards", (*_GEOMETRY, "skip_unsupported"), tip)


def _reshape(fields: Fields, name: str) -> None:
    size = float((fields.mesh.points.max(axis=0) - fields.mesh.points.min(axis=0)).max()) if fields.mesh else 1.0
    old, cutouts = fields.table(_GEOMETRY), {"holes", "patches", "lines"}
    if name == "box" and cutouts & old.keys():
        fields.session.failed.emit("A solid block takes no holes, patches or lines. Remove them first.")
        fields.redraw()
        return
    changes: dict[Keys, Any] = {(*_GEOMETRY, key): None for key in old.keys() - cutouts}
    changes |= {(*_GEOMETRY, key): value for key, value in defaults.shape(name, defaults.rounded(size)).items()}
    if "box" in (name, old.get("shape")):
        changes["mesh", "divisions"] = None
        # The ends of y are a rectangle's bottom and top, and a block's front and back.
        ends = {"bottom": "front", "top": "back"} if name == "box" else {"front": "bottom", "back": "top"}
        changes |= renamed_places(fields, ends)
    kind = defaults.KIND_OF_SHAPE.get(name, "plate" if fields.kind == "solid" else fields.kind)
    fields.document.edit(changes | ({} if kind == fields.kind else kind_changes(fields, kind)))


def _point_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    points = fields.listed(keys)

    def rows_of(point: Keys) -> Iterator[Row]:
        remove = fields.remover(point) if len(points) > 3 else None
        yield fields.entry(f"Point {int(point[-1]) + 1}", point, units.LENGTH, ("x", "y"), remove=remove)

    def split(index: int) -> None:
        ends = (points[index], points[(index + 1) % len(points)])
        length = partial(fields.system.convert, dimension=units.LENGTH)
        middle = [defaults.rounded((length(a) + length(b)) / 2, digits=9) for a, b in zip(*ends, strict=True)]
        fields.put(keys, [*points[: index + 1], middle, *points[index + 1 :]])

    yield from fields.each(keys, rows_of)
    if fields.document.error is None:
        menu = [MenuItem(f"After point {index + 1}", partial(split, index)) for index in range(len(points))]
        yield Link("Add a point", keys, menu=menu)


def _outline_rows(fields: Fields, noun: str, keys: Keys) -> Iterator[Row]:
    name = spelled(fields.get((*keys, "name")))

    def rename(new: str) -> None:
        fields.document.edit({(*keys, "name"): new} | renamed_places(fields, {name: new}))

    yield Heading(f"{noun.capitalize()} {int(keys[-1]) + 1}", keys, remove=fields.remover(keys))
    yield fields.words("Name", (*keys, "name"), name, rename)
    if "points" in fields.table(keys):
        yield from _point_rows(fields, (*keys, "points"))
    else:
        yield fields.entry("Centre", (*keys, "center"), units.LENGTH, ("x", "y"))
        yield fields.entry("Radius", (*keys, "radius"), units.LENGTH)


def _add_outline(fields: Fields, table: str, noun: str, is_round: bool) -> None:
    geometry = fields.document.model.spec.geometry if fields.document.model else None
    if isinstance(geometry, Cylinder | CylinderPanel):
        sides = (
            geometry.length,
            geometry.radius * (geometry.angle if isinstance(geometry, CylinderPanel) else math.tau),
        )
        centre, radius = [defaults.rounded(side / 2) for side in sides], defaults.rounded(min(sides) / 8, digits=1)
    else:
        centre, radius = defaults.clear_spot(fields.mesh) if fields.mesh else ([0.0, 0.0], 1.0)
    outline = {"center": centre, "radius": radius} if is_round else {"points": defaults.square(centre, radius)}
    taken = [fields.get((*_GEOMETRY, table, at, "name")) for at in range(len(fields.listed((*_GEOMETRY, table))))]
    fields.append((*_GEOMETRY, table), {"name": unused_name(noun, taken)} | outline)


PART = Part("Geometry", _GEOMETRY, geometry_rows, geometry_summary)
