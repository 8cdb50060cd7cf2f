import numpy as np
import pytest

from modescope.solvers.core.errors import InputError
from modescope.solvers.model.selectors import select
from support.geometry import mesh_of, model_on, rectangle

MESH = mesh_of(model_on(rectangle(4, 2), mesh={"divisions": [4, 2], "order": 1}))


def chosen(on):
    return select(MESH, model_on(rectangle(), held=on).spec.supports[0].on, "supports[1].on")


@pytest.mark.parametrize(
    ("on", "cells", "sides", "nodes"),
    [
        ("all", 8, 22, 15),
        ("boundary", 0, 12, 12),
        ("LEFT", 0, 2, 3),
        (["left", "bottom"], 0, 6, 7),
        ({"box": [[2, 2], [0, 0]]}, 4, 12, 9),
        ({"box": [[4, 0], [4, 2]]}, 0, 2, 3),
        ({"edge": [1.4, 1.9]}, 0, 4, 5),
        ([{"near": [0.1, 0]}, {"near": [0.9, 0]}], 0, 0, 2),
        ({"nodes": [1, 2]}, 0, 1, 2),
    ],
)
def test_what_each_form_selects(on, cells, sides, nodes):
    found = chosen(on)
    assert (len(found.cells), len(found.sides), len(found.nodes)) == (cells, sides, nodes)


def test_near_takes_the_nearest_node():
    assert np.array_equal(MESH.points[chosen({"near": [2.6, 1.2]}).nodes], [[3, 1, 0]])


@pytest.mark.parametrize(
    ("on", "reason"),
    [
        ("lefft", "Did you mean 'left'"),
        ({"box": [[9, 9], [10, 10]]}, "the mesh spans"),
        ({"nodes": [99]}, "no node 99"),
    ],
)
def test_an_empty_selection_lists_the_names(on, reason):
    with pytest.raises(InputError, match=rf"supports\[1\].on: .*{reason}.*all, boundary, bottom, right, top, left"):
        chosen(on)
