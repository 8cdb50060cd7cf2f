"""Draw the gallery's thumbnails: .venv/bin/python scripts/thumbnails.py [EXAMPLE...]"""

import sys
from contextlib import closing

from PIL import Image

from modescope.app.scene.look import Look
from modescope.app.scene.plotter import OffScreenPlotter
from modescope.app.scene.scene import Draw, Frame, Viewpoint
from modescope.app.scene.subjects import modes_scene
from modescope.app.state.modeset import ModeSet
from modescope.solvers.analysis.interface import solve
from modescope.solvers.model.examples import PREFIX, Example, examples, find_example

_SIZE = (400, 240)
_OVERSAMPLING = 2


def thumbnail(example: Example, draw: Draw) -> Image.Image:
    """On a transparent ground, so that one picture serves both themes."""
    results = ModeSet.of_study(solve(PREFIX + example.name))
    scene = modes_scene(results, [example.showpiece], Look(labels=False, outline=False, amplitude=1.15))
    viewpoint = Viewpoint((_OVERSAMPLING * _SIZE[0], _OVERSAMPLING * _SIZE[1]), _OVERSAMPLING)
    return draw(Frame(scene, viewpoint, transparent=True)).reduce(_OVERSAMPLING)


def main(names: list[str]) -> None:
    with closing(OffScreenPlotter()) as plotter:
        for example in map(find_example, names or examples()):
            thumbnail(example, plotter.draw).save(example.thumbnail, optimize=True)
            print(f"{example.thumbnail.name}: {example.thumbnail.stat().st_size // 1024} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
