"""Choosing the format, size and length of an animation of the view."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QMessageBox, QSpinBox, QWidget

from .....solvers.core.progress import Progress
from ....export.animation import LARGEST, MOST_FRAMES, SMALLEST, Film, one_each, record
from ....scene.look import Look
from ....scene.scene import Draw, Scene
from ....state.palette import DARK, LIGHT
from ....state.preferences import recall, remember
from ....state.session import Session
from ...widgets import files
from ...widgets.basics import STRETCH, across, button, down, label
from ...widgets.dialogs import ask
from .exporting import start_export
from .state import STALE, Subject

_FORMATS = {".gif": "GIF animation", ".mp4": "MP4 video", ".webm": "WebM video", ".png": "PNG picture"}


def suggested_name(session: Session) -> str:
    return Path(session.document.name).stem or "modes"


def _pixels(name: str, usual: int) -> QSpinBox:
    box = QSpinBox(minimum=SMALLEST, maximum=LARGEST, singleStep=40)
    box.setAccessibleName(name)
    box.setValue(min(LARGEST, max(SMALLEST, recall(f"export {name.lower()}", usual))))
    return box


class AnimationDialog(QDialog):
    """It records what the view showed when it was opened. `film` holds the view's cameras and its instant."""

    def __init__(self, session: Session, subject: Subject, look: Look, film: Film, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._subject, self._look, self._film = session, subject, look, film
        self._results, self._alert = session.results, STALE if session.stale else ""
        self.setWindowTitle("Export animation or picture")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.what, self.format = QComboBox(), QComboBox()
        self.what.addItem("The view as it is", ())
        if subject.modes and len(session.selected) > 1:
            self.what.addItem(f"The {len(session.selected)} selected modes, a file each", sorted(session.selected))
        if subject.modes and len(session.modes) > 1:
            self.what.addItem(f"All {len(session.modes)} modes, a file each", [mode.index for mode in session.modes])
        for suffix in _FORMATS if subject.moves else [".png"]:
            self.format.addItem(_FORMATS[suffix], suffix)
        self.format.setCurrentIndex(max(0, self.format.findData(recall("export format", ""))))
        self.format.currentIndexChanged.connect(self._follow_format)
        self.across, self.down = _pixels("Width", Film.size[0]), _pixels("Height", Film.size[1])
        self.frames = QSpinBox(minimum=1, maximum=MOST_FRAMES)
        self.frames.setSpecialValueText("Automatic")
        self.frames.setToolTip("In one loop. Automatic gives 25 frames a second.")
        self.dark = QCheckBox("Dark background")
        self.dark.setChecked(session.palette.dark)
        self.save_button = button("Export…", self._save, "primary")
        self.save_button.setDefault(True)
        self._lay_out()
        self._follow_format()

    def _lay_out(self) -> None:
        form = QFormLayout(horizontalSpacing=14, verticalSpacing=8)
        form.addRow("Export", self.what)
        form.addRow("Format", self.format)
        size = across(self.across, label("×", "muted"), self.down, label("pixels", "muted"))
        size.setStretch(0, 1)
        size.setStretch(2, 1)
        form.addRow("Size", size)
        form.addRow("Frames", self.frames)
        form.addRow("", self.dark)
        note = label("The camera, colours and amplitude are those of the view.", "muted")
        buttons = across(STRETCH, button("Cancel", self.reject), self.save_button)
        self.setLayout(down(form, note, buttons, spacing=12, margin=16))

    def _follow_format(self) -> None:
        self.frames.setEnabled(self.format.currentData() != ".png")

    def _save(self) -> None:
        suffix, size = self.format.currentData(), (self.across.value(), self.down.value())
        shown = self._subject.modes
        ending = f"-mode{shown[0]}" if len(shown) == 1 and not self.what.currentData() else ""
        name = suggested_name(self._session) + ending + suffix
        path = files.ask_save_path(self, "Export", name, f"{_FORMATS[suffix]} (*{suffix})")
        if path is None or not self._may_replace(scenes := self._scenes(path), path):
            return
        remember("export width", size[0])
        remember("export height", size[1])
        if self.format.count() > 1:
            remember("export format", suffix)
        frames = self.frames.value() if self.frames.isEnabled() and self.frames.value() > 1 else None
        film = replace(self._film, size=size, frames=frames)
        start_export(self._session, partial(_write, scenes, film))
        self.accept()

    def _scenes(self, path: Path) -> Mapping[Path, Callable[[], Scene]]:
        look = replace(self._look, palette=DARK if self.dark.isChecked() else LIGHT)
        if self._results is None or not (modes := self.what.currentData()):
            return {path: partial(self._subject.make, look)}
        return one_each(self._results, modes, replace(look, pair_angle=0.0), path, self._alert)

    def _may_replace(self, scenes: Mapping[Path, object], named: Path) -> bool:
        """The file dialog asked only about the name that was typed."""
        there = [path.name for path in scenes if path != named and path.exists()]
        if not there:
            return True
        statement = f"{there[0]} already exists" + (f", and {len(there) - 1} more like it." if there[1:] else ".")
        return ask(self, statement, "Replace?", {"Replace": QMessageBox.ButtonRole.AcceptRole}) is not None


def _write(scenes: Mapping[Path, Callable[[], Scene]], film: Film, progress: Progress, draw: Draw) -> str:
    first, *others = record(scenes, film, progress, draw)
    return f"Exported {first.name}" + (f" and {len(others)} more." if others else ".")
