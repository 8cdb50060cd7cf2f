"""Writing a model file that still finds its other files, wherever it is put."""

from contextlib import suppress
from pathlib import Path

from ....solvers.core.atomic import check_writable, replacing
from ....solvers.core.errors import InputError
from ....solvers.io.model_file import parse_model
from ....solvers.model.editing import edited
from ....solvers.model.files import Files, FolderFiles, PackedFiles
from ....solvers.model.model import Model
from ....solvers.model.relocation import file_references, renamer
from ...state.document import Document


def write_model(document: Document, path: Path) -> tuple[Files, Model | None]:
    """Gives the place that the document's file names are relative to from now on.

    With it comes the model as written, if that had to name its files differently.
    """
    check_writable(path)
    references = dict(file_references(document.tables or {}))
    text, moved = document.text, None
    if references:
        rename = renamer(document.files, path)
        text = edited(text, {keys: new for keys, old in references.items() if (new := rename(old)) != old})
        if text != document.text:
            with suppress(InputError):
                packed = {rename(name): data for name, data in document.files.packed().items()}
                moved = parse_model(text, path.name, PackedFiles(packed))
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
    is_there = isinstance(document.files, FolderFiles) and document.files.folder == path.parent
    return document.files if references or is_there else FolderFiles(path.parent), moved
