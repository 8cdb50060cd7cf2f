"""Membranes, plates, plane bodies and the pde against closed forms, published values and scikit-fem."""

import numpy as np
import pytest
import scipy.linalg
import skfem
from scipy.special import jn_zeros
from skfem.helpers import dot
from skfem.models.elasticity import lame_parameters, linear_elasticity

from support.elements import (
    CELL_TYPES,
    all_eigenvalues,
    disc,
    eigenvalues,
    flipped,
    grid,
    held,
    hertz,
    plate_unit,
    smallest_complex,
    steel,
    system_of,
    turned,
)

CLAMPED_SQUARE = np.array([35.98519, 73.39385, 73.39385, 108.2165, 131.5808, 132.2048])
SUPPORTED_SQUARE = np.pi**2 * np.array([2, 5, 5, 8, 10, 10])
NAFEMS = {"steel": {"young": 200e9, "poisson": 0.3, "density": 8000}}
DRUM = [{"tension": 1000, "areal_density": 0.1}]
MIXED = [("triangle", "quad"), ("triangle6", "quad8", "quad9")]


def is_linear(cell_type):
    return cell_type in ("triangle", "quad", MIXED[0])


def plate_parameters(mesh, thickness, support, count, **tables):
    system = system_of(mesh, "plate", sections=steel(thickness), supports=support, **tables)
    return np.sqrt(eigenvalues(system, count)) / plate_unit(thickness)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_membrane_converges_at_the_order_of_its_cells(cell_type):
    exact = 50 * np.hypot(1, 1 / 0.6)
    meshes = (grid(cell_type, n, size=(1, 0.6)) for n in (6, 12))
    coarse, fine = (
        hertz(system_of(m, "membrane", sections=DRUM, supports=held("fixed")), 1)[0] - exact for m in meshes
    )
    assert np.log2(coarse / fine) == pytest.approx(2 if is_linear(cell_type) else 4, abs=0.1)


@pytest.mark.parametrize("cell_type", ["triangle6", "quad8", "quad9"])
def test_curved_sides_give_the_bessel_zeros(cell_type):
    values = eigenvalues(system_of(disc(cell_type, 8), "pde", supports=held("fixed")), 3)
    assert np.sqrt(values) == pytest.approx([jn_zeros(order, 1)[0] for order in (0, 1, 1)], rel=1e-4)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_plate_converges_to_mindlins_closed_form(cell_type):
    thickness, wave = 0.05, 2 * np.pi**2
    shear, bending = 5 / 6 * 210e9 / 2.6 * thickness, 210e9 * thickness**3 / (12 * 0.91)
    stiffness = [[shear * wave, shear * wave**0.5], [shear * wave**0.5, shear + bending * wave]]
    exact = scipy.linalg.eigvalsh(stiffness, 7850 * np.diag([thickness, thickness**3 / 12]))[0]
    tables = {"sections": steel(thickness), "supports": held("simply-supported")}
    coarse, fine = (eigenvalues(system_of(grid(cell_type, n), "plate", **tables), 1)[0] - exact for n in (6, 12))
    assert np.log2(coarse / fine) > (1.8 if is_linear(cell_type) else 3.7)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize("thickness", [1e-2, 1e-3, 1e-4, 1e-5])
def test_plate_does_not_lock_on_a_distorted_mesh(cell_type, thickness):
    found = plate_parameters(grid(cell_type, 24, distortion=0.3), thickness, held("clamped"), 6)
    assert found == pytest.approx(CLAMPED_SQUARE, rel=0.02 if is_linear(cell_type) or thickness > 1e-3 else 5e-4)


@pytest.mark.parametrize("cell_types", MIXED)
@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_mixed_cells_work_together(cell_types, mass):
    mesh = grid(cell_types, 24 if is_linear(cell_types) else 12, distortion=0.2)
    found = plate_parameters(mesh, 1e-4, held("simply-supported"), 4, solve={"mass": mass})
    assert found == pytest.approx(SUPPORTED_SQUARE[:4], rel=0.015 if is_linear(cell_types) else 2e-3)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize("cells", [1, 3])
