"""Universal files, by pyuff: points (15, 2411), cells (2412), units (164), axes (18, 2420), modes (55, 2414)."""

import math
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyuff

from ..core.arrays import Array, Indices, Reals
from ..core.atomic import replacing
from ..core.errors import InputError
from ..core.progress import Progress
from ..mesh.faces import outer_faces
from ..mesh.mesh import CORNERS_PER_CELL, Mesh
from ..model.files import decode, read_file
from ..results.shapes import ShapeSet
from ..results.study import Study
from .export import all_shapes
from .uff_axes import CARTESIAN, Frame, frames_of

_WANTED = (15, 55, 164, 2411, 2414, 2420)
_NORMAL_MODE, _COMPLEX_MODES = 2, (3, 7)
_VECTORS = (2, 3)  # three translations, or those and three rotations
_MOTIONS = (0, 1, 8, 11, 12)  # unknown, general, displacement, velocity, acceleration
# Thin-shell descriptors, and the nodes in the format's order: round the cell, mid-side nodes between corners.
_DESCRIPTORS = {
    3: (91, [0, 1, 2]),
    4: (94, [0, 1, 2, 3]),
    6: (92, [0, 3, 1, 4, 2, 5]),
    8: (95, [0, 4, 1, 5, 2, 6, 3, 7]),
}


@dataclass(frozen=True)
class _Mode:
    root: complex
    labels: Indices
    motion: Array


def read_uff(path: Path) -> ShapeSet:
    bodies = dataset_bodies(decode(_without_binary(read_file(path)), path.name), path.name)
    try:
        datasets = _datasets(bodies)
        frames = frames_of([_fortran_exponents(body) for body in bodies if body.split(None, 1)[0] == "18"])
        modes = [mode for dataset in datasets if (mode := _mode(dataset)) is not None]
        if not modes:
            raise InputError(f"{path.name} holds no mode shapes. Export them as dataset 55 or 2414.")
        return _shape_set(path.name, datasets, frames, sorted(modes, key=lambda mode: mode.root.imag))
    except InputError:
        raise
    except Exception as error:  # pyuff raises plain Exception
        raise InputError(
            f"{path.name} cannot be read as a universal file ({error}). Export it again as text."
        ) from error


def _without_binary(data: bytes) -> bytes:
    """Measured functions (58b) may lie among the modes. Their heading counts their lines of text and their bytes."""
    heading = re.compile(rb"(?m)^ *\d+b +\d+ +\d+ +(\d{1,3}) +(\d+).*\n")
    kept, at = [], 0
    while found := heading.search(data, at):
        kept += [data[at : found.start()], b"    58\n"]
        at = found.end()
        for _ in range(int(found[1])):
            at = data.find(b"\n", at) + 1 or len(data)
        at += int(found[2])
    return b"".join([*kept, data[at:]])


def dataset_bodies(text: str, name: str) -> list[str]:
    """Each starts with the line that gives its number."""
    blocks = re.split(r"^ {0,5}-1[ \t]*$\n?", text, flags=re.MULTILINE)
    if len(blocks) % 2 == 0:
        raise InputError(f"{name} ends in the middle of a dataset. Copy or export it again.")
    return [body for body in blocks[1::2] if body.strip()]


def _datasets(bodies: list[str]) -> list[dict[str, Any]]:
    """pyuff is given clean text: it takes any line ending in -1 for a delimiter, and skips a cut-off dataset."""
    bodies = [body for body in bodies if body.split(None, 1)[0] in map(str, _WANTED)]
    clean = "".join(f"    -1\n{_padded(_fortran_exponents(body))}    -1\n" for body in bodies)
    with tempfile.TemporaryDirectory(prefix="modescope-") as folder:
        copy = Path(folder, "input.uff")
        copy.write_bytes(clean.encode("ascii", "replace"))
        reader = pyuff.UFF(str(copy))
        return [reader.read_sets(number) for number in range(len(bodies))]


def _fortran_exponents(body: str) -> str:
    return re.sub(r"(?<=\d)[dD](?=[-+]\d)", "E", body)


def _padded(body: str) -> str:
    """Trailing blanks would read as an empty number; but without one, a last field of -1 reads as a delimiter."""
    return "".join(line.rstrip() + (" " if line.rstrip().endswith("-1") else "") + "\n" for line in body.splitlines())


