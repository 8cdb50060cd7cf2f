"""A solve's events: their fields as JSON, and their arrays end to end in one pool for each number type."""

from dataclasses import fields
from typing import Any, get_args

import numpy as np

from ...core.arrays import Array
from ...eigen.events import Event
from .store import Store

_EVENTS = {event.__name__: event for event in get_args(Event)}
_POOLS = {"b": "flags", "f": "reals", "i": "reals", "c": "complexes"}


def put_history(store: Store, history: tuple[Event, ...]) -> None:
    pools: dict[str, list[Array]] = {name: [] for name in _POOLS.values()}
    filled = dict.fromkeys(pools, 0)

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            pool = _POOLS[value.dtype.kind]
            pools[pool].append(value.ravel())
            filled[pool] += value.size
            return {"pool": pool, "range": [filled[pool] - value.size, filled[pool]]}
        return {"complex": [value.real, value.imag]} if isinstance(value, complex) else value

    records = [
        {"event": type(event).__name__} | {field.name: encode(getattr(event, field.name)) for field in fields(event)}
        for event in history
    ]
    store.put_json("history/events", records)
    for name, arrays in pools.items():
        store.put(f"history/{name}", np.concatenate(arrays) if arrays else None)


def get_history(store: Store) -> tuple[Event, ...]:
    pools = {name: store.optional(f"history/{name}") for name in _POOLS.values()}

    def decode(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "complex" in value:
            return complex(*value["complex"])
        return np.asarray(pools[value["pool"]])[slice(*value["range"])]

    return tuple(
        _EVENTS[record.pop("event")](**{name: decode(value) for name, value in record.items()})
        for record in store.get_json("history/events")
    )
