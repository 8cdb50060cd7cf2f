"""A measured table of frequency, storage modulus and loss factor, as instruments and spreadsheets save it."""

import csv
import math
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..model import units
from ..model.files import Files, decode
from ..model.units import UnitSystem
from .numerals import NUMERAL, Cell, numbers_in

# Both far above any measured curve: they catch a wrong file before it is parsed.
MAX_ROWS = 100_000
MAX_TABLE_BYTES = 32 * 1024**2
_HEADINGS = {
    "temperature": r"temp|°[cf]",
    "loss modulus": r"loss.?mod|verlustmod|module de perte|^[eg]\s*(''|\"|″|’’|′′)|^[eg][\s_-]*(loss|im)|imag"
    r"|(loss|viscous).*(modul|pa\b|psi)|modul.*loss",
    "phase angle": r"^(?!.*tan).*(phase|angle|winkel|^(delta|δ))",
    "loss factor": r"loss.?(fac|tan|coef)|^loss\s*($|[(\[%])|\beta\b|η|\btan|\btg\b|verlustfak|facteur de perte"
    r"|^damping\s*($|[(\[%])|1\s*/\s*q|^q\s*(\^?\(?-1|⁻¹)|internal friction",
    "quality factor": r"^q\b|^q_?m\b|quality|güte",
    "storage modulus": r"storage|modul|young|^[eg](\b|_)|real",
    "frequency": r"freq|fréq|hz|rad/s|omega|ω|^f\b",
}
# The columns that can give the damping, the most direct first.
_LOSSES = ("loss factor", "loss modulus", "phase angle", "quality factor")
# Columns that look like ours and are not.
_LOOKALIKES = {
    "holds logarithms. Give the values themselves.": r"\b(log|lg|ln)(10)?\b",
    "is the complex modulus. Give the storage modulus, which is its real part.": r"complex|komplex|\||^[eg]\*",
    "is a damping ratio. Give the loss factor, which is twice that.": r"damping ratio|zeta|ζ|critical",
    "is a compliance or a viscosity. Give the storage modulus.": r"complian|viscosity|pa\s*[·.*]?\s*s\b",
}
_SHEAR = re.compile(r"shear|schub|cisaill|^g(?![a-z])|\bg\s*['′’\"]")
_SCALE = re.compile(
    r"(?:[x×*]\s*)?(?<![\d.])(?:10\s*(?:\^|\*\*)\s*[({]?([-+]?\d\d?)[)}]?|1(?:\.0*)?e([-+]?\d\d?)|1(0+)\b)"
)
_POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
# A spreadsheet's error, such as #DIV/0!, is no comment.
COMMENT = re.compile(r"\s*(%|#(?![A-ZÄÖÜ/0]+[!?]|N/A\b|NV\b|#+[,;\t]))")
_Row: TypeAlias = tuple[int, list[str]]
_COLUMNS = "frequency, storage modulus and loss factor"
_IN_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "rad/s": 0.5 / math.pi, "1/s": 1.0}


@dataclass(frozen=True, eq=False)
class Measured:
    """In rising frequency."""

    frequency: Reals
    """Hz"""
    storage: Reals
    """In the model's units."""
    loss_factor: Reals
    is_shear: bool = False
    """Whether its heading calls the modulus the shear modulus."""


