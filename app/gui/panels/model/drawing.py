"""The rows that choose a drawing's layers, and the region that is the part."""

from collections.abc import Iterator
from functools import partial

from .....solvers.core.errors import InputError
from .....solvers.io.formats import holds
from .....solvers.meshing.drawing_regions import Layout, Region, layers_of
from .....solvers.meshing.sources import drawing_layout
from .....solvers.model.schema.geometry import GeometryFile
from ...widgets.rows import Embedded, Keys, Note, Row, Switch
from ..drawing_picker import DrawingPicker
from .fields import Fields

_LAYERS, _PART = ("geometry", "layers"), ("geometry", "part")


def chosen(fields: Fields) -> tuple[Layout, list[Region]] | None:
    """The model's drawing, if it has one that can be read, and the regions that it takes."""
    model = fields.document.model
    geometry = model.spec.geometry if model else None
    if model is None or not isinstance(geometry, GeometryFile) or not holds(geometry.file, "drawing"):
        return None
    try:
        layout = drawing_layout(model.files, geometry.file, geometry.layers)
    except InputError:
        return None  # meshing says why
    if geometry.part is None:
        return layout, [] if layout.doubt else layout.outermost
    region = layout.region_at(geometry.part)
    return layout, [region] if region else []


def drawing_rows(fields: Fields) -> Iterator[Row]:
    if (found := chosen(fields)) is None:
        return
    layout, taken = found
    known = layers_of(layout.drawing)

    def make() -> DrawingPicker:
        picker = DrawingPicker()
        picker.picked.connect(lambda x, y: fields.put(_PART, [x, y]))
        return picker

    def tick(layer: str, on: bool) -> None:
        layers = [each for each in known if (on if each == layer else each in layout.layers)]
        fields.put(_LAYERS, layers or list(layout.layers))
        fields.redraw()

    def rows_of(keys: Keys) -> Iterator[Row]:
        layer = str(keys[-1])
        yield Switch(f"Layer {layer}", keys, value=layer in layout.layers, commit=partial(tick, layer))

    yield Embedded("", _PART, make=make, update=lambda view: view.show_drawing(layout, taken, fields.session.palette))
    if not taken:
        yield Note("Click the part in the drawing.", role="warning")
    elif layout.doubt or len(layout.outermost) > 1:
        yield Note(
            "This drawing can be read in several ways. If the part is not the one marked, click it.", role="warning"
        )
    if len(known) > 1:
        yield from fields.few(("layers",), known, rows_of)
