from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import scipy.linalg

from modescope.solvers.core.errors import InputError
from support.elements import (
    CELL_TYPES,
    all_eigenvalues,
    cylinder,
    eigenvalues,
    flipped,
    grid,
    held,
    hertz,
    joined,
    steel,
    system_of,
    turned,
)

LINEAR = ("triangle", "quad")


def tee(cell_type, n=2):
    """Three walls that meet along the x axis."""
    walls = [(1, 0), (-1, 0), (0, 1)]
    return joined(*(grid(cell_type, n, place=lambda u, v, y=y, z=z: (2 * u, y * v, z * v)) for y, z in walls))


def saddle(cell_type, n=3):
    return grid(cell_type, n, place=lambda u, v: (u, v, 0.4 * (u - 0.5) * (v - 0.3) + 0.1 * u * u), distortion=0.2)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_fan_blade(cell_type):
    n, blade = 28 if cell_type in LINEAR else 10, {"steel": {"young": 206.85e9, "poisson": 0.3, "density": 7857.2}}
    mesh = cylinder(cell_type, n, n, 0.6096, 0.3048, 0.5, distortion=0.2)
    system = system_of(mesh, "shell", materials=blade, sections=steel(3.048e-3), supports=held("clamped", "left"))
    expected = [85.90, 138.39, 247.01, 342.43, 386.62, 529.03]
    assert hertz(system, 6) == pytest.approx(expected, rel=0.015 if cell_type in LINEAR else 0.004)


def sanders(radius, length, thickness, waves):
    """The lowest eigenvalue of a cylinder on diaphragms with one axial half-wave, in Sanders' theory."""
    a, b, r = np.pi / length, waves / radius, radius
    stretch = np.array([[-a, 0, 0], [0, b, 1 / r], [-b, a, 0]])
    bend = np.array([[0, 0, a * a], [0, b / r, b * b], [b / (2 * r), 1.5 * a / r, 2 * a * b]])
    moduli = 210e9 / 0.91 * np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
    stiffness = stretch.T @ moduli @ stretch + thickness**2 / 12 * bend.T @ moduli @ bend
    return scipy.linalg.eigvalsh(stiffness)[0] / 7850


@pytest.mark.parametrize("cell_type", ["quad", "triangle6", "quad9"])
def test_simply_supported_cylinder(cell_type):
    nx, ny = (14, 140) if cell_type == "quad" else (6, 40)
    mesh = cylinder(cell_type, nx, ny, 1, 3, 2 * np.pi)
    system = system_of(mesh, "shell", sections=steel(0.01), supports=held("simply-supported"))
    found = eigenvalues(system, 7, shift=-1e4)
    expected = np.repeat(sorted(sanders(1, 3, 0.01, waves) for waves in range(1, 12))[:3], 2)
    assert abs(found[0]) < 1e-6 * found[1], "it slides along its axis"
    assert np.sqrt(found[1:]) == pytest.approx(np.sqrt(expected), rel=0.01 if cell_type == "quad" else 0.002)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize("thickness", [1e-2, 1e-4])
def test_a_thin_ring_bends_without_membrane_locking(cell_type, thickness):
    """A quarter of a long cylinder between four mirrors, in any position: its oval mode does not stretch it."""
    mesh = turned(cylinder(cell_type, 2, 24 if cell_type in LINEAR else 8, 1, 0.2, np.pi / 2))
    system = system_of(mesh, "shell", sections=steel(thickness), supports=held("symmetry"))
    exact = 210e9 / 0.91 * thickness**2 / 12 / 7850 * 36 / 5
    assert np.sqrt(eigenvalues(system, 1)[0] / exact) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(("cell_type", "tolerance"), [("quad", 0.03), ("triangle6", 0.03), ("quad9", 0.01)])
def test_distorted_cells_on_a_thin_free_panel_do_not_lock(cell_type, tolerance):
    def first_modes(mesh):
        found = hertz(system_of(mesh, "shell", sections=steel(1e-3)), 8, shift=-100.0)
        return found[found > 0.1][:2]

    n = 20 if cell_type == "quad" else 10
    found = first_modes(cylinder(cell_type, n, n, 1, 1, 1, distortion=0.2))
    assert found == pytest.approx(first_modes(cylinder("quad9", 10, 10, 1, 1, 1)), rel=tolerance)


