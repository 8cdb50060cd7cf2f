"""A study as a table, as shapes for other programs, or as a report. The file's suffix chooses."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...solvers.core.arrays import Array
from ...solvers.core.atomic import check_writable, replacing, replacing_stream
from ...solvers.core.errors import InputError
from ...solvers.mesh.mesh import Mesh
from ...solvers.results.study import Study
from ..scene.scene import Draw
from ..state.columns import delimited, study_columns, table_rows
from .studio import Progress, silent

SUFFIXES = (".csv", ".vtu", ".uff", ".unv", ".npz", ".html")


def export_study(study: Study, path: Path, progress: Progress = silent, draw: Draw | None = None) -> list[str]:
    """Returns what the reader of the file should know."""
    suffix, notes = path.suffix.lower(), []
    if suffix not in SUFFIXES:
        raise InputError(
            f"Cannot tell what to write from the name {path.name}. End it in {', '.join(SUFFIXES)}; "
            "for pictures and video, use animate."
        )
    check_writable(path)
    if suffix == ".html":
        from .report import write_report

        notes += write_report(study, path, progress, draw)
    elif suffix == ".csv":
        with replacing_stream(path) as stream:
            stream.write(delimited(table_rows(study_columns(study), study.modes)).encode())
    else:
        {".npz": _write_npz, ".vtu": _write_vtu}.get(suffix, _write_uff)(study, path, progress)
    if study.status in ("incomplete", "cancelled"):
        notes.append(f"The solve was not finished ({study.headline}), so {path.name} may lack modes.")
    return notes


def _mesh(study: Study, path: Path) -> Mesh:
    if study.mesh is None or study.expansion is None:
        raise InputError(f"A model of bare matrices has no mesh to write to {path.name}. Export .npz or .csv instead.")
    return study.mesh


def _shapes(study: Study, progress: Progress) -> Iterator[Array]:
    for mode in study.modes:
        progress(mode.index - 1, len(study.modes) + 1)
        yield study.shape(mode.index)


def _stacked(study: Study, mesh: Mesh, progress: Progress) -> Array:
    shapes = np.empty((len(study.modes), len(mesh.points), 6), dtype=np.result_type(study.vectors, float))
    for row, shape in enumerate(_shapes(study, progress)):
        shapes[row] = shape
    return shapes


def _write_npz(study: Study, path: Path, progress: Progress) -> None:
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
        arrays |= {"points": mesh.points, "shapes": _stacked(study, mesh, progress)}
        arrays |= {f"cells_{name}": nodes for name, nodes in mesh.cells.items()}
    with replacing_stream(path) as stream:
        np.savez(stream, allow_pickle=False, **arrays)
        progress(1, 1)


def _write_vtu(study: Study, path: Path, progress: Progress) -> None:
    from .vtu import vtu_text

    text = vtu_text(_mesh(study, path), study.modes, _shapes(study, progress))
    with replacing_stream(path) as stream:
        stream.write(text.encode())
        progress(1, 1)


def _write_uff(study: Study, path: Path, progress: Progress) -> None:
    from ...solvers.io.uff import write_uff

    mesh, units = _mesh(study, path), study.model.units
    roots = np.array([0j if mode.rigid else mode.s for mode in study.modes])
    shapes = _stacked(study, mesh, progress)
    with replacing(path) as scratch:
        write_uff(scratch, mesh, shapes, roots, units.metres, units.kilograms)
        progress(1, 1)
