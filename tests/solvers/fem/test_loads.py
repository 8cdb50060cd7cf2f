"""Modes under load, and buckling."""

from dataclasses import replace

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, open_study, save_study
from modescope.solvers.analysis.buckling import buckle, lowest_factors
from modescope.solvers.eigen.monitor import Monitor
from support.elements import (
    all_eigenvalues,
    cylinder,
    eigenvalues,
    grid,
    held,
    hertz,
    plate_unit,
    steel,
    system_of,
    turned,
)
from support.structures import SOLID_TYPES, block, chain, elastic_hertz, rectangle, solved

HOT = {"steel": {"young": 200e9, "poisson": 0.3, "density": 8000, "expansion": 1.2e-5}}
FLAT = {"steel": HOT["steel"] | {"poisson": 0}}
PANEL = {
    "kind": "plate",
    "geometry": rectangle(0.4, 0.3),
    "materials": HOT,
    "sections": steel(1e-3),
    "supports": held("clamped"),
}
STRIP = PANEL | {"geometry": rectangle(1, 0.1), "materials": FLAT, "supports": held("clamped", "left")}


def warmed(change, **more):
    return [{"type": "temperature", "change": change, **more}]


def first_factor(system):
    return -1 / lowest_factors(system.buckling, 1, Monitor()).values[0]


def test_a_clamped_panel_one_kelvin_warmer(tmp_path):
    study = solved({"lowest": 2}, **PANEL, loads=warmed("1 K"))
    assert (study.status, study.warnings) == ("complete", ())
    assert study.frequencies_hz == pytest.approx([60.076, 109.93], rel=5e-3)
    assert study.modes[0].unloaded_frequency_hz == pytest.approx(76.794, rel=1e-3)
    assert study.buckling_factor == pytest.approx(2.5251, rel=1e-3)
    assert study.static.von_mises == pytest.approx(200e9 * 1.2e-5 / 0.7)
    save_study(study, tmp_path / "hot.modes")
    assert open_study(tmp_path / "hot.modes").summary() == study.summary()


def test_past_buckling_is_said_whatever_the_band():
    study = solved({"interval": [50, 120]}, **PANEL, loads=warmed(3), mesh={"divisions": [8, 6]})
    assert any("buckled" in note for note in study.warnings)
    assert study.buckling_factor == pytest.approx(2.5251 / 3, rel=5e-3)


@pytest.mark.parametrize(("along", "expected"), [(-9.81, 0.5110), (9.81, 1.0207)])
def test_a_strip_standing_and_hanging(along, expected):
    study = solved({"lowest": 1}, **STRIP, loads=[{"type": "gravity", "acceleration": [along, 0, 0]}])
    assert study.frequencies_hz == pytest.approx([expected], rel=5e-3)
    assert study.modes[0].unloaded_frequency_hz == pytest.approx(0.8077, rel=1e-3)
    assert (study.buckling_factor == np.inf) == (along > 0)


@pytest.mark.parametrize("coriolis", [False, True])
def test_a_spinning_strip_flaps_faster(coriolis):
    spin = {"type": "spin", "speed": 8.66025, "axis": [0, 0, 1], "center": [0, 0.05, 0], "coriolis": coriolis}
    study = solved({"interval": [0, 7]}, **STRIP, loads=[spin])
    assert (study.status, study.warnings) == ("complete", ())
    assert 2 * np.pi * study.frequencies_hz / 1.44338 == pytest.approx([7.3604, 26.809], rel=5e-3)


def round_shaft(**tables):
    beams = [{"on": "all", "material": "steel", "profile": {"shape": "circle", "radius": 0.01}}]
    return system_of(chain("line", 8), "shell", materials=HOT, beams=beams, **tables)


def whirl(system):
    stiffness, mass, turning = (matrix.toarray() for matrix in system.problem.matrices)
    companion = np.block(
        [[0 * mass, np.eye(len(mass))], [-np.linalg.solve(mass, stiffness), -np.linalg.solve(mass, turning)]]
    )
    roots = np.linalg.eigvals(companion)
    return np.sort(roots.imag[roots.imag > 0])


