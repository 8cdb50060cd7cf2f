"""Any damage gives a result or a clear message. Set MODESCOPE_FUZZ_ROUNDS for a longer run."""

import io
import os
import random
import re
from functools import partial

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

from modescope.solvers.core.errors import InputError
from modescope.solvers.io.frequencies import read_frequencies
from modescope.solvers.io.matrices import read_matrix
from modescope.solvers.io.spectra import read_spectrum
from modescope.solvers.io.tables import read_measured_table
from modescope.solvers.mesh import topology
from modescope.solvers.mesh.mesh import Mesh
from modescope.solvers.meshing import bodies
from modescope.solvers.meshing.inspection import inspect_file
from modescope.solvers.meshing.matrices import checked_matrix
from modescope.solvers.meshing.sources import read_source
from modescope.solvers.model.files import PackedFiles
from modescope.solvers.model.units import SYSTEMS
from support.geometry import (
    cdb_text,
    dxf_bytes,
    halves,
    msh_text,
    obj_text,
    saved_by_gmsh,
    square_grid,
    step_bytes,
    stl_bytes,
    stl_text,
)

ROUNDS = int(os.environ.get("MODESCOPE_FUZZ_ROUNDS", 60))
POINTS, QUADS = square_grid(2)
ODD_NUMBERS = [
    b"0",
    b"-1",
    b"1",
    b"2",
    b"7",
    b"1e308",
    b"nan",
    b"inf",
    b"1,5",
    b"4294967296",
    b"9" * 30,
    b"1e-320",
    b"",
]
GMSH_SAVES = {"22.msh": (2.2, 0), "22-binary.msh": (2.2, 1), "41.msh": (4.1, 0), "41-binary.msh": (4.1, 1)}
MESHIO_SAVES = {
    "text.vtk": ("vtk42", False),
    "binary.vtk": ("vtk", True),
    "text.vtu": ("vtu", False),
    "binary.vtu": ("vtu", True),
}
EXCHANGED = {
    "a.med": {},
    "a.exo": {},
    "a.xdmf": {"data_format": "XML"},
    "a.mesh": {},
    "a.meshb": {},
    "a.vol": {},
    "text.ply": {"binary": False},
    "binary.ply": {"binary": True},
    "a.off": {},
}


def in_memory(write, contents):
    stream = io.BytesIO()
    write(stream, contents)
    return stream.getvalue()


def outline(space):
    space.add_lwpolyline([(0, 0, 0), (3, 0, 1), (3, 2, 0), (0, 2, 0)], "xyb")
    space.add_open_spline([(0, 2), (-1, 2), (-1, 0), (0, 0)])
    space.add_ellipse((1, 1), (0.3, 0), 0.5)
    space.add_arc((2, 1), 0.3, 0, 180)
    space.add_line((1.7, 1), (2.3, 1))


def entities_of(drawing):
    return b"0\nSECTION\n2\nENTITIES\n" + drawing.split(b"ENTITIES\n")[1].split(b"ENDSEC")[0] + b"ENDSEC\n0\nEOF\n"


OTHERS = {
    "a.obj": lambda: ("g part\n" + obj_text(POINTS, QUADS)).encode(),
    "text.stl": lambda: stl_text(POINTS, halves(QUADS)).encode(),
    "binary.stl": lambda: stl_bytes(POINTS, halves(QUADS)),
    "a.dxf": lambda: entities_of(dxf_bytes(outline)),
    "a.step": lambda: step_bytes("Rectangle(1) = {0, 0, 0, 1000, 1000};"),
    "a.cdb": lambda: cdb_text(181, POINTS, QUADS + 1).encode(),
    "a.unv": lambda: saved_by_gmsh('Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 1; Mesh 2; Save "a.unv";', "a.unv")[
        0
    ],
    "a.mtx": lambda: in_memory(scipy_io.mmwrite, sparse.coo_array(np.eye(3) + 1)),
    "a.npz": lambda: in_memory(sparse.save_npz, sparse.csr_array(np.eye(3) + 1)),
    "a.csv": lambda: b"Title\nf (Hz);E' (MPa);tan d\n10;1,5;0,25\n100;3;0,5\n",
}
OTHERS["a.mat"] = lambda: (
    b"MATLAB 5.0".ljust(116) + in_memory(scipy_io.savemat, {"K": sparse.csc_array(np.eye(3) + 1)})[116:]
)


