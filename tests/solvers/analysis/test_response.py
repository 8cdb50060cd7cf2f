"""The response against published values, Navier's series, direct solves and CalculiX."""

import re
import shutil
import subprocess
import tomllib

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import splu

from modescope.solvers import InputError, build_model, load_model, respond, solve
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.analysis.response.curve import compute_curve
from modescope.solvers.analysis.response.shock import half_sine_spectrum
from modescope.solvers.analysis.unit_conversion import converted_text
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import SplitForm
from support.decks import STEEL, Block, saved
from support.models import DAMPED_PLATE, PLATE, membrane, written
from support.shaker import PSD, SHAKER, G, navier, plane_von_mises
from support.structures import NAFEMS_STEEL, rectangle

NAMES = ("displacement", "acceleration", "von_mises")


def shaker(**changes):
    return build_model({key: value for key, value in (tomllib.loads(SHAKER) | changes).items() if value is not None})


def coarse(**changes):
    return shaker(**{"mesh": {"divisions": [6, 4]}} | changes)


def test_the_shaker_test_on_an_automatic_mesh():
    found = respond(shaker(mesh=None))
    for own in (found.peak, found["probes"][0]):
        assert [own[name] for name in NAMES] == pytest.approx([0.3299e-3, 30.99 * G, 4.955e6], rel=2e-3)
    assert (found.warnings, found.peak["mesh_dependent"]) == ((), False)
    first = found.modes[0]
    assert first.effective_mass == pytest.approx(64 / np.pi**4, rel=1e-3)
    assert sum(mode.stress_share for mode in found.modes) == pytest.approx(1, abs=0.01)
    assert 0.85 < found.effective_mass < 0.9
    assert np.trapezoid(found.curves["von_mises"][0], found.hertz) == pytest.approx(4.955e6**2, rel=0.02)


def test_nafems_13h():
    tables = {"kind": "plate", "geometry": rectangle(10, 10), "materials": NAFEMS_STEEL}
    tables["sections"] = [{"material": "steel", "thickness": 0.05}]
    tables["supports"] = [{"on": "boundary", "type": "simply-supported"}]
    peak = respond(build_model(tables), type="harmonic", pressure=100, frequencies=[0, 4.16], damping="2%").peak
    assert [peak["displacement"], peak["frequency_hz"]] == pytest.approx([45.44e-3, 2.376], rel=1e-3)
    assert peak["von_mises"] == pytest.approx(32.03e6, rel=5e-3)


def test_close_modes_keep_their_cross_terms():
    """Damped so heavily that the modes overlap, at a point between the nodes."""
    x, y, ratio, hertz = 0.071, 0.043, 0.3, np.geomspace(300, 1200, 2000)
    probes, psd = [{"near": [x, y]}], [[300, 0.1], [1200, 0.1]]
    found = respond(shaker(mesh={"divisions": [18, 12]}), psd=psd, damping=ratio, probes=probes).probes[0]
    (omegas, deflection, stresses), w = navier(x, y), 2 * np.pi * hertz[:, None]
    modal = -G * np.sqrt(0.1) / (omegas**2 - w**2 + 2j * ratio * omegas * w)
    moves, own = modal @ deflection, modal @ stresses.T
    squares = np.trapezoid(np.abs([moves, G * np.sqrt(0.1) - w[:, 0] ** 2 * moves]) ** 2, hertz)
    stress = plane_von_mises(np.trapezoid((own[:, :, None] * own[:, None].conj()).real, hertz, axis=0))
    assert [found[name] for name in NAMES[:2]] == pytest.approx(np.sqrt(squares), rel=5e-3)
    assert found["von_mises"] == pytest.approx(stress, rel=0.02)
    assert np.sqrt(np.trapezoid(np.abs(modal) ** 2 @ deflection**2, hertz)) > 1.03 * found["displacement"]


@pytest.mark.parametrize("ratio", [1e-6, 1e-3])
def test_a_sharp_peak_is_resolved(ratio):
    model, omega = shaker(), navier(0.15, 0.1)[0][0]
    swept = respond(model, type="harmonic", acceleration="1 g", frequencies=[20, 200], damping=ratio)
    assert swept.peak["displacement"] == pytest.approx(16 / np.pi**2 * G / (2 * ratio * omega**2), rel=2e-3)
    assert swept.curves["displacement"].max() == pytest.approx(swept.peak["displacement"])
    miles = 16 / np.pi**2 * G / omega**2 * np.sqrt(omega / 4 / (2 * ratio) * 0.04)
    assert respond(model, damping=ratio).peak["displacement"] == pytest.approx(miles, rel=3e-3)


