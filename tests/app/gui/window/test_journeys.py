"""The main jobs, from the first click to the file that is handed over."""

import tomllib

import numpy as np
from PIL import Image, ImageSequence
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QPlainTextEdit

from modescope import solvers
from support.window import button_in, colourful_share, pixels_of, type_into, wait_until, words_in


def test_from_the_gallery_to_an_exported_gif(user, tmp_path):
    wait_until(lambda: colourful_share(pixels_of(button_in(user.window, "Cover plate"))) > 0.03)
    user.click("Cover plate")
    user.settle()
    assert f"{len(user.session.modes)} of {len(user.session.modes)}, complete" in user.words
    first = pixels_of(user.canvas)
    wait_until(lambda: np.abs(pixels_of(user.canvas) - first).mean() > 1)
    wait_until(lambda: colourful_share(pixels_of(user.canvas)) > 0.05)

    def fill_in(dialog):
        for box, number in ((dialog.across, "320"), (dialog.down, "240"), (dialog.frames, "8")):
            box.selectAll()
            user.keys(box, number)
        user.answer(tmp_path / "mode")
        user.click(dialog.save_button)

    user.press("Ctrl+E")
    fill_in(user.dialog)
    user.settle()
    assert "Exported mode.gif" in user.words
    with Image.open(tmp_path / "mode.gif") as film:
        frames = [np.asarray(frame.convert("RGB")).astype(int) for frame in ImageSequence.Iterator(film)]
    outlines = [np.abs(frame - frame[0, -1]).max(axis=2) > 12 for frame in frames]
    assert [frame.shape for frame in frames] == [(240, 320, 3)] * 8
    assert min(outline.mean() for outline in outlines) > 0.08
    assert np.count_nonzero(outlines[0] != outlines[4]) > 100


def test_from_nothing_to_a_report(user, tmp_path):
    user.menu("File", "New Model", "Rectangle")
    user.type("Band", "0", "100")
    user.settle()
    middle = user.canvas.pixel_of((250, 150, 0))

    def is_see_through():
        pixels = pixels_of(user.canvas)
        return np.array_equal(pixels[middle.y(), middle.x()], pixels[1, -1])

    assert not is_see_through()
    user.unfold("Geometry")
    user.click("Add a hole or patch", "Round hole")
    user.type("Radius", "4 cm")
    user.settle()
    assert is_see_through()

    user.click("Add a support", "Pick an edge in the view")
    user.click_model((0, 150, 0))
    assert user.document.get(("supports",)) == [{"on": "left", "type": "clamped"}]
    user.solve()
    assert "3 of 3, complete" in user.words
    first = user.session.modes[0].frequency_hz
    # Between the beam and the wide plate, 3 mm of steel 500 mm long gives 10.0 to 10.5 Hz; the hole changes little.
    assert 9.8 < first < 10.6

    user.type("Thickness", "6")
    assert "Out of date" in user.words
    assert not user.window.commands.save_study.isEnabled()
    user.press("Ctrl+Z")
    assert user.row("Thickness").controls[0].text() == "3"
    assert "3 of 3, complete" in user.words

    user.answer(tmp_path / "bracket")
    user.press("Ctrl+S")
    assert tomllib.loads((tmp_path / "bracket.toml").read_text())["geometry"]["holes"][0]["radius"] == "4 cm"
    user.answer(tmp_path / "handover")
    user.menu("File", "Save Study…")
    assert solvers.open_study(tmp_path / "handover.modes").modes[0].frequency_hz == first

    user.press("Ctrl+W")
    user.click("bracket.toml")
    user.settle()
    assert "3 of 3, complete" in user.words
    user.press("Ctrl+0")
    user.settle()
    assert is_see_through()
    user.menu("File", "Open Recent", "handover.modes")
    user.settle()
    assert "3 of 3, complete" in user.words

    user.answer(tmp_path / "report")
    user.menu("Export", "Report (HTML)…")
    user.settle()
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{first:.4f}" in report
    assert "data:image/" in report


def test_the_model_as_text_is_one_step_of_undo(user, drum):
    user.open(drum)
    said = []

    def retype(dialog):
        editor = dialog.findChild(QPlainTextEdit)
        user.keys(editor, 'titel = "Snare"')
        user.click(button_in(dialog, "Apply"))
        said.append(words_in(dialog))
        editor.find("titel", QTextDocument.FindFlag.FindBackward)
        user.keys(editor, "title")
        user.click(button_in(dialog, "Apply"))

    user.answer(retype)
    user.press("Ctrl+T")
    assert "Did you mean 'title'?" in said[0]
    assert user.session.model.title == "Snare"
    user.press("Ctrl+Z")
    assert user.document.text == drum.read_text()
    user.press("Ctrl+Y")
    user.unfold("Model")
    assert user.row("Title").controls[0].text() == "Snare"
    type_into(user.row("Title").controls[0], "<b>Tom & Co</b>")
    assert user.session.model.title == "<b>Tom & Co</b>"
