"""From the text of a model file to a model."""

from typing import Any

from ..model.editing import with_solve_settings
from ..model.files import Files
from ..model.model import Model, describe, parse_toml
from ..model.schema.solve import LIMITS, TARGETS
from .decks import is_deck, read_deck


def parse_model(text: str, name: str, files: Files) -> Model:
    return Model(describe(with_deck_tables(parse_toml(text, name), files), text, name), text, name, files)


def with_deck_tables(data: dict[str, Any], files: Files) -> dict[str, Any]:
    """A model's tables, with those it leaves out taken from its deck, if it has one."""
    geometry = data.get("geometry")
    deck = geometry.get("file") if isinstance(geometry, dict) and geometry.get("mesh_only") is not True else None
    if isinstance(deck, str) and is_deck(files, deck):
        return _on_top_of(read_deck(files, deck).tables, data)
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
        target = {*TARGETS, *LIMITS, "count", "unit"} if own["solve"].keys() & TARGETS else set()
        merged["solve"] = {key: value for key, value in deck.get("solve", {}).items() if key not in target} | own[
            "solve"
        ]
    if isinstance(own.get("materials"), dict):
        merged["materials"] = dict(deck.get("materials", {}))
        for name, table in own["materials"].items():
            merged["materials"][name] = merged["materials"].get(name, {}) | table if isinstance(table, dict) else table
    return merged
