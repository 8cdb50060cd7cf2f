"""The form for [response]: what shakes the structure, and where its answer is read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtGui import QGuiApplication

from .....solvers.core.errors import InputError
from .....solvers.io.spectra import parse_spectrum, read_spectrum
from .....solvers.mesh import topology
from .....solvers.meshing.sizing import is_damped
from .....solvers.model import units
from .....solvers.model.editing import with_response_settings
from .....solvers.model.files import FolderFiles
from .....solvers.model.spectra import UNITS, Spectrum
from ....state.requests import Picked
from ...widgets.rows import Heading, Keys, Link, MenuItem, Note, Row
from .fields import Fields, spelled, unused_name
from .part import Part, is_a_structure
from .places import first_point, place_rows, point_row, written_point

_TABLE = ("response",)
_PROBES = (*_TABLE, "probes")
_TYPES = {None: "None", "random": "Random vibration", "harmonic": "Harmonic sweep", "shock": "Shock"}
_DRIVES = {"base": "Motion of the base", "pressure": "A pressure", "force": "A force"}
_SHOCKS = {"half_sine": "A half-sine pulse", "spectrum": "A response spectrum"}
_STARTS: dict[str, Any] = {
    "psd": [[20, 0.01], [80, 0.04], [350, 0.04], [2000, 0.007]],
    "spectrum": [[10, 9], [80, 75], [2000, 75]],
    "half_sine": {"peak": "50 g", "duration": "11 ms"},
    "pressure": "100 Pa",
}
_FILES = "Tables (*.csv *.txt *.tsv)"
# A longer spectrum stays in its file, so that the model stays easy to read.
_MOST_ROWS = 60


def _set(fields: Fields, **settings: Any) -> None:
    fields.document.set_text(with_response_settings(fields.document.text, settings))


def _axis(fields: Fields) -> int:
    """One along which the structure can move."""
    plane = None if fields.mesh is None else topology.plane_of(fields.mesh)
    return 2 if plane is None else int(np.abs(plane.axes[1 if fields.kind.startswith("plane") else 2]).argmax())


def _base(fields: Fields) -> str:
    return str(fields.get((*_TABLE, "base"), "xyz"[_axis(fields)]))


def _choose_type(fields: Fields, name: str | None) -> None:
    if name is None:
        fields.put(_TABLE, None)
    elif name == "harmonic":
        band = fields.listed(("solve", "interval")) if fields.get(("solve", "unit"), "hz") == "hz" else []
        _set(fields, type=name, base=_base(fields), acceleration="1 g", frequencies=[5, band[-1] if band else 500])
    else:
        key = "psd" if name == "random" else "half_sine"
        _set(fields, type=name, base=_base(fields), **{key: _STARTS[key]})


def _choose_source(fields: Fields, key: str) -> None:
    if key == "base":
        _set(fields, base=_base(fields), acceleration="1 g")
    elif key == "force":
        _set(fields, force=np.eye(3, dtype=int)[_axis(fields)], on={"near": first_point(fields)})
    else:
        _set(fields, **{key: _STARTS[key]})


def response_rows(fields: Fields) -> Iterator[Row]:
    name, table = spelled(fields.get((*_TABLE, "type"))) or None, fields.table(_TABLE)
    tip = "It is worked out after each solve, and follows every change made here."
    yield fields.choice("Excitation", _TABLE, _TYPES, value=name, commit=partial(_choose_type, fields), tip=tip)
    if name is None:
        return
    if sources := {"harmonic": _DRIVES, "shock": _SHOCKS}.get(name):
        chosen, choose = next((key for key in sources if key in table), None), partial(_choose_source, fields)
        yield fields.choice("Given as", (*_TABLE, "type"), sources, value=chosen, commit=choose)
    if "base" in table or name != "harmonic":
        axes = {axis: f"Along {axis}" for axis in "xyz"}
        yield fields.choice("Base moves", (*_TABLE, "base"), axes, tip="All the supports move together.")
    if name == "harmonic":
        yield from _harmonic_rows(fields, table)
    elif "half_sine" in table:
        yield fields.entry("Peak", (*_TABLE, "half_sine", "peak"), units.ACCELERATION, also=("g",))
        yield fields.entry("Duration", (*_TABLE, "half_sine", "duration"), units.TIME, usual="ms")
    else:
        yield from _spectrum_rows(fields, "psd" if name == "random" else "spectrum")
    yield from _damping_rows(fields)
    yield from fields.each(_PROBES, partial(_probe_rows, fields))
    pick = partial(fields.session.request_pick, "node", "Click the place of the probe", partial(_picked, fields))
    menu = [
        MenuItem("Pick a node in the view", pick),
        MenuItem("Type a point", lambda: _add_probe(fields, first_point(fields))),
    ]
    yield Link("Add a probe", menu=menu[fields.mesh is None :], tip="A place at which to read values and curves.")


def _harmonic_rows(fields: Fields, table: dict[str, Any]) -> Iterator[Row]:
    if "force" in table:
        yield from place_rows(fields, _TABLE, ("node", "edge", "region", "box"))
        yield fields.entry("Force amplitude", (*_TABLE, "force"), units.FORCE, ("x", "y", "z"))
    elif "pressure" in table:
        yield from place_rows(
            fields, _TABLE, ("edge", "region", "box") if fields.kind == "solid" else ("region", "box")
        )
        yield fields.entry("Amplitude", (*_TABLE, "pressure"), units.PRESSURE)
    else:
        yield fields.entry("Amplitude", (*_TABLE, "acceleration"), units.ACCELERATION, "needed", also=("g",))
    yield fields.entry("Frequencies", (*_TABLE, "frequencies"), "Hz", ("from", "to"), also=("Hz", "kHz", "rad/s"))


def _damping_rows(fields: Fields) -> Iterator[Row]:
    keys, model = (*_TABLE, "damping"), fields.document.model
    given, has_own = fields.get(keys), model is not None and is_damped(model)
    shown = spelled(100 * given) if isinstance(given, int | float) else spelled(given).removesuffix("%").strip()
    tip = "Of critical damping, for modes that have none of their own. Welded metal has about 1%, bolted 2 to 4%."

    def commit(typed: str) -> None:
        fields.put(keys, f"{typed.removesuffix('%').strip()}%" if typed else None)

    hint = "the model's own" if has_own else "needed"
    yield replace(fields.words("Damping ratio", keys, shown, commit, hint=hint, tip=tip), units=["%"])
    if not given and not has_own:
        yield Note("The model has no damping. Give a ratio: 1 to 4% is usual.", role="warning")


def _spectrum_rows(fields: Fields, key: Spectrum) -> Iterator[Row]:
    keys = (*_TABLE, key)

    def one_row(row: Keys) -> Iterator[Row]:
        remove = partial(fields.put, row, None) if len(fields.listed(keys)) > 2 else None
        yield fields.entry(f"Row {int(row[-1]) + 1}", row, "", ("Hz", UNITS[key]), remove=remove)

    if isinstance(fields.get(keys), str):
        yield fields.file("Spectrum", keys, _FILES)
    else:
        yield Heading(f"Spectrum, in Hz and {UNITS[key]}", keys, tip="Straight between the rows on logarithmic axes.")
        yield from fields.each(keys, one_row)
        yield fields.link("Add a row", keys, partial(_add_row, fields, keys))
    menu = [
        MenuItem("Paste two columns", partial(_paste, fields, key)),
        MenuItem("Read a CSV file…", partial(fields.choose_file, _FILES, partial(_read, fields, key))),
    ]
    yield Link("Paste or read a table", menu=menu, icon="mdi6.table-arrow-left")


def _add_row(fields: Fields, keys: Keys) -> None:
    last = fields.listed((*keys, len(fields.listed(keys)) - 1)) if fields.listed(keys) else []
    is_sound = len(last) == 2 and isinstance(last[0], int | float)
    fields.append(keys, [1.25 * last[0], last[1]] if is_sound else [0, 0])


def _paste(fields: Fields, key: Spectrum) -> None:
    try:
        rows = parse_spectrum(QGuiApplication.clipboard().text().replace("\r\n", "\n"), "The pasted text", key)
    except InputError as error:
        fields.session.failed.emit(str(error))
    else:
        fields.put((*_TABLE, key), _tidy(rows))


def _read(fields: Fields, key: Spectrum, name: str) -> None:
    files = fields.document.files
    try:
        rows = read_spectrum(FolderFiles(files.folder if isinstance(files, FolderFiles) else Path()), name, key)
    except InputError as error:
        fields.session.failed.emit(str(error))
    else:
        fields.put((*_TABLE, key), name if len(rows) > _MOST_ROWS and isinstance(files, FolderFiles) else _tidy(rows))


def _tidy(rows: Any) -> list[list[float]]:
    return [[int(each) if each.is_integer() else float(f"{each:.9g}") for each in row] for row in rows.tolist()]


def _probe_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    name = (*keys, "name")
    rename, hint = (lambda typed: fields.put(name, typed or None)), f"probe {int(keys[-1]) + 1}"
    yield fields.words("Probe", name, spelled(fields.get(name)), rename, hint=hint, remove=fields.remover(keys))
    yield point_row(fields, "Place", (*keys, "near"))


def _picked(fields: Fields, picked: Picked) -> None:
    if picked.node is not None and fields.mesh is not None:
        _add_probe(fields, written_point(fields, fields.mesh.points[picked.node]))


def _add_probe(fields: Fields, point: list[float]) -> None:
    taken = [fields.get((*_PROBES, row, "name")) for row in range(len(fields.listed(_PROBES)))]
    fields.append(_PROBES, {"name": unused_name("probe", taken), "near": point})


def response_summary(fields: Fields) -> str:
    name, base = spelled(fields.get((*_TABLE, "type"))), spelled(fields.get((*_TABLE, "base")))
    return f"{name}, along {base}" if name and base else name or "none"


PART = Part("Response", _TABLE, response_rows, response_summary, is_a_structure)