def test_a_band_below_the_first_mode_is_static():
    found = respond(shaker(), type="harmonic", acceleration="10 g", frequencies=[0, 1])
    omegas, deflection, _ = navier(0.15, 0.1)
    assert not found.modes
    assert found.peak["displacement"] == pytest.approx(10 * G * (deflection / omegas**2).sum(), rel=1e-3)
    assert found.peak["acceleration"] == pytest.approx(10 * G, rel=1e-3)


def test_a_force_between_nodes_acts_where_it_is_put():
    place = {"near": [0.111, 0.067]}
    found = respond(
        shaker(), type="harmonic", force=[0, 0, 1], on=place, frequencies=[0, 1], probes=[{"near": [0.2, 0.1]}]
    )
    m, n = np.pi * (np.indices((60, 60)) + 1)
    shapes = np.prod([np.sin(m * x / 0.3) * np.sin(n * y / 0.2) for x, y in ((0.111, 0.067), (0.2, 0.1))], axis=0)
    exact = (4 / 0.06 * shapes / (70e9 * 1.5e-3**3 / (12 * (1 - 0.33**2)) * (m**2 / 0.09 + n**2 / 0.04) ** 2)).sum()
    assert found.probes[0]["displacement"] == pytest.approx(exact, rel=2e-3)
    assert found.peak["mesh_dependent"]
    assert "a force on a single point" in found.warnings[0]


POLYMER = {"poisson": 0.49, "density": 1000}
POLYMER["damping"] = {"model": "fractional", "relaxed": 0.4e6, "instantaneous": 1.5e9, "time": 1e-7, "exponent": 0.65}
SKIN, CORE = {"material": "alloy", "thickness": 1.5e-3}, {"material": "polymer", "thickness": 1.3e-4, "core": True}
ALLOY = {"young": 70e9, "poisson": 0.33, "density": 2700, "expansion": 23e-6}
LOSSY = {"alloy": ALLOY | {"damping": {"model": "loss-factor", "eta": 0.01}}}
CLAMPED = [{"on": "left", "type": "clamped"}]
PATCH = {"on": {"box": [[0.05, 0.05], [0.2, 0.15]]}, "layers": [SKIN, CORE, SKIN | {"thickness": 3e-4}]}
RIB = {
    "on": "top",
    "material": "alloy",
    "profile": {"shape": "rectangle", "width": 2e-3, "height": 0.01},
    "side": "above",
}
STRUCTURES = {
    "constrained layer": {"materials": {"alloy": ALLOY, "polymer": POLYMER}, "sections": [SKIN, PATCH]},
    "absorber": {"absorbers": [{"on": {"near": [0.125, 0.075]}, "mass": 0.01, "stiffness": 6500, "damping": 2}]},
    "stiff dashpot": {"dashpots": [{"on": {"near": [0.1, 0.05]}, "damping": 3000}], "materials": LOSSY},
    "heated and wet": {"materials": LOSSY, "loads": [{"type": "temperature", "change": 1}], "fluid": {"name": "air"}},
    "ribbed": {"materials": LOSSY, "beams": [RIB], "supports": CLAMPED},
    "airflow": {"materials": LOSSY, "sections": [SKIN | {"airflow": [1e5, 0]}]},
    "coriolis": {
        "materials": LOSSY,
        "supports": CLAMPED,
        "loads": [{"type": "spin", "speed": 300, "axis": [0, 1, 1], "center": [-0.1, 0.1, 0]}],
    },
    "free": {"materials": LOSSY, "supports": None},
    "solid": {
        "kind": "solid",
        "geometry": {"shape": "box", "size": [0.3, 0.2, 0.02]},
        "mesh": {"divisions": [6, 4, 1]},
        "materials": LOSSY,
        "sections": [{"material": "alloy"}],
        "supports": CLAMPED,
    },
}


