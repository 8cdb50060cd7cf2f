import io
import math

import ezdxf
import ezdxf.xref
import numpy as np
import pytest
from ezdxf.acis import api as acis
from ezdxf.render import forms
from scipy.special import jn_zeros

from modescope.solvers.core.errors import InputError
from modescope.solvers.meshing.inspection import inspect_file
from support.geometry import area_of, dxf_bytes, eigenvalues, length_of, mesh_of, model_on_file

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]
COARSE = {"size": 0.5}


def drawn(folder, draw, units=0, version="R2010", **tables):
    return model_on_file(folder, "pièce 1.DXF", dxf_bytes(draw, units, version), **{"mesh": COARSE} | tables)


def square(space, **attributes):
    space.add_lwpolyline(SQUARE, close=True, dxfattribs=attributes)


def slot(space):
    space.add_lwpolyline([(0, 0, 0), (3, 0, 1), (3, 2, 0), (0, 2, 1)], "xyb", close=True)


def old_slot(space):
    space.add_polyline2d([(0, 0, 0), (3, 0, 1), (3, 2, 0), (0, 2, 1)], "xyb", close=True)


def loose_slot(space):
    """In no order, one line drawn twice, and one arc mirrored as CAD programs write it."""
    space.add_arc((3, 1), 1, -90, 90)
    space.add_line((0, 2), (3, 2))
    space.add_line((3, 0), (0, 0.00001))
    space.add_line((3, 2), (0, 2))
    space.add_arc((0, 1), 1, -90, 90, dxfattribs={"extrusion": (0, 0, -1)})


def parabola(space):
    space.add_open_spline([(0, 0), (2, 6), (4, 0)], degree=2)
    space.add_line((0, 0), (4, 0))


def ellipse(space):
    space.add_ellipse((1, 1), (0, 3), 0.5)


def rational_circle(space):
    circle = ezdxf.math.rational_bspline_from_arc((0, 0), 2)
    space.add_rational_spline(circle.control_points, circle.weights(), 2, circle.knots())


def fitted_circle(space):
    space.add_spline(
        [(2 * math.cos(turn), 2 * math.sin(turn), 0) for turn in np.radians(range(0, 360, 15))]
    ).closed = True


def blocks(space):
    square(space)
    space.doc.blocks.new("bolt").add_circle((0, 0), 0.5)
    space.add_blockref("bolt", (1, 1), {"xscale": 0.5, "yscale": 0.5}).grid((2, 2), (2, 1))
    space.add_blockref("bolt", (3.2, 2), {"xscale": -1, "yscale": 2})


def upright(space):
    space.add_polyline3d([(5, y, z) for y, z in SQUARE], close=True)
    space.add_circle((2, 2, 5), 1, dxfattribs={"extrusion": (1, 0, 0)})


@pytest.mark.parametrize(
    ("draw", "area"),
    [
        (slot, 6 + math.pi),
        (old_slot, 6 + math.pi),
        (loose_slot, 6 + math.pi),
        (parabola, 8),
        (ellipse, 4.5 * math.pi),
        (rational_circle, 4 * math.pi),
        (fitted_circle, 4 * math.pi),
        (blocks, 16 - 0.75 * math.pi),
        (upright, 16 - math.pi),
    ],
)
def test_each_sort_of_curve_encloses_its_area(tmp_path, draw, area):
    assert area_of(drawn(tmp_path, draw)) == pytest.approx(area, rel=1e-4)


def test_a_circle_in_inches_has_the_modes_of_a_drum(tmp_path):
    model = drawn(tmp_path, lambda space: space.add_circle((700, -300), 10), units=1, mesh={})
    assert np.sqrt(eigenvalues(model, 2)) * 0.254 == pytest.approx([jn_zeros(0, 1)[0], jn_zeros(1, 1)[0]], rel=2e-4)


def test_file_units_override_the_drawing(tmp_path):
    assert area_of(drawn(tmp_path, square, units=1, geometry={"file_units": "cm"})) == pytest.approx(16e-4)


