"""What the colours of a model at rest can show. A new field is one function and one line of MODEL_FIELDS."""

from collections.abc import Callable, Mapping

import numpy as np

from ...solvers.core.arrays import Indices, Reals
from ...solvers.fem.materials.laminates import tapered
from ...solvers.mesh import topology
from ...solvers.model import units
from ...solvers.model.schema.section import Section, Taper
from ...solvers.results.pyvista_grid import grid_of
from .colouring import Colouring
from .colours import Legend, blend, number_text
from .model_glyphs import BEAMS, ModelGlyphs


def _categories(labels: Indices, named: Mapping[int, tuple[str, str]]) -> Colouring:
    order = sorted(named)
    return Colouring(np.searchsorted(order, labels), of_triangles=True, categories=tuple(named[key] for key in order))


def _sections(glyphs: ModelGlyphs) -> Colouring:
    return _categories(glyphs.section_of_cell, glyphs.sections)


def _material_name(section: Section) -> str:
    names = [layer.material for layer in section.layers] if section.layers else [section.material or "No material"]
    return " + ".join(dict.fromkeys(names))


def _materials(glyphs: ModelGlyphs) -> Colouring:
    palette, sections = glyphs.palette, glyphs.model.spec.sections
    colours: dict[str, str] = {}
    named = {}
    for index in glyphs.sections:
        name = "No material" if index < 0 else _material_name(sections[index])
        name = glyphs.model.spec.beams[BEAMS - index].material if index <= BEAMS else name
        tint = blend(palette.surface, palette.series[(len(colours) + 1) % len(palette.series)], 0.6)
        named[index] = name, colours.setdefault(name, tint)
    return _categories(glyphs.section_of_cell, named)


def _cell_thickness(glyphs: ModelGlyphs) -> Reals:
    mesh = glyphs.site.mesh
    nodal, thickness = np.full((2, len(glyphs.section_of_cell)), np.nan)
    for name, numbers, _ in mesh.blocks(2) if mesh.thickness else ():
        nodal[numbers] = (mesh.thickness or {})[name].mean(axis=1)
    for index in (index for index in glyphs.sections if index >= 0):
        section, cells = glyphs.model.spec.sections[index], glyphs.section_of_cell == index
        if isinstance(section.thickness, Taper):
            thickness[cells] = tapered(section.thickness, topology.cell_centres(mesh)[cells[: mesh.cell_count]])
        elif section.nodal_thickness:
            thickness[cells] = nodal[cells]
        else:
            thickness[cells] = sum(layer.thickness for layer in section.layers or ()) or section.thickness or np.nan
    return np.asarray(thickness)


def _thickness(glyphs: ModelGlyphs) -> Colouring:
    values, unit = _cell_thickness(glyphs), glyphs.model.units.label(units.LENGTH)
    if np.isnan(values).all():
        return Colouring(values, Legend("Thickness", "size", words=("", "none", "")), of_triangles=True)
    if unit == "m":
        values, unit = 1000 * values, "mm"
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if high - low < 1e-9 * high:
        legend = Legend(f"Thickness ({unit})", "size", (0, 2 * high), words=("", number_text(high), ""))
        return Colouring(values, legend, of_triangles=True)
    return Colouring(values, Legend(f"Thickness ({unit})", "size", (low, high)), of_triangles=True)


def _quality(glyphs: ModelGlyphs) -> Colouring:
    """One for a square, an equilateral triangle or a cube, and zero for a collapsed cell."""
    mesh = glyphs.site.mesh
    measured = np.array(grid_of(mesh, corners_only=True).cell_quality("scaled_jacobian")["scaled_jacobian"])
    values = np.append(np.where(mesh.dimensions > 1, measured, np.nan), [np.nan] * len(glyphs.model.spec.beams))
    return Colouring(values, Legend("Scaled Jacobian", "quality"), of_triangles=True, worst_is_least=True)


MODEL_FIELDS: dict[str, tuple[str, Callable[[ModelGlyphs], Colouring]]] = {
    "sections": ("Sections", _sections),
    "material": ("Material", _materials),
    "thickness": ("Thickness", _thickness),
    "quality": ("Mesh quality", _quality),
}
"""The name in the window, and the colouring, with a value for each cell as `Surface.cell` numbers them."""
