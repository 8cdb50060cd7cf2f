"""A drawing with a frame and engraving, through the import step."""

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from modescope.app.gui.panels.drawing_picker import DrawingPicker
from modescope.app.gui.panels.model.import_report import ImportReport
from support.geometry import dxf_bytes
from support.window import pixels_of, words_in


def sheet(space):
    for x, y, width, height, layer in [(0, 0, 297, 210, "0"), (60, 60, 120, 80, "0"), (120, 80, 45, 40, "Logo")]:
        corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    space.add_circle((90, 100), 10)
    space.add_lwpolyline([(200, 0), (200, 30), (297, 30)])


def test_the_part_is_clicked_and_a_layer_unticked(user, tmp_path):
    def click(x, y):
        picker = next(each for each in user.window.findChildren(DrawingPicker) if each.isVisible())
        QTest.mouseClick(picker, Qt.MouseButton.LeftButton, pos=picker.placement.map(QPointF(x, y)).toPoint())
        user.settle()
        return pixels_of(picker)

    (tmp_path / "sheet.dxf").write_bytes(dxf_bytes(sheet, 4))
    user.answer(tmp_path / "sheet.dxf")
    user.click("Open…")
    user.settle()
    assert "can be read in several ways" in user.words
    assert "It measures 120 × 80 mm" in user.words
    frame = click(20, 20)
    assert "It measures 297 × 210 mm" in user.words
    assert (click(70, 130) != frame).any()
    assert "hole2" in user.session.mesh.edges
    assert "hole2" in words_in(user.window.findChild(ImportReport))
    user.click("Layer Logo")
    user.type("Thickness", "2")
    user.settle()
    assert "hole2" not in user.session.mesh.edges
    listed = words_in(user.window.findChild(ImportReport))
    assert "hole2" not in listed
    assert "Not needed for modes\nthe layer 'Logo'" in listed
    user.click("Continue")
    user.solve()
    # 650.1 Hz at sqrt(E / rho) = 5000 m/s; the library's steel is 3% faster.
    assert user.session.study.frequencies_hz[3] == pytest.approx(650.1 * 1.03, rel=0.02)
