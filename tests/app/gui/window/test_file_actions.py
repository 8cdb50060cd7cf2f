"""Opening, saving and closing: nothing is lost, and no failure leaves the window unusable."""

import errno
import os
import shutil

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from modescope import solvers
from modescope.app.state.preferences import home, recent_files
from support.small_models import MEMBRANE, MEMBRANE_HZ
from support.window import LEFT, User, pixels_of, words_in


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(QPointF(600, 300), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(user.window, event)
    user.settle()


def test_saving_keeps_comments_and_takes_in_what_is_being_typed(user, drum):
    commented = "# Measured in 2019\n" + MEMBRANE.replace("tension = 1000", "tension = 1000  # by gauge")
    drum.write_text(commented)
    drop(user, drum)
    field = user.row("Tension").controls[0]
    user.click(field)
    field.selectAll()
    user.keys(field, "2 kN/m")
    user.press("Ctrl+S")
    assert drum.read_text() == commented.replace("1000", '"2 kN/m"')
    assert not user.window.isWindowModified()


def test_unsaved_work_is_asked_about(user, drum):
    user.open(drum)
    user.type("Tension", "1200")
    assert user.window.isWindowModified()
    user.answer("Cancel")
    user.press("Ctrl+Q")
    assert user.window.isVisible()
    user.answer("Cancel")
    user.open("example:drum")
    assert user.row("Tension").controls[0].text() == "1200"
    user.answer("Save")
    user.press("Ctrl+Q")
    assert not user.window.isVisible()
    assert "tension = 1200" in drum.read_text()


def test_one_save_keeps_the_model_and_its_modes_and_closing_asks_about_them(user, drum):
    user.open(drum)
    user.solve()
    asked = []
    user.answer(lambda dialog: (asked.append(words_in(dialog)), dialog.reject()))
    user.press("Ctrl+W")
    assert "drum.toml has unsaved modes" in asked[0]
    assert "6 of 6, complete" in user.words
    user.press("Ctrl+S")
    assert not user.window.isWindowModified()
    user.press("Ctrl+W")
    user.click("drum.toml")
    user.settle()
    assert "6 of 6, complete" in user.words

    user.type("Tension", "1200")
    user.answer("Save")
    user.press("Ctrl+W")
    user.open(drum)
    assert "Out of date" in user.words
    assert user.session.study.frequencies_hz == pytest.approx(MEMBRANE_HZ, rel=1e-3)


def test_a_study_is_saved_in_its_own_file_and_a_strange_one_is_not_replaced_unasked(user, drum):
    user.open(drum)
    study = drum.with_suffix(".modes")
    solvers.save_study(solvers.solve(solvers.load_model(drum), lowest=1), study)
    user.solve()
    user.answer("Cancel")
    user.press("Ctrl+S")
    assert len(solvers.open_study(study).modes) == 1
    user.answer("Discard")
    user.open(study)
    user.type("Tension", "4000")
    user.solve()
    user.press("Ctrl+S")
    assert solvers.open_study(study).frequencies_hz == pytest.approx(2 * MEMBRANE_HZ[:1], rel=1e-3)


def test_saved_modes_are_not_shown_once_a_file_behind_them_has_changed(user, tmp_path):
    matrix = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4\n2 2 {}\n"
    (tmp_path / "k.mtx").write_text(matrix.format(9))
    user.open(tmp_path / "k.mtx")
    user.solve()
    user.answer(tmp_path / "two")
    user.press("Ctrl+S")
    (tmp_path / "k.mtx").write_text(matrix.format(16))
    user.open(tmp_path / "two.toml")
    assert "No modes yet" in user.words


def test_a_file_changed_by_another_program_is_not_replaced_unasked(user, drum):
    user.open(drum)
    user.type("Tension", "1200")
    drum.write_text("# Edited elsewhere")
    os.utime(drum, (0, 0))
    user.answer("Cancel")
    user.press("Ctrl+S")
    assert drum.read_text() == "# Edited elsewhere"
    user.answer("Replace")
    user.press("Ctrl+S")
    assert "tension = 1200" in drum.read_text()


def test_unsaved_work_is_offered_back_after_a_crash(user, drum):
    user.open(drum)
    user.type("Tension", "1234")
    second = User()
    assert "unexpectedly" not in second.words
    second.leave()
    # What a crash leaves: the draft, with no live lock.
    (draft,) = (home() / "recovery").glob("*.json")
    shutil.copy(draft, draft.with_name("draft-crashed.json"))
    user.answer("Discard")
    user.press("Ctrl+W")

    third = User()
    assert "unsaved changes to drum.toml" in third.words
    third.click("Restore them")
    third.settle()
    assert third.row("Tension").controls[0].text() == "1234"
    third.press("Ctrl+S")
    third.leave()
    assert "tension = 1234" in drum.read_text()
    assert list((home() / "recovery").iterdir()) == []


def test_a_full_disk_keeps_the_earlier_file_and_the_edit(user, drum, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "")

    user.open(drum)
    user.type("Tension", "1200")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        user.answer("Save")
        user.press("Ctrl+Q")
        assert "No space left" in user.window.banner.message
        user.solve()
        user.answer(drum.with_name("table"))
        user.menu("Export", "Table of Modes (CSV)…")
        user.settle()
        assert "table.csv: No space left" in user.window.banner.message
    assert drum.read_text() == MEMBRANE
    assert {path.name for path in drum.parent.iterdir()} == {"drum.toml", "settings"}
    user.press("Ctrl+S")
    assert "tension = 1200" in drum.read_text()
    assert drum.with_suffix(".modes").exists()
    assert user.window.banner.message == ""


def test_a_file_that_cannot_be_read_disturbs_nothing(user, drum):
    user.open(drum)
    for name in ("bad.msh", "bad.modes", "bad.geo", "bad.bdf", "absent.toml"):
        if name.startswith("bad"):
            drum.with_name(name).write_bytes(b"\x00\x01 nothing of the kind")
        drop(user, drum.with_name(name))
        assert name in user.window.banner.message
    assert user.document.path == drum
    assert recent_files() == [drum]


def test_a_faulty_model_opens_to_be_mended(user, drum):
    faults = {"tensoin = 1000": "mean 'tension'", "tension = = 1": "not valid TOML", "tension = -1": "needs attention"}
    for fault, words in faults.items():
        drum.write_text(MEMBRANE.replace("tension = 1000", fault))
        user.open(drum)
        assert words in user.words
        user.solve()
        assert user.session.study is None
    user.type("Tension", "1000")
    user.solve()
    assert "6 of 6, complete" in user.words


def test_a_model_saved_elsewhere_still_finds_its_files(user, tmp_path):
    (tmp_path / "k.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4\n2 2 9\n")
    (tmp_path / "far").mkdir()
    user.open(tmp_path / "k.mtx")
    user.solve()
    user.answer(tmp_path / "far" / "two")
    user.press("Ctrl+S")
    assert solvers.solve(solvers.load_model(tmp_path / "far" / "two.toml")).eigenvalues == pytest.approx([4, 9])

    user.open(tmp_path / "far" / "two.toml")
    assert "2 of 2, complete" in user.words

    user.answer(tmp_path / "two")
    user.menu("File", "Save Study…")
    user.settle()
    (tmp_path / "k.mtx").unlink()
    user.open(tmp_path / "two.modes")
    user.answer(tmp_path / "unpacked")
    user.press("Ctrl+Shift+S")
    assert solvers.solve(solvers.load_model(tmp_path / "unpacked.toml")).eigenvalues == pytest.approx([4, 9])


def test_theme_layout_and_recent_files_are_remembered(user, drum):
    user.open(drum)
    assert pixels_of(user.window).mean() > 200
    user.menu("View", "Theme", "Dark")
    user.drag(user.bench.splitters["forms"].handle(1), 120)
    user.settle()
    width = user.bench.sidebar.width()
    assert width > 380
    for panel in (user.bench.sidebar, user.bench.results, user.bench.spectrum, user.bench.convergence, user.canvas):
        assert pixels_of(panel).mean() < 90
    user.press("Ctrl+Q")

    again = User()
    assert pixels_of(again.window).mean() < 90
    again.click("drum.toml")
    again.settle()
    assert again.bench.sidebar.width() == pytest.approx(width, abs=3)
    again.menu("View", "Theme", "Light")
    again.leave()


def test_damaged_settings_are_passed_over(gui, drum):
    home().mkdir()
    (home() / "window.json").write_text('{"theme": 3, "layout": {"forms": [1, "x"]}, "recent": [1], "geometry": "z"}')
    user = User()
    user.open(drum)
    assert 250 < user.bench.sidebar.width() < 400
    user.leave()
