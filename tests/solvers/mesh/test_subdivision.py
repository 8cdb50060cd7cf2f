import numpy as np
import pytest

from modescope.solvers.mesh import topology
from modescope.solvers.mesh.subdivision import cut_around, halved
from modescope.solvers.meshing.coincident_nodes import duplicate_nodes, hanging_nodes
from support.geometry import (
    eigenvalues,
    halves,
    length_of,
    mesh_of,
    model_on,
    model_on_file,
    msh_text,
    rectangle,
    square_grid,
)

PAD = {"name": "pad", "points": [[0, 0], [0.5, 0], [0.5, 0.5], [0, 0.5]]}


def test_a_subdivided_file_is_the_finer_mesh_with_its_supports(tmp_path):
    def model(count, refinement):
        points, quads = square_grid(count)
        held = [(15, 1, [node]) for node in np.flatnonzero(points[:, 0] == 0)]
        text = msh_text(points, [(2, 0, cell) for cell in halves(quads)] + held, [(0, 1, "root")])
        return model_on_file(tmp_path, f"{count}.msh", text, held="root", mesh={"refinement": refinement})

    assert eigenvalues(model(3, 4)) == pytest.approx(eigenvalues(model(12, 1)), rel=1e-9)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", ["quad", "triangle"])
def test_any_cuts_leave_the_mesh_conforming_with_its_groups(order, cells):
    mesh = mesh_of(model_on(rectangle(patches=[PAD]), mesh={"divisions": [4, 4], "order": order, "cells": cells}))
    random = np.random.default_rng(order)
    for _ in range(3):
        mesh = cut_around(mesh, random.choice(np.unique(topology.sides(mesh).corners), 9), 0.4)
    mesh = halved(mesh)
    areas = topology.area_vectors(mesh)[:, 2]
    assert areas.min() > 0
    assert (areas.sum(), areas[mesh.regions["pad"]].sum(), length_of(mesh, "top")) == pytest.approx((1, 0.25, 1))
    assert len(duplicate_nodes(mesh)) == len(hanging_nodes(mesh)) == 0
