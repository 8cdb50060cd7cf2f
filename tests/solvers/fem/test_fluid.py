"""The added mass of a fluid."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from modescope.solvers import InputError
from modescope.solvers.fem.fluid.boundary_elements import baffled_mass, immersed_mass, one_sided_mass
from modescope.solvers.fem.fluid.panels import panels_of, wetted_surface
from modescope.solvers.mesh.faces import outer_faces
from support.elements import disc, eigenvalues, grid, held, steel, system_of, turned
from support.structures import block, rectangle, solved

WATER = {"name": "water", "sides": "top", "baffled": True}


def sphere(count):
    cube = outer_faces(block("hexahedron", (count,) * 3, (2, 2, 2), origin=(-1, -1, -1))).mesh
    points = np.tan(cube.points * np.pi / 4)
    return replace(cube, points=points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 0.1))


def test_a_rigid_disc_in_a_wall_and_in_the_open():
    panels = panels_of(wetted_surface(disc("quad9", 8), np.array([0, 0, 1.0])))
    assert baffled_mass(panels).sum() == pytest.approx(8 / 3, rel=5e-3)
    assert immersed_mass(panels).sum() == pytest.approx(8 / 3, rel=1e-2)


def test_a_sphere_outside_inside_and_both():
    panels = panels_of(wetted_surface(sphere(12), None))
    z = panels.mesh.points[:, 2]
    outside, inside, both = one_sided_mass(panels, True), one_sided_mass(panels, False), immersed_mass(panels)
    for degree, shape in ((1, z), (2, 1.5 * z**2 - 0.5)):
        exact = 4 * np.pi / (2 * degree + 1) * np.array([1 / (degree + 1), 1 / degree, 1 / (degree + 1) + 1 / degree])
        assert [shape @ mass @ shape for mass in (outside, inside, both)] == pytest.approx(exact, rel=2e-2)
    assert outside.sum() == pytest.approx(4 * np.pi, rel=1e-2)


@pytest.mark.parametrize(
    ("geometry", "thickness", "supports", "fluid", "expected"),
    [
        (
            {"shape": "disc", "radius": 0.15},
            1e-3,
            held("clamped"),
            WATER,
            [29.948, 88.390, 88.390, 168.29, 168.29, 185.73],
        ),
        (rectangle(0.5, 0.4), 2e-3, held("simply-supported"), WATER, [13.817, 41.773]),
        (rectangle(0.2, 0.2), 1e-3, held("clamped", "left"), {"density": 1000}, [6.6118, 19.977, 46.397]),
    ],
)
def test_plates_in_water(geometry, thickness, supports, fluid, expected):
    tables = {"kind": "plate", "geometry": geometry, "sections": steel(thickness), "supports": supports}
    study = solved({"interval": [0, 1.05 * expected[-1]]}, fluid=fluid, **tables)
    assert (study.status, study.solution.count.proof, study.warnings) == ("complete", "inertia", ())
    assert study.frequencies_hz == pytest.approx(expected, rel=1e-2)
    assert 0.5 < study.effective_mass[:, 2].sum() / study.moving_masses[2] < 1
    assert study.summary()["modes"][0]["dry_frequency_hz"] == pytest.approx(
        solved({"lowest": 1}, **tables).frequencies_hz[0], rel=1e-3
    )


def test_a_tilted_shell_is_wetted_as_the_flat_plate_is():
    tables = {"sections": steel(0.01), "supports": held("clamped", "left"), "fluid": {"name": "water"}}
    flat, tilted = (
        system_of(grid("quad9", 5), "plate", **tables),
        system_of(turned(grid("quad9", 5)), "shell", **tables),
    )
    assert eigenvalues(tilted, 3) == pytest.approx(eigenvalues(flat, 3), rel=1e-3)


def test_a_sphere_breathes_in_water_but_cannot_when_it_is_full():
    """Its one symmetric mode has the mass rho t + rho_f R."""
    mesh, breathing = sphere(12), 2 * 210e9 * 0.01 / 0.7 / (78.5 + 1000)
    swelling = np.zeros((len(mesh.points), 6))
    swelling[mesh.cells["quad"], :3] = mesh.points[mesh.cells["quad"]]
    swelling = swelling.ravel()
    for sides in ("top", "both"):
        system = system_of(mesh, "shell", sections=steel(0.01), fluid={"name": "water", "sides": sides})
        rows, problem = system.expansion, system.problem
        nearest = lsqr(rows, swelling, atol=1e-12, btol=1e-12)[0]
        left = np.linalg.norm(rows @ nearest - swelling) / np.linalg.norm(swelling)
        if sides == "both":
            assert left > 0.5
        else:
            quotient = nearest @ problem.stiffness @ nearest / (nearest @ problem.mass @ nearest)
            assert (left, quotient) == pytest.approx((0, breathing), rel=2e-2, abs=1e-6)


def test_a_light_film_is_told_of_the_air_and_a_fast_mode_of_sound():
    drum = {
        "kind": "membrane",
        "geometry": {"shape": "disc", "radius": 0.1},
        "supports": held("fixed"),
        "mesh": {"size": 0.025},
    }
    drum["sections"] = [{"tension": 3000, "areal_density": 0.05}]
    bare, wet = solved({"lowest": 1}, **drum), solved({"lowest": 1}, fluid={"name": "air"}, **drum)
    told = float(bare.warnings[0].partition("by about ")[2].partition("%")[0])
    assert told == pytest.approx(100 * (1 - wet.frequencies_hz[0] / bare.frequencies_hz[0]), abs=8)
    assert wet.warnings == ()
    assert "not incompressible" in solved({"lowest": 6}, fluid={"name": "air"}, **drum).warnings[0]
    assert solved({"lowest": 1}, fluid={"name": "vacuum"}, **drum).warnings == ()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"fluid": {"name": "water", "sides": "top"}}, "flow round the edge"),
        ({"fluid": {"name": "water"}, "supports": held("symmetry", "left")}, "cannot be mirrored"),
        ({"fluid": {"name": "water"}, "loads": [{"type": "spin", "speed": 1}]}, "not in a fluid"),
        ({"fluid": {"sides": "top"}}, "either a 'density' or a 'name'"),
    ],
)
def test_what_cannot_be_wetted_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        system_of(grid("quad", 2), "plate", sections=steel(0.01), **tables)
