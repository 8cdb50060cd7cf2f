"""The curves of a DXF drawing, read with ezdxf."""

import io
import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..model.files import decode
from .surface import MAX_COORDINATE, refuse_solid

# Far more than one part's outline has; arrays of blocks can multiply without bound.
MAX_ENTITIES = 20_000
# ezdxf holds the whole drawing as Python objects, many times the size of the file.
MAX_DRAWING_BYTES = 64 * 1024**2
# Deeper than drawings nest their blocks, and it stops one that holds itself.
_MAX_DEPTH = 16
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 9: "thou", 10: "yd", 12: "nm", 13: "um", 14: "dm"}
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_SURFACES = ("3DFACE", "MESH", "REGION", "BODY", "SURFACE", "PLANESURFACE")
# A span is one polynomial of low degree, which a spline through so many points follows closely.
_POINTS_PER_SPAN = 16
_ALONE = "Export the part's outline alone."

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


@dataclass(frozen=True, eq=False)
class Stroke:
    kind: Literal["line", "arc", "spline"]
    points: Reals
    """(points, 3): a line's ends; ends and middles of arcs of at most a quarter turn; close points on a spline."""
    layer: str


@dataclass(frozen=True, eq=False)
class Drawing:
    strokes: tuple[Stroke, ...]
    unit: str | None
    read: tuple[str, ...]
    unused: tuple[str, ...]
    hides_curves: bool
    """Whether any curve was passed over for its layer or its line type."""
    on_paper: bool = False
    """Whether the curves are those of a sheet, since model space has none."""


def read_dxf(data: bytes, name: str) -> Drawing:
    if len(data) > MAX_DRAWING_BYTES:
        raise InputError(f"{name} is larger than the {MAX_DRAWING_BYTES >> 20} MiB a drawing may be. {_ALONE}")
    try:
        with np.errstate(all="ignore"):
            document = _document(data, name)
            reader = _Reader(document, name)
            strokes = tuple(reader.strokes(document.modelspace(), "0", 0))
            # SolidWorks can export a drawing's views as curves on the sheet.
            on_paper = not len(document.modelspace())
            if on_paper:
                sheets = (
                    tuple(reader.strokes(document.layout(tab), "0", 0)) for tab in document.layout_names_in_taborder()
                )
                strokes = next(filter(None, sheets), ())
            unit = _UNITS.get(document.header.get("$INSUNITS", 0)) if b"$INSUNITS" in data.replace(b"\0", b"") else None
    except InputError:
        raise
    except Exception as error:  # ezdxf raises many unrelated types
        reason = " ".join(str(error).split())[:120].rstrip(".") or "it is damaged or cut short"
        raise InputError(f"{name} cannot be read as a DXF drawing ({reason}). Export it again.") from None
    if not all((np.abs(stroke.points) < MAX_COORDINATE).all() for stroke in strokes):
        raise InputError(f"{name} has a coordinate that is not a number of any real size. Export it again.")
    read, unused = (tuple(f"{count} {what}" for what, count in tally.items()) for tally in (reader.read, reader.unused))
    return Drawing(strokes, unit, read, unused, reader.hides_curves, on_paper)


def _document(data: bytes, name: str) -> Any:
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    if data.startswith(b"AutoCAD Binary DXF"):
        return Document.load(binary_tags_loader(data))
    if data.startswith(b"AC10"):
        raise InputError(f"{name} is a DWG drawing under another name. Save it as DXF.")
    lines = decode(_recoded(data), name).strip().split("\n")
    return Document.read(io.StringIO("".join(line.strip() + "\n" for line in lines)))


def _recoded(data: bytes) -> bytes:
    """Before AutoCAD 2007 a drawing is in the code page that its header names."""
    page = re.search(rb"(?i)\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", data[:10_000])
    try:
        data.decode()
    except UnicodeDecodeError:
        with suppress(LookupError):
            return data.decode(f"cp{int(page[1])}", errors="replace").encode() if page else data
    return data


