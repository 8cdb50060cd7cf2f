"""The form for what the model is: its title, kind and units."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.analysis.unit_conversion import converted_text
from .....solvers.core.errors import InputError
from .....solvers.model.schema.geometry import names_a_part
from .....solvers.model.schema.section import SECTION_KEYS
from ....state.messages import plain_message
from ...widgets.rows import Choice, Keys, Link, MenuItem, Row
from . import defaults
from .fields import Fields, spelled
from .part import Part, always

KINDS = {
    "plate": "Plate (bending)",
    "shell": "Shell",
    "solid": "Solid",
    "membrane": "Membrane",
    "plane-stress": "Plane stress",
    "plane-strain": "Plane strain",
    "pde": "Scalar equation",
}
UNIT_SYSTEMS = {"m-kg-s": "m, kg, Pa", "mm-t-s": "mm, t, MPa", "in-lbf-s": "in, lbf, psi"}


def general_rows(fields: Fields) -> Iterator[Row]:
    title = ("title",)
    yield fields.words("Title", title, spelled(fields.get(title)), lambda text: fields.put(title, text or None))
    if fields.kind != "matrices":
        yield kind_row(fields)
        yield from _unit_rows(fields)


def _unit_rows(fields: Fields) -> Iterator[Row]:
    name = fields.get(("units",), fields.document.model.spec.units if fields.document.model else "m-kg-s")
    tip = "Choosing others converts every number, so the structure stays the same."
    yield fields.choice("Units", ("units",), UNIT_SYSTEMS, value=name, commit=partial(_convert, fields), tip=tip)
    menu = [
        MenuItem(f"Read the same numbers as {words}", partial(_relabel, fields, other))
        for other, words in UNIT_SYSTEMS.items()
        if other != name
    ]
    tip = "For a file whose units were taken wrongly. The numbers stay, so the structure changes."
    yield Link("Relabel without converting", icon="mdi6.tag-outline", menu=menu, tip=tip)


def _convert(fields: Fields, name: str) -> None:
    document, session = fields.document, fields.session
    mesh = session.mesh if session.meshed_model is document.model else None
    try:
        if document.model is None or document.error is not None:
            raise InputError("Units cannot be converted while the model has a fault. Correct that first.")
        document.set_text(converted_text(document.model, name, mesh))
    except InputError as error:
        session.failed.emit(plain_message(error))
        fields.redraw()
    else:
        session.noticed.emit(f"Converted to {UNIT_SYSTEMS[name]}: the structure is the same")


def _relabel(fields: Fields, name: str) -> None:
    fields.put(("units",), name)
    fields.session.noticed.emit(f"The same numbers now mean {UNIT_SYSTEMS[name]}: check the size and the mass")


def general_summary(fields: Fields) -> str:
    return KINDS.get(fields.kind, "Matrices")


def kind_row(fields: Fields) -> Choice:
    """Only a block, or what a file holds, can be a solid."""
    shape = fields.get(("geometry", "shape"))
    kinds = {kind: text for kind, text in KINDS.items() if shape is None or (kind == "solid") == (shape == "box")}
    return fields.choice(
        "Kind", ("kind",), kinds, fields.kind, commit=lambda kind: fields.document.edit(kind_changes(fields, kind))
    )


def _is_solid_part(fields: Fields) -> bool:
    """Its thickness is then measured."""
    is_thin = fields.mesh is not None and fields.mesh.ghost is not None
    return names_a_part(fields.get(("geometry", "file"))) and (fields.kind == "solid" or is_thin)


def kind_changes(fields: Fields, kind: str) -> dict[Keys, Any]:
    """The edits that change the kind: sections lose the keys it has no use for, and gain those it needs."""
    changes: dict[Keys, Any] = {("kind",): kind}
    if (kind == "pde") != (fields.kind == "pde"):
        changes["solve",] = None  # a band in hertz would be read as eigenvalues, or the other way round
    if kind != "solid" and fields.get(("geometry", "join_bodies")) is not None:
        changes["geometry", "join_bodies"] = None
    for index in range(len(fields.listed(("sections",)))):
        old = fields.table(("sections", index))
        allowed = ("on", *SECTION_KEYS[kind], *(() if kind == "solid" else ("viscous",)))
        kept = {key: value for key, value in old.items() if key in allowed}
        has_body = bool({"layers", "areal_density", "nodal_thickness"} & kept.keys())
        needed = {key: value for key, value in defaults.section(kind).items() if not has_body or key == "tension"}
        if kind != "membrane" and _is_solid_part(fields):
            needed.pop("thickness", None)
        changes |= {("sections", index, key): value for key, value in needed.items() if key not in kept}
        changes |= {("sections", index, key): None for key in old.keys() - kept.keys()}
    return changes


PART = Part("Model", ("title", "kind", "units"), general_rows, general_summary, always)
