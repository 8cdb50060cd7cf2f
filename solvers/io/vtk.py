"""VTK's legacy (.vtk) and XML (.vtu) meshes, through meshio, with checks on what it would drop in silence."""

import io
import tempfile
from collections import defaultdict
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Indices
from ..core.errors import InputError
from ..mesh.cell_types import CELL_TYPES, SURFACE_CELLS
from ..mesh.mesh import Mesh
from ..model.files import suffix_of
from .surface import SurfaceBuilder, refuse_order, rows_by_value
from .vtk_trimming import AGAIN, Trimmed, trimmed_legacy, trimmed_xml

_BY_NODES = {count: cell_type for cell_type, count in SURFACE_CELLS.items()}
_WITHOUT_FACE_NODES = {"hexahedron27": "hexahedron20", "wedge18": "wedge15", "pyramid14": "pyramid13"}
# An array with more values than this numbers the cells, and does not group them.
MOST_GROUPS = 200


def read_vtk(data: bytes, name: str) -> Mesh:
    """A cell array of whole numbers gives a group for each value: `material` gives `material1`, `material2`, ..."""
    legacy = suffix_of(name) == ".vtk"
    try:
        trimmed = (trimmed_legacy if legacy else trimmed_xml)(data, name)
        found = _through_meshio(trimmed.data, legacy)
        tags = trimmed.tags | {title: np.concatenate(blocks).ravel() for title, blocks in found.cell_data.items()}
    except InputError:
        raise
    except Exception as error:  # meshio raises many unrelated types
        reason = str(error)[:120].rstrip(".") or "it is damaged or cut short"
        reason += " is missing or not known" * isinstance(error, KeyError)
        raise InputError(f"{name} cannot be read as a VTK mesh ({reason}). {AGAIN}") from None
    if found.points.ndim != 2 or not 2 <= found.points.shape[1] <= 3:
        raise InputError(f"{name} does not give its points two or three coordinates. {AGAIN}")
    builder = _gathered(found.cells, _group_tags(found.cells, trimmed, tags, name), name)
    with np.errstate(invalid="ignore"):
        return builder.mesh(np.pad(found.points.astype(float), [(0, 0), (0, 3 - found.points.shape[1])]))


def _through_meshio(data: bytes, legacy: bool) -> Any:
    """Each format's own reader, since `meshio.read` ends the process on a bad file."""
    import meshio

    # meshio reads these two, but has left them out of its table of dimensions.
    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    with tempfile.TemporaryDirectory(prefix="modescope-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "mesh")
        path.write_bytes(data)
        with redirect_stderr(io.StringIO()), np.errstate(all="ignore"):
            return (meshio.vtk if legacy else meshio.vtu).read(path)


def _group_tags(blocks: list[Any], trimmed: Trimmed, tags: dict[str, Indices], name: str) -> dict[str, Indices]:
    count = sum(len(block) for block in blocks)
    if trimmed.cell_count not in (None, count):
        raise InputError(
            f"{name} lists {trimmed.cell_count:,} cells, of which only {count:,} can be read. It is cut short, or "
            "holds strips, voxels or polylines. Export only its triangles and quads."
        )
    for title in (title for title, values in tags.items() if len(values) != count):
        raise InputError(f"{name}: the array '{title}' does not have one value for each cell. {AGAIN}")
    return {title: values for title, values in tags.items() if len(np.unique(values)) <= MOST_GROUPS}


def _gathered(blocks: list[Any], tags: dict[str, Indices], name: str) -> SurfaceBuilder:
    """meshio starts a new block wherever the type changes."""
    alike: defaultdict[tuple[str, int], list[tuple[Indices, Indices]]] = defaultdict(list)
    first = 0
    for block in blocks:
        cell_type, nodes = known_cells(block.type, np.asarray(block.data), name)
        alike[cell_type, nodes.shape[1]].append((nodes, first + np.arange(len(nodes))))
        first += len(nodes)
    builder = SurfaceBuilder(name)
    for (cell_type, _), parts in alike.items():
        nodes, numbers = map(np.concatenate, zip(*parts, strict=True))
        groups = {
            f"{title}{value}": rows
            for title, values in tags.items()
            for value, rows in rows_by_value(values[numbers]).items()
        }
        builder.add(cell_type, nodes, groups)
    return builder


def known_cells(sort: str, nodes: Indices, name: str) -> tuple[str, Indices]:
    count = nodes.shape[-1]
    if (whole := _WITHOUT_FACE_NODES.get(sort, sort)) in CELL_TYPES and CELL_TYPES[whole].dimension == 3:
        return whole, nodes[:, : CELL_TYPES[whole].node_count]
    if count == (SURFACE_CELLS | {"vertex": 1}).get(sort):
        return sort, nodes
    if (sort.startswith("line") or sort.endswith("CURVE")) and count > 1:
        return "line", nodes
    lagrange = {"VTK_LAGRANGE_TRIANGLE": (3, 6), "VTK_LAGRANGE_QUADRILATERAL": (4, 9)}
    if count in (lagrange | {"polygon": (3, 4)}).get(sort, ()):
        return _BY_NODES[count], nodes
    if sort in lagrange:
        refuse_order(name, f"{sort} of {count} nodes")
    raise InputError(
        f"{name} holds cells of the type {sort}, with {count} nodes. Use triangles, quads, tetrahedra or bricks."
    )
