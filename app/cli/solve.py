"""modescope solve"""

from argparse import Namespace

from ... import solvers
from ...solvers.analysis.modal import Workspace
from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ...solvers.io.formats import STUDY
from ...solvers.results.columns import proof_sentence, static_sentence, study_columns
from ...solvers.results.study import Study
from .progress import watched
from .sources import cluster_from, is_study, model_from
from .text import print_json, print_table, print_warnings, printable


def run(options: Namespace) -> bool:
    model = model_from(options)
    if options.output is not None:
        if not is_study(options.output.name):
            raise InputError(f"A study's name ends in {STUDY.suffix}. For other formats see 'modescope export'.")
        check_writable(options.output)
    if options.check_mesh:
        from ...solvers.analysis import mesh_check as refinement

        refinement.refuse_unless_checkable(model)
    with cluster_from(options) as executor:
        study = watched(lambda monitor: Workspace().solve(model, monitor, executor))
        try:
            if options.check_mesh and study.status != "cancelled":
                study = watched(lambda monitor: refinement.check_mesh(study, monitor, executor))
        finally:
            # The modes are handed over even if the check is stopped or refused.
            _deliver(study, options)
    return study.status in ("complete", "converged")


def _deliver(study: Study, options: Namespace) -> None:
    try:
        if options.output is not None:
            solvers.save_study(study, options.output)
    finally:
        print_study(study, options.json)


def print_study(study: Study, as_json: bool) -> None:
    if as_json:
        print_json(study.summary())
        return
    stats = study.stats
    print(printable(f"{study.model.title}: {len(study.vectors):,} unknowns, {study.method}"))
    if study.modes:
        columns = [column for column in study_columns(study) if not column.detail or column.key == "residual"]
        rows = [[column.text(mode) for column in columns] for mode in study.modes]
        flush_left = [index for index, column in enumerate(columns) if not column.numeric]
        print_table([[column.heading for column in columns], *rows], flush_left)
    print(f"{study.headline}, in {stats.solve_seconds + stats.count_seconds:.2f} s. {proof_sentence(study)}")
    if state := static_sentence(study):
        print(state)
    print_warnings(study.warnings)
