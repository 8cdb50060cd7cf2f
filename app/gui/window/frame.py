"""The parts of the window that need only Qt: a header over the gallery, and room for the workbench."""

from PySide6.QtWidgets import QMainWindow, QStackedWidget

from ..widgets.banner import Banner
from ..widgets.basics import down, frame
from .commands import Commands
from .gallery import Gallery
from .header import Header


class WindowFrame(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.has_model = False
        self.commands = Commands(self)
        self.header, self.gallery = Header(self.commands.bar, self.commands), Gallery(self.commands.new_menu)
        self.banner, self.recovery_banner, self.pages = Banner(), Banner(), QStackedWidget()
        self.pages.addWidget(self.gallery)
        body = down(self.recovery_banner, self.banner, self.pages, margin=6)
        body.setStretch(2, 1)
        self.setCentralWidget(frame("clear", down(self.header, body, spacing=0)))

    def show_gallery(self) -> None:
        self.pages.setCurrentWidget(self.gallery)
        self.header.suit(on_gallery=True, has_model=self.has_model)