def direct(problem, hertz, force):
    omega = 2 * np.pi * hertz
    weights = problem.coefficients(1j * omega if isinstance(problem, SplitForm) else omega**2)
    return splu(
        sum(w * matrix for w, matrix in zip(weights, problem.matrices, strict=True)).astype(complex).tocsc()
    ).solve(force + 0j)


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_harmonic_response_is_that_of_a_direct_solve(name):
    model, place = coarse(**STRUCTURES[name]), [0.2, 0.1, 0.0]
    shaken = name not in ("free", "coriolis")
    drive = {"base": "z", "acceleration": 1} if shaken else {"force": [0, 0, 1], "on": {"near": place}}
    found = respond(model, type="harmonic", frequencies=[10, 700], damping=0, probes=[{"near": place}], **drive)
    system = Workspace().prepare(model, Monitor(), found.mesh).system
    node = np.linalg.norm(found.mesh.points - place, axis=1).argmin()
    force = -system.rigid_inertia[:, 2] if shaken else system.expansion[[6 * node + 2]].toarray()[0]
    curve = found.curves["displacement"][0]
    tops = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] > curve[2:])) + 1
    assert len(tops)
    for row in [*tops[:5], *np.linspace(0, len(curve) - 1, 5).astype(int)]:
        exact = (system.expansion @ direct(system.problem, found.hertz[row], force)).reshape(-1, 6)[:, :3]
        assert np.abs(found.shape(found.hertz[row])[:, :3] - exact).max() < 5e-4 * np.abs(exact).max()
        cycle = (exact[node] * np.exp(1j * np.arange(0, np.pi, 0.01))[:, None]).real
        assert curve[row] == pytest.approx(np.linalg.norm(cycle, axis=1).max(), rel=1e-3)


def test_damping_goes_only_to_modes_that_have_none():
    absorber = {"on": {"near": [0.15, 0.1]}, "mass": 0.006, "stiffness": 3500, "damping": 1.5}
    found = respond(coarse(absorbers=[absorber]), psd=[[20, 0.01], [300, 0.01]])
    assert [mode.damping_assumed for mode in found.modes] == [False, False, True]
    assert found.modes[2].damping_ratio == pytest.approx(0.02)
    lossy = coarse(materials=LOSSY)
    assert respond(lossy, damping=0.01).peak == respond(lossy, damping=0).peak
    drive = {"type": "harmonic", "frequencies": [20, 300], "damping": 0, "force": [0, 0, 1]}
    for x, words in ((0.1, "has no bound"), (0.15, "does not drive it here")):
        warnings = respond(coarse(absorbers=[absorber]), on={"near": [x, 0.1]}, **drive).warnings
        assert re.match(rf"No damping reaches the mode at 25\d\.\d+ Hz\. .*{words}", warnings[0])


@pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")
def test_random_response_is_the_integral_of_calculix_curves(tmp_path):
    block = Block(divisions=(10, 2, 2), size=(300.0, 30.0, 10.0))
    tip, middle = (next(n for n, at in block.points.items() if np.allclose(at, [x, 15, 10])) for x in (300, 120))
    deck = block.abaqus("C3D20R") + STEEL + f"*BOUNDARY\nLEFT, 1, 3\n*NSET, NSET=OUT\n{tip}, {middle}\n"
    deck += "*STEP\n*FREQUENCY, STORAGE=YES\n14\n*END STEP\n"
    steady = "*STEP\n*STEADY STATE DYNAMICS\n20., 2000., 40, 3.\n*MODAL DAMPING\n1, 14, 0.03\n"
    steady += f"*DLOAD\nBODY, GRAV, {1e3 * G}, 0., 0., -1.\n*NODE FILE, NSET=OUT\nU\n*EL FILE\nS\n*END STEP\n"
    (tmp_path / "job.inp").write_text(deck + steady)
    subprocess.run(["ccx", "-i", "job"], cwd=tmp_path, capture_output=True, check=True, timeout=300)
    curves = {}
    for hertz, name, body in re.findall(
        r"(?s)100CL +\d+ +(\S+).*?-4  (\w+)(.*?)\n -3", (tmp_path / "job.frd").read_text()
    ):
        rows = {int(line[3:13]): re.findall(".{12}", line[13:]) for line in body.splitlines() if line.startswith(" -1")}
        if name[:4] in ("DISP", "STRE") and tip in rows:
            own = np.array(rows[tip if name[0] == "D" else middle], dtype=float)
            curves.setdefault(name[0], {}).setdefault(float(hertz), []).append(own * (1j if name[-1] == "I" else 1))
    hertz = np.array(sorted(curves["D"]))
    moves, stresses = (np.array([sum(curves[key][each][-2:]) for each in hertz]) for key in "DS")
    levels = np.exp(np.interp(np.log(hertz), *np.log(PSD).T))
    absolute = [0, 0, 1e3 * G] - (2 * np.pi * hertz[:, None]) ** 2 * moves
    mises = (np.abs(stresses[:, :3] - stresses[:, [1, 2, 0]]) ** 2).sum(1) / 2 + 3 * (np.abs(stresses[:, 3:]) ** 2).sum(
        1
    )
    squares = [(np.abs(moves) ** 2).sum(axis=1), (np.abs(absolute) ** 2).sum(axis=1), mises]
    probes = [{"near": block.points[node]} for node in (tip, middle)]
    at_tip, inside = respond(
        saved(tmp_path, deck), type="random", base="z", psd=PSD, damping=0.03, probes=probes
    ).probes
    found = [at_tip["displacement"], at_tip["acceleration"], inside["von_mises"]]
    assert found == pytest.approx(np.sqrt(np.trapezoid(levels * squares, hertz)), rel=0.01)


