"""The matrices' own properties, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest

from modescope.solvers.core.errors import Cancelled, InputError
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.fem.assembly import assemble
from modescope.solvers.fem.properties import section_properties, structure_mass
from modescope.solvers.mesh.interpolation import interpolation
from support.elements import (
    CELL_TYPES,
    all_eigenvalues,
    cylinder,
    disc,
    grid,
    held,
    lowest_pairs,
    model_of,
    steel,
    system_of,
    turned,
)

PLATE = steel(0.01)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize("kind", ["plate", "shell", "plane-strain"])
def test_matrices_are_exactly_symmetric_and_tidy(cell_type, kind):
    mesh = turned(cylinder(cell_type, 3, 4, 1, 1, 1, 0.2) if kind == "shell" else disc(cell_type, 2))
    problem = system_of(mesh, kind, sections=PLATE, supports=held("symmetry")).problem
    assert isinstance(problem, Pencil)
    assert problem.symmetric
    for matrix in problem.matrices:
        assert (matrix != matrix.T).nnz == 0
        assert matrix.data.all()
        assert matrix.has_canonical_format


@pytest.mark.parametrize("cell_type", CELL_TYPES)
@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_lumped_mass_is_diagonal_positive_and_complete(cell_type, kind):
    mesh = turned(grid(cell_type, 3, distortion=0.3))
    system = system_of(mesh, kind, sections=PLATE, solve={"mass": "lumped"})
    mass = system.problem.mass
    assert mass.nnz == system.problem.size
    assert mass.diagonal().min() > 0
    assert system.mass == pytest.approx(78.5)


@pytest.mark.parametrize("cell_type", ["triangle6", "quad8"])
@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_effective_mass_of_a_simply_supported_plate(cell_type, kind):
    system = system_of(grid(cell_type, 8), kind, sections=PLATE, supports=held("simply-supported"))
    shares = (lowest_pairs(system.problem, 6)[1].T @ system.rigid_inertia) ** 2 / system.mass
    assert system.mass == pytest.approx(78.5)
    assert shares[:, :2].max() < 1e-12
    assert [shares[0, 2], shares[1:4, 2].sum(), shares[4:, 2].sum()] == pytest.approx([0.657, 0, 0.146], abs=1e-3)


def test_mass_without_assembly():
    sections = [*PLATE, {"on": {"box": [[0, 0], [0.5, 1]]}, **steel(0.02, added_mass=3)[0]}]
    tables = {"sections": sections, "masses": [{"on": "left", "mass": 2}], "supports": held("clamped")}
    mesh, expected = grid("triangle6", 4), 78.5 * 1.5 + 1.5 + 2
    assert structure_mass(model_of("plate", **tables), mesh) == pytest.approx(expected)
    assert system_of(mesh, "plate", **tables).mass == pytest.approx(expected)
    assert structure_mass(model_of("plate"), mesh) is None


def test_section_properties():
    model = model_of("plate", sections=PLATE)
    found = section_properties(model, model.spec.sections[0])
    expected = (210e3 / 12 / 0.91, 2.1e9, 2.1e9 / 2.6 * 5 / 6, 78.5)
    assert (found.bending, found.membrane, found.shear, found.areal_mass) == pytest.approx(expected)


def test_nodes_that_nothing_uses_are_no_unknowns():
    mesh = grid("quad", 3)
    padded = replace(mesh, points=np.vstack([mesh.points, [5, 5, 5]]))
    plain, other = (system_of(m, "plate", sections=PLATE, supports=held("clamped")) for m in (mesh, padded))
    assert all_eigenvalues(other) == pytest.approx(all_eigenvalues(plain))
    assert other.expansion.shape == (6 * 17, plain.problem.size)


def moved(mesh, old, new):
    points = mesh.points.copy()
    points[np.argmin(np.linalg.norm(points[:, :2] - old, axis=1)), :2] = new
    return replace(mesh, points=points)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (
            moved(grid("quad", 2), (0.5, 0.5), (0.1, 0.1)),
            r"Cell 1 at \(0.15, 0.15, 0\), with nodes 1, 4, 5, 2, is turned",
        ),
        (moved(grid("quad9", 2), (0.25, 0), (0.45, 0)), "Cell 1 .* mid-side node"),
        (moved(grid("triangle", 2), (0.5, 0.5), (0.25, 0)), "Cell 1 .* has no area"),
        (moved(grid("triangle", 4), (0.5, 0.5), (0.8, 0.6)), "overlaps a neighbour"),
        (cylinder("quad", 2, 2, 1, 1, 1), 'set kind = "shell"'),
    ],
)
def test_bad_cells_are_refused_by_number_and_place(mesh, message):
    with pytest.raises(InputError, match=message):
        system_of(mesh, "plate", sections=PLATE)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"sections": []}, r"no \[\[sections\]\]"),
        ({"sections": steel(0.01, on={"box": [[0, 0], [0.5, 1]]})}, r"Cell 3 at \(0.75, 0.25, 0\).* has no section"),
        ({"sections": steel(0.01, on="left")}, r"sections\[1\].on: holds no cells"),
        ({"sections": [{"material": "steel", "nodal_thickness": True}]}, "the mesh holds none"),
        ({"materials": {"steel": {"young": 1, "poisson": 0.3}}}, "materials.steel: has no 'density'"),
        ({"materials": {"steel": {"young": 1, "density": 1}}}, "materials.steel: has no 'poisson'"),
        ({"materials": {"steel": {"poisson": 0.3, "density": 1}}}, "materials.steel: has no 'young'"),
        ({"materials": {"steel": {"young": 1, "poisson": 0.3, "density": 0}}}, "any mass"),
        ({"sections": steel(1e120)}, "too large or too small"),
    ],
)
def test_an_unfinished_model_is_asked_for_what_it_lacks(tables, message):
    with pytest.raises(InputError, match=message):
        system_of(grid("quad", 2), "plate", **({"sections": PLATE} | tables))


def test_stop_is_heard():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(Cancelled):
        assemble(model_of("pde"), grid("quad", 2), monitor)


@pytest.mark.parametrize("cell_types", [("triangle", "quad"), ("triangle6", "quad9")])
def test_interpolation_reproduces_the_cells_polynomials(cell_types):
    def field(points):
        x, y = points[:, 0], points[:, 1]
        return 1 + 2 * x - y + (x * y - x * x) * ("quad9" in cell_types)

    mesh = grid(cell_types, 5, distortion=0.3)
    points = np.random.default_rng(0).uniform(0, 1, (200, 3))
    assert interpolation(mesh, points) @ field(mesh.points) == pytest.approx(field(points), abs=1e-8)
    outside = interpolation(grid(cell_types[1], 5), np.array([[1.5, 0.3, 0.0]]))
    assert outside @ grid(cell_types[1], 5).points == pytest.approx(np.array([[1, 0.3, 0]]))
