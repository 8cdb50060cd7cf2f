"""The form for what each part of the surface is made of."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .....solvers.meshing.parts import measured_thickness
from .....solvers.model import units
from .....solvers.model.schema.section import SECTION_KEYS
from ....state.requests import PickKind
from ...widgets.rows import Keys, Link, MenuItem, Note, Row, Switch
from . import defaults
from .fields import Fields, spelled
from .materials import is_orthotropic, material_row, sample_polymer
from .part import Part
from .places import item_heading, place_menu, place_rows, point_row, written_point

_SECTIONS = ("sections",)
_PICKS: tuple[PickKind, ...] = ("region", "box")

# Key: label, unit, hint, tooltip.
_Spec = tuple[str, units.Dimension | str, str | tuple[str, ...], str]
_MAIN: dict[str, _Spec] = {
    "c": ("c", "", "1", "In −div(c grad u) + b · grad u + a u = λ d u."),
    "a": ("a", "", "0", "In −div(c grad u) + b · grad u + a u = λ d u."),
    "d": ("d", "", "1", "In −div(c grad u) + b · grad u + a u = λ d u."),
    "convection": ("Convection b", "", ("x", "y"), "Makes the problem nonsymmetric."),
}
_FURTHER: dict[str, _Spec] = {
    "prestress": ("Prestress: Nxx, Nyy, Nxy", units.FORCE_PER_LENGTH, ("xx", "yy", "xy"), "Tension is positive."),
    "residual_stress": ("Residual stress", units.PRESSURE, "0", "Before it relaxes. Tension is positive."),
    "airflow": ("Airflow", units.PRESSURE, ("qx", "qy"), "Adds q · grad w to the equation of motion (panel flutter)."),
    "viscous": ("Viscous", units.AREAL_DAMPING, "0", "Damping force per area per velocity."),
    "added_mass": ("Added mass", units.AREAL_DENSITY, "0", "Mass per area that adds no stiffness, such as paint."),
    "offset": ("Offset", units.LENGTH, "0", "Of the middle surface from the mesh, along its normal."),
    "direction": ("Ply direction", "", ("x", "y", "z"), "Ply angles are measured from this direction; by default x."),
}


def section_rows(fields: Fields) -> Iterator[Row]:
    sections = fields.listed(_SECTIONS)
    yield from fields.each(_SECTIONS, partial(_one_section, fields))

    def add(on: Any) -> None:
        model = fields.table((*_SECTIONS, len(sections) - 1)) if sections else defaults.section(fields.kind)
        fields.append(_SECTIONS, {"on": on} | {key: value for key, value in model.items() if key != "on"})

    if not sections:
        yield Note("Nothing says yet what the structure is made of.", role="warning")
    tip = "A later section overrides an earlier one where they overlap."
    yield Link("Add a section", menu=place_menu(fields, _PICKS, add), tip=tip)


def section_summary(fields: Fields) -> str:
    count, first = len(fields.listed(_SECTIONS)), fields.table((*_SECTIONS, 0))
    if count != 1:
        return f"{count} sections" if count else "none"
    if isinstance(layers := first.get("layers"), list):
        return f"{len(layers)} layers"
    if (thickness := first.get("thickness")) is None:
        return spelled(first.get("material")) or "1 section"
    if isinstance(thickness, dict):
        return f"tapered {spelled(first.get('material'))}"
    unit = "" if isinstance(thickness, str) else f" {fields.system.label(units.LENGTH)}"
    return f"{spelled(thickness)}{unit} {spelled(first.get('material'))}".strip()


def _one_section(fields: Fields, keys: Keys) -> Iterator[Row]:
    table, family = fields.table(keys), _family(fields, keys)
    allowed = (*SECTION_KEYS.get(family, ()), "viscous")
    if len(fields.listed(_SECTIONS)) > 1 or table.get("on", "all") != "all":
        yield item_heading(fields, "Section", keys)
        yield from place_rows(fields, keys, _PICKS)
    if family == "solid":
        yield material_row(fields, (*keys, "material"))
        if is_orthotropic(fields, spelled(table.get("material"))):
            yield fields.entry("Material axis 1", (*keys, "direction"), "", ("x", "y", "z"))
            yield fields.entry("Toward its axis 2", (*keys, "second_direction"), "", ("x", "y", "z"))
        return
    if "stiffness" in table:
        yield Note("Its stiffness is a matrix; these give only its mass.", (*keys, "stiffness"))
    if "layers" in table:
        yield from fields.each((*keys, "layers"), partial(_layer_rows, fields))
    elif "material" in allowed:
        yield from _body_rows(fields, keys)
    if "tension" in allowed:
        yield from _tension_rows(fields, (*keys, "tension"))
    yield from _listed_rows(fields, keys, {key: spec for key, spec in _MAIN.items() if key in allowed})
    is_unfolded = keys in fields.unfolded
    if "layers" in table:
        yield _add_layer_row(fields, keys)
    further = {key: spec for key, spec in _FURTHER.items() if key in allowed}
    yield from _listed_rows(fields, keys, {key: spec for key, spec in further.items() if key in table})
    yield fields.fold(
        "Layers, taper, prestress, more" if "prestress" in allowed and "layers" not in table else "More", keys
    )
    if is_unfolded:
        if "thickness" in table and not fields.table((*keys, "thickness")):
            yield _taper_choice(fields, (*keys, "thickness"))
        yield from _listed_rows(fields, keys, {key: spec for key, spec in further.items() if key not in table})
        if "layers" in allowed and "layers" not in table and not isinstance(table.get("thickness", {}), dict):
            yield _add_layer_row(fields, keys)


def _family(fields: Fields, keys: Keys) -> str:
    """A file may mix solids with shells, and then a section's own keys say which it is for."""
    table, kind = fields.table(keys), fields.kind
    if kind in ("shell", "solid") and "file" in fields.table(("geometry",)) and "element" not in table:
        has_volumes = kind == "solid" if fields.mesh is None else bool((fields.mesh.dimensions == 3).any())
        is_thin = {"thickness", "layers", "nodal_thickness"} & table.keys() or fields.last_typed == (*keys, "thickness")
        return "solid" if has_volumes and not is_thin else "shell"
    return str(table.get("element", kind))


