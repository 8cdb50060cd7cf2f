"""Small files that ask for a great deal are refused before the memory is taken."""

import json
import subprocess
import sys

import pytest

from support.geometry import dxf_bytes, msh_text, square_grid

# The cap is on what is taken after the libraries have loaded, which differs from one machine to another.
CAPPED = """
import json, resource, sys
import ezdxf, meshio, psutil, scipy.io, scipy.spatial
from modescope.solvers import solve
from modescope.solvers.core.errors import InputError

cap = psutil.Process().memory_info().vms + 500 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
messages = {}
for name in sys.argv[1:]:
    try:
        solve(name)
    except InputError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""
MEMBRANE = 'kind = "membrane"\nsections = [{ tension = 1, areal_density = 1 }]\n'
SQUARE = MEMBRANE + 'geometry = { shape = "rectangle", size = [1, 1] }\n'
MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n{0} {0} {1}\n1 1 1\n"
LEGACY = "# vtk DataFile Version 3.0\n\nASCII\nDATASET "
POINTS, QUADS = square_grid(2)
GRID = msh_text(POINTS, [(3, 0, cell) for cell in QUADS])


def million_holes(space):
    space.doc.blocks.new("hole").add_circle((0, 0), 1)
    space.add_blockref("hole", (0, 0)).grid((30_000, 30_000), (3, 3))


# A file's name, its contents or its size, and the reason it is refused.
CASES = {
    "size.toml": (SQUARE + "mesh.size = 1e-5", "mesh.size: would give about 1e+10 cells"),
    "tiny.toml": (SQUARE + "mesh.size = 1e-300", "mesh.size: would give"),
    "divisions.toml": (SQUARE + "mesh.divisions = [100000, 100000]", "mesh.divisions: would give"),
    "refinement.toml": (SQUARE + "mesh.refinement = 1e6", "mesh.refinement: would give"),
    "disc.toml": (MEMBRANE + 'geometry = { shape = "disc", radius = 1 }\nmesh.size = 1e-5', "mesh.size: would give"),
    "subdivided.toml": (MEMBRANE + 'geometry.file = "grid.msh"\nmesh.refinement = 1e5', "mesh.refinement: would give"),
    "large.msh": (3 * 2**30, "larger than the 2 GiB"),
    "large.dxf": (65 * 2**20, "larger than the 64 MiB"),
    "nodes.msh": (GRID.replace("$Nodes\n9", "$Nodes\n9000000000"), "damaged"),
    "count.stl": (bytes(80) + b"\xff\xff\xff\xff" + bytes(50), "damaged"),
    "grid.vtk": (LEGACY + "STRUCTURED_POINTS\nDIMENSIONS 99999 99999 1\nORIGIN 0 0 0\nSPACING 1 1 1\n", "5,000,000"),
    "points.vtk": (LEGACY + "UNSTRUCTURED_GRID\nPOINTS 9000000000 float\n0 0 0\n", "cannot be read"),
    "cells.vtu": (
        '<VTKFile><UnstructuredGrid><Piece NumberOfCells="9000000000"/></UnstructuredGrid></VTKFile>',
        "5,000,000",
    ),
    "array.dxf": (dxf_bytes(million_holes), "more than 20,000"),
    "order.mtx": (MATRIX.format(10**12, 1), "claims 1,000,000,000,000 rows"),
    "empty.mtx": (MATRIX.format(19_000_000, 1), "claims 19,000,000 rows but holds only 1 entries"),
    "entries.mtx": (MATRIX.format(5, 10**12), "should hold 1,000,000,000,000 entries"),
}


def written(folder, name, contents):
    """The name to open."""
    with (folder / name).open("wb") as file:
        if isinstance(contents, int):
            file.truncate(contents)
        else:
            file.write(contents if isinstance(contents, bytes) else contents.encode())
    if name.endswith(".mtx"):
        return written(folder, name + ".toml", f'kind = "matrices"\nmatrices.stiffness = "{name}"')
    return name


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_each_is_refused_under_a_memory_cap(tmp_path):
    written(tmp_path, "grid.msh", GRID)
    reasons = {written(tmp_path, name, contents): reason for name, (contents, reason) in CASES.items()}
    ran = subprocess.run([sys.executable, "-c", CAPPED, *reasons], cwd=tmp_path, capture_output=True, timeout=600)
    assert not ran.returncode, ran.stderr.decode()
    messages = json.loads(ran.stdout)
    assert {name: messages.get(name) for name, reason in reasons.items() if reason not in messages.get(name, "")} == {}
