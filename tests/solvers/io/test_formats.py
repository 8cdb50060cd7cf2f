import subprocess
import sys

import pytest

from modescope.solvers import load_model
from modescope.solvers.io import formats
from modescope.solvers.io.formats import FORMATS, Format, dialog_filter, format_of


@pytest.mark.parametrize("entry", [each for each in FORMATS if each.function], ids=lambda each: each.function)
def test_every_line_names_a_function(entry):
    assert callable(entry.load())


def test_no_two_formats_claim_a_suffix_in_one_direction():
    for group in (formats.formats(), formats.formats("results")):
        claimed = [suffix for each in group for suffix in each.suffixes]
        # A universal file is a mesh or a test, according to where it is given.
        assert {suffix for suffix in claimed if claimed.count(suffix) > 1} <= {".unv"}


def test_a_suffix_is_told_in_any_case_and_by_direction():
    assert format_of("C:\\parts\\LID.NPZ").holds == "matrix"
    assert format_of("lid.npz", "results").holds == "results"
    assert format_of("lid.npz", "mesh") is None


def test_one_line_adds_a_format(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "FORMATS", (*FORMATS, Format("Other", (".other",), "mesh", "facets:read_obj")))
    (tmp_path / "lid.other").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert load_model(tmp_path / "lid.other").spec.geometry.file == "lid.other"
    assert dialog_filter("Meshes", "mesh").endswith("*.other)")


def test_the_registry_loads_nothing_numerical():
    code = "import sys, modescope.solvers.io.formats; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
