"""Solids, and shells and beams that join them."""

from dataclasses import replace

import numpy as np
import pytest

from modescope.solvers import InputError
from modescope.solvers.mesh.cell_types import CELL_TYPES
from modescope.solvers.mesh.faces import outer_faces
from modescope.solvers.mesh.subdivision import halved
from support.elements import TURN, all_eigenvalues, eigenvalues, grid, held, hertz, model_of, steel, system_of, turned
from support.structures import NAFEMS_STEEL, SOLID_TYPES, block, chain, elastic_hertz, side_by_side, solved

FILE = {"file": "made-by-hand.msh"}
SOLID = [{"material": "steel"}]


def solid_system(mesh, poisson=0.3, **tables):
    materials = {"steel": {"young": 200e9, "poisson": poisson, "density": 8000}}
    return system_of(mesh, "solid", **({"geometry": FILE, "materials": materials, "sections": SOLID} | tables))


def cantilever_hertz(length, thickness):
    return 1.87510407**2 / (2 * np.pi * length**2) * thickness * np.sqrt(200e9 / 8000 / 12)


@pytest.mark.parametrize("poisson", [0.3, 0.4999])
@pytest.mark.parametrize("cell_type", SOLID_TYPES)
def test_patch_test(cell_type, poisson):
    """A constant stress loads no inner node, and has its exact energy."""
    mesh = block(cell_type, (2, 2, 2), (1, 0.8, 0.6), distortion=0.2)
    system, gradient = solid_system(mesh, poisson), np.random.default_rng(0).standard_normal((3, 3))
    vector = system.expansion.T @ np.pad(mesh.points @ gradient, ((0, 0), (0, 3))).ravel()
    forces = (system.expansion @ (system.problem.stiffness @ vector)).reshape(-1, 6)
    inner = np.setdiff1d(
        np.arange(len(mesh.points)), np.concatenate([*map(np.ravel, outer_faces(mesh).mesh.cells.values())])
    )
    assert np.abs(forces[inner]).max() < 1e-11 * np.abs(forces).max()
    strain, shear = (gradient + gradient.T) / 2, 100e9 / (1 + poisson)
    energy = 0.48 * 2 * shear * ((strain**2).sum() + poisson / (1 - 2 * poisson) * np.trace(strain) ** 2)
    assert vector @ system.problem.stiffness @ vector == pytest.approx(energy)
    assert system.mass == pytest.approx(0.48 * 8000)


@pytest.mark.parametrize("cell_type", SOLID_TYPES)
def test_a_single_cell_has_six_rigid_modes_and_no_hourglass(cell_type):
    mesh = turned(block(cell_type, (1, 1, 1)))
    values = all_eigenvalues(solid_system(replace(mesh, cells={cell_type: mesh.cells[cell_type][:1]}, faces={}), 0.499))
    assert np.abs(values[:6]).max() < 1e-9 * values[6]
    assert values[6] > 200e9 / 8000


@pytest.mark.parametrize("cell_type", SOLID_TYPES)
def test_one_layer_bends_without_locking(cell_type):
    system = solid_system(block(cell_type, (10, 1, 1), (1, 0.05, 0.02)), 0.0, supports=held("fixed", "left"))
    assert hertz(system, 1)[0] == pytest.approx(cantilever_hertz(1, 0.02), rel=1e-2)


@pytest.mark.parametrize("cell_type", SOLID_TYPES)
def test_rubber_does_not_lock(cell_type):
    """A free bar bends with Young's modulus, whatever its Poisson's ratio."""
    mesh = block(cell_type, (16, 2, 2) if cell_type == "hexahedron" else (8, 2, 2), (1, 0.06, 0.06))
    rubber, metal = (hertz(solid_system(mesh, poisson), 7, -1e5)[6] for poisson in (0.4999, 0.3))
    assert rubber == pytest.approx(metal, rel=2e-2)


@pytest.mark.parametrize("cell_type", SOLID_TYPES)
def test_rate_of_convergence_on_a_standing_wave(cell_type):
    def error(count):
        supports = held("fixed", "left") + held(["uy", "uz"], "all")
        system = solid_system(block(cell_type, (count, 1, 1), (1, 1 / count, 1 / count)), 0.0, supports=supports)
        return abs(all_eigenvalues(system)[0] / (200e9 / 8000 * np.pi**2 / 4) - 1)

    assert np.log2(error(3) / error(6)) == pytest.approx(2 if cell_type == "hexahedron" else 4, abs=0.3)


def box(*size):
    return {"kind": "solid", "geometry": {"shape": "box", "size": list(size)}, "sections": SOLID}


