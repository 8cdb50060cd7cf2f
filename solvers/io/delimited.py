"""Tables as comma- or tab-separated text."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from ..core.atomic import replacing_stream
from ..core.progress import Progress
from ..results.columns import study_columns, table_rows
from ..results.study import Study


def export_csv(study: Study, path: Path, progress: Progress) -> None:
    with replacing_stream(path) as stream:
        stream.write(delimited(table_rows(study_columns(study), study.modes)).encode())


def delimited(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """CSV, or with a tab what a spreadsheet pastes. Text that it would run as a formula gets a leading quote."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r"))
    return f"'{cell}" if is_formula else cell
