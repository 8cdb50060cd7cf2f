"""Draw the gallery's thumbnails: .venv/bin/python scripts/thumbnails.py [EXAMPLE...]"""

import sys
from contextlib import closing

from PIL import Image

from modescope.app.scene.look import Look
from modescope.app.scene.plotter import OffScreenPlotter
from modescope.app.scene.scene import Draw, Frame, Viewpoint
from modescope.app.scene.subjects import modes_scene, shapes_scene
from modescope.app.state.modeset import ModeSet
from modescope.app.state.response_shapes import response_map
from modescope.solvers.analysis.interface import load_model, respond, solve
from modescope.solvers.model.examples import PREFIX, Example, examples, find_example

_SIZE = (400, 240)
_OVERSAMPLING = 2


def thumbnail(example: Example, draw: Draw) -> Image.Image:
    """On a transparent ground, so that one picture serves both themes."""
    model, look = load_model(PREFIX + example.name), Look(labels=False, outline=False, amplitude=1.15)
    if model.spec.response is None:
        scene = modes_scene(ModeSet.of_study(solve(model)), [example.showpiece], look)
    else:
        scene = shapes_scene([response_map(respond(model), "von_mises")], look)
    viewpoint = Viewpoint((_OVERSAMPLING * _SIZE[0], _OVERSAMPLING * _SIZE[1]), _OVERSAMPLING)
    return draw(Frame(scene, viewpoint, transparent=True)).reduce(_OVERSAMPLING)


def main(names: list[str]) -> None:
    with closing(OffScreenPlotter()) as plotter:
        for example in map(find_example, names or examples()):
            thumbnail(example, plotter.draw).save(example.thumbnail, optimize=True)
            print(f"{example.thumbnail.name}: {example.thumbnail.stat().st_size // 1024} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
