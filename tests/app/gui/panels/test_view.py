"""The 3D view and the Export menu, worked with mouse and keys and read from the screen."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from modescope.app.gui.panels.view import ShapesView, ViewPanel, export_actions
from modescope.app.gui.panels.view.export_dialog import AnimationDialog
from modescope.app.gui.widgets import files
from modescope.app.scene.scene import NoOpenGL
from modescope.app.state.palette import DARK
from modescope.app.state.requests import ShownShape
from modescope.solvers.eigen.events import Accepted
from modescope.solvers.model.files import PackedFiles
from support.models import PLATE
from support.pictures import cool, difference, frames_of, inked, plate, warm, whirling
from support.window import LEFT, pause, pixels_of, wait_until

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def view(session):
    view = ViewPanel(session)
    view.resize(640, 400)
    view.show()
    session.open(PLATE, "lid.toml", PackedFiles({}))
    view.controls.play.trigger()
    wait_until(lambda: session.prepared is not None and not session.busy)
    yield view
    view.close()
    view.deleteLater()


@pytest.fixture
def solved(view, session):
    session.set_study(plate())
    return view


def seen(view):
    """The picture, once it has caught up."""
    wait_until(lambda: view.settled)
    drawn = view.canvas.frames_drawn
    view.canvas.redraw()
    wait_until(lambda: view.canvas.frames_drawn > drawn or view.canvas.scene is None)
    return pixels_of(view.canvas)


def tinted(frame):
    body = frame[50:-60]
    return int(warm(body).sum()), int(cool(body).sum())


def drag(widget, start, end):
    QTest.mousePress(widget, LEFT, pos=start)
    QTest.mouseMove(widget, (start + end) / 2)
    QTest.mouseMove(widget, end)
    QTest.mouseRelease(widget, LEFT, pos=end)


def middle_of(view, index):
    rect = view.canvas.scene.tiles(view.canvas.viewpoint)[index - 1].projection.rect
    return QPoint(rect.left + rect.width // 2, rect.top + rect.height // 2)


def test_the_model_is_drawn_before_a_solve_and_modes_as_they_arrive(view, session):
    model = seen(view)
    assert inked(model).mean() > 0.1
    assert tinted(model)[0] == 0
    study = plate()
    session.begin_solve(session.prepared)
    session.add_events([Accepted(1, study.eigenvalues[3], 1e-9, study.vectors[:, 3])])
    assert min(tinted(seen(view))) > 1000
    session.add_events([Accepted(2, study.eigenvalues[0], 1e-9, study.vectors[:, 0])])
    session.select([1])
    assert tinted(seen(view))[0] > 5000
    assert "Still solving" in view.canvas.scene.figures[0].caption.subtitle
    QTest.mouseClick(view.controls.buttons[view.controls.model], LEFT)
    assert difference(seen(view), model) < 1


def test_it_plays_and_the_phase_slider_stops_it_at_an_instant(solved):
    up, controls = tinted(seen(solved)), solved.controls
    QTest.mouseClick(controls.play_button, LEFT)
    wait_until(lambda: controls.phase.value() > 0)
    controls.phase.setValue(180)
    assert not solved.canvas.playing
    down = tinted(seen(solved))
    assert up[0] > 5000 > 100 > down[0]
    assert down[1] > up[1] + 5000


def test_dragging_turns_it_the_wheel_zooms_and_the_camera_outlasts_a_change_of_mode(solved, session):
    home, canvas = seen(solved), solved.canvas
    drag(canvas, QPoint(300, 150), QPoint(380, 220))
    turned = seen(solved)
    assert difference(turned, home) > 5
    for index in (4, 1):
        session.select([index])
        frame = seen(solved)
    assert difference(frame, turned) < 1
    at, buttons, keys = QPointF(320, 170), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, -360), buttons, keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(canvas, wheel)
    assert tinted(seen(solved))[0] < 0.5 * tinted(turned)[0]
    solved.controls.views[0].trigger()
    assert difference(seen(solved), home) < 1


def test_a_click_in_the_grid_selects_and_a_double_click_enlarges(solved, session):
    QTest.mouseClick(solved.controls.buttons[solved.controls.grid], LEFT)
    before = seen(solved)
    QTest.mouseClick(solved.canvas, LEFT, pos=middle_of(solved, 5))
    assert session.selected == (5,)
    assert (np.abs(seen(solved) - before).max(axis=2) > 60).sum() > 800
    QTest.mouseClick(solved.canvas, LEFT, CONTROL, middle_of(solved, 2))
    assert session.selected == (5, 2)
    QTest.mouseDClick(solved.canvas, LEFT, pos=middle_of(solved, 4))
    seen(solved)
    assert [figure.index for figure in solved.canvas.scene.figures] == [4]


def test_only_a_repeated_mode_can_be_turned(solved, session):
    assert not solved.controls.turn.isVisible()
    session.select([3])
    partner = seen(solved)
    session.select([2])
    assert solved.controls.turn.isVisible()
    assert difference(seen(solved)[50:], partner[50:]) > 5
    solved.controls.turn.setValue(90)
    assert difference(seen(solved)[50:], partner[50:]) < 1


def test_a_damped_eigenvalue_is_picked_in_three_dimensions(solved, session):
    button = solved.controls.buttons[solved.controls.eigenvalues]
    assert not button.isVisible()
    session.set_study(whirling())
    QTest.mouseClick(button, LEFT)
    before = seen(solved)
    tile = solved.canvas.scene.tiles(solved.canvas.viewpoint)[-1]
    pixels = ((x, y) for x in range(0, 436, 4) for y in range(0, 330, 4))
    target = next(pixel for pixel in pixels if tile.figure.mode_at(tile.projection, np.array(pixel), 3) == 4)
    QTest.mouseClick(solved.canvas, LEFT, pos=QPoint(*target))
    assert session.selected == (4,)
    assert difference(seen(solved)[:, 436:], before[:, 436:]) > 3


def test_picking_shows_the_model_and_answers_a_click_or_a_box(solved, session):
    answers, canvas = [], solved.canvas
    session.request_pick("edge", "Click an edge", answers.append)
    plain = seen(solved)
    assert tinted(plain)[0] == 0
    QTest.mouseMove(canvas, canvas.pixel_of((0.5, 0.5, 0)))
    canvas.hovered.emit(canvas.pixel_at(QPointF(canvas.pixel_of((0.5, 1, 0)))))
    assert cool(seen(solved)).sum() > cool(plain).sum() + 300
    QTest.mouseClick(canvas, LEFT, pos=canvas.pixel_of((0.5, 1, 0)))
    session.request_pick("box", "Drag a box", answers.append)
    seen(solved)
    drag(canvas, canvas.pixel_of((0.2, 0.2, 0)), canvas.pixel_of((0.8, 0.6, 0)))
    assert answers[0].on == "top"
    assert np.array(answers[1].on["box"]) == pytest.approx(np.array([[0.2, 0.2], [0.8, 0.6]]), abs=0.015)
    assert tinted(seen(solved))[0] > 5000


def test_it_follows_the_theme(solved, session):
    session.set_palette(DARK)
    assert bytes(seen(solved)[0, -1].tolist()).hex() == DARK.canvas[1:]


def test_without_opengl_it_says_what_is_missing(session, monkeypatch):
    def refuse():
        raise NoOpenGL

    monkeypatch.setattr("modescope.app.gui.panels.view.canvas.check_opengl", refuse)
    view = ViewPanel(session)
    view.show()
    session.open(PLATE, "lid.toml", PackedFiles({}))
    wait_until(lambda: "OpenGL 3.2" in view.canvas.fault)
    assert inked(pixels_of(view.canvas)).sum() > 500
    view.close()


@pytest.fixture
def exports(solved, session, tmp_path, monkeypatch):
    """The menu's actions, and what the user is told."""
    (folder := tmp_path / "out").mkdir()
    monkeypatch.setattr(files, "ask_save_path", lambda parent, title, name, filters: folder / name)
    told = []
    session.noticed.connect(told.append)
    session.failed.connect(told.append)
    return export_actions(session, solved), told, folder


