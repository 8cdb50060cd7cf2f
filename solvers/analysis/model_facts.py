"""A model's size, mass and groups, without solving it."""

from typing import Any

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..fem.materials.laws import measured_fit
from ..fem.properties import structure_mass
from ..mesh.mesh import Mesh
from ..meshing.inspection import inspect_file
from ..meshing.parts import measured_thickness
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from ..model.schema.material import MeasuredTable
from ..model.selectors import names
from .modal import Workspace, doubted_units


def model_facts(model: Model, monitor: Monitor) -> dict[str, Any]:
    """The keys are those of `modescope info --json`."""
    workspace = Workspace()
    mesh = workspace.mesh(model, monitor, strict=False)
    facts = {"title": model.title, "kind": model.spec.kind, "units": model.spec.units, "dofs": None, "mass": None}
    facts |= {**_mesh_facts(mesh), **_file_facts(model, monitor)}
    if mesh is not None and _is_unfinished(model):
        # An unfinished model is described all the same, with what it still lacks.
        try:
            workspace.prepare(model, monitor, mesh)
        except InputError as error:
            warnings = [*mesh.warnings, *doubted_units(model), str(error)]
            return facts | {"mass": structure_mass(model, mesh), "warnings": warnings}
    prepared = workspace.prepare(model, monitor, mesh)
    return facts | {"dofs": prepared.system.problem.size, "mass": prepared.system.mass, "warnings": prepared.warnings}


def _is_unfinished(model: Model) -> bool:
    spec = model.spec
    lacks_density = any(material.density is None for material in spec.materials.values())
    return isinstance(spec.geometry, GeometryFile) and (not spec.sections or lacks_density or spec.geometry.mesh_only)


def _mesh_facts(mesh: Mesh | None) -> dict[str, Any]:
    if mesh is None:
        return {"size": None, "nodes": None, "cells": None, "groups": []}
    thickness = measured_thickness(mesh)
    return ({"thickness": thickness} if thickness else {}) | {
        "size": mesh.points.max(axis=0) - mesh.points.min(axis=0),
        "nodes": len(mesh.points),
        "cells": mesh.cell_count,
        "groups": names(mesh),
    }


def _file_facts(model: Model, monitor: Monitor) -> dict[str, Any]:
    geometry = model.spec.geometry
    report = inspect_file(model.files, geometry.file, monitor, geometry) if isinstance(geometry, GeometryFile) else None
    facts = {key: list(map(str, getattr(report, key, ()))) for key in ("read", "unused", "unsupported")}
    for name, material in model.spec.materials.items():
        if isinstance(material.damping, MeasuredTable):
            fit = measured_fit(model, name)
            facts["read"].append(f"{material.damping.file}, fitted by {len(fit.times)} terms to {100 * fit.error:.2g}%")
    return facts
