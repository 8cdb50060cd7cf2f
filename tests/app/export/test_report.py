"""The report, as a browser would parse it."""

import base64
import io
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence

from modescope.app.export.files import export_study
from modescope.app.scene.scene import NoOpenGL
from modescope.solvers import build_model, solve, solve_matrices
from support.pictures import cool, inked, model_of, pixels, plate, warm, whirling

NAME = """<script>alert("1")</script> & 'Ré' $x^$"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.words = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.words += " " + data

    def images(self, media_type):
        found = [attributes for tag, attributes in self.tags if tag == "img" and media_type in attributes["src"][:30]]
        return {image["alt"]: base64.b64decode(image["src"].partition(",")[2]) for image in found}


def no_opengl(shot):
    raise NoOpenGL


def undrawn(study, folder):
    notes = export_study(study, folder / "report.html", draw=no_opengl)
    return Page(folder / "report.html"), notes


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    materials = {NAME: {"young": "210 GPa", "poisson": 0.3, "density": 7850}}
    sections = [{"material": NAME, "thickness": "10 mm"}]
    study = solve(model_of(title=NAME, materials=materials, sections=sections, solve={"interval": [0, 60]}))
    path = tmp_path_factory.mktemp("report") / "lid.html"
    assert export_study(replace(study, warnings=(f"Beware of {NAME}",)), path) == []
    return Page(path)


@pytest.mark.parametrize(
    "words",
    [
        "1 of 1, complete",
        "every mode from 0 to 60 Hz",
        "Sylvester's law of inertia",
        "counting the eigenvalues below 60.0",
        "m-kg-s",
        "78.5 kg",
        "64 quads of 9 nodes",
        "Young's modulus 210 GPa, Poisson's ratio 0.3, density 7850 kg/m³",
        "thickness 10 mm",
        "boundary simply-supported",
        "49.1",
        f"Beware of {NAME}",
    ],
)
def test_it_says_what_a_checker_needs(page, words):
    assert words in page.words


def test_names_stay_text_and_nothing_is_fetched(page):
    assert page.words.count(NAME) >= 5
    assert not {tag for tag, _ in page.tags} & {"script", "link", "iframe", "object"}
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "srcset", "href") if key in attributes]
    anchors = {"#" + attributes["id"] for _, attributes in page.tags if "id" in attributes}
    assert len(links) > 8
    assert all(link.startswith("data:") or link in anchors for link in links)


def test_the_model_is_drawn_and_its_mode_moves(page):
    model, mode = (Image.open(io.BytesIO(data)) for data in page.images("webp").values())
    assert inked(pixels(model.convert("RGB"))).mean() > 0.15
    frames = [pixels(frame.convert("RGB"))[:280] for frame in ImageSequence.Iterator(mode)]
    assert mode.info["loop"] == 0
    assert min(max(warm(frame).sum() for frame in frames), max(cool(frame).sum() for frame in frames)) > 8000


def test_its_plots_are_drawings(page):
    plots = page.images("svg")
    assert [caption.split()[1] for caption in plots] == ["spectrum.", "running", "block-lanczos"]
    assert all(len(list(ElementTree.fromstring(svg).iter())) > 50 for svg in plots.values())


def test_without_opengl_it_is_written_without_pictures_and_says_so(tmp_path):
    page, notes = undrawn(plate(), tmp_path)
    assert "OpenGL" in notes[0]
    assert notes[0] in page.words
    assert "6 of 6, complete" in page.words


def test_a_missed_mode_or_a_missing_proof_is_never_called_complete(tmp_path):
    study = plate()
    count = replace(study.solution.count, expected=7)
    page, notes = undrawn(replace(study, solution=replace(study.solution, count=count)), tmp_path)
    assert "6 of 7, incomplete" in page.words
    assert "may lack modes" in notes[-1]
    page, _ = undrawn(whirling(-40.0), tmp_path)
    assert "The count is not proved" in page.words
    assert "4 unstable" in page.words
    assert any("complex plane" in caption for caption in page.images("svg"))


def test_bare_matrices_have_a_report_too(tmp_path):
    page, _ = undrawn(solve_matrices(np.diag([1.0, 4.0, 9.0]), lowest=3, unit="eigenvalue"), tmp_path)
    assert "the 3 lowest" in page.words
    assert "9.00000" in page.words


def test_ribs_tapers_and_elastic_supports_are_stated_with_their_units(tmp_path):
    profile = {"shape": "T", "width": "20 mm", "height": "30 mm", "web": "2 mm", "flange": "3 mm"}
    model = model_of(
        geometry={"shape": "rectangle", "size": [1, 1], "lines": [{"name": "rib", "points": [[0, 0.5], [1, 0.5]]}]},
        sections=[{"material": "steel", "thickness": {"values": [0.004, 0.006], "between": [[0, 0], [1, 0]]}}],
        beams=[{"on": "rib", "material": "steel", "profile": profile, "side": "below"}],
        supports=[
            {"on": "boundary", "type": "elastic", "stiffness": 1e6, "rotational_stiffness": 500},
            {"on": {"near": [0.25, 0.25], "radius": 0.15}, "type": "elastic", "stiffness": 2e6},
        ],
        mesh={"size": 0.2},
        solve={"near": 200, "count": 2},
    )
    study = solve(model)
    words, first = undrawn(study, tmp_path)[0].words, study.solution.count.below + 1
    for phrase in (
        "rib, points (0, 0.5) m (1, 0.5) m",
        "steel, profile [T, width 20 mm, height 30 mm, web 2 mm, flange 3 mm], side below",
        "thickness tapering from 4 mm at (0, 0) to 6 mm at (1, 0) m",
        "stiffness 1000000 N/m per length, rotational stiffness 500 N·m/rad/m",
        "within 0.15 m of (0.25, 0.25) m elastic, stiffness 2000000 N/m³",
        f"They are modes {first} to {first + 1} of the whole spectrum",
        "Overall no.",
        "Σ RX (%)",
    ):
        assert phrase in words


def test_loads_and_fluid_are_given_with_their_units(tmp_path):
    tables = {
        "kind": "plate",
        "geometry": {"shape": "disc", "radius": 0.1},
        "sections": [{"material": "steel", "thickness": 0.002}],
        "supports": [{"on": "boundary", "type": "clamped"}],
        "mesh": {"size": 0.04},
        "solve": {"lowest": 1},
    }
    loads = [{"type": "temperature", "change": 2}, {"type": "spin", "speed": "600 rpm", "coriolis": False}]
    words = undrawn(solve(build_model(tables | {"loads": loads})), tmp_path)[0].words
    assert [each for each in ("change 2 K", "expansion 1.2e-05 /K", "rad/s (600 rpm)") if each not in words] == []
    words = undrawn(solve(build_model(tables | {"fluid": {"name": "water"}})), tmp_path)[0].words
    # Lamb: a disc that moves broadside carries 8/3 ρ a³.
    assert float(re.search(r"([\d.]+) kg along z", words)[1]) == pytest.approx(8 / 3, rel=0.05)
