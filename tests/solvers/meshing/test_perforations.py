"""Plates with many small holes."""

import math

import numpy as np
import pytest

from modescope import solvers
from support.geometry import area_of, length_of, mesh_of, model_on, rectangle

RADIUS = 0.02
HOLES = [
    {"name": f"h{i}{j}", "center": [0.1 + 0.2 * i, 0.1 + 0.2 * j], "radius": RADIUS} for i in range(5) for j in range(4)
]
SIDES = ["left", "right", "top", "bottom"]


def perforated(held=SIDES, patches=(), **tables):
    return model_on(rectangle(1.0, 0.8, holes=HOLES, patches=list(patches)), "plate", held=held, **tables)


def test_one_ring_round_each_hole_gives_the_modes_of_a_full_mesh():
    coarse, full = (solvers.solve(perforated(mesh=mesh), lowest=4) for mesh in ({}, {"size": 0.05}))
    assert coarse.frequencies_hz == pytest.approx(full.frequencies_hz, rel=3e-3)
    assert coarse.mesh.cell_count < full.mesh.cell_count / 2
    assert coarse.mass == pytest.approx(0.8 - 20 * math.pi * RADIUS**2, rel=1e-3)


def test_rings_keep_their_names_and_patches_and_a_held_hole_is_meshed_in_full():
    patch = {"name": "pad", "points": [[0.2, 0.2], [0.4, 0.2], [0.4, 0.4], [0.2, 0.4]]}
    sections = [{"material": "unit", "thickness": 1e-3}, {"on": "pad", "material": "unit", "thickness": 2e-3}]
    model = perforated("h00", [patch], sections=sections)
    mesh = mesh_of(model)
    assert len(mesh.edges["h00"]) >= 16 > len(mesh.edges["h11"])
    assert length_of(mesh, "h11") == pytest.approx(2 * math.pi * RADIUS, rel=0.11)
    assert np.linalg.norm(mesh.points[mesh.edges["h11"], :2] - 0.3, axis=2) == pytest.approx(RADIUS)
    assert area_of(model) == pytest.approx(0.84 - 21 * math.pi * RADIUS**2, rel=5e-4)
