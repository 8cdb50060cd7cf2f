"""The form for what to find, with the method and its options behind "Advanced"."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.core.errors import InputError
from .....solvers.eigen import registry
from .....solvers.eigen.method import Option
from .....solvers.model.axis import DEFAULT_COUNT, Axis
from .....solvers.model.schema.solve import LIMITS, Unit
from ...widgets.rows import Entry, Keys, Note, Row, Switch
from .defaults import rounded
from .fields import Fields, spelled, typed, typed_list
from .part import Part, always

_SOLVE = ("solve",)
_TARGETS = {
    "interval": "All in a band",
    "lowest": "The lowest",
    "near": "Near a value",
    "largest": "The highest",
    "region": "All in a region",
}
_UNITS = {"hz": "Hz", "rad/s": "rad/s", "eigenvalue": "Eigenvalue"}
_MASSES = {"consistent": "Consistent", "lumped": "Lumped", "identity": "Identity"}


def _target(fields: Fields) -> str:
    return next((name for name in _TARGETS if name in fields.table(_SOLVE)), "lowest")


def _unit(fields: Fields) -> str:
    return str(fields.get((*_SOLVE, "unit"), "eigenvalue" if fields.kind == "pde" else "hz"))


def _unit_label(fields: Fields) -> str:
    return {"hz": "Hz", "rad/s": "rad/s"}.get(_unit(fields), "")


def _position(value: Any) -> str:
    is_complex = isinstance(value, list) and len(value) == 2 and all(isinstance(part, int | float) for part in value)
    return f"{value[0]:.6g}{value[1]:+.6g}i" if is_complex else spelled(value)


def solve_summary(fields: Fields) -> str:
    target = _target(fields)
    value = fields.get((*_SOLVE, target), DEFAULT_COUNT)
    if target == "interval":
        return f"{' to '.join(map(spelled, fields.listed((*_SOLVE, target))))} {_unit_label(fields)}"
    return "region" if target == "region" else f"{target} {_position(value)}"


def solve_rows(fields: Fields) -> Iterator[Row]:
    yield fields.choice("Find", _SOLVE, _TARGETS, value=_target(fields), commit=partial(_retarget, fields))
    yield from _target_rows(fields)
    if _is_damped(fields):
        yield fields.switch("Ignore damping", (*_SOLVE, "undamped"), "Find the undamped modes of the same model.")
    yield fields.fold("Advanced", _SOLVE)
    if _SOLVE in fields.unfolded:
        yield from _method_rows(fields)
        yield from _advanced_rows(fields)
    elif (method := fields.get((*_SOLVE, "method"), registry.AUTO)) != registry.AUTO:
        yield Note(f"Method: {method}")


def _target_rows(fields: Fields) -> Iterator[Row]:
    target, unit = _target(fields), _unit_label(fields)
    keys = (*_SOLVE, target)
    if target == "interval":
        yield fields.entry("Band", keys, unit, ("from", "to"), tip="You can also drag its ends in the spectrum.")
    elif target == "near":
        tip = "A frequency, or a point of the complex plane such as -200+2000i."
        yield fields.entry("Near", keys, unit, tip=tip, text_of=_position)
        yield fields.entry("How many", (*_SOLVE, "count"), hint="1")
    elif target == "region":
        yield _region_row(fields, "Real part", 0)
        yield _region_row(fields, "Imaginary", 2)
    else:
        yield fields.entry("How many", keys, hint=str(DEFAULT_COUNT))
        for key in (key for key in LIMITS if key in fields.table(_SOLVE)):
            yield fields.entry(key.capitalize(), (*_SOLVE, key), unit, hint="no limit")


def _region_row(fields: Fields, label: str, first: int) -> Entry:
    keys = (*_SOLVE, "region")
    edges = (fields.listed(keys) + [0] * 4)[:4]

    def commit(part: int, text: str) -> None:
        fields.put(keys, [(typed(text) or 0) if at == first + part else old for at, old in enumerate(edges)])

    texts, tip = [spelled(edge) for edge in edges[first : first + 2]], "In the eigenvalue's own plane."
    return Entry(label, keys, parts=2, texts=texts, units=["", ""], hints=["from", "to"], commit=commit, tip=tip)


def _retarget(fields: Fields, target: str) -> None:
    """Start the new target from the modes on show, where there are any."""
    results = fields.session.results
    values = [mode.eigenvalue for mode in results.modes] if results else []
    top = rounded(1.05 * max((abs(float(results.axis.position(value))) for value in values if results), default=0))
    top = top or (100 if _unit(fields) == "eigenvalue" else 1000)
    reach = rounded(1.05 * max(map(abs, values), default=0)) or 1000
    damped = results.axis.damped if results else _is_damped(fields)
    starts: dict[str, dict[str, Any]] = {
        "interval": {"interval": [0, top]},
        "near": {"near": rounded(top / 2), "count": 5},
        "region": {"region": [-reach / 2, 0, 0, reach] if damped else [0, reach, -reach / 2, reach / 2]},
    }
    fields.document.edit_solve(starts.get(target, {target: DEFAULT_COUNT}))


def _is_damped(fields: Fields) -> bool:
    if (model := fields.document.model) is None:
        return False
    spec = model.spec
    return bool(
        spec.solve.undamped
        or spec.dashpots
        or any(absorber.damping for absorber in spec.absorbers)
        or any(section.viscous for section in spec.sections)
        or any(material.damping for material in spec.materials.values())
        or (spec.matrices and (spec.matrices.damping or spec.matrices.terms))
    )


def _objection(fields: Fields, name: str, options: dict[str, Any]) -> str | None:
    if (prepared := fields.session.prepared) is not None:
        try:
            registry.choose(prepared.system.problem, prepared.request, name, options)
        except InputError as error:
            return str(error)
    return None


def _method_rows(fields: Fields) -> Iterator[Row]:
    name = str(fields.get((*_SOLVE, "method"), registry.AUTO))
    options = {registry.AUTO: "Automatic"}
    options |= {each: f"{each} (unsuited)" if _objection(fields, each, {}) else each for each in registry.METHODS}
    yield fields.choice(
        "Method",
        (*_SOLVE, "method"),
        options,
        value=name,
        commit=lambda new: fields.document.edit_solve({"method": new}),
    )
    method = registry.METHODS.get(name)
    if objection := _objection(fields, name, fields.table((*_SOLVE, "options"))):
        yield Note(objection, role="warning")
    elif method is not None:
        yield Note(method.summary)
    for option in method.options if method else ():
        yield _option_row(fields, option)


def _option_row(fields: Fields, option: Option) -> Row:
    hyphenated = option.name.replace("_", "-")
    keys: Keys = (*_SOLVE, "options", hyphenated if hyphenated in fields.table((*_SOLVE, "options")) else option.name)
    label = option.name.replace("_", " ").capitalize()
    tip = f"{label}: {option.meaning}"
    if isinstance(option.default, bool):
        is_on = spelled(fields.get(keys, option.default)).lower() == "true"
        return Switch(label, keys, value=is_on, commit=partial(fields.put, keys), tip=tip)
    if option.choices:
        return fields.choice(label, keys, {choice: choice for choice in option.choices}, option.default, tip=tip)
    return fields.entry(label, keys, hint=spelled(option.default), tip=tip)


def _convert_band(fields: Fields, unit: Unit) -> None:
    changes: dict[str, Any] = {"unit": unit}
    if (model := fields.document.model) is not None and fields.document.error is None:
        settings = model.spec.solve
        damped = _is_damped(fields) and not settings.undamped
        old, new = Axis(settings.unit, damped), Axis(unit, damped)

        def end(place: float) -> float:
            point = 1j * place if damped and old.unit == "eigenvalue" else old.point(place)
            return rounded(float(new.position(point)), digits=12)

        def position(place: float | complex) -> float | complex:
            # A damped model's eigenvalues are points of the plane of s, and a real one is no frequency.
            in_the_plane = isinstance(place, complex) or (damped and "eigenvalue" in (old.unit, unit))
            return complex(old.point(place)) if in_the_plane else end(place.real)

        if settings.interval is not None:
            changes["interval"] = [end(place) for place in settings.interval]
        if settings.near is not None:
            changes["near"] = position(settings.near)
        if settings.shifts:
            changes["shifts"] = [position(shift) for shift in settings.shifts]
    fields.document.edit_solve(changes)


def _advanced_rows(fields: Fields) -> Iterator[Row]:
    shifts = (*_SOLVE, "shifts")
    yield fields.words(
        "Shifts",
        shifts,
        ", ".join(map(_position, fields.listed(shifts))),
        lambda text: fields.put(shifts, typed_list(text)),
        hint="automatic",
        tip="Such as 200, 600 or -20+900i. You can also place and drag them in the spectrum.",
    )
    yield fields.entry("Tolerance", (*_SOLVE, "tol"), hint="1e-08", tip="The relative accuracy of the eigenvalues.")
    if _is_damped(fields):
        tip = "A band holds the modes up to this damping ratio."
        yield fields.entry("Max damping", (*_SOLVE, "max_damping"), hint="0.5", tip=tip)
    if fields.kind != "matrices":
        yield fields.choice("Mass matrix", (*_SOLVE, "mass"), _MASSES, "consistent")
    tip = "What the band and the shifts are given in. Changing it converts them."
    convert = partial(_convert_band, fields)
    yield fields.choice("Band unit", (*_SOLVE, "unit"), _UNITS, _unit(fields), commit=convert, tip=tip)
    yield fields.entry("Seed", (*_SOLVE, "seed"), hint="0", tip="Of the random starting vectors.")
    start = (*_SOLVE, "start_vector")
    given = fields.get(start)
    yield fields.words(
        "Start vector",
        start,
        given if isinstance(given, str) else ", ".join(map(str, given or ())),
        lambda text: fields.put(start, typed_list(text) if "," in text else text.strip() or None),
        hint="random",
        tip="For a method that iterates from one vector: ones, a file of numbers, or a list such as 1, 0, 2.",
    )


PART = Part("Solve", _SOLVE, solve_rows, solve_summary, always, in_decks=True)
