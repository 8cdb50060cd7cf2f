"""Every command of the menu bar, with its shortcut. Their work is connected elsewhere."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from ...state.preferences import recent_files
from ...state.shapes import SHAPES
from ..widgets.basics import literal, plain_tip
from ..widgets.theme import THEMES

_Key = QKeySequence.StandardKey


class Commands(QObject):
    recent_chosen = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.bar = QMenuBar(window)
        self._file_menu(self._menu("&File"))
        self._edit_menu(self._menu("&Edit"))
        self.view_menu = self._menu("&View")
        self._view_menu(self.view_menu)
        self._solve_menu(self._menu("&Solve"))
        self.tools_menu, self.export_menu = self._menu("&Tools"), self._menu("E&xport")
        help_menu = self._menu("&Help")
        self.manual = self._add(help_menu, "&Manual", "Tasks, reference and troubleshooting; needs no network", "F1")
        self.guide = self._add(help_menu, "&Quick Guide", "The six steps, on one page")
        self.about = self._add(help_menu, "&About Modescope", "The version and the licence")
        for action in (self.save, self.save_as, self.save_study, self.close, self.undo, self.redo, self.as_text):
            action.setEnabled(False)
        for action in (self.back, self.show_model, self.next_mode, self.previous_mode, self.solve, self.stop):
            action.setEnabled(False)

    def _menu(self, title: str) -> QMenu:
        menu = QMenu(title, self.bar, toolTipsVisible=True)
        self.bar.addMenu(menu)
        return menu

    def _add(self, menu: QMenu, text: str, tip: str, *keys: str | QKeySequence.StandardKey) -> QAction:
        action = QAction(text, self._window, toolTip=tip)
        # A key bound twice to one action would count as ambiguous and do nothing.
        bound = [QKeySequence.keyBindings(key) if isinstance(key, _Key) else [QKeySequence(key)] for key in keys]
        action.setShortcuts(list({key.toString(): key for each in bound for key in each}.values()))
        menu.addAction(action)
        return action

    def _file_menu(self, menu: QMenu) -> None:
        self.new_menu = QMenu("&New Model", menu)
        menu.addMenu(self.new_menu)
        self.new = {name: self._add(self.new_menu, text, text) for name, text in SHAPES.items()}
        self.new["rectangle"].setShortcut(_Key.New)
        self.open = self._add(menu, "&Open…", "Open a model, study, deck, mesh or outline", _Key.Open)
        self.recent_menu = QMenu("Open &Recent", menu, toolTipsVisible=True)
        menu.addMenu(self.recent_menu)
        menu.aboutToShow.connect(self._list_recent)
        self.examples = self._add(menu, "&Examples", "Show the gallery; the model stays open", "Ctrl+G")
        self.back = self._add(menu, "&Back to the Model", "Leave the gallery", "Ctrl+B")
        menu.addSeparator()
        self.save = self._add(menu, "&Save", "Keep the model and its modes", _Key.Save)
        self.save_as = self._add(menu, "Save &As…", "Keep them under another name", "Ctrl+Shift+S")
        self.save_study = self._add(menu, "Save St&udy…", "One file to hand over: model, mesh and modes", "Ctrl+Alt+S")
        menu.addSeparator()
        self.close = self._add(menu, "&Close Model", "Close the model and show the gallery", "Ctrl+W")
        self.quit = self._add(menu, "&Quit", "Close Modescope", "Ctrl+Q")
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in recent_files():
            action = self.recent_menu.addAction(literal(path.name), partial(self._choose_recent, str(path)))
            action.setToolTip(plain_tip(str(path)))
        self.recent_menu.setEnabled(not self.recent_menu.isEmpty())

    def _choose_recent(self, name: str) -> None:
        self.recent_chosen.emit(name)

    def _edit_menu(self, menu: QMenu) -> None:
        self.undo = self._add(menu, "&Undo", "Take back the last change to the model", _Key.Undo)
        self.redo = self._add(menu, "&Redo", "Make that change again", _Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z")
        menu.addSeparator()
        self.as_text = self._add(menu, "Model as &Text…", "Read or edit the model file itself", "Ctrl+T")

    def _view_menu(self, menu: QMenu) -> None:
        self.show_model = self._add(menu, "M&odel at Rest", "Show the model with its supports, not a mode", "Ctrl+0")
        self.next_mode = self._add(menu, "Next Mo&de", "Select the mode after this one", "Ctrl+Down")
        self.previous_mode = self._add(menu, "Pre&vious Mode", "Select the mode before this one", "Ctrl+Up")
        self.view_end = menu.addSeparator()
        theme_menu, group = QMenu("&Theme", menu), QActionGroup(self)
        menu.addMenu(theme_menu)
        self.themes = {name: self._add(theme_menu, text, "") for name, text in THEMES.items()}
        for action in self.themes.values():
            action.setCheckable(True)
            group.addAction(action)
        self.reset_layout = self._add(menu, "Reset the La&yout", "Give every panel its usual size")

    def _solve_menu(self, menu: QMenu) -> None:
        self.solve = self._add(menu, "&Solve", "Find the modes", "F5", "Ctrl+Return")
        self.stop = self._add(menu, "S&top", "Stop, keeping the modes found so far", "Shift+F5")
        menu.addSeparator()
        self.scheduler = self._add(menu, "C&luster…", "Send slices of a band and points of a sweep to a Dask cluster")
