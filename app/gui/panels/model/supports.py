"""The form for supports."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from .....solvers.analysis.unit_conversion import bedding_dimension
from .....solvers.core.errors import InputError
from .....solvers.model import units
from .....solvers.model.schema.attachment import DOFS
from ....state.requests import PickKind
from ...widgets.rows import Chooser, Keys, Link, MenuItem, Note, Row
from .fields import Fields
from .part import Part
from .places import describe, item_heading, place_menu, place_rows

_SUPPORTS = ("supports",)
_SUPPORT_PICKS: tuple[PickKind, ...] = ("edge", "node", "box")
_TYPES = {
    "clamped": "Clamped",
    "simply-supported": "Simply supported",
    "pinned": "Pinned",
    "symmetry": "Symmetry",
}
_PER_LENGTH = replace(units.PRESSURE, name="a force per deflection per length", labels=("N/m²", "N/mm²", "lbf/in²"))
DIRECTIONS = {dof: f"{'Along' if dof[0] == 'u' else 'About'} {dof[1]}" for dof in DOFS}


def _held_type(fields: Fields) -> str:
    return "fixed" if fields.kind in ("membrane", "pde") else "clamped"


def types_for(fields: Fields) -> dict[str, str]:
    return {"fixed": "Fixed"} if _held_type(fields) == "fixed" else _TYPES


def shown_type(fields: Fields, name: Any) -> Any:
    return _held_type(fields) if name in ("fixed", "clamped") else name


def support_rows(fields: Fields) -> Iterator[Row]:
    yield from fields.each(_SUPPORTS, partial(_one_support, fields))
    if not fields.listed(_SUPPORTS):
        yield Note("None: the structure is free.")
    yield adding_row(fields)


def adding_row(fields: Fields) -> Link:
    menu = place_menu(
        fields, _SUPPORT_PICKS, lambda on: fields.append(_SUPPORTS, {"on": on, "type": _held_type(fields)})
    )
    return Link("Add a support", menu=menu)


def support_summary(fields: Fields) -> str:
    count = len(fields.listed(_SUPPORTS))
    if count != 1:
        return f"{count} supports" if count else "free"
    return str(fields.get((*_SUPPORTS, 0, "type"), "1 support")).replace("-", " ")


def _one_support(fields: Fields, keys: Keys) -> Iterator[Row]:
    held = fields.listed((*keys, "dofs"))

    def retype(name: str) -> None:
        changes = {"type": None if name == "dofs" else name, "dofs": ["uz"] if name == "dofs" else None, "normal": None}
        changes["stiffness"] = _first_stiffness(fields, keys) if name == "elastic" else None
        changes |= {"layers": None} if name in ("elastic", "symmetry") else {}
        changes |= {"rotational_stiffness": None} if name in ("clamped", "fixed", "symmetry") else {}
        fields.document.edit({(*keys, key): value for key, value in changes.items()})

    def toggle(toggled: str) -> None:
        fields.put((*keys, "dofs"), [dof for dof in DOFS if (dof in held) != (dof == toggled)] or held)

    yield item_heading(fields, "Support", keys)
    yield from place_rows(fields, keys, _SUPPORT_PICKS)
    name = fields.get((*keys, "type"), "dofs")
    options = types_for(fields) | ({} if fields.kind == "pde" else {"elastic": "Elastic"})
    options |= {} if _held_type(fields) == "fixed" else {"dofs": "Chosen directions"}
    yield fields.choice("Type", (*keys, "type"), options, value=shown_type(fields, name), commit=retype)
    if name == "dofs":
        menu = [MenuItem(f"{text} ({dof})", partial(toggle, dof), dof in held) for dof, text in DIRECTIONS.items()]
        yield Chooser("Holds", (*keys, "dofs"), text=describe(held), menu=menu)
    yield from _further_rows(fields, keys, name)


def _stiffness_dimension(fields: Fields, keys: Keys) -> units.Dimension:
    model, mesh, row = fields.document.model, fields.mesh, int(keys[1])
    if model is not None and mesh is not None and row < len(model.spec.supports):
        with suppress(InputError):
            return bedding_dimension(mesh, model.spec.supports[row])
    return units.PRESSURE


def _first_stiffness(fields: Fields, keys: Keys) -> str:
    return "1e7 N/m^3" if _stiffness_dimension(fields, keys) is units.FOUNDATION else "1e6 N/m^2"


def _further_rows(fields: Fields, keys: Keys, name: Any) -> Iterator[Row]:
    table, on_an_edge = fields.table(keys), _stiffness_dimension(fields, keys) is units.PRESSURE
    if name == "elastic":
        tip = f"Force per deflection, per {'length of the edge' if on_an_edge else 'area'}."
        dimension = _PER_LENGTH if on_an_edge else units.FOUNDATION
        yield fields.entry("Stiffness", (*keys, "stiffness"), dimension, "0", tip=tip)
    can_turn = fields.kind in ("plate", "shell") and on_an_edge and name not in ("clamped", "fixed", "symmetry")
    if can_turn or "rotational_stiffness" in table:
        tip = "Rotational stiffness about the edge: moment per radian, per length."
        yield fields.entry("Turning", (*keys, "rotational_stiffness"), units.EDGE_MOMENT, "free", tip=tip)
    if name == "symmetry":
        tip = "Left empty, the plane is found from the edge."
        yield fields.entry("Normal of the mirror plane", (*keys, "normal"), "", ("x", "y", "z"), tip=tip)
    elif name != "elastic" and (count := _layer_count(fields) or len(fields.listed((*keys, "layers")))):
        yield _layers_row(fields, (*keys, "layers"), count)


def _layer_count(fields: Fields) -> int:
    """Of the sections that have a core, whose layers can slide."""
    sections = () if fields.document.model is None else fields.document.model.spec.sections
    stacks = [section.layers or () for section in sections]
    return max((len(stack) for stack in stacks if any(layer.core for layer in stack)), default=0)


def _layers_row(fields: Fields, keys: Keys, count: int) -> Chooser:
    held = fields.listed(keys)

    def toggle(layer: int) -> None:
        fields.put(keys, [each for each in range(1, count + 1) if (each in held) != (each == layer)] or None)

    names = {layer: f"Layer {layer}" + {1: ", bottom", count: ", top"}.get(layer, "") for layer in range(1, count + 1)}
    menu = [MenuItem("Every layer", partial(fields.put, keys, None), not held)]
    menu += [MenuItem(name, partial(toggle, layer), layer in held) for layer, name in names.items()]
    return Chooser("Layers held", keys, text=describe(held) or "all", menu=menu, tip="The others slide.")


PART = Part("Supports", _SUPPORTS, support_rows, support_summary, in_decks=True)