def _tension_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    tension = fields.get(keys, 0)
    is_unequal = isinstance(tension, list)

    def restate(unequal: bool) -> None:
        fields.put(keys, [tension, tension, 0] if unequal else fields.get((*keys, 0)))

    if is_unequal:
        yield fields.entry("Tension: Nxx, Nyy, Nxy", keys, units.FORCE_PER_LENGTH, ("xx", "yy", "xy"))
    else:
        yield fields.entry(
            "Tension", keys, units.FORCE_PER_LENGTH, tip="Force per length, the same in every direction."
        )
    yield Switch("Unequal tension", (*keys[:-1], "unequal"), value=is_unequal, commit=restate)


def _residual_rows(fields: Fields, keys: Keys, name: str, tip: str) -> Iterator[Row]:
    stress = fields.get(keys)
    is_unequal = isinstance(stress, list)

    def restate(unequal: bool) -> None:
        fields.put(keys, [stress, stress, 0] if unequal else fields.get((*keys, 0)))

    label, hint = (f"{name}: xx, yy, xy", ("xx", "yy", "xy")) if is_unequal else (name, "0")
    yield fields.entry(label, keys, units.PRESSURE, hint, usual="MPa", tip=tip)
    if stress is not None:
        yield Switch("Unequal residual stress", (*keys[:-1], "unequal stress"), value=is_unequal, commit=restate)


def _taper_choice(fields: Fields, keys: Keys) -> Row:
    old = fields.table(keys)
    values = old.get("values") or [fields.get(keys)] * 2

    def retaper(way: str | None) -> None:
        mesh, taper = fields.mesh, dict[str, Any](between=[[0, 0], [1, 0]], radii=[0, 1], center=[0, 0])
        if mesh is not None:
            low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
            middle, half = (low + high) / 2, np.diag(high - low)[np.argmax(high - low)] / 2
            taper["between"] = [written_point(fields, middle - half), written_point(fields, middle + half)]
            taper |= {"radii": [0, defaults.rounded(half.max(), digits=4)], "center": written_point(fields, middle)}
        kept = ("between",) if way == "between" else ("radii", "center")
        fields.put(keys, {"values": values} | {key: taper[key] for key in kept} if way else values[0])

    options = {None: "None", "between": "Along a line", "radii": "By radius"}
    way = next((way for way in options if way in old), None)
    return fields.choice("Taper", (*keys[:-1], "taper"), options, value=way, commit=retaper)


def _taper_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    yield _taper_choice(fields, keys)
    tip = "It changes linearly from the first to the second, and stays level beyond them."
    yield fields.entry("Thickness", (*keys, "values"), units.LENGTH, ("first", "second"), usual="mm", tip=tip)
    if "between" in fields.table(keys):
        yield point_row(fields, "First at", (*keys, "between", 0))
        yield point_row(fields, "Second at", (*keys, "between", 1))
    else:
        yield fields.entry("At radii", (*keys, "radii"), units.LENGTH, ("first", "second"))
        yield point_row(fields, "Centre", (*keys, "center"))


