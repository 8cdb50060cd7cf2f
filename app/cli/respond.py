"""modescope respond"""

from argparse import Namespace

from ... import solvers
from ...solvers.analysis.modal import Workspace
from ...solvers.analysis.response.responder import Responder, with_response
from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ...solvers.io.response_files import export_response_csv, export_response_vtu
from ...solvers.results import response_text as text
from ...solvers.results.response import Response
from ..export.files import export_study
from .progress import progress_bar, watched
from .sources import is_study, model_from
from .text import print_json, print_table, print_warnings, printable

_OWN_FILES = {".csv": export_response_csv, ".vtu": export_response_vtu}
_WITH_THE_MODES = (".html", ".modes")


def run(options: Namespace) -> bool:
    model, path, workspace = model_from(options), options.output, Workspace()
    suffix = "" if path is None else path.suffix.lower()
    if path is not None:
        if suffix not in (*_OWN_FILES, *_WITH_THE_MODES):
            raise InputError(
                f"Cannot tell what to write from the name {path.name}. End it in .csv, .vtu, .html or .modes."
            )
        check_writable(path)
    study = solvers.open_study(options.file) if is_study(options.file) else None
    response = study.response if study is not None and study.model.text == model.text else None
    response = response or watched(lambda monitor: Responder(workspace).respond(model, monitor, study))
    try:
        if suffix in _OWN_FILES:
            _OWN_FILES[suffix](response, path)
        elif suffix:
            unchanged = {"title", "response"}
            if study is None or study.model.spec.model_dump(exclude=unchanged) != model.spec.model_dump(
                exclude=unchanged
            ):
                study = watched(lambda monitor: workspace.solve(model, monitor))
            study = with_response(study, response)
            if suffix == ".modes":
                solvers.save_study(study, path)
            else:
                with progress_bar() as report:
                    print_warnings(export_study(study, path, lambda done, total: report("Writing", done, total)))
    finally:
        _print(response, options.json)
    return study is None or suffix not in _WITH_THE_MODES or study.status in ("complete", "converged")


def _print(response: Response, as_json: bool) -> None:
    if as_json:
        print_json(response.summary())
        return
    print(printable(f"{response.model.title}: {response.unknowns:,} unknowns"))
    print(f"{text.excitation_text(response)}.\n")
    print_table(text.reading_rows(response), [0])
    print("* depends on the mesh\n" if text.has_singular(response) else "")
    if len(rows := text.mode_rows(response)) > 1:
        print_table(rows)
    print(text.basis_text(response))
    print_warnings(response.warnings)
