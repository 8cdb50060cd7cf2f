"""Editing an `on`: by the mesh's names, or by picking in the view."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ....state.requests import PickKind
from ...widgets.rows import Chooser, Keys, MenuItem
from .fields import Fields, spelled

_PICKS: dict[PickKind, tuple[str, str]] = {
    "edge": ("Pick an edge in the view", "Click an edge"),
    "node": ("Pick a node in the view", "Click a node"),
    "region": ("Pick a region in the view", "Click a region"),
    "box": ("Drag a box in the view", "Drag a box"),
}
_SWEEPING = ("all", "boundary")
_MOST_NAMES = 200


def as_list(on: Any) -> list[Any]:
    return list(on) if isinstance(on, list) else [] if on is None else [on]


def describe(on: Any) -> str:
    return ", ".join(map(_describe_place, as_list(on)))


def _describe_place(place: Any) -> str:
    if not isinstance(place, dict) or len(place) != 1:
        return spelled(place)
    ((way, where),) = place.items()
    if way == "nodes":
        return f"node {describe(where)}" if len(as_list(where)) == 1 else f"{len(as_list(where))} nodes"
    if way == "box":
        return "box " + " to ".join(f"({describe(corner)})" for corner in as_list(where))
    return f"{'node' if way == 'near' else way} at ({describe(where)})"


def place_menu(
    fields: Fields, kinds: tuple[PickKind, ...], use: Callable[[Any], object], chosen: list[Any] | None = None
) -> list[MenuItem | None]:
    """Ways to pick, then the names that suit them, ticked if they are among `chosen`."""
    menu: list[MenuItem | None] = []
    if fields.mesh is not None:
        for kind in kinds:
            request = partial(fields.session.request_pick, kind, _PICKS[kind][1], lambda picked: use(picked.on))
            menu.append(MenuItem(_PICKS[kind][0], request))
        menu.append(None)
    names = _names(fields, kinds)
    for place in names + [place for place in chosen or () if place not in names]:
        menu.append(MenuItem(_describe_place(place), partial(use, place), None if chosen is None else place in chosen))
    return menu


def _names(fields: Fields, kinds: tuple[PickKind, ...]) -> list[Any]:
    mesh, cells_only = fields.mesh, not {"edge", "node"} & set(kinds)
    names = [] if cells_only else ["boundary", *(mesh.edges if mesh else ()), *(mesh.node_sets if mesh else ())]
    return list(dict.fromkeys([*names, "all", *(mesh.regions if mesh else ())]))[:_MOST_NAMES]


def place_row(fields: Fields, item: Keys, kinds: tuple[PickKind, ...], *, several: bool = True) -> Chooser:
    keys = (*item, "on")
    chosen = as_list(fields.get(keys, "all" if item[0] == "sections" else None))

    def toggle(on: Any) -> None:
        new = as_list(on)
        if several and all(place in chosen for place in new):
            new = [place for place in chosen if place not in new] or chosen
        elif several and on not in _SWEEPING:
            new = [place for place in chosen if place not in _SWEEPING and place not in new] + new
        fields.put(keys, new[0] if len(new) == 1 else new)

    menu = place_menu(fields, kinds, toggle, chosen)
    return Chooser("On", keys, text=describe(chosen), menu=menu, hover=partial(highlight, fields, item))


def highlight(fields: Fields, item: Keys, on: bool) -> None:
    session, (table, index) = fields.session, item
    if session.model is not None:
        items = getattr(session.model.spec, str(table))
        session.highlight(items[index].on if on and int(index) < len(items) else ())


def renamed_places(fields: Fields, old: str, new: str) -> dict[Keys, Any]:
    """The edits that keep every `on` pointing at a hole or patch through its renaming."""
    changes: dict[Keys, Any] = {}
    for table in fields.table(()):
        for index in range(len(fields.listed((table,)))):
            for keys in ((table, index, "on"), (table, index, "to")):
                if old in (places := as_list(fields.get(keys))):
                    changes[keys] = new if len(places) == 1 else [new if place == old else place for place in places]
    return changes
