"""From a file of any kind to what the window opens. This runs on a worker."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .... import solvers
from ....solvers.analysis.loading import open_model, with_likeliest_part
from ....solvers.core.errors import InputError
from ....solvers.eigen.monitor import Monitor
from ....solvers.io.decks import is_deck
from ....solvers.io.formats import GEOMETRY, STUDY, Content, dialog_filter, holds
from ....solvers.linalg.threads import interruptible
from ....solvers.meshing.inspection import inspect_file
from ....solvers.model.editing import as_text, edited
from ....solvers.model.examples import PREFIX, find_example
from ....solvers.model.files import Files, FolderFiles, read_file, read_model_text
from ....solvers.model.schema.geometry import GeometryFile
from ....solvers.results.study import Study
from ...state.contents import Contents
from ..panels.model.importing import first_answers
from .autosave import Draft

_KINDS: dict[str, tuple[Content, ...]] = {
    "Models and studies": ("model", "study"),
    "Abaqus, CalculiX and Nastran decks": ("deck",),
    "Meshes, outlines and surfaces": GEOMETRY,
    "Stiffness matrices": ("matrix",),
}
_EVERY_KIND = {"Everything Modescope opens": tuple(content for kind in _KINDS.values() for content in kind)} | _KINDS
FILTERS = ";;".join([*(dialog_filter(title, *contents) for title, contents in _EVERY_KIND.items()), "All files (*)"])


@dataclass(frozen=True)
class Opened:
    text: str
    name: str
    files: Files
    path: Path | None = None
    """The model file that Save writes."""
    origin: Path | None = None
    """For the list of recent files."""
    unsaved: bool = False
    study: Study | None = None
    study_path: Path | None = None
    contents: Contents | None = None
    """Of a deck, mesh or outline, for the import step."""
    showpiece: int | None = None
    """An example is solved at once, and shows this mode."""


def read(source: str, monitor: Monitor) -> Opened:
    """Stop answers at once, though a reader that is in the middle of a large file goes on to its end unseen."""
    return interruptible(lambda: _read(source, monitor), monitor.check)


def _read(source: str, monitor: Monitor) -> Opened:
    if source.startswith(PREFIX):
        model = open_model(source)
        return Opened(model.text, model.name, model.files, showpiece=find_example(source).showpiece)
    path = Path(source).absolute()
    files = FolderFiles(path.parent)
    if holds(path.name, "study"):
        study = solvers.open_study(path)
        return Opened(study.model.text, study.model.name, study.model.files, origin=path, study=study, study_path=path)
    if holds(path.name, "model"):
        # A faulty model opens all the same, so that it can be mended here.
        return Opened(read_model_text(path), path.name, files, path, path, study=_modes_beside(path))
    if holds(path.name, "matrix"):
        read_file(path)
        tables = {"title": path.stem, "kind": "matrices", "matrices": {"stiffness": path.name}}
        return Opened(as_text(tables), path.name, files, origin=path)
    if not holds(path.name, *GEOMETRY) and not is_deck(FolderFiles(path.parent), path.name):
        model = open_model(path)
        return Opened(model.text, model.name, model.files, path, path)
    model = open_model(path, monitor)
    model = with_likeliest_part(model) if holds(path.name, "drawing") else model
    geometry = model.spec.geometry
    assert isinstance(geometry, GeometryFile)
    contents = Contents.of(inspect_file(model.files, path.name, monitor, geometry), model)
    text = edited(model.text, first_answers(model, contents))
    return Opened(text, model.name, model.files, origin=path, contents=contents)


def _modes_beside(path: Path) -> Study | None:
    """Those that Save put there, unless a mesh or table that they were found from has changed since."""
    with suppress(InputError):
        study = solvers.open_study(path.with_suffix(STUDY.suffix))
        if FolderFiles(path.parent).still_hold(study.model.files.packed()):
            return study
    return None


def read_draft(draft: Draft) -> Opened:
    place, path = Path(draft.files), Path(draft.path) if draft.path else None
    if holds(draft.files, "study") and place.is_file():
        files = solvers.open_study(place).model.files
        return Opened(draft.text, draft.name, files, path, unsaved=True, study_path=place)
    return Opened(draft.text, draft.name, FolderFiles(place), path, unsaved=True)