def _mode(dataset: dict[str, Any]) -> _Mode | None:
    analysis = dataset.get("analysis_type")
    if analysis not in (_NORMAL_MODE, *_COMPLEX_MODES):
        return None
    if dataset["type"] == 55:
        if dataset["data_ch"] not in (0, *_VECTORS) or dataset["spec_data_type"] not in _MOTIONS:
            return None
        motion = np.column_stack([dataset["r1"], dataset["r2"], dataset["r3"]])
        keys = ("freq", "modal_damp_vis", "modal_damp_his")
        root = _root(*(dataset[key] for key in keys)) if analysis == _NORMAL_MODE else dataset["eig"]
    else:
        is_motion = dataset["data_characteristic"] in _VECTORS and dataset["result_type"] in _MOTIONS
        if dataset["dataset_location"] != 1 or not is_motion:
            return None
        motion = np.array(dataset["data_at_node"], dtype=float)
        motion = (motion[:, 0::2] + 1j * motion[:, 1::2] if dataset["data_type"] in (5, 6) else motion)[:, :3]
        root = complex(dataset["record13_field1"], dataset["record13_field2"])
        if analysis == _NORMAL_MODE:
            root = _root(dataset["record12_field2"], dataset["record12_field5"], dataset["record12_field6"])
    labels = np.asarray(dataset["node_nums"], dtype=np.int64)
    if motion.shape != (len(labels), 3) or not np.isfinite(root):
        raise ValueError("a mode's values do not match its nodes")
    return _Mode(root.conjugate(), labels, motion.conj()) if root.imag < 0 else _Mode(root, labels, motion)


def _root(frequency_hz: float, viscous: float, hysteretic: float) -> complex:
    """Hysteretic damping is a loss factor, which is twice a ratio. A file that gives both states one thing twice."""
    return 2 * math.pi * frequency_hz * complex(-(viscous or hysteretic / 2), 1)


def _shape_set(name: str, datasets: list[dict[str, Any]], frames: dict[int, Frame], modes: list[_Mode]) -> ShapeSet:
    labels = np.unique(np.concatenate([mode.labels for mode in modes]))
    shapes = np.full((len(modes), len(labels), 3), np.nan, dtype=np.result_type(*(mode.motion for mode in modes)))
    for shape, mode in zip(shapes, modes, strict=True):
        shape[np.searchsorted(labels, mode.labels)] = mode.motion
    nodes = _nodes(datasets)
    points = None
    if nodes:
        for label in set(labels.tolist()) - nodes.keys():
            raise InputError(f"{name} has a shape at point {label} but no position for it. Export all the points.")
        table = np.array([nodes[label] for label in labels.tolist()], dtype=float)
        if not np.isfinite(table).all():
            raise ValueError("a point's position is not a number")
        points = table[:, :3]
        for system in frames.keys() & set(table[:, 4].astype(int).tolist()):
            frame, rows = _cartesian(frames[system], system, name), table[:, 4] == system
            points[rows] = frame.origin + points[rows] @ frame.axes
        _to_global_axes(shapes, table[:, 3], datasets, frames, name)
    # Dataset 164 gives the file's units to the metre.
    metres = next((1 / dataset["length"] for dataset in datasets if dataset["type"] == 164), None)
    return ShapeSet(name, points, labels, shapes, np.array([mode.root for mode in modes]), metres)


def _nodes(datasets: list[dict[str, Any]]) -> dict[int, tuple[float, ...]]:
    """Label to x, y, z, the axes of its motion, and those of its position, which in dataset 2411 are global."""
    return {
        int(label): (*row, system if dataset["type"] == 15 else 0)
        for dataset in datasets
        if dataset["type"] in (15, 2411)
        for label, system, *row in zip(
            *(dataset[key] for key in ("node_nums", "def_cs", "x", "y", "z", "disp_cs")), strict=True
        )
    }


def _to_global_axes(
    shapes: Array, systems: Reals, datasets: list[dict[str, Any]], frames: dict[int, Frame], name: str
) -> None:
    frames = frames | {
        label: Frame(kind, matrix[:3], matrix[3])
        for dataset in datasets
        if dataset["type"] == 2420
        for label, kind, matrix in zip(
            dataset["CS_sys_labels"], dataset["CS_types"], dataset["CS_matrices"], strict=True
        )
    }
    # System 1 is the global one unless the file says otherwise.
    frames.setdefault(1, frames[0])
    for system in np.unique(systems).astype(int).tolist():
        axes = _cartesian(frames.get(system), system, name).axes
        shapes[:, systems == system] = shapes[:, systems == system] @ axes


