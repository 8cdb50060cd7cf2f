"""Telling the part from the rest of a drawing."""

import math
import re
import tomllib
from pathlib import Path

import pytest

from modescope import solvers
from modescope.solvers.core.errors import InputError
from support.geometry import area_of, dxf_bytes, mesh_of, model_on_file

INPUTS = Path(__file__).parents[1] / "cases" / "inputs"
COVER = 120 * 80 - 100 * math.pi


def box(space, x, y, width, height, layer="0", loose=False):
    corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    if not loose:
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    for at in range(4 * loose):
        space.add_line(corners[at - 1], corners[at])


def cover(space):
    box(space, 60, 60, 120, 80)
    space.add_circle((90, 100), 10)


def drawn(folder, draw, **geometry):
    return model_on_file(folder, "a.dxf", dxf_bytes(draw), geometry=geometry, mesh={"size": 20})


@pytest.mark.parametrize(
    ("name", "keys", "hertz", "left_out"),
    [
        ("blank-in-frame", {}, 666.1, "BORDER"),
        ("blank-in-frame", {"layers": ["cut"]}, 666.1, None),
        ("cover-engraved", {}, 650.1, "ENGRAVE"),
        ("cover-in-frame", {"part": [150, 70]}, 650.1, "BORDER"),
        ("cover-bend-line", {"layers": ["CUT"]}, 650.1, None),
    ],
)
def test_frames_and_notes_are_not_the_part(name, keys, hertz, left_out):
    tables = tomllib.loads((INPUTS / "cover.toml").read_text()) | {"geometry": {"file": f"{name}.dxf"} | keys}
    study = solvers.solve(solvers.build_model(tables, INPUTS))
    assert study.frequencies_hz[3] == pytest.approx(hertz, rel=1e-3)
    assert [left_out in warning for warning in study.warnings] == ([True] if left_out else [])


def sheet(space):
    """All on one layer: a frame, a title block that meets it, and a dimension drawn as lines."""
    cover(space)
    box(space, 0, 0, 297, 210, loose=True)
    space.add_lwpolyline([(200, 0), (200, 30), (297, 30)])
    for line in [((60, 58), (60, 45)), ((180, 58), (180, 45)), ((60, 47), (180, 47))]:
        space.add_line(*line)


def blank_with_title(space):
    box(space, 60, 60, 120, 80)
    box(space, 10, 10, 277, 190)
    space.add_text("COVER")


def bends_between_corners(space):
    """Two bend lines end at the corners of the outline and of a window."""
    space.add_lwpolyline([(0, 0), (50, 0), (100, 0), (100, 60), (50, 60), (0, 60)], close=True)
    box(space, 50, 20, 10, 20)
    space.add_line((50, 0), (50, 20))
    space.add_line((50, 40), (50, 60))


@pytest.mark.parametrize(("draw", "area"), [(sheet, COVER), (blank_with_title, 9600), (bends_between_corners, 5800)])
def test_a_doubtful_drawing_is_refused_and_the_first_choice_is_the_part(tmp_path, draw, area):
    with pytest.raises(InputError, match="Choose under") as refusal:
        mesh_of(drawn(tmp_path, draw))
    choice = tomllib.loads(re.search(r"part = \[.*?\]", str(refusal.value))[0])
    assert area_of(drawn(tmp_path, draw, **choice)) == pytest.approx(area, rel=1e-4)


def test_gaps_doubled_lines_and_centre_lines_are_mended_and_reported(tmp_path):
    def draw(space):
        space.add_lwpolyline([(70, 0), (0, 0), (0, 60), (100, 60), (100, 0.05)])
        space.add_line((40, 0), (100, 0))
        space.add_line((-5, 30), (105, 30))
        for _ in range(2):
            space.add_circle((30, 30), 5)

    model = drawn(tmp_path, draw)
    assert area_of(model) == pytest.approx(6000 - 25 * math.pi, rel=1e-3)
    words = " ".join(mesh_of(model).warnings)
    assert all(note in words for note in ("closed 1 gap", "dropped 2 doubled curves", "left out 1 open curve"))


def test_a_gap_in_the_part_does_not_make_the_frame_the_part(tmp_path):
    def draw(space):
        box(space, 0, 0, 297, 210)
        space.add_lwpolyline([(62, 60), (180, 60), (180, 140), (60, 140), (60, 60)])

    for keys in ({}, {"part": [150, 70]}):
        with pytest.raises(InputError, match="has a gap"):
            mesh_of(drawn(tmp_path, draw, **keys))


def test_a_point_in_a_hole_is_remarked_on(tmp_path):
    assert "If that is a hole" in mesh_of(drawn(tmp_path, cover, part=[90, 100])).warnings[0]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"layers": ["CUT"]}, "no curves on 'CUT'. It has: '0'"), ({"part": [0.15, 0.07]}, "no closed outline.*120 x 80")],
)
def test_a_choice_that_finds_nothing_lists_what_there_is(tmp_path, keys, reason):
    with pytest.raises(InputError, match=reason):
        mesh_of(drawn(tmp_path, cover, **keys))


def test_a_sheet_is_read_only_if_model_space_is_empty(tmp_path):
    def both(space):
        cover(space)
        box(space.doc.paperspace(), 0, 0, 297, 210)

    on_paper = drawn(tmp_path, lambda space: cover(space.doc.paperspace()))
    assert area_of(on_paper) == pytest.approx(COVER, rel=1e-3)
    assert "drawn to a scale" in mesh_of(on_paper).warnings[0]
    assert area_of(drawn(tmp_path, both)) == pytest.approx(COVER, rel=1e-3)
