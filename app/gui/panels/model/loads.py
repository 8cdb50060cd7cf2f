"""The form for the loads that the modes feel."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.model import units
from ....state.requests import PickKind
from ...widgets.rows import Keys, Link, MenuItem, Row, Switch
from .fields import Fields, spelled
from .part import Part, is_a_structure
from .places import item_heading, place_rows

_LOADS = ("loads",)
_XYZ = ("x", "y", "z")
_STARTS: dict[str, dict[str, Any]] = {
    "temperature": {"change": 1},
    "pressure": {"pressure": "100 Pa"},
    "gravity": {"acceleration": ["0 g", "0 g", "-1 g"]},
    "force": {"force": [0, 0, -1]},
    "spin": {"speed": "1000 rpm"},
}
_IN_PLANE: dict[str, dict[str, Any]] = {
    "gravity": {"acceleration": ["0 g", "-1 g", "0 g"]},
    "force": {"force": [0, -1, 0]},
}
_PICKS: dict[str, tuple[PickKind, ...]] = {
    "temperature": ("region", "box"),
    "pressure": ("region", "box"),
    "gravity": ("region", "box"),
    "force": ("node", "edge", "region", "box"),
}


def load_rows(fields: Fields) -> Iterator[Row]:
    yield from fields.each(_LOADS, partial(_one_load, fields))
    menu = [MenuItem(name.capitalize(), partial(_add, fields, name)) for name in _offered(fields)]
    yield Link("Add a load", menu=menu, tip="The modes are found about the static state under all the loads.")


def _types(fields: Fields) -> list[str]:
    return [spelled(fields.get((*_LOADS, index, "type"))) for index in range(len(fields.listed(_LOADS)))]


def _offered(fields: Fields) -> list[str]:
    """A structure has one spin, and a plane model no surface to press on."""
    barred = {"spin": "spin" in _types(fields), "pressure": fields.kind.startswith("plane")}
    return [name for name in _STARTS if not barred.get(name)]


def _add(fields: Fields, name: str) -> None:
    starts = _STARTS | _IN_PLANE if fields.kind.startswith("plane") else _STARTS
    fields.append(_LOADS, {"type": name} | starts[name])


def load_summary(fields: Fields) -> str:
    return ", ".join(dict.fromkeys(_types(fields))) or "none"


def _one_load(fields: Fields, keys: Keys) -> Iterator[Row]:
    name = spelled(fields.get((*keys, "type")))
    yield item_heading(fields, "Load", keys, name)
    if name in _PICKS:
        is_on_solid = name == "pressure" and fields.mesh is not None and bool((fields.mesh.dimensions == 3).any())
        yield from place_rows(fields, keys, ("edge", *_PICKS[name]) if is_on_solid else _PICKS[name])
    if name == "temperature":
        tip = "From the temperature at which it is free of stress. The material needs an expansion."
        yield fields.entry("Change", (*keys, "change"), "K", also=("°C", "°F", "degC", "degF"), tip=tip)
    elif name == "pressure":
        tip = "Positive pushes along a surface's normal, and into a solid. The view shows which way."
        yield fields.entry("Pressure", (*keys, "pressure"), units.PRESSURE, tip=tip)
    elif name == "gravity":
        yield fields.entry("Acceleration", (*keys, "acceleration"), units.ACCELERATION, _XYZ, also=("g",))
    elif name == "force":
        yield fields.entry("Total force", (*keys, "force"), units.FORCE, _XYZ, tip="Shared over the place chosen.")
    elif name == "spin":
        yield from _spin_rows(fields, keys)


def _spin_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    tip = "Frequencies are those seen in the turning frame."
    yield fields.entry("Speed", (*keys, "speed"), "rad/s", also=("rpm", "Hz", "rev/s"), tip=tip)
    yield fields.entry("Axis direction", (*keys, "axis"), "", _XYZ, given=[0, 0, 1])
    yield fields.entry("Point on the axis", (*keys, "center"), units.LENGTH, _XYZ, given=[0, 0, 0])
    coriolis = (*keys, "coriolis")
    yield Switch(
        "Coriolis forces",
        coriolis,
        value=fields.get(coriolis) is not False,
        commit=lambda on: fields.put(coriolis, None if on else False),
        tip="They split a pair of modes into a forward and a backward wave.",
    )


PART = Part("Loads", _LOADS, load_rows, load_summary, is_a_structure)
