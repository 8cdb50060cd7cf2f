"""The same structure, written in another system of units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..fem.extents import extent_of
from ..io.formats import holds
from ..io.model_file import with_deck_tables
from ..io.tables import read_measured_table
from ..meshing.build import make_mesh
from ..meshing.sources import read_source
from ..model import units
from ..model.editing import edited
from ..model.errors import KeyPath
from ..model.files import Files
from ..model.model import Model, parse_toml
from ..model.quantities import Quantity, quantities
from ..model.schema.attachment import DOFS
from ..model.schema.geometry import GeometryFile
from ..model.schema.material import MeasuredTable
from ..model.selectors import select


def converted_text(model: Model, name: str) -> str:
    """Bare numbers are converted. Values that state their unit stay as they are, and so do comments."""
    old, new, geometry = model.units, units.SYSTEMS[name], model.spec.geometry
    if geometry is None or not model.spec.vibrates:
        raise InputError("Matrices and the coefficients of an equation have no units, so they cannot be converted.")
    _check_measured_tables(model, new)
    text = model.text
    if isinstance(geometry, GeometryFile):
        changes: dict[KeyPath, Any] = {}
        if holds(geometry.file, "deck") and not geometry.mesh_only:
            changes = deck_values(parse_toml(text, model.name), model.files)
        if geometry.file_units is None and read_source(model.files, geometry.file).unit is None:
            changes["geometry", "file_units"] = old.label(units.LENGTH)
        text = edited(text, changes)
    changes = {("units",): name}
    tables = parse_toml(text, model.name)
    for keys, quantity in (quantities(tables) | dict(_by_context(model, tables))).items():
        number, unit = units.split_quantity(quantity.given, "")
        factor = old.in_si(quantity.dimension) / new.in_si(quantity.dimension)
        if number and not unit and factor != 1:
            changes[keys] = _tidy(number * factor)
    return edited(text, changes)


def _by_context(model: Model, tables: dict[str, Any]) -> Iterator[tuple[KeyPath, Quantity]]:
    """Values whose dimension their key does not settle."""
    for index, support in enumerate(model.spec.supports):
        if support.stiffness is not None and support.stiffness.dimension is None:
            mesh = make_mesh(model, Monitor())
            is_area = (extent_of(mesh, select(mesh, support.on, f"supports[{index + 1}].on")).dimensions == 2).any()
            given = tables["supports"][index]["stiffness"]
            yield ("supports", index, "stiffness"), Quantity(given, units.FOUNDATION if is_area else units.PRESSURE)
    for index, equation in enumerate(model.spec.equations):
        for term, dof in enumerate(equation.dofs):
            if dof in DOFS[3:] and not set(equation.dofs) <= set(DOFS[3:]):
                yield ("equations", index, "coefficients", term), Quantity(equation.coefficients[term], units.LENGTH)


def _tidy(number: float) -> float:
    """Twelve digits drop the rounding of the factor, so that there and back gives the number first typed."""
    rounded = float(f"{number:.12g}")
    short = float(f"{rounded:.9g}")
    rounded = short if abs(short - rounded) <= 1e-11 * abs(rounded) else rounded
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e7 else rounded


def _check_measured_tables(model: Model, new: units.UnitSystem) -> None:
    for material in model.spec.materials.values():
        if isinstance(law := material.damping, MeasuredTable):
            pascals = [
                read_measured_table(model.files, law.file, system).storage * system.in_si(units.PRESSURE)
                for system in (model.units, new)
            ]
            if not np.allclose(pascals[0], pascals[1], atol=0):
                unit = model.units.label(units.PRESSURE)
                raise InputError(
                    f"{law.file} states no unit for its modulus, so it would change with the model's. "
                    f"Head that column 'Storage modulus ({unit})', and convert again."
                )


def deck_values(own: dict[str, Any], files: Files) -> dict[KeyPath, Any]:
    """The edits that copy into a model what it takes from its deck, and leave the deck only the mesh."""
    return dict(_additions(with_deck_tables(own, files), own)) | {("geometry", "mesh_only"): True}


def _additions(merged: dict[str, Any], own: dict[str, Any], keys: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    for key, value in merged.items():
        if key not in own:
            yield (*keys, key), value
        elif isinstance(value, dict) and isinstance(own[key], dict):
            yield from _additions(value, own[key], (*keys, key))