def _cartesian(frame: Frame | None, system: int, name: str) -> Frame:
    if frame is None or frame.kind != CARTESIAN:
        raise InputError(
            f"{name} uses coordinate system {system}, which is not a Cartesian one of dataset 18 or 2420. "
            "Export the shapes in global axes."
        )
    return frame


def export_uff(study: Study, path: Path, progress: Progress) -> None:
    assert study.mesh is not None
    roots = np.array([0j if mode.rigid else mode.s for mode in study.modes])
    shapes, units = all_shapes(study, progress), study.model.units
    with replacing(path) as scratch:
        write_uff(scratch, study.mesh, shapes, roots, units.metres, units.kilograms)
        progress(1, 1)


def write_uff(path: Path, mesh: Mesh, shapes: Array, roots: Array, metres: float, kilograms: float) -> None:
    """`shapes` is (modes, nodes, 6). Complex modes keep their three translations, all that dataset 55 has room for."""
    labels = mesh.labels
    if len(np.unique(labels)) < len(labels):
        labels = np.arange(1, len(labels) + 1)
    zeros = np.zeros(len(labels), dtype=int)
    units = {"type": 164, "units_code": 1 if metres == 1 else 9, "units_description": "Model units", "temp": 1.0}
    units |= {"length": 1 / metres, "force": 1 / (metres * kilograms), "temp_offset": 273.15}
    nodes = {"type": 2411, "node_nums": labels, "def_cs": zeros, "disp_cs": zeros, "color": zeros + 11}
    nodes |= dict(zip("xyz", mesh.points.T, strict=True))
    modes = (_mode_dataset(number, labels, *mode) for number, mode in enumerate(zip(shapes, roots, strict=True), 1))
    path.write_bytes(b"")
    try:
        pyuff.UFF(str(path)).write_sets([units, nodes, _cell_dataset(mesh, labels), *modes], mode="add")
    except Exception as error:  # pyuff hides a full disk behind a plain Exception
        raise _first_cause(error) from None


def _first_cause(error: BaseException) -> BaseException:
    while not isinstance(error, OSError) and error.__context__ is not None:
        error = error.__context__
    return error


def _cell_dataset(mesh: Mesh, labels: Indices) -> dict[Any, Any]:
    dataset: dict[Any, Any] = {"type": 2412}
    # Test software draws surfaces, so a solid is given by its outer faces, numbered after the mesh's cells.
    faces = [
        (name, slice(mesh.cell_count + span.start, mesh.cell_count + span.stop), nodes)
        for name, span, nodes in outer_faces(mesh).mesh.blocks()
    ]
    for _, numbers, nodes in mesh.blocks(1):
        rod = {"fe_descriptor": 11, "phys_table": 1, "mat_table": 1, "color": 7, "num_nodes": 2}
        rod |= {"beam_orientation": 0, "beam_foreend_cross": 1, "beam_aftend_cross": 1}
        dataset.setdefault(11, []).extend(
            rod | {"element_nums": number, "nodes_nums": row}
            for number, row in enumerate(labels[nodes[:, :2]].tolist(), numbers.start + 1)
        )
    for cell_type, numbers, nodes in [*mesh.blocks(2), *faces]:
        descriptor, order = _DESCRIPTORS[min(nodes.shape[1], 2 * CORNERS_PER_CELL[cell_type])]
        shared = {"fe_descriptor": descriptor, "phys_table": 1, "mat_table": 1, "color": 7, "num_nodes": len(order)}
        dataset.setdefault(descriptor, []).extend(
            shared | {"element_nums": number, "nodes_nums": row}
            for number, row in enumerate(labels[nodes[:, order]].tolist(), numbers.start + 1)
        )
    return dataset


def _mode_dataset(number: int, labels: Indices, shape: Array, root: complex) -> dict[str, Any]:
    dataset = {"type": 55, "id1": f"Mode {number}", "spec_data_type": 8, "load_case": 1, "mode_n": number}
    # The format's exponents have two digits.
    shape = np.where(np.abs(shape) < 1e-90, 0, shape)
    if np.iscomplexobj(shape) or root.real:
        dataset |= {"analysis_type": _COMPLEX_MODES[0], "data_ch": 2, "eig": complex(root)}
        shape = shape[:, :3].astype(complex)
    else:
        dataset |= {"analysis_type": _NORMAL_MODE, "data_ch": 3, "freq": root.imag / (2 * math.pi), "modal_m": 1.0}
    return dataset | {"node_nums": labels} | {f"r{index}": column for index, column in enumerate(shape.T, 1)}
