from dataclasses import replace

import numpy as np
import pytest

from modescope.solvers.core.errors import InputError
from support.elements import (
    CELL_TYPES,
    TURN,
    all_eigenvalues,
    eigenvalues,
    grid,
    held,
    lowest_pairs,
    plate_unit,
    steel,
    system_of,
    turned,
)

THIN = steel(1e-3)


def parameters(mesh, supports, count, kind="plate"):
    return np.sqrt(eigenvalues(system_of(mesh, kind, sections=THIN, supports=supports), count)) / plate_unit(1e-3)


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_a_turned_quarter_plate_has_the_symmetric_modes(kind):
    supports = held("simply-supported", ["left", "bottom"]) + held("symmetry", ["right", "top"])
    found = parameters(turned(grid("quad9", 8, size=(0.5, 0.5))), supports, 3, kind)
    assert found == pytest.approx(np.pi**2 * np.array([2, 10, 10]), rel=3e-4)


@pytest.mark.parametrize(("cell_type", "tolerance"), [("quad", 0.005), ("triangle", 0.005), ("quad9", 1e-4)])
def test_a_sector_between_two_mirrors_has_the_round_mode(cell_type, tolerance):
    def sector(u, v):
        point = (0.5 + 0.5 * u) * np.exp(1j * (0.3 + 0.7 * v))
        return point.real, point.imag, 0 * u

    supports = held("simply-supported", "right") + held("symmetry", ["bottom", "top"])
    found = parameters(grid(cell_type, 8, place=sector), supports, 1)
    assert found == pytest.approx([annulus_parameter()], rel=tolerance)


def annulus_parameter():
    """Free at radius 1/2 and simply supported at 1, by Ritz's method on polynomials."""
    x, weights = np.polynomial.legendre.leggauss(30)
    r = 0.75 + x / 4
    trial = [np.polynomial.Legendre.basis(k, [0.5, 1]) - 1 for k in range(1, 10)]
    w, slope, radial = (np.array([p.deriv(order)(r) for p in trial]) for order in range(3))
    hoop, area = slope / r, weights * r
    stiffness = (radial * area) @ (radial + 0.3 * hoop).T + (hoop * area) @ (hoop + 0.3 * radial).T
    return np.sqrt(np.linalg.eigvals(np.linalg.solve((w * area) @ w.T, stiffness)).real.min())


def test_each_support_holds_what_it_says():
    mesh = grid("quad9", 2)
    left = mesh.points[:, 0] == 0
    expected = {
        "clamped": [0, 0, 0, 0, 0, 0],
        "pinned": [0, 0, 0, 1, 1, 0],
        "simply-supported": [1, 0, 0, 0, 1, 0],
        "symmetry": [0, 1, 1, 1, 0, 0],
    }
    for support, moves in expected.items():
        expansion = system_of(mesh, "shell", sections=THIN, supports=held(support, "left")).expansion
        reach = abs(expansion).sum(axis=1).reshape(-1, 6)[left]
        assert (reach > 1e-12).tolist() == [[bool(each) for each in moves]] * 5, support


def test_a_corner_of_a_simply_supported_plate_cannot_tilt():
    mesh = grid("quad", 3, place=lambda u, v: (u + 1.2 * v, v, 0 * u))
    expansion = system_of(mesh, "plate", sections=THIN, supports=held("simply-supported")).expansion
    free = np.linalg.matrix_rank(expansion.toarray().reshape(len(mesh.points), 6, -1))
    assert np.bincount(free).tolist() == [4, 8, 0, 4]


def test_rotations_follow_the_right_hand_rule_in_any_plane():
    mesh = grid("quad9", 6)
    system = system_of(turned(mesh), "plate", sections=THIN, supports=held("simply-supported"))
    motion = (system.expansion @ lowest_pairs(system.problem, 1)[1]).reshape(-1, 2, 3) @ TURN
    x, y = np.pi * mesh.points[:, :2].T
    w, along_x, along_y = np.sin(x) * np.sin(y), np.pi * np.cos(x) * np.sin(y), np.pi * np.sin(x) * np.cos(y)
    expected = np.column_stack([0 * w, 0 * w, w, along_y, -along_x, 0 * w])
    assert motion.reshape(-1, 6) / motion[np.argmax(w), 0, 2] == pytest.approx(expected, abs=5e-3)


def test_dofs_follow_the_frames_of_the_nodes():
    mesh, supports = grid("quad", 3), held(["ux", "uz", "ry"], "left") + held(["uy", "uz"], "top")
    framed = replace(turned(mesh), node_frames=np.tile(TURN.T, (len(mesh.points), 1, 1)))
    plain, moved = (
        all_eigenvalues(system_of(m, "shell", sections=steel(0.1), supports=supports)) for m in (mesh, framed)
    )
    assert moved == pytest.approx(plain, rel=1e-8)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_holding_the_plane_of_a_whole_shell_leaves_a_plate(cell_type):
    mesh, clamp = grid(cell_type, 2), held("clamped", "left")
    shell = system_of(mesh, "shell", sections=steel(0.1), supports=clamp + held(["ux", "uy", "rz"], "all"))
    plate = system_of(mesh, "plate", sections=steel(0.1), supports=clamp)
    assert all_eigenvalues(shell) == pytest.approx(all_eigenvalues(plate), rel=1e-9)


def test_a_support_that_holds_nothing_is_reported():
    system = system_of(grid("quad", 2), "plate", sections=THIN, supports=held(["uz", "ux"]) + held(["ux", "rz"]))
    assert system.warnings == ("supports[2] holds nothing: a plate in this plane has no ux, rz.",)


@pytest.mark.parametrize(
    ("kind", "supports", "message"),
    [
        ("plate", held("clamped", "all"), "hold every node"),
        ("shell", held("clamped", "all"), "hold every node"),
        ("plate", held("symmetry", {"near": [0, 0]}), r"supports\[1\]: symmetry needs an edge"),
        ("plane-stress", held("simply-supported"), "no deflection"),
    ],
)
@pytest.mark.parametrize("cell_type", ["quad8", "triangle6"])
def test_impossible_supports_are_refused(cell_type, kind, supports, message):
    with pytest.raises(InputError, match=message):
        system_of(grid(cell_type, 2), kind, sections=THIN, supports=supports)