def read_measured_table(files: Files, name: str, system: UnitSystem) -> Measured:
    """Headings choose the columns and give their units. Without them: Hz, the model's pressure, loss factor."""
    data = files.read(name)
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{name} is larger than the {MAX_TABLE_BYTES >> 20} MiB a table may be. Thin it out.")
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a workbook, and a table must be text. Save its sheet as CSV.")
    headings, rows, separator = _split(decode(data, name), name)
    columns = _columns(headings, max(len(row) for _, row in rows), name)
    cells = [Cell(line, row[k] if k < len(row) else "") for line, row in rows for k in columns.values()]
    values = dict(zip(columns, numbers_in(cells, name, separator == ";").reshape(len(rows), -1).T, strict=True))
    if np.ptp(values.pop("temperature", np.zeros(1))) > 2:
        raise InputError(f"{name} holds several temperatures. Keep the rows of one, or give a master curve.")
    for role, column in values.items():
        for row in np.flatnonzero(column < 0 if role in _LOSSES[:3] else column <= 0):
            raise InputError(
                f"{name}, line {rows[row][0]}: the {role} cannot be {column[row]:g}. Correct or remove it."
            )
        values[role] = column * _factor(role, headings[columns[role]] if headings else "", system, name)
    frequency, storage = values["frequency"], values["storage modulus"]
    role = next(role for role in _LOSSES if role in values)
    loss = _loss_factor(role, values[role], storage, headings[columns[role]] if headings else "", name)
    moduli = [headings[index] for role, index in columns.items() if headings and "modulus" in role]
    shear = [_SHEAR.search(heading.lower()) is not None for heading in moduli]
    if len(set(shear)) > 1 and re.match("[Ee](?![a-z])", moduli[shear.index(False)]):
        raise InputError(f"{name}: '{moduli[0]}' and '{moduli[1]}' are not parts of one modulus. Give a matching pair.")
    if len({_pressure_unit(heading) is None for heading in moduli}) > 1:
        raise InputError(f"{name}: only one of '{moduli[0]}' and '{moduli[1]}' has a unit. Give both theirs.")
    order = np.argsort(frequency, kind="stable")
    return Measured(frequency[order], storage[order], loss[order], any(shear))


def _loss_factor(role: str, values: Reals, storage: Reals, heading: str, name: str) -> Reals:
    if role == "phase angle":
        in_radians = re.search(r"\brad", heading.lower())
        if not in_radians and not re.search(r"deg|grad|°", heading.lower()) and values.max() < math.pi / 2:
            raise InputError(f"{name}: '{heading}' could be in degrees or radians. Add (deg) or (rad) to its heading.")
        angles = values if in_radians else np.radians(values)
        if angles.max() >= math.pi / 2:
            raise InputError(f"{name}: '{heading}' reaches a right angle, which no solid's does. Check its unit.")
        return np.tan(angles)
    return values / storage if role == "loss modulus" else 1 / values if role == "quality factor" else values


