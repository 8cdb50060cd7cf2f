"""The window itself: a header over one of two pages, the gallery or the workbench."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QMainWindow, QPushButton, QStackedWidget

from ...state.preferences import recall, remember
from ..widgets.banner import Banner
from ..widgets.basics import down, frame
from ..widgets.stylesheet import ICONS
from ..widgets.theme import THEMES, apply_theme, palette_for
from . import guide, recovery
from .commands import Commands
from .gallery import Gallery
from .header import Header
from .loader import Loader

if TYPE_CHECKING:
    from .desk import Desk

_USUAL_SIZE = QSize(1600, 950)
_LEAST_SIZE = QSize(900, 560)
_SPACED = (QCheckBox, QComboBox, QPushButton)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.desk: Desk | None = None
        """None until the libraries have loaded."""
        self.theme = theme if (theme := recall("theme", "system")) in THEMES else "system"
        self._follow_theme()
        self.commands = Commands(self)
        self.header, self.gallery = Header(self.commands.bar, self.commands), Gallery(self.commands.new_menu)
        self.banner, self._offer, self.pages = Banner(), Banner(), QStackedWidget()
        self.pages.addWidget(self.gallery)
        body = down(self._offer, self.banner, self.pages, margin=6)
        body.setStretch(2, 1)
        self.setCentralWidget(frame("clear", down(self.header, body, spacing=0)))
        self.loader = Loader(self, self._furnish)
        self.setWindowTitle("Modescope")
        self.setWindowIcon(QIcon(str(ICONS / "modescope.svg")))
        self.setAcceptDrops(True)
        self._connect()
        self._restore_size()
        self.show_gallery()
        self._offer_recovery()

    def _connect(self) -> None:
        commands = self.commands
        self.gallery.chosen.connect(self.open)
        self.gallery.open_button.clicked.connect(commands.open.trigger)
        commands.recent_chosen.connect(self.open)
        commands.open.triggered.connect(lambda: self._at_desk(lambda desk: desk.filing.ask_and_open()))
        for shape, action in commands.new.items():
            action.triggered.connect(partial(self.new, shape))
        for theme, action in commands.themes.items():
            action.triggered.connect(partial(self.set_theme, theme))
        commands.themes[self.theme].setChecked(True)
        commands.examples.triggered.connect(self.show_gallery)
        commands.guide.triggered.connect(lambda: guide.show_guide(self))
        commands.about.triggered.connect(lambda: guide.show_about(self))
        commands.quit.triggered.connect(self.close)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)

    def _restore_size(self) -> None:
        self.setMinimumSize(_LEAST_SIZE)
        if not self.restoreGeometry(QByteArray.fromHex(recall("geometry", "").encode())):
            self.resize(_USUAL_SIZE.boundedTo(self.screen().availableSize() - QSize(8, 36)))

    def event(self, event: QEvent) -> bool:
        # Space plays and pauses, unless it would work the control that has the focus.
        is_space = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space
        if is_space and event.type() == QEvent.Type.ShortcutOverride and isinstance(self.focusWidget(), _SPACED):
            event.accept()
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        self.loader.start()

    def _furnish(self) -> None:
        from .desk import Desk

        self.desk = Desk(self)
        self._follow_theme()

    def _at_desk(self, command: Callable[["Desk"], object]) -> None:
        if not self.loader.done:
            self.header.show_progress("Starting")
        self.loader.then(lambda: self.desk and command(self.desk))

    def open(self, source: str) -> None:
        """A file of any kind that Modescope reads, or `example:NAME`."""
        self._at_desk(lambda desk: desk.filing.open(source))

    def new(self, shape: str) -> None:
        self._at_desk(lambda desk: desk.filing.new(shape))

    def show_gallery(self) -> None:
        self.pages.setCurrentWidget(self.gallery)
        self.header.suit(on_gallery=True, has_model=self.desk is not None and self.desk.has_model)

    def set_theme(self, theme: str) -> None:
        self.theme = theme
        remember("theme", theme)
        self._follow_theme()

    def _follow_theme(self) -> None:
        palette = palette_for(self.theme)
        apply_theme(palette)
        if self.desk is not None and self.desk.session.palette is not palette:
            self.desk.session.set_palette(palette)

    def _offer_recovery(self) -> None:
        self._offer.hide()
        if (abandoned := recovery.find_abandoned()) is None:
            return

        def discard() -> None:
            abandoned.discard()
            self._offer_recovery()

        def restore() -> None:
            self._at_desk(lambda desk: desk.filing.restore(abandoned.draft, discard))

        words = f"Modescope closed unexpectedly, with unsaved changes to {abandoned.draft.name}."
        self._offer.tell(words, "warning", {"Restore them": restore, "Discard them": discard})

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        names = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        if len(names) == 1:
            self.open(names[0])
        else:
            self.banner.complain(f"{len(names)} files were dropped. Modescope opens one at a time.")

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.desk is not None and not self.desk.shut():
            event.ignore()
            return
        self.loader.abandon()
        remember("geometry", bytes(self.saveGeometry().data()).hex())
