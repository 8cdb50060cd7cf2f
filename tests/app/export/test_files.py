"""Exports as the window and the command line ask for them."""

import pytest

from modescope.app.export.files import export_study
from modescope.solvers import solve
from support.pictures import model_of


def exported(study, path):
    assert export_study(study, path) == []
    return path


@pytest.mark.parametrize("suffix", [".csv", ".vtu", ".uff", ".npz", ".html"])
def test_an_empty_band_is_exported_all_the_same(tmp_path, suffix):
    study = solve(model_of(solve={"interval": [0, 10]}))
    assert exported(study, tmp_path / f"none{suffix}").stat().st_size > 20
