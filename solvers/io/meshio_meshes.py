"""MED, XDMF, Medit, Netgen, PLY and OFF meshes through meshio, with their groups."""

import io
import posixpath
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np

from ..core.arrays import Array, Indices
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.files import Files, decode, suffix_of
from .surface import SurfaceBuilder, rows_by_value
from .vtk import MOST_GROUPS, known_cells

# meshio reads these, but has left them out of its tables.
meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
meshio.med._med.med_to_meshio_type.update(QU9="quad9", H27="hexahedron27", P18="wedge18")
_TAG_NAMES = {"medit:ref": "ref", "netgen:index": "index"}


@contextmanager
def reading(name: str, sort: str) -> Iterator[None]:
    """Whatever a library raises on a bad file becomes one message."""
    try:
        with redirect_stderr(io.StringIO()), np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{name} states more points or cells than fit in memory. If it is small, it is damaged: export it again."
        ) from None
    except Exception as error:  # the libraries raise many unrelated types
        reason = " ".join(str(error).split())[:120].rstrip(".") or "it is damaged or cut short"
        reason += " is missing or not known" * isinstance(error, KeyError)
        raise InputError(f"{name} cannot be read as {sort} ({reason}). Export it again.") from None


def _through_meshio(read: Callable[[str], Any], data: bytes, name: str) -> Any:
    """Each format's own reader, since `meshio.read` ends the process on a bad file."""
    with tempfile.TemporaryDirectory(prefix="modescope-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "mesh" + suffix_of(name))
        path.write_bytes(data)
        return read(str(path))


def _mesh(found: Any, name: str, groups: list[dict[str, Indices]], node_sets: dict[str, Indices] | None = None) -> Mesh:
    builder = SurfaceBuilder(name)
    for block, own in zip(found.cells, groups, strict=True):
        if len(block):
            builder.add(*known_cells(block.type, np.asarray(block.data), name), own)
    for group, nodes in (node_sets or {}).items():
        builder.add("vertex", nodes[:, None], {group: np.arange(len(nodes))})
    return builder.mesh(np.pad(np.asarray(found.points, dtype=float), [(0, 0), (0, 3 - found.points.shape[1])]))


def _tagged(found: Any, name: str) -> Mesh:
    """A cell array of whole numbers gives a group for each value."""
    groups: list[dict[str, Indices]] = [{} for _ in found.cells]
    for title, blocks in found.cell_data.items():
        values = np.concatenate(blocks)
        if values.dtype.kind in "iu" and values.size == len(values) and len(np.unique(values)) <= MOST_GROUPS:
            for own, block in zip(groups, blocks, strict=True):
                rows = rows_by_value(np.ravel(block))
                own.update({f"{_TAG_NAMES.get(title, title)}{value}": rows[value] for value in rows})
    return _mesh(found, name, groups)


def _as_text(data: bytes, name: str) -> bytes:
    """meshio reads in the system's encoding, and only comments hold more than ASCII."""
    lines = filter(None, map(str.strip, decode(data, name).split("\n")))
    return "".join(line + "\n" for line in lines).encode("ascii", "replace")


def read_medit(data: bytes, name: str) -> Mesh:
    with reading(name, "a Medit mesh"):
        data = data if suffix_of(name) == ".meshb" else _as_text(data, name)
        return _tagged(_through_meshio(meshio.medit.read, data, name), name)


def read_netgen(data: bytes, name: str) -> Mesh:
    with reading(name, "a Netgen mesh"):
        return _tagged(_through_meshio(meshio.netgen.read, _as_text(data, name), name), name)


def read_off(data: bytes, name: str) -> Mesh:
    with reading(name, "an OFF mesh"):
        data = _as_text(data, name)
        # meshio would wait for ever for the counts of a file that ends before them.
        if sum(not line.startswith(b"#") for line in data.splitlines()) < 3:
            raise EOFError
        return _tagged(_through_meshio(meshio.off.read, data, name), name)


def read_ply(data: bytes, name: str) -> Mesh:
    with reading(name, "a PLY mesh"):
        data = data if b"format binary" in data[:1000] else _as_text(data, name)
        head, end, _ = data.partition(b"end_header")
        if not end:
            raise EOFError
        found = _through_meshio(meshio.ply.read, data, name)
        listed = sum(int(line.split()[2]) for line in head.splitlines() if line.startswith(b"element face"))
        if listed != sum(map(len, found.cells)):
            raise EOFError
        return _mesh(found, name, [{} for _ in found.cells])


def read_med(data: bytes, name: str) -> Mesh:
    """Each cell and node is of one family, and a family lists its groups."""
    with reading(name, "a MED mesh"):
        found = _through_meshio(meshio.med.read, _trimmed_med(data), name)
        families = found.cell_data.get("cell_tags", [])
        groups = [_by_family(tags, found.cell_tags) for tags in families]
        return _mesh(found, name, groups, _by_family(found.point_data.get("point_tags", []), found.point_tags))


def _trimmed_med(data: bytes) -> bytes:
    """meshio fails on many fields and on a family of no group, and shifts the families if a type has none."""
    stream = io.BytesIO(data)
    with h5py.File(stream, "r+") as file:
        paths: list[str] = []
        file.visit(paths.append)
        for path in paths:
            parent = posixpath.basename(posixpath.dirname(path))
            if path == "CHA" or (parent in ("ELEME", "NOEUD") and "GRO" not in file[path]):
                del file[path]
            elif parent == "MAI" and path.startswith("ENS_MAA") and "FAM" not in file[path]:
                file[path]["FAM"] = np.zeros(file[path]["NOD"].attrs["NBR"], dtype=int)
    return stream.getvalue()


def _by_family(tags: Array, families: dict[int, list[str]]) -> dict[str, Indices]:
    groups = defaultdict(list)
    for family, rows in rows_by_value(np.asarray(tags)).items():
        for group in families.get(family, ()):
            # meshio has made a character of each byte.
            groups[group.encode("latin-1").partition(b"\0")[0].decode(errors="replace").strip()].append(rows)
    return {group: np.concatenate(parts) for group, parts in groups.items()}


def read_xdmf(files: Files, name: str) -> Mesh:
    """The arrays may lie in HDF5 files beside it. Of a series in time, the first grid is read."""
    with reading(name, "an XDMF mesh"):
        root = ElementTree.fromstring(files.read(name))
        grids = [grid for grid in root.iter("Grid") if grid.find("Topology") is not None]
        series = {grid for each in root.iter("Grid") if each.get("CollectionType") == "Temporal" for grid in each[1:]}
        others = [grid for grid in grids[1:] if grid not in series]
        if not grids or any(grid.find("Geometry") is not None for grid in others):
            raise InputError(f"{name} holds {len(grids)} grids of cells, and one is needed. Export one merged grid.")
        grid = ElementTree.Element("Grid")
        grid.extend(
            each
            for each in grids[0]
            if each.tag in ("Topology", "Geometry") or (each.tag == "Attribute" and each.get("Center") == "Cell")
        )
        ElementTree.SubElement(trimmed := ElementTree.Element("Xdmf"), "Domain").append(grid)
        reader = meshio.xdmf.main.XdmfReader(name)
        reader._read_data_item = lambda item: _data_item(item, files, name)
        mesh = _tagged(reader.read_xdmf3(trimmed), name)
    note = f"{name}: only its first grid is read, so the tags in its other grids are not groups."
    return replace(mesh, warnings=(note,)) if others else mesh


def _data_item(item: ElementTree.Element, files: Files, name: str) -> Array:
    """meshio would open the other files itself, and a study must carry all that it reads."""
    text, form = (item.text or "").strip(), item.get("Format", "XML")
    if form not in ("XML", "HDF") or "Reference" in item.attrib or len(item):
        raise InputError(f"{name} keeps an array as raw bytes or by reference. Export it with HDF5 or XML data.")
    shape = [int(size) for size in item.attrib["Dimensions"].split()]
    if form == "XML":
        is_whole = "Int" in item.get("DataType", item.get("NumberType", ""))
        return np.array(text.split(), dtype=int if is_whole else float).reshape(shape)
    other, _, path = text.rpartition(":")
    with h5py.File(io.BytesIO(files.read(posixpath.join(posixpath.dirname(name.replace("\\", "/")), other)))) as file:
        return np.asarray(file[path][()]).reshape(shape)
