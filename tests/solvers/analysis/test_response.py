import numpy as np
import pytest

from modescope.solvers import InputError, load_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.analysis.response import Response
from modescope.solvers.eigen.monitor import Monitor
from support.models import DAMPED_PLATE, PLATE, written

FREE = PLATE.replace('[[supports]]\non = "boundary"\ntype = "simply-supported"\n', "")
VISCOELASTIC = PLATE + '[materials.steel.damping]\nmodel = "relaxation"\nterms = [{ delta_young = 4e10, time = 1e-3 }]'
HERTZ = np.array([5, 40, 49, 85, 120, 160, 200, 230.0])


def solved(folder, text):
    workspace = Workspace()
    prepared = workspace.prepare(load_model(written(folder, text.replace("[8, 8]", "[6, 6]"))), Monitor())
    return prepared, workspace.solve_prepared(prepared, Monitor()).solution


def at(prepared, x, y):
    return int(np.argmin(np.linalg.norm(prepared.mesh.points - [x, y, 0], axis=1))), 2


@pytest.mark.parametrize("text", [PLATE, FREE, DAMPED_PLATE, VISCOELASTIC], ids=["held", "free", "dashpot", "relaxing"])
def test_superposition_matches_a_dense_solve(tmp_path, text):
    prepared, solution = solved(tmp_path, text)
    problem, expansion = prepared.system.problem, prepared.system.expansion.toarray()
    force, probe = at(prepared, 0.33, 0.17), at(prepared, 0.67, 0.58)
    exact = []
    for omega in 2 * np.pi * HERTZ:
        weights = problem.coefficients(1j * omega if prepared.axis.damped else omega**2)
        matrix = sum(weight * part.toarray() for weight, part in zip(weights, problem.matrices, strict=True))
        exact.append(expansion[6 * probe[0] + 2] @ np.linalg.solve(matrix, expansion[6 * force[0] + 2]))
    response = Response(prepared.system, solution, force)
    assert response.curve(probe, HERTZ) == pytest.approx(exact, rel=5e-3)
    assert response.direct(probe, HERTZ, Monitor()) == pytest.approx(exact, rel=1e-7)
    assert expansion[6 * probe[0] + 2] @ response.at(HERTZ[3]) == pytest.approx(exact[3], rel=5e-3)


def test_the_static_deflection_is_that_of_plate_theory(tmp_path):
    prepared, solution = solved(tmp_path, PLATE)
    centre = at(prepared, 0.5, 0.5)
    rigidity = 210e9 * 0.01**3 / (12 * 0.91)
    static = Response(prepared.system, solution, centre).curve(centre, np.zeros(1))
    assert static == pytest.approx(0.0116 / rigidity, rel=0.01)


def test_a_force_on_a_support_is_refused(tmp_path):
    prepared, solution = solved(tmp_path, PLATE)
    with pytest.raises(InputError, match="where the structure is held"):
        Response(prepared.system, solution, at(prepared, 0, 0.5))
