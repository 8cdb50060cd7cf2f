"""modescope export"""

from argparse import Namespace
from functools import partial

from ...solvers.analysis.modal_stress import export_stresses
from ...solvers.analysis.response.responder import Responder, with_response
from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ..export.files import REPORT, export_study
from .progress import progress_bar, watched
from .sources import study_from
from .text import print_warnings, printable


def run(options: Namespace) -> bool:
    check_writable(options.output)
    if options.stress and options.output.suffix.lower() != ".vtu":
        raise InputError(f"--stress writes a .vtu, and {options.output.name} is not one. Change the name.")
    study, notes = study_from(options.file), list[str]()
    if options.output.suffix.lower() in REPORT.suffixes and study.model.spec.response and study.response is None:
        try:
            study = with_response(study, watched(partial(Responder().respond, study.model, study=study)))
        except InputError as error:
            notes.append(f"The report has no response. {error}")
    with progress_bar() as report:
        if options.stress:
            export_stresses(study, options.output, lambda done, total: report("Writing", done, total))
        else:
            notes += export_study(study, options.output, progress=lambda done, total: report("Writing", done, total))
    print(printable(str(options.output)))
    print_warnings(notes)
    return True
