import pytest

from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.io.model_file import parse_model
from modescope.solvers.model.files import PackedFiles

RING = 'kind = "plate"\ngeometry = { shape = "annulus", inner = 0.3, outer = 1 }\nmesh = { size = 0.25, order = 1 }'
SQUARE = 'kind = "plate"\ngeometry = { shape = "rectangle", size = [1, 1] }\nmesh = { divisions = [2, 2] }'


@pytest.mark.parametrize(
    ("shape", "point", "is_off"),
    [
        (SQUARE, [0.13, 0.61], False),
        (SQUARE, [1, 0.4], False),
        (SQUARE, [1.02, 0.5], True),
        (SQUARE, [0.5, 0.5, 0.1], True),
        (RING, [0.6, 0.8], False),
        (RING, [0.1, 0], True),
    ],
)
def test_a_point_off_the_structure_is_reported(shape, point, is_off):
    text = f"""{shape}
sections = [{{ material = "steel", thickness = 0.01 }}]
masses = [{{ on = {{ near = {point} }}, mass = 1 }}]"""
    warnings = Workspace().prepare(parse_model(text, "a.toml", PackedFiles({})), Monitor()).warnings
    assert [each[:13] for each in warnings if "off the structure" in each] == ["masses[1].on:"] * is_off