def test_a_shaft_seen_from_the_turning_frame_whirls_at_its_frequency_plus_and_less_the_speed():
    root = held("clamped", {"nodes": [1]})
    still = np.sqrt(eigenvalues(round_shaft(supports=root), 1)[0])
    turning = round_shaft(supports=root, loads=[{"type": "spin", "speed": 30, "axis": [1, 0, 0]}])
    assert whirl(turning)[:2] == pytest.approx([still - 30, still + 30], rel=5e-4)


def test_a_disc_on_a_shaft_has_its_gyroscopic_moment():
    """Pivoted at the disc, a light shaft is a spring k: J w^2 -+ Jp W w = k, seen from the ground."""
    supports = held("clamped", {"nodes": [1]}) + held("pinned", {"nodes": [9]})
    disc = [{"on": {"nodes": [9]}, "mass": 1, "inertia": [2e3, 1e3, 1e3, 0, 0, 0]}]
    spring = eigenvalues(round_shaft(supports=supports, masses=disc), 2)[1]
    turning = round_shaft(supports=supports, masses=disc, loads=[{"type": "spin", "speed": 0.5, "axis": [1, 0, 0]}])
    from_ground = np.roots([1, -2 * 0.5, -spring])
    assert whirl(turning)[1:3] == pytest.approx(np.sort(np.abs(from_ground - 0.5)), rel=1e-3)


def test_a_tube_under_pressure():
    tube = {"kind": "shell", "geometry": {"shape": "cylinder", "radius": 0.25, "length": 0.6}, "sections": steel(1e-3)}
    loads = [{"type": "pressure", "pressure": "100 kPa"}]
    study = solved(
        {"lowest": 3}, supports=held("simply-supported", ["root", "tip"]), loads=loads, mesh={"size": 0.045}, **tube
    )
    assert (study.status, study.solution.rigid.sum(), study.warnings) == ("complete", 1, ())
    assert elastic_hertz(study) == pytest.approx([279.97] * 2, rel=5e-3)
    assert np.ptp(elastic_hertz(study)) < 1e-4


def test_a_ring_buckles_under_pressure_that_follows_it():
    """3 D / R^3, where a pressure that kept its direction would give 4."""
    mesh = cylinder("quad9", 1, 8, 1, 0.1, np.pi / 2)
    mirrors = [
        {"on": on, "type": "symmetry", "normal": normal}
        for on, normal in (("bottom", [0, 1, 0]), ("top", [0, 0, 1]), ("left", [1, 0, 0]))
    ]
    system = system_of(
        mesh,
        "shell",
        materials=FLAT,
        sections=steel(0.01),
        supports=mirrors,
        loads=[{"type": "pressure", "pressure": -1}],
    )
    assert first_factor(system) == pytest.approx(3 * 200e9 * 1e-6 / 12, rel=2e-3)


@pytest.mark.parametrize("cell_type", ["quad9", "triangle6", "quad"])
def test_pressure_stretches_a_plate_as_von_karman_says(cell_type):
    """A long plate between immovable hinges, by Timoshenko's closed form in the tension S = 4 u^2 D / L^2."""
    u, bending = 3.0, 200e9 * 1e-9 / 12
    shape = 135 / 16 * np.tanh(u) / u**9 + 27 / 16 * np.tanh(u) ** 2 / u**8 - 135 / (16 * u**8) + 9 / (8 * u**6)
    pressure = 200e9 * 1e-12 / np.sqrt(shape)
    mesh = grid(cell_type, 60 if cell_type == "quad" else 16, 1, size=(1, 0.05))
    tables = {"materials": FLAT, "sections": steel(1e-3), "supports": held("pinned", ["left", "right"])}
    system = system_of(mesh, "plate", loads=[{"type": "pressure", "pressure": pressure}], **tables)
    deflection = pressure / (16 * u**4 * bending) * (1 / np.cosh(u) - 1 + u**2 / 2)
    assert system.static.motion[:, 2].max() == pytest.approx(deflection, rel=3e-3)
    # The antisymmetric mode stretches nothing, and feels only the tension.
    second = ((2 * np.pi) ** 4 + 4 * u**2 * (2 * np.pi) ** 2) * bending / 8
    assert np.abs(eigenvalues(system, 3) / second - 1).min() < 1e-2


