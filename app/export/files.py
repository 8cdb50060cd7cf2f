"""A study as a table, as shapes for other programs, or as a report. The file's suffix chooses."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ...solvers.core.progress import Progress, silent
from ...solvers.io.export import export_results
from ...solvers.io.formats import Format, holds, suffixes
from ...solvers.results.study import Study

if TYPE_CHECKING:
    from ..scene.scene import Draw  # a table is exported without loading pyvista

REPORT = Format("Web page", (".html",), "results", menu="&Report (HTML)")
"""Not in the engine's registry, since its pictures are drawn here."""


def export_study(study: Study, path: Path, progress: Progress = silent, draw: "Draw | None" = None) -> list[str]:
    """Returns what the reader of the file should know."""
    notes = []
    if path.suffix.lower() in REPORT.suffixes:
        from .report import write_report

        check_writable(path)
        notes += write_report(study, path, progress, draw)
    elif holds(path.name, "results"):
        export_results(study, path, progress)
    else:
        known = ", ".join(suffixes("results") + REPORT.suffixes)
        raise InputError(
            f"Cannot tell what to write from the name {path.name}. End it in {known}; "
            "for pictures and video, use animate."
        )
    if study.status in ("incomplete", "cancelled"):
        notes.append(f"The solve was not finished ({study.headline}), so {path.name} may lack modes.")
    return notes
