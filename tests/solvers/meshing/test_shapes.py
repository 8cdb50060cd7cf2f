"""Built-in shapes: the mesh is the shape, and carries its names."""

import math

import numpy as np
import pytest

from modescope.solvers import load_model
from modescope.solvers.core.errors import InputError
from modescope.solvers.mesh import topology
from modescope.solvers.mesh.quality import check_cells
from modescope.solvers.meshing.build import mesh_key
from modescope.solvers.meshing.coincident_nodes import duplicate_nodes, hanging_nodes
from modescope.solvers.model.examples import examples
from modescope.solvers.model.selectors import select
from support.geometry import area_of, length_of, mesh_of, model_on, polygon, rectangle

L_SHAPE = polygon((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2))
PORT = {"name": "port", "center": [0.7, 0.3], "radius": 0.1}
PAD = {"name": "pad", "points": [[0.1, 0.1], [0.4, 0.15], [0.2, 0.45]]}
TURN = 2 * math.pi


def cell_areas(mesh):
    return np.linalg.norm(topology.area_vectors(mesh), axis=1)


def assert_whole(mesh):
    check_cells(mesh, None if np.ptp(mesh.points[:, 2]) else np.array([0, 0, 1.0]))
    assert not len(duplicate_nodes(mesh))
    assert not len(hanging_nodes(mesh))
    assert len(topology.cell_nodes(mesh)) == len(mesh.points)


@pytest.mark.parametrize("name", examples())
def test_every_example_has_a_whole_and_small_mesh(name):
    mesh = mesh_of(load_model(f"example:{name}"))
    assert_whole(mesh)
    assert len(mesh.points) < 6000
    assert not mesh.warnings


@pytest.mark.parametrize(
    ("geometry", "area", "edges"),
    [
        (rectangle(2, 1), 2, {"left": 1, "right": 1, "bottom": 2, "top": 2}),
        ({"shape": "disc", "radius": 1}, math.pi, {}),
        ({"shape": "annulus", "inner": 0.5, "outer": 1}, 0.75 * math.pi, {"inner": math.pi, "outer": TURN}),
        (L_SHAPE, 3, {"edge1": 2, "edge2": 1, "edge3": 1, "edge4": 1, "edge5": 1, "edge6": 2}),
        (polygon((0, 0), (0, 3), (4, 0), (0, 0)), 6, {"edge1": 3, "edge2": 5, "edge3": 4}),
        ({"shape": "cylinder-panel", "radius": 0.1, "length": 0.1, "angle": TURN}, TURN / 100, {"tip": TURN / 10}),
    ],
)
@pytest.mark.parametrize("cells", ["quad", "triangle"])
def test_area_and_edges(geometry, area, edges, cells):
    model = model_on(geometry, "shell", held=None, mesh={"cells": cells})
    mesh = mesh_of(model)
    assert_whole(mesh)
    assert cells == "quad" or set(mesh.cells) == {"triangle6"}
    assert area_of(model) == pytest.approx(area, rel=1e-4)
    # Lengths are summed over chords.
    assert {name: length_of(mesh, name) for name in edges} == pytest.approx(edges, rel=2e-3)


@pytest.mark.parametrize("scale", [1e-6, 1, 300])
def test_the_mesh_follows_holes_and_patches_at_any_scale(scale):
    port, pad = (
        {key: value if key == "name" else (scale * np.array(value)).tolist() for key, value in each.items()}
        for each in (PORT, PAD)
    )
    mesh = mesh_of(model_on(rectangle(scale, 0.6 * scale, holes=[port], patches=[pad])))
    assert_whole(mesh)
    rim = mesh.points[topology.side_nodes(mesh, mesh.edges["port"]), :2] / scale
    assert np.linalg.norm(rim - PORT["center"], axis=1) == pytest.approx(0.1, rel=1e-9)
    assert cell_areas(mesh)[mesh.regions["pad"]].sum() / scale**2 == pytest.approx(0.05, rel=1e-9)


@pytest.mark.parametrize("geometry", [rectangle(1, 0.6), rectangle(1, 0.6, holes=[PORT])], ids=["grid", "gmsh"])
def test_the_mesh_passes_through_points_and_boxes(geometry):
    section = {"material": "unit", "thickness": 1e-3}
    sections = [section, section | {"on": {"box": [[0.113, 0.21], [0.337, 0.43]]}}]
    model = model_on(geometry, "plate", held={"near": [0.4567, 0.1234]}, sections=sections)
    mesh = mesh_of(model)
    assert mesh.points[select(mesh, model.spec.supports[0].on, "").nodes[0]] == pytest.approx([0.4567, 0.1234, 0])
    assert cell_areas(mesh)[select(mesh, model.spec.sections[1].on, "").cells].sum() == pytest.approx(0.224 * 0.22)


