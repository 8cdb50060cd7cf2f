"""The built-in examples. The gallery lists them before any numerical library has loaded."""

import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from ... import resources
from ..core.errors import InputError

PREFIX = "example:"
FOLDER = Path(resources.__file__).with_name("examples")


@dataclass(frozen=True)
class Example:
    name: str
    subject: str
    title: str
    summary: str
    showpiece: int = 1
    """The mode on its thumbnail."""

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.name}.toml"

    @property
    def files(self) -> list[Path]:
        """The model, and any deck or mesh of the same name that it reads."""
        return sorted(FOLDER.glob(f"{self.name}.*"))

    @property
    def thumbnail(self) -> Path:
        return FOLDER.with_name("thumbnails") / f"{self.name}.png"


@cache
def examples() -> dict[str, Example]:
    """In the gallery's order."""
    catalogue = tomllib.loads(FOLDER.with_name("gallery.toml").read_text(encoding="utf-8"))
    return {name: Example(name, **entry) for name, entry in catalogue.items()}


def find_example(name: str) -> Example:
    name = name.removeprefix(PREFIX)
    if name not in examples():
        nearest = "".join(f" Did you mean '{match}'?" for match in get_close_matches(name, examples(), 1))
        raise InputError(f"There is no example called '{name}'.{nearest} The examples: {', '.join(examples())}.")
    return examples()[name]
