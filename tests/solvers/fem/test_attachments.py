"""Masses, springs, dashpots, absorbers and rigid links."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import newton

from modescope.solvers.core.errors import InputError
from support.elements import (
    TURN,
    all_eigenvalues,
    cylinder,
    damped_root,
    eigenvalues,
    grid,
    held,
    plate_unit,
    steel,
    system_of,
    turned,
)

AT = {"near": [0.25, 0.5]}
THIN = steel(1e-3)
FIRST = 2 * np.pi**2 * plate_unit(1e-3)


def receptance(s):
    """Of the thin simply supported square at (1/4, 1/2), from its modal series."""
    m, n = np.ogrid[1:200, 1:200]
    shapes = np.sin(m * np.pi / 4) * np.sin(n * np.pi / 2)
    return (shapes**2 / (7.85 / 4) / ((FIRST * (m * m + n * n) / 2) ** 2 + s * s)).sum()


def absorber_force(s):
    link = 0.5 * FIRST**2 + 4 * s
    return link * 0.5 * s * s / (link + 0.5 * s * s)


@pytest.mark.parametrize("kind", ["plate", "shell"])
@pytest.mark.parametrize(
    ("tables", "force", "guess"),
    [
        ({"masses": [{"on": AT, "mass": 1}]}, lambda s: s * s, 0.88j),
        ({"springs": [{"on": AT, "stiffness": 2000}]}, lambda s: 2000, 1.2j),
        ({"dashpots": [{"on": AT, "damping": 20}]}, lambda s: 20 * s, -0.08 + 1j),
        ({"absorbers": [{"on": AT, "mass": 0.5, "stiffness": 0.5 * FIRST**2, "damping": 4}]}, absorber_force, 0.84j),
    ],
)
def test_attachments_match_the_modal_series(kind, tables, force, guess):
    system = system_of(grid("quad9", 12), kind, sections=THIN, supports=held("simply-supported"), **tables)
    exact = newton(lambda s: 1 / receptance(s) + force(s), guess * FIRST)
    is_damped = hasattr(system.problem, "terms")
    found = damped_root(system.problem, 1.01 * exact) if is_damped else 1j * np.sqrt(eigenvalues(system, 1)[0])
    assert (found.real, found.imag) == pytest.approx((exact.real, exact.imag), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("cell_type", ["quad9", "quad"])
def test_a_spring_over_a_region_is_an_even_foundation(cell_type):
    mesh = turned(grid(cell_type, 4, distortion=0.3))
    system = system_of(
        mesh, "plate", sections=THIN, springs=[{"on": "all", "stiffness": 785}], solve={"mass": "lumped"}
    )
    assert all_eigenvalues(system)[:3] == pytest.approx([100] * 3, rel=1e-4)


def test_a_mass_along_an_edge_is_shared_by_length():
    mesh = grid("quad9", 8, 3, place=lambda u, v: (u, (v > 1 / 3) * (1.2 * v - 0.2) + (v <= 1 / 3) * 0.6 * v, 0 * u))
    tables = {"sections": [{"tension": 1, "areal_density": 1}], "supports": held("fixed", "left")}
    wave = np.sqrt(eigenvalues(system_of(mesh, "membrane", masses=[{"on": "right", "mass": 1}], **tables), 1)[0])
    assert wave * np.tan(wave) == pytest.approx(1, rel=1e-5)


def with_nodes(mesh, *points):
    count = len(mesh.points)
    more = replace(mesh, points=np.vstack([mesh.points, *points]))
    return more, *({"nodes": [count + 1 + index]} for index in range(len(points)))


def rigid_body_matrix(system, mesh):
    """The 6 x 6 inertia about the origin, from the unknowns that best give each rigid motion."""
    turning = np.cross(np.eye(3), mesh.points[:, None]).swapaxes(1, 2)
    motions = np.concatenate([np.broadcast_to(np.eye(3), turning.shape), turning], axis=2)
    values, vectors = np.linalg.eigh(system.problem.stiffness.toarray())
    assert values[6] > 1e4 * np.abs(values[:6]).max()
    moved = (system.expansion @ vectors[:, :6]).reshape(-1, 6, 6)[:, :3]
    rigid = vectors[:, :6] @ np.linalg.lstsq(moved.reshape(-1, 6), motions.reshape(-1, 6))[0]
    return rigid.T @ system.problem.mass @ rigid


@pytest.mark.parametrize("cell_type", ["quad", "triangle6"])
def test_an_offset_mass_with_inertia_moves_rigidly_with_a_free_shell(cell_type):
    mesh, offset = cylinder(cell_type, 3, 3, 1, 1, 1), np.array([0.1, -0.2, 0.3])
    mass = {"on": {"nodes": [6]}, "mass": 50, "offset": offset.tolist(), "inertia": [3, 4, 5, 0.5, -0.2, 0.1]}
    bare, loaded = (
        rigid_body_matrix(system_of(mesh, "shell", sections=steel(0.05), masses=m), mesh) for m in ([], [mass])
    )
    lever = np.hstack([np.eye(3), np.cross(np.eye(3), mesh.points[5] + offset).T])
    expected = 50 * lever.T @ lever
    expected[3:, 3:] += [[3, 0.5, -0.2], [0.5, 4, 0.1], [-0.2, 0.1, 5]]
    assert loaded - bare == pytest.approx(expected, abs=1e-5)


def test_a_chain_of_links_carries_a_mass_like_an_offset():
    mesh = cylinder("quad", 3, 3, 1, 1, 1)
    longer, middle, end = with_nodes(mesh, [2, 2, 2], mesh.points[5] + [0.1, -0.2, 0.3])
    tables = {"sections": steel(0.05), "supports": held("clamped", "right")}
    offset = system_of(mesh, "shell", masses=[{"on": {"nodes": [6]}, "mass": 50, "offset": [0.1, -0.2, 0.3]}], **tables)
    links = [{"on": end, "to": middle}, {"on": middle, "to": {"nodes": [6]}}]
    linked = system_of(longer, "shell", masses=[{"on": end, "mass": 50}], rigid=links, **tables)
    assert linked.problem.size == offset.problem.size
    assert eigenvalues(linked, 6) == pytest.approx(eigenvalues(offset, 6), rel=1e-8)
    assert (linked.problem.stiffness != linked.problem.stiffness.T).nnz == 0


@pytest.mark.parametrize("kind", ["plate", "shell"])
def test_an_edge_linked_to_a_held_node_is_clamped(kind):
    mesh, hub = with_nodes(grid("quad9", 3), [-0.5, 0.3, 0])
    mesh, link = turned(mesh), [{"on": "left", "to": hub}]
    linked = system_of(mesh, kind, sections=steel(0.05), rigid=link, supports=held("fixed", hub))
    clamped = system_of(mesh, kind, sections=steel(0.05), supports=held("clamped", "left"))
    assert all_eigenvalues(linked) == pytest.approx(all_eigenvalues(clamped), rel=1e-8)
    free = all_eigenvalues(system_of(mesh, kind, sections=steel(0.05), rigid=link))
    assert np.count_nonzero(free < 1) == (3 if kind == "plate" else 6)


def test_a_mass_on_a_spring_between_nodes_is_an_absorber():
    mesh, bob = with_nodes(grid("quad", 4), [0.25, 0.5, 1])
    node, clamp = {"near": [0.25, 0.5, 0]}, held("clamped")
    tables = {"masses": [{"on": bob, "mass": 2, "dof": "uz"}], "springs": [{"on": bob, "to": node, "stiffness": 900}]}
    by_hand = system_of(mesh, "shell", sections=THIN, supports=clamp, **tables)
    ready = system_of(
        mesh, "shell", sections=THIN, supports=clamp, absorbers=[{"on": node, "mass": 2, "stiffness": 900}]
    )
    assert eigenvalues(by_hand, 4) == pytest.approx(eigenvalues(ready, 4))
    assert by_hand.mass == pytest.approx(ready.mass)
    assert by_hand.rigid_inertia.sum(axis=0) == pytest.approx(ready.rigid_inertia.sum(axis=0))


def test_springs_follow_the_frames_of_the_nodes():
    mesh = grid("quad", 3)
    framed = replace(turned(mesh), node_frames=np.tile(TURN.T, (len(mesh.points), 1, 1)))
    springs = [{"on": "top", "dof": dof, "stiffness": 1e6} for dof in ("uy", "rx", "rz")]
    tables = {"sections": steel(0.05), "supports": held("pinned", ["left", "bottom"]), "springs": springs}
    plain, moved = (eigenvalues(system_of(m, "shell", **tables), 8) for m in (mesh, framed))
    assert moved == pytest.approx(plain, rel=1e-7)


FIRST_NODE, LAST_NODE = {"nodes": [1]}, {"nodes": [9]}


@pytest.mark.parametrize(
    ("kind", "tables", "message"),
    [
        ("plate", {"springs": [{"on": AT, "dof": "ux", "stiffness": 1}]}, r"springs\[1\].*no ux.*uz, rx, ry"),
        ("plane-stress", {"dashpots": [{"on": AT, "damping": 1}]}, r"dashpots\[1\].*no uz.*ux, uy"),
        ("plate", {"springs": [{"on": AT, "to": "left", "stiffness": 1}]}, "must be one node, not 3"),
        ("plate", {"springs": [{"on": AT, "to": AT, "stiffness": 1}]}, "the same node"),
        ("shell", {"masses": [{"on": AT, "mass": 1, "inertia": [1, 1, 1, 2, 0, 0]}]}, "negative about some axis"),
        ("plane-stress", {"rigid": [{"on": "left", "to": LAST_NODE}]}, "no rotations"),
        ("shell", {"rigid": [{"on": "left", "to": LAST_NODE}], "supports": held("pinned", "left")}, "already held"),
        ("shell", {"rigid": [{"on": FIRST_NODE, "to": LAST_NODE}, {"on": LAST_NODE, "to": FIRST_NODE}]}, "circle"),
    ],
)
def test_attachments_that_cannot_work_are_refused(kind, tables, message):
    with pytest.raises(InputError, match=message):
        system_of(grid("quad", 2), kind, sections=THIN, **tables)
