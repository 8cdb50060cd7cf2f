"""From a name on the command line, or a text in the window, to a model."""

from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..model.editing import as_text, with_solve_settings
from ..model.examples import PREFIX, find_example
from ..model.files import Files, FolderFiles, read_model_text, suffix_of
from ..model.model import Model, describe, parse_toml
from ..model.schema.solve import TARGETS
from .decks import DECK_SUFFIXES as DECK_SUFFIXES
from .decks import read_deck

STUDY_SUFFIX = ".modes"
GEOMETRY_SUFFIXES = (".msh", ".vtk", ".vtu", ".dxf", ".step", ".stp", ".stl", ".obj")


def open_model(source: str | Path) -> Model:
    """A model file, a deck, `example:NAME`, or a bare mesh or outline as a draft with no sections."""
    path = find_example(str(source)).path if str(source).startswith(PREFIX) else Path(source)
    files, suffix = FolderFiles(path.parent), suffix_of(path.name)
    if suffix in DECK_SUFFIXES + GEOMETRY_SUFFIXES:
        return parse_model(as_text(_first_draft(files, path.name)), path.name, files)
    if suffix in (".geo", ".mtx", ".npz", ".mat", ".uff", ".unv", STUDY_SUFFIX):
        raise InputError(f"{path.name} is not a model. {_ADVICE.get(suffix, _ADVICE['.mtx'])}")
    return parse_model(read_model_text(path), path.name, files)


_ADVICE = {
    ".geo": "A Gmsh script can run commands, so it is never run here: mesh it in Gmsh and open the .msh.",
    ".mtx": 'Name it as the stiffness in a model file with kind = "matrices".',
    ".uff": "Solve a model first, then compare its modes with this test data.",
    ".unv": "Solve a model first, then compare its modes with this test data.",
    STUDY_SUFFIX: "It is a study: open it as one.",
}


def parse_model(text: str, name: str, files: Files) -> Model:
    return Model(describe(with_deck_tables(parse_toml(text, name), files), text, name), text, name, files)


def with_deck_tables(data: dict[str, Any], files: Files) -> dict[str, Any]:
    """A model's tables, with those it leaves out taken from its deck, if it has one."""
    geometry = data.get("geometry")
    deck = geometry.get("file") if isinstance(geometry, dict) and geometry.get("mesh_only") is not True else None
    if isinstance(deck, str) and suffix_of(deck) in DECK_SUFFIXES:
        return _on_top_of(_deck_tables(files, deck), data)
    return data


def with_settings(model: Model, settings: dict[str, Any]) -> Model:
    """The same model with keys of [solve] overridden."""
    if not settings:
        return model
    return parse_model(with_solve_settings(model.text, settings), model.name, model.files)


def _on_top_of(deck: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """The model's tables replace the deck's, except that materials and [solve] are replaced key by key."""
    merged = deck | own
    if isinstance(own.get("solve"), dict):
        aim = {*TARGETS, "count", "unit"} if own["solve"].keys() & TARGETS else set()
        merged["solve"] = {key: value for key, value in deck.get("solve", {}).items() if key not in aim} | own["solve"]
    if isinstance(own.get("materials"), dict):
        merged["materials"] = dict(deck.get("materials", {}))
        for name, table in own["materials"].items():
            merged["materials"][name] = merged["materials"].get(name, {}) | table if isinstance(table, dict) else table
    return merged


def _deck_tables(files: Files, name: str) -> dict[str, Any]:
    return read_deck(files, name).tables


def _first_draft(files: Files, name: str) -> dict[str, Any]:
    title = Path(name).stem
    if suffix_of(name) in DECK_SUFFIXES:
        return {"title": title, "geometry": {"file": name, "mesh_only": True}} | _deck_tables(files, name)
    from ..meshing.inspection import inspect_file

    kind = "plate" if inspect_file(files, name).flat else "shell"
    return {"title": title, "kind": kind, "geometry": {"file": name}}
