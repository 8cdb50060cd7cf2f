"""Public files, written by other programs."""

import math

import numpy as np
import pytest
from scipy.special import jn_zeros

from modescope.solvers import build_model, load_model, solve
from modescope.solvers.core.errors import InputError
from modescope.solvers.meshing.inspection import inspect_file
from support.geometry import SQUARE_EIGENVALUES, eigenvalues, model_on


@pytest.mark.parametrize(
    ("name", "kind", "unit", "size", "groups"),
    [
        ("gmsh/square.msh", "plate", None, (1, 1, 0), {"left", "right", "top", "all"}),
        ("gmsh/insulated.msh", "plate", None, (5.966, 5.983, 0), {"wire", "insulation", "convection"}),
        ("gmsh/annulus.msh", "plate", None, (0.989, 0.9945, 0), {"exter", "inter", "all"}),
        ("gmsh/quadratic_quad.msh", "plate", None, (1, 1, 0), {"face1", "edge1"}),
        ("gmsh/ex28.msh", "plate", None, (10, 3, 0), set()),
        ("vtk/square-disc.vtk", "plate", None, (1, 1, 0), {"material1"}),
        ("vtk/quad_append_raw_compress.vtu", "plate", None, (3, 3, 0), set()),
        ("dxf/1002_tray_bottom.DXF", "plate", "in", (14, 14, 0), {"outline", "holes", "hole23"}),
        ("dxf/wrench.dxf", "plate", "in", (3.25, 0.937, 0), {"outline", "hole1"}),
        ("step/flat_plate_abaqus_10x10_mm.stp", "plate", "mm", (10, 10, 0), {"face1", "edge4"}),
        ("step/curved_plate.stp", "shell", "mm", (2.6, 0.7615, 3), {"face1", "edge10"}),
    ],
)
def test_each_opens(samples, name, kind, unit, size, groups):
    draft = load_model(samples / name)
    report = inspect_file(draft.files, draft.spec.geometry.file)
    assert (draft.spec.kind, report.unit, report.duplicate_nodes) == (kind, unit, 0)
    assert report.size == pytest.approx(size, rel=2e-3)
    assert groups <= report.groups.keys()


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("gmsh/periodic-annulus-sector.msh", "third or higher order"),
    ],
)
def test_the_others_are_refused_for_what_they_are(samples, name, reason):
    with pytest.raises(InputError, match=reason):
        load_model(samples / name)


@pytest.mark.parametrize(
    ("name", "refinement", "exact"),
    [
        ("gmsh/square.msh", 8, math.pi**2 * SQUARE_EIGENVALUES[0]),
        ("gmsh/ex28.msh", 4, math.pi**2 * (1 / 100 + 1 / 9)),
        ("gmsh/quadratic_quad.msh", 1, (jn_zeros(0, 1)[0] / 0.5) ** 2),
        ("vtk/quad_append_raw_compress.vtu", 16, 2 * math.pi**2 / 9),
        ("step/flat_plate_abaqus_10x10_mm.stp", 1, 2 * math.pi**2 / 0.01**2),
    ],
)
def test_membranes_match_their_closed_forms(samples, name, refinement, exact):
    model = model_on({"file": name}, folder=samples, mesh={"refinement": refinement})
    assert eigenvalues(model, 1) == pytest.approx([exact], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "kind", "rigid"), [("dxf/wrench.dxf", "plate", 3), ("step/curved_plate.stp", "shell", 6)]
)
def test_free_parts_have_their_rigid_modes(samples, name, kind, rigid):
    sections = [{"material": "steel", "thickness": "0.1 mm"}]
    model = model_on({"file": name}, kind, samples, held=None, sections=sections)
    study = solve(model, lowest=rigid + 1)
    assert (study.status, [mode.rigid for mode in study.modes]) == ("complete", [True] * rigid + [False])


def test_harwell_boeing_matrices_with_a_singular_mass(samples):
    names = {"stiffness": "bcsstk01.mtx", "mass": "bcsstm01.mtx"}
    study = solve(build_model({"kind": "matrices", "matrices": names}, samples / "matrix"), lowest=5)
    assert np.real(study.eigenvalues) == pytest.approx([27.270485, 69.67379, 77.522236, 155.65143, 258.20594], rel=1e-7)