def test_shock_is_the_complete_quadratic_combination():
    spectrum, (omegas, deflection, stresses) = [[50, 10], [500, 100], [1500, 100]], navier(0.15, 0.1)
    found = respond(shaker(mesh={"divisions": [18, 12]}), type="shock", spectrum=spectrum, damping=0.05).probes[0]
    levels, inside = G * np.exp(np.interp(np.log(omegas / 2 / np.pi), *np.log(spectrum).T)), omegas < 3000 * np.pi
    # The correlation of two oscillators under white noise, integrated; the modes above the band move as one.
    w = np.geomspace(1, 1e6, 20_000)[:, None]
    gains = 1 / (omegas[inside] ** 2 - w**2 + 0.1j * omegas[inside] * w)
    products = ((gains * np.gradient(w, axis=0)).T @ gains.conj()).real
    weights = np.outer(~inside, ~inside) * 1.0
    weights[np.ix_(inside, inside)] = products / np.sqrt(np.outer(*[np.diag(products)] * 2))
    moves, own = deflection * levels / omegas**2, stresses * levels / omegas**2
    shaken = deflection * levels * inside
    acceleration = np.hypot(np.sqrt(shaken @ weights @ shaken), 100 * G * (1 - deflection[inside].sum()))
    exact = [np.sqrt(moves @ weights @ moves), acceleration, plane_von_mises(own @ weights @ own.T)]
    assert [found[name] for name in NAMES[:2]] == pytest.approx(exact[:2], rel=5e-3)
    assert found["von_mises"] == pytest.approx(exact[2], rel=0.02)


def test_the_spectrum_of_a_half_sine_is_that_of_integration_in_time():
    cycles, ratios = np.array([0.1, 0.4, 0.81, 2.3, 9]), np.array([0.05, 0.02, 1e-6, 0.05, 0.3])
    omegas = 2 * np.pi * cycles

    def rates(t, state):
        x, v = state.reshape(2, -1)
        return np.append(v, np.sin(np.pi * t) * (t < 1) - 2 * ratios * omegas * v - omegas**2 * x)

    moves = solve_ivp(rates, (0, 6), np.zeros(10), t_eval=np.linspace(0, 6, 6000), rtol=1e-7, atol=1e-10).y[:5]
    assert half_sine_spectrum(cycles, ratios) == pytest.approx(np.abs(moves).max(axis=1) * omegas**2, rel=1e-3)
    omega, deflection = (each[0] for each in navier(0.15, 0.1)[:2])
    found = respond(
        shaker(), type="shock", half_sine={"peak": "50 g", "duration": 2.3 * 2 * np.pi / omega}, damping=0.05
    )
    assert found.peak["displacement"] == pytest.approx(
        50 * G * deflection * np.abs(moves[3]).max() * (omegas[3] / omega) ** 2, rel=3e-3
    )


def test_a_shock_takes_each_viscoelastic_mode_at_its_own_frequency():
    model = coarse(**STRUCTURES["constrained layer"])
    found = respond(model, type="shock", spectrum=[[50, 10], [1500, 100]], damping=0)
    for own, mode in zip(found.modes, solve(model).modes, strict=False):
        # An undamped shape strains the core a little more than the damped one does.
        assert own.frequency_hz == pytest.approx(mode.frequency_hz, rel=0.015)
        assert own.damping_ratio == pytest.approx(mode.damping_ratio, rel=0.2)
    assert any("coupling is left out" in each for each in found.warnings)


def test_a_study_lends_its_modes_and_a_narrow_band_is_widened():
    model = coarse()
    alone = respond(model).peak
    for study in (solve(model), solve(model, interval=[0, 3000]), solve(model, interval=[400, 900])):
        peak = respond(study).peak
        assert [peak[name] for name in NAMES] == pytest.approx([alone[name] for name in NAMES], rel=1e-5)