def test_a_cantilever_that_only_bends_gains_no_stiffness():
    loads = [{"type": "force", "on": "right", "force": [0, 0, 0.2]}]
    bare, bent = (
        system_of(
            grid("quad9", 10, 1, size=(1, 0.1)),
            "plate",
            materials=FLAT,
            sections=steel(1e-3),
            supports=held("clamped", "left"),
            loads=each,
        )
        for each in ([], loads)
    )
    assert bent.static.motion[:, 2].max() == pytest.approx(0.2 / (3 * 200e9 * 0.1e-9 / 12), rel=5e-3)
    assert hertz(bent, 1) == pytest.approx(hertz(bare, 1), rel=5e-3)


def test_a_membrane_cooled_or_stressed_is_tightened():
    film = {
        "materials": {"film": {"young": 4e9, "poisson": 0.2, "density": 1000, "expansion": 2e-5}},
        "supports": held("simply-supported"),
    }
    section, mesh = {"material": "film", "thickness": 1e-4, "tension": 100}, grid("quad9", 6)
    cooled = system_of(mesh, "membrane", sections=[section], loads=warmed(-10), **film)
    stressed = system_of(mesh, "membrane", sections=[section | {"residual_stress": "1 MPa"}], **film)
    assert [hertz(each, 1)[0] for each in (cooled, stressed)] == pytest.approx([np.sqrt(200 / 0.1 / 2)] * 2, rel=1e-3)


def test_residual_stress_relaxes_in_a_free_plate_and_keeps_its_rigid_modes():
    mesh = turned(grid("quad9", 4))
    bare, relaxed = (
        all_eigenvalues(system_of(mesh, "shell", sections=steel(0.01, **each)))
        for each in ({}, {"residual_stress": [1e6, -2e6, 3e5]})
    )
    assert np.abs(relaxed[:6]).max() < 1e-5 * relaxed[6]
    assert relaxed[6:12] == pytest.approx(bare[6:12], rel=1e-4)


def test_a_free_bimetal_curls_as_timoshenko_says_and_stays_free():
    materials = FLAT | {"other": FLAT["steel"] | {"expansion": 2.2e-5}}
    layers = [{"material": name, "thickness": 5e-4} for name in materials]
    study = solved(
        {"lowest": 7},
        kind="plate",
        geometry=rectangle(0.1, 0.01),
        materials=materials,
        sections=[{"layers": layers}],
        loads=warmed(20),
        mesh={"divisions": [6, 2]},
    )
    assert (study.status, study.solution.rigid.sum(), study.warnings) == ("complete", 6, ())
    assert np.ptp(study.static.motion[:, 4]) == pytest.approx(1.5 * 1e-5 * 20 / 1e-3 * 0.1, rel=2e-3)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_eulers_column_by_force_and_by_heat(cell_type):
    mesh = chain(cell_type, 12)
    tip, beams = (
        {"nodes": [len(mesh.points)]},
        [{"on": "all", "material": "steel", "profile": {"shape": "circle", "radius": 0.002}}],
    )
    moment, tables = np.pi * 0.002**4 / 4, {"materials": HOT, "beams": beams}
    pushed = system_of(
        mesh,
        "shell",
        supports=held("clamped", {"nodes": [1]}),
        loads=[{"type": "force", "on": tip, "force": [-1, 0, 0]}],
        **tables,
    )
    assert first_factor(pushed) == pytest.approx(np.pi**2 * 200e9 * moment / 4, rel=1e-3)
    heated = system_of(mesh, "shell", supports=held("clamped", [{"nodes": [1]}, tip]), loads=warmed(1), **tables)
    assert first_factor(heated) == pytest.approx(4 * np.pi**2 * 1e-6 / 1.2e-5, rel=2e-3)


