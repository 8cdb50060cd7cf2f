"""A file that a child process has parsed opens as it would have otherwise."""

import os
import sys

import numpy as np
import pytest

from modescope.solvers import InputError, load_model
from modescope.solvers.io import decks, reading_process
from modescope.solvers.io.reading_process import Reading, parsed
from modescope.solvers.io.translation.lines import Source
from modescope.solvers.meshing.sources import parse_source
from modescope.solvers.model.files import FolderFiles, PackedFiles

DECK = """*INCLUDE, INPUT=nodes.inp
*ELEMENT, TYPE=S3, ELSET=SKIN
1, 1, 2, 3
*MATERIAL, NAME=STEEL
*ELASTIC
210000., 0.3
*DENSITY
7.85e-9
*SHELL SECTION, ELSET=SKIN, MATERIAL=STEEL
2.
"""


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(Reading, "responsive", True)
    monkeypatch.setattr(reading_process, "_LARGE_BYTES", 0)


def test_only_a_window_uses_another_process(monkeypatch):
    assert parsed(1, os.getppid) == os.getpid()
    monkeypatch.setattr(Reading, "responsive", False)
    assert parsed(1, os.getpid) == os.getpid()


def test_without_a_child_the_file_is_parsed_here(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    assert parsed(1, os.getpid) == os.getpid()


def test_an_unexpected_error_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        parsed(1, divmod, 1, 0)


def test_a_deck_comes_back_with_the_files_that_it_includes(tmp_path, monkeypatch):
    (tmp_path / "child.inp").write_text(DECK)
    (tmp_path / "nodes.inp").write_text("*NODE\n1, 0, 0, 0\n2, 100, 0, 0\n3, 0, 50, 0\n")
    monkeypatch.setattr(Source, "main", None)  # so this process cannot have parsed it
    files = FolderFiles(tmp_path)
    assert decks.read_deck(files, "child.inp").mesh.points.tolist() == [[0, 0, 0], [100, 0, 0], [0, 50, 0]]
    assert set(files.packed()) == {"child.inp", "nodes.inp"}
    assert load_model(tmp_path / "child.inp").spec.sections[0].thickness == 2


def test_a_mesh_comes_back_and_so_does_a_refusal():
    mesh = parse_source(b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "child.obj").shape
    np.testing.assert_array_equal(mesh.points[mesh.cells["triangle"][0]], [[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    with pytest.raises(InputError, match=r"bad\.inp, line 2"):
        decks.read_deck(PackedFiles({"bad.inp": b"*NODE\n1, x, 0, 0\n"}), "bad.inp")
