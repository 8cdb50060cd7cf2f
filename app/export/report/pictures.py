"""The model and its modes, drawn for the report."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from PIL import Image

from ....solvers.core.progress import Progress
from ....solvers.results.study import Study
from ...scene.look import Look
from ...scene.scene import Draw, Frame, Viewpoint
from ...scene.subjects import model_scene, modes_scene
from ...state.modeset import ModeSet
from ..animation import loop
from ..drawing import share_of
from .markup import Html, embedded, tag

# More would make the page slow to write, to mail and to scroll.
MOST_MOVING, MOST_SHOWN = 12, 60
_FRAMES = 18
_MODEL_VIEW, _MODE_VIEW = Viewpoint((1050, 690), 1.6), Viewpoint((480, 360), 1.25)


@dataclass
class Pictures:
    model: Html | None = None
    modes: dict[int, Html] = field(default_factory=dict)


def pictures_of(study: Study, draw: Draw, progress: Progress) -> Pictures:
    pictures, results = Pictures(), ModeSet.of_study(study)
    if study.mesh is not None:
        drawn = draw(Frame(model_scene(study.model, study.mesh, Look(), study.mass), _MODEL_VIEW))
        pictures.model = tag("img", src=_webp([drawn]), alt="The model, with its mesh and supports")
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
