from contextlib import closing

import pytest

from modescope.app.scene.figure import Marks
from modescope.app.scene.plotter import OffScreenPlotter
from modescope.app.scene.scene import Frame
from support.pictures import SMALL, pixels


@pytest.fixture(scope="module")
def plotter():
    with closing(OffScreenPlotter()) as plotter:
        yield plotter


@pytest.fixture
def look_at(plotter):
    def frame(scene, progress=0.0, viewpoint=SMALL, **marks):
        return pixels(plotter.draw(Frame(scene, viewpoint, progress, smooth=False, marks=Marks(**marks))))

    return frame