@pytest.mark.parametrize("cell_type", SOLID_TYPES[1::2] + SOLID_TYPES[-2:-1])
def test_a_solid_column_buckles_under_its_own_weight(cell_type):
    mesh, tables = (
        block(cell_type, (16, 1, 1), (1, 0.05, 0.02)),
        {"geometry": {"file": "made-by-hand.msh"}, "sections": [{"material": "steel"}]},
    )
    system = system_of(
        mesh,
        "solid",
        materials=FLAT,
        supports=held("fixed", "left"),
        loads=[{"type": "gravity", "acceleration": [-1, 0, 0]}],
        **tables,
    )
    assert first_factor(system) == pytest.approx(7.837 * 200e9 * 0.02**2 / 12 / 8000, rel=1e-2)


def test_pressure_on_a_solids_face_pushes_into_it():
    tables = {"geometry": {"file": "made-by-hand.msh"}, "sections": [{"material": "steel"}], "materials": FLAT}
    system = system_of(
        block("hexahedron20", (2, 1, 1)),
        "solid",
        supports=held("fixed", "left"),
        loads=[{"type": "pressure", "on": "right", "pressure": 2e5}],
        **tables,
    )
    assert system.static.motion[:, 0].min() == pytest.approx(-1e-6, rel=1e-4)
    assert system.static.von_mises == pytest.approx(2e5, rel=1e-4)


def test_a_hinged_plate_swings_as_a_pendulum():
    loads = [{"type": "gravity", "acceleration": ["1 g", 0, 0]}]
    system = system_of(
        grid("quad9", 4, 1, size=(1, 0.2)), "plate", sections=steel(0.05), supports=held("pinned", "left"), loads=loads
    )
    assert eigenvalues(system, 1) == pytest.approx(1.5 * 9.80665, rel=2e-3)


def test_a_loss_factor_damps_the_stretching_of_a_deflected_plate():
    lossy = {"steel": HOT["steel"] | {"damping": {"model": "loss-factor", "eta": 0.02}}}
    bare, pressed = (
        solved(
            {"lowest": 1},
            **(PANEL | {"materials": lossy}),
            loads=[{"type": "pressure", "pressure": each}],
            mesh={"divisions": [6, 4]},
        )
        for each in (1, 5e3)
    )
    assert pressed.frequencies_hz > 1.5 * bare.frequencies_hz
    assert 0.013 < pressed.modes[0].loss_factor < 0.02


def test_what_has_no_static_state_is_refused():
    with pytest.raises(InputError, match=r"free to move.* do not balance"):
        system_of(
            grid("quad", 2), "plate", sections=steel(0.01), loads=[{"type": "gravity", "acceleration": [0, 0, -9.81]}]
        )
    with pytest.raises(InputError, match="has no 'expansion'"):
        system_of(grid("quad", 2), "plate", sections=steel(0.01), supports=held("clamped"), loads=warmed(1))


def test_a_shallow_truss_says_where_it_snaps_through():
    mesh = replace(chain("line", 2), points=np.array([[0, 0, 0], [1, 0, 0.05], [2, 0, 0]]))
    rods = [{"on": "all", "element": "rod", "material": "steel", "profile": {"shape": "general", "area": 1e-4}}]
    limit = 2 * 200e9 * 1e-4 * 0.05**3 / (3 * np.sqrt(3) * 1.0025**1.5)
    loads = [{"type": "force", "on": {"nodes": [2]}, "force": [0, 0, -limit / 0.4]}]
    with pytest.raises(InputError, match=r"up to 40% of the load.* snaps through"):
        system_of(
            mesh,
            "shell",
            materials=HOT,
            beams=rods,
            supports=held("fixed", {"nodes": [1, 3]}) + held(["uy"], "all"),
            loads=loads,
        )


@pytest.mark.parametrize(("support", "expected"), [("simply-supported", [4, 6.25]), ("clamped", [10.074])])
def test_a_square_compressed_one_way(support, expected):
    unit = np.pi**2 * plate_unit(1e-3, 200e9, 0.3, 8000) ** 2 * 8
    tables = PANEL | {
        "geometry": rectangle(1, 1),
        "sections": steel(1e-3, prestress=[-unit, 0, 0]),
        "supports": held(support),
    }
    found = buckle(build_model(tables), Monitor(), len(expected))
    assert (found.status, found.warnings) == ("complete", ())
    assert found.load_factors == pytest.approx(expected, rel=1e-3)
