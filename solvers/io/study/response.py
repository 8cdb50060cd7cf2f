"""A study's response, which has a mesh of its own."""

from dataclasses import asdict
from typing import Any

from ...mesh.mesh import NODES_PER_CELL
from ...model.model import Model
from ...results.response import QUANTITIES, Reading, Response, ResponseMode, Station
from ...results.stress_points import StressPoints
from .mesh import check_range, get_mesh, put_mesh
from .store import Store

_ARRAYS = ("hertz", "levels", "shapes", "coordinates")


def put_response(store: Store, response: Response) -> None:
    store, points = store.within("response"), response.points
    contents = {
        "unknowns": response.unknowns,
        "peaks": {name: asdict(reading) for name, reading in response.peaks.items()},
        "stations": [asdict(station) for station in response.stations],
        "modes": [asdict(mode) for mode in response.modes],
        "basis_error": response.basis_error,
        "warnings": response.warnings,
        "cells": list(points.cells),
        "curves": list(response.curves),
    }
    store.put_json("contents", contents)
    put_mesh(store, response.mesh)
    groups: dict[str, dict[str, Any]] = {"maps": response.maps, "curves": response.curves, "points/cells": points.cells}
    arrays = {f"{group}/{name}": array for group, members in groups.items() for name, array in members.items()}
    arrays |= {"points/nodes": points.nodes, "points/numbers": points.numbers}
    for name, array in (arrays | {name: getattr(response, name) for name in _ARRAYS}).items():
        store.put(name, array)


def get_response(store: Store, model: Model) -> Response | None:
    if store.optional("response/contents") is None:
        return None
    store = store.within("response")
    contents, mesh = store.get_json("contents"), get_mesh(store)
    if mesh is None or model.spec.response is None:
        raise ValueError("its response has no mesh or no excitation")
    cells = {name: store.get(f"points/cells/{name}").reshape(-1, NODES_PER_CELL[name]) for name in contents["cells"]}
    points = StressPoints(store.get("points/nodes"), cells, store.get("points/numbers"))
    check_range(points.nodes, len(mesh.points))
    check_range(points.uses[1], len(points.nodes))
    hertz, stations = store.get("hertz"), contents["stations"]
    sizes = dict.fromkeys(QUANTITIES, len(mesh.points)) | {"von_mises": len(points.nodes)}
    response = Response(
        model=model,
        mesh=mesh,
        unknowns=int(contents["unknowns"]),
        peaks=_readings(contents["peaks"]),
        stations=tuple(Station(str(each["name"]), _readings(each["readings"])) for each in stations),
        modes=tuple(ResponseMode(**each) for each in contents["modes"]),
        basis_error=float(contents["basis_error"]),
        warnings=tuple(map(str, contents["warnings"])),
        points=points,
        maps={name: store.get(f"maps/{name}").reshape(size) for name, size in sizes.items()},
        hertz=hertz,
        levels=store.get("levels").reshape(hertz.shape),
        curves={name: store.get(f"curves/{name}").reshape(len(stations), len(hertz)) for name in contents["curves"]},
        shapes=store.optional("shapes"),
        coordinates=store.optional("coordinates"),
    )
    if response.settings.type == "harmonic" and len(response.shape(float(hertz[-1]))) != len(mesh.points):
        raise ValueError("its response does not fit its mesh")
    return response


def _readings(saved: dict[str, Any]) -> dict[str, Reading]:
    return {name: Reading(**saved[name] | {"place": tuple(saved[name]["place"])}) for name in QUANTITIES}
