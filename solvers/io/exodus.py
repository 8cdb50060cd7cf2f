"""Exodus II meshes. meshio drops their blocks' names and side sets, and misorders the nodes of quadratic solids."""

import io
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from scipy.io import netcdf_file

from ..core.arrays import Array, Indices, Reals
from ..core.errors import InputError
from ..mesh.cell_types import CELL_TYPES
from ..mesh.mesh import Mesh
from .meshio_meshes import reading
from .surface import SurfaceBuilder, rows_by_value

_SHAPES = {"TRI": "triangle", "QUA": "quad", "SHE": "quad", "TET": "tetra", "HEX": "hexahedron", "WED": "wedge"}
_SHAPES |= {"PYR": "pyramid", "BEA": "line", "BAR": "line", "TRU": "line", "EDG": "line"}
# Exodus lists the upright edges before those of the top.
_ORDERS = {
    "hexahedron20": [*range(12), 16, 17, 18, 19, 12, 13, 14, 15],
    "wedge15": [*range(9), 12, 13, 14, 9, 10, 11],
}
# For each side's number, its place in CellType.faces.
_FACES = {"tetra": (1, 2, 3, 0), "hexahedron": (2, 3, 4, 5, 0, 1), "wedge": (2, 3, 4, 0, 1), "pyramid": (1, 2, 3, 4, 0)}
_BY_NODES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8"}
_WANTED = ("coord", "connect", "eb_", "ns_", "ss_", "node_ns", "elem_ss", "side_ss", "node_num_map")


def read_exodus(data: bytes, name: str) -> Mesh:
    with reading(name, "an Exodus mesh"):
        arrays, sorts = _variables(data, name)
        axes = (
            arrays["coord"]
            if "coord" in arrays
            else [arrays[key] for key in ("coordx", "coordy", "coordz") if key in arrays]
        )
        points = np.pad(np.array(axes, dtype=float).T, [(0, 0), (0, 3 - len(axes))])
        builder, first = SurfaceBuilder(name), 1
        for number, group in _numbered(arrays, "connect", "eb", "block"):
            sort = sorts[f"connect{number}"].upper()
            cell_type, nodes = _cells(sort, arrays[f"connect{number}"].astype(np.int64) - 1, points, name)
            is_shell = sort.startswith("SHELL") or (sort.startswith("TRI") and len(axes) == 3)
            own: dict[str, Indices] = {group: np.arange(len(nodes))}
            for side_set, title in _numbered(arrays, "elem_ss", "ss", "sideset"):
                rows, sides = arrays[f"elem_ss{side_set}"] - first, arrays[f"side_ss{side_set}"] - 1 - 2 * is_shell
                here = (rows >= 0) & (rows < len(nodes))
                # A shell's first two sides are its faces.
                if len(faces := np.unique(rows[here & (sides < 0)])):
                    own[title] = faces
                _add_sides(builder, cell_type, nodes[rows[here & (sides >= 0)]], sides[here & (sides >= 0)], title)
            builder.add(cell_type, nodes, own)
            first += len(nodes)
        for number, group in _numbered(arrays, "node_ns", "ns", "nodeset"):
            nodes = arrays[f"node_ns{number}"][:, None] - 1
            builder.add("vertex", nodes, {group: np.arange(len(nodes))})
        labels = arrays.get("node_num_map")
        return builder.mesh(points, None if labels is None else labels.astype(np.int64))


def _variables(data: bytes, name: str) -> tuple[dict[str, Array], dict[str, str]]:
    """The arrays, and each block's type of element. netCDF 4 is HDF5, and scipy reads the older forms."""
    if data.startswith(b"CDF\5"):
        raise InputError(f"{name} is in netCDF's CDF-5 form, which is not read. Export it in the usual or HDF5 form.")
    is_classic = data.startswith(b"CDF")
    with netcdf_file(io.BytesIO(data)) if is_classic else h5py.File(io.BytesIO(data)) as file:
        found: dict[str, Any] = dict(file.variables if is_classic else file)
        arrays = {key: np.array(each[:]) for key, each in found.items() if key.startswith(_WANTED) and each.shape}
        sorts = {
            key: each.elem_type if is_classic else each.attrs["elem_type"]
            for key, each in found.items()
            if key.startswith("connect")
        }
    return arrays, {key: sort.decode() if isinstance(sort, bytes) else str(sort) for key, sort in sorts.items()}


def _numbered(arrays: dict[str, Array], stem: str, table: str, noun: str) -> Iterator[tuple[int, str]]:
    """The number of each block or set among the file's arrays, and its name, or else its noun and ID."""
    names, ids = arrays.get(f"{table}_names", ()), arrays.get(f"{table}_prop1", ())
    for number in sorted(int(key[len(stem) :]) for key in arrays if key.removeprefix(stem).isdigit()):
        given = names[number - 1].tobytes().partition(b"\0")[0].decode(errors="replace") if len(names) else ""
        yield number, given.strip() or f"{noun}{ids[number - 1] if len(ids) else number}"


def _cells(sort: str, nodes: Indices, points: Reals, name: str) -> tuple[str, Indices]:
    count = nodes.shape[1]
    shape = "triangle" if sort.startswith("SHELL") and count in (3, 6) else _SHAPES.get(sort[:3])
    count = {("hexahedron", 27): 20, ("wedge", 18): 15, ("pyramid", 14): 13}.get((shape or "", count), count)
    cell_type = next((key for key, cell in CELL_TYPES.items() if (cell.shape, cell.node_count) == (shape, count)), None)
    if cell_type is None:
        raise InputError(f"{name} holds elements of the type {sort}, with {count} nodes. Export it without them.")
    nodes = nodes[:, :count]
    if cell_type in _ORDERS:
        # Files written by meshio have VTK's order instead, so the one that puts the nodes on their edges is taken.
        cell = CELL_TYPES[cell_type]
        middles = points[nodes[:, cell.edges]].mean(axis=2)
        both = (nodes[:, _ORDERS[cell_type]], nodes)
        nodes = min(both, key=lambda each: float(np.abs(points[each[:, cell.corners :]] - middles).sum()))
    return ("line" if shape == "line" else cell_type), nodes


def _add_sides(builder: SurfaceBuilder, cell_type: str, nodes: Indices, sides: Indices, group: str) -> None:
    cell = CELL_TYPES[cell_type]
    for side, rows in rows_by_value(sides).items():
        own: dict[str, Indices] = {group: np.arange(len(rows))}
        if cell.dimension == 3:
            face = cell.faces[_FACES[cell.shape][side]]
            builder.add(_BY_NODES[len(face)], nodes[rows][:, face], own)
        elif cell.dimension == 2:
            builder.add("line", nodes[rows][:, cell.edges[side]], own)
