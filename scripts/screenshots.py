"""Makes the manual's pictures by following its steps, with clicks, in the real window. On Linux:

PYTHONPATH=tests xvfb-run -a -s "-screen 0 1920x1080x24" .venv/bin/python scripts/screenshots.py [NAME ...]
"""

import gc
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from ezdxf import units
from ezdxf.filemanagement import new as new_drawing
from PIL import Image, ImageQt
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from modescope.app.gui.dialogs.correlation import CorrelationDialog
from modescope.app.gui.dialogs.fit import FitDialog
from modescope.app.gui.dialogs.sweep import SweepDialog
from modescope.solvers.io.uff import write_uff
from modescope.solvers.mesh.mesh import Mesh
from modescope.solvers.model.examples import FOLDER as EXAMPLES
from support.window import User, wait_until

IMAGES = Path(__file__).parents[1] / "docs" / "images"
FILM_MODES, FILM_FRAMES, FILM_WIDTH = (1, 3, 4), 12, 1000


def painted(user: User) -> None:
    user.settle()
    later = time.monotonic() + 0.7  # plots and notices are drawn by timers
    wait_until(lambda: time.monotonic() > later)


def grab(user: User, widget: QWidget | None = None, progress: float = 0.0) -> Image.Image:
    if user.canvas.moving:
        user.bench.view.controls.play.trigger()
    user.canvas.progress = progress
    user.canvas.redraw()
    painted(user)
    return ImageQt.fromqpixmap((widget or user.window).grab()).convert("RGB")


def in_256_colours(picture: Image.Image, like: Image.Image | None = None) -> Image.Image:
    if like is not None:
        return picture.quantize(palette=like, dither=Image.Dither.NONE)
    return picture.quantize(kmeans=2)


def take(user: User, name: str, widget: QWidget | None = None) -> None:
    painted(user)
    in_256_colours(grab(user, widget)).save(IMAGES / f"{name}.png", optimize=True)


def open_copy(user: User, name: str) -> None:
    user.answer(Path(shutil.copy(EXAMPLES / name, Path.cwd())))
    user.menu("File", "Open…")
    user.settle()


def window(user: User) -> None:
    user.open("example:cover-plate")
    take(user, "window")


def film(user: User) -> None:
    user.open("example:sheet-metal-tray")
    frames = []
    for mode in FILM_MODES:
        user.session.select([mode])
        painted(user)
        frames += [grab(user, progress=step / FILM_FRAMES) for step in range(FILM_FRAMES)]
    size = (FILM_WIDTH, round(FILM_WIDTH * frames[0].height / frames[0].width))
    frames = [frame.resize(size, Image.Resampling.LANCZOS) for frame in frames]
    # With one palette, a frame holds only what has moved.
    first, *rest = (in_256_colours(frame, like) for like in [in_256_colours(frames[0])] for frame in frames)
    first.save(IMAGES / "modes.gif", save_all=True, append_images=rest, duration=110, loop=0, optimize=True)


def tutorial(user: User) -> None:
    user.click("New model…", "Rectangle")
    user.settle()
    user.unfold("Geometry")
    user.click("Add a hole or patch", "Round hole")
    user.type("Radius", "40")
    user.settle()
    user.click("Add a support", "Pick an edge in the view")
    user.click_model((0, 150, 0))
    user.type("Band", "0", "400")
    user.bench.sidebar.open_only("Geometry", "Supports", "Solve")
    take(user, "tutorial-model")
    user.solve()
    user.click("Check mesh")
    user.settle()
    user.press("Ctrl+M")
    take(user, "tutorial-modes")
    user.press("Ctrl+M")


def cad(user: User) -> None:
    open_copy(user, "sheet-metal-tray.step")
    for x, y in ((20, 68), (160, 68), (20, -68), (160, -68)):
        if user.document.get(("supports",)):
            user.click(user.row("On").controls[0], "Pick an edge in the view")
        else:
            user.click("Add a support", "Pick an edge in the view")
        user.click_model((x + 3, y, 0))
        user.settle()
    take(user, "cad")
    user.click("Continue")
    user.solve()


def deck(user: User) -> None:
    open_copy(user, "bracket.inp")
    take(user, "deck")
    user.click("Continue")
    user.solve()


def drawing(user: User) -> None:
    sheet = new_drawing(units=units.MM)
    outline = [(0, 0, 0), (240, 0, 0.4), (280, 40, 0), (280, 90, 0), (90, 90, 0), (90, 180, 0), (0, 180, 0)]
    sheet.modelspace().add_lwpolyline(outline, format="xyb", close=True)
    for centre in ((45, 140), (235, 45)):
        sheet.modelspace().add_circle(centre, 14)
    sheet.saveas("gusset.dxf")
    user.open(Path("gusset.dxf").absolute())
    user.choose("holes", "Clamped")
    take(user, "import")


