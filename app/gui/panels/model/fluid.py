"""The form for the fluid round the structure."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.model import units
from ...widgets.rows import Row
from .fields import Fields, spelled
from .part import Part, is_a_structure

_FLUID = ("fluid",)
_OTHER = "other"
_FLUIDS = {None: "None", "water": "Water", "air": "Air", _OTHER: "Another, by density", "vacuum": "Vacuum"}
_SIDES = {None: "Both sides", "top": "Top (+normal)", "bottom": "Bottom"}


def _chosen(fields: Fields) -> str | None:
    return None if fields.get(_FLUID) is None else spelled(fields.get((*_FLUID, "name"), _OTHER))


def _choose(fields: Fields, name: str | None) -> None:
    if name is None:
        fields.put(_FLUID, None)
        return
    given: dict[str, Any] = {"density": "850 kg/m^3"} if name == _OTHER else {"name": name}
    kept = {key: value for key, value in fields.table(_FLUID).items() if key in ("sides", "baffled")}
    fields.put(_FLUID, given | kept)


def fluid_rows(fields: Fields) -> Iterator[Row]:
    chosen = _chosen(fields)
    tip = "Still, unbounded and incompressible: it adds mass. Vacuum also silences the warning about air."
    yield fields.choice("Fluid", _FLUID, _FLUIDS, value=chosen, commit=partial(_choose, fields), tip=tip)
    if chosen in (None, "vacuum"):
        return
    if chosen == _OTHER:
        yield fields.entry("Density", (*_FLUID, "density"), units.DENSITY, "needed")
    if chosen == _OTHER or "sound_speed" in fields.table(_FLUID):
        tip = "Used only to warn of modes at which the fluid is no longer incompressible."
        yield fields.entry("Sound speed", (*_FLUID, "sound_speed"), units.VELOCITY, "usual", tip=tip)
    if fields.kind != "solid" or {"sides", "baffled"} & fields.table(_FLUID).keys():
        sides = fields.get((*_FLUID, "sides"))
        yield fields.choice("Wets", (*_FLUID, "sides"), _SIDES, value=None if sides == "both" else sides)
        tip = "A flat structure in an endless baffle. One side of an open surface needs it."
        yield fields.switch("Set in a rigid wall", (*_FLUID, "baffled"), tip)


def fluid_summary(fields: Fields) -> str:
    chosen, sides = _chosen(fields), fields.get((*_FLUID, "sides"), "both")
    words = "by density" if chosen == _OTHER else chosen or "none"
    return words if sides == "both" else f"{words}, {spelled(sides)}"


def _applies(fields: Fields) -> bool:
    return (is_a_structure(fields) and not fields.kind.startswith("plane")) or fields.get(_FLUID) is not None


PART = Part("Fluid", _FLUID, fluid_rows, fluid_summary, _applies)
