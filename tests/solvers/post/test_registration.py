from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from modescope.solvers import InputError
from modescope.solvers.analysis.fit import fit_model
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.post.correlation import correlate
from modescope.solvers.post.registration import Landmark, registered, registered_by
from modescope.solvers.results.shapes import ShapeSet
from support.elements import held, steel
from support.structures import rectangle, solved

Y_UP = Rotation.from_euler("xz", [90, 90], degrees=True).as_matrix()
ASKEW = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()


@pytest.fixture(scope="module")
def study():
    """Clamped along two neighbouring edges, so that no other way round has its modes."""
    tables = {"kind": "plate", "geometry": rectangle(0.6, 0.4), "mesh": {"divisions": [6, 4]}, "sections": steel(2e-3)}
    return solved({"lowest": 5}, supports=held("clamped", ["left", "bottom"]), **tables)


def measured(study, axes, origin, metres, stated=None):
    """A grid of sensors, with its true places. A point p of the test lies at metres * p @ axes + origin."""
    places = np.array([(x, y, 0) for x in (0.1, 0.2, 0.3, 0.4, 0.5) for y in (0.05, 0.2, 0.35)])
    nodes = np.linalg.norm(study.mesh.points - places[:, None], axis=2).argmin(axis=1)
    shapes = np.array([study.shape(mode.index)[nodes, :3] for mode in study.modes]) @ axes.T
    roots = np.array([mode.s for mode in study.modes])
    return ShapeSet("t.uff", (places - origin) @ axes.T / metres, np.arange(1, 16), shapes, roots, stated), places


@pytest.mark.parametrize(
    ("axes", "origin", "metres", "stated"),
    [
        (np.eye(3), [0, 0, 0], 1e-3, 1.0),
        (np.diag([-1.0, -1, 1]), [0.6, 0.4, 0], 1.0, 1.0),
        (np.round(Y_UP), [0.3, 0.2, 0], 0.0254, None),
        (ASKEW, [2, -1, 5], 1e-3, 1e-3),
    ],
    ids=["wrong unit", "turned about", "y up in inches", "askew"],
)
def test_a_test_in_other_axes_and_units_is_put_in_its_place_and_says_so(study, axes, origin, metres, stated):
    shapes, places = measured(study, axes, origin, metres, stated)
    landmarks = [Landmark(row + 1, places[row]) for row in (0, 2, 12)]
    for aligned in (registered(study, shapes), registered_by(study, shapes, landmarks)):
        found = correlate(study, aligned)
        np.testing.assert_allclose(aligned.points, places, atol=1e-9)
        assert [(pair.own, pair.mac) for pair in found.pairs] == [(row, pytest.approx(1)) for row in range(5)]
        assert ["aligned" in note for note in found.warnings] == [True]


def test_a_test_in_the_models_axes_or_of_something_else_is_left_as_it_is(study):
    shapes, _ = measured(study, np.eye(3), [0, 0, 0], 1.0)
    noise = replace(shapes, shapes=np.random.default_rng(0).standard_normal(shapes.shapes.shape))
    assert registered(study, shapes) is shapes
    assert registered(study, noise) is noise


@pytest.mark.parametrize(("rows", "fault"), [((0, 1, 2), "on one line"), ((0, 12, 2), "not as far apart")])
def test_three_points_that_cannot_be_right_are_refused(study, rows, fault):
    shapes, places = measured(study, ASKEW, [0, 0, 0], 1.0)
    with pytest.raises(InputError, match=fault):
        registered_by(study, shapes, [Landmark(row + 1, places[at]) for row, at in zip(rows, (0, 2, 12), strict=True)])


def test_a_fit_aligns_the_test_too(study):
    shapes, _ = measured(study, np.round(Y_UP), [0.3, 0.2, 0], 1e-3)
    found = fit_model(study.model, replace(shapes, roots=1.1 * shapes.roots), ["thickness"], Monitor())
    assert found.values["thickness"] == pytest.approx(2.2e-3, rel=1e-3)
    assert any("aligned: lengths in mm" in note for note in found.warnings)