def clean_file(name, folder):
    if name in GMSH_SAVES:
        script = 'Rectangle(1) = {0, 0, 0, 1, 1}; Physical Surface("a") = {1}; Physical Curve(2) = {1};'
        script += "MeshSize{:} = 1; Mesh 2;"
        for each, (version, binary) in GMSH_SAVES.items():
            script += f'Mesh.MshFileVersion = {version}; Mesh.Binary = {binary}; Save "{each}";'
        return saved_by_gmsh(script, *GMSH_SAVES)[list(GMSH_SAVES).index(name)]
    if name in MESHIO_SAVES:
        cells, tags = [("quad", QUADS[:2]), ("triangle", halves(QUADS[2:]))], {"part": [[1, 2], [1, 1, 2, 2]]}
        sort, binary = MESHIO_SAVES[name]
        meshio.write_points_cells(folder / name, POINTS, cells, cell_data=tags, file_format=sort, binary=binary)
        return (folder / name).read_bytes()
    if name in EXCHANGED:
        meshio.write_points_cells(folder / name, POINTS, [("triangle", halves(QUADS).astype("i4"))], **EXCHANGED[name])
        return (folder / name).read_bytes()
    return OTHERS[name]()


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        at, lines = chance.randrange(len(data) + 1), data.split(b"\n")
        number = chance.choice([*re.finditer(rb"[-\d.]+|$", data)])
        line = chance.randrange(len(lines))
        data = chance.choice(
            [
                *[data[: number.start()] + chance.choice(ODD_NUMBERS) + data[number.end() :]] * 4,
                *[data[:at] + chance.randbytes(1) + data[at + 1 :]] * 2,
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join([*lines[:line], chance.choice(lines), *lines[line:]]),
                data[:at],
            ]
        )
    return data


def read(name, data):
    """The numbers that came out."""
    files = PackedFiles({name: data})
    if name.endswith((".mtx", ".npz", ".mat")):
        matrix = read_matrix(files, name)
        return checked_matrix(matrix, name).data if matrix.shape[0] < 1000 else matrix.shape
    if name.endswith(".csv"):
        return list(vars(read_measured_table(files, name, SYSTEMS["m-kg-s"])).values())[:3]
    shape = read_source(files, name).shape
    if isinstance(shape, Mesh):
        return topology.area_vectors(shape)
    return shape.sketch.bounds if name.endswith(".dxf") else shape.faces


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*GMSH_SAVES, *MESHIO_SAVES, *EXCHANGED, *OTHERS])
def test_a_damaged_file_is_read_or_refused(name, tmp_path):
    clean = clean_file(name, tmp_path)
    assert np.any(read(name, clean))
    for seed in range(ROUNDS):
        try:
            assert np.isfinite(read(name, damaged(clean, random.Random(seed)))).all(), seed
        except InputError as error:
            assert name in str(error), seed
            assert len(str(error)) < 500, seed


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(st.permutations(range(9)), st.lists(st.tuples(st.integers(0, 3), st.booleans()), min_size=4, max_size=12))
def test_numbering_turning_and_repeating_cells_changes_nothing(order, twists):
    cells = [np.roll(QUADS[k % 4], turn)[:: -1 if flip else 1] for k, (turn, flip) in enumerate(twists)]
    text = msh_text(POINTS[order], [(3, 1 + k // 4, np.argsort(order)[cell]) for k, cell in enumerate(cells)])
    mesh = read_source(PackedFiles({"a.msh": text.encode()}), "a.msh").shape
    assert len(mesh.regions["surface1"]) == mesh.cell_count == 4
    assert abs(topology.area_vectors(mesh)[:, 2].sum()) == pytest.approx(1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_damaged_spectrum_or_list_of_frequencies_is_read_or_refused(tmp_path):
    clean, path, refused = (
        b"Title\nFrequency (Hz);PSD (g^2/Hz)\n20;0,01\n80,5;0,04\n2000;0,007\n",
        tmp_path / "a.csv",
        0,
    )
    for seed in range(4 * ROUNDS):
        path.write_bytes(data := damaged(clean, random.Random(seed)))
        for reader in (
            partial(read_spectrum, PackedFiles({"a.csv": data}), "a.csv", "psd"),
            partial(read_frequencies, path),
        ):
            try:
                numbers = reader()
            except InputError as error:
                assert "a.csv" in str(error), seed
                refused += 1
            else:
                assert np.isfinite(numbers).all(), seed
                assert (numbers >= 0).all(), seed
    assert 0 < refused < 8 * ROUNDS


@pytest.mark.parametrize("name", ["a.step", "a.iges", "a.brep"])
def test_a_damaged_solid_is_read_or_refused(name, monkeypatch):
    """Each reading starts a process, so the rounds are few. The first BREP makes OpenCASCADE loop for ever."""
    monkeypatch.setattr(bodies, "_READING_SECONDS", 3)
    (clean,) = saved_by_gmsh(f'Box(1) = {{0, 0, 0, 80, 70, 2}}; Save "{name}";', name)
    for seed in range(ROUNDS // 15):
        try:
            found = inspect_file(PackedFiles({name: damaged(clean, random.Random(seed))}), name)
            assert np.isfinite(found.mesh.points).all(), seed
        except InputError as error:
            assert name in str(error), seed
