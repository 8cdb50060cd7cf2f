"""Which values of a model have a dimension. The schema alone knows, so it is watched as it reads them."""

from dataclasses import dataclass, field
from typing import Any

from .errors import KeyPath
from .library import with_library_materials
from .schema.root import Description
from .spelling import with_material_names
from .units import SYSTEMS, Dimension, UnitSystem

# Plain values cannot carry their key through validation, but their subclasses can.
_KEYED = {plain: type(plain.__name__, (plain,), {}) for plain in (int, float, str)}


@dataclass(frozen=True)
class Quantity:
    given: float | str
    """As the model writes it."""
    dimension: Dimension


@dataclass(frozen=True)
class _Recorder(UnitSystem):
    found: dict[KeyPath, Quantity] = field(default_factory=dict)

    def convert(self, given: Any, dimension: Dimension) -> float:
        if hasattr(given, "key_path"):
            self.found[given.key_path] = Quantity(given, dimension)
        return super().convert(given, dimension)


def quantities(tables: dict[str, Any]) -> dict[KeyPath, Quantity]:
    """Of the tables of a sound model, and of the library materials that they name."""
    system = SYSTEMS[tables.get("units", "m-kg-s")]
    recorder = _Recorder(system.position, system.metres, system.kilograms)
    Description.model_validate(
        _keyed(with_library_materials(with_material_names(tables)), ()), context={"system": recorder}
    )
    return recorder.found


def _keyed(value: Any, keys: KeyPath) -> Any:
    if isinstance(value, dict):
        return {key: _keyed(entry, (*keys, key)) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_keyed(entry, (*keys, row)) for row, entry in enumerate(value)]
    # A whole number that is a choice, such as the order of the cells, must stay a plain one.
    if isinstance(value, bool) or keys[-1] == "order":
        return value
    for plain, keyed in _KEYED.items():
        if isinstance(value, plain):
            value = keyed(value)
            value.key_path = keys
    return value
