"""The form for a model given as matrix files."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.io.formats import dialog_filter
from ...widgets.rows import Heading, Keys, Row
from .fields import Fields, spelled, typed_list
from .materials import LAWS
from .part import Part
from .places import describe

MATRIX_FILES = dialog_filter("Matrices", "matrix")
_TERMS = ("matrices", "terms")
_FUNCTIONS: dict[str, dict[str, Any]] = {
    "rational": {"model": "rational", "numerator": [0, 1], "denominator": [1]},
    "fractional": {"model": "fractional", "relaxed": 1, "instantaneous": 2, "time": 1e-3, "exponent": 0.5},
}


def matrix_rows(fields: Fields) -> Iterator[Row]:
    for key in ("stiffness", "mass", "damping"):
        yield from _matrix_file(fields, key.capitalize(), ("matrices", key), optional=key != "stiffness")
    yield from fields.each(_TERMS, partial(_term_rows, fields))

    def add(file: str) -> None:
        fields.append(_TERMS, {"matrix": file, "function": _FUNCTIONS["rational"]})

    yield fields.link("Add a term f(s) A", _TERMS, partial(fields.choose_file, MATRIX_FILES, add))


def matrix_summary(fields: Fields) -> str:
    return ", ".join(fields.table(("matrices",)))


def _matrix_file(fields: Fields, label: str, keys: Keys, optional: bool = False) -> Iterator[Row]:
    yield fields.file(label, keys, MATRIX_FILES, optional=optional)
    stem, suffix, variable = spelled(fields.get(keys)).rpartition(".mat")
    if suffix and variable[:1] in ("", ":"):

        def rename(name: str) -> None:
            fields.put(keys, stem + suffix + (name and f":{name}"))

        yield fields.words("Variable", (*keys, "variable"), variable[1:], rename, tip="Its name in the MATLAB file.")


def _term_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    function = (*keys, "function")
    yield Heading(f"Term {int(keys[-1]) + 1}", keys, remove=fields.remover(keys))
    yield from _matrix_file(fields, "Matrix", (*keys, "matrix"))
    options = {name: name.capitalize() for name in _FUNCTIONS}
    yield fields.choice("Function", (*function, "model"), options, commit=lambda f: fields.put(function, _FUNCTIONS[f]))
    if fields.get((*function, "model")) == "fractional":
        for key, (label, _, hint) in LAWS["fractional"].items():
            yield fields.entry(label, (*function, key), "", hint)
        return
    for key in ("numerator", "denominator"):
        at = (*function, key)
        commit = partial(lambda at, text: fields.put(at, typed_list(text)), at)
        yield fields.words(key.capitalize(), at, describe(fields.get(at)), commit, tip="In rising powers of s.")


PART = Part("Matrices", ("matrices",), matrix_rows, matrix_summary, lambda fields: fields.kind == "matrices")
