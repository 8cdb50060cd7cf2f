"""The model at rest: its glyphs, its key, and what a click on it names."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from modescope.app.scene.camera import VIEWS
from modescope.app.scene.look import Look
from modescope.app.scene.model_glyphs import ModelGlyphs
from modescope.app.scene.picking import Picker
from modescope.app.scene.scene import Viewpoint
from modescope.app.scene.subjects import model_scene
from modescope.app.state.palette import LIGHT
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.model.schema.selection import Place
from support.pictures import model_of, of_hue

VIEW = Viewpoint((480, 360))
STEEL = {"material": "steel", "thickness": 0.01}
SPOT = {"on": {"near": [0.75, 0.0]}}
PATCHED = {
    "shape": "rectangle",
    "size": [1.0, 1.0],
    "holes": [{"name": "port", "center": [0.25, 0.7], "radius": 0.1}],
    "patches": [{"name": "pad", "points": [[0.5, 0.2], [0.9, 0.2], [0.9, 0.6], [0.5, 0.6]]}],
}


def drawn(look=None, **tables):
    model = model_of(**tables)
    mesh = Workspace().mesh(model, Monitor())
    return model, mesh, model_scene(model, mesh, look or Look(labels=False), 78.5)


def pixel_of(tile, *point):
    return tile.projection.project(tile.figure.placement.place(np.array([*point, 0.0])))


@pytest.mark.parametrize(
    ("words", "tables"),
    [
        ("Mass", {"masses": [SPOT | {"mass": 2}]}),
        ("Spring", {"springs": [SPOT | {"stiffness": 1e5}]}),
        ("Dashpot", {"dashpots": [SPOT | {"damping": 10}]}),
        ("Tuned absorber", {"absorbers": [SPOT | {"mass": 2, "stiffness": 1e5}]}),
        ("Prestress", {"sections": [STEEL | {"prestress": [1e3, 0, 0]}]}),
        ("Residual stress", {"sections": [STEEL | {"residual_stress": 1e6}]}),
        ("Cooled by 5 K", {"loads": [{"type": "temperature", "change": -5}]}),
        ("Airflow", {"sections": [STEEL | {"airflow": [1e3, 0]}]}),
        ("Symmetry", {"supports": [{"on": "bottom", "type": "symmetry"}]}),
    ],
)
def test_what_a_model_adds_is_drawn_in_the_colour_of_its_key(look_at, words, tables):
    model, mesh, scene = drawn(**tables)
    glyphs = ModelGlyphs(model, mesh, LIGHT)
    list(glyphs.loads())
    colour = glyphs.key[words]
    found = of_hue(look_at(scene, 0, VIEW), colour)
    assert found.sum() > 30 + of_hue(look_at(drawn()[2], 0, VIEW), colour).sum()
    if not {"sections", "supports"} & set(tables):
        assert np.median(np.nonzero(found)[1]) == pytest.approx(pixel_of(scene.tiles(VIEW)[0], 0.75, 0)[0], abs=10)


def test_a_clamp_is_drawn_on_its_edge_alone(look_at):
    scene, viewpoint = (
        drawn(supports=[{"on": "left", "type": "clamped"}])[2],
        replace(VIEW, orbits={"structure": VIEWS["Top"]}),
    )
    dark = look_at(scene, 0, viewpoint).max(axis=2) < 140
    left, right = (round(pixel_of(scene.tiles(viewpoint)[0], x, 0.5)[0]) for x in (0, 1))
    assert dark[180, left - 6 : left + 6].sum() >= 5 > 2 >= dark[180, right - 6 : right + 6].sum()


def test_the_caption_gives_the_mass_and_says_when_nothing_holds_the_model():
    assert drawn()[2].figures[0].caption.subtitle == "Plate · 78.5 kg · 64 cells"
    assert drawn(supports=[])[2].figures[0].caption.subtitle.endswith("free")


def test_a_place_that_does_not_exist_yet_leaves_the_rest_drawn(look_at):
    wrong, free = drawn(supports=[{"on": "nowhere", "type": "clamped"}])[2], drawn(supports=[])[2]
    assert (look_at(wrong) == look_at(free)).all()


@pytest.fixture(scope="module")
def patched():
    layers = [STEEL, STEEL | {"thickness": 0.001, "core": True}, STEEL]
    return drawn(geometry=PATCHED, mesh={"size": 0.1}, sections=[STEEL, {"on": "pad", "layers": layers}])


def test_a_patch_is_tinted_and_a_highlight_lights_only_its_place(look_at, patched):
    scene = patched[2]
    inside, outside = (
        tuple(pixel_of(scene.tiles(VIEW)[0], *point).astype(int)[::-1]) for point in ((0.73, 0.43), (0.23, 0.23))
    )
    plain = look_at(scene, 0, VIEW)
    lit = look_at(scene, 0, VIEW, places=[Place.model_construct(name="pad")])
    assert plain[inside][1] - plain[inside][0] > 40 > plain[outside][1] - plain[outside][0]
    assert lit[inside][2] - lit[inside][1] > 40
    assert (lit[outside] == plain[outside]).all()


@pytest.mark.parametrize(
    "orbit", [VIEWS["Oblique"], VIEWS["Top"], VIEWS["Oblique"].turned(300, -170).zoomed(1.3, (0.1, 0))]
)
def test_a_click_names_what_is_under_it_from_any_side(patched, orbit, plotter, look_at):
    _, mesh, scene = patched
    tile = scene.tiles(replace(VIEW, orbits={"structure": orbit}))[0]
    look_at(scene, 0, replace(VIEW, orbits={"structure": orbit}))
    picker = Picker(tile.figure, tile.projection, partial(plotter.hit, tile.figure), 8)
    assert picker.at("edge", pixel_of(tile, 0.01, 0.3)).on == "left"
    assert picker.at("edge", pixel_of(tile, 0.35, 0.7)).on == "port"
    assert picker.at("region", pixel_of(tile, 0.7, 0.4)).on == "pad"
    assert picker.at("region", pixel_of(tile, 0.2, 0.2)).on == "all"
    assert picker.at("region", pixel_of(tile, 0.25, 0.7)) is None
    node = picker.at("node", pixel_of(tile, 0.899, 0.601))
    assert node.on == {"near": [0.9, 0.6]}
    assert mesh.points[node.node] == pytest.approx([0.9, 0.6, 0])
    box = picker.box(pixel_of(tile, 0.4, 0.1), pixel_of(tile, 0.1, 0.45)).on["box"]
    assert np.array(box) == pytest.approx(np.array([[0.1, 0.1], [0.4, 0.45]]), abs=0.0011)
    assert picker.box(pixel_of(tile, 1.05, 0.1), pixel_of(tile, 1.1, 0.2)) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_arrows_of_pressure_point_along_a_tubes_normal_and_into_a_solid(sign):
    tube = {"kind": "shell", "geometry": {"shape": "cylinder", "radius": 0.3, "length": 1.0}}
    block = {"kind": "solid", "geometry": {"shape": "box", "size": [1.0, 1.0, 1.0]}}
    for body, section, outward in (
        (tube, STEEL | {"residual_stress": 1e6}, sign),
        (block, {"material": "steel"}, -sign),
    ):
        loads = [{"type": "pressure", "pressure": sign}]
        model, mesh, _ = drawn(**body, sections=[section], supports=[], mesh={"size": 0.25}, loads=loads)
        glyphs = ModelGlyphs(model, mesh, LIGHT)
        marks = list(glyphs.loads())
        arrows = [mark.solid.points for mark in marks if mark.colour == glyphs.key[f"Pressure {sign} Pa"]]
        assert len(arrows) > 20
        assert all(np.sign((points[-1] - points[0]) @ points[0]) == outward for points in arrows)
        assert (len(marks) > len(arrows)) == ("Residual stress" in glyphs.key) == (body is tube)