@pytest.mark.parametrize(("version", "page"), [("R2010", "cp1252"), ("R2000", "cp1252"), ("R2000", "cp1251")])
def test_edges_take_the_names_of_their_layers(tmp_path, version, page):
    def draw(space):
        space.doc.encoding = page
        square(space, layer="rim")
        space.add_lwpolyline([(1, 1), (2, 1), (2, 2), (1, 2)], close=True, dxfattribs={"layer": "Окно"})

    data = dxf_bytes(draw, version=version).replace(b"\nrim\n", b"\nrim: 1/2\n")
    mesh = mesh_of(model_on_file(tmp_path, "a.dxf", data))
    lengths = {"outline": 16, "rim: 1/2": 16, "holes": 4, "hole1": 4, "Окно": 4} | {f"edge{k}": 4 for k in (1, 2, 3, 4)}
    assert {name: length_of(mesh, name) for name in mesh.edges} == pytest.approx(lengths)


def test_binary_and_re_encoded_drawings(tmp_path):
    text, stream = dxf_bytes(square).decode(), io.BytesIO()
    ezdxf.read(io.StringIO(text)).write(stream, fmt="bin")
    for data in (stream.getvalue(), text.encode("utf-8-sig"), text.replace("\n", " \r\n").encode("utf-16")):
        assert area_of(model_on_file(tmp_path, "a.dxf", data)) == pytest.approx(16)


def test_notes_and_centre_lines_are_listed_and_left_out(tmp_path):
    def draw(space):
        square(space)
        space.add_text("PART 7")
        space.add_line((-1, 2), (5, 2), {"linetype": "CENTER"})
        space.doc.layers.add("old").off()
        space.add_circle((2, 2), 1, {"layer": "old"})

    model = drawn(tmp_path, draw, units=4)
    report = inspect_file(model.files, "pièce 1.DXF")
    assert (report.unit, report.read, report.size) == ("mm", ("1 LWPOLYLINE",), pytest.approx((4, 4, 0)))
    assert report.unused == ("1 TEXT", "1 LINE in the broken line type 'CENTER'", "1 CIRCLE hidden, on layer 'old'")
    assert "hidden or dashed" in mesh_of(model).warnings[0]


def itself(space):
    space.doc.blocks.new("loop").add_blockref("loop", (0, 0))
    space.add_blockref("loop", (0, 0))


def beside_square(method, *arguments):
    return lambda space: (square(space), getattr(space, method)(*arguments))


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (
            lambda space: space.add_lwpolyline([*SQUARE, (0, 0.25)]),
            r"gap: a curve ends at \(0, 0\), 0.25 from the loose end at \(0, 0.25\)",
        ),
        (
            lambda space: space.add_lwpolyline([(0, 0), (4, 4), (4, 0), (0, 4)], close=True),
            r"cross or touch at \(2, 2\)",
        ),
        (beside_square("add_circle", (4, 2), 1), r"cross or touch at \(4, [13]\)"),
        (beside_square("add_line", (0, 0), (4, 4)), r"3 curves meet at \(0, 0\)"),
        (beside_square("add_line", (1, 1, 0), (1, 1, 3)), "not lie in one plane"),
        (beside_square("add_3dface", SQUARE), "holds a surface"),
        (lambda space: acis.export_dxf(space.add_3dsolid(), [acis.body_from_mesh(forms.cube())]), "is a solid"),
        (lambda space: [space.add_circle((0, 0), radius) for radius in (1, 2, 3)], "inside a hole.*title block"),
        (lambda space: space.add_text("A"), "draws no lines.*1 TEXT"),
        (lambda space: space.add_blockref("absent", (0, 0)), "absent"),
        (lambda space: ezdxf.xref.attach(space.doc, block_name="rim", filename="b.dxf"), "another drawing, 'rim'"),
        (itself, "nested more than 16 deep"),
    ],
)
def test_faults_are_named_and_located(tmp_path, draw, reason):
    with pytest.raises(InputError, match=reason):
        mesh_of(drawn(tmp_path, draw))
