"""Beams and their profiles."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from modescope.solvers import InputError
from modescope.solvers.fem.materials.profiles import profile_properties
from modescope.solvers.model.schema.beam import Profile
from support.elements import TURN, all_eigenvalues, eigenvalues, grid, held, hertz, steel, system_of, turned
from support.structures import NAFEMS_STEEL, chain, elastic_hertz, rectangle, solved

BAR = {"shape": "rectangle", "width": 0.02, "height": 0.05}
OPEN = {"width": 0.04, "height": 0.06, "web": 0.004, "flange": 0.005}
ROOT = held("clamped", {"nodes": [1]})
E, G, RHO = 210e9, 210e9 / 2.6, 7850


def beams(profile=BAR, on="all", **keys):
    return [{"on": on, "material": "steel", "profile": profile, **keys}]


def tip_compliance(system):
    rows = system.expansion[-6:].toarray()
    return rows @ spsolve(system.problem.stiffness.tocsc(), rows.T)


def test_a_rectangle_has_saint_venants_torsion_constant_and_five_sixths_in_shear():
    found = profile_properties(Profile(**BAR))
    odd = np.arange(1, 99, 2)
    torsion = 0.05 * 0.02**3 / 3 * (1 - 192 / np.pi**5 * 0.4 * (np.tanh(odd * np.pi * 1.25) / odd**5).sum())
    assert found.torsion == pytest.approx(torsion, rel=2e-3)
    assert found.shear_compliance == pytest.approx(1.2e3 * np.eye(2), rel=2e-3, abs=1e-6)
    assert found.moments == pytest.approx(np.diag([0.05 * 0.02**3, 0.02 * 0.05**3]) / 12, abs=1e-18)


@pytest.mark.parametrize(
    ("shape", "length", "centre"),
    [
        ("I", 4, (0, 1)),
        ("T", 3, (0, 2)),
        ("L", 3, (0, 0)),
        ("channel", 4, (-3 / 8, 1)),
        ("Z", 4, (0, 1)),
        ("hat", 5, None),
    ],
)
def test_thin_open_profiles_match_thin_walled_theory(shape, length, centre):
    found = profile_properties(Profile(shape=shape, width=1, height=2, web=0.002, flange=0.002))
    assert (found.area, found.torsion) == pytest.approx((0.002 * length, length * 0.002**3 / 3), rel=1e-2)
    if centre:
        assert found.centroid + found.shear_centre == pytest.approx(centre, abs=5e-3)


def test_a_thin_box_twists_as_bredt_says():
    found = profile_properties(Profile(shape="box", width=1, height=2, wall=0.002))
    assert found.torsion == pytest.approx(4 * 2**2 * 0.002 / 6, rel=1e-2)


@pytest.mark.parametrize("cell_type", ["line", "line3"])
@pytest.mark.parametrize("shape", ["L", "channel", "Z"])
def test_one_cell_is_exact_under_end_loads(cell_type, shape):
    profile = {"shape": shape, **OPEN}
    own = profile_properties(Profile(**profile))
    found = tip_compliance(system_of(chain(cell_type, 1), "shell", beams=beams(profile), supports=ROOT))
    lever = np.array([own.shear_centre[1], -own.shear_centre[0], 1])
    exact = np.outer(lever, lever) / (G * own.torsion)
    exact[:2, :2] += np.linalg.inv(own.moments) / (3 * E) + own.shear_compliance / G
    assert found[1:4, 1:4] == pytest.approx(exact, rel=2e-4, abs=1e-12)
    assert found[0, 0] == pytest.approx(1 / (E * own.area))


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_a_free_curved_offset_beam_has_six_rigid_modes(cell_type):
    mesh = turned(chain(cell_type, 4, lambda u: (np.cos(2 * u), np.sin(2 * u), 0.3 * u)))
    tables = beams({"shape": "L", **OPEN}, offset=[0.1, 0.05, -0.02], up=(TURN @ [0, 0, 1]).tolist())
    values = all_eigenvalues(system_of(mesh, "shell", beams=tables))
    assert np.abs(values[:6]).max() < 1e-5 * values[6]


def timoshenko_hinged(height, wavenumber):
    bending, shear, turning = E * height**2 / 12, 5 / 6 * G, RHO * height**2 / 12
    stiffness = np.array(
        [[shear * wavenumber**2, shear * wavenumber], [shear * wavenumber, bending * wavenumber**2 + shear]]
    )
    return np.linalg.eigvals(stiffness / [[RHO], [turning]]).min()


@pytest.mark.parametrize(
    ("cell_type", "height", "rate"), [("line", 1e-3, 4), ("line", 0.3, 2), ("line3", 1e-3, 4), ("line3", 0.3, 4)]
)
def test_frequencies_converge_to_timoshenkos_without_locking(cell_type, height, rate):
    def error(count):
        mesh = chain(cell_type, count)
        supports = held(["ux", "uy", "rx", "rz"], "all") + held("pinned", {"nodes": [1, len(mesh.points)]})
        profile = {
            "shape": "general",
            "area": height,
            "iyy": height**3 / 12,
            "izz": 1,
            "torsion": 1,
            "shear_area_z": height / 1.2,
        }
        system = system_of(mesh, "shell", beams=beams(profile), supports=supports)
        return abs(all_eigenvalues(system)[1] / timoshenko_hinged(height, 2 * np.pi) - 1)

    assert np.log2(error(8) / error(16)) == pytest.approx(rate, abs=0.3)
    assert error(16) < 1e-2


@pytest.mark.parametrize("cell_type", ["line", "line3"])
def test_a_released_end_is_a_hinge(cell_type):
    mesh = chain(cell_type, 12)
    ends = held("clamped", {"nodes": [1, len(mesh.points)]})
    slender = {"shape": "circle", "radius": 1e-3}
    system = system_of(mesh, "shell", beams=beams(slender, releases=[[], ["ry", "rz"]]), supports=ends)
    propped = brentq(lambda k: np.tan(k) - np.tanh(k), 3.5, 4.5)
    assert np.sqrt(eigenvalues(system, 2)) == pytest.approx([propped**2 * np.sqrt(E / RHO) * 5e-4] * 2, rel=2e-4)


def test_a_node_at_which_every_beam_is_released_gives_no_false_mode():
    mesh = chain("line", 2)
    mesh = replace(mesh, regions={"a": np.array([0]), "b": np.array([1])})
    tables = beams(on="a", releases=[[], ["ry"]]) + beams(on="b", releases=[["ry"], []])
    system = system_of(mesh, "shell", beams=tables, supports=held("clamped", {"nodes": [1, 3]}))
    assert (system.problem.size, system.warnings) == (5, ())
    assert all_eigenvalues(system).min() > 1e4


def test_nafems_fv4_cantilever_with_masses_on_arms():
    mesh = chain("line", 10, lambda u: (10 * u, 0 * u, 0 * u))
    masses = [{"on": {"nodes": [11]}, "mass": mass, "offset": [0, y, 0]} for mass, y in ((1e4, 2), (1e3, -2))]
    round_bar = beams({"shape": "circle", "radius": 0.25})
    system = system_of(mesh, "shell", materials=NAFEMS_STEEL, beams=round_bar, masses=masses, supports=ROOT)
    assert hertz(system, 6) == pytest.approx([1.723, 1.727, 7.413, 9.972, 18.155, 26.957], rel=1e-2)


def ribbed(kind, side="below", profile=None, points=((0, 0.2), (0.6, 0.2)), **tables):
    return solved(
        {"lowest": 4},
        kind=kind,
        geometry=rectangle(0.6, 0.4, lines=[{"name": "rib", "points": [list(point) for point in points]}]),
        sections=steel(0.002),
        beams=beams(profile or {"shape": "rectangle", "width": "2 mm", "height": "20 mm"}, "rib", side=side),
        **({"supports": held("simply-supported")} | tables),
    )


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_the_ribbed_plate(kind):
    study = ribbed(kind)
    assert (study.status, study.warnings) == ("complete", ())
    assert study.frequencies_hz == pytest.approx([85.70, 132.64, 173.89, 202.57], rel=1.5e-2)
    assert study.mass == pytest.approx(8000 * 0.6 * (0.4 * 0.002 + 0.002 * 0.02))


def test_a_rib_above_is_the_mirror_image_of_one_below():
    angle = {"shape": "L", "width": 0.015, "height": 0.02, "web": 0.002, "flange": 0.002}
    line = ((0, 0.15), (0.6, 0.15))
    above, below = ribbed("plate", "above", angle, line), ribbed("plate", "below", angle, line[::-1])
    assert above.frequencies_hz == pytest.approx(below.frequencies_hz, rel=1e-7)


def test_a_centred_beam_leaves_a_plate_in_bending_alone():
    mesh, tables = turned(grid("quad9", 3)), {"sections": steel(0.01), "beams": beams(on="top")}
    plate, shell = (all_eigenvalues(system_of(mesh, kind, **tables)) for kind in ("plate", "shell"))
    assert np.count_nonzero(plate < 1) == 3
    assert np.count_nonzero(shell < 1) == 6
    assert plate[3:9] == pytest.approx(shell[6:12], rel=1e-7)


def test_a_ribbed_plate_with_a_constrained_layer_keeps_its_rigid_modes_and_its_damping():
    glue = {"shear": 1e6, "density": 1000, "damping": {"model": "loss-factor", "eta": 1}}
    layers = [{"material": "steel", "thickness": 2e-3}, {"material": "glue", "thickness": 2e-4, "core": True}]
    tables = {
        "kind": "plate",
        "geometry": rectangle(0.3, 0.1),
        "materials": NAFEMS_STEEL | {"glue": glue},
        "sections": [{"layers": [*layers, {"material": "steel", "thickness": 5e-4}]}],
        "mesh": {"divisions": [6, 2]},
    }
    bare = solved({"interval": [0, 200]}, **tables)
    hair = beams({"shape": "circle", "radius": 1e-5}, "top", side="below")
    with_rib = solved({"interval": [0, 200]}, beams=hair, **tables)
    assert (with_rib.status, with_rib.solution.rigid.sum(), bare.solution.rigid.sum()) == ("complete", 6, 3)
    assert with_rib.eigenvalues[6:] == pytest.approx(bare.eigenvalues[3:], rel=1e-3)
    assert len(elastic_hertz(with_rib)) == 1


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (beams({"shape": "T", "width": 1, "height": 1, "web": 1}), "needs width, height, web, flange. Add 'flange'"),
        (beams({"shape": "tube", "radius": 1, "wall": 2}), "wall: is too large"),
        (beams({"shape": "general", "area": 1}), "needs 'iyy'"),
        (beams(up=[1, 0, 0]), "runs along its own height"),
        (beams(side="above"), "no skin to stand on"),
        (beams(element="cable"), "no element 'cable'"),
        ([], "is a line. Give it to"),
    ],
)
def test_beams_that_cannot_work_are_refused(tables, message):
    with pytest.raises(InputError, match=message):
        system_of(chain("line", 2), "shell", beams=tables)
