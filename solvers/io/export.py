"""Writing a study's results in the format that a file's name asks for, and what the writers share."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.atomic import check_writable
from ..core.errors import InputError
from ..core.progress import Progress, silent
from ..results.study import Study
from .formats import format_of, suffixes


def export_results(study: Study, path: Path, progress: Progress = silent) -> None:
    chosen = format_of(path.name, "results")
    if chosen is None:
        raise InputError(
            f"Cannot tell what to write from the name {path.name}. End it in {', '.join(suffixes('results'))}."
        )
    check_writable(path)
    if chosen.needs_mesh and (study.mesh is None or study.expansion is None):
        raise InputError(f"A model of bare matrices has no mesh to write to {path.name}. Export .npz or .csv instead.")
    chosen.load()(study, path, progress)


def each_shape(study: Study, progress: Progress) -> Iterator[Array]:
    """The last step of the progress is left for writing the file."""
    for mode in study.modes:
        progress(mode.index - 1, len(study.modes) + 1)
        yield study.shape(mode.index)


def all_shapes(study: Study, progress: Progress) -> Array:
    """(modes, nodes, 6)"""
    assert study.mesh is not None
    shapes = np.empty((len(study.modes), len(study.mesh.points), 6), dtype=np.result_type(study.vectors, float))
    for row, shape in enumerate(each_shape(study, progress)):
        shapes[row] = shape
    return shapes