@pytest.mark.parametrize(("kind", "rigid"), [("plate", 3), ("plane-stress", 3), ("shell", 6)])
def test_the_only_modes_without_energy_are_rigid(cell_type, cells, kind, rigid):
    mesh = grid(cell_type, cells, distortion=0.2)
    values = all_eigenvalues(system_of(mesh, kind, sections=steel(0.02))) / plate_unit(0.02) ** 2
    assert np.abs(values[:rigid]).max() < 1e-4
    assert values[rigid] > 50


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_simply_supported_disc_is_not_clamped_by_its_rim(cell_type):
    found = plate_parameters(disc(cell_type, 8), 1e-3, held("simply-supported"), 1)
    assert found == pytest.approx([4.93515], rel=0.01 if is_linear(cell_type) else 1e-4)


def test_clamped_disc():
    found = plate_parameters(disc("quad9", 8), 1e-3, held("clamped"), 6)
    assert found == pytest.approx([10.2158, 21.2604, 21.2604, 34.8770, 34.8770, 39.7711], rel=5e-4)


def test_free_and_cantilevered_plates_match_thin_theory():
    mesh, tables = grid("quad9", 16, size=(10, 10)), {"materials": NAFEMS, "sections": steel(0.005)}
    free = 10 * hertz(system_of(mesh, "plate", **tables), 9, shift=-1.0)
    assert free[:3].max() < 0.01
    assert free[3:] == pytest.approx([1.62165, 2.35950, 2.92228, 4.19024, 4.19024, 7.35600], rel=3e-4)
    cantilever = 10 * hertz(system_of(mesh, "plate", supports=held("clamped", "left"), **tables), 6)
    assert cantilever == pytest.approx([0.41793, 1.02422, 2.56276, 3.27490, 3.72718, 6.52423], rel=5e-4)


def test_thick_clamped_rhombus():
    mesh = grid("quad9", 20, place=lambda u, v: (10 * u + 50**0.5 * v, 50**0.5 * v, 0 * u))
    system = system_of(mesh, "plate", materials=NAFEMS, sections=steel(1), supports=held("clamped"))
    assert hertz(system, 4) == pytest.approx([133.40, 201.91, 266.92, 280.80], rel=3e-4)


def test_tapered_membrane_in_plane_stress():
    mesh = grid("quad8", 24, 12, place=lambda u, v: (10 * u, (2 * v - 1) * (2.5 - 2 * u), 0 * u))
    system = system_of(mesh, "plane-stress", materials=NAFEMS, sections=steel(0.05), supports=held("fixed", "left"))
    assert hertz(system, 6) == pytest.approx([44.618, 130.013, 162.690, 245.990, 379.720, 391.408], rel=3e-4)


@pytest.mark.parametrize(
    ("kind", "poisson", "factor"), [("plane-stress", 0.3, 1), ("plane-strain", 0.499, 1 - 0.499**2)]
)
def test_one_row_of_four_node_cells_bends_like_a_beam(kind, poisson, factor):
    tables = {"materials": {"steel": {"young": 12 * factor, "poisson": poisson, "density": 1}}, "sections": steel(1)}
    found = all_eigenvalues(system_of(grid("quad", 30, 1, size=(1, 0.01)), kind, **tables))
    assert np.sqrt(found[3]) == pytest.approx(0.01 * 22.3733, rel=0.005)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_constant_strain_passes_the_patch_test(cell_type):
    mesh = grid(cell_type, 3, distortion=0.3)
    system = system_of(mesh, "plane-stress", sections=steel(1))
    motion = np.pad(mesh.points[:, :2] @ [[1.0, 0.5], [0.2, -2.0]], ((0, 0), (0, 4))).ravel()
    # Hidden centre nodes take whatever motion costs least.
    stiffness, shown = system.problem.stiffness.toarray(), 2 * len(mesh.points)
    vector = system.expansion.T @ motion
    vector[shown:] = -np.linalg.solve(stiffness[shown:, shown:], stiffness[shown:] @ vector)
    forces = (system.expansion @ (stiffness @ vector)).reshape(-1, 6)
    inside = (np.abs(mesh.points[:, :2] - 0.5) < 0.499).all(axis=1)
    assert np.abs(forces[inside]).max() < 1e-12 * np.abs(forces).max()


