"""The lines that the mesh follows, for ribs, supports and masses to stand on: drawn in the view, or typed."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .....solvers.io.formats import holds
from ....state.requests import Picked
from ...widgets.rows import Heading, Keys, Link, MenuItem, Row
from ..view import ViewState
from .fields import Fields, spelled, unused_name
from .places import first_point, point_row, renamed_places, uses_of_places, written_point

LINES = ("geometry", "lines")
Points = list[list[float]]


def line_named(fields: Fields, name: Any) -> Keys | None:
    rows = range(len(fields.listed(LINES)))
    return next(((*LINES, row) for row in rows if fields.get((*LINES, row, "name")) == name), None)


def new_line(fields: Fields, stem: str, points: Points) -> tuple[str, dict[Keys, Any]]:
    """Its name, and the edit that adds it."""
    count = len(fields.listed(LINES))
    name = unused_name(stem, [fields.get((*LINES, row, "name")) for row in range(count)])
    line = {"name": name, "points": points}
    return name, {(*LINES, count): line} if count else {LINES: [line]}


def line_menu(fields: Fields, noun: str, use: Callable[[Points], object]) -> list[MenuItem | None]:
    if fields.mesh is None or fields.get(("geometry", "shape")) == "box":
        return []
    if fields.mesh.ghost is not None or holds(str(fields.get(("geometry", "file"), "")), "cad"):
        return []
    return [
        MenuItem("Draw a line in the view", partial(_draw, fields, noun, use)),
        MenuItem("Type a line's points", lambda: use(_first_line(fields))),
    ]


def _draw(fields: Fields, noun: str, use: Callable[[Points], object]) -> None:
    session, view = fields.session, ViewState.of(fields.session)

    def unmark() -> None:
        session.pick_changed.disconnect(unmark)
        view.mark({})

    def begin(first: Picked) -> None:
        session.request_pick("node", f"Click where the {noun} ends", partial(end, first))
        if fields.mesh is not None and first.node is not None:
            view.mark({"Start": fields.mesh.points[first.node]})
            session.pick_changed.connect(unmark)

    def end(first: Picked, last: Picked) -> None:
        if last.on == first.on:
            begin(first)
        else:
            use([first.on["near"], last.on["near"]])

    session.request_pick("node", f"Click where the {noun} starts", begin)


def _first_line(fields: Fields) -> Points:
    """Through the middle of the structure, along the axis in which it has the longest row of nodes there."""
    assert fields.mesh is not None
    points, middle = fields.mesh.points, first_point(fields)
    aside = np.abs(points[:, : len(middle)] - middle) > 1e-4 * fields.mesh.span
    rows = [points[~np.delete(aside, axis, axis=1).any(axis=1)] for axis in range(len(middle))]
    axis = int(np.argmax([np.ptp(row[:, axis]) if len(row) else 0 for axis, row in enumerate(rows)]))
    is_flat = len(middle) == 2
    axis = int(np.ptp(points, axis=0).argmax()) if is_flat else axis
    ends = np.tile(np.append(middle, [0] * is_flat).astype(float), (2, 1))
    ends[:, axis] = points[:, axis].min(), points[:, axis].max()
    return [written_point(fields, end) for end in ends]


def point_rows(fields: Fields, line: Keys) -> Iterator[Row]:
    keys = (*line, "points")
    points = fields.listed(keys)

    def rows_of(point: Keys) -> Iterator[Row]:
        row = int(point[-1])
        label = "Start" if row == 0 else "End" if row == len(points) - 1 else f"Corner {row}"
        yield point_row(fields, label, point, remove=fields.remover(point) if len(points) > 2 else None)

    def pick() -> None:
        fields.session.request_pick(
            "node", "Click where the line goes on to", lambda to: fields.append(keys, to.on["near"])
        )

    yield from fields.each(keys, rows_of)
    menu = [
        MenuItem("Pick a point in the view", pick),
        MenuItem("Type a point", lambda: fields.append(keys, first_point(fields))),
    ]
    yield Link("Extend the line", keys, menu=menu)


def free_line_rows(fields: Fields) -> Iterator[Row]:
    """A line that a rib stands on is edited with the rib."""
    under_ribs = [places[0] for keys, places in uses_of_places(fields) if keys[0] == "beams" and len(places) == 1]
    free = [row for row in range(len(fields.listed(LINES))) if fields.get((*LINES, row, "name")) not in under_ribs]
    yield from fields.few(LINES, free, partial(_one_line, fields))
    if menu := line_menu(fields, "line", lambda points: fields.document.edit(new_line(fields, "line", points)[1])):
        yield Link("Add a line", menu=menu, tip="The mesh follows it, so that a support or a mass can stand on it.")


def _one_line(fields: Fields, keys: Keys) -> Iterator[Row]:
    name = spelled(fields.get((*keys, "name")))

    def rename(new: str) -> None:
        fields.document.edit({(*keys, "name"): new} | renamed_places(fields, {name: new}))

    yield Heading(f"Line {int(keys[-1]) + 1}", keys, remove=fields.remover(keys))
    yield fields.words("Name", (*keys, "name"), name, rename)
    yield from point_rows(fields, keys)
