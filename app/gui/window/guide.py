"""The Help menu's entries."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from ..widgets.basics import STRETCH, across, button, down, label

_STEPS = {
    "Describe": "Open an example or a file, or start from a shape. The forms on the left take units: 5 mm, 210 GPa. "
    "“Add a support” lets you click an edge in the view.",
    "Choose the band": "Type it under Solve, or drag its ends in the spectrum, which counts the modes in it at once.",
    "Solve": "Press F5. “Complete” means that the number of modes was proved, and every one was found.",
    "Look": "Click a mode in the table or the spectrum; Ctrl+Up and Ctrl+Down step through them. Drag in the view to "
    "turn it, and scroll to zoom.",
    "Judge": "“Check mesh” estimates each frequency's error. Tools has frequency response, comparison and sweeps.",
    "Hand over": "Export has animations, tables and a report. Ctrl+S keeps the model and its modes.",
}
_ABOUT = (
    "Vibration modes of plates, shells, beams and solids. Free software under the MIT licence. It uses Qt (LGPL), "
    "Gmsh (GPL) and x264 (GPL): see Licences in the manual."
)


def show_manual(parent: QWidget) -> None:
    from .manual import Manual

    manual = parent.findChild(Manual) or Manual(parent)
    manual.show()
    manual.raise_()
    manual.activateWindow()


def show_guide(parent: QWidget) -> None:
    steps = [
        down(label(f"{number}. {title}", "heading"), label(words, wrap=True), spacing=2)
        for number, (title, words) in enumerate(_STEPS.items(), 1)
    ]
    _show(parent, "Quick guide", down(*steps, spacing=12))


def show_about(parent: QWidget) -> None:
    from importlib.metadata import version

    words = label(_ABOUT, wrap=True)
    _show(parent, "About Modescope", down(label(f"Modescope {version('modescope')}", "title"), words))


def _show(parent: QWidget, title: str, body: QLayout) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(down(body, across(STRETCH, button("Close", dialog.close)), spacing=14, margin=18))
    width = dialog.fontMetrics().horizontalAdvance("n" * 70)
    dialog.resize(width, dialog.heightForWidth(width))
    dialog.show()
