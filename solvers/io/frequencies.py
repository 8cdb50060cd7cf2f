"""A list of measured frequencies, as people type it and spreadsheets save it."""

import csv
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..model.files import decode, read_file
from .numerals import NUMERAL, Cell, numbers_in
from .tables import COMMENT

_HEADING = re.compile(r"(?i)^(?!.*(dry|error|damp))(.*(fr[eé]q|hz\b|rad/s)|f\b)")
_IN_HERTZ = {"khz": 1e3, "mhz": 1e6, "rad/s": 0.5 / np.pi, "rpm": 1 / 60, "cpm": 1 / 60}
_UNITS_OR_RULE = re.compile(r"(?i)[(\[]?([km]?hz|[rc]pm|rad/s|1/s)[)\]]?|[-=:]{3,}")
_MISSING = re.compile(r"(?i)nan|inf|n/?a|[-?]")
_UNIT = re.compile(r"(?i)(?<=\d)\s*hz$")


def read_frequencies(path: Path) -> Reals:
    """In Hz, from the first column headed as a frequency, or else the first column."""
    data, name = read_file(path), path.name
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a workbook, and a table must be text. Save its sheet as CSV.")
    text = unicodedata.normalize("NFKC", decode(data, name))
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')}
    separator = _separator(list(lines.values()), name)
    rows = {number: _cells(line, separator) for number, line in lines.items()}
    body = [number for number in rows if not COMMENT.match(lines[number])]
    first = next((number for number in body if _starts_data(rows[number], rows, number)), None)
    if first is None:
        raise InputError(f"{name} holds no frequencies. Give one to a row, in Hz, in the first column.")
    above = [row for number, row in rows.items() if number < first]
    column = _column(above)
    cells = [Cell(number, "".join(rows[number][column : column + 1])) for number in body if number >= first]
    values = numbers_in(cells, name, separator == ";")
    if len(values) > 1 and values[0] <= 1 and (np.diff(values) == 1).all():
        raise InputError(f"{name}: the first column numbers the rows. Put the frequencies first, or head theirs 'Hz'.")
    for row in np.flatnonzero(values < 0):
        raise InputError(f"{name}, line {cells[row].line}: a frequency cannot be {values[row]:g}. Correct it.")
    heading = " ".join("".join(row[column : column + 1]) for row in above[-2:]).lower()
    return values * next((factor for unit, factor in _IN_HERTZ.items() if unit in heading), 1.0)


def _column(above: list[list[str]]) -> int:
    return next((k for row in reversed(above) for k, cell in enumerate(row) if _HEADING.match(cell)), 0)


def _starts_data(row: list[str], rows: dict[int, list[str]], number: int) -> bool:
    """Below a heading all is data, so that a faulty first value is refused and not taken for a title."""
    above = [each for at, each in rows.items() if at < number]
    cell = "".join(row[(column := _column(above)) : column + 1])
    if any(map(_HEADING.match, row)) or _UNITS_OR_RULE.fullmatch(cell):
        return False
    is_headed = any(_HEADING.match(each) for heading in above[-1:] for each in heading)
    return is_headed or bool(NUMERAL.fullmatch(cell) or _MISSING.fullmatch(cell))


def _separator(lines: list[str], name: str) -> str:
    last = lines[-1].strip() if lines else ""
    for separator in ";\t|":
        if lines and separator in lines[-1]:
            return separator
    numeric = [line.strip() for line in lines if NUMERAL.fullmatch(line.strip())]
    if any("," in line for line in numeric) and all(re.fullmatch(r"\d+(,\d+)?", line) for line in numeric):
        headings = [line for line in lines if _HEADING.match(line)]
        if not headings:
            raise InputError(f"{name}: '{last}' could be one number or two. Write decimal points, or add headings.")
        return "," if "," in headings[-1] else ";"
    return " " if "," not in last and re.match(r"\S+\s+[-+.\d]", last) else ","


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.split(r"\s+(?![(\[])", line.strip())
    try:
        return [_UNIT.sub("", cell.strip()) for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error:
        return [line]
