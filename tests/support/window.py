"""Working the main window as a user does: by the words on show, with mouse and key events."""

import time

import numpy as np
from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QLineEdit, QMenu, QScrollArea

from modescope.app.gui.widgets.fold import Fold
from modescope.app.gui.widgets.form import RowWidget
from modescope.app.gui.window.main_window import MainWindow

PATIENCE = 90
LEFT = Qt.MouseButton.LeftButton


def pause():
    """QTest.qWait would keep the interpreter from the workers."""
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    time.sleep(0.004)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    pause()
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        pause()


def pixels_of(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def colourful_share(pixels):
    """A mode is drawn in colour, a model at rest in greys."""
    return float(np.mean(np.ptp(pixels, axis=2) > 60))


def button_in(parent, words):
    buttons = [each for each in parent.findChildren(QAbstractButton) if each.isVisible()]
    found = [each for each in buttons if words in (each.text(), each.accessibleName())]
    assert found, f"no button says {words!r}: {[each.text() for each in buttons]}"
    return found[-1]


def words_in(parent):
    return "\n".join(each.text() for each in parent.findChildren(QLabel) if each.isVisible())


def _give_up_on_dialog():
    if (dialog := QApplication.activeModalWidget()) is not None:
        words = words_in(dialog)
        dialog.reject()
        raise AssertionError(f"a dialog was left open: {words}")


class User:
    def __init__(self, size=(1366, 768)):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.window = MainWindow()
        self.window.resize(*size)
        self.window.show()
        # A dialog that nobody answers would hang the test.
        self._watchdog = QTimer(self.window, interval=1000 * PATIENCE)
        self._watchdog.timeout.connect(_give_up_on_dialog)
        self._watchdog.start()
        wait_until(lambda: self.window.loader.done)
        self.session, self.bench = self.window.controller.session, self.window.controller.workbench
        self.document, self.canvas = self.session.document, self.bench.view.canvas

    def leave(self):
        self.document.mark_saved(None)
        self.window.close()
        self.window.deleteLater()
        pause()

    @property
    def words(self):
        return words_in(self.window)

    @property
    def dialog(self):
        wait_until(QApplication.activeModalWidget)
        return QApplication.activeModalWidget()

    def settle(self):
        """Until the mesh, the solve and the picture have caught up with the model."""
        session = self.session

        def is_idle():
            is_previewed = session.model is None or session.prepared or session.obstacle
            is_drawn = self.bench.view.settled or not self.bench.isVisible()
            return is_previewed and is_drawn and not session.busy

        wait_until(is_idle)
        wait_until(is_idle)

    def open(self, source):
        self.window.open(str(source))
        self.settle()

    def close(self):
        """Close the model, and discard whatever is unsaved."""
        if self.window.isWindowModified():
            self.answer("Discard")
        self.press("Ctrl+W")

    def solve(self):
        self.press("F5")
        self.settle()

    def _activate(self):
        # Another test's window may have taken the display's focus.
        if QApplication.activeWindow() is not self.window:
            self.window.activateWindow()
            wait_until(lambda: self.window.activateWindow() or QApplication.activeWindow() is self.window)

    def press(self, keys):
        self._activate()
        QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(keys))

    def keys(self, widget, text):
        QTest.keyClicks(widget, text)

    def drag(self, widget, by):
        start = widget.rect().center()
        QTest.mousePress(widget, LEFT, pos=start)
        QTest.mouseMove(widget, start + QPoint(by, 0))
        QTest.mouseRelease(widget, LEFT, pos=start)

    def click(self, target, *items):
        """A widget, or a button by its words, and then items of the menu that it opens."""
        pause()
        widget = button_in(self.window, target) if isinstance(target, str) else target
        for area in self.window.findChildren(QScrollArea):
            if area.isAncestorOf(widget):
                area.ensureWidgetVisible(widget)
        assert widget.isEnabled()
        QTest.mouseClick(widget, LEFT, pos=QPoint(min(10, widget.width() // 2), widget.height() // 2))
        for item in items:
            self._click_item(QApplication.activePopupWidget(), item)

    def menu(self, title, *items):
        self._click_item(self.window.commands.bar, title)
        for item in items:
            self._click_item(QApplication.activePopupWidget(), item)

    def _click_item(self, menu, words):
        actions = {action.text().replace("&", ""): action for action in menu.actions()}
        assert actions[words].isEnabled()
        opens_another = isinstance(menu, QMenu) and QMenu.menuInAction(actions[words]) is not None
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(actions[words]).center())
        if opens_another:
            QTest.keyClick(menu, Qt.Key.Key_Right)  # a submenu would open only after a delay

    def fault(self, label, at=-1):
        """The words under a field, if the field is drawn in red."""
        row = self.row(label, at)
        assert any(pixels_of(control)[0, 20] @ [1, -1, 0] > 100 for control in row.controls)
        return words_in(row)

    def click_model(self, point):
        self.settle()
        QTest.mouseClick(self.canvas, LEFT, pos=self.canvas.pixel_of(point))

    def unfold(self, title):
        pause()
        folds = [fold for fold in self.window.findChildren(Fold) if fold.isVisible()]
        if not (fold := next(fold for fold in folds if fold.header.accessibleName() == title)).is_open:
            self.click(fold.header)

    def row(self, label, at=-1):
        pause()
        rows = [row for row in self.window.findChildren(RowWidget) if row.isVisible() and row.row.label == label]
        assert rows, f"no row is called {label!r}"
        return sorted(rows, key=lambda row: row.mapTo(self.window, QPoint()).y())[at]

    def type(self, label, *texts, at=-1):
        for part, text in enumerate(texts):
            type_into(self.row(label, at).controls[part], text)

    def choose(self, label, words, at=-1):
        box = self.row(label, at).findChild(QComboBox)
        index = box.findText(words)
        assert index >= 0, [box.itemText(each) for each in range(box.count())]
        QTest.mouseClick(box, LEFT)
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * index, Qt.Key.Key_Return):
            QTest.keyClick(box.view(), key)

    def answer(self, *replies):
        """Reply to the modal dialogs to come: with a button's words, a path to type, or a function of the dialog."""
        waiting, timer, seen = list(replies), QTimer(self.window, interval=10), [QApplication.activeModalWidget()]

        def reply():
            if (dialog := QApplication.activeModalWidget()) is None or dialog in seen:
                return
            seen.append(dialog)
            answer = waiting.pop(0)
            if not waiting:
                timer.stop()
                timer.deleteLater()
            if callable(answer):
                answer(dialog)
            elif isinstance(answer, str):
                QTest.mouseClick(button_in(dialog, answer), LEFT)
            else:
                name = dialog.findChild(QLineEdit, "fileNameEdit")
                name.setText(str(answer))  # typed letter by letter, it would select each folder on the way
                QTest.keyClick(name, Qt.Key.Key_Return)

        timer.timeout.connect(reply)
        timer.start()


def type_into(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)