def _listed_rows(fields: Fields, keys: Keys, specs: dict[str, _Spec]) -> Iterator[Row]:
    for key, (label, unit, hint, tip) in specs.items():
        if key == "residual_stress":
            yield from _residual_rows(fields, (*keys, key), label, tip)
        else:
            yield fields.entry(label, (*keys, key), unit, hint, tip=tip)


def _body_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    table = fields.table(keys)
    if fields.kind == "membrane":
        by_area = "areal_density" in table

        def restate(now_by_area: bool) -> None:
            body = {"areal_density": "0.3 kg/m^2"} if now_by_area else defaults.section("membrane")
            fields.document.edit({(*keys, key): body.get(key) for key in ("areal_density", "material", "thickness")})

        options = {False: "Material and thickness", True: "Mass per area"}
        yield fields.choice("Mass from", (*keys, "mass from"), options, value=by_area, commit=restate)
        if by_area:
            yield fields.entry("Mass per area", (*keys, "areal_density"), units.AREAL_DENSITY)
            return
    yield from _ply_rows(fields, keys)


def _ply_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    table = fields.table(keys)
    yield material_row(fields, (*keys, "material"))
    if table.get("nodal_thickness") is True:
        yield Note("The thickness comes from the mesh, node by node.", (*keys, "nodal_thickness"))
    elif isinstance(table.get("thickness"), dict):
        yield from _taper_rows(fields, (*keys, "thickness"))
    else:
        measured = measured_thickness(fields.mesh) if fields.mesh is not None else None
        unit = fields.system.label(units.LENGTH)
        hint = "" if not measured else f"{measured:g} measured" if unit == "mm" else f"{measured:g} {unit}"
        yield fields.entry("Thickness", (*keys, "thickness"), units.LENGTH, hint, usual="mm")
    if "degrees" in table or (is_orthotropic(fields, spelled(table.get("material"))) and fields.kind != "membrane"):
        yield fields.entry("Fibre angle", (*keys, "degrees"), "°", "0", tip="From the ply direction, by default x.")


def _layer_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    index, count = int(keys[-1]), len(fields.listed(keys[:-1]))
    side = "" if count == 1 else ", bottom" if index == 0 else ", top" if index == count - 1 else ""
    remove = partial(_remove_layer, fields, keys) if count > 1 else None
    yield Note(f"Layer {index + 1}{side}", keys, role="", remove=remove)
    yield from _ply_rows(fields, keys)
    if (fields.kind == "plate" and 0 < index < count - 1) or "core" in fields.table(keys):
        tip = "A soft layer that shears between the stiff ones either side, as in a constrained-layer treatment."
        yield fields.switch("Core, working in shear", (*keys, "core"), tip)


def _remove_layer(fields: Fields, keys: Keys) -> None:
    layers = fields.listed(keys[:-1])
    if len(layers) > 2:
        fields.put(keys, None)
        return
    left = fields.table((*keys[:-1], 1 - int(keys[-1])))
    plain = {(*keys[:-2], key): left.get(key) for key in ("material", "thickness", "degrees")}
    fields.document.edit({keys[:-1]: None} | plain)


def _add_layer_row(fields: Fields, keys: Keys) -> Link:
    table = fields.table(keys)
    body = {key: table[key] for key in ("material", "thickness", "degrees") if key in table}
    layers = fields.listed((*keys, "layers")) or [body]

    def add(*new: dict[str, Any]) -> None:
        changes: dict[Keys, Any] = {(*keys, key): None for key in body}
        if "layers" in table:
            changes |= {(*keys, "layers", len(layers) + offset): layer for offset, layer in enumerate(new)}
        else:
            changes[*keys, "layers"] = [*layers, *new]
        if any(layer.get("material") == "polymer" for layer in new) and not fields.table(("materials", "polymer")):
            changes["materials", "polymer"] = sample_polymer()
        fields.document.edit(changes)

    menu = [MenuItem("A copy of the top layer", partial(add, layers[-1]))]
    menu.append(MenuItem("Free damping layer", partial(add, {"material": "polymer", "thickness": "2 mm"})))
    if fields.kind == "plate":
        core = {"material": "polymer", "thickness": "0.13 mm", "core": True}
        foil = {"material": "aluminium", "thickness": "0.3 mm"}
        menu.append(MenuItem("Constrained damping layer: core and foil", partial(add, core, foil)))
    return Link("Add a layer", keys, menu=menu)


PART = Part("Sections", ("sections",), section_rows, section_summary, in_decks=True)
