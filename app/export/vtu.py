"""A mesh and its modes as VTK XML, for ParaView's Warp By Vector."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from ...solvers.core.arrays import Array
from ...solvers.mesh.mesh import Mesh
from ...solvers.results.study import Mode

_CELL_TYPES = {"triangle": 5, "quad": 9, "triangle6": 22, "quad8": 23, "quad9": 28}


def vtu_text(mesh: Mesh, modes: Sequence[Mode], shapes: Iterable[Array]) -> str:
    grid = _grid(mesh)
    for mode, shape in zip(modes, shapes, strict=True):
        name = f"mode_{mode.index:0{max(3, len(str(len(modes))))}}"
        parts = {"_real": shape.real, "_imag": shape.imag} if np.iscomplexobj(shape) else {"": shape}
        for ending, part in parts.items():
            grid.GetPointData().AddArray(_named(name + ending, part[:, :3]))
            if shape[:, 3:].any():
                grid.GetPointData().AddArray(_named(f"rotation{name.removeprefix('mode')}{ending}", part[:, 3:]))
    if modes:
        grid.GetPointData().SetActiveVectors(grid.GetPointData().GetArrayName(0))
        grid.GetFieldData().AddArray(_named("frequency_hz", np.array([mode.frequency_hz for mode in modes])))
        grid.GetFieldData().AddArray(_named("damping_ratio", np.array([mode.damping_ratio for mode in modes])))
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()
    writer.SetCompressionLevel(1)
    writer.WriteToOutputStringOn()
    if not writer.Write():
        raise MemoryError
    return str(writer.GetOutputString())


def _named(name: str, values: Array) -> Any:
    array = numpy_to_vtk(np.ascontiguousarray(values, dtype=float), deep=True)
    array.SetName(name)
    return array


def _grid(mesh: Mesh) -> Any:
    blocks, counts = list(mesh.cells.values()), [len(nodes) for nodes in mesh.cells.values()]
    offsets = np.concatenate([[0], np.cumsum(np.repeat([nodes.shape[1] for nodes in blocks], counts))])
    connectivity = np.concatenate([nodes.ravel() for nodes in blocks])
    points, cells, grid = vtkPoints(), vtkCellArray(), vtkUnstructuredGrid()
    points.SetData(_named("Points", mesh.points))
    cells.SetData(*(numpy_to_vtkIdTypeArray(ids.astype(np.int64), deep=True) for ids in (offsets, connectivity)))
    types = np.repeat([_CELL_TYPES[name] for name in mesh.cells], counts).astype(np.uint8)
    grid.SetPoints(points)
    grid.SetCells(numpy_to_vtk(types, deep=True), cells)
    return grid
