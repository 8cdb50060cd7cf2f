import numpy as np
import pytest

from modescope.solvers import load_model, solve
from modescope.solvers.core.errors import InputError
from modescope.solvers.io.msh import read_msh
from modescope.solvers.mesh import topology
from support.geometry import (
    SQUARE_EIGENVALUES,
    area_of,
    eigenvalues,
    length_of,
    mesh_of,
    model_on_file,
    msh_text,
    saved_by_gmsh,
    square_grid,
)

TWO_HALVES = """
Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;
Recombine Surface{2}; Mesh.MeshSizeMax = 0.1; Mesh.ElementOrder = 2;
"""
GROUPS = """
Physical Surface("côté gauche") = {1}; Physical Surface("both") = {1, 2};
Physical Curve(7) = Curve In BoundingBox{-1, -1, -1, 2, 0.01, 1}; Physical Point("origin") = {1};
"""
FORMS = {
    f"{version}-{binary}.msh": f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};"
    for version in (2.2, 4.1)
    for binary in (0, 1)
}
FORMS["parametric.msh"] = "Mesh.SaveParametric = 1;"
POINTS, QUADS = square_grid(4)


def saved(script, form="4.1-0.msh"):
    saves = "".join(f'{settings} Save "{name}";\n' for name, settings in FORMS.items())
    return saved_by_gmsh(f"{script} Mesh 2;\n{saves}", *FORMS)[list(FORMS).index(form)]


def grid_file(points=POINTS, cells=QUADS):
    return msh_text(points, [(3, 0, cell) for cell in cells])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_groups_and_the_modes_with_a_cell_in_two_groups(tmp_path, form):
    model = model_on_file(tmp_path, "Plaque n° 1.MSH", saved(TWO_HALVES + GROUPS, form))
    mesh = mesh_of(model)
    assert set(mesh.cells) == {"triangle6", "quad9"}
    assert len(mesh.regions["both"]) == mesh.cell_count
    assert np.array_equal(mesh.regions["côté gauche"], np.flatnonzero(topology.cell_centres(mesh)[:, 0] < 0.5))
    assert length_of(mesh, "curve7") == pytest.approx(1)
    assert mesh.points[mesh.node_sets["origin"]].tolist() == [[0, 0, 0]]
    assert eigenvalues(model) / np.pi**2 == pytest.approx(SQUARE_EIGENVALUES, rel=1e-3)


def test_a_file_with_no_groups_names_its_faces_and_edges(tmp_path):
    mesh = mesh_of(model_on_file(tmp_path, "a.msh", saved(TWO_HALVES + "Mesh.SecondOrderIncomplete = 1;")))
    assert set(mesh.cells) == {"triangle6", "quad8"}
    assert (set(mesh.regions), len(mesh.edges)) == ({"face1", "face2"}, 7)


def test_cells_outside_every_group_are_kept(tmp_path):
    model = model_on_file(tmp_path, "a.msh", saved(TWO_HALVES + 'Physical Surface("left") = {1}; Mesh.SaveAll = 1;'))
    mesh = mesh_of(model)
    assert area_of(model) == pytest.approx(1)
    assert 0 < len(mesh.regions["left"]) < mesh.cell_count


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (TWO_HALVES + "Mesh.ElementOrder = 3;", "third or higher order"),
        (TWO_HALVES + "Physical Curve(1) = {1};", "add a Physical Surface"),
        ("Box(1) = {0, 0, 0, 1, 1, 0.02}; Mesh.MeshSizeMin = 0.3;", "is a solid: its surface is closed"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(tmp_path, script, reason):
    with pytest.raises(InputError, match=reason):
        mesh_of(model_on_file(tmp_path, "a.msh", saved(script)))


def test_flipped_cells_and_unused_nodes_change_nothing(tmp_path):
    untidy = np.where(np.arange(len(QUADS))[:, None] % 3 == 0, QUADS[:, ::-1], QUADS) + 1
    files = grid_file(), grid_file(np.vstack([[9, 9, 9], POINTS]), untidy)
    clean, other = (solve(model_on_file(tmp_path, "a.msh", text, "plate"), lowest=3) for text in files)
    assert other.frequencies_hz == pytest.approx(clean.frequencies_hz, rel=1e-9)
    assert other.mesh.node_labels.tolist() == list(range(2, len(POINTS) + 2))


@pytest.mark.parametrize("kind", ["membrane", "plate", "plane-stress"])
def test_a_flat_mesh_may_lie_in_any_plane(tmp_path, kind):
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    clean = eigenvalues(model_on_file(tmp_path, "a.msh", grid_file(), kind))
    for points in (POINTS @ turn + [3, -2, 7], POINTS[:, [2, 0, 1]]):
        assert eigenvalues(model_on_file(tmp_path, "a.msh", grid_file(points), kind)) == pytest.approx(clean, rel=1e-7)


def test_file_units_scale_the_mesh(tmp_path):
    assert area_of(model_on_file(tmp_path, "a.msh", grid_file(), geometry={"file_units": "in"})) == pytest.approx(
        0.0254**2
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_as_windows_saves_it(encoding):
    text = msh_text(POINTS, [(3, 1, cell) for cell in QUADS], [(2, 1, "Tôle")])
    mesh = read_msh(text.replace(" ", "\t").replace("\n", "\r\n").encode(encoding), "a.msh")
    assert np.array_equal(mesh.points, POINTS)
    assert len(mesh.regions["Tôle"]) == len(QUADS)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("$EndElements", "", "cut short"),
        ("2.2 0 8", "3.0 0 8", "version 3"),
        ("$Nodes\n25", "$Nodes\n99999999999999", r"\$Nodes section is damaged"),
        ("\n2 0.25 0 0", "\n2 0,25 0 0", r"\$Nodes section is damaged"),
        ("\n2 0.25 0 0", "\n1 0.25 0 0", "node 1 twice"),
        ("\n2 0.25 0 0", "\n99 0.25 0 0", "node 2, which it does not list"),
        ("\n2 0.25 0 0", "\n2 nan 0 0", "not a number"),
    ],
)
def test_damage_is_named(old, new, reason):
    with pytest.raises(InputError, match=reason):
        read_msh(grid_file().replace(old, new).encode(), "a.msh")


def test_a_gmsh_script_is_never_run(tmp_path):
    """Not under its own name, under another, nor as the options file that Gmsh itself would read beside a mesh."""
    trace = tmp_path / "ran"
    script = f'Printf("ran") > "{trace.as_posix()}";\n'
    for name in ("a.geo", "a.msh", "a.step", "a.dxf"):
        with pytest.raises(InputError):
            mesh_of(model_on_file(tmp_path, name, script))
    (tmp_path / "b.msh.opt").write_text(script)
    (tmp_path / "b.msh").write_text(grid_file() + script)
    assert mesh_of(load_model(tmp_path / "b.msh")).cell_count == len(QUADS)
    assert not trace.exists()