class _Reader:
    def __init__(self, document: Any, name: str) -> None:
        self._name = name
        self._layers = {layer.dxf.name.casefold(): layer for layer in document.layers}
        self._dashed = {style.dxf.name.casefold() for style in document.linetypes if style.simplified_line_pattern()}
        self._seen = 0
        self.read: Counter[str] = Counter()
        self.unused: Counter[str] = Counter()
        self.hides_curves = False

    def strokes(self, entities: Iterable[Any], outer_layer: str, depth: int) -> Iterator[Stroke]:
        """What a block draws on layer 0 lies on the layer of its insertion."""
        for entity in entities:
            self._count(depth)
            sort = entity.dxftype()
            layer = entity.dxf.layer if entity.dxf.is_supported("layer") and entity.dxf.layer != "0" else outer_layer
            if sort not in (*_CURVES, *_SURFACES, "3DSOLID", "LWPOLYLINE", "POLYLINE", "INSERT"):
                self.unused[sort] += 1
            elif reason := self._reason_to_skip(entity, layer):
                self.unused[f"{sort} {reason}"] += 1
                self.hides_curves = True
            elif sort == "INSERT" and entity.is_xref():
                raise InputError(f"{self._name} refers to another drawing, '{entity.dxf.name}'. Bind it, or detach it.")
            elif sort == "INSERT":
                for copy in _copies(entity):
                    self._count(depth)
                    yield from self.strokes(copy.virtual_entities(skipped_entity_callback=self._lost), layer, depth + 1)
            else:
                self.read[sort] += 1
                for index, part in enumerate(self._parts(entity)):
                    self._count(depth, index > 0)
                    yield _stroke(part, _unescaped(layer))

    def _count(self, depth: int, more: int = 1) -> None:
        self._seen += more
        if depth > _MAX_DEPTH:
            raise InputError(
                f"{self._name} has blocks nested more than {_MAX_DEPTH} deep, or in themselves. Explode them."
            )
        if self._seen > MAX_ENTITIES:
            raise InputError(f"{self._name} draws more than {MAX_ENTITIES:,} items. {_ALONE}")

    def _lost(self, entity: Any, reason: str) -> None:
        raise InputError(f"{self._name}: a block's {entity.dxftype()} cannot be placed ({reason}). Explode the block.")

    def _reason_to_skip(self, entity: Any, name: str) -> str | None:
        layer = self._layers.get(name.casefold())
        hidden = layer is not None and (layer.is_off() or layer.is_frozen())
        if hidden or entity.dxf.invisible or name.casefold() == "defpoints":
            return f"hidden, on layer '{name}'"
        style = entity.dxf.linetype
        if style.casefold() == "bylayer" and layer is not None:
            style = layer.dxf.linetype
        return f"in the broken line type '{style}'" if style.casefold() in self._dashed else None

    def _parts(self, entity: Any) -> Iterable[Any]:
        sort = entity.dxftype()
        if sort == "3DSOLID":
            refuse_solid(self._name, "it holds a 3DSOLID")
        if sort in _SURFACES or (sort == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
            raise InputError(
                f"{self._name} holds a surface ({sort}), and only outlines are read from DXF. "
                "Explode it into curves, or export it as STEP."
            )
        # ezdxf will not make the parts of a polyline on a layer whose name AutoCAD would not allow.
        entity.dxf.layer = "0"
        if sort == "POLYLINE":
            # The frame of a spline-fitted polyline is not on the curve.
            entity.vertices[:] = [vertex for vertex in entity.vertices if not vertex.dxf.flags & 16]
        return [entity] if sort in _CURVES else entity.virtual_entities()


def _copies(insert: Any) -> Iterable[Any]:
    """Rows with no spacing lie on one another, and ezdxf would visit them all."""
    given = insert.dxf
    given.row_count = given.row_count if given.row_spacing else 1
    given.column_count = given.column_count if given.column_spacing else 1
    copies: Iterable[Any] = insert.multi_insert() if insert.mcount > 1 else [insert]
    return copies


def _unescaped(text: str) -> str:
    return re.sub(r"\\U\+([0-9A-Ca-c][0-9A-Fa-f]{3})", lambda code: chr(int(code[1], 16)), text)


def _stroke(entity: Any, layer: str) -> Stroke:
    """ezdxf's vertices are in world coordinates, which matters for the mirrored arcs that CAD programs write."""
    sort, given = entity.dxftype(), entity.dxf
    if sort == "LINE":
        return Stroke("line", np.array([given.start.xyz, given.end.xyz]), layer)
    if sort == "SPLINE" and entity.closed and not entity.control_point_count():
        return Stroke("spline", _closed_through(np.array(entity.fit_points, dtype=float)), layer)
    if sort == "SPLINE":
        return Stroke("spline", _spline_points(entity.construction_tool()), layer)
    if sort == "ELLIPSE":
        return Stroke("spline", _array(entity.vertices(entity.params(8 * _POINTS_PER_SPAN + 1))), layer)
    start = given.start_angle if sort == "ARC" else 0.0
    turn = 360.0 if sort == "CIRCLE" else (given.end_angle - start) % 360 or 360.0 * (given.end_angle != start)
    quarters = max(1, math.ceil(turn / 90 - 1e-9))
    return Stroke("arc", _array(entity.vertices(np.linspace(start, start + turn, 2 * quarters + 1))), layer)


def _spline_points(spline: Any) -> Reals:
    """Every knot is among them, since a corner can only lie at one."""
    knots = np.unique(spline.knots()[spline.degree : spline.count + 1])
    return _array(spline.points(_between(knots)))


def _closed_through(points: Reals) -> Reals:
    """ezdxf takes no notice that a spline given by its fit points is closed."""
    from scipy.interpolate import CubicSpline

    points = points[np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1) > 1e-9 * np.ptp(points)]
    points = np.vstack([points, points[:1]])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    return np.asarray(CubicSpline(along, points, bc_type="periodic")(_between(along)))


def _between(knots: Reals) -> Reals:
    per_span = max(4 * _POINTS_PER_SPAN // max(len(knots) - 1, 1), _POINTS_PER_SPAN if len(knots) < 500 else 4)
    steps = np.arange(per_span * (len(knots) - 1) + 1) / per_span
    return np.interp(steps, np.arange(len(knots)), knots)


def _array(vertices: Iterable[Any]) -> Reals:
    return np.array([vertex.xyz for vertex in vertices], dtype=float).reshape(-1, 3)
