"""Ribs, loads, fluid and damping together, held to what scaling and superposition demand."""

import numpy as np
import pytest

from modescope.solvers import InputError, open_study, save_study
from modescope.solvers.analysis.mesh_check import check_mesh
from modescope.solvers.eigen.monitor import Monitor
from support.elements import held, steel
from support.models import command, written
from support.structures import rectangle, solved

STEEL = {"young": 200e9, "poisson": 0.3, "density": 8000, "expansion": 1.2e-5}
PROFILE = {"shape": "L", "width": 0.01, "height": 0.02, "web": 0.002, "flange": 0.002}
RIBBED = {
    "kind": "plate",
    "geometry": rectangle(0.4, 0.3),
    "mesh": {"size": 0.1},
    "sections": steel(2e-3),
    "beams": [{"on": "top", "material": "steel", "profile": PROFILE, "side": "below"}],
    "supports": held("clamped", ["left", "right"]),
}
BLOCK = {
    "kind": "solid",
    "geometry": {"shape": "box", "size": [0.3, 0.06, 0.02]},
    "mesh": {"divisions": [4, 1, 1]},
    "sections": [{"material": "steel"}],
    "supports": held("clamped", ["left", "right"]),
}


def in_service(structure, scale=1.0, damping=None):
    """With every density `scale` times as large."""
    material = STEEL | {"density": 8000 * scale} | ({"damping": damping} if damping else {})
    tables = {"loads": [{"type": "temperature", "change": -3}], "fluid": {"density": 1000 * scale}}
    return solved({"lowest": 3}, **structure, materials={"steel": material}, **tables)


@pytest.mark.parametrize(
    ("structure", "finer"), [(RIBBED, {"size": 0.03}), (BLOCK, {"divisions": [12, 3, 2]})], ids=["ribbed", "solid"]
)
def test_cooled_wet_and_damped(structure, finer, tmp_path):
    plain, damped = in_service(structure), in_service(structure, damping={"model": "loss-factor", "eta": 0.002})
    assert plain.status == damped.status == "complete"
    assert in_service(structure, scale=4).frequencies_hz == pytest.approx(plain.frequencies_hz / 2, rel=1e-6)
    assert damped.frequencies_hz == pytest.approx(plain.frequencies_hz, rel=1e-5)
    # Tension stores energy without losing any, so it dilutes the damping as the square of the frequency.
    shares = [(mode.unloaded_frequency_hz / mode.frequency_hz) ** 2 for mode in plain.modes]
    assert [mode.damping_ratio for mode in damped.modes] == pytest.approx(1e-3 * np.array(shares), rel=0.02)
    assert all(mode.unloaded_frequency_hz < mode.frequency_hz < mode.dry_frequency_hz for mode in plain.modes)
    checked = check_mesh(plain, Monitor())
    error = plain.frequencies_hz[0] / in_service(structure | {"mesh": finer}).frequencies_hz[0] - 1
    assert error < checked.modes[0].mesh_error < 5 * error
    save_study(checked, tmp_path / "a.modes")
    assert open_study(tmp_path / "a.modes").summary() == checked.summary()


def test_spin_in_a_fluid_is_refused_by_name():
    spin = {"type": "spin", "speed": 40, "axis": [0, 0, 1]}
    with pytest.raises(InputError, match=r"spin.*not in a fluid"):
        solved(**RIBBED, loads=[spin], fluid={"name": "water"})


def test_buckle_on_the_command_line(tmp_path, capsys):
    panel = """
        kind = "plate"
        geometry = { shape = "rectangle", size = [0.4, 0.3] }
        mesh.divisions = [16, 12]
        materials.steel = { young = 200e9, poisson = 0.3, density = 8000, expansion = 1.2e-5 }
        sections = [{ material = "steel", thickness = "1 mm" }]
        supports = [{ on = "boundary", type = "clamped" }]
        loads = [{ type = "temperature", change = 1 }]
    """
    found = command(capsys, "buckle", written(tmp_path, panel), "--lowest", 1, "--json").json
    assert (found["load_factors"], found["status"]) == ([pytest.approx(2.5251, rel=1e-3)], "complete")
