"""The numbers of a model, by key: listing them, and setting them from outside."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError
from . import units
from .editing import edited
from .errors import KeyPath, spell
from .library import library
from .model import Model, parse_toml
from .schema.base import Table

_DIMENSIONS = {
    units.LENGTH: "size radius inner outer length center points thickness offset "
    "values between radii width height wall web flange crown shear_center",
    units.AREA: "area shear_area_y shear_area_z",
    units.SECOND_MOMENT: "iyy izz iyz torsion",
    units.EDGE_MOMENT: "rotational_stiffness",
    units.ANGLE: "angle",
    units.FORCE: "force",
    units.ACCELERATION: "acceleration",
    units.VELOCITY: "sound_speed",
    units.PRESSURE: "young shear young1 young2 young3 shear12 shear13 shear23 "
    "relaxed instantaneous delta_young delta_shear airflow pressure residual_stress",
    units.DENSITY: "density",
    units.AREAL_DENSITY: "areal_density added_mass",
    units.FORCE_PER_LENGTH: "tension prestress stiffness",
    units.AREAL_DAMPING: "viscous",
    units.DAMPING: "damping",
    units.MASS: "mass",
    units.ROTARY_INERTIA: "inertia",
    units.TIME: "time beta",
    units.RATE: "alpha",
}
_DIMENSION_OF = {key: dimension for dimension, keys in _DIMENSIONS.items() for key in keys.split()}
_BY_TABLE: dict[tuple[str | int, str], units.Dimension | None] = {
    ("beams", "added_mass"): units.LINE_DENSITY,
    ("materials", "stiffness"): units.PRESSURE,
    ("sections", "stiffness"): None,
    ("supports", "stiffness"): None,
}
_ROTARY = {units.MASS: units.ROTARY_INERTIA, units.FORCE_PER_LENGTH: units.MOMENT, units.DAMPING: units.ROTARY_DAMPING}
_FIXED_UNITS: dict[str | int, str] = {"speed": "rad/s", "change": "K", "expansion": "1/K", "expansion2": "1/K"}
_TABLES = (
    "geometry",
    "sections",
    "materials",
    "beams",
    "loads",
    "fluid",
    "supports",
    "masses",
    "springs",
    "dashpots",
    "absorbers",
    "matrices",
)


@dataclass(frozen=True)
class Parameter:
    keys: KeyPath
    value: float
    dimension: units.Dimension | None
    unit: str

    @property
    def label(self) -> str:
        return spell(self.keys)


def parameters(model: Model) -> list[Parameter]:
    """Every number that the model gives for its geometry, sections, materials and attachments."""
    return [found for table in _TABLES for found in _numbers(model, getattr(model.spec, table), (table,), False)]


def _numbers(model: Model, value: object, keys: KeyPath, turns: bool) -> Iterator[Parameter]:
    entries: Any = ()
    if isinstance(value, float):
        dimension = _DIMENSION_OF.get(next(key for key in reversed(keys) if isinstance(key, str)))
        dimension = _ROTARY.get(dimension, dimension) if turns and dimension else dimension
        if (table_key := (keys[0], next(key for key in reversed(keys) if isinstance(key, str)))) in _BY_TABLE:
            dimension = getattr(value, "dimension", _BY_TABLE[table_key])
        unit = model.units.label(dimension) if dimension else _FIXED_UNITS.get(keys[-1], "")
        yield Parameter(keys, value, dimension, unit)
    elif isinstance(value, Table):
        turns = getattr(value, "dof", None) in ("rx", "ry", "rz")
        entries = [(key, getattr(value, key)) for key in value.given(*type(value).model_fields)]
    elif isinstance(value, dict | tuple):
        entries = value.items() if isinstance(value, dict) else enumerate(value)
    for key, entry in entries:
        if key not in ("on", "to"):
            yield from _numbers(model, entry, (*keys, key), turns)


def parse_keys(label: str) -> KeyPath:
    """The reverse of `spell`: "sections[1].thickness" is the first section's thickness."""
    if not re.fullmatch(r"[^.\[\]]+(\.[^.\[\]]+|\[[1-9]\d{0,6}\])*", label):
        raise InputError(f"'{label}' is not a key. Write it like sections[1].thickness, counting from 1.")
    return tuple(int(index) - 1 if index else name for name, index in re.findall(r"([^.\[\]]+)|\[(\d+)\]", label))


def text_with(model: Model, changes: Mapping[KeyPath, Any]) -> str:
    """The model's text with these keys set. A library material is first written out, so that the rest of it stays."""
    own = parse_toml(model.text, model.name).get("materials", {})
    names = {str(keys[1]) for keys in changes if len(keys) > 2 and keys[0] == "materials"} & library().keys()
    spelled_out: dict[KeyPath, Any] = {
        ("materials", name, key): value
        for name in sorted(names)
        if own.get(name, {}).keys() <= {"damping"}
        for key, value in library()[name].items()
    }
    return edited(model.text, {**spelled_out, **changes})
