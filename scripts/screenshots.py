"""Makes the manual's pictures from the real window. On Linux:

xvfb-run -a -s "-screen 0 1920x1080x24" .venv/bin/python scripts/screenshots.py
"""

import gc
import os
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from ezdxf import units
from ezdxf.filemanagement import new as new_drawing
from PIL import ImageQt
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from modescope.app.gui.panels.results.mesh_check import MeshCheck
from modescope.app.gui.window.main_window import MainWindow

IMAGES = Path(__file__).parents[1] / "docs" / "images"
PATIENCE_SECONDS = 300


def wait_until(condition: Callable[[], object]) -> None:
    """Until it has held for half a second, by when everything has been painted."""
    deadline, since = time.monotonic() + PATIENCE_SECONDS, time.monotonic()
    while time.monotonic() < since + 0.5:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)
        if not condition():
            since = time.monotonic()
        if since > deadline:
            raise TimeoutError("the window never got there")


class Photographer:
    def __init__(self) -> None:
        self.window = window = MainWindow()
        window.set_theme("light")
        window.resize(1366, 768)
        window.show()
        wait_until(lambda: window.loader.done)
        assert window.controller is not None
        self.session, self.bench = window.controller.session, window.controller.workbench

    def settle(self) -> None:
        wait_until(lambda: self.session.prepared and not self.session.busy and self.bench.view.settled)

    def take(self, name: str, *, true_colour: bool = False) -> None:
        self.settle()
        canvas = self.bench.view.canvas
        if canvas.moving:
            self.bench.view.controls.play.trigger()
        canvas.progress = 0.0
        canvas.redraw()
        self.settle()
        picture = ImageQt.fromqpixmap(self.window.grab()).convert("RGB")
        (picture if true_colour else picture.quantize(kmeans=1)).save(IMAGES / name, optimize=True)
        self.session.document.mark_saved(None)

    def example(self) -> None:
        self.window.open("example:cover-plate")
        self.take("window.png", true_colour=True)

    def tutorial(self) -> None:
        self.window.new("rectangle")
        hole = {"name": "hole1", "center": [250, 150], "radius": 40}
        support = {"on": "left", "type": "clamped"}
        self.session.document.edit(
            {
                ("title",): "Bracket",
                ("geometry", "holes"): [hole],
                ("supports",): [support],
                ("solve", "interval"): [0, 400],
            }
        )
        self.bench.sidebar.open_only("Geometry", "Supports", "Solve")
        self.take("tutorial-model.png")
        self.window.commands.solve.trigger()
        self.settle()
        MeshCheck.of(self.session).check.trigger()
        self.bench.view.controls.grid.trigger()
        self.take("tutorial-modes.png")

    def ribs(self) -> None:
        self.window.new("rectangle")
        profile = {"shape": "T", "width": 20, "height": 25, "web": 2, "flange": 2}
        self.session.document.edit(
            {
                ("title",): "Ribbed panel",
                ("geometry", "lines"): [{"name": "rib1", "points": [[0, 150], [500, 150]]}],
                ("beams",): [{"on": "rib1", "material": "steel", "profile": profile, "side": "above"}],
                ("supports",): [{"on": "boundary", "type": "simply-supported"}],
            }
        )
        self.bench.sidebar.open_only("Ribs and beams")
        self.take("ribs.png")

    def importing(self, path: Path) -> None:
        drawing = new_drawing(units=units.MM)
        outline = [(0, 0, 0), (240, 0, 0.4), (280, 40, 0), (280, 90, 0), (90, 90, 0), (90, 180, 0), (0, 180, 0)]
        drawing.modelspace().add_lwpolyline(outline, format="xyb", close=True)
        for centre in ((45, 140), (235, 45)):
            drawing.modelspace().add_circle(centre, 14)
        drawing.saveas(path)
        self.window.open(str(path))
        self.settle()
        self.session.document.edit({("supports",): [{"on": "holes", "type": "clamped"}]})
        self.take("import.png")


def main() -> None:
    gc.disable()  # a collection on a worker would destroy Qt objects there
    IMAGES.mkdir(exist_ok=True)
    application = QApplication(["modescope", "-style", "fusion"])
    with TemporaryDirectory() as folder:
        os.environ["MODESCOPE_HOME"] = folder
        photographer = Photographer()
        photographer.example()
        photographer.tutorial()
        photographer.ribs()
        photographer.importing(Path(folder, "gusset.dxf"))
        photographer.window.close()
    application.shutdown()


if __name__ == "__main__":
    main()
