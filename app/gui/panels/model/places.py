"""Editing an `on`: by the mesh's names, by picking in the view, or by typing coordinates."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from .....solvers.mesh.locate import is_on_mesh, nearest_node
from .....solvers.model import units
from ....state.requests import PickKind
from ...widgets.rows import Chooser, Heading, Keys, MenuItem, Note, Row
from .defaults import rounded
from .fields import Fields, spelled

_PICKS: dict[PickKind, tuple[str, str]] = {
    "face": ("Pick a face in the view", "Click a face"),
    "edge": ("Pick an edge in the view", "Click an edge"),
    "node": ("Pick a node in the view", "Click a node"),
    "region": ("Pick a region in the view", "Click a region"),
    "box": ("Drag a box in the view", "Drag a box"),
}
_TYPED: dict[PickKind, str] = {
    "edge": "Type a point of an edge",
    "node": "Type a point",
    "region": "Type a circle",
    "box": "Type a box",
}
_SWEEPING = ("all", "boundary")
_MOST_NAMES = 200
_MOST_TYPED = 6
# Of the span: a point that is nearer its node than this has only been rounded.
_UNMOVED = 1e-3


def as_list(on: Any) -> list[Any]:
    return list(on) if isinstance(on, list) else [] if on is None else [on]


def describe(on: Any) -> str:
    return ", ".join(map(_describe_place, as_list(on)))


def _describe_place(place: Any) -> str:
    if isinstance(place, dict) and place.keys() == {"near", "radius"}:
        return f"circle round ({describe(place['near'])})"
    if not isinstance(place, dict) or len(place) != 1:
        return spelled(place)
    ((way, where),) = place.items()
    if way == "nodes":
        return f"node {describe(where)}" if len(as_list(where)) == 1 else f"{len(as_list(where))} nodes"
    if way == "box":
        return "box " + " to ".join(f"({describe(corner)})" for corner in as_list(where))
    return f"{'point' if way == 'near' else way} at ({describe(where)})"


def place_menu(
    fields: Fields, kinds: tuple[PickKind, ...], use: Callable[[Any], object], chosen: list[Any] | None = None
) -> list[MenuItem | None]:
    """Ways to pick, then the names that suit them, ticked if they are among `chosen`."""
    menu: list[MenuItem | None] = []
    names = _names(fields, kinds)
    if fields.mesh is not None:
        # Whatever can stand on an edge can stand on a part's face; and a solid has no edges.
        has_faces = "edge" in kinds and bool(fields.mesh.faces or fields.mesh.ghost)
        is_solid = bool((fields.mesh.dimensions == 3).all())
        kinds = tuple(kind for kind in kinds if not (kind == "edge" and is_solid))
        faces: tuple[PickKind, ...] = ("face",) if has_faces else ()
        for kind in (*faces, *kinds):
            request = partial(fields.session.request_pick, kind, _PICKS[kind][1], lambda picked: use(picked.on))
            menu.append(MenuItem(_PICKS[kind][0], request))
        for kind in kinds:
            menu.append(MenuItem(_TYPED[kind], partial(lambda kind: use(_first_place(fields, kind)), kind)))
        menu.append(None)
    for place in names + [place for place in chosen or () if place not in names]:
        menu.append(MenuItem(_describe_place(place), partial(use, place), None if chosen is None else place in chosen))
    return menu


def first_point(fields: Fields) -> list[float]:
    """Somewhere on the structure, to be typed over: the node nearest its middle."""
    if (mesh := fields.mesh) is None:
        return [0, 0]
    middle = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
    return written_point(fields, mesh.points[nearest_node(mesh, middle)[0]])


def written_point(fields: Fields, point: Any) -> list[float]:
    assert fields.mesh is not None
    is_flat = not np.ptp(fields.mesh.points[:, 2])
    return [rounded(value, fields.mesh.span, 5) for value in point[: 2 if is_flat else 3]]


def _first_place(fields: Fields, kind: PickKind) -> dict[str, Any]:
    assert fields.mesh is not None
    low, high = fields.mesh.points.min(axis=0), fields.mesh.points.max(axis=0)
    if kind == "box":
        return {"box": [written_point(fields, low), written_point(fields, [(low[0] + high[0]) / 2, *high[1:]])]}
    if kind == "edge":
        return {"edge": written_point(fields, [low[0], *(low[1:] + high[1:]) / 2])}
    circle = {"radius": rounded(fields.mesh.span / 20, digits=1)} if kind == "region" else {}
    return {"near": first_point(fields)} | circle


def _names(fields: Fields, kinds: tuple[PickKind, ...]) -> list[Any]:
    mesh, cells_only = fields.mesh, not {"edge", "node"} & set(kinds)
    names = [] if cells_only else ["boundary", *((*mesh.edges, *mesh.faces, *mesh.node_sets) if mesh else ())]
    return list(dict.fromkeys([*names, "all", *(mesh.regions if mesh else ())]))[:_MOST_NAMES]


def place_rows(
    fields: Fields,
    item: Keys,
    kinds: tuple[PickKind, ...],
    *,
    several: bool = True,
    key: str = "on",
) -> Iterator[Row]:
    """The chooser, and under it the coordinates of each place that has any."""
    keys = (*item, key)
    chosen = as_list(fields.get(keys, "all" if item[0] in ("sections", "loads", "response") else None))

    def toggle(on: Any) -> None:
        new = as_list(on)
        if several and all(place in chosen for place in new):
            new = [place for place in chosen if place not in new] or chosen
        elif several and on not in _SWEEPING:
            new = [place for place in chosen if place not in _SWEEPING and place not in new] + new
        fields.put(keys, new[0] if len(new) == 1 else new)

    menu = place_menu(fields, kinds, toggle, chosen)
    hover = partial(highlight, fields, item, key=key)
    yield Chooser(key.capitalize(), keys, text=describe(chosen) or "Choose…", menu=menu, hover=hover)
    places = [(*keys, row) for row in range(len(fields.listed(keys)))] or [keys]
    for place in [place for place in places if fields.table(place)][:_MOST_TYPED]:
        yield from _coordinate_rows(fields, place)


def point_row(fields: Fields, label: str, keys: Keys, **extras: Any) -> Row:
    return fields.entry(label, keys, units.LENGTH, ("x", "y", "z")[: max(len(fields.listed(keys)), 2)], **extras)


def _coordinate_rows(fields: Fields, keys: Keys) -> Iterator[Row]:
    place = fields.table(keys)
    if "box" in place:
        yield point_row(fields, "From corner", (*keys, "box", 0))
        yield point_row(fields, "To corner", (*keys, "box", 1))
    if "edge" in place:
        yield point_row(fields, "Edge nearest", (*keys, "edge"), tip="The whole edge, from corner to corner.")
    if "near" in place:
        yield point_row(fields, "Point", (*keys, "near"))
        tip = "Takes all the surface within this distance, as a bolt head or a pad does. The mesh follows the circle."
        if keys[0] not in ("beams", "absorbers"):
            yield fields.entry("Within radius", (*keys, "radius"), units.LENGTH, "a point", usual="mm", tip=tip)
        if "radius" not in place and keys[0] != "response":
            yield from _moved_note(fields, (*keys, "near"))


def _moved_note(fields: Fields, keys: Keys) -> Iterator[Note]:
    session, mesh = fields.session, fields.mesh
    if mesh is None or session.meshed_model is not session.model or fields.document.error is not None:
        return
    point = [fields.system.convert(value, units.LENGTH) for value in fields.listed(keys)]
    node, gap = nearest_node(mesh, point)
    used = (
        f"the nearest node, ({describe(written_point(fields, mesh.points[node]))}) {fields.system.label(units.LENGTH)}"
    )
    if not is_on_mesh(mesh, point):
        yield Note(f"This point is off the structure. It would act at {used}.", (*keys, "moved"), role="warning")
    elif gap > _UNMOVED * mesh.span:
        yield Note(f"It acts at {used}.", (*keys, "moved"))


def item_heading(fields: Fields, noun: str, keys: Keys, sort: str = "") -> Heading:
    hover = partial(highlight, fields, keys)
    words = f"{noun} {int(keys[-1]) + 1}" + (f": {sort}" if sort else "")
    return Heading(words, keys, remove=fields.remover(keys), hover=hover)


def highlight(fields: Fields, item: Keys, on: bool, key: str = "on") -> None:
    session, (*tables, index) = fields.session, item
    if session.model is not None and not tables:
        session.highlight(getattr(getattr(session.model.spec, str(index)), key, ()) if on else ())
    elif session.model is not None:
        items = attrgetter(".".join(map(str, tables)))(session.model.spec)
        session.highlight(getattr(items[index], key) if on and int(index) < len(items) else ())


def uses_of_places(fields: Fields) -> Iterator[tuple[Keys, list[Any]]]:
    """Every `on` and `to` of the model."""
    tables: list[Keys] = [(name,) for name in fields.table(())]
    for table in [*tables, ("mesh", "refine")]:
        for index in range(len(fields.listed(table))):
            for keys in ((*table, index, "on"), (*table, index, "to")):
                yield keys, as_list(fields.get(keys))
    yield ("response", "on"), as_list(fields.get(("response", "on")))


def renamed_places(fields: Fields, names: dict[str, str]) -> dict[Keys, Any]:
    """The edits that keep every `on` pointing at the same place when it gets a new name."""
    changes: dict[Keys, Any] = {}
    for keys, places in uses_of_places(fields):
        new = [names.get(place, place) if isinstance(place, str) else place for place in places]
        if new != places:
            changes[keys] = new[0] if len(new) == 1 else new
    return changes
