"""The manual in the window."""

import tomllib

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from modescope.app.gui.window.manual import FOLDER, Manual
from support.window import LEFT, colourful_share, pixels_of, wait_until


@pytest.fixture
def manual(user):
    user.press("F1")
    manual = user.window.findChild(Manual)
    yield manual
    manual.close()


def choose(manual, title):
    (item,) = [
        item
        for item in manual.tree.findItems(title, Qt.MatchFlag.MatchExactly | Qt.MatchFlag.MatchRecursive)
        if item.parent()
    ]
    manual.tree.scrollToItem(item)
    QTest.mouseClick(manual.tree.viewport(), LEFT, pos=manual.tree.visualItemRect(item).center())


def top_line(page):
    return page.cursorForPosition(QPoint(40, 12)).block().text()


def test_pages_pictures_links_and_search(user, manual):
    page = manual.page
    assert page.toPlainText().startswith("The Modescope manual")
    assert colourful_share(pixels_of(page)) > 0.02
    choose(manual, "Add a rib")
    assert page.toPlainText().startswith("Add a rib")
    assert page.horizontalScrollBar().maximum() == 0

    assert page.find("Sweep a value")
    QTest.mouseClick(page.viewport(), LEFT, pos=page.cursorRect().center() - QPoint(10, 0))
    assert (page.source().path(), top_line(page)) == ("tools.md", "Sweep a value")
    user.click(manual.back)
    assert page.toPlainText().startswith("Add a rib")

    user.keys(manual.search, "lateral-torsional")
    choose(manual, "Limits")
    assert (page.source().path(), page.textCursor().selectedText()) == ("loads.md", "lateral-torsional")
    user.keys(manual.search, " zebra")
    assert manual.tree.topLevelItem(0).text(0) == "Nothing found"

    manual.search.clear()
    choose(manual, "The model file")
    user.menu("View", "Theme", "Dark")
    wait_until(lambda: (pixels_of(page).min(axis=2) > 240).mean() < 0.001)


def test_a_wheel_holds_every_page_and_picture():
    setup = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    packed = {path for pattern in setup["package-data"]["modescope.docs"] for path in FOLDER.glob(pattern)}
    assert packed == {*FOLDER.rglob("*.md"), *FOLDER.rglob("*.png")}
