"""A spectrum of two columns, as specifications print it and spreadsheets save or copy it."""

import csv
import re
from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..model.files import Files, decode
from ..model.spectra import IN_HERTZ, LEVELS, UNITS, Spectrum, faults, hertz_in, level_in, plain_unit
from .numerals import Cell, is_number, numbers_in
from .tables import COMMENT, MAX_ROWS, MAX_TABLE_BYTES

_Row: TypeAlias = tuple[int, list[str]]
_FREQUENCY = re.compile(r"(?i)fr[eé]q|^\W*(f|k?hz|rad/s)(?![a-z/²^])|[(\[]\s*k?hz\s*[)\]]")
_LEVEL = re.compile(r"(?i)\b(psd|asd|srs|level|density|accel|amplitude|response|peak)|^\W*g(?![a-z])")
_SLOPE = re.compile(r"(?i)slope|oct")
_WITH_UNIT = re.compile(r"(.*?\d)\s*((?:[a-df-z(]|e(?![-+]?\d)).*)", re.IGNORECASE)
# What marks the rest of a heading as a unit: a bracket, a word with a stroke or a power in it, or a unit's name.
_UNIT = re.compile(
    r"(?i)[(\[].*|[^\s_,]*\s*(?:/|\^|[²³]).*|(?<![a-z])(?:db|[mkµ]?g|gn|grms|gal|[km]?pa|psi|k?n|m?v|[kmg]?hz|[rc]pm|ips|"
    r"[cm]?m|s|ms|log(?:10)?)(?![a-z]).*"
)


def read_spectrum(files: Files, name: str, kind: Spectrum) -> Reals:
    data = files.read(name)
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{name} is larger than the {MAX_TABLE_BYTES >> 20} MiB a table may be. Thin it out.")
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a workbook, and a table must be text. Save its sheet as CSV.")
    return parse_spectrum(decode(data, name), name, kind)


def parse_spectrum(text: str, name: str, kind: Spectrum) -> Reals:
    """(rows, 2): Hz, and g^2/Hz or g. Headings may choose the columns and give other units."""
    lines = [(number, line[:10_000]) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t\r,;"|`\xa0')]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{name} has more than the {MAX_ROWS:,} rows a table may have. Thin it out.")
    data = [(number, line) for number, line in lines if not COMMENT.match(line)]
    separator = max(";\t|, ", key=lambda each: sum(_is_data(_cells(line, each)) for _, line in data[:200]))
    rows = [(number, _cells(line, separator)) for number, line in data]
    first = next((number for number, row in rows if _is_data(row)), None)
    if first is None:
        raise InputError(f"{name} has no rows of two numbers. Give a frequency in Hz and a level in {UNITS[kind]}.")
    above = [(number, _cells(line.lstrip("#% "), separator)) for number, line in lines if number < first]
    for number, row in [each for each in rows if each[0] < first][-1:]:
        # Just above the data, a lone number is a faulty first row and no title.
        is_title = any(map(_FREQUENCY.search, row)) or ":" in "".join(row[:1]) or (separator == " " and len(row) > 2)
        if any(map(is_number, row)) and not is_title:
            raise InputError(f"{name}, line {number}: is not a row of two numbers. Correct or remove it.")
    body = [(number, row) for number, row in rows if number >= first]
    line, headings = _headings(above)
    columns = _columns(headings, body, name)
    cells = [(number, *_split_unit("".join(row[k : k + 1]))) for number, row in body for k in columns]
    values = numbers_in([Cell(number, numeral) for number, numeral, _ in cells], name, separator == ";")
    stated = [(line, _unit_in(headings[k], kind) if k < len(headings) else "") for k in columns]
    if not stated[1][1]:
        stated[1] = _unit_in_titles([each for each in lines if each[0] < first], kind)
    factors: list[Callable[[str], float]] = [hertz_in, partial(level_in, kind=kind)]
    for index, (number, _, unit) in enumerate(cells):
        number, unit = (number, unit) if unit else stated[index % 2]
        try:
            values[index] *= factors[index % 2](unit)
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
    for index, fault in faults(values.reshape(-1, 2).tolist()):
        raise InputError(f"{name}, line {body[index][0]} (row {index + 1}): {fault}")
    return np.asarray(values.reshape(-1, 2))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A unit stays with the number or the heading before it.
        wide = re.split(r"\s{2,}", line.strip())
        return wide if len(wide) > 1 else re.split(r"(?i)\s+(?![(\[]|k?hz\b|g(?![a-z]))", line.strip())
    try:
        row = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]
    while row and not row[-1]:
        row.pop()
    return row


