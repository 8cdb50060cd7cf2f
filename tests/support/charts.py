"""Real mouse events on plots, and reading back what they drew."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu

from modescope.app.gui.dialogs import tool_actions
from modescope.app.gui.widgets.theme import apply_theme
from modescope.app.state.palette import LIGHT
from support.sessions import PATIENCE

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def shown(qtbot, widget, width=570, height=220):
    apply_theme(LIGHT)
    qtbot.addWidget(widget)
    widget.resize(width, height)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


def settled(qtbot, chart):
    """The chart, once the redraw that it owes has been made."""
    qtbot.waitUntil(lambda: not chart.outdated)
    return chart


def at(chart, x, y):
    across, down = chart.pixels(x, y)
    return QPoint(round(float(across)), round(float(down)))


def click(chart, x, y, modifier=PLAIN):
    QTest.mouseClick(chart.viewport(), LEFT, modifier, at(chart, x, y))


def double_click(chart, x, y):
    QTest.mouseDClick(chart.viewport(), LEFT, PLAIN, at(chart, x, y))
    QTest.mouseRelease(chart.viewport(), LEFT, PLAIN, at(chart, x, y))


def drag(chart, start, end):
    first, last = at(chart, *start), at(chart, *end)
    QTest.mousePress(chart.viewport(), LEFT, PLAIN, first)
    for point in ((first + last) / 2, last):
        QTest.mouseMove(chart.viewport(), point)
    QTest.mouseRelease(chart.viewport(), LEFT, PLAIN, last)


def click_tab(qtbot, tabs, name):
    assert name in tabs.offered
    QTest.mouseClick(tabs.bar, LEFT, PLAIN, tabs.bar.tabRect(list(tabs.charts).index(name)).center())
    return settled(qtbot, tabs.charts[name])


def click_row(table, row, modifier=PLAIN):
    index = table.model().index(row, 0)
    table.scrollTo(index)
    QTest.mouseClick(table.viewport(), LEFT, modifier, table.visualRect(index).center())


def column(table, heading):
    """The texts under the first visible heading that starts so."""
    model = table.model()
    for section in range(model.columnCount()):
        title = model.headerData(section, Qt.Orientation.Horizontal).replace("\n", " ").strip()
        if title.startswith(heading) and not table.isColumnHidden(section):
            return [model.index(row, section).data().strip() for row in range(model.rowCount())]
    raise LookupError(heading)


def series(chart, name):
    return next(each for each in chart.figure.series if each.name == name and len(each))


def legend(chart):
    return [entry.text for entry, _ in chart.legend.placed]


def pixels(picture):
    """(rows, columns, RGB) of a widget or an image."""
    image = picture if isinstance(picture, QImage) else picture.grab().toImage()
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def in_colour(picture, colour, within=40):
    return np.abs(pixels(picture) - QColor(colour).getRgb()[:3]).max(axis=2) <= within


def painted(chart, x, y, colour, reach=2, within=40):
    """Whether the colour is on the screen, at or beside this point of the plot."""
    point, found = at(chart, x, y), in_colour(chart, colour, within)
    assert chart.frame.adjusted(-1, -1, 1, 1).contains(point), "the point is out of view"
    return bool(found[point.y() - reach : point.y() + reach + 1, point.x() - reach : point.x() + reach + 1].any())


def open_tool(qtbot, session, words):
    """The window that the Tools menu opens for the entry with these words."""
    window = shown(qtbot, QMainWindow(), 1366, 740)
    menu = QMenu(window)
    menu.addActions(tool_actions(session, window))
    menu.popup(QPoint(50, 50))
    (action,) = [action for action in menu.actions() if words in action.text().replace("&", "")]
    QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
    dialog = window.findChild(QDialog)
    qtbot.addWidget(dialog)
    return dialog


def finished(qtbot, dialog):
    qtbot.waitUntil(lambda: not dialog.session.busy, timeout=PATIENCE)
    return dialog.status.text()


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
