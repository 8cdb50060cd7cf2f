"""The response, from the gallery and from the forms."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from modescope.solvers import open_study, respond
from support.charts import click
from support.models import written
from support.shaker import SHAKER
from support.window import colourful_share, pixels_of, wait_until, words_in

BARE = SHAKER.partition("[response]")[0].replace("[12, 8]", "[6, 4]")


def responded(user):
    wait_until(lambda: user.session.current_response or user.session.response_problem)
    user.settle()
    return user.session.current_response


def drawn(user):
    return user.canvas.scene.figures[0]


def test_one_click_in_the_gallery_gives_the_stress_map(user):
    user.click(user.window.gallery.cards["board-on-shaker"])
    stress = responded(user).peak["von_mises"]
    assert drawn(user).legend.title == "Von Mises stress (MPa)"
    assert drawn(user).colouring.values.max() == pytest.approx(stress, rel=0.02)
    assert colourful_share(pixels_of(user.canvas)) > 0.15
    assert f"Stress reaches {stress:.2f} MPa rms" in user.words
    assert set(user.bench.view.state.marks) == {"processor", "transformer"}
    user.click("Acceleration")
    user.settle()
    assert drawn(user).legend.title == "Acceleration (g)"
    user.click("The response at each probe, and each mode's share")
    assert "6.058 g rms" in words_in(user.dialog)
    user.dialog.close()


def test_a_response_is_made_in_the_forms_and_saved(user, tmp_path):
    user.open(written(tmp_path, BARE))
    user.solve()
    user.unfold("Response")
    user.choose("Excitation", "Random vibration")
    assert responded(user) is None
    assert "has no damping" in user.words
    user.type("Damping ratio", "2")
    QGuiApplication.clipboard().setText("Hz\tg²/Hz\r\n20\t0,01\r\n300\t0,04\r\n")
    user.click("Paste or read a table", "Paste two columns")
    assert user.document.get(("response", "psd")) == [[20, 0.01], [300, 0.04]]
    user.type("Row 2", "10")
    assert "out of order" in user.fault("Row 2")
    user.type("Row 2", "300")
    user.click("Add a probe", "Type a point")
    found = responded(user)
    assert not user.session.stale
    assert found.probes[0]["von_mises"] == pytest.approx(respond(user.session.model).probes[0]["von_mises"], rel=1e-4)

    user.choose("Excitation", "Harmonic sweep")
    found, chart = responded(user), user.bench.spectrum.charts["Acceleration"]
    wait_until(lambda: not chart.outdated)
    top = found.peaks["acceleration"]
    click(chart, top.frequency_hz, 5)
    user.settle()
    assert drawn(user).caption.title == f"Forced at {top.frequency_hz:.2f} Hz"
    assert user.canvas.moving
    user.press("Ctrl+S")
    user.settle()
    assert open_study(tmp_path / "lid.modes").response.summary() == found.summary()
    user.close()
    user.open(tmp_path / "lid.toml")
    assert drawn(user).legend.limits[1] == pytest.approx(found.peak["von_mises"] / 1e6)


def test_a_modes_stress_keeps_its_step_as_it_is_drawn(user, tmp_path):
    thick = '[[sections]]\non = { box = [[0, 0], [0.1, 0.2]] }\nmaterial = "alloy"\nthickness = 0.003\n'
    user.open(written(tmp_path, BARE + thick))
    user.solve()
    colours = user.bench.view.controls.colour
    for _ in range(colours.findText("Von Mises stress")):
        QTest.keyClick(colours, Qt.Key.Key_Down)
    user.settle()
    figure = drawn(user)
    assert (figure.legend.title, user.bench.view.controls.face.isVisible()) == ("Von Mises stress (MPa)", True)
    places = figure.surface.placement.unplace(figure.surface.points)
    low, high = sorted(figure.colouring.values[np.linalg.norm(places - [0.1, 0.1, 0], axis=1) < 1e-9])
    assert high > 1.1 * low
