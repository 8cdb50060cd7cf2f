"""Reading a geometry file of any format, in its own units."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.errors import InputError
from ..io.decks import is_deck, read_deck
from ..io.dxf import Drawing
from ..io.formats import GEOMETRY, UNMESHED, Format, format_of, holds, suffixes
from ..io.reading_process import parsed
from ..io.step import Step
from ..mesh import topology
from ..mesh.editing import corner_angles
from ..mesh.mesh import Mesh
from ..mesh.topology import Plane
from ..model.files import Files
from ..model.schema.geometry import GeometryFile
from .bodies import ClosedFacets
from .cleanup import checked_for_solids, cleaned
from .coincident_nodes import merged
from .drawing_regions import Layout, layers_of, layout_of, sketch_of_layout
from .sketch import Sketch

# Interpolation error grows without bound as a triangle's widest angle nears 180 degrees.
_SLIVER = np.radians(170)


@dataclass(frozen=True, eq=False)
class PlacedSketch:
    sketch: Sketch
    plane: Plane


@dataclass(frozen=True, eq=False)
class Source:
    shape: Mesh | PlacedSketch | Step | ClosedFacets
    unit: str | None = None
    """Of length, where the file says."""
    read: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    unsupported: tuple[str, ...] = ()


def is_meshed(name: str) -> bool:
    return not holds(name, *UNMESHED)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def read_source(files: Files, name: str, geometry: GeometryFile | None = None) -> Source:
    """`geometry` says which layers and region of a drawing to take."""
    layers, part = (geometry.layers, geometry.part) if geometry else (None, None)
    if holds(name, "drawing"):
        return _drawing(drawing_layout(files, name, layers), part, layers is not None)
    if layers or part:
        raise InputError(f"geometry.{'layers' if layers else 'part'}: is for a DXF drawing, and {name} is not one.")
    if holds(name, "script"):
        raise InputError(f"{name} is a Gmsh script, which can run commands and so is never run. Mesh it in Gmsh.")
    if not holds(name, *GEOMETRY) and not is_deck(files, name):
        known = " ".join(suffixes(*GEOMETRY) + suffixes("deck"))
        raise InputError(f"{name} is not of a format that is read. Give one of: {known}.")
    if not holds(name, *GEOMETRY):
        deck = read_deck(files, name)
        return Source(deck.mesh, None, deck.read, deck.unused, deck.unsupported)
    if (chosen := format_of(name, "mesh")) and chosen.reads_others:
        return _mesh_source(chosen.load()(files, name), chosen, name)
    return parse_source(files.read(name), name)


@lru_cache(maxsize=1)
def parse_source(data: bytes, name: str) -> Source:
    """The last is kept, since opening a file and meshing it both ask."""
    return parsed(len(data), _parse, data, name)


def _parse(data: bytes, name: str) -> Source:
    chosen = format_of(name, *GEOMETRY)
    assert chosen is not None
    if not data:
        raise InputError(f"{name} is empty. Export it again.")
    found = chosen.load()(data, name)
    if chosen.holds == "cad":
        return Source(found, found.unit)
    return _mesh_source(found, chosen, name)


def _mesh_source(found: Mesh, chosen: Format, name: str) -> Source:
    mesh = cleaned(found, name)
    if not chosen.shares_nodes:
        mesh = cleaned(merged(mesh), name)
    # Facets are often written face by face, so a solid's skin may be closed only once its seams are.
    whole = cleaned(merged(mesh), name) if chosen.holds == "facets" and chosen.shares_nodes else mesh
    if chosen.holds == "facets" and not len(topology.boundary(whole)):
        return Source(ClosedFacets(whole), read=(counted(whole.cell_count, "facet"),))
    notes = (*checked_for_solids(whole, name, chosen.holds == "mesh").warnings, *_slivers(mesh, name))
    read = [f"{counted(len(nodes), 'cell')} of the type {cell_type}" for cell_type, nodes in mesh.cells.items()]
    return Source(replace(mesh, warnings=notes), read=(f"{len(mesh.points):,} nodes", *read))


def drawing_layout(files: Files, name: str, layers: tuple[str, ...] | None = None) -> Layout:
    return _layout(_parse_drawing(files.read(name), name), name, layers)


@lru_cache(maxsize=1)
def _parse_drawing(data: bytes, name: str) -> Drawing:
    chosen = format_of(name, "drawing")
    assert chosen is not None
    if not data:
        raise InputError(f"{name} is empty. Export it again.")
    drawing: Drawing = chosen.load()(data, name)
    return drawing


_layout = lru_cache(maxsize=2)(layout_of)


@lru_cache(maxsize=1)
def _drawing(layout: Layout, part: tuple[float, float] | None, layers_given: bool) -> Source:
    sketch, drawing, name = sketch_of_layout(layout, part, layers_given), layout.drawing, layout.name
    if drawing.hides_curves:
        note = f"{name} has hidden or dashed curves, which are not part of the shape. 'modescope info' lists them."
        sketch = replace(sketch, warnings=(note, *sketch.warnings))
    layers = {f"the layer '{layer}'": layer in layout.layers for layer in layers_of(drawing)}
    read = [words for words, taken in layers.items() if taken and len(layers) > 1]
    unused = [words for words, taken in layers.items() if not taken]
    return Source(PlacedSketch(sketch, layout.plane), drawing.unit, (*drawing.read, *read), (*drawing.unused, *unused))


def _slivers(mesh: Mesh, name: str) -> list[str]:
    if "triangle" not in mesh.cells:
        return []
    count = np.count_nonzero(corner_angles(mesh, "triangle").max(axis=1) > _SLIVER)
    if count <= 0.01 * mesh.cell_count:
        return []
    return [
        f"{name} has {count:,} sliver triangles, as files made for drawing or printing do, and they come out too "
        "stiff. Give a STEP surface or a DXF outline, or mesh it again."
    ]
