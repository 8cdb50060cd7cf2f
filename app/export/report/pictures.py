"""The model and its modes, drawn for the report."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from PIL import Image

from ....solvers.core.progress import Progress, silent
from ....solvers.results.response import Response
from ....solvers.results.study import Study
from ...scene.figure import Marks
from ...scene.look import Look
from ...scene.scene import Draw, Frame, Viewpoint
from ...scene.subjects import model_scene, modes_scene, shapes_scene
from ...state.modeset import ModeSet
from ...state.response_shapes import forced_shape, probe_marks, response_map
from ..animation import loop
from ..drawing import share_of
from .markup import Html, embedded, tag

# More would make the page slow to write, to mail and to scroll.
MOST_MOVING, MOST_SHOWN = 12, 60
_FRAMES = 18
_MODEL_VIEW, _MODE_VIEW = Viewpoint((1050, 690), 1.6), Viewpoint((480, 360), 1.25)
_MAP_VIEW, _SMALL_MAP_VIEW = Viewpoint((1400, 760), 1.6), Viewpoint((760, 500), 1.3)


@dataclass
class Pictures:
    model: Html | None = None
    modes: dict[int, Html] = field(default_factory=dict)
    response: list[Html] = field(default_factory=list)


def pictures_of(study: Study, draw: Draw, progress: Progress) -> Pictures:
    pictures, results = Pictures(), ModeSet.of_study(study)
    if study.mesh is not None:
        drawn = draw(Frame(model_scene(study.model, study.mesh, Look(), study.mass), _MODEL_VIEW))
        pictures.model = tag("img", src=_webp([drawn]), alt="The model, with its mesh and supports")
    pictures.response = [] if study.response is None else list(_response_pictures(study.response, draw))
    # Unstable modes matter most, and rigid ones least.
    ranked = [mode.index for mode in sorted(study.modes, key=lambda mode: (not mode.unstable, mode.rigid))]
    counts = {index: _FRAMES if rank < MOST_MOVING else 1 for rank, index in enumerate(ranked[:MOST_SHOWN])}
    done = 0
    for index, count in sorted(counts.items()):
        scene = modes_scene(results, [index], Look())
        frames = list(
            loop(scene, _MODE_VIEW, count, draw, partial(share_of, progress, done, count, sum(counts.values())))
        )
        pictures.modes[index] = _figure(frames, scene.seconds, scene.figures[0].caption.title, index)
        done += count
    return pictures


def _response_pictures(response: Response, draw: Draw) -> Iterator[Html]:
    """The map that matters most comes first, and larger."""
    marks, names = Marks(points=probe_marks(response)), ("von_mises", "displacement", "acceleration")
    shapes = [response_map(response, name) for name in names if response.peaks[name].value]
    if (hertz := response.peaks["displacement"].frequency_hz) is not None:
        shapes.append(forced_shape(response, hertz))
    for rank, shape in enumerate(shapes):
        scene, view = shapes_scene([shape], Look()), _SMALL_MAP_VIEW if rank else _MAP_VIEW
        frames = (
            [draw(Frame(scene, view, marks=marks))] if shape.still else list(loop(scene, view, _FRAMES, draw, silent))
        )
        yield tag("figure", tag("img", src=_webp(frames, scene.seconds), alt=shape.caption))


def _figure(frames: Sequence[Image.Image], seconds: float, title: str, index: int) -> Html:
    """On paper, and for readers who ask for less motion, a mode stands at its fullest swing."""
    width, height = frames[0].size
    image = tag("img", src=_webp(frames, seconds), alt=title, width=width, height=height)
    if len(frames) > 1:
        image = tag("picture", tag("source", media="print, (prefers-reduced-motion)", srcset=_webp(frames[:1])), image)
    return tag("figure", image, id=f"mode-{index}")


def _webp(frames: Sequence[Image.Image], seconds: float = 0.0) -> str:
    """Far smaller than a GIF, with all its colours."""
    stream, duration = io.BytesIO(), round(1000 * seconds / len(frames))
    frames[0].save(stream, "WEBP", save_all=True, append_images=frames[1:], duration=duration, quality=88, method=2)
    return embedded(stream.getvalue(), "image/webp")
