"""Models that look sound and are easily solved wrong, and the properties that they stand for."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from modescope.solvers import InputError, build_model, load_model, solve
from modescope.solvers.model.model import parse_toml
from support.elements import all_eigenvalues, cylinder, eigenvalues, grid, held, hertz, plate_unit, steel, system_of
from support.structures import NAFEMS_STEEL, elastic_hertz, rectangle, solved

INPUTS = Path(__file__).with_name("inputs")


def tables_of(name):
    return parse_toml(load_model(INPUTS / name).text, name)


def test_an_absorber_on_a_patch_leaves_it_free_to_tilt():
    study = solve(INPUTS / "absorber-on-patch.toml")
    assert (study.solution.rigid.sum(), study.warnings) == (3, ())
    assert elastic_hertz(study) == pytest.approx([161.77, 175.06], rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_what_is_not_grounded_keeps_every_rigid_mode_and_mass_raises_no_frequency(seed):
    rng = np.random.default_rng(seed)
    kind, cell_type = ("plate", "shell")[seed % 2], ("quad", "triangle6", "quad9")[seed % 3]
    mesh = cylinder(cell_type, 3, 3, 1, 1, 0.9) if kind == "shell" else grid(cell_type, 3, distortion=0.2)
    places = ["top", "all", {"box": [[0, 0], [0.7, rng.uniform(0.4, 1)]]}, {"nodes": [2, 5, 11]}]
    on, other = (places[index] for index in rng.choice(4, 2))
    added = {
        "absorbers": [{"on": on, "mass": 10 ** rng.uniform(-6, 1), "stiffness": 10 ** rng.uniform(3, 7)}],
        "masses": [{"on": other, "mass": rng.uniform(1, 50), "offset": [0.1, 0, 0.1 * (seed % 2)]}],
    }
    bare, loaded = (
        np.sort(eigenvalues(system_of(mesh, kind, sections=steel(0.02), **each), 14, -1e3)) for each in ({}, added)
    )
    assert np.count_nonzero(loaded < 1e-2) == (3 if kind == "plate" else 6)
    assert (loaded <= bare * (1 + 1e-9) + 1e-2).all()


def test_an_absorber_on_a_great_many_nodes_acts_on_their_mean():
    absorber = [{"on": "all", "mass": 20, "stiffness": 1e5}]
    free = system_of(grid("quad", 40), "plate", sections=steel(0.01), absorbers=absorber)
    assert eigenvalues(free, 4, -100) == pytest.approx([0, 0, 0, 1e5 * (1 / 20 + 1 / 78.5)], rel=5e-3, abs=1e-3)


def test_a_spring_that_grounds_a_turn_is_named():
    spring = [{"on": {"near": [0, 0]}, "to": {"near": [1, 1]}, "stiffness": 1}]
    assert (
        "as if tied to the ground"
        in system_of(grid("quad", 2), "plate", sections=steel(0.01), springs=spring).warnings[0]
    )


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_a_foam_sandwich_typed_as_layers(kind):
    study = solve(build_model(tables_of("sandwich-as-layers.toml") | {"kind": kind}))
    assert study.frequencies_hz == pytest.approx([503.4, 816.5, 1119.9, 1207.6], rel=1e-2)


def honeycomb(degrees, **section):
    core = {
        "young1": 1e5,
        "young2": 1e5,
        "poisson12": 0.3,
        "shear12": 1e4,
        "shear13": 45e6,
        "shear23": 22e6,
        "density": 50,
    }
    skin = {"material": "skin", "thickness": 5e-4}
    return {
        "materials": {"skin": {"young": 70e9, "poisson": 0.33, "density": 2700}, "core": core},
        "sections": [{"layers": [skin, {"material": "core", "thickness": 0.02, "degrees": degrees}, skin], **section}],
        "supports": held("simply-supported"),
    }


def test_honeycomb_shears_by_its_own_modulus_each_way_however_its_angle_is_given():
    mesh = grid("quad9", 12, 8, size=(0.6, 0.4))
    assert hertz(system_of(mesh, "plate", **honeycomb(0)), 3) == pytest.approx([440.9, 748.7, 875.3], rel=1e-2)
    by_ply, by_section = honeycomb(30), honeycomb(0, direction=[3**0.5, 1, 0])
    assert hertz(system_of(mesh, "shell", **by_ply), 3) == pytest.approx(
        hertz(system_of(mesh, "plate", **by_section), 3)
    )


def test_a_plate_cut_into_layers_is_the_same_plate():
    mesh, layers = grid("quad9", 3), [{"material": "steel", "thickness": each} for each in (0.02, 0.11, 0.07)]
    cut, whole = (
        system_of(mesh, "plate", sections=each, supports=held("clamped")) for each in ([{"layers": layers}], steel(0.2))
    )
    assert eigenvalues(cut, 6) == pytest.approx(eigenvalues(whole, 6), rel=1e-9)


def test_a_mirror_plane_at_a_ridge_is_given_or_named():
    tables = tables_of("symmetry-at-ridge.toml")
    assert "with the normal (0.894, 0, -0.447)" in solve(build_model(tables, INPUTS)).warnings[0]
    tables["supports"][1]["normal"] = [1, 0, 0]
    study = solve(build_model(tables, INPUTS))
    assert study.frequencies_hz[:2] == pytest.approx([151.7, 183.3], rel=2e-3)
    assert not any("mirror" in note for note in study.warnings)


def test_a_curved_edge_gives_its_own_plane_however_the_shell_meets_it():
    cone = grid("quad9", 3, 4, place=lambda u, v: (u, (2 - u) * np.sin(v), (2 - u) * np.cos(v)))
    found, given = (
        system_of(
            cone,
            "shell",
            sections=steel(0.02),
            supports=[{"on": "left", "type": "symmetry", **keys}, *held("pinned", "right")],
        )
        for keys in ({}, {"normal": [1, 0, 0]})
    )
    assert found.warnings == ()
    assert eigenvalues(found, 5) == pytest.approx(eigenvalues(given, 5), rel=1e-8)


def test_an_offset_tube_has_the_mass_and_modes_of_its_middle_surface():
    assert solve(INPUTS / "offset-tube-mass.inp").mass == pytest.approx(1.973, rel=5e-4)
    middle = system_of(cylinder("quad9", 3, 6, 1, 1, 2), "shell", sections=steel(0.1))
    meshed_outside = system_of(cylinder("quad9", 3, 6, 1.05, 1, 2), "shell", sections=steel(0.1, offset=-0.05))
    assert all_eigenvalues(meshed_outside)[6:20] == pytest.approx(all_eigenvalues(middle)[6:20], rel=1e-3)


@pytest.mark.parametrize(("name", "key"), [("point-clamp.toml", "supports"), ("membrane-point-mass.toml", "masses")])
def test_a_point_without_a_limit_is_named_and_a_radius_cures_it(name, key):
    assert any(
        note.startswith(f"{key}[1] acts at a single point") and "radius" in note
        for note in solve(INPUTS / name).warnings
    )
    tables = tables_of(name)
    tables[key][0]["on"]["radius"] = 0.01
    coarse, fine = (solve(build_model(tables | {"mesh": {"refinement": each}})) for each in (1, 2))
    assert coarse.warnings == ()
    assert coarse.frequencies_hz == pytest.approx(fine.frequencies_hz, rel=3e-3)


STRIP = {"materials": {"steel": {"young": 210e9, "poisson": 0, "density": 7850}}, "sections": steel(1e-3)}
BENDING = 210e9 * 1e-9 / 12


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_an_edge_that_resists_turning(kind):
    ends = [{"on": ["left", "right"], "type": "simply-supported", "rotational_stiffness": 10 * BENDING}]
    system = system_of(grid("quad9", 12, 1, size=(1, 0.1)), kind, supports=[*ends, *held(["ux"], "left")], **STRIP)
    k = brentq(lambda k: 2 * k + 10 * (np.tan(k / 2) + np.tanh(k / 2)), 3.2, 4.73)
    assert eigenvalues(system, 1) == pytest.approx(k**4 * BENDING / 7.85, rel=2e-4)


def test_elastic_supports_on_a_patch_and_on_edges():
    mesh = grid("triangle6", 4, distortion=0.2)
    bed = system_of(
        mesh, "plate", sections=steel(0.01), supports=[{"on": "all", "type": "elastic", "stiffness": "7.85 kN/m^3"}]
    )
    assert all_eigenvalues(bed)[:3] == pytest.approx([100] * 3, rel=2e-4)
    rim = system_of(
        mesh, "plate", sections=steel(0.1), supports=[{"on": "boundary", "type": "elastic", "stiffness": 7850}]
    )
    assert all_eigenvalues(rim)[0] == pytest.approx(40, rel=1e-3)
    with pytest.raises(InputError, match="per deflection per length"):
        system_of(
            mesh, "plate", sections=steel(0.1), supports=[{"on": "top", "type": "elastic", "stiffness": "1 N/m^3"}]
        )


def test_a_wedge_has_kirchhoffs_frequency():
    wedge = steel({"values": [0.01, 1e-6], "between": [[0, 0], [1, 0]]})
    system = system_of(
        grid("quad9", 16, 1, size=(1, 0.1)), "plate", **(STRIP | {"sections": wedge}), supports=held("clamped", "left")
    )
    assert np.sqrt(eigenvalues(system, 1)) == pytest.approx(5.3151 * plate_unit(0.01, poisson=0), rel=1e-3)


def test_a_disc_tapered_by_radius_has_the_mass_of_its_cone():
    taper = steel({"values": [0.02, 0.005], "radii": [0.1, 0.3], "center": [0, 0]})
    study = solved(
        {"lowest": 4}, kind="plate", geometry={"shape": "annulus", "inner": 0.1, "outer": 0.3}, sections=taper
    )
    assert study.mass == pytest.approx(8000 * 2 * np.pi * (0.0275 * 0.04 - 0.075 * 0.026 / 3), rel=1e-4)


def test_a_clamp_on_one_face_lets_the_other_slide():
    materials = STRIP["materials"] | {"glue": {"shear": 2e6, "density": 0}}
    face, mesh = {"material": "steel", "thickness": 1e-3}, grid("quad9", 24, 1, size=(0.2, 0.02))
    sections = [{"layers": [face, {"material": "glue", "thickness": 2e-4, "core": True}, face]}]

    def first(kind_of_support):
        return hertz(system_of(mesh, "plate", materials=materials, sections=sections, supports=kind_of_support), 1)[0]

    lower, upper, both = (first([{"on": "left", "type": "clamped", "layers": each}]) for each in ([1], [3], [1, 3]))
    assert both == pytest.approx(first(held("clamped", "left")), rel=1e-8)
    assert (lower, upper) == pytest.approx([sandwich_cantilever(0.2, 2e6 / 2e-4)] * 2, rel=2e-3)
    assert lower < 0.9 * both


def sandwich_cantilever(length, shear):
    """By Ritz's method on Kerwin's beam: two 1 mm faces whose relative slide is free at the root."""
    x, weights = np.polynomial.legendre.leggauss(40)
    x, weights, n = (x + 1) / 2, weights / 2 * length, np.arange(9)[:, None]
    w, slope, curvature = x ** (n + 2), (n + 2) * x ** (n + 1) / length, (n + 2) * (n + 1) * x**n / length**2
    u, strain, none = x**n, n * x ** np.maximum(n - 1, 0) / length, 0 * w
    parts = [(2 * BENDING, [curvature, none]), (210e6 / 2, [none, strain]), (shear, [1.2e-3 * slope, u])]
    stiffness = sum(factor * np.vstack(rows) * weights @ np.vstack(rows).T for factor, rows in parts)
    mass = 2 * 7.85 * np.vstack([w, none]) * weights @ np.vstack([w, none]).T
    return 1 / np.sqrt(np.linalg.eigvals(np.linalg.solve(stiffness, mass)).real.max()) / (2 * np.pi)


def test_a_whole_cylinder_on_diaphragms():
    tube = {"kind": "shell", "geometry": {"shape": "cylinder", "radius": 0.25, "length": 0.6}, "sections": steel(1e-3)}
    study = solved(
        {"interval": [0, 205]}, supports=held("simply-supported", ["root", "tip"]), mesh={"size": 0.035}, **tube
    )
    assert (study.status, study.solution.rigid.sum()) == ("complete", 1)
    assert elastic_hertz(study)[:2] == pytest.approx([199.26] * 2, rel=5e-3)
    assert np.hypot(*study.mesh.points[:, :2].T) == pytest.approx(0.25, rel=1e-5)


def test_a_membrane_with_unequal_tensions():
    sections = [{"tension": [2000, 500, 0], "areal_density": 0.2}]
    study = solved(
        {"lowest": 2}, kind="membrane", geometry=rectangle(0.6, 0.4), sections=sections, supports=held("fixed")
    )
    assert study.frequencies_hz == pytest.approx([104.167, 150.231], rel=1e-3)


def test_a_support_on_a_line_makes_two_spans():
    geometry = rectangle(2, 1, lines=[{"name": "middle", "points": [[1, 0], [1, 1]]}])
    study = solved(
        {"lowest": 1},
        kind="plate",
        geometry=geometry,
        sections=steel(2e-3),
        supports=held("simply-supported", ["boundary", "middle"]),
    )
    assert study.frequencies_hz == pytest.approx([np.pi * plate_unit(2e-3, 200e9, 0.3, 8000)], rel=1e-3)
    geometry["lines"][0]["points"] = [[0.3, 0], [1.1, 1]]
    with pytest.raises(InputError, match="has sides along only 0% of 'middle'"):
        solved(kind="plate", geometry=geometry, sections=steel(2e-3), mesh={"divisions": [4, 4]})


def test_a_general_section_is_the_laminate_whose_stiffness_it_states():
    mesh = cylinder("quad", 3, 3, 1, 1, 1)
    law = 200e9 / 0.91 * np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
    stated = {
        "stiffness": np.kron(np.diag([0.02, 0.02**3 / 12]), law).tolist(),
        "shear_stiffness": (np.eye(2) * 200e9 / 2.6 / 60).tolist(),
    }
    weak = {"steel": {"young": 1e6, "poisson": 0, "density": 8000}}
    general = system_of(mesh, "shell", materials=weak, sections=steel(0.02, **stated))
    plain = system_of(mesh, "shell", materials=NAFEMS_STEEL, sections=steel(0.02))
    assert all_eigenvalues(general)[6:] == pytest.approx(all_eigenvalues(plain)[6:], rel=1e-7)
