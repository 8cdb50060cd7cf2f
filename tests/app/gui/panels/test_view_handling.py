"""Probing, selecting, hiding and colouring in one main window, with the mouse, as read from what is drawn."""

import gc
import itertools
import math
import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from modescope.app.gui.panels.view.legend_dialog import LegendDialog
from modescope.app.scene.colours import Legend
from modescope.app.state.palette import LIGHT
from modescope.solvers.model.files import PackedFiles
from support.models import PLATE
from support.pictures import cool, difference, inked, of_hue, plate, warm, whirling
from support.window import LEFT, User, button_in, pixels_of, type_into, wait_until

KEYS = Qt.KeyboardModifier
BRACKET = """
kind = "plate"
sections = [{ material = "steel", thickness = "4 mm" }, { on = "pad", material = "aluminium", thickness = "10 mm" }]
mesh = { size = 0.1 }
solve = { lowest = 1 }

[geometry]
shape = "rectangle"
size = [1.0, 0.6]
holes = [
    { name = "a", center = [0.15, 0.15], radius = 0.04 },
    { name = "b", center = [0.15, 0.45], radius = 0.04 },
    { name = "port", center = [0.4, 0.3], radius = 0.07 },
]
patches = [{ name = "pad", points = [[0.6, 0.1], [0.9, 0.1], [0.9, 0.5], [0.6, 0.5]] }]
"""
PAD, BARE = (0.76, 0.27), (0.31, 0.53)


class Viewer(User):
    def begin(self, text, study=None, files=None):
        self.view, self.state = self.bench.view, self.bench.view.state
        if not self.bench.isVisible():
            self.open("example:drum")
        self.session.open(text, "part.toml", PackedFiles(files or {}))
        self.settle()
        self.session.set_study(study)
        self.state.dress(maximum=False, colour="auto", eigenvalues=False)
        self.canvas.progress = 0.0
        self.view.controls.set_playing(False)
        self.press("Ctrl+2")
        self.seen()

    def seen(self):
        self.settle()
        drawn = self.canvas.frames_drawn
        self.canvas.redraw()
        wait_until(lambda: self.canvas.frames_drawn > drawn)
        return pixels_of(self.canvas)

    @property
    def surface(self):
        """The widget that the system sends the mouse to."""
        return self.canvas.plotter.plotter

    @property
    def written(self):
        self.seen()
        return [text for text, _ in self.canvas.plotter.overlay.texts]

    def at(self, point):
        return self.canvas.pixel_of((*point, 0))

    def colour_at(self, point):
        """Of the cell there, not of a mesh line."""
        frame, at = self.seen(), self.at(point)
        return np.median(frame[at.y() - 3 : at.y() + 4, at.x() - 3 : at.x() + 4], axis=(0, 1))

    def point(self, point, keys=KEYS.NoModifier):
        QTest.mouseClick(self.surface.windowHandle(), LEFT, keys, self.at(point))

    def hover(self, pixel):
        QTest.mouseMove(self.surface.windowHandle(), pixel)

    def right_click(self, point, *items):
        self.seen()
        QTest.mouseClick(self.surface, Qt.MouseButton.RightButton, pos=self.at(point))
        for item in items:
            self._click_item(QApplication.activePopupWidget(), item)
        self.settle()

    def colour_by(self, words):
        box = self.view.controls.colour
        QTest.mouseClick(box, LEFT)
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * box.findText(words), Qt.Key.Key_Return):
            QTest.keyClick(box.view(), key)


