"""A mesh and its modes as VTK XML, for ParaView's Warp By Vector. Written here because meshio drops field data."""

import zlib
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.atomic import replacing_stream
from ..core.progress import Progress
from ..mesh.cell_types import CELL_TYPES
from ..mesh.mesh import Mesh
from ..results.study import Study
from .export import each_shape

_NUMBER_TYPES = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1"}
_BLOCK_BYTES = 32768  # as VTK's own writer has it


def export_vtu(study: Study, path: Path, progress: Progress) -> None:
    assert study.mesh is not None
    facts = {"frequency_hz": study.frequencies_hz, "damping_ratio": np.array([m.damping_ratio for m in study.modes])}

    def fields() -> Iterator[tuple[str, Array]]:
        yield from shape_fields(study, progress)
        progress(1, 1)

    write_vtu(path, study.mesh, facts if study.modes else {}, fields())


def write_vtu(path: Path, mesh: Mesh, facts: Mapping[str, Array], fields: Iterable[tuple[str, Array]]) -> None:
    """`facts` belong to the whole, and `fields` to the nodes."""
    with replacing_stream(path) as stream:
        for line in _lines(mesh, facts, fields):
            stream.write(f"{line}\n".encode())


def _lines(mesh: Mesh, facts: Mapping[str, Array], fields: Iterable[tuple[str, Array]]) -> Iterator[str]:
    yield '<?xml version="1.0"?>'
    yield (
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" '
        'compressor="vtkZLibDataCompressor">'
    )
    yield "<UnstructuredGrid>"
    if facts:
        yield from ("<FieldData>", *(_data_array(*each) for each in facts.items()), "</FieldData>")
    yield f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{mesh.cell_count}">'
    opened = False
    for name, field in fields:
        if not opened:
            yield f'<PointData {"Vectors" if field.ndim > 1 else "Scalars"}="{name}">'
        opened = True
        yield _data_array(name, field)
    if opened:
        yield "</PointData>"
    yield from _grid(mesh)
    yield "</Piece>\n</UnstructuredGrid>\n</VTKFile>"


def shape_fields(study: Study, progress: Progress) -> Iterator[tuple[str, Array]]:
    digits = max(3, len(str(len(study.modes))))
    for index, shape in enumerate(each_shape(study, progress), 1):
        parts = {"_real": shape.real, "_imag": shape.imag} if np.iscomplexobj(shape) else {"": shape}
        for ending, part in parts.items():
            yield f"mode_{index:0{digits}}{ending}", part[:, :3]
            if shape[:, 3:].any():
                yield f"rotation_{index:0{digits}}{ending}", part[:, 3:]


def _grid(mesh: Mesh) -> Iterator[str]:
    blocks, counts = list(mesh.cells.values()), [len(nodes) for nodes in mesh.cells.values()]
    yield f"<Points>\n{_data_array('Points', mesh.points)}\n</Points>"
    yield "<Cells>"
    yield _data_array("connectivity", np.concatenate([nodes.ravel() for nodes in blocks]), "Int64")
    yield _data_array("offsets", np.cumsum(np.repeat([nodes.shape[1] for nodes in blocks], counts)), "Int64")
    yield _data_array("types", np.repeat([CELL_TYPES[name].vtk_number for name in mesh.cells], counts), "UInt8")
    yield "</Cells>"


def _data_array(name: str, values: Array, number_type: str = "Float64") -> str:
    """Compressed blocks, after a header of their number, their size, the last one's if less, and each packed size."""
    data = np.ascontiguousarray(values, dtype=_NUMBER_TYPES[number_type]).tobytes()
    blocks = [zlib.compress(data[at : at + _BLOCK_BYTES], 1) for at in range(0, len(data), _BLOCK_BYTES)]
    header = np.array([len(blocks), _BLOCK_BYTES, len(data) % _BLOCK_BYTES, *map(len, blocks)], dtype="<u8")
    text = (b64encode(header.tobytes()) + b64encode(b"".join(blocks))).decode()
    shape = f'NumberOfTuples="{len(values)}"' + (f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else "")
    return f'<DataArray type="{number_type}" Name="{name}" {shape} format="binary">{text}</DataArray>'