def scikit_basis(cell_type, wrap=lambda element: element):
    """The same distorted cells, from their corners."""
    shape = "triangle" if cell_type.startswith("triangle") else "quad"
    corners = grid(shape, 4, distortion=0.25)
    mesh = (skfem.MeshTri if shape == "triangle" else skfem.MeshQuad)(corners.points[:, :2].T, corners.cells[shape].T)
    elements = {"triangle": "TriP1", "triangle6": "TriP2", "quad": "Quad1", "quad9": "Quad2"}
    element = getattr(skfem, f"Element{elements[cell_type]}")()
    return skfem.Basis(mesh, wrap(element), intorder=3 if is_linear(cell_type) else 5)


@pytest.mark.parametrize("cell_type", ["triangle", "triangle6", "quad9"])
@pytest.mark.parametrize("kind", ["plane-stress", "plane-strain"])
def test_plane_bodies_equal_scikit_fem(cell_type, kind):
    basis, (first, shear) = scikit_basis(cell_type, skfem.ElementVector), lame_parameters(210e9, 0.3)
    first = first if kind == "plane-strain" else 2 * first * shear / (first + 2 * shear)
    stiffness = linear_elasticity(first, shear).assemble(basis).toarray()
    mass = skfem.BilinearForm(lambda u, v, _: 7850 * dot(u, v)).assemble(basis).toarray()
    ours = all_eigenvalues(system_of(grid(cell_type, 4, distortion=0.25), kind, sections=steel(0.1)))
    assert ours[3:] == pytest.approx(scipy.linalg.eigvalsh(stiffness, mass)[3:], rel=1e-9)


@pytest.mark.parametrize("cell_type", ["triangle", "triangle6", "quad", "quad9"])
def test_pde_with_convection_equals_scikit_fem(cell_type):
    basis, mesh = scikit_basis(cell_type), flipped(grid(cell_type, 4, distortion=0.25))
    form = skfem.BilinearForm(lambda u, v, _: 2 * dot(u.grad, v.grad) + (3 * u.grad[0] - u.grad[1] + 5 * u) * v)
    mass = skfem.BilinearForm(lambda u, v, _: 0.5 * u * v).assemble(basis)
    problem = system_of(mesh, "pde", sections=[{"c": 2, "a": 5, "d": 0.5, "convection": [3, -1]}]).problem
    assert not problem.symmetric
    expected = smallest_complex(form.assemble(basis), mass, 4)
    assert smallest_complex(problem.stiffness, problem.mass, 4).real == pytest.approx(expected.real, rel=1e-8)


def test_convection_case_of_van_der_veen_and_vuik():
    tables = {"sections": [{"c": 0.001, "convection": [1, 0.2]}], "solve": {"mass": "identity"}}
    problem = system_of(grid("quad", 10), "pde", supports=held("fixed", ["left", "bottom", "top"]), **tables).problem
    values = scipy.linalg.eigvals(problem.stiffness.toarray(), problem.mass.toarray())
    upper = sorted(values[values.imag >= 0], key=abs)
    assert problem.size == 90
    assert [upper[0], upper[-1]] == pytest.approx([0.00929076 + 0.0019823j, 0.00242301 + 0.09660465j], abs=1e-7)


@pytest.mark.parametrize(
    ("pressure", "expected"), [(300, [726.50, 2393.74]), (600, [2013.03 - 635.88j, 2013.03 + 635.88j])]
)
def test_panel_flutter(pressure, expected):
    unit = plate_unit(1e-3) ** 2
    sections = steel(1e-3, airflow=[pressure * unit * 7850e-3, 0])
    problem = system_of(grid("quad9", 14), "plate", sections=sections, supports=held("simply-supported")).problem
    values = smallest_complex(problem.stiffness, problem.mass, 6) / unit
    assert [min(values, key=lambda value: abs(value - each)) for each in expected] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize(("kind", "support"), [("plate", "simply-supported"), ("plane-stress", "symmetry")])
def test_neither_the_plane_nor_the_order_of_nodes_matters(cell_type, kind, support):
    mesh, tables = grid(cell_type, 3, distortion=0.2), {"sections": steel(0.02), "supports": held(support)}
    moved = system_of(flipped(turned(mesh)), kind, **tables)
    assert all_eigenvalues(moved) == pytest.approx(all_eigenvalues(system_of(mesh, kind, **tables)), rel=1e-7)