def test_the_free_cube():
    study = solved({"interval": [0, 19_200]}, **box(0.1, 0.1, 0.1))
    assert (study.status, study.warnings, study.solution.rigid.sum()) == ("complete", (), 6)
    assert elastic_hertz(study) == pytest.approx([14095.1] * 2 + [18980.6] * 3, rel=5e-3)
    assert study.inertia == pytest.approx([8 * 0.01 / 6] * 3)
    assert study.rotational_effective_mass[:6].sum(axis=0) == pytest.approx(study.inertia)


def test_nafems_fv52_solid_plate():
    corners = [[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0], [0, 0, 0]]
    edges = [{"box": corners[k : k + 2]} for k in range(4)]
    study = solved({"lowest": 6}, supports=held(["uz"], edges), **box(10, 10, 1))
    assert (study.status, study.solution.rigid.sum()) == ("complete", 3)
    assert elastic_hertz(study) == pytest.approx([44.178, 107.32, 107.32], rel=3e-2)
    assert "holds a solid along a line" in study.warnings[0]


def test_a_thin_box_on_diaphragms_is_a_plate():
    study = solved(
        {"lowest": 3}, supports=held("simply-supported", ["left", "right", "front", "back"]), **box(1, 1, 0.005)
    )
    first = np.pi * 0.005 * np.sqrt(200e9 / 8000 / 12 / 0.91)
    assert study.frequencies_hz == pytest.approx(first * np.array([1, 2.5, 2.5]), rel=2e-3)


def test_an_orthotropic_solid_follows_its_axes():
    wood = {"young1": 12e9, "young2": 1e9, "poisson12": 0.3, "shear12": 8e8, "poisson23": 0.4, "density": 500}
    mesh, root = block("hexahedron20", (6, 1, 1), (1, 0.02, 0.01)), held("fixed", "left")
    along = solid_system(mesh, materials={"steel": wood}, supports=root)
    axes = {"direction": TURN[:, 0].tolist(), "second_direction": TURN[:, 1].tolist()}
    moved = solid_system(turned(mesh), materials={"steel": wood}, supports=root, sections=[SOLID[0] | axes])
    assert hertz(along, 1) == pytest.approx(cantilever_hertz(1, 0.01) * np.sqrt(12e9 / 500 / 25e6), rel=5e-3)
    assert eigenvalues(moved, 4) == pytest.approx(eigenvalues(along, 4), rel=1e-6)


@pytest.mark.parametrize("cell_type", ["hexahedron", "hexahedron20", "tetra", "tetra10"])
@pytest.mark.parametrize("other", ["shell", "beam"])
def test_a_shell_or_beam_on_a_solids_nodes_is_built_in(cell_type, other):
    base = block(cell_type, (2, 2, 2), (0.1, 0.1, 0.1), origin=(-0.1, 0, -0.05))
    second = CELL_TYPES[cell_type].order == 2
    if other == "shell":
        blade, tables = grid("quad8" if second else "quad", 12, 2, size=(1, 0.1)), {"sections": SOLID + steel(0.002)}
    else:
        blade = chain("line", 6, lambda u: (u, 0.05 + 0 * u, 0 * u))
        tables = {
            "beams": [
                {"on": "blade", "material": "steel", "profile": {"shape": "rectangle", "width": 0.004, "height": 0.002}}
            ]
        }
    mesh = side_by_side(merge=True, base=base, blade=blade)
    system = solid_system(mesh, 0.0, supports=held("fixed", "base-left"), **tables)
    assert hertz(system, 1)[0] == pytest.approx(cantilever_hertz(1, 0.002), rel=5e-3)
    assert np.count_nonzero(eigenvalues(solid_system(mesh, 0.0, **tables), 7, -10) < 1) == 6


@pytest.mark.parametrize("cell_type", SOLID_TYPES)
def test_subdivision_keeps_the_body_whole(cell_type):
    coarse = block(cell_type, (2, 2, 2), distortion=0.2)
    fine = halved(coarse)
    assert fine.points[: len(coarse.points)] == pytest.approx(coarse.points)
    assert outer_faces(fine).mesh.cell_count == 4 * outer_faces(coarse).mesh.cell_count
    assert fine.faces["left"].tolist() == np.flatnonzero(np.abs(fine.points[:, 0]) < 1e-12).tolist()
    assert solid_system(fine, sections=[SOLID[0] | {"enriched": False}]).mass == pytest.approx(8000)


def test_what_a_solid_cannot_be_is_refused():
    mesh = block("hexahedron", (1, 1, 1))
    with pytest.raises(InputError, match=r"Cell 1 .* turned inside out"):
        solid_system(replace(mesh, cells={"hexahedron": mesh.cells["hexahedron"][:, [1, 0, 2, 3, 4, 5, 7, 6]]}))
    with pytest.raises(InputError, match="infinitely stiff in a solid"):
        solid_system(mesh, 0.5)
    with pytest.raises(InputError, match="does not apply to a solid"):
        model_of("solid", geometry={"shape": "box", "size": [1, 1, 1]}, sections=steel(1), materials=NAFEMS_STEEL)
