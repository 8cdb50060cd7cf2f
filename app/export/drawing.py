"""What every export is given: a way to draw, and a way to say how far it has come."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from ...solvers.core.progress import Progress
from ..scene.scene import Draw


def share_of(progress: Progress, before: int, share: int, whole: int, done: int, total: int) -> None:
    """The progress of a task that is worth `share` of the `whole`, and has `before` ahead of it."""
    progress(before * total + share * done, whole * total)


@contextmanager
def drawing(draw: Draw | None) -> Iterator[Draw]:
    """The one given, or else an off-screen plotter of its own on this thread."""
    if draw is not None:
        yield draw
        return
    from ..scene.plotter import OffScreenPlotter

    with closing(OffScreenPlotter()) as plotter:
        yield plotter.draw
