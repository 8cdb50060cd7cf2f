"""Tables and shapes, read back by other programs' readers."""

import csv

import meshio
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkWarpVector
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from modescope.solvers import InputError, solve, solve_matrices
from modescope.solvers.core.errors import Cancelled
from modescope.solvers.io.delimited import delimited
from modescope.solvers.io.export import export_results
from support.models import PLATE_HZ
from support.pictures import model_of, plate, whirling


def exported(study, path):
    export_results(study, path)
    return path


def test_the_table_keeps_every_digit(tmp_path):
    with exported(plate(), tmp_path / "lid.csv").open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    frequencies = [float(row["Frequency (Hz)"]) for row in rows]
    assert frequencies == plate().frequencies_hz.tolist() == pytest.approx(PLATE_HZ, rel=0.01)
    assert [row["Note"] for row in rows[:3]] == ["", "pair", "pair"]


def test_a_name_stays_text_in_a_spreadsheet_and_a_negative_number_stays_a_number():
    assert next(csv.reader([delimited([["=1+1", 'a,"b"', -2.5]])])) == ["'=1+1", 'a,"b"', "-2.5"]


@pytest.mark.parametrize("mesh", [{}, {"order": 1}, {"cells": "triangle"}, {"cells": "triangle", "order": 1}])
def test_vtk_warps_the_plate_into_its_first_mode(tmp_path, mesh):
    study = solve(model_of(mesh={"divisions": [10, 10]} | mesh, solve={"lowest": 1}))
    reader, warp, sizes = vtkXMLUnstructuredGridReader(), vtkWarpVector(), vtkCellSizeFilter()
    reader.SetFileName(str(exported(study, tmp_path / "lid.vtu")))
    for stage in (warp, sizes):
        stage.SetInputConnection(reader.GetOutputPort())
        stage.Update()
    x, y, z = vtk_to_numpy(warp.GetOutput().GetPoints().GetData()).T
    # Of unit modal mass, the plate's 78.5 kg swing by 2 / sqrt(78.5) in the middle.
    assert np.abs(z) == pytest.approx(2 / np.sqrt(78.5) * np.sin(np.pi * x) * np.sin(np.pi * y), abs=0.012)
    assert vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Area")).sum() == pytest.approx(1)


def test_a_complex_shape_is_kept_as_its_two_parts(tmp_path):
    study = whirling()
    read = meshio.read(exported(study, tmp_path / "wave.vtu"))
    assert (read.point_data["mode_002_real"] + 1j * read.point_data["mode_002_imag"] == study.shape(2)[:, :3]).all()
    assert read.point_data["mode_002_imag"].any()
    assert read.field_data["frequency_hz"].ravel() == pytest.approx(study.frequencies_hz)


def test_arrays_load_without_pickle(tmp_path):
    study = whirling()
    with np.load(exported(study, tmp_path / "wave.npz"), allow_pickle=False) as arrays:
        assert (arrays["eigenvalues"] == study.eigenvalues).all()
        assert (arrays["shapes"][1] == study.shape(2)).all()
        assert arrays["points"][arrays["cells_quad9"]].shape == (64, 9, 3)
        assert str(arrays["units"]) == "m-kg-s"


def test_bare_matrices_export_their_vectors_but_no_mesh(tmp_path):
    study = solve_matrices(np.diag([1.0, 4.0, 9.0]), lowest=2)
    with np.load(exported(study, tmp_path / "k.npz")) as arrays:
        assert np.abs(arrays["vectors"]) == pytest.approx(np.eye(3)[:, :2], abs=1e-9)
    with pytest.raises(InputError, match="no mesh"):
        export_results(study, tmp_path / "k.vtu")


def test_vtk_reads_arrays_of_several_compressed_blocks(tmp_path):
    """4,096 nodes fill three blocks exactly; the cells end in part of one."""
    study = solve(model_of(mesh={"divisions": [63, 63], "order": 1}, solve={"lowest": 1}))
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(exported(study, tmp_path / "lid.vtu")))
    reader.Update()
    grid = reader.GetOutput()
    assert (vtk_to_numpy(grid.GetPointData().GetVectors()) == study.shape(1)[:, :3]).all()
    assert (vtk_to_numpy(grid.GetCells().GetConnectivityArray()) == study.mesh.cells["quad"].ravel()).all()
    assert vtk_to_numpy(grid.GetFieldData().GetArray("frequency_hz")) == study.frequencies_hz


@pytest.mark.parametrize("suffix", [".vtu", ".uff", ".npz"])
def test_a_stop_at_the_last_moment_leaves_the_earlier_file(tmp_path, suffix):
    def stop(done, total):
        if done == total:
            raise Cancelled

    path = tmp_path / f"lid{suffix}"
    path.write_bytes(b"earlier")
    with pytest.raises(Cancelled):
        export_results(plate(), path, stop)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"earlier")]
