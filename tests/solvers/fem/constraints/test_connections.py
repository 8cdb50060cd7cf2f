"""Equations, couplings and ties, and what hangs loose."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from modescope.solvers import InputError
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.mesh.mesh import Mesh
from support.elements import (
    all_eigenvalues,
    cylinder,
    eigenvalues,
    grid,
    held,
    hertz,
    model_of,
    steel,
    system_of,
    turned,
)
from support.structures import block, chain, side_by_side

FILE = {"file": "made-by-hand.msh"}
PLATE = steel(0.02)


def shifted(mesh, *offset):
    return replace(mesh, points=mesh.points + offset)


def test_equations_give_the_modes_of_the_null_space_even_when_repeated_or_held():
    mesh, tables = grid("quad", 3), {"sections": PLATE, "supports": held("clamped", "left")}
    terms = [
        ([16, 13], ["uz", "uz"], [1, 1]),
        ([16, 11, 6], ["uz", "rx", "ux"], [2, -0.3, 1]),
        ([1, 10], ["uy", "uy"], [1, 3]),
    ]
    equations = [{"nodes": n, "dofs": d, "coefficients": c} for n, d, c in [*terms, terms[0]]]
    bare, tied = (system_of(mesh, "shell", equations=each, **tables) for each in ([], equations))
    dofs = ["ux", "uy", "uz", "rx", "ry", "rz"]
    rows = [
        c @ bare.expansion[[6 * (k - 1) + dofs.index(name) for k, name in zip(n, d, strict=True)]] for n, d, c in terms
    ]
    basis = scipy.linalg.null_space(np.array(rows))
    exact = scipy.linalg.eigvalsh(*(basis.T @ matrix @ basis for matrix in bare.problem.matrices))
    assert all_eigenvalues(tied) == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_a_coupling_spreads_a_mass_and_stiffens_nothing(kind):
    flat = grid("quad9", 3)
    mesh, hub = replace(flat, points=np.vstack([flat.points, [1.3, 0.4, 0]])), {"nodes": [len(flat.points) + 1]}
    tables = {"sections": PLATE, "supports": held("clamped", "left")}
    coupling = [{"on": {"box": [[0.6, 0], [1, 1]]}, "to": hub}]
    bare, coupled = system_of(flat, kind, **tables), system_of(mesh, kind, couplings=coupling, **tables)
    assert eigenvalues(coupled, 5) == pytest.approx(eigenvalues(bare, 5), rel=1e-9)
    free = system_of(mesh, kind, sections=PLATE, couplings=coupling, masses=[{"on": hub, "mass": 157}])
    assert np.count_nonzero(all_eigenvalues(free) < 1) == (3 if kind == "plate" else 6)
    assert free.inertia[1] == pytest.approx(157 * (1 / 12 + 0.02**2 / 12) + 157 / 2 * 0.8**2)


def test_a_coupling_to_a_straight_edge_leaves_the_turn_about_it_free():
    flat = grid("quad", 3)
    mesh, hub = replace(flat, points=np.vstack([flat.points, [1, 0.5, 0]])), {"nodes": [len(flat.points) + 1]}
    system = system_of(
        mesh, "shell", sections=PLATE, couplings=[{"on": "right", "to": hub}], masses=[{"on": hub, "mass": 9}]
    )
    assert np.count_nonzero(all_eigenvalues(system) < 1) == 6


@pytest.mark.parametrize("kind", ["plate", "shell"])
@pytest.mark.parametrize("order", [1, -1])
def test_two_plates_tied_at_an_edge_are_one(kind, order):
    mesh = side_by_side(
        a=grid("quad9", 4, 4, size=(0.5, 1)), b=shifted(grid("triangle6", 4, 7, size=(0.5, 1)), 0.5, 0, 0)
    )
    tie = dict(zip(("on", "to"), ["a-right", "b-left"][::order], strict=True))
    tied = system_of(turned(mesh), kind, sections=PLATE, supports=held("clamped", "a-left"), ties=[tie])
    whole = system_of(grid("quad9", 8), kind, sections=PLATE, supports=held("clamped", "left"))
    assert hertz(tied, 4) == pytest.approx(hertz(whole, 4), rel=5e-3)
    assert tied.warnings == ()


@pytest.mark.parametrize(("first", "second"), [("hexahedron20", "tetra10"), ("hexahedron", "tetra")])
def test_two_blocks_tied_at_a_face_are_one(first, second):
    size = (0.5, 0.1, 0.08)
    mesh = side_by_side(a=block(first, (10, 2, 2), size), b=block(second, (6, 3, 3), size, origin=(0.5, 0, 0)))
    tables = {"geometry": FILE, "sections": [{"material": "steel"}]}
    tied = system_of(
        mesh, "solid", supports=held("fixed", "a-left"), ties=[{"on": "a-right", "to": "b-left"}], **tables
    )
    whole = system_of(block(first, (20, 2, 2), (1, 0.1, 0.08)), "solid", supports=held("fixed", "left"), **tables)
    assert hertz(tied, 4) == pytest.approx(hertz(whole, 4), rel=1e-2)


def test_a_shell_tied_across_a_gap_to_a_solid_keeps_the_rigid_modes_and_its_clamp():
    base = block("hexahedron20", (1, 1, 1), (0.2, 0.2, 0.2), origin=(-0.2005, -0.03, -0.13))
    mesh = side_by_side(base=base, blade=grid("quad9", 8, 2, size=(1, 0.1)))
    tables = {
        "geometry": FILE,
        "sections": [{"material": "steel"}, *steel(0.002)],
        "ties": [{"on": "base-right", "to": "blade-left"}],
    }
    assert np.count_nonzero(eigenvalues(system_of(turned(mesh), "shell", **tables), 7, -10) < 1) == 6
    clamped = system_of(
        grid("quad9", 8, 2, size=(1, 0.1)), "shell", sections=steel(0.002), supports=held("clamped", "left")
    )
    tied = system_of(mesh, "shell", supports=held("fixed", "base-left"), **tables)
    assert hertz(tied, 3) == pytest.approx(hertz(clamped, 3), rel=2e-3)


def test_two_curved_skins_tied_face_to_face_keep_the_rigid_modes():
    mesh = side_by_side(a=cylinder("quad", 3, 4, 1, 1, 0.8), b=cylinder("quad", 4, 5, 1.02, 1, 0.8))
    values = all_eigenvalues(system_of(mesh, "shell", sections=PLATE, ties=[{"on": "a", "to": "b"}]))
    assert np.abs(values[:6]).max() < 1e-6 * values[6]


def test_sides_that_do_not_touch_are_refused():
    mesh = side_by_side(a=grid("quad", 2), b=shifted(grid("quad", 3), 1.5, 0, 0))
    with pytest.raises(InputError, match=r"ties\[1\]: the two sides are 0.5 apart"):
        system_of(mesh, "shell", sections=PLATE, ties=[{"on": "a-right", "to": "b-left"}])


def study_of(mesh, kind, **tables):
    workspace, monitor = Workspace(), Monitor()
    return workspace.solve_prepared(workspace.prepare(model_of(kind, **tables), monitor, mesh), monitor)


def test_a_flap_on_a_hinge_is_named():
    mesh = side_by_side(wall=grid("quad", 2), flap=shifted(grid("quad", 2), 1, 0, 0))
    hinge = [{"nodes": [7 + k, 10 + k], "dofs": ["uz", "uz"], "coefficients": [1, -1]} for k in range(3)]
    study = study_of(
        mesh, "plate", sections=PLATE, supports=held("clamped", "wall-left"), equations=hinge, solve={"lowest": 2}
    )
    assert study.solution.rigid.tolist() == [True, False]
    assert any("Mode 1 has no stiffness" in note and "mechanism" in note for note in study.warnings)


def test_the_side_of_a_rod_is_named_or_held():
    rods = [{"on": "all", "element": "rod", "material": "steel", "profile": {"shape": "circle", "radius": 0.01}}]
    tables = {"beams": rods, "supports": held("fixed", {"nodes": [1]})}
    loose, kept = (
        system_of(turned(chain("line", 3)), "shell", hold_unresisted=each, **tables) for each in (False, True)
    )
    assert (loose.problem.size, kept.problem.size) == (9, 3)
    assert "Nothing stiffens 6 directions that have mass, the first being node 2" in loose.warnings[0]


def test_a_membrane_in_space_has_the_modes_of_plane_stress():
    mesh, root = turned(grid("quad8", 3, distortion=0.2)), held("fixed", "left")
    in_space = system_of(
        mesh, "shell", sections=steel(0.01, element="shell-membrane"), supports=root, hold_unresisted=True
    )
    assert all_eigenvalues(in_space) == pytest.approx(
        all_eigenvalues(system_of(mesh, "plane-stress", sections=steel(0.01), supports=root))
    )


def test_a_shear_panel_between_stiff_rods_shears_as_its_modulus_says():
    points = np.array([[0.0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]])
    mesh = Mesh(points, {"quad": np.array([[0, 1, 2, 3]]), "line": np.array([[0, 1], [1, 2], [2, 3]])})
    materials = {"steel": {"young": 2.6e9, "poisson": 0.3, "density": 0}}
    system = system_of(
        mesh,
        "shell",
        materials=materials,
        sections=steel(1e-3, element="shear-panel"),
        beams=[{"on": "all", "element": "rod", "material": "steel", "profile": {"shape": "general", "area": 1e3}}],
        supports=held("fixed", {"nodes": [1, 4]}) + held(["uz"], "all"),
        masses=[{"on": {"nodes": [2, 3]}, "mass": 5}],
    )
    assert all_eigenvalues(system)[0] == pytest.approx(1e9 * 1e-3 / 2 / 5, rel=1e-4)
