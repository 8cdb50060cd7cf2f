"""From a name that the user gives to a model."""

from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..io.decks import is_deck, read_deck
from ..io.formats import GEOMETRY, Content, format_of, holds
from ..io.model_file import parse_model
from ..meshing.inspection import inspect_file
from ..meshing.sources import drawing_layout
from ..model.editing import as_text, edited
from ..model.examples import PREFIX, find_example
from ..model.files import Files, FolderFiles, read_model_text
from ..model.model import Model

_NOT_MODELS: dict[Content, str] = {
    "script": "A Gmsh script can run commands, so it is never run here: mesh it in Gmsh and open the .msh.",
    "matrix": 'Name it as the stiffness in a model file with kind = "matrices".',
    "test modes": "Solve a model first, then compare its modes with this test data.",
    "study": "It is a study: open it as one.",
}
# Characters. Past this a deck's tables would make every edit of the model slow, so the deck goes on supplying them.
_LONGEST_TEXT = 20_000
_SHORT = ("kind", "units", "solve")


def open_model(source: str | Path, monitor: Monitor | None = None) -> Model:
    """A model file, a deck, `example:NAME`, or a bare mesh or outline as a model with no sections yet."""
    path = find_example(str(source)).path if str(source).startswith(PREFIX) else Path(source)
    files = FolderFiles(path.parent)
    if holds(path.name, *GEOMETRY) or is_deck(FolderFiles(path.parent), path.name):
        return parse_model(as_text(_starting_tables(files, path.name, monitor)), path.name, files)
    if other := format_of(path.name, *_NOT_MODELS):
        raise InputError(f"{path.name} is not a model. {_NOT_MODELS[other.holds]}")
    return parse_model(read_model_text(path), path.name, files)


def with_likeliest_part(model: Model) -> Model:
    """A bare drawing with the region that is probably its part, where that is in doubt, for the user to confirm."""
    layout = drawing_layout(model.files, model.name)
    if not layout.regions or not (layout.doubt or len(layout.outermost) > 1):
        return model
    text = edited(model.text, {("geometry", "part"): list(layout.candidates[0].point)})
    return parse_model(text, model.name, model.files)


def _starting_tables(files: Files, name: str, monitor: Monitor | None) -> dict[str, Any]:
    title = Path(name).stem
    if holds(name, "drawing"):
        # Which region is the part may be still to choose, so this only checks that the file can be read.
        drawing_layout(files, name)
        return {"title": title, "kind": "plate", "geometry": {"file": name}}
    if not holds(name, *GEOMETRY):
        tables = read_deck(files, name).tables
        if len(repr(tables)) <= _LONGEST_TEXT:
            return {"title": title, "geometry": {"file": name, "mesh_only": True}} | tables
        return {"title": title, "geometry": {"file": name}} | {key: tables[key] for key in _SHORT if key in tables}
    found = inspect_file(files, name, monitor)
    bodies = {"bodies": [found.part.largest]} if found.part and len(found.part.bodies) > 1 else {}
    return {"title": title, "kind": found.kind, "geometry": {"file": name} | bodies}
