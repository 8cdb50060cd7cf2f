import numpy as np
import pytest
import pyuff

from modescope.solvers import InputError, solve
from modescope.solvers.io.uff import read_uff, write_uff
from modescope.solvers.post.correlation import correlate, shapes_of
from support.models import DAMPED_PLATE, PLATE, PLATE_HZ, written


def exported(folder, text):
    study, path = solve(written(folder, text.replace("[8, 8]", "[4, 4]"))), folder / "lid.uff"
    shapes = np.array([study.shape(mode.index) for mode in study.modes])
    write_uff(path, study.mesh, shapes, np.array([mode.s for mode in study.modes]), 1.0, 1.0)
    return study, path


@pytest.mark.parametrize("text", [PLATE, DAMPED_PLATE], ids=["real", "complex"])
def test_out_and_back_gives_a_mac_of_one(tmp_path, text):
    study, path = exported(tmp_path, text)
    shapes = read_uff(path)
    found = correlate(study, shapes)
    assert np.diag(found.mac) == pytest.approx(1, abs=1e-9)
    assert [(pair.own, pair.other) for pair in found.pairs] == [(row, row) for row in range(6)]
    assert shapes.roots == pytest.approx([mode.s for mode in study.modes], rel=1e-5)


def test_sensors_between_nodes_pair_with_the_right_modes(tmp_path):
    """A test in millimetres, written by pyuff, in which the repeated pair comes out along the diagonals."""
    x, y = np.random.default_rng(0).uniform(0.1, 0.9, (2, 30))
    waves = [np.sin(m * np.pi * x) * np.sin(n * np.pi * y) for m, n in [(1, 1), (1, 2), (2, 1), (2, 2)]]
    labels, zeros = np.arange(101, 131), np.zeros(30)
    units = {"type": 164, "units_code": 5, "length": 1000.0, "force": 1000.0, "temp": 1.0, "temp_offset": 273.15}
    points = {"type": 15, "node_nums": labels, "x": 1000 * x, "y": 1000 * y, "z": zeros}
    common = {"type": 55, "analysis_type": 2, "data_ch": 2, "spec_data_type": 12, "load_case": 1, "node_nums": labels}
    modes = [
        common | {"mode_n": row + 1, "freq": 1.02 * PLATE_HZ[row], "r1": zeros, "r2": zeros, "r3": shape}
        for row, shape in enumerate([waves[0], waves[1] + waves[2], waves[1] - waves[2], waves[3]])
    ]
    pyuff.UFF(str(tmp_path / "test.uff")).write_sets([units, points, *modes], mode="add")
    found = correlate(solve(written(tmp_path)), read_uff(tmp_path / "test.uff"))
    assert ([pair.own for pair in found.pairs], found.warnings) == ([0, 1, 2, 3], ())
    assert min(pair.mac for pair in found.pairs) > 0.95
    assert [pair.difference for pair in found.pairs] == pytest.approx([-0.0196] * 4, abs=2e-3)


def test_two_studies_on_different_meshes_pair_up(tmp_path):
    fine, (coarse, _) = solve(written(tmp_path)), exported(tmp_path, PLATE)
    assert [pair.mac for pair in correlate(fine, shapes_of(coarse)).pairs] == pytest.approx([1] * 6, abs=5e-3)


SAMPLES = [("2411_and_2414", 10, 441), ("uff55_translation_rotation", 1, 43)]


@pytest.mark.parametrize(("name", "modes", "points"), SAMPLES)
def test_the_samples_load(samples, name, modes, points):
    shapes = read_uff(samples / "uff" / f"{name}.uff")
    assert shapes.shapes.shape == (modes, points, 3)
    assert np.isfinite(shapes.shapes).all()


def test_a_damaged_file_gives_shapes_or_a_message(tmp_path):
    _, path = exported(tmp_path, PLATE)
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for start, length in zip(rng.integers(len(whole), size=60), rng.geometric(0.02, 60), strict=True):
        path.write_bytes(whole[:start] + b"x" * (length % 2) + whole[start + length :])
        try:
            assert read_uff(path).shapes.shape[2] == 3
        except InputError as error:
            refused += "lid.uff" in str(error)
    assert refused > 20


def test_hysteretic_damping_is_a_loss_factor(tmp_path):
    path, labels, ones = tmp_path / "test.uff", np.arange(1, 4), np.ones(3)
    mode = {"type": 55, "analysis_type": 2, "data_ch": 2, "spec_data_type": 8, "load_case": 1, "node_nums": labels}
    mode |= {"mode_n": 1, "freq": 50.0, "modal_damp_his": 0.04, "r1": 0 * ones, "r2": 0 * ones, "r3": ones}
    pyuff.UFF(str(path)).write_sets([mode], mode="add")
    assert read_uff(path).roots == pytest.approx([2 * np.pi * 50 * (1j - 0.02)])
