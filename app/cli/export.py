"""modescope export"""

from argparse import Namespace

from ...solvers.analysis.modal_stress import export_stresses
from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ..export.files import export_study
from .progress import progress_bar
from .sources import study_from
from .text import print_warnings, printable


def run(options: Namespace) -> bool:
    check_writable(options.output)
    if options.stress and options.output.suffix.lower() != ".vtu":
        raise InputError(f"--stress writes a .vtu, and {options.output.name} is not one. Change the name.")
    study, notes = study_from(options.file), list[str]()
    with progress_bar() as report:
        if options.stress:
            export_stresses(study, options.output, lambda done, total: report("Writing", done, total))
        else:
            notes = export_study(study, options.output, progress=lambda done, total: report("Writing", done, total))
    print(printable(str(options.output)))
    print_warnings(notes)
    return True
