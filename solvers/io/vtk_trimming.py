"""Cutting a VTK file down to its mesh. meshio fails on much that ParaView adds: normals, strings, newer versions."""

import base64
import math
import re
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np

from ..core.arrays import Indices
from ..core.errors import InputError
from ..model.files import decode
from .surface import check_cell_total

AGAIN = "Save it again from ParaView as an unstructured grid (.vtu)."
_POLYGON = 7
_INTEGER_BYTES = {"char": 1, "short": 2, "int": 4, "vtkidtype": 4, "long": 8}
_INTEGER_BYTES |= {f"vtktype{sign}int{8 * size}": size for sign in ("", "u") for size in (1, 2, 4, 8)}
# The heading of an array of one component: as SCALARS, or as a member of a FIELD.
_ARRAY = re.compile(rb"(?im)^(?:SCALARS +(\S+) +(\w+)(?: +1)?\s+LOOKUP_TABLE +\S+|(\S+) +1 +\d+ +([a-z]\w+)) *\n")


@dataclass(frozen=True)
class Trimmed:
    data: bytes
    cell_count: int | None
    """As the file states it."""
    tags: dict[str, Indices] = field(default_factory=dict)
    """Cell arrays of whole numbers that were taken out."""


def trimmed_legacy(data: bytes, name: str) -> Trimmed:
    binary = re.match(rb"(.*\n){2}\s*BINARY", data[:1000], re.IGNORECASE) is not None
    if not binary:
        data = re.sub(r"\n[ \t]+", "\n", decode(data, name).lstrip()).replace("\t", " ").encode()
    version, _, body = [*data.split(b"\n", 2), b"", b""][:3]
    if not version.startswith(b"# vtk DataFile Version"):
        raise InputError(f"{name} is not a VTK file: it does not begin with '# vtk DataFile Version'. {AGAIN}")
    mesh, *arrays = re.split(rb"(?im)^(POINT|CELL)_DATA +(\d{1,9})", body.lstrip())
    if (notes := re.search(rb"(?im)^FIELD ", mesh)) and (rest := re.search(rb"(?im)^(POINTS|DIMENSIONS) ", mesh)):
        mesh = mesh[: notes.start()] + (mesh[rest.start() :] if rest.start() > notes.start() else b"")
    for sizes in re.findall(rb"(?im)^(?:DIMENSIONS +(.*)|CELL_TYPES +(\d+))", mesh):
        check_cell_total(math.prod(max(int(size), 1) for size in re.findall(rb"\d{1,30}", b"".join(sizes))), name)
    if re.search(rb"DATASET +POLYDATA", mesh[:100]):
        mesh = _as_grid(mesh, binary, b"5.1" in version, name)
    stated = re.search(rb"(?im)^CELL_TYPES +(\d{1,18})", mesh)
    tags: dict[str, Indices] = {}
    for owner, count, section in zip(arrays[::3], arrays[1::3], arrays[2::3], strict=True):
        tags |= _legacy_tags(section, int(count), binary) if owner.upper() == b"CELL" else {}
    return Trimmed(version + b"\n\n" + mesh, int(stated[1]) if stated else None, tags)


def _as_grid(data: bytes, binary: bool, has_offsets: bool, name: str) -> bytes:
    """meshio knows no POLYDATA, which differs from a grid of polygons only in its headings."""
    heading = re.search(rb"(?m)^POLYGONS +(\d{1,8})", data)
    if heading is None or re.search(rb"(?m)^(VERTICES|LINES|TRIANGLE_STRIPS) +\d", data):
        raise InputError(f"{name} is POLYDATA that holds more than polygons, or none. {AGAIN}")
    count = max(int(heading[1]) - has_offsets, 0)
    check_cell_total(count, name)
    types = np.full(count, _POLYGON, ">i4").tobytes() if binary else b"%d " % _POLYGON * count
    cells = b"CELL_TYPES %d\n%s\nCELLS %s" % (count, types, heading[1])
    return data[: heading.start()].replace(b"POLYDATA", b"UNSTRUCTURED_GRID") + cells + data[heading.end() :]


def _legacy_tags(section: bytes, count: int, binary: bool) -> dict[str, Indices]:
    tags: dict[str, Indices] = {}
    for heading in _ARRAY.finditer(section):
        title, sort = (word.decode(errors="replace") for word in heading.groups() if word)
        size = _INTEGER_BYTES.get(sort.lower().removeprefix("unsigned_").removeprefix("signed_"))
        if size and binary:
            dtype = f">{'u' if 'unsigned' in sort or 'uint' in sort else 'i'}{size}"
            tags[unquote(title)] = np.frombuffer(section, dtype, count, heading.end())
        elif size:
            words = section[heading.end() : heading.end() + 100 * count].split(maxsplit=count)[:count]
            tags[unquote(title)] = np.array([int(word) for word in words])
    return tags


def trimmed_xml(data: bytes, name: str) -> Trimmed:
    raw = re.search(rb'<AppendedData\s+encoding\s*=\s*"raw"\s*>\s*_', data)
    text = decode(data[: raw.start()] + b"</VTKFile>" if raw else data, name)
    if "<!DOCTYPE" in text or "<VTKFile" not in text:
        raise InputError(f"{name} is not a VTK XML file. {AGAIN}")
    root = ElementTree.fromstring(text[text.index("<VTKFile") :])
    pieces = root.findall("*/Piece")
    if len(pieces) > 1:
        raise InputError(f"{name} is in several pieces. Join them with ParaView's Clean to Grid, and save it again.")
    count = sum(int(piece.get("NumberOfCells", 0)) for piece in pieces)
    check_cell_total(count, name)
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if _is_needed(child, parent.tag)]
    _set_encoding(root, name)
    if raw:
        _inline(root, memoryview(data)[raw.end() :])
    return Trimmed(ElementTree.tostring(root), count)


def _is_needed(element: ElementTree.Element, parent: str) -> bool:
    if parent == "CellData":
        return "Int" in element.get("type", "") and element.get("NumberOfComponents", "1") == "1"
    return element.tag not in ("FieldData", "PointData")


def _set_encoding(root: ElementTree.Element, name: str) -> None:
    """Versions after 1.0 differ from it only in volume cells."""
    root.set("version", "1.0")
    if all(array.get("format", "ascii") == "ascii" for array in root.iter("DataArray")):
        root.attrib.pop("compressor", None)
    if "LZ4" in root.get("compressor", ""):
        raise InputError(f"{name} is compressed with LZ4, which is not read. Save it again with ZLib or no compressor.")


def _inline(root: ElementTree.Element, appended: memoryview) -> None:
    """Move raw data into the arrays as base64. meshio can take one array for another when it does this itself."""
    order = ">" if root.get("byte_order") == "BigEndian" else "<"
    word = np.dtype(order + ("u8" if root.get("header_type") == "UInt64" else "u4"))
    for array in root.iterfind(".//DataArray[@format='appended']"):
        block = appended[int(array.attrib["offset"]) :]
        sizes = header = np.frombuffer(block, word, 1)
        if "compressor" in root.attrib:
            header = np.frombuffer(block, word, 3 + int(header[0]))
            sizes = header[3:]
        body = block[header.nbytes : header.nbytes + int(sizes.sum())]
        array.set("format", "binary")
        array.text = (base64.b64encode(header.tobytes()) + base64.b64encode(body)).decode()