def record(view, ask, frames, what=0):
    ask()
    dialog = view.findChildren(AnimationDialog)[-1]
    dialog.what.setCurrentIndex(what)
    for box, value in ((dialog.across, 240), (dialog.down, 180), (dialog.frames, frames)):
        box.setValue(value)
    QTest.mouseClick(dialog.save_button, LEFT)


def test_an_animation_is_exported_through_the_camera_of_the_view(solved, exports):
    (animation, *_), told, folder = exports
    solved.controls.views[2].trigger()
    record(solved, animation.trigger, 4)
    wait_until(lambda: told)
    assert told == ["Exported lid-mode1.gif."]
    up, _, down, _ = (frame[45:130] for frame in frames_of(folder / "lid-mode1.gif"))
    assert np.nonzero(warm(up))[0].mean() + 15 < np.nonzero(cool(down))[0].mean()
    assert warm(up).any(axis=1).sum() < 30


def test_a_tool_shows_two_shapes_side_by_side_and_exports_them(session, exports):
    _, told, folder = exports
    study, view = plate(), ShapesView(session)
    view.show()
    view.show_shapes([ShownShape(study.mesh, study.shape(index), "Shape") for index in (1, 4)])
    record(view, view.export_button.click, 2)
    wait_until(lambda: told)
    view.close()
    frame = frames_of(folder / "lid.gif")[0][35:135]
    lobes = [sorted(int(tint(half).sum()) for tint in (warm, cool)) for half in (frame[:, :120], frame[:, 120:])]
    assert lobes[0][0] == 0 < 100 < lobes[1][0]


def test_the_window_answers_during_an_export_and_stop_leaves_no_file(solved, session, exports):
    (animation, *_), told, folder = exports
    record(solved, animation.trigger, 2000, what=1)
    wait_until(lambda: session.activities[0].fraction)
    session.select([4])
    assert min(tinted(seen(solved))) > 1000
    session.stop()
    wait_until(lambda: told)
    assert "stopped" in told[0]
    assert list(folder.iterdir()) == []


def test_closing_during_an_export_leaves_no_file(solved, session, exports):
    (animation, *_), told, folder = exports
    record(solved, animation.trigger, 2000)
    wait_until(lambda: session.activities[0].fraction)
    session.close()
    pause()
    assert (told, list(folder.iterdir())) == ([], [])


def test_data_are_exported_until_an_edit_puts_them_out_of_date(solved, session, exports):
    (_, report, *data, curves, maps), told, folder = exports
    assert not (curves.isEnabled() or maps.isEnabled())
    for action in data:
        action.trigger()
    wait_until(lambda: len(told) == len(data))
    assert sorted(path.name for path in folder.iterdir()) == [
        "lid-stress.vtu",
        "lid.csv",
        "lid.npz",
        "lid.uff",
        "lid.vtu",
        "lid.xdmf",
        "lid.xdmf.h5",
    ]
    session.document.edit({("sections", 0, "thickness"): "12 mm"})
    assert not any(action.isEnabled() for action in (report, *data))
    session.select([1])
    seen(solved)
    assert solved.canvas.scene.figures[0].caption.alert == "OUT OF DATE"
