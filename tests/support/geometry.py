"""Geometry files made on the spot, and models built on them."""

import io
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import ezdxf
import numpy as np

from modescope.solvers import build_model, solve
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.fem.properties import structure_mass
from modescope.solvers.meshing.build import make_mesh
from modescope.solvers.meshing.gmsh_process import gmsh_command
from modescope.solvers.meshing.grids import unit_grid

# Of the unit square with a fixed rim, over pi^2.
SQUARE_EIGENVALUES = [2, 5, 5, 8]
UNIT_MASS = {"young": 1e7, "poisson": 0.3, "density": 1000}


def rectangle(width=1.0, height=1.0, **more):
    return {"shape": "rectangle", "size": [width, height], **more}


def polygon(*points, **more):
    return {"shape": "polygon", "points": [list(point) for point in points], **more}


def model_on(geometry, kind="membrane", folder=".", held="boundary", **tables):
    """Unit mass per area, so that the mass is the area. A membrane's eigenvalues are the Laplacian's."""
    section = {"tension": 1, "areal_density": 1} if kind == "membrane" else {"material": "unit", "thickness": 1e-3}
    given = {
        "kind": kind,
        "geometry": geometry,
        "materials": {"unit": UNIT_MASS},
        "sections": [section],
        "supports": [{"on": held, "type": "fixed"}] if held else [],
        **({"fluid": {"name": "vacuum"}} if kind in ("membrane", "plate", "shell") else {}),
    }
    return build_model(given | tables, folder)


def model_on_file(folder, name, data, kind="membrane", geometry=None, **tables):
    (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return model_on({"file": name, **(geometry or {})}, kind, folder, **tables)


def mesh_of(model):
    return make_mesh(model, Monitor())


def area_of(model):
    return structure_mass(model, mesh_of(model))


def eigenvalues(model, count=4):
    return solve(model, lowest=count).eigenvalues[:count].real


def length_of(mesh, edge):
    return np.linalg.norm(np.diff(mesh.points[mesh.edges[edge]], axis=1), axis=2).sum()


def square_grid(count):
    """Points and four-node cells of the unit square."""
    mesh = unit_grid(*[np.linspace(0, 1, count + 1)] * 2)
    used, cells = np.unique(mesh.cells["quad9"][:, :4], return_inverse=True)
    return mesh.points[used], cells.reshape(-1, 4)


def msh_text(points, elements, names=()):
    """Version 2.2. An element is its Gmsh type, its physical group and its nodes, counted from 0."""
    nodes = [f"{k + 1} {x:.17g} {y:.17g} {z:.17g}" for k, (x, y, z) in enumerate(points)]
    rows = [
        f"{k + 1} {code} 2 {group} 1 " + " ".join(str(node + 1) for node in cell)
        for k, (code, group, cell) in enumerate(elements)
    ]
    sections = {
        "PhysicalNames": [f'{dim} {tag} "{name}"' for dim, tag, name in names],
        "Nodes": nodes,
        "Elements": rows,
    }
    parts = ["\n".join([f"${title}", str(len(lines)), *lines, f"$End{title}\n"]) for title, lines in sections.items()]
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(parts)


def obj_text(points, cells):
    lines = [f"v {x:.17g} {y:.17g} {z:.17g}" for x, y, z in points]
    return "\n".join(lines + ["f " + " ".join(str(node + 1) for node in cell) for cell in cells]) + "\n"


def stl_text(points, triangles):
    facets = ["".join(f"   vertex {x:e} {y:e} {z:e}\n" for x, y, z in points[cell]) for cell in triangles]
    body = "".join(f" facet normal 0 0 1\n  outer loop\n{corners}  endloop\n endfacet\n" for corners in facets)
    return f"solid part\n{body}endsolid part\n"


def stl_bytes(points, triangles):
    facets = b"".join(bytes(12) + points[cell].astype("<f4").tobytes() + bytes(2) for cell in triangles)
    return b"solid, says the header".ljust(80) + len(triangles).to_bytes(4, "little") + facets


def halves(quads):
    return np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])


def dxf_bytes(draw, units=0, version="R2010"):
    """`draw` is given the model space."""
    document = ezdxf.new(version, setup=["linetypes"], units=units)
    draw(document.modelspace())
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


@cache
def saved_by_gmsh(script, *names):
    """The files that a script saves."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "make.geo").write_text('SetFactory("OpenCASCADE");\n' + script + "\n", encoding="utf-8")
        subprocess.run([*gmsh_command(), "make.geo", "-"], cwd=folder, check=True, capture_output=True, timeout=120)
        return [Path(folder, name).read_bytes() for name in names]


def step_bytes(script):
    return saved_by_gmsh(script + '\nSave "part.step";', "part.step")[0]


def cdb_text(kind, points, cells):
    lines = ["/PREP7", f"ET,1,{kind}", "ET,2,21", "NBLOCK,6,SOLID", "(3i9,6e21.13e3)"]
    for label, point in enumerate(points, 1):
        lines.append(f"{label:9}{0:9}{0:9}" + "".join(f"{x:21.13E}" for x in np.trim_zeros(point, "b")))
    lines += ["N,R5.3,LOC,-1,", "EBLOCK,19,SOLID", "(19i9)"]
    for label, (sort, cell) in enumerate([*((1, cell) for cell in cells), (2, [1])], 1):
        lines.append("".join(f"{x:9}" for x in (4, sort, 1, 1, 0, 0, 0, 0, len(cell), 0, label, *cell)))
    return "\n".join([*lines, "       -1", "CMBLOCK,ROOT,NODE,2 ! held", "(8i10)", f"{1:10}{-3:10}", ""])