def test_cells_shrink_toward_a_re_entrant_corner():
    mesh = mesh_of(model_on(L_SHAPE, mesh={"size": 0.25}))
    areas = cell_areas(mesh)
    assert topology.cell_centres(mesh)[areas.argmin()] == pytest.approx([1, 1, 0], abs=0.01)
    assert (areas.max(), areas.min() < 1e-3 * areas.max()) == (pytest.approx(0.25**2), True)


@pytest.mark.parametrize(
    ("order", "cells", "expected"),
    [(1, "quad", {"quad": 15}), (1, "triangle", {"triangle": 30}), (2, "triangle", {"triangle6": 30})],
)
def test_divisions(order, cells, expected):
    settings = {"divisions": [5, 3], "order": order, "cells": cells}
    mesh = mesh_of(model_on(polygon((0, 0), (5, 1), (5, 4), (0, 5)), mesh=settings))
    assert {sort: len(nodes) for sort, nodes in mesh.cells.items()} == expected
    assert [len(mesh.edges[f"edge{k}"]) for k in (1, 2, 3, 4)] == [5, 3, 5, 3]


def test_a_hole_across_the_outline_is_a_notch():
    model = model_on(rectangle(holes=[{"name": "bite", "center": [1, 1], "radius": 0.4}]))
    assert area_of(model) == pytest.approx(1 - 0.04 * math.pi, rel=1e-4)
    assert "cut as a notch" in mesh_of(model).warnings[0]


@pytest.mark.parametrize("seed", range(8))
def test_random_outlines_are_meshed_whole(seed):
    random = np.random.default_rng(seed)
    count = random.integers(5, 12)
    corners = random.uniform(0.6, 1, count) * np.exp(
        1j * TURN * (np.arange(count) + random.uniform(0, 0.5, count)) / count
    )
    hole, patch = (
        {"name": name, "center": random.uniform(-0.1, 0.1, 2).tolist(), "radius": random.uniform(0.01, 0.15)}
        for name in "ab"
    )
    geometry = polygon(*corners.view(float).reshape(-1, 2).tolist(), holes=[hole], patches=[patch])
    model = model_on(geometry, "plate", held="edge1", mesh={"cells": ("quad", "triangle")[seed % 2]})
    assert_whole(mesh_of(model))
    area = (corners.conj() * np.roll(corners, -1)).imag.sum() / 2 - math.pi * hole["radius"] ** 2
    assert area_of(model) == pytest.approx(area, rel=1e-5)


@pytest.mark.parametrize(
    ("geometry", "settings", "reason"),
    [
        (polygon((0, 0), (1, 1), (1, 0), (0, 1)), {}, r"crosses or touches itself at \(0.5, 0.5\)"),
        (polygon((0, 0), (1, 0), (1, 0), (0, 1)), {}, r"point 2 and the next both lie at \(1, 0\)"),
        (polygon((0, 0), (1, 1), (2, 2)), {}, "encloses no area"),
        (rectangle(1, 1e-9), {}, "encloses no area"),
        (rectangle(1e20, 1e20), {}, "which no structure is"),
        (rectangle(holes=[PORT | {"center": [70, 30]}]), {}, "'port'.*lies outside"),
        (rectangle(holes=[PORT | {"radius": 100}]), {}, "covers the whole"),
        (rectangle(holes=[PORT, PORT | {"name": "b", "center": [0.6, 0.3]}]), {}, "overlap at"),
        (rectangle(holes=[PORT, PORT | {"name": "b", "radius": 0.01}]), {}, "'b' lies inside 'port'"),
        (rectangle(holes=[PORT | {"name": "left"}]), {}, "'left' is already in use"),
        (L_SHAPE, {"divisions": [4, 4]}, "four straight sides"),
        (rectangle(patches=[PAD]), {"divisions": [4, 4]}, "'pad' does not lie on the grid"),
    ],
)
def test_bad_geometry_gets_one_clear_message(geometry, settings, reason):
    with pytest.raises(InputError, match=reason):
        mesh_of(model_on(geometry, mesh=settings))


def test_a_mesh_is_made_again_only_if_it_would_differ():
    def key(top, **settings):
        return mesh_key(model_on(rectangle(), mesh=settings, solve={"interval": [0, top]}))

    assert key(5.0) == key(5.001) != key(7)
    assert key(5, size=0.1) == key(7, size=0.1) != key(7, size=0.2)