def test_free_sphere():
    """Lamb's five modes of degree two, from a cube blown up into a ball."""

    def face(axis, side):
        def place(u, v):
            cube = np.roll([np.tan(np.pi / 4 * (2 * u - 1)), np.tan(np.pi / 4 * (2 * v - 1)), side + 0 * u], axis, 0)
            return cube / np.linalg.norm(cube, axis=0)

        return grid("quad9", 5, place=place)

    mesh = joined(*(face(axis, side) for axis in range(3) for side in (-1, 1)))
    found = eigenvalues(system_of(mesh, "shell", sections=steel(0.005)), 18, shift=-1e6)[:11] * 7850 * 0.91 / 210e9
    assert np.abs(found[:6]).max() < 1e-9
    assert found[6:] == pytest.approx([np.roots([1, -(1 + 0.9 + 6), 4 * 0.91]).min()] * 5, rel=2e-3)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize("shape", [tee, saddle])
def test_a_free_shell_has_six_rigid_modes_wherever_it_lies(cell_type, shape):
    mesh = shape(cell_type)
    plain, moved = (all_eigenvalues(system_of(m, "shell", sections=steel(0.02))) for m in (mesh, flipped(turned(mesh))))
    assert np.abs(plain[:6]).max() < 1e-7 * plain[6]
    assert plain[6] > 1e3
    assert moved[6:] == pytest.approx(plain[6:], rel=1e-6)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_a_flat_shell_is_a_plate_and_a_plane_body_together(cell_type):
    mesh, tables = turned(grid(cell_type, 3, distortion=0.25)), {"sections": steel(0.05)}
    shell, plate, plane = (
        all_eigenvalues(system_of(mesh, kind, supports=held("clamped", "left"), **tables))
        for kind in ("shell", "plate", "plane-stress")
    )
    assert shell == pytest.approx(np.sort([*plate, *plane]), rel=1e-8)


def test_the_walls_of_a_square_tube_vibrate_as_simply_supported_plates():
    corners = [0, 1, 1 + 1j, 1j, 0]
    walls = [
        grid("quad9", 5, place=lambda u, v, a=a, b=b: (u, (a + (b - a) * v).real, (a + (b - a) * v).imag))
        for a, b in pairwise(corners)
    ]
    system = system_of(joined(*walls), "shell", sections=steel(1e-3), supports=held("simply-supported"))
    assert hertz(system, 2, shift=-100.0)[1] == pytest.approx(4.9171, rel=1e-3)


def test_lumped_mass_matches_nastran():
    material = {"steel": {"young": 2.9e7, "poisson": 0.32, "density": 7.3315e-4}}
    tables = {"materials": material, "sections": steel(0.125), "solve": {"mass": "lumped"}}
    found = hertz(system_of(grid("quad", 20, 10, size=(2, 1)), "shell", **tables), 10, shift=-1e8)
    assert found[:6].max() < 1
    assert found[6:] == pytest.approx([6333.01, 7495.46, 16238.46, 17161.51], rel=0.02)


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_a_wedge_from_nodal_thickness(kind):
    """Kirchhoff's cantilever that tapers to an edge."""
    mesh = grid("quad8", 16, 1, size=(1, 0.05))
    mesh = replace(mesh, thickness={"quad8": 0.002 * (1 + 1e-6 - mesh.points[mesh.cells["quad8"], 0])})
    tables = {"materials": {"steel": {"young": 12e9, "poisson": 0, "density": 1000}}}
    sections = [{"material": "steel", "nodal_thickness": True}]
    system = system_of(mesh, kind, sections=sections, supports=held("clamped", "left"), **tables)
    assert system.mass == pytest.approx(0.05, rel=1e-5)
    assert np.sqrt(eigenvalues(system, 2)) / 2 == pytest.approx([5.3151, 15.2072], rel=3e-4)


def test_an_offset_moves_the_section_and_nothing_else():
    mesh, clamp = grid("quad9", 8), held("clamped", "left")
    plain, offset = (system_of(mesh, "shell", sections=steel(0.02, offset=z), supports=clamp) for z in (0, 0.03))
    assert hertz(offset, 5) == pytest.approx(hertz(plain, 5), rel=5e-4)
    assert not offset.warnings
    assert "opposite normals" in system_of(flipped(mesh), "shell", sections=steel(0.02, offset=0.03)).warnings[0]


def test_bending_ratio_and_added_mass_scale_a_thin_plate():
    mesh, clamp = grid("quad9", 4), held("clamped")
    sections = steel(1e-3), steel(1e-3, bending_ratio=8, shear_correction=8 * 5 / 6, added_mass=7.85)
    plain, changed = (hertz(system_of(mesh, "shell", sections=each, supports=clamp), 3) for each in sections)
    assert changed == pytest.approx(2 * plain, rel=1e-5)


def test_a_core_in_a_shell_is_refused():
    layers = [{"material": "steel", "thickness": 1e-3, "core": core} for core in (False, True, False)]
    with pytest.raises(InputError, match='needs kind = "plate"'):
        system_of(grid("quad", 2), "shell", sections=[{"layers": layers}])
