"""The same structure, written in another system of units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..fem.extents import extent_of
from ..io.decks import is_deck
from ..io.model_file import with_deck_tables
from ..io.tables import read_measured_table
from ..mesh.mesh import Mesh
from ..meshing.build import make_mesh
from ..meshing.sources import read_source
from ..model import units
from ..model.editing import edited
from ..model.errors import KeyPath
from ..model.files import Files
from ..model.model import Model, parse_toml
from ..model.quantities import Quantity, quantities
from ..model.schema.attachment import DOFS, Support
from ..model.schema.geometry import GeometryFile
from ..model.schema.material import MeasuredTable
from ..model.selectors import select


def converted_text(model: Model, name: str, mesh: Mesh | None = None) -> str:
    """Bare numbers are converted. Values that state their unit stay as they are, and so do comments.

    The mesh, made here if none is given, tells whether an elastic support's bare stiffness is per length or per area.
    """
    old, new, geometry = model.units, units.SYSTEMS[name], model.spec.geometry
    if geometry is None or not model.spec.vibrates:
        raise InputError("Matrices and the coefficients of an equation have no units, so they cannot be converted.")
    _check_measured_tables(model, new)
    text = model.text
    if isinstance(geometry, GeometryFile):
        changes: dict[KeyPath, Any] = {}
        if is_deck(model.files, geometry.file) and not geometry.mesh_only:
            changes = deck_values(parse_toml(text, model.name), model.files)
        if geometry.file_units is None and read_source(model.files, geometry.file, geometry).unit is None:
            changes["geometry", "file_units"] = old.label(units.LENGTH)
        text = edited(text, changes)
    changes = {("units",): name}
    for keys, quantity in all_quantities(model, parse_toml(text, model.name), mesh).items():
        number, unit = units.split_quantity(quantity.given, "")
        factor = old.in_si(quantity.dimension) / new.in_si(quantity.dimension)
        if number and not unit and factor != 1:
            changes[keys] = _tidy(number * factor)
    return edited(text, changes)


def all_quantities(model: Model, tables: dict[str, Any], mesh: Mesh | None) -> dict[KeyPath, Quantity]:
    """With those whose dimension depends on more than their key."""
    found, spec = quantities(tables), model.spec
    for row, support in enumerate(spec.supports):
        keys: KeyPath = ("supports", row, "stiffness")
        if support.stiffness is not None and support.stiffness.dimension is None:
            mesh = mesh or make_mesh(model, Monitor())
            found[keys] = Quantity(tables["supports"][row]["stiffness"], bedding_dimension(mesh, support))
    for row, equation in enumerate(spec.equations):
        # Beside translations, a rotation's coefficient is an arm.
        arms = [term for term, dof in enumerate(equation.dofs) if dof in DOFS[3:]]
        for term in arms if len(arms) < len(equation.dofs) else ():
            found["equations", row, "coefficients", term] = Quantity(equation.coefficients[term], units.LENGTH)
    return found


def bedding_dimension(mesh: Mesh, support: Support) -> units.Dimension:
    """Of an elastic support's stiffness: per area on a patch or a solid's face, and per length on an edge."""
    extent = extent_of(mesh, select(mesh, support.on, "supports"))
    return units.FOUNDATION if (extent.dimensions == 2).any() else units.PRESSURE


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
