"""Rods, alone and on plates."""

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, solve
from modescope.solvers.mesh.mesh import Mesh
from support.elements import all_eigenvalues, eigenvalues, grid, held, steel, system_of, turned


def rods(on, area, material="steel"):
    return [{"on": on, "element": "rod", "material": material, "profile": {"shape": "general", "area": area}}]


def test_a_chain_of_rods_has_the_modes_of_the_discrete_bar():
    count = 10
    points = np.outer(np.linspace(0, 1, count + 1), [1, 0, 0])
    mesh = Mesh(points, {"line": np.column_stack([np.arange(count), np.arange(count) + 1])})
    supports = held(["uy", "uz"], "all") + held("fixed", {"nodes": [1]})
    system = system_of(mesh, "shell", beams=rods("all", 1e-4), supports=supports)
    phases = (np.arange(count) + 0.5) * np.pi / count
    exact = 210e9 / 7850 * 6 * count**2 * (1 - np.cos(phases)) / (2 + np.cos(phases))
    assert all_eigenvalues(system) == pytest.approx(exact)
    assert system.mass == pytest.approx(0.785)


@pytest.mark.parametrize("cell_type", ["quad", "triangle6", "quad8"])
def test_a_plate_with_rods_is_the_flat_shell_with_them(cell_type):
    mesh = turned(grid(cell_type, 3, distortion=0.2))
    tables = {"sections": steel(0.05), "beams": rods(["top", "right"], 0.01)}
    plate, shell = (all_eigenvalues(system_of(mesh, kind, **tables)) for kind in ("plate", "shell"))
    assert np.count_nonzero(plate < 1) == 6
    assert plate[6:] == pytest.approx(shell[6:], rel=1e-7)


def test_a_strut_under_a_plate_is_a_spring():
    flat = grid("quad9", 4)
    centre, foot = np.argmin(np.linalg.norm(flat.points - [0.5, 0.5, 0], axis=1)), len(flat.points)
    mesh = Mesh(np.vstack([flat.points, [0.5, 0.5, -2]]), flat.cells | {"line": np.array([[centre, foot]])})
    tables = {"sections": steel(0.01), "supports": held("clamped") + held("fixed", {"nodes": [foot + 1]})}
    materials = {"steel": {"young": 210e9, "poisson": 0.3, "density": 7850}, "light": {"young": 2e9, "density": 0}}
    strutted = system_of(mesh, "plate", beams=rods("all", 1e-3, "light"), materials=materials, **tables)
    sprung = system_of(
        flat,
        "plate",
        sections=steel(0.01),
        supports=held("clamped"),
        springs=[{"on": {"near": [0.5, 0.5]}, "stiffness": 1e6}],
    )
    assert eigenvalues(strutted, 4) == pytest.approx(eigenvalues(sprung, 4), rel=1e-9)


def test_rods_on_a_strip_stiffen_it_as_their_area_says():
    tables = {
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [1, 0.1]},
        "materials": {"web": {"young": 70e9, "poisson": 0, "density": 2700}, "wire": {"young": 140e9, "density": 0}},
        "sections": [{"material": "web", "thickness": 0.01}],
        "beams": rods(["top", "bottom"], 1e-5, "wire"),
        "supports": held("clamped", "left") + held(["uy", "uz", "rx", "ry"], "all"),
        "mesh": {"divisions": [10, 1]},
    }
    study = solve(build_model(tables), interval=(0, 2000))
    assert (study.status, study.warnings[1:]) == ("complete", ())
    assert study.frequencies_hz == pytest.approx([np.sqrt((70e6 + 2.8e6) / 2.7) / 4], rel=1e-4)


def test_what_cannot_carry_a_rod_says_so():
    with pytest.raises(InputError, match="membrane model cannot carry a rod"):
        system_of(grid("quad", 2), "membrane", sections=[{"tension": 1, "areal_density": 1}], beams=rods("top", 1))
    with pytest.raises(InputError, match=r"beams\[1\].on: is no line"):
        system_of(grid("quad", 2), "plate", sections=steel(0.01), beams=rods("all", 1))
