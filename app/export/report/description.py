"""The model in words and tables, every number with its unit."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....solvers.analysis.unit_conversion import all_quantities
from ....solvers.io.model_file import with_deck_tables
from ....solvers.model import units
from ....solvers.model.errors import KeyPath
from ....solvers.model.model import parse_toml
from ....solvers.model.schema.base import Table
from ....solvers.model.schema.section import Taper
from ....solvers.model.schema.selection import Place
from ....solvers.results.columns import static_sentence
from ....solvers.results.study import Study
from .markup import Content, Html, facts, table, tag

# A deck can have a table for each of a hundred thousand cells.
_MOST_ROWS, _MOST_LISTED = 200, 12
_CELL_NAMES = {
    "line": "beam cells",
    "triangle": "triangles",
    "quad": "quads",
    "tetra": "tetrahedra",
    "pyramid": "pyramids",
    "wedge": "wedges",
    "hexahedron": "hexahedra",
}
_PLACED = {
    "sections": "Sections",
    "beams": "Ribs and beams",
    "supports": "Supports",
    "masses": "Masses",
    "springs": "Springs",
    "dashpots": "Dashpots",
    "absorbers": "Tuned absorbers",
    "rigid": "Rigid links",
    "ties": "Ties",
    "couplings": "Distributing couplings",
    "equations": "Equations",
    "loads": "Loads",
}
_WORDS = {
    "young": "Young's modulus",
    "poisson": "Poisson's ratio",
    "shear": "shear modulus",
    "eta": "loss factor",
    "dofs": "held",
    "dof": "direction",
    "up": "height along",
    "normal": "mirror normal",
    "tolerance": "widest gap",
    "iyy": "Iyy",
    "izz": "Izz",
    "iyz": "Iyz",
    "torsion": "torsion constant",
    "center": "centre",
    "degrees": "angle in degrees",
    **{f"{key}{axes}": f"{symbol}{axes}" for key, symbol, axes in (
        ("young", "E", 1), ("young", "E", 2), ("poisson", "ν", 12), ("shear", "G", 12), ("shear", "G", 13),
        ("shear", "G", 23),
    )},
}  # fmt: skip
_SELF_EVIDENT = ("shape", "type", "material", "model", "name")
# These are the same in every system of units.
_FIXED_UNITS = {"change": "K", "expansion": "/K", "expansion2": "/K", "speed": "rad/s"}
_LISTED_APART = ("on", "holes", "patches", "lines")
_PER_LENGTH = dict(zip(units.PRESSURE.labels, units.FORCE_PER_LENGTH.labels, strict=True))


def summary(study: Study) -> Html:
    model, mesh = study.model, study.mesh
    length, mass = model.units.label(units.LENGTH), model.units.label(units.MASS)
    rows = [("Kind", model.spec.kind.replace("-", " "))]
    if mesh is not None:
        sides = np.ptp(mesh.points, axis=0)
        rows.append(("Units", f"{model.spec.units}: lengths in {length}, masses in {mass}, time in s"))
        rows.append(("Size", " × ".join(f"{side:.6g}" for side in sides if side > 1e-9 * mesh.span) + f" {length}"))
        if study.mass is not None and model.spec.kind != "pde":
            rows.append(("Mass", units.amount(study.mass, mass)))
        rows.append(
            (
                "Mesh",
                ", ".join(
                    f"{len(nodes):,} {_CELL_NAMES.get(name.rstrip('0123456789'), 'cells')} of {nodes.shape[1]} nodes"
                    for name, nodes in mesh.cells.items()
                ),
            )
        )
        rows.append(("Nodes", f"{len(mesh.points):,}"))
    return facts([*rows, ("Unknowns", f"{study.vectors.shape[0]:,}")])


def definition(study: Study) -> Iterator[Html]:
    spec, wording = study.model.spec, _Wording(study)
    if spec.matrices is not None:
        yield from (tag("h3", "Matrices"), tag("p", wording.of(spec.matrices, ("matrices",))))
    if (geometry := spec.geometry) is not None:
        rows = [["outline", wording.of(geometry, ("geometry",))]]
        for key, noun in (("holes", "hole"), ("patches", "patch"), ("lines", "line")):
            outlines = getattr(geometry, key, ())
            rows += [[noun, wording.of(one, ("geometry", key, row))] for row, one in enumerate(outlines)]
        yield from _listing("Geometry", ("Part", "Shape"), rows[:_MOST_ROWS], len(rows))
    if spec.materials:
        named = list(spec.materials.items())
        rows = [[name, wording.of(material, ("materials", name))] for name, material in named[:_MOST_ROWS]]
        yield from _listing("Materials", ("Name", "Properties"), rows, len(named))
    for key, heading in _PLACED.items():
        if tables := getattr(spec, key):
            rows = [
                [wording.places(one.on or ()), wording.of(one, (key, row))]
                for row, one in enumerate(tables[:_MOST_ROWS])
            ]
            yield from _listing(heading, ("Where", "What"), rows, len(tables))
        elif key == "supports" and spec.kind != "matrices":
            yield from (tag("h3", heading), tag("p", "None: every edge is free."))
    if state := static_sentence(study):
        yield from (tag("h3", "Static state"), tag("p", state))
    if spec.fluid is not None:
        yield from (tag("h3", "Fluid"), tag("p", wording.of(spec.fluid, ("fluid",))))
    if study.added_mass is not None:
        unit = study.model.units.label(units.MASS)
        along = ", ".join(f"{mass:.4g} {unit} along {axis}" for axis, mass in zip("xyz", study.added_mass, strict=True))
        yield tag("p", f"To a rigid motion it adds {along}. Effective masses are shares of the mass with this added.")


def _listing(heading: str, headings: Sequence[str], rows: Sequence[Sequence[Content]], count: int) -> Iterator[Html]:
    yield from (tag("h3", heading), tag("div", table(headings, rows), class_="listing"))
    if count > len(rows):
        yield tag("p", f"These are the first {len(rows)} of {count:,}.", class_="muted")


class _Wording:
    def __init__(self, study: Study) -> None:
        model = study.model
        found = all_quantities(model, with_deck_tables(parse_toml(model.text, model.name), model.files), study.mesh)
        self._units = {keys: model.units.label(quantity.dimension) for keys, quantity in found.items()}
        self._length = model.units.label(units.LENGTH)

    def of(self, value: Any, keys: KeyPath) -> str:
        if isinstance(value, Taper):
            first, second = (units.amount(each, self._length) for each in value.values)
            if value.between is not None:
                return f"{first} at {_point(value.between[0])} to {second} at {_point(value.between[1])} {self._length}"
            inner, outer = (units.amount(each, self._length) for each in value.radii or ())
            return (
                f"{first} at radius {inner} to {second} at radius {outer}, round {_point(value.center)} {self._length}"
            )
        if isinstance(value, Table):
            given = [key for key in value.given(*type(value).model_fields) if key not in _LISTED_APART]
            return ", ".join(self._entry(key, getattr(value, key), (*keys, key)) for key in given)
        if value == ():
            return "none"
        if isinstance(value, tuple) and all(isinstance(entry, float) for entry in value):
            named = [self._units.get((*keys, row), "") for row in range(len(value))]
            if len(set(named)) > 1:
                return f"({', '.join(map(units.amount, value, named))})"
            return f"{_point(value)} {named[0]}".strip()
        if isinstance(value, tuple):
            entries = [self.of(entry, (*keys, row)) for row, entry in enumerate(value[: 8 * _MOST_LISTED])]
            entries = [f"[{entry}]" for entry in entries] if isinstance(value[0], Table) else entries
            return " ".join(entries) + _rest(value, len(entries))
        return units.amount(value, self._units.get(keys, "")) if isinstance(value, float) else str(value)

    def _entry(self, key: str, value: Any, keys: KeyPath) -> str:
        words = _WORDS.get(key, key.replace("_", " "))
        if isinstance(value, bool):
            return words if value else f"not {words}"
        if keys[0] == "supports" and key == "stiffness":
            unit = self._units[keys]
            return (
                f"stiffness {value:.7g} {_PER_LENGTH[unit]} per length"
                if unit in _PER_LENGTH
                else f"stiffness {value:.7g} {unit}"
            )
        if key in _FIXED_UNITS:
            rpm = f" ({value * 30 / np.pi:.7g} rpm)" if key == "speed" else ""
            return f"{words} {units.amount(value, _FIXED_UNITS[key])}{rpm}"
        if key == "to":
            return f"to {self.places(value)}"
        if isinstance(value, Taper):
            return f"{words} tapering from {self.of(value, keys)}"
        if isinstance(value, Table):
            return f"{words} [{self.of(value, keys)}]"
        return self.of(value, keys) if key in _SELF_EVIDENT else f"{words} {self.of(value, keys)}"

    def places(self, places: Sequence[Place]) -> str:
        return ", ".join(map(self._place, places[:_MOST_LISTED])) + _rest(places, _MOST_LISTED)

    def _place(self, place: Place) -> str:
        if place.box is not None:
            return f"box from {_point(place.box[0])} to {_point(place.box[1])} {self._length}"
        if place.nodes is not None:
            listed = " ".join(map(str, place.nodes[:_MOST_LISTED])) + _rest(place.nodes, _MOST_LISTED)
            return f"node{'s' * (len(place.nodes) != 1)} {listed}"
        if place.near is not None and place.radius is not None:
            return f"within {units.amount(place.radius, self._length)} of {_point(place.near)} {self._length}"
        if point := place.near or place.edge:
            return f"{'node' if place.near else 'edge'} nearest {_point(point)} {self._length}"
        return str(place.name)


def _rest(entries: Sequence[object], shown: int) -> str:
    return f" and {len(entries) - shown:,} more" if len(entries) > shown else ""


def _point(numbers: Sequence[float]) -> str:
    return f"({', '.join(f'{number:.7g}' for number in numbers)})"