def _split_unit(cell: str) -> tuple[str, str]:
    found = None if is_number(cell) else _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found and is_number(found[1]) else (cell, "")


def _is_data(row: list[str]) -> bool:
    return sum(is_number(_split_unit(cell)[0]) and not cell.endswith(",") for cell in row) >= 2


def _headings(above: list[_Row]) -> tuple[int, list[str]]:
    """The row that names the frequency, with a row of units below it joined on."""
    wide = [(number, row) for number, row in above if len(row) > 1 and not re.fullmatch(r"[-=:\s]*", "".join(row))]
    named = [k for k, (_, row) in enumerate(wide) if any(map(_FREQUENCY.search, row))]
    if not named:
        is_heading = wide and wide[-1] == above[-1] and any(map(_LEVEL.search, wide[-1][1]))
        return wide[-1] if is_heading else (0, [])
    start = named[-2] if len(named) > 1 and named[-2] == named[-1] - 1 == len(wide) - 2 else named[-1]
    if start != len(wide) - 2:
        return wide[start]
    joined = zip_longest(wide[start][1], wide[-1][1], fillvalue="")
    return wide[-1][0], [title if _UNIT.search(title) or not unit else f"{title} ({unit})" for title, unit in joined]


def _columns(headings: list[str], body: list[_Row], name: str) -> tuple[int, int]:
    used = sorted({k for _, row in body for k, cell in enumerate(row) if cell})
    frequency = [
        k for k in used if k < len(headings) and _FREQUENCY.search(headings[k]) and "/h" not in headings[k].lower()
    ]
    others = [k for k in used if k not in frequency and not (k < len(headings) and _SLOPE.search(headings[k]))]
    if len(others) > 1 and used[-1] < len(headings):
        others = [k for k in others if _LEVEL.search(headings[k]) or "/h" in headings[k].lower()] or others
    if len(frequency) == len(others) == 1:
        return frequency[0], others[0]
    if len(used) == 2:
        return used[0], used[1]
    number = max(body, key=lambda row: len(row[1]))[0]
    raise InputError(
        f"{name}, line {number}: cannot tell which of its {len(used)} columns are the frequency and the level. Keep "
        "those two, or head them so; with decimal commas, separate the columns by semicolons."
    )


def _unit_in(heading: str, kind: Spectrum) -> str:
    """The longest end of the heading that is a known unit, or else whatever in it looks like a unit."""
    starts = [0, *(found.end() for found in re.finditer(r"[\s_,:/]|(?=[(\[])", heading))]
    found = _UNIT.search(heading)
    for start in starts if found else ():
        before, unit = heading[:start], heading[start:]
        known = plain_unit(unit) in LEVELS[kind] or (plain_unit(unit) in IN_HERTZ and _FREQUENCY.search(heading))
        if known and not _UNIT.search(re.sub(r"(?i)\(\s*(psd|asd|srs|q\s*=\s*\d+)\s*\)", "", before.rstrip(" /"))):
            return unit
    return found[0] if found else ""


def _unit_in_titles(lines: list[tuple[int, str]], kind: Spectrum) -> tuple[int, str]:
    """A unit that stands only above the headings, as in "Units: (m/s²)²/Hz"."""
    pattern = r"(?i)[^\s,;:=\"]+/hz|[^\s,;:=\"]*m\^?[2²]/s\^?[3³]" if kind == "psd" else r"(?i)\b[a-z]{1,2}/s\^?[2²]"
    return next(((number, found[0]) for number, line in lines if (found := re.search(pattern, line))), (0, ""))
