import numpy as np
import pytest
from scipy.special import jn_zeros

from modescope.solvers import InputError, build_model, solve
from modescope.solvers.analysis.mesh_check import check_mesh, refine_to
from modescope.solvers.eigen.monitor import Monitor
from support.models import PLATE, membrane, written

WAVES = np.array([2, 5, 5, 8, 10, 10])


def overestimates(study, exact):
    return check_mesh(study, Monitor()).mesh_errors / np.abs(study.frequencies_hz / exact - 1)


def within_a_factor_of_three(ratios):
    return ratios.min() > 1 / 3 and ratios.max() < 3


@pytest.mark.parametrize("cells", ["quad", "triangle"])
@pytest.mark.parametrize(("order", "divisions"), [(1, 12), (2, 5)])
def test_the_estimate_for_a_square_membrane(cells, order, divisions):
    tables = membrane(divisions=(divisions, divisions), lowest=6)
    tables["mesh"] |= {"order": order, "cells": cells}
    assert within_a_factor_of_three(overestimates(solve(build_model(tables)), 50 * np.sqrt(WAVES)))


def test_the_estimate_for_a_disc():
    tables = membrane(interval=[0, 95]) | {"geometry": {"shape": "disc", "radius": 1}, "mesh": {"size": 0.35}}
    zeros = [jn_zeros(order, 2)[rank] for order, rank in [(0, 0), (1, 0), (1, 0), (2, 0), (2, 0), (0, 1)]]
    assert within_a_factor_of_three(overestimates(solve(build_model(tables)), np.array(zeros) * 50 / np.pi))


@pytest.mark.parametrize("mesh", ["[4, 4]", "[12, 12]\norder = 1"])
def test_the_estimate_for_a_thin_plate(tmp_path, mesh):
    text = PLATE.replace("[8, 8]", mesh).replace("10 mm", "0.1 mm")
    exact = np.pi / 2 * np.sqrt(210e9 * 1e-8 / (12 * 0.91 * 7850)) * WAVES
    assert within_a_factor_of_three(overestimates(solve(written(tmp_path, text), lowest=6), exact))


def test_a_mode_that_the_coarse_mesh_pushed_out_of_the_band_is_reported():
    tables = membrane(divisions=(6, 6), interval=[0, 113])
    tables["mesh"]["order"] = 1
    checked = check_mesh(solve(build_model(tables)), Monitor())
    assert any("3 modes in this band, not 1" in warning for warning in checked.warnings)


def test_refining_reaches_the_goal():
    study = refine_to(solve(build_model(membrane(divisions=(3, 3), lowest=6))), Monitor())
    assert study.mesh_errors.max() < 1e-3
    assert study.frequencies_hz == pytest.approx(50 * np.sqrt(WAVES), rel=1e-3)
    assert study.model.spec.mesh.refinement > 1


def test_what_cannot_converge_is_not_checked():
    with pytest.raises(InputError, match="never converge"):
        check_mesh(solve(build_model(membrane(divisions=(2, 2), largest=2))), Monitor())
