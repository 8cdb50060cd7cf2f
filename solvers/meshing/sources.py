"""Reading a geometry file of any format, in its own units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.errors import InputError
from ..io.decks import DECK_SUFFIXES, read_deck
from ..io.dxf import read_dxf
from ..io.facets import read_obj, read_stl
from ..io.msh import read_msh
from ..io.step import Step, read_step
from ..io.vtk import read_vtk
from ..mesh.editing import corner_angles
from ..mesh.mesh import Mesh
from ..mesh.topology import Plane
from ..model.files import Files, suffix_of
from .outlines import sketch_of_drawing
from .seams import merged
from .sketch import Sketch
from .tidying import checked_for_solids, tidied

_CELL_READERS: dict[str, Callable[[bytes, str], Mesh]] = {".msh": read_msh, ".vtk": read_vtk, ".vtu": read_vtk}
_FACET_READERS: dict[str, Callable[[bytes, str], Mesh]] = {".stl": read_stl, ".obj": read_obj}
_UNMESHED = (".dxf", ".step", ".stp")
_SLIVER = np.radians(170)


@dataclass(frozen=True, eq=False)
class Drawn:
    sketch: Sketch
    plane: Plane


@dataclass(frozen=True, eq=False)
class Source:
    shape: Mesh | Drawn | Step
    unit: str | None = None
    """Of length, where the file says."""
    read: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    unsupported: tuple[str, ...] = ()


def is_meshed(name: str) -> bool:
    return suffix_of(name) not in _UNMESHED


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def read_source(files: Files, name: str) -> Source:
    suffix, known = suffix_of(name), (*_CELL_READERS, *_FACET_READERS, *_UNMESHED, *DECK_SUFFIXES)
    if suffix == ".geo":
        raise InputError(f"{name} is a Gmsh script, which can run commands and so is never run. Mesh it in Gmsh.")
    if suffix not in known:
        raise InputError(f"{name} is not of a format that is read. Give one of: {' '.join(known)}.")
    if suffix in DECK_SUFFIXES:
        deck = read_deck(files, name)
        return Source(deck.mesh, None, deck.read, deck.unused, deck.unsupported)
    return parse_source(files.read(name), name)


@lru_cache(maxsize=1)
def parse_source(data: bytes, name: str) -> Source:
    """The last is kept, since opening a file and meshing it both ask."""
    suffix = suffix_of(name)
    if not data:
        raise InputError(f"{name} is empty. Export it again.")
    if suffix == ".dxf":
        return _drawing(data, name)
    if suffix in _UNMESHED:
        step = read_step(data, name)
        return Source(step, step.unit)
    mesh = tidied((_CELL_READERS | _FACET_READERS)[suffix](data, name), name)
    if suffix == ".stl":
        mesh = tidied(merged(mesh), name)
    # Facets are often written face by face, so a solid's skin may be closed only once its seams are.
    whole = tidied(merged(mesh), name) if suffix == ".obj" else mesh
    notes = (*checked_for_solids(whole, name, suffix in _CELL_READERS).warnings, *_slivers(mesh, name))
    read = [f"{counted(len(nodes), 'cell')} of the type {cell_type}" for cell_type, nodes in mesh.cells.items()]
    return Source(replace(mesh, warnings=notes), read=(f"{len(mesh.points):,} nodes", *read))


def _drawing(data: bytes, name: str) -> Source:
    drawing = read_dxf(data, name)
    sketch, plane = sketch_of_drawing(drawing, name)
    if drawing.hides_curves:
        note = f"{name} has hidden or dashed curves, which are not part of the shape. 'modescope info' lists them."
        sketch = replace(sketch, warnings=(note,))
    return Source(Drawn(sketch, plane), drawing.unit, drawing.read, drawing.unused)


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
