"""Ribs and solids, as drawn."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from modescope.app.scene.camera import VIEWS
from modescope.app.scene.look import CellGroup, Look, SectionPlane
from modescope.app.scene.picking import Picker
from modescope.app.scene.scene import Viewpoint
from modescope.app.scene.subjects import model_scene, modes_scene, shapes_scene
from modescope.app.state.modeset import ModeSet
from modescope.app.state.requests import ShownShape
from modescope.solvers import solve
from support.pictures import cantilever_block, cool, inked, model_of, ribbed_plate, warm

BARE = Look(labels=False, glyphs=False, outline=False, nodal_lines=False)
FRONT, SIDE = (Viewpoint((480, 360), orbits={"structure": VIEWS[name]}) for name in ("Front", "Side"))


def mode_of(study, index=1, **changes):
    return modes_scene(ModeSet.of_study(study), [index], replace(BARE, **changes))


def pixel_of(scene, viewpoint, *point):
    tile = scene.tiles(viewpoint)[0]
    return tile.projection.project(tile.figure.placement.place(np.array(point)))


def test_a_rib_stands_at_its_true_height_and_moves_with_the_plate(look_at):
    scene = mode_of(ribbed_plate())
    (x, foot), (_, top) = (pixel_of(scene, FRONT, 0.55, 0.2, z) for z in (0, 0.045))
    rest, up = (np.flatnonzero(inked(look_at(scene, progress, FRONT))[:, round(x)]) for progress in (0.25, 0))
    assert (rest[0], rest[-1]) == pytest.approx((top, foot), abs=1.5)
    assert up[0] < rest[0] - 30
    assert np.ptp(up) == pytest.approx(np.ptp(rest), abs=4)


def test_a_section_shows_a_solid_stretched_on_one_side_of_its_neutral_plane_and_squeezed_on_the_other(look_at):
    scene = mode_of(cantilever_block(), colour="x", amplitude=0.1, section=SectionPlane(0, 0.7))
    frame = look_at(scene, 0, SIDE)
    above, middle, below = (
        frame[tuple(pixel_of(scene, SIDE, 0.28, 0.07, z).astype(int)[::-1])] for z in (0.09, 0.0518, 0.01)
    )
    assert cool(above) and warm(below) and not warm(middle) and not cool(middle)
    placement, surface = scene.figures[0].placement, scene.figures[0].surface
    corners = placement.unplace(surface.points)[surface.triangles]
    cap = corners[(np.abs(corners[..., 0] - 0.28) < 1e-4).all(axis=1)]
    assert np.cross(cap[:, 1] - cap[:, 0], cap[:, 2] - cap[:, 0])[:, 0].sum() / 2 == pytest.approx(0.15 * 0.1, rel=1e-5)


def test_hiding_a_solid_bares_its_neighbour_and_a_click_names_a_face(look_at, plotter):
    study = cantilever_block()
    for hidden, x in (((), 0.4), ((CellGroup("tip", section=1),), 0.2)):
        scene = model_scene(study.model, study.mesh, replace(BARE, hidden=hidden))
        look_at(scene, 0, SIDE)
        tile, pixel = scene.tiles(SIDE)[0], pixel_of(scene, SIDE, x, 0.07, 0.04)
        picker = Picker(tile.figure, tile.projection, partial(plotter.hit, tile.figure), 8)
        assert tile.figure.placement.unplace(picker.cell_at(pixel)[0]) == pytest.approx([x, 0.07, 0.04], abs=1e-3)
        assert (picker.anything_at(pixel).on == "right") == (not hidden)


def test_a_solid_is_drawn_without_its_model(look_at):
    study = cantilever_block()
    alone = look_at(shapes_scene([ShownShape(study.mesh, study.shape(1), "")], BARE), 0.25, FRONT)
    assert inked(alone).sum() == pytest.approx(inked(look_at(mode_of(study), 0.25, FRONT)).sum(), rel=0.01)


def test_a_taper_is_coloured_by_its_thickness():
    taper = {"values": [0.01, 0.02], "between": [[0, 0], [1, 0]]}
    study = solve(model_of(sections=[{"material": "steel", "thickness": taper}]), lowest=1)
    figure = model_scene(study.model, study.mesh, Look(model_colour="thickness")).figures[0]
    assert figure.legend.limits == pytest.approx((10.625, 19.375))
