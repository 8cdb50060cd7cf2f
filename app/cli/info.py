"""modescope info"""

from argparse import Namespace
from typing import Any

from ... import solvers
from ...solvers.analysis.modal import Workspace, doubted_units
from ...solvers.core.errors import InputError
from ...solvers.eigen.monitor import Monitor
from ...solvers.fem.properties import structure_mass
from ...solvers.mesh.mesh import Mesh
from ...solvers.meshing.inspection import inspect_file
from ...solvers.model import units
from ...solvers.model.model import Model
from ...solvers.model.schema.geometry import GeometryFile
from ...solvers.model.selectors import names
from ...solvers.results.study import strict_json
from .progress import watched
from .solve import print_study
from .sources import is_study, model_from
from .text import print_json, print_table, print_warnings


def run(options: Namespace) -> bool:
    if is_study(options.file):
        print_study(solvers.open_study(options.file), options.json)
        return True
    model = model_from(options)
    facts = strict_json(watched(lambda monitor: _facts(model, monitor)))
    if options.json:
        print_json(facts)
    else:
        _print_facts(model, facts)
    return True


def _facts(model: Model, monitor: Monitor) -> dict[str, Any]:
    workspace = Workspace()
    mesh = workspace.mesh(model, monitor, strict=False)
    facts = {"title": model.title, "kind": model.spec.kind, "units": model.spec.units, "dofs": None, "mass": None}
    facts |= {**_mesh_facts(mesh), **_file_facts(model, monitor)}
    if mesh is not None and _is_draft(model):
        # A draft is described all the same, with what it still lacks.
        try:
            workspace.prepare(model, monitor, mesh)
        except InputError as error:
            warnings = [*mesh.warnings, *doubted_units(model), str(error)]
            return facts | {"mass": structure_mass(model, mesh), "warnings": warnings}
    prepared = workspace.prepare(model, monitor, mesh)
    return facts | {"dofs": prepared.system.problem.size, "mass": prepared.system.mass, "warnings": prepared.warnings}


def _is_draft(model: Model) -> bool:
    spec = model.spec
    lacks_density = any(material.density is None for material in spec.materials.values())
    return isinstance(spec.geometry, GeometryFile) and (not spec.sections or lacks_density or spec.geometry.mesh_only)


def _mesh_facts(mesh: Mesh | None) -> dict[str, Any]:
    if mesh is None:
        return {"size": None, "nodes": None, "cells": None, "groups": []}
    return {
        "size": mesh.points.max(axis=0) - mesh.points.min(axis=0),
        "nodes": len(mesh.points),
        "cells": mesh.cell_count,
        "groups": names(mesh),
    }


def _file_facts(model: Model, monitor: Monitor) -> dict[str, Any]:
    geometry = model.spec.geometry
    report = inspect_file(model.files, geometry.file, monitor) if isinstance(geometry, GeometryFile) else None
    return {key: list(map(str, getattr(report, key, ()))) for key in ("read", "unused", "unsupported")}


def _print_facts(model: Model, facts: dict[str, Any]) -> None:
    rows = [[key, facts[key]] for key in ("title", "kind", "units")]
    if facts["size"] is not None:
        rows.append(
            ["size", " x ".join(f"{side:.6g}" for side in facts["size"]) + " " + model.units.label(units.LENGTH)]
        )
        rows.append(["mesh", f"{facts['cells']:,} cells, {facts['nodes']:,} nodes"])
        rows.append(["groups", ", ".join(facts["groups"])])
    if facts["dofs"] is not None:
        rows.append(["unknowns", f"{facts['dofs']:,}"])
    if facts["mass"] is not None:
        rows.append(["mass", f"{facts['mass']:.6g} {model.units.label(units.MASS)}"])
    rows += [[key, line] for key in ("read", "unused", "unsupported") for line in facts[key]]
    print_table(rows, left=(0, 1))
    print_warnings(facts["warnings"])