@pytest.fixture(scope="module")
def viewer(qapp, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MODESCOPE_HOME", str(tmp_path_factory.mktemp("settings")))
        gc.disable()
        viewer = Viewer()
        viewer.window.set_theme("light")
        yield viewer
        viewer.session.set_study(None)
        viewer.leave()
        gc.collect()
        gc.enable()


@pytest.fixture
def mode(viewer):
    """sin(pi x) sin(pi y)"""
    viewer.begin(PLATE, plate())
    return viewer


@pytest.fixture
def bracket(viewer):
    viewer.begin(BRACKET)
    return viewer


def readings(viewer):
    found = [re.fullmatch(r"([+−]?[\d.]+) +\(([\d.]+), ([\d.]+)\)", text.strip()) for text in viewer.written]
    return [[float(part.replace("−", "-")) for part in match.groups()] for match in found if match]


def test_the_screen_shows_what_the_widget_drew(mode):
    def matches():
        mode.window.raise_()
        image = mode.window.screen().grabWindow(mode.surface.winId()).toImage()
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        screen = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
        return warm(screen).sum() > 20_000 and difference(screen, mode.seen()) < 2

    wait_until(matches)


def test_hovering_reads_the_closed_form_and_a_click_keeps_the_reading(mode):
    mode.hover(mode.at((0.25, 0.5)))
    ((value, x, y),) = readings(mode)
    assert (x, y) == pytest.approx((0.25, 0.5), abs=0.02)
    assert value == pytest.approx(math.sin(math.pi * x) * math.sin(math.pi * y), abs=0.005)
    mode.point((0.75, 0.25))
    mode.hover(QPoint(5, 200))
    ((value, x, y),) = readings(mode)
    assert mode.seen()[mode.at((x, y)).y(), mode.at((x, y)).x()].max() < 80
    mode.session.select([4])
    assert abs(readings(mode)[0][0]) == pytest.approx(1, abs=0.02)
    mode.right_click((0.5, 0.5), "Clear Probes")
    assert readings(mode) == []


def test_the_maximum_is_marked_in_the_middle(mode):
    mode.right_click((0.2, 0.2), "Mark the Maximum")
    assert "Max +1   (0.5, 0.5)" in mode.written
    at = mode.at((0.5, 0.5))
    assert of_hue(mode.seen()[at.y() - 4 : at.y() + 5, at.x() - 4 : at.x() + 5], LIGHT.accent).sum() > 20


def test_the_legend_takes_a_range_bands_and_a_colour_map(mode):
    mode.click("Legend")
    dialog = mode.view.findChild(LegendDialog)
    mode.click(dialog.automatic)
    type_into(dialog.low, "2")
    assert dialog.fault.isVisible()
    type_into(dialog.low, "0")
    type_into(dialog.high, "0.8")
    QTest.keyClick(dialog.bands, Qt.Key.Key_Up)
    QTest.keyClick(dialog.bands, Qt.Key.Key_Up)
    QTest.keyClick(dialog.bands, Qt.Key.Key_Up)
    QTest.keyClicks(dialog.colours, "Rain")
    QTest.mouseClick(button_in(dialog, "Close"), LEFT)
    assert {"0", "0.4", "0.8"} <= set(mode.written)
    bands, frame, bar = Legend("", "rainbow", bands=4).table(), mode.seen(), mode.canvas.plotter.overlay.legends[0]
    for band, value in enumerate((0.1, 0.3, 0.5, 0.95)):
        assert mode.colour_at((math.asin(value) / math.pi, 0.5)) == pytest.approx(bands[band], abs=12)
        assert frame[bar.top + 22, bar.left + (2 * band + 1) * bar.width // 8] == pytest.approx(bands[band], abs=2)


def test_the_camera_widget_comes_up_in_the_corner_and_turns_the_view(mode):
    top = mode.seen()
    mode.press("Ctrl+3")
    flat, corner = mode.seen(), QPoint(38, mode.canvas.height() - 38)
    mode.hover(corner)
    assert difference(mode.seen()[-76:, :76], flat[-76:, :76]) > 3
    QTest.mouseClick(mode.surface, LEFT, pos=corner - QPoint(0, 28))
    mode.hover(QPoint(5, 200))
    assert difference(mode.seen(), top) < 1 < difference(flat, top)
    assert mode.state.orbits["structure"].elevation == 90


def test_several_places_and_a_box_are_selected_and_supported(bracket):
    plain = cool(bracket.seen()).sum()
    bracket.point((0.5, 0))
    one = cool(bracket.seen()).sum()
    bracket.point((1, 0.3), KEYS.ControlModifier)
    assert plain + 1000 < one < cool(bracket.seen()).sum() - 500
    both = KEYS.ControlModifier | KEYS.ShiftModifier
    QTest.mousePress(bracket.surface, LEFT, both, bracket.at((0.22, 0.42)))
    QTest.mouseMove(bracket.surface, bracket.at((0.5, 0.62)))
    QTest.mouseRelease(bracket.surface, LEFT, both, bracket.at((0.5, 0.62)))
    assert cool(bracket.colour_at(BARE))
    bracket.right_click(BARE, "Support the Selection", "Clamped")
    bottom, right, box = bracket.document.get(("supports", 0, "on"))
    assert (bottom, right) == ("bottom", "right")
    assert np.array(box["box"]) == pytest.approx(np.array([[0.22, 0.42], [0.5, 0.62]]), abs=0.01)
    assert "Clamped" in bracket.written
    assert bracket.colour_at((0.5, 0)).max() < 140


def test_a_mass_is_added_where_the_pointer_is(bracket):
    bracket.right_click((0.6, 0.5), "Add a Mass Here")
    assert bracket.document.get(("masses", 0, "on")) == {"near": [0.6, 0.5]}
    assert of_hue(bracket.colour_at((0.6, 0.5))[None, None], LIGHT.series[4]).all()


def test_a_support_added_to_a_deck_keeps_those_of_the_deck(viewer):
    nodes = [f"GRID,{3 * y + x + 1},,{x}.,{y}.,0." for y in range(3) for x in range(3)]
    cells = [f"CQUAD4,{n},1,{n},{n + 1},{n + 4},{n + 3}" for n in (1, 2, 4, 5)]
    rest = ["PSHELL,1,1,0.01,1,,1", "MAT1,1,2.1+11,,0.3,7850.", "SPC1,1,123456,1,4,7", "ENDDATA"]
    deck = "\n".join(["SOL 103", "CEND", "SPC = 1", "BEGIN BULK", *nodes, *cells, *rest])
    viewer.begin('kind = "shell"\ngeometry = { file = "lid.bdf" }\n', files={"lid.bdf": deck.encode()})
    (own,) = viewer.session.model.spec.supports
    viewer.right_click((2, 0.5), "Support This", "Pinned")
    assert [support.type for support in viewer.session.model.spec.supports] == [own.type, "pinned"]
    assert {"Clamped", "Pinned"} <= set(viewer.written)


def test_all_holes_of_one_diameter_are_selected_or_answer_a_request(bracket):
    words, answers = "Select All Holes of This Diameter (80 mm)", []
    bracket.right_click((0.19, 0.15), words)
    assert [bool(cool(bracket.colour_at(rim))) for rim in ((0.11, 0.15), (0.11, 0.45), (0.33, 0.3))] == [1, 1, 0]
    bracket.session.request_pick("edge", "Click an edge", answers.append)
    bracket.right_click((0.19, 0.45), words)
    bracket.session.request_pick("edge", "Click an edge", answers.append)
    for point in ((0, 0.3), (0.5, 0.6)):
        bracket.point(point, KEYS.ControlModifier)
    bracket.click("Done")
    assert [sorted(answer.on) for answer in answers] == [["a", "b"], ["left", "top"]]


def test_a_part_is_hidden_and_isolated(bracket):
    def is_drawn(point):
        return bracket.colour_at(point).min() < 240

    bracket.right_click(PAD, "Hide “pad”")
    assert is_drawn(BARE) and not is_drawn(PAD)
    bracket.right_click(BARE, "Show All")
    bracket.right_click(PAD, "Isolate “pad”")
    assert is_drawn(PAD) and not is_drawn((0.56, 0.3))
    assert {"0.3 m", "0.4 m"} <= set(bracket.written)


def test_a_section_cuts_a_mode_where_the_slider_says(mode):
    whole = mode.colour_at((0.4, 0.5))
    mode.right_click((0.5, 0.5), "Section", "Across x")
    assert mode.colour_at((0.4, 0.5)) == pytest.approx(whole, abs=3)
    assert mode.colour_at((0.53, 0.5)).min() == 255
    QTest.keyClick(mode.view.controls.plane, Qt.Key.Key_PageUp)
    mode.click("Flip")
    first = np.flatnonzero(warm(mode.seen()[60:-60]).any(axis=0))[0]
    assert first == pytest.approx(mode.at((0.62, 0.5)).x(), abs=2)


def test_thickness_material_and_quality_are_colours(bracket):
    bracket.colour_by("Thickness")
    thin, thick = Legend("", "size").table()[[0, -1]]
    assert bracket.colour_at(BARE) == pytest.approx(thin, abs=12)
    assert bracket.colour_at(PAD) == pytest.approx(thick, abs=12)
    assert {"Thickness (mm)", "4", "10"} <= set(bracket.written)
    bracket.colour_by("Material")
    assert {"steel", "aluminium"} <= set(bracket.written)
    assert difference(bracket.colour_at(PAD), bracket.colour_at(BARE)) > 20
    bracket.begin(PLATE)
    bracket.colour_by("Mesh quality")
    assert bracket.colour_at((0.31, 0.31)) == pytest.approx(Legend("", "quality").table()[-1], abs=12)


def test_the_mesh_is_refined_on_a_part_and_the_form_takes_it_back(bracket):
    def lines_in_the_pad():
        frame, low, high = bracket.seen(), bracket.at((0.62, 0.48)), bracket.at((0.88, 0.12))
        green = frame[low.y() : high.y(), low.x() : high.x(), 1]
        return np.abs(np.diff(green, axis=1)).sum()

    before = lines_in_the_pad()
    bracket.right_click(PAD, "Refine the Mesh on This", "A Quarter")
    assert bracket.document.get(("mesh", "refine")) == [{"on": "pad", "levels": 2}]
    finer = lines_in_the_pad()
    assert finer > 2 * before
    bracket.unfold("Mesh")
    bracket.type("Halvings", "1")
    assert before < lines_in_the_pad() < finer


def test_the_eigenvalues_fill_the_view_with_clear_labels_and_each_can_be_picked(viewer):
    viewer.begin(PLATE, whirling())
    height = viewer.canvas.height()
    viewer.click("Eigenvalues")
    viewer.seen()
    assert viewer.canvas.height() > 1.4 * height
    for index in (4, 3, 2, 1):
        tile = viewer.canvas.scene.tiles(viewer.canvas.viewpoint)[-1]
        pixel = QPoint(*np.rint(tile.projection.project(tile.figure.feet[index - 1])).astype(int).tolist())
        viewer.hover(pixel)
        assert any(text.startswith(f"{index}: ") for text in viewer.written)
        QTest.mouseClick(viewer.surface, LEFT, pos=pixel)
        frame = viewer.seen()
        assert viewer.session.selected == (index,)
        assert of_hue(frame[: pixel.y() + 8, pixel.x() - 30 : pixel.x() + 30], LIGHT.series[0]).sum() > 100
        rects = [rect for _, rect in viewer.canvas.plotter.overlay.texts if tile.projection.rect.holds(*rect[:2])]
        level = [rect for rect in rects if rect.height < 25]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(level, 2))
    assert np.ptp(np.flatnonzero(inked(frame[60 : tile.projection.rect.bottom]).any(axis=0))) > 0.75 * frame.shape[1]