def test_a_quarter_model_gives_the_response_of_the_whole():
    supports = [{"on": ["right", "top"], "type": "symmetry"}, {"on": ["left", "bottom"], "type": "simply-supported"}]
    probe = respond(shaker(geometry=rectangle(0.15, 0.1), supports=supports)).probes[0]
    assert [probe[name] for name in NAMES] == pytest.approx([0.3299e-3, 30.99 * G, 4.955e6], rel=0.01)


def test_millimetres_give_the_same_answer():
    model = build_model(tomllib.loads(converted_text(coarse(), "mm-t-s")))
    converted, original = respond(model).probes[0], respond(coarse()).probes[0]
    ratios = [converted[name] / original[name] for name in NAMES]
    assert ratios == pytest.approx([1e3, 1e3, 1e-6], rel=1e-4)


def test_a_membrane_moves_without_a_change_of_stress():
    found = respond(build_model(membrane()), type="harmonic", pressure=1, frequencies=[0, 0.1], damping=0.01)
    assert (found.peak["displacement"], found.peak["von_mises"]) == (pytest.approx(0.07367 / 1000, rel=1e-3), 0)
    assert "does not stretch" in found.warnings[-1]


SPIN = [{"type": "spin", "speed": 100, "axis": [0, 1, 0], "center": [-0.1, 0, 0]}]


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"response": None}, {}, r"no \[response\]"),
        ({}, {"damping": 0}, "has no damping.*Add 'damping'"),
        ({}, {"damping": 2}, 'write 0.02 or "2%"'),
        ({}, {"base": "x"}, 'cannot move in its own plane. Set kind = "shell"'),
        ({"kind": "shell", "supports": [*CLAMPED, {"on": "top", "type": "symmetry"}]}, {"base": "y"}, "mirror plane"),
        ({"supports": None}, {}, "nothing holds the structure along z"),
        ({"supports": CLAMPED, "loads": SPIN}, {}, "shaken only along its axis"),
        ({"sections": [SKIN | {"prestress": [-1e5, 0, 0]}]}, {}, "has buckled"),
        ({"sections": [SKIN | {"airflow": [3e6, 0]}]}, {}, "is unstable at"),
        ({}, {"probes": [{"near": [150, 100]}]}, r"probes\[1\]: the point \(150, 100\) lies off the structure"),
        ({}, {"psd": [[20, 1], [80, 1], [50, 1]]}, r"psd\[3\]: row 3: is out of order"),
        ({}, {"psd": [[20, 1], [80, -1]]}, "row 2: the level cannot be negative"),
        ({}, {"psd": [[20, 1], [80, "1 dB"]]}, "row 2: 'dB' is not a known unit"),
        ({}, {"pressure": 1}, "does not apply to a random response"),
        ({}, {"type": "harmonic", "frequencies": [1, 2]}, "needs 'acceleration'"),
        (
            {},
            {"type": "harmonic", "frequencies": [1, 2], "force": [0, 0, 1], "on": "left"},
            "where the structure is held",
        ),
    ],
)
def test_refusals(changes, settings, message):
    with pytest.raises(InputError, match=message):
        respond(coarse(**changes), **settings)


FREE = PLATE.replace('[[supports]]\non = "boundary"\ntype = "simply-supported"\n', "")


@pytest.mark.parametrize("text", [FREE, DAMPED_PLATE], ids=["free", "dashpot"])
def test_the_curve_between_two_points_is_that_of_direct_solves(tmp_path, text):
    study = solve(load_model(written(tmp_path, text.replace("[8, 8]", "[6, 6]"))))
    force, probe = (
        np.linalg.norm(study.mesh.points[:, :2] - at, axis=1).argmin() for at in ([0.33, 0.17], [0.67, 0.58])
    )
    curve = compute_curve(Workspace(), study, (force, 2), (probe, 2), 0.0, Monitor())
    system = Workspace().prepare(study.model, Monitor(), study.mesh).system
    for row in np.searchsorted(curve.hertz, [5, 40, 85, 160, 230]):
        exact = system.expansion @ direct(
            system.problem, curve.hertz[row], system.expansion[[6 * force + 2]].toarray()[0]
        )
        assert [curve.values[row], curve.shape(row)[probe, 2]] == pytest.approx([exact[6 * probe + 2]] * 2, rel=1e-3)
    assert curve.worst_difference < 5e-3
