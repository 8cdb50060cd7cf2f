"""The form for materials and their damping."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from .....solvers.core.errors import InputError
from .....solvers.io.formats import dialog_filter
from .....solvers.model import units
from .....solvers.model.library import library
from ...widgets.rows import Choice, Embedded, Heading, Keys, Note, Row
from ..damping_curve import DampingCurve
from .fields import Fields, spelled, unused_name
from .part import Part, is_a_structure

_Spec = tuple[str, units.Dimension | str, str]
_ISOTROPIC: dict[str, _Spec] = {"young": ("Modulus E", units.PRESSURE, ""), "poisson": ("Poisson ν", "", "")}
_ORTHOTROPIC: dict[str, _Spec] = {
    "young1": ("E₁, fibres", units.PRESSURE, ""),
    "young2": ("E₂, across", units.PRESSURE, ""),
    "poisson12": ("Poisson ν₁₂", "", ""),
    "shear12": ("Shear G₁₂", units.PRESSURE, ""),
    "shear13": ("Shear G₁₃", units.PRESSURE, "as G₁₂"),
    "shear23": ("Shear G₂₃", units.PRESSURE, "as G₁₂"),
}
_THROUGH: dict[str, _Spec] = {
    "young3": ("E₃, through", units.PRESSURE, ""),
    "poisson13": ("Poisson ν₁₃", "", ""),
    "poisson23": ("Poisson ν₂₃", "", ""),
}
_EXPANSIONS = {
    False: {"expansion": ("Expansion", "")},
    True: {"expansion": ("Expansion α₁", ""), "expansion2": ("Expansion α₂", "as α₁")},
}
_DAMPING_MODELS = {
    None: "None",
    "loss-factor": "Loss factor",
    "rayleigh": "Rayleigh",
    "relaxation": "Relaxation terms",
    "fractional": "Fractional",
    "table": "Measured table…",
}
LAWS: dict[str, dict[str, _Spec]] = {
    "loss-factor": {"eta": ("Loss factor η", "", "")},
    "rayleigh": {"alpha": ("α, of mass", units.RATE, "0"), "beta": ("β, of stiffness", units.TIME, "0")},
    "fractional": {
        "relaxed": ("Relaxed E", units.PRESSURE, ""),
        "instantaneous": ("Instant E", units.PRESSURE, ""),
        "time": ("Time", units.TIME, ""),
        "exponent": ("Exponent", "", ""),
    },
}
_TERM: dict[str, _Spec] = {
    "delta_young": ("ΔE", units.PRESSURE, ""),
    "time": ("Time", units.TIME, ""),
    "delta_poisson": ("Its Poisson ν", "", "as ν"),
}
_TABLES = dialog_filter("Frequency, storage modulus, loss factor", "material table")
_NEW = ("new",)


def sample_polymer() -> dict[str, Any]:
    law = {"model": "fractional", "relaxed": "0.4 MPa", "instantaneous": "1.5 GPa", "time": 1e-7, "exponent": 0.65}
    return {"poisson": 0.49, "density": "1000 kg/m^3", "damping": law}


def _uses(fields: Fields) -> Iterator[tuple[Keys, str]]:
    for index in range(len(fields.listed(("sections",)))):
        layers = [("layers", layer) for layer in range(len(fields.listed(("sections", index, "layers"))))]
        for within in ((), *layers):
            keys = ("sections", index, *within, "material")
            if isinstance(name := fields.get(keys), str):
                yield keys, name
    for index in range(len(fields.listed(("beams",)))):
        if isinstance(name := fields.get(("beams", index, "material")), str):
            yield ("beams", index, "material"), name


def _names(fields: Fields) -> list[str]:
    from_library = [name for _, name in _uses(fields) if name in library()]
    return list(dict.fromkeys([*from_library, *fields.table(("materials",))]))


def _properties(fields: Fields, name: str) -> dict[str, Any]:
    """The model's own table, or the library's where the model adds at most its damping."""
    own = fields.table(("materials", name))
    return library().get(name, {}) | own if own.keys() <= {"damping"} else own


def is_orthotropic(fields: Fields, name: str) -> bool:
    return bool(_ORTHOTROPIC.keys() & _properties(fields, name).keys())


def material_row(fields: Fields, keys: Keys) -> Choice:
    def choose(name: Any) -> None:
        if name != _NEW:
            fields.put(keys, name)
            return
        name = unused_name("material", _names(fields))
        start = _properties(fields, spelled(fields.get(keys))) or library()["steel"]
        fields.document.edit({("materials", name): start, keys: name})
        fields.reveal(("materials", name))

    options: dict[Any, str] = {name: name for name in (*fields.table(("materials",)), *library())}
    if fields.get(keys) != "aluminum":
        options.pop("aluminum", None)
    return fields.choice("Material", keys, options | {_NEW: "New material…"}, commit=choose)


def material_rows(fields: Fields) -> Iterator[Row]:
    names = _names(fields)
    yield from fields.few(("materials",), names, lambda keys: _one_material(fields, str(keys[-1])))
    if not names:
        yield Note("The materials that sections use are edited here.")


def material_summary(fields: Fields) -> str:
    return ", ".join(_names(fields)[:6]) or "none"


def _one_material(fields: Fields, name: str) -> Iterator[Row]:
    keys, table = ("materials", name), _properties(fields, name)
    is_used = any(used == name for _, used in _uses(fields))
    yield Heading(name, keys, remove=None if is_used else partial(fields.put, keys, None))
    if name not in library():
        yield fields.words("Name", (*keys, "name"), name, partial(_rename, fields, name))
    if "stiffness" in table:
        yield Note("Its stiffness is a matrix. Edit ▸ Model as Text changes it.", (*keys, "stiffness"))
        yield fields.entry("Density", (*keys, "density"), units.DENSITY, "needed")
        return
    orthotropic = is_orthotropic(fields, name)
    types = {False: "Isotropic", True: "Orthotropic"}
    yield fields.choice("Type", (*keys, "type"), types, value=orthotropic, commit=partial(_retype, fields, name))
    specs = dict(_ORTHOTROPIC if orthotropic else _ISOTROPIC)
    if "young" not in table and fields.get((*keys, "damping", "model")) in ("fractional", "table"):
        specs.pop("young", None)
    if orthotropic and (fields.kind == "solid" or _THROUGH.keys() & table.keys()):
        specs |= _THROUGH
    if "shear" in table:
        specs["shear"] = ("Shear G", units.PRESSURE, "")

    def write(edited: Keys, value: Any) -> None:
        # Changing one value of a library material makes the whole of it the model's own.
        copied: dict[Keys, Any] = {(*keys, key): old for key, old in table.items() if key not in fields.table(keys)}
        fields.document.edit(copied | {edited: value})

    for key, (label, unit, hint) in (specs | {"density": ("Density", units.DENSITY, "needed")}).items():
        usual = "GPa" if unit is units.PRESSURE else ""
        yield fields.entry(label, (*keys, key), unit, hint, usual=usual, write=write, given=table.get(key))
    for key, (label, hint) in _EXPANSIONS[orthotropic].items():
        tip, also = "Thermal, for a temperature load.", ("ppm/K", "um/m/K", "/°C", "/°F")
        yield fields.entry(label, (*keys, key), "/K", hint, also=also, write=write, given=table.get(key), tip=tip)
    yield from _damping_rows(fields, name)


def _rename(fields: Fields, old: str, new: str) -> None:
    if new in _names(fields) and new != old:
        raise InputError(f"There is already a material called '{new}'. Choose another name.")
    if new and new != old:
        changes: dict[Keys, Any] = {keys: new for keys, name in _uses(fields) if name == old}
        fields.document.edit({("materials", new): fields.table(("materials", old)), ("materials", old): None} | changes)


def _retype(fields: Fields, name: str, orthotropic: bool) -> None:
    table = _properties(fields, name)
    young, poisson = (
        table.get("young", table.get("young1", "70 GPa")),
        table.get("poisson", table.get("poisson12", 0.3)),
    )
    new = {"young": young, "poisson": poisson}
    if orthotropic:
        shear = _share(young, 1 / (2 + 2 * poisson) if isinstance(poisson, float) and poisson > -1 else 0.4)
        new = {"young1": young, "young2": young, "poisson12": poisson, "shear12": shear}
    new |= {key: table.get(key) for key in ("density", "expansion")}
    every = (*_ISOTROPIC, "shear", *_ORTHOTROPIC, *_THROUGH, "density", *_EXPANSIONS[True])
    fields.document.edit({("materials", name, key): new.get(key) for key in every})


def _share(modulus: Any, share: float) -> Any:
    """A share of a modulus, in the unit it was written in."""
    with suppress(InputError):
        number, unit = units.split_quantity(modulus, "")
        return f"{number * share:.4g} {unit}" if unit else float(f"{number * share:.4g}")
    return "1 GPa"


def _damping_rows(fields: Fields, name: str) -> Iterator[Row]:
    keys = ("materials", name, "damping")
    law = fields.get((*keys, "model"))
    yield fields.choice("Damping", keys, _DAMPING_MODELS, value=law, commit=partial(_set_law, fields, name))
    on_shear = fields.get((*keys, "modulus")) == "shear"
    if law in ("fractional", "table"):
        moduli = {None: "As headed" if law == "table" else "Young's E", "shear": "Shear G"}
        yield fields.choice("Of modulus", (*keys, "modulus"), moduli, value="shear" if on_shear else None)
    for key, (label, unit, hint) in LAWS.get(str(law), {}).items():
        yield fields.entry(label.replace(" E", " G") if on_shear else label, (*keys, key), unit, hint)
    if law in ("fractional", "table") and "young" in _properties(fields, name):
        yield Note("This law sets the modulus. E above counts only when damping is ignored.", (*keys, "note"))
    if law == "table":
        yield fields.file("Table", (*keys, "file"), _TABLES)
    if law == "relaxation":
        terms = (*keys, "terms")
        yield from fields.each(terms, partial(_term_rows, fields))
        term = {"delta_young": _share(_properties(fields, name).get("young"), 0.02), "time": 1e-4}
        yield fields.link("Add a term", terms, partial(fields.append, terms, term))
    if law is not None:
        yield Embedded(name, make=partial(DampingCurve, fields.session), update=lambda plot: plot.show_material(name))


def _term_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    remove = fields.remover(keys) if len(fields.listed(keys[:-1])) > 1 else None
    yield Note(f"Term {int(keys[-1]) + 1}", keys, role="", remove=remove, tip="The modulus is E − Σ ΔE / (1 + time s).")
    for key, (label, unit, hint) in _TERM.items():
        if key == "delta_young" and fields.get((*keys, "delta_shear")) is not None:
            key, label = "delta_shear", "ΔG"
        yield fields.entry(label, (*keys, key), unit, hint)


def _set_law(fields: Fields, name: str, law: str | None) -> None:
    keys, table = ("materials", name, "damping"), _properties(fields, name)
    young = table.get("young", table.get("young1", fields.get((*keys, "instantaneous"), "1 GPa")))
    starts: dict[str | None, dict[str, Any]] = {
        "loss-factor": {"eta": 0.02},
        "rayleigh": {"alpha": 1.0, "beta": 1e-5},
        "relaxation": {"terms": [{"delta_young": _share(young, 0.1), "time": 1e-3}]},
        "fractional": {"relaxed": _share(young, 0.8), "instantaneous": young, "time": 1e-3, "exponent": 0.5},
    }
    if law == "table":
        fields.choose_file(_TABLES, lambda file: fields.put(keys, {"model": "table", "file": file}))
        fields.redraw()
    elif law is None and name in library() and fields.table(keys[:-1]).keys() == {"damping"}:
        fields.put(keys[:-1], None)
    else:
        changes: dict[Keys, Any] = {keys: law and {"model": law} | starts[law]}
        if law != "fractional" and not {"young", "young1"} & table.keys():
            changes["materials", name, "young"] = young
        fields.document.edit(changes)


PART = Part("Materials", ("materials",), material_rows, material_summary, is_a_structure, in_decks=True)
