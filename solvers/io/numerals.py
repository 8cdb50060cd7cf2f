"""Numbers as spreadsheets write them: with a decimal point or a decimal comma, and perhaps grouped in thousands."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError

NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]{0,60}([eEdD][-+−]?\d{1,3})?")
_SPACED = re.compile(r"(?<=\d)['’\s](?=\d{3}(?!\d))")


class Cell(NamedTuple):
    line: int
    text: str


def numbers_in(cells: Sequence[Cell], name: str, points_may_group: bool) -> Reals:
    """One decimal mark serves the whole table. A number such as 1,250 is read only if the others settle it."""
    readings = {mark: [_value(cell.text, mark) for cell in cells] for mark in ".,"}
    for cell, point, comma in zip(cells, *readings.values(), strict=True):
        if point is None and comma is None:
            what = f"'{cell.text[:40]}' is not a number" if cell.text else "a value is missing"
            raise InputError(f"{name}, line {cell.line}: {what}. Correct the row or remove it.")
    possible = [values for values in readings.values() if None not in values]
    if not possible:
        point_at, comma_at = (cells[values.index(None)] for values in reversed(readings.values()))
        raise InputError(
            f"{name} mixes decimal points ('{point_at.text}', line {point_at.line}) and decimal commas "
            f"('{comma_at.text}', line {comma_at.line}). Use one or the other."
        )
    for cell, one, other in zip(cells, possible[0], possible[-1], strict=True):
        if one != other and (points_may_group or "," in cell.text):
            raise InputError(
                f"{name}, line {cell.line}: '{cell.text}' could be read two ways, as {one:g} or as {other:g}. "
                "Save the table with commas between the columns, and with decimal points."
            )
    return np.array(possible[0], dtype=float)


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return any(_value(text, mark) is not None for mark in ".,")


def _value(text: str, mark: str) -> float | None:
    group = "," if mark == "." else "."
    text = _SPACED.sub("", text).replace("−", "-").lower().replace("d", "e")
    grouped = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?", text)
    if not NUMERAL.fullmatch(text) or (group in text and not grouped):
        return None
    try:
        value = float(text.replace(group, "").replace(mark, "."))
    except ValueError:
        return None
    return value if value == 0 or 1e-100 < abs(value) < 1e100 else None
