"""A study's results as NumPy arrays."""

from pathlib import Path

import numpy as np

from ..core.atomic import replacing_stream
from ..core.progress import Progress
from ..results.study import Study
from .export import all_shapes


def export_npz(study: Study, path: Path, progress: Progress) -> None:
    arrays = {
        "eigenvalues": study.eigenvalues,
        "frequencies_hz": study.frequencies_hz,
        "damping_ratios": np.array([mode.damping_ratio for mode in study.modes], dtype=float),
        "residuals": study.solution.residuals,
        "vectors": study.vectors,
        "status": np.array(study.status),
        "units": np.array(study.model.spec.units),
    }
    if (mesh := study.mesh) is not None and study.expansion is not None:
        arrays |= {"points": mesh.points, "shapes": all_shapes(study, progress)}
        arrays |= {f"cells_{name}": nodes for name, nodes in mesh.cells.items()}
    with replacing_stream(path) as stream:
        np.savez(stream, allow_pickle=False, **arrays)
        progress(1, 1)
