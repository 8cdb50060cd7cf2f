import numpy as np
import pytest

from modescope import solvers
from modescope.solvers.core.errors import InputError
from modescope.solvers.io.frequencies import read_frequencies
from modescope.solvers.io.uff import write_uff
from modescope.solvers.mesh.mesh import Mesh
from support.geometry import dxf_bytes
from support.models import command

WAVES = np.array([(1, 1), (2, 1), (1, 2), (3, 1), (2, 2)])
SQUARED = ((np.pi * WAVES / (0.6, 0.4)) ** 2).sum(axis=1)


def navier(thickness, tension=0.0):
    bending = 200e9 * thickness**3 / (12 * (1 - 0.3**2))
    return np.sqrt((bending * SQUARED**2 + tension * SQUARED) / (8000 * thickness)) / (2 * np.pi)


def plate(section=None, **support):
    return solvers.build_model(
        {
            "kind": "plate",
            "geometry": {"shape": "rectangle", "size": [0.6, 0.4]},
            "materials": {"m": {"young": 200e9, "poisson": 0.3, "density": 8000}},
            "sections": [{"material": "m", "thickness": "1 mm"} | (section or {})],
            "supports": [{"on": "boundary", "type": "simply-supported"} | support],
        }
    )


def test_thickness_and_prestress_come_back_from_the_navier_series():
    model = plate({"prestress": [1000, 1000, 0]})
    bending, waves = navier(0.0013) ** 2, (np.pi * WAVES / (0.6, 0.4)) ** 2
    measured = np.sqrt(bending + waves @ (6000, 1000) / (8000 * 0.0013) / (2 * np.pi) ** 2)
    found = solvers.fit(model, np.sort(measured), ["thickness", "prestress[1]"])
    assert found.values == pytest.approx({"thickness": 0.0013, "prestress[1]": 6000}, rel=5e-3)
    assert (found.converged, found.warnings) == (True, ())
    assert np.abs(found.errors).max() < 1e-3


def test_a_support_is_found_from_a_guess_ten_times_off():
    measured = solvers.solve(plate({"thickness": 0.0012}, rotational_stiffness=500), lowest=5).frequencies_hz
    found = solvers.fit(plate(rotational_stiffness=5000), measured, ["thickness", "rotational_stiffness"])
    assert list(found.values.values()) == pytest.approx([0.0012, 500], rel=5e-3)
    assert found.uncertainty["thickness"] < found.uncertainty["rotational_stiffness"] < 0.1


def test_thickness_and_modulus_cannot_be_told_apart():
    found = solvers.fit(plate(), navier(0.0011), ["thickness", "young"])
    assert found.values["thickness"] ** 2 * found.values["young"] == pytest.approx(0.0011**2 * 200e9, rel=3e-3)
    assert list(found.uncertainty.values()) == [None, None]
    assert "thickness and young cannot be told apart" in found.warnings[0]


def test_a_list_with_a_mode_missing_is_a_poor_fit():
    assert "leaves out no mode" in solvers.fit(plate(), navier(0.001)[[0, 2, 3]], "thickness").warnings[-1]


def test_shapes_pair_the_modes_when_some_were_not_measured(tmp_path):
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(0.07, 0.53, 6), np.linspace(0.06, 0.34, 4)))
    shapes = np.zeros((2, 24, 6))
    shapes[..., 2] = [np.sin(m * np.pi * x / 0.6) * np.sin(n * np.pi * y / 0.4) for m, n in WAVES[[2, 4]]]
    sensors = Mesh(np.column_stack([x, y, 0 * x]), {"triangle": np.array([[0, 1, 6]])})
    write_uff(tmp_path / "test.uff", sensors, shapes, 2j * np.pi * navier(0.0015)[[2, 4]], 1, 1)
    found = solvers.fit(plate(), tmp_path / "test.uff", "thickness")
    assert found.values["thickness"] == pytest.approx(0.0015, rel=2e-3)
    assert found.modes.tolist() == [3, 5]


def test_the_command_fits_a_free_drawing_and_saves_it_elsewhere(capsys, tmp_path):
    (tmp_path / "disc.dxf").write_bytes(dxf_bytes(lambda space: space.add_circle((0, 0), 100), 4))
    (tmp_path / "disc.toml").write_text(
        'kind = "plate"\ngeometry.file = "disc.dxf"\nsections = [{ material = "m", thickness = "1 mm" }]\n'
        "materials.m = { young = 200e9, poisson = 0.3, density = 8000 }\n"
    )
    # A free disc's frequency parameters at a Poisson's ratio of 0.3, for 0.5 mm.
    hertz = np.array([5.358, 5.358, 9.003]) * 0.0005 * 5000 / np.sqrt(10.92) / (2 * np.pi * 0.01)
    (tmp_path / "tap.csv").write_text("Hz\n" + "\n".join(map(str, hertz)))
    (tmp_path / "out").mkdir()
    files = [str(tmp_path / name) for name in ("disc.toml", "tap.csv", "out/new.toml")]
    ran = command(capsys, "fit", files[0], "--measured", files[1], "--vary", "thickness", "-o", files[2], "--json")
    assert (ran.code, ran.json["modes"]) == (0, [4, 5, 6])
    assert ran.json["values"] == pytest.approx({"thickness": 0.0005}, rel=3e-3)
    assert solvers.solve(files[2], lowest=6).frequencies_hz[3:] == pytest.approx(hertz, rel=3e-3)


@pytest.mark.parametrize(
    "text",
    [
        "49.5\n123\n",
        "49.5,0.01\n123,0.02\n",
        "Tap test 3\n\nMode;Frequenz (Hz)\n1;49,5\n2;123\n",
        "f (Hz)\n49,5\n123\n",
        "# f [kHz]\n0.0495\n0.123\n",
        "49.5 Hz\r\n123 Hz\r\n",
    ],
)
def test_frequencies_are_read_as_people_write_them(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert read_frequencies(tmp_path / "a.csv") == pytest.approx([49.5, 123])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("49,5\n123,1\n", "one number or two"),
        ("1,49.5\n2,123.1\n", "numbers the rows"),
        ("Hz\nabout 49\n123\n", "line 2"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, text, reason):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=reason):
        read_frequencies(tmp_path / "a.csv")
