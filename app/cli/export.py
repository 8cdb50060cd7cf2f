"""modescope export"""

from argparse import Namespace

from ...solvers.core.atomic import check_writable
from ..export.files import export_study
from .progress import progress_bar
from .sources import study_from
from .text import print_warnings, printable


def run(options: Namespace) -> bool:
    check_writable(options.output)
    study = study_from(options.file)
    with progress_bar() as report:
        notes = export_study(study, options.output, progress=lambda done, total: report("Writing", done, total))
    print(printable(str(options.output)))
    print_warnings(notes)
    return True
