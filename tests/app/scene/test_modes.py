"""What is drawn of a mode, read back from the pixels and set against the closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from modescope.app.scene.camera import VIEWS, Orbit
from modescope.app.scene.colours import rgb
from modescope.app.scene.look import Look
from modescope.app.scene.scene import Viewpoint
from modescope.app.scene.subjects import modes_scene, shapes_scene
from modescope.app.scene.surface import BUDGET, surface_of
from modescope.app.state.modeset import ModeSet
from modescope.app.state.palette import DARK, LIGHT
from modescope.app.state.requests import ShownShape
from modescope.solvers import build_model, solve, solve_matrices
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.mesh.mesh import Mesh
from support.models import membrane
from support.pictures import SMALL, cool, difference, inked, model_of, of_hue, plate, warm, whirling

BARE = Look(labels=False, glyphs=False, outline=False, nodal_lines=False)
TOP, FRONT = (replace(SMALL, orbits={"structure": VIEWS[name]}) for name in ("Top", "Front"))
WIDE = Viewpoint((720, 400))


def scene_of(study, *shown, look=BARE, **changes):
    return modes_scene(ModeSet.of_study(study), shown, replace(look, **changes))


def at(frame, scene, point, viewpoint=TOP):
    tile = scene.tiles(viewpoint)[0]
    x, y = tile.projection.project(tile.figure.placement.place(np.array([*point, 0.0]))).astype(int)
    return frame[y, x]


def lobes(frame):
    return ndimage.label(warm(frame))[1] + ndimage.label(cool(frame))[1]


def height(frame):
    return int(inked(frame).any(axis=1).sum())


@pytest.mark.parametrize(("mode", "count"), [(1, 1), (2, 2), (4, 4)])
def test_a_mode_has_the_lobes_of_the_closed_form_and_they_swap_in_half_a_cycle(look_at, mode, count):
    scene = scene_of(plate(), mode)
    start, half = look_at(scene, 0, TOP), look_at(scene, 0.5, TOP)
    assert lobes(start) == lobes(half) == count
    assert (warm(start) & warm(half)).sum() == (cool(start) & cool(half)).sum() == 0
    assert lobes(look_at(scene, 0.25, TOP)) == 0


def test_nodal_lines_lie_where_the_closed_form_is_zero(look_at):
    scene = scene_of(plate(), 4, nodal_lines=True)
    rows, columns = np.nonzero(look_at(scene, 0, TOP).max(axis=2) < 70)
    projection = scene.tiles(TOP)[0].projection
    assert len(rows) > 300
    assert np.minimum(np.abs(columns - projection.origin[0]), np.abs(rows - projection.origin[1])).max() < 4


def test_the_swing_follows_the_amplitude_and_not_the_size_of_the_model(look_at):
    small, large = (solve(build_model(membrane((side, side), lowest=1))) for side in (1e-5, 300))
    assert difference(*(look_at(scene_of(study, 1), 0, FRONT) for study in (small, large))) < 0.01
    full, half = (height(look_at(scene_of(large, 1, amplitude=amplitude), 0, FRONT)) for amplitude in (1, 0.5))
    assert full > 25
    assert half == pytest.approx(full / 2, abs=2)


def test_turning_a_pair_by_a_right_angle_gives_its_partner(look_at):
    turned, partner = look_at(scene_of(plate(), 2, pair_angle=math.pi / 2)), look_at(scene_of(plate(), 3))
    assert difference(turned, partner) < 0.01 < 3 < difference(look_at(scene_of(plate(), 2)), partner)


def test_strain_energy_of_a_membrane_lies_at_its_edges_and_its_amplitude_in_the_middle(look_at):
    study = solve(build_model(membrane(lowest=1)))
    energy, size = (scene_of(study, 1, colour=colour) for colour in ("energy", "magnitude"))
    # The energy's scale darkens as it rises, and the amplitude's brightens.
    for scene in (energy, size):
        frame = look_at(scene, 0.25, TOP)
        assert at(frame, scene, (0.5, 0.5)).sum() > at(frame, scene, (0.5, 0.05)).sum() + 150
    assert energy.figures[0].legend.title == "Strain energy density"


def test_a_component_that_does_not_move_says_so(look_at):
    scene = scene_of(plate(), 1, colour="x")
    assert lobes(look_at(scene)) == 0
    assert "none" in scene.figures[0].legend.ticks


@pytest.mark.parametrize("layer", ["mesh", "outline", "glyphs", "labels"])
def test_each_layer_adds_to_the_picture(look_at, layer):
    study = solve(model_of(supports=[{"on": "left", "type": "clamped"}], solve={"lowest": 1}))
    changed = np.abs(look_at(scene_of(study, 1, **{layer: True})) - look_at(scene_of(study, 1))).max(axis=2) > 20
    assert changed.sum() > 150


def test_the_ground_follows_the_theme(look_at):
    assert look_at(scene_of(plate(), 1, palette=DARK))[0, 0].tobytes() != look_at(scene_of(plate(), 1))[0, 0].tobytes()
    assert bytes(look_at(scene_of(plate(), 1, palette=DARK))[0, 0].tolist()).hex() == DARK.canvas[1:]


def test_a_travelling_wave_keeps_its_height_where_a_standing_one_goes_flat(look_at):
    def heights(mode):
        scene = scene_of(whirling(), mode)
        return [height(look_at(scene, step / 12, FRONT)) for step in range(12)]

    assert min(heights(2)) > 0.7 * max(heights(2))
    assert min(heights(4)) <= 2


def test_phase_runs_through_every_hue_round_a_travelling_wave(look_at):
    scene = scene_of(whirling(), 2, colour="phase")
    frame, angles = look_at(scene, 0, TOP), np.arange(4) * math.pi / 2
    hues = np.array([at(frame, scene, (0.5 + 0.25 * math.cos(a), 0.5 + 0.25 * math.sin(a))) for a in angles])
    assert min(np.abs(hues[i] - hues[j]).sum() for i in range(4) for j in range(i)) > 80
    figure = scene.figures[0]
    for angle, hue in zip(angles, hues, strict=True):
        place = figure.placement.place(np.array([0.5 + 0.25 * math.cos(angle), 0.5 + 0.25 * math.sin(angle), 0]))
        value = figure.colouring.values[np.linalg.norm(figure.surface.points - place, axis=1).argmin()]
        assert hue == pytest.approx(figure.legend.table()[round(255 * (np.angle(value) / math.tau + 0.5))], abs=20)


@pytest.mark.parametrize("decay", [40.0, -40.0])
def test_ringing_follows_the_envelope_of_its_eigenvalue(look_at, decay):
    study = whirling(decay)
    scene, s = scene_of(study, 1, ring_down=True, amplitude=3), study.modes[0].s
    cycle = 2 * math.pi / s.imag / scene.trace.ringing.seconds
    heights = [height(look_at(scene, turns * cycle, FRONT)) - 1 for turns in ((0, 2) if decay > 0 else (5, 7))]
    assert heights[1] / heights[0] == pytest.approx(math.exp(2 * 2 * math.pi * s.real / s.imag), rel=0.08)


def test_only_an_unstable_mode_is_marked(look_at):
    marks = [
        of_hue(look_at(scene_of(whirling(decay), 1, labels=True), 0.25, WIDE), LIGHT.danger) for decay in (40.0, -40.0)
    ]
    assert marks[0][:40].sum() == 0
    assert marks[1][:40].sum() > 400


def test_eigenvalues_stand_at_their_frequency_and_decay_and_can_be_picked(look_at):
    scene = scene_of(whirling(), 1, labels=True, eigenvalues=True)
    viewpoint = replace(WIDE, orbits={"eigenvalues": VIEWS["Top"]})
    frame, tile = look_at(scene, 0, viewpoint), scene.tiles(viewpoint)[-1]
    blobs, count = ndimage.label(ndimage.binary_erosion(of_hue(frame, LIGHT.series[5]), iterations=2))
    found = np.array(ndimage.center_of_mass(blobs > 0, blobs, range(1, count + 1)))[:, ::-1]
    found = found[found[:, 0] < tile.projection.rect.right]
    picked = {tile.figure.mode_at(tile.projection, pixel, 4): pixel for pixel in found}
    assert sorted(picked) == [2, 3, 4]
    assert picked[2][0] == pytest.approx(picked[3][0], abs=1)
    assert picked[4][0] > picked[3][0] + 30
    assert picked[2][1] - picked[3][1] == pytest.approx(picked[3][1] - picked[4][1], abs=1.5)
    assert tile.figure.mode_at(tile.projection, np.array([710.0, 5.0]), 12) is None


def test_a_spiral_climbs_while_the_structure_dies_away(look_at):
    scene = scene_of(whirling(), 2, eigenvalues=True)
    early, late = look_at(scene, 0.1, WIDE), look_at(scene, 0.9, WIDE)
    tops = [np.flatnonzero(of_hue(frame[:, :490], LIGHT.series[0]).any(axis=1))[0] for frame in (early, late)]
    assert tops[1] < tops[0] - 60
    assert warm(late[:, 490:]).sum() == 0 < warm(early[:, 490:]).sum()


def test_a_grid_shows_each_mode_in_its_own_tile_through_one_camera(look_at):
    scene, viewpoint = scene_of(plate(), 1, 2, 3, 4), replace(WIDE, orbits=TOP.orbits)
    frame, rects = look_at(scene, 0, viewpoint), [tile.projection.rect for tile in scene.tiles(viewpoint)]
    assert [lobes(frame[rect.top : rect.bottom, rect.left : rect.right]) for rect in rects] == [1, 2, 2, 4]


def test_bare_matrices_show_their_entries(look_at):
    chain = 2 * np.eye(30) - np.eye(30, k=1) - np.eye(30, k=-1)
    frame = look_at(scene_of(solve_matrices(chain, lowest=3), 3))
    signs = np.sign(warm(frame).sum(axis=0) - cool(frame).sum(axis=0))
    assert np.count_nonzero(np.diff(signs[signs != 0])) == 2


def test_a_shell_is_drawn_curved_and_coloured_along_its_normal(look_at):
    geometry = {"shape": "cylinder-panel", "radius": 1.0, "length": 1.0, "angle": 2.0}
    scene = scene_of(solve(model_of(kind="shell", geometry=geometry, solve={"lowest": 1})), 1)
    assert (
        max(
            height(look_at(scene, 0.25, replace(SMALL, orbits={"structure": VIEWS[view]})))
            for view in ("Front", "Side")
        )
        > 50
    )
    assert lobes(look_at(scene, 0, TOP)) >= 2


def test_a_huge_mesh_is_drawn_by_a_lighter_surface_that_looks_the_same(look_at):
    def drawn(divisions):
        tables = membrane(divisions=(divisions, divisions))
        tables["mesh"]["order"] = 1
        mesh = Workspace().mesh(build_model(tables), Monitor())
        shape = np.sin(2 * np.pi * mesh.points[:, :1]) * np.sin(np.pi * mesh.points[:, 1:2]) * [0, 0, 1]
        return len(surface_of(mesh).triangles), look_at(shapes_scene([ShownShape(mesh, shape, "")], BARE))

    (triangles, huge), (_, modest) = drawn(400), drawn(60)
    assert triangles < 1.1 * BUDGET < 400**2 / 4
    assert difference(huge, modest) < 0.5


def test_measured_points_move_without_a_surface(look_at):
    points = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]])
    scene = shapes_scene([ShownShape(Mesh(points, {}), np.tile([0, 0, 1.0], (4, 1)), "Test")], BARE)
    up, down = (np.nonzero(cool(look_at(scene, progress)))[0].mean() for progress in (0, 0.5))
    assert down - up > 20


@pytest.mark.parametrize("elevation", [12, 33, -33])
def test_nodal_lines_are_unbroken_from_any_side(look_at, elevation):
    viewpoint = replace(WIDE, orbits={"structure": Orbit(24, elevation)})
    frame = look_at(scene_of(plate(), 4, nodal_lines=True, amplitude=0.2), 0, viewpoint)
    ink = (frame == rgb("#1d2433")).all(axis=2)
    assert ink.sum() > 500
    assert ndimage.label(ink, np.ones((3, 3)))[1] == 1


@pytest.mark.parametrize("elevation", [60, 20, -20, -60])
def test_a_shell_keeps_the_colours_of_its_legend_on_both_faces(look_at, elevation):
    geometry = {"shape": "cylinder-panel", "radius": 1.0, "length": 1.0, "angle": 3.0}
    mesh = Workspace().mesh(model_of(kind="shell", geometry=geometry), Monitor())
    scene = shapes_scene([ShownShape(mesh, np.ones((len(mesh.points), 3)), "")], replace(BARE, colour="magnitude"))
    frame = look_at(scene, 0, replace(SMALL, orbits={"structure": Orbit(24, elevation)}))
    shares = frame[(frame[..., 0] - frame[..., 2]) > 30] / scene.figures[0].legend.table()[-1]
    assert len(shares) > 3000
    assert 0.85 < shares.min() <= shares.max() < 1.05


def test_a_title_is_never_read_as_a_formula(look_at):
    mesh, shape = plate().mesh, plate().shape(1)
    widths = [
        np.flatnonzero(inked(look_at(shapes_scene([ShownShape(mesh, shape, title)], Look()), 0, WIDE)[:32]).any(0))[-1]
        for title in (r"$\alpha$ | b", r"S\alphaS | b")
    ]
    assert widths[0] == pytest.approx(widths[1], abs=4)
