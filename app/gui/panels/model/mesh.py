"""The form for the mesh."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .....solvers.io.formats import UNMESHED, holds
from .....solvers.model import units
from ....state.requests import PickKind
from ...widgets.rows import Keys, Link, Note, Row
from .fields import Fields, spelled
from .part import Part
from .places import item_heading, place_menu, place_rows

_REFINE = ("mesh", "refine")
_REFINE_PICKS: tuple[PickKind, ...] = ("region", "box", "edge", "node")


def mesh_rows(fields: Fields) -> Iterator[Row]:
    def only(keys: Keys, value: Any) -> None:
        fields.document.edit({("mesh", "size"): None, ("mesh", "divisions"): None, keys: value})

    source = spelled(fields.get(("geometry", "file")))
    if not source or holds(source, *UNMESHED):
        tip = "Left empty, cells are small enough for about 0.1% at the top of the band."
        yield fields.entry("Cell size", ("mesh", "size"), units.LENGTH, "automatic", usual="mm", write=only, tip=tip)
        if not source:
            tip = "A structured mesh of a four-sided shape, in place of a cell size."
            axes = ("x", "y", "z") if fields.kind == "solid" else ("x", "y")
            yield fields.entry("Divisions", ("mesh", "divisions"), "", axes, write=only, tip=tip)
        if fields.kind != "solid":
            yield fields.choice("Cells", ("mesh", "cells"), {"quad": "Quadrilaterals", "triangle": "Triangles"}, "quad")
        yield fields.choice("Order", ("mesh", "order"), {2: "Quadratic", 1: "Linear"}, 2)
    else:
        yield Note("The cells come from the file.")
    yield fields.entry("Refinement", ("mesh", "refinement"), "×", "1", tip="Divides the size of every cell.")
    yield from fields.each(_REFINE, partial(_one_refinement, fields))
    menu = place_menu(fields, _REFINE_PICKS, lambda on: fields.append(_REFINE, {"on": on, "levels": 1}))
    yield Link("Add a finer area", menu=menu)


def _one_refinement(fields: Fields, item: Keys) -> Iterator[Row]:
    def only(keys: Keys, value: Any) -> None:
        given = {keys: value} if value is not None else {(*item, "levels"): 1}
        fields.document.edit({(*item, "size"): None, (*item, "levels"): None} | given)

    yield item_heading(fields, "Finer area", item)
    yield from place_rows(fields, item, _REFINE_PICKS)
    yield fields.entry("Halvings", (*item, "levels"), "", write=only, tip="How many times its cells are halved.")
    tip = "The longest side of a cell there, in place of a number of halvings."
    yield fields.entry("Or size", (*item, "size"), units.LENGTH, usual="mm", write=only, tip=tip)


def mesh_summary(fields: Fields) -> str:
    return f"{fields.mesh.cell_count:,} cells" if fields.mesh else ""


PART = Part("Mesh", ("mesh",), mesh_rows, mesh_summary)
