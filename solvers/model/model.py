"""A model: its text, what that text says, and where its other files are."""

import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from ..core.errors import InputError
from .errors import explain
from .files import Files, PackedFiles
from .library import with_library_materials
from .schema.root import Description
from .spelling import with_material_names, with_usual_spelling
from .units import SYSTEMS, UnitSystem


@dataclass(frozen=True, eq=False)
class Model:
    """Made by `load_model` or `build_model`, and never changed: an edit makes a new one from new text."""

    spec: Description
    text: str
    name: str
    """The file's name, for messages."""
    files: Files

    @property
    def units(self) -> UnitSystem:
        return SYSTEMS[self.spec.units]

    @property
    def title(self) -> str:
        return self.spec.title or self.name

    def frozen(self) -> "Model":
        """The same model with its own copies of the files it has read, so that later changes pass it by."""
        if self.spec.response is not None and self.spec.response.file is not None:
            # A solve does not read the spectrum, but its study must be able to.
            with suppress(InputError):
                self.files.read(self.spec.response.file)
        return replace(self, files=PackedFiles(self.files.packed()))


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return dict(with_usual_spelling(tomllib.loads(text)))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{name} is not valid TOML: {error}. Text and quantities with units need quotes, as in "5 mm"; '
            "decimals need a point; paths need forward slashes."
        ) from None


def describe(data: dict[str, Any], text: str, name: str) -> Description:
    """Validate the tables; a fault is reported with its key and its line in `text`."""
    units = data.get("units")
    context = {"units": units} if isinstance(units, str) and units in SYSTEMS else {}
    try:
        return Description.model_validate(with_library_materials(with_material_names(data)), context=context)
    except ValidationError as error:
        raise explain(error, text, name) from None