def clamped_rectangle(user: User) -> None:
    user.click("New model…", "Rectangle")
    user.settle()
    user.click("Add a support", "boundary")


def damping(user: User) -> None:
    clamped_rectangle(user)
    user.type("Band", "0", "700")
    user.solve()
    user.bench.sidebar.open_only("Sections")
    user.click("Layers, taper, prestress, more")
    user.click("Add a layer", "Constrained damping layer: core and foil")
    user.solve()
    take(user, "damping")


def rib(user: User) -> None:
    clamped_rectangle(user)
    user.solve()
    user.bench.sidebar.open_only("Ribs and beams")
    user.settle()
    user.click("Add a rib or beam", "Type a line's points")
    user.choose("Profile", "T-section")
    user.choose("Side", "Above the skin")
    user.solve()
    take(user, "ribs")


def load(user: User) -> None:
    user.open("example:cover-plate")
    user.bench.sidebar.open_only("Loads")
    user.click("Add a load", "Pressure")
    user.type("Pressure", "20 kPa")
    user.solve()
    user.click("Show the static state")
    take(user, "loads")


def campbell(user: User) -> None:
    user.open("example:spinning-disc")
    user.menu("Tools", "Sweep a value…")
    dialog = user.window.findChild(SweepDialog)
    dialog.last.selectAll()
    user.keys(dialog.last, "20000")
    user.click(dialog.run_button)
    take(user, "campbell", dialog)
    dialog.close()


def water(user: User) -> None:
    user.open("example:cover-plate")
    user.type("Band", "0", "300")
    user.bench.sidebar.open_only("Fluid")
    user.choose("Fluid", "Water")
    user.choose("Wets", "Top (+normal)")
    user.click("Set in a rigid wall")
    user.solve()
    user.press("Ctrl+0")
    take(user, "water")


def shaker(user: User) -> None:
    user.open("example:board-on-shaker")
    wait_until(lambda: user.session.response)
    take(user, "shaker")


def compare(user: User) -> None:
    user.open("example:cover-plate")
    # Stands in for a test: the plate's own modes at a few points, 4% low, with noise, and in millimetres.
    study, random = user.session.study, np.random.default_rng(0)
    nodes = random.choice(len(study.mesh.points), 30, replace=False)
    shapes = np.array([study.shape(mode)[nodes] for mode in range(1, 9)]) * random.normal(1, 0.15, (8, 30, 6))
    sensors = Mesh(1000 * study.mesh.points[nodes], {})
    write_uff(Path("test.uff"), sensors, shapes, 2j * np.pi * 0.96 * study.frequencies_hz[:8], 1.0, 1.0)
    user.type("Band", "0", "450")
    user.solve()
    user.menu("Tools", "Compare with a study or test…")
    dialog = user.window.findChild(CorrelationDialog)
    user.answer(Path("test.uff").absolute())
    user.click(dialog.open_button)
    user.settle()
    dialog.view.canvas.playing, dialog.view.canvas.progress = False, 0.0
    dialog.view.canvas.redraw()
    take(user, "compare", dialog)
    dialog.close()


def fit(user: User) -> None:
    user.open("example:cover-plate")
    # Stands in for a tap test: the plate's own frequencies, 4% low and rounded.
    measured = "".join(f"{0.96 * hertz:.1f}\n" for hertz in user.session.study.frequencies_hz[:5])
    Path("tap.csv").write_text(f"Frequency (Hz)\n{measured}")
    user.menu("Tools", "Fit to a test…")
    dialog = user.window.findChild(FitDialog)
    user.answer(Path("tap.csv").absolute())
    user.click(dialog.open_button)
    (item,) = dialog.choices.findItems("thickness", Qt.MatchFlag.MatchEndsWith)
    dialog.choices.setCurrentItem(item)
    QTest.keyClick(dialog.choices, Qt.Key.Key_Space)
    user.click(dialog.run_button)
    take(user, "fit", dialog)
    dialog.close()


TASKS: dict[str, Callable[[User], None]] = {
    task.__name__: task
    for task in (window, film, tutorial, cad, deck, drawing, damping, rib, load, campbell, water, shaker, compare, fit)
}


def main() -> None:
    gc.disable()  # a collection on a worker would destroy Qt objects there
    application = QApplication(["modescope", "-style", "fusion"])
    for name in sys.argv[1:] or TASKS:
        with TemporaryDirectory() as folder:
            os.chdir(folder)
            os.environ["MODESCOPE_HOME"] = folder
            user = User()
            TASKS[name](user)
            study = user.session.study
            print(name, *((study.headline, *study.warnings) if study else ()), flush=True)
            user.leave()
    application.shutdown()


if __name__ == "__main__":
    main()
