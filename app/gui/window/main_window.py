"""The main window: it shows its frame at once, and makes the controller when the libraries have loaded."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QPushButton

from ...state.preferences import recall, remember
from ..widgets.stylesheet import ICONS
from ..widgets.theme import THEMES, apply_theme, palette_for
from . import autosave, guide
from .frame import WindowFrame
from .loader import Loader

if TYPE_CHECKING:
    from ...scene.scene import Scene
    from .controller import WindowController

_USUAL_SIZE = QSize(1600, 950)
_LEAST_SIZE = QSize(900, 560)
_SPACED = (QCheckBox, QComboBox, QPushButton)


class MainWindow(WindowFrame):
    def __init__(self, warm_up: bool = False) -> None:
        """With `warm_up`, the 3D view gets ready behind the gallery, and so draws its first model without a pause."""
        theme = recall("theme", "system")
        theme = theme if theme in THEMES else "system"
        apply_theme(palette_for(theme))  # before there are widgets to restyle
        super().__init__()
        self.controller: WindowController | None = None
        """None until the libraries have loaded."""
        self.theme = theme
        self.loader = Loader(self, self._create_controller(warm_up))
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
        commands.open.triggered.connect(lambda: self._when_loaded(lambda controller: controller.files.ask_and_open()))
        for shape, action in commands.new.items():
            action.triggered.connect(partial(self.new, shape))
        for theme, action in commands.themes.items():
            action.triggered.connect(partial(self.set_theme, theme))
        commands.themes[self.theme].setChecked(True)
        commands.examples.triggered.connect(self.show_gallery)
        commands.manual.triggered.connect(lambda: guide.show_manual(self))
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

    def _create_controller(self, warm_up: bool) -> Iterator[None]:
        from ...scene.samples import sample_scenes
        from .controller import WindowController

        self.controller = WindowController(self)
        self._follow_theme()
        yield from self.controller.workbench.paint_unseen(self.pages.size())
        if warm_up:
            view, scenes = self.controller.workbench.view, list["Scene"]()
            look = view.state.look
            yield from self.loader.aside(lambda: scenes.extend(sample_scenes(look)))
            view.canvas.warm_up(scenes)

    def _when_loaded(self, command: Callable[["WindowController"], object]) -> None:
        if not self.loader.done:
            self.header.show_progress("Starting")
        self.loader.then(lambda: self.controller and command(self.controller))

    def open(self, source: str) -> None:
        """A file of any kind that Modescope reads, or `example:NAME`."""
        self._when_loaded(lambda controller: controller.files.open(source))

    def new(self, shape: str) -> None:
        self._when_loaded(lambda controller: controller.files.new(shape))

    def set_theme(self, theme: str) -> None:
        self.theme = theme
        remember("theme", theme)
        self._follow_theme()

    def _follow_theme(self) -> None:
        palette = palette_for(self.theme)
        apply_theme(palette)
        if self.controller is not None and self.controller.session.palette is not palette:
            self.controller.session.set_palette(palette)

    def _offer_recovery(self) -> None:
        self.recovery_banner.hide()
        if (abandoned := autosave.find_abandoned()) is None:
            return

        def discard() -> None:
            abandoned.discard()
            self._offer_recovery()

        def restore() -> None:
            self._when_loaded(lambda controller: controller.files.restore(abandoned.draft, discard))

        words = f"Modescope closed unexpectedly, with unsaved changes to {abandoned.draft.name}."
        self.recovery_banner.tell(words, "warning", {"Restore them": restore, "Discard them": discard})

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
        if self.controller is not None and not self.controller.shut():
            event.ignore()
            return
        self.loader.abandon()
        remember("geometry", bytes(self.saveGeometry().data()).hex())
