"""Study.to_pyvista"""

import subprocess
import sys

import numpy as np
import pytest

from modescope.solvers import solve_matrices
from modescope.solvers.mesh.cell_types import CELL_TYPES
from modescope.solvers.mesh.mesh import Mesh
from modescope.solvers.results.pyvista_grid import grid_of
from support.pictures import plate, whirling


def test_a_mode_is_a_grid_that_can_be_warped():
    grid = plate().to_pyvista(4)
    assert grid.area == pytest.approx(1)
    assert (grid.warp_by_vector().points - grid.points) == pytest.approx(plate().shape(4)[:, :3])
    assert grid.field_data["frequency_hz"][0] == plate().frequencies_hz[3]
    grid.points[:] = 0
    assert plate().mesh.points.any()


def test_a_complex_mode_keeps_both_parts():
    grid = whirling().to_pyvista(2)
    assert np.array(grid["displacement"] + 1j * grid["displacement_imag"]) == pytest.approx(whirling().shape(2)[:, :3])


@pytest.mark.parametrize("name", CELL_TYPES)
def test_every_cell_type_keeps_its_size(name):
    cell = CELL_TYPES[name]
    mesh = Mesh(
        np.pad(cell.reference_nodes, [(0, 0), (0, 3 - cell.dimension)]), {name: np.arange(cell.node_count)[None]}
    )
    sizes = {"line": 2, "triangle": 0.5, "quad": 4, "tetra": 1 / 6, "wedge": 1, "pyramid": 4 / 3, "hexahedron": 8}
    measured = grid_of(mesh).compute_cell_sizes()[("Length", "Area", "Volume")[cell.dimension - 1]]
    assert measured[0] == pytest.approx(sizes[cell.shape])


def test_bare_matrices_are_refused():
    with pytest.raises(ValueError, match="bare matrices"):
        solve_matrices(np.diag([1.0, 2, 3]), lowest=1).to_pyvista(1)


def test_neither_a_solve_nor_the_first_window_imports_pyvista():
    program = (
        "import sys, modescope.app.gui.window.main_window, modescope.app.export.files, modescope.solvers as s;"
        "s.solve('example:drum', lowest=1); sys.exit('pyvista' in sys.modules or 'vtkmodules' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
