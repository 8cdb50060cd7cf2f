"""Pictures and looping animations of modes. They need OpenGL but no display."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from PIL import Image

from ...solvers.analysis.modal_stress import WORST, face_names
from ...solvers.core.atomic import check_writable, replacing_stream
from ...solvers.core.errors import InputError
from ...solvers.core.progress import Progress, silent
from ...solvers.results.study import Study
from ..scene.camera import Orbit
from ..scene.figure import Marks
from ..scene.look import Look
from ..scene.mode_fields import MODE_FIELDS
from ..scene.motion import NODAL_VALUES
from ..scene.scene import Draw, Frame, Scene, Viewpoint
from ..scene.subjects import modes_scene
from ..state.modeset import ModeSet
from ..state.palette import DARK, LIGHT
from .drawing import drawing, share_of

SUFFIXES = (".gif", ".mp4", ".webm", ".png")
SMALLEST, LARGEST = 32, 4096
MOST_FRAMES = 2000
MOST_IN_A_GRID = 100
_FRAMES_A_SECOND = 25


@dataclass(frozen=True)
class Film:
    """How a scene is recorded."""

    size: tuple[int, int] = (960, 720)
    frames: int | None = None
    """In one loop. By default a PNG has one, and the rest as many as play smoothly."""
    orbits: Mapping[str, Orbit] | None = None
    instant: float = 0.0
    """Where in the loop a single frame is taken."""
    marks: Marks = field(default_factory=Marks)

    def check(self, path: Path) -> None:
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"Cannot tell what to write from the name {path.name}. End it in {', '.join(SUFFIXES)}.")
        if not SMALLEST <= min(self.size) <= max(self.size) <= LARGEST:
            raise InputError(f"The width and height must each be from {SMALLEST} to {LARGEST} pixels.")
        if self.frames is not None and not 1 <= self.frames <= MOST_FRAMES:
            raise InputError(f"The number of frames must be from 1 to {MOST_FRAMES}, not {self.frames}.")
        check_writable(path)

    def viewpoint(self) -> Viewpoint:
        """Text grows with the picture, but stays legible in a small one."""
        return Viewpoint(self.size, max(0.8, min(self.size[0] / 760, self.size[1] / 520)), self.orbits)


def animate(
    study: Study,
    modes: Sequence[int],
    path: Path,
    *,
    frames: int | None = None,
    size: tuple[int, int] = Film.size,
    grid: bool = False,
    colour: str = "auto",
    face: str = WORST,
    ring_down: bool = False,
    eigenvalues: bool = False,
    dark: bool = False,
    progress: Progress = silent,
) -> list[Path]:
    """One file for each mode, or with `grid` one for them all. Returns the files written."""
    if colour not in MODE_FIELDS:
        raise InputError(f"There is no colouring called '{colour}'. Choose from {', '.join(MODE_FIELDS)}.")
    if colour in NODAL_VALUES and study.mesh is None:
        raise InputError("A model of bare matrices has no cells to hold strain energy. Choose another colouring.")
    if face not in face_names(study.model):
        raise InputError(f"The structure has no face '{face}'. Choose from {', '.join(face_names(study.model))}.")
    for index in (index for index in modes if not 1 <= index <= len(study.modes)):
        raise InputError(f"There is no mode {index}: the study has {len(study.modes)}, counted from 1.")
    if grid and len(modes) > MOST_IN_A_GRID:
        raise InputError(f"A grid holds at most {MOST_IN_A_GRID} modes, not {len(modes)}. Choose fewer.")
    look = Look(DARK if dark else LIGHT, colour, face, ring_down=ring_down, eigenvalues=eigenvalues)
    results = ModeSet.of_study(study)
    scenes = {path: partial(modes_scene, results, modes, look)} if grid else one_each(results, modes, look, path)
    return record(scenes, Film(size, frames), progress)


def one_each(
    results: ModeSet, modes: Sequence[int], look: Look, path: Path, alert: str = ""
) -> dict[Path, partial[Scene]]:
    """Several modes go to numbered files: plate.gif becomes plate-01.gif, plate-02.gif and so on."""
    width = len(str(max(modes, default=0)))
    return {
        path.with_stem(f"{path.stem}-{index:0{width}}") if len(modes) > 1 else path: partial(
            modes_scene, results, [index], look, alert
        )
        for index in modes
    }


def record(
    scenes: Mapping[Path, Callable[[], Scene]], film: Film, progress: Progress = silent, draw: Draw | None = None
) -> list[Path]:
    for path in scenes:
        film.check(path)
    with drawing(draw) as draw:
        for done, (path, make) in enumerate(scenes.items()):
            _record(make(), path, film, draw, partial(share_of, progress, done, 1, len(scenes)))
    return list(scenes)


def loop(
    scene: Scene, viewpoint: Viewpoint, frames: int, draw: Draw, progress: Progress, marks: Marks | None = None
) -> Iterator[Image.Image]:
    """The frame after the last would be the first, so the loop has no seam."""
    for number in range(frames):
        progress(number, frames)
        yield draw(Frame(scene, viewpoint, number / frames, marks=marks or Marks()))
    progress(frames, frames)


def _record(scene: Scene, path: Path, film: Film, draw: Draw, progress: Progress) -> None:
    suffix = path.suffix.lower()
    frames = film.frames or (1 if suffix == ".png" else max(1, round(_FRAMES_A_SECOND * scene.seconds)))
    if suffix == ".png" and frames == 1:
        progress(0, 1)
        picture = draw(Frame(scene, film.viewpoint(), film.instant, marks=film.marks))
        with replacing_stream(path) as stream:
            picture.save(stream, "PNG")
            progress(1, 1)
        return
    from . import video  # av takes a while to load

    form = video.FORMATS[suffix]
    if form.is_video:
        # Video keeps one colour for each two by two pixels.
        film = replace(film, size=(2 * math.ceil(film.size[0] / 2), 2 * math.ceil(film.size[1] / 2)))
    viewpoint = film.viewpoint()
    samples = (draw(Frame(scene, viewpoint, instant, marks=film.marks)) for instant in (0.0, 0.17, 0.5, 0.61))
    convert = video.converter(form, samples, scene.look.palette.canvas)
    rate = video.frame_rate(form, frames, scene.seconds or 1.0)
    with replacing_stream(path) as stream:
        video.encode(
            stream, form, map(convert, loop(scene, viewpoint, frames, draw, progress, film.marks)), film.size, rate
        )