def _split(text: str, name: str) -> tuple[list[str], list[_Row], str]:
    """The headings, with a row of units joined on; the rows of numbers; and what separates their cells."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip(' \t,;"')]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{name} has more than the {MAX_ROWS:,} rows a table may have. Thin it out.")
    comments = {number for number, line in lines if COMMENT.match(line)}
    for separator in ";\t|, ":
        rows = [
            (number, _cells(line.lstrip("#% ") if number in comments else line, separator)) for number, line in lines
        ]
        first = next((k for k, (number, row) in enumerate(rows) if number not in comments and _numerals(row) > 2), None)
        if first is not None:
            break
    else:
        raise InputError(f"{name} has no rows of three numbers. Give columns of {_COLUMNS}.")
    for number, row in rows[:first][-1:]:
        if number not in comments and len(row) > 1 and (NUMERAL.fullmatch(row[0]) or 2 * _numerals(row) > len(row)):
            raise InputError(f"{name}, line {number}: is not a row of three numbers. Correct or remove it.")
    body = [(number, row) for number, row in rows[first:] if number not in comments]
    # A comment heads the columns only if it names one.
    above = [row for number, row in rows[:first] if number not in comments or any(map(_role, row))]
    above = [row for row in above if len(row) > 2 and _numerals(row) < 3]
    return _headings(above, len(body[0][1])), body, separator


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        # Headings of several words are set apart by wider gaps.
        spaced = re.split(r"\s{2,}", line[:10_000].strip())
        if len(spaced) > 2 and not _numerals(line[:10_000].split()):
            return spaced
        return re.findall(r"\S+(?:\s+[(\[][^)\]]{0,20}[)\]])?", line[:10_000])
    row = [cell.strip() for cell in next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), [])]
    while row and not row[-1]:
        row.pop()
    return row


def _numerals(row: list[str]) -> int:
    return sum(NUMERAL.fullmatch(cell) is not None for cell in row)


def _role(heading: str) -> str | None:
    return _first_match(_HEADINGS, heading)


def _first_match(patterns: dict[str, str], heading: str) -> str | None:
    return next((key for key, words in patterns.items() if re.search(words, heading.lower())), None)


def _headings(above: list[list[str]], width: int) -> list[str]:
    if len(above) > 1 and len({_role(cell) for cell in above[-2]} - {None}) > len({*map(_role, above[-1])} - {None}):
        names, given = above[-2], above[-1] + [""] * len(above[-2])
        return [f"{title} ({unit.strip('()[]')})" for title, unit in zip(names, given, strict=False)]
    return above[-1] if above and (len(above[-1]) == width or any(map(_role, above[-1]))) else []


def _columns(headings: list[str], width: int, name: str) -> dict[str, int]:
    faults = [_first_match(_LOOKALIKES, heading) for heading in headings]
    roles = [None if fault else _role(heading) for heading, fault in zip(headings, faults, strict=True)]
    found = {role: index for index, role in enumerate(roles) if role and roles.count(role) == 1}
    for spare in [role for role in _LOSSES if role in found][1:]:
        del found[spare]
    named = {"frequency", "storage modulus"} <= found.keys() and found.keys() & _LOSSES
    if named and width <= len(headings):
        return found
    for heading, fault in zip(headings, faults, strict=True):
        if fault:
            raise InputError(f"{name}: '{heading}' {fault}")
    if width == 3 and not headings:
        return {"frequency": 0, "storage modulus": 1, "loss factor": 2}
    if width == len(headings) == 3 and None in roles:
        raise InputError(
            f"{name}: the heading '{headings[roles.index(None)]}' is not known. Head the columns 'frequency', "
            f"'storage modulus', and one of: {', '.join(_LOSSES)}."
        )
    raise InputError(
        f"{name}: cannot tell which of its {width} columns are the {_COLUMNS}. Head them so, one heading to a column; "
        "with decimal commas, separate the columns by semicolons."
    )


def _factor(role: str, heading: str, system: UnitSystem, name: str) -> float:
    """What turns a column into Hz, the model's pressure or a plain number."""
    scale, rest = _scale(heading, name)
    if role == "frequency":
        unit = re.search(r"(?<![a-z])([km]?hz|rad/s|1/s)(?![a-z])", rest.lower())
        if unit is None and re.search(r"[(\[]\s*[^\s)\]]|omega|ω|angular", rest.lower()):
            raise InputError(f"{name}: the unit in '{heading}' is not known. Use Hz, kHz or rad/s.")
        return scale * (1e-3 if "mHz" in rest else _IN_HERTZ[unit[1]] if unit else 1.0)
    if "modulus" not in role:
        return scale * (0.01 if "%" in rest else 1e-3 if "‰" in rest else 1.0)
    try:
        pressure = _pressure_unit(rest)
        return scale * (units.si_factor(pressure, units.PRESSURE) / system.in_si(units.PRESSURE) if pressure else 1.0)
    except InputError as error:
        raise InputError(f"{name}, heading '{heading}': {error}") from None


def _pressure_unit(heading: str) -> str | None:
    plain = re.search(r"(?<![a-z])([kmg]?pa|[km]?psi|[km]si|[kmg]?n/[cm]?m(?:\^?2|²))(?![a-z])", heading, re.IGNORECASE)
    unit = plain or re.search(r"[(\[]\s*([^)\]]{3,})[)\]]", heading)
    return unit[1].strip() if unit else None


def _scale(heading: str, name: str) -> tuple[float, str]:
    """The power of ten in a heading, and the heading without it.

    Beside the unit, as in (10^6 Pa), it is the size of that unit. Beside the name, as in "tan d x 10^3", some authors
    mean that the values were multiplied by it and others that they should be.
    """
    text = re.sub(r"10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", lambda power: "10^" + power[1].translate(_POWERS), heading).replace("−", "-")
    found = _SCALE.search(text.lower())
    if found is None:
        if re.search(r"\d\s*(?:[kmg]?pa|psi|[km]?hz)\b", text.lower()):
            raise InputError(f"{name}: the scale in '{heading}' is not understood. Write it like (10^6 Pa).")
        return 1.0, heading
    before, after = text[: found.start()], text[found.end() :]
    if not re.search(r"[(\[][^)\]]*$|/\s*$", before) or re.search(r"[(\[].*/\s*$", before):
        raise InputError(
            f"{name}: the scale in '{heading}' could multiply or divide. Write it in brackets with the unit, "
            "like (10^6 Pa)."
        )
    power = len(found[3]) if found[3] else int(found[1] or found[2])
    return 10.0**power, re.sub(r"[(\[]\s*[)\]]", "", before + after.lstrip(" *·×"))
