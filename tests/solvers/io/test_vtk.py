"""Files are written by VTK itself, with the extras that ParaView's have."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkUnstructuredGrid
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter, vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from modescope.solvers.core.errors import InputError
from modescope.solvers.io.vtk import read_vtk
from modescope.solvers.mesh import topology
from support.geometry import halves, square_grid

POINTS, QUADS = square_grid(3)
TRIANGLE, STRIP, PIXEL, QUAD, TETRA, LAGRANGE_TRIANGLE = 5, 6, 8, 9, 10, 69
MIXED = [(QUAD, cell) for cell in QUADS[:3]] + [(TRIANGLE, cell) for cell in halves(QUADS[3:6])]
MIXED += [(QUAD, cell) for cell in QUADS[6:]]


def named(values, name):
    array = numpy_to_vtk(values, deep=True)
    array.SetName(name)
    array.GetRange(-1)  # the writers save it as metadata
    return array


def dataset(cells=MIXED, sort=vtkUnstructuredGrid):
    data, points, note = sort(), vtkPoints(), vtkStringArray()
    points.SetData(named(POINTS, "Points"))
    data.SetPoints(points)
    data.Allocate()
    for code, nodes in cells:
        data.InsertNextCell(code, len(nodes), [int(node) for node in nodes])
    right = np.array([POINTS[list(nodes), 0].mean() > 2 / 3 for _, nodes in cells])
    data.GetCellData().AddArray(named(right.astype(np.int64), "my part"))
    data.GetCellData().SetScalars(named(right.astype(np.int32) + 4, "material"))
    data.GetCellData().AddArray(named(right / 3, "stress"))
    data.GetPointData().SetNormals(named(POINTS * 0 + [0, 0, 1], "Normals"))
    note.SetName("note")
    note.InsertNextValue("written by hand")
    data.GetFieldData().AddArray(note)
    return data


def through(writer, data, path, **settings):
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    for key, value in settings.items():
        getattr(writer, f"Set{key}")(value)
    writer.Write()
    return read_vtk(path.read_bytes(), path.name)


def check(mesh):
    assert {sort: len(cells) for sort, cells in mesh.cells.items()} == {"quad": 6, "triangle": 6}
    assert topology.area_vectors(mesh)[:, 2].sum() == pytest.approx(1)
    assert set(mesh.regions) == {"my part0", "my part1", "material4", "material5"}
    right = np.flatnonzero(topology.cell_centres(mesh)[:, 0] > 2 / 3).tolist()
    assert sorted(mesh.regions["my part1"]) == sorted(mesh.regions["material5"]) == right


@pytest.mark.parametrize(("mode", "encoded"), [(0, True), (1, True), (2, True), (2, False)])
@pytest.mark.parametrize(("compressor", "header"), [(0, 32), (0, 64), (1, 32), (1, 64), (3, 64)])
def test_xml(tmp_path, mode, encoded, compressor, header):
    settings = {"DataMode": mode, "EncodeAppendedData": encoded, "CompressorType": compressor, "HeaderType": header}
    check(through(vtkXMLUnstructuredGridWriter(), dataset(), tmp_path / "a.VTU", **settings))


@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("file_type", [1, 2])
@pytest.mark.parametrize("sorts", [(vtkUnstructuredGridWriter, vtkUnstructuredGrid), (vtkPolyDataWriter, vtkPolyData)])
def test_legacy(tmp_path, sorts, version, file_type):
    check(through(sorts[0](), dataset(sort=sorts[1]), tmp_path / "a.vtk", FileVersion=version, FileType=file_type))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_as_windows_saves_it(tmp_path, encoding):
    through(vtkUnstructuredGridWriter(), dataset(), tmp_path / "a.vtk")
    through(vtkXMLUnstructuredGridWriter(), dataset(), tmp_path / "a.vtu", DataMode=0)
    for path in tmp_path.iterdir():
        check(read_vtk(path.read_text().replace("\n", "\r\n").encode(encoding), path.name))


@pytest.mark.parametrize(
    ("cell", "settings", "reason"),
    [
        ((LAGRANGE_TRIANGLE, range(10)), {}, "third or higher order"),
        ((PIXEL, range(4)), {}, "pixel"),
        ((STRIP, range(5)), {}, "13 cells, of which only 12 can be read"),
        ((QUAD, QUADS[0]), {"CompressorType": 2}, "LZ4"),
    ],
)
def test_nothing_is_dropped_in_silence(tmp_path, cell, settings, reason):
    with pytest.raises(InputError, match=reason):
        through(vtkXMLUnstructuredGridWriter(), dataset([*MIXED, cell]), tmp_path / "a.vtu", **settings)


def test_xml_entities_are_not_expanded():
    with pytest.raises(InputError, match="not a VTK XML file"):
        read_vtk(b'<!DOCTYPE a [<!ENTITY b "c">]><VTKFile type="UnstructuredGrid">&b;</VTKFile>', "a.vtu")
