"""All that a model adds to its mesh, as glyphs, with a key that names them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from ...solvers.core.arrays import Indices, Mask
from ...solvers.core.errors import InputError
from ...solvers.fem.elements.plane import PlaneStrain, PlaneStress
from ...solvers.fem.elements.registry import default_family
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import Mesh
from ...solvers.model import units
from ...solvers.model.model import Model
from ...solvers.model.schema.attachment import Absorber, Link, PointMass, RigidLink, Support
from ...solvers.model.schema.section import Section, Taper
from ...solvers.model.schema.selection import EVERYWHERE, Place
from ...solvers.model.schema.service import Fluid, Load
from ...solvers.model.selectors import Selected, select
from ...solvers.post.outer_surface import outer_surface
from ..state.palette import Palette
from . import polylines, service_glyphs
from .attachment_glyphs import absorber_glyphs, link_glyphs, mass_glyphs, spoke_glyphs
from .colours import blend
from .glyph import Glyph, Site
from .load_glyphs import flow_glyphs, force_glyphs
from .solids import Solid
from .support_glyphs import support_glyphs, support_name
from .surface import placement_of

Placed = TypeVar("Placed", bound=Support | PointMass | Link | Absorber | RigidLink | Load)
# A deck may hold thousands of one sort; past this many they could not be told apart anyway.
_MOST_OF_A_SORT, _MOST_LOADS = 300, 20
BARE, BEAMS = -1, -2
"""In place of the number of a section. The cells of beams[k] have BEAMS - k."""


def selected(mesh: Mesh, places: Sequence[Place]) -> Selected | None:
    """None for a place that a draft names wrongly: assembly explains that, and the rest is still worth drawing."""
    with suppress(InputError):
        return select(mesh, places, "") if places else None
    return None


def highlight_glyphs(site: Site, places: Sequence[Place], colour: str) -> Iterator[Glyph]:
    mesh, chosen = site.mesh, selected(site.mesh, places)
    if chosen is None:
        return
    marked = np.isin(np.arange(mesh.cell_count), chosen.cells)
    ends = polylines.halved(mesh, polylines.rim_of(mesh, marked) if marked.any() else chosen.sides).ravel()
    lone = np.setdiff1d(chosen.nodes, ends) if not marked.any() else ends[:0]
    for nodes, corners, width in ((ends, 2, 5.0), (lone, 1, 13.0)):
        if len(nodes):
            # Lifted to both faces, so as to show beside a clamping frame.
            at, lift = site.at(nodes), 0.007 * site.normals(site.at(nodes)) * (corners == 2)
            solid = Solid(np.concatenate([at + lift, at - lift]), np.arange(2 * len(nodes)).reshape(-1, corners))
            yield Glyph(solid, colour, np.tile(nodes, 2), width=width)


def moves_in_its_plane(model: Model) -> bool:
    return issubclass(default_family(model.spec), PlaneStress | PlaneStrain)


class ModelGlyphs:
    def __init__(self, model: Model, mesh: Mesh, palette: Palette) -> None:
        self.model, self.palette = model, palette
        self.outer = outer = outer_surface(model, mesh)
        self.site = Site(mesh, placement_of(mesh), moves_in_its_plane(model), outer.mesh)
        self.key: dict[str, str] = {}
        """Words, and the colour of what they name."""
        self._sections, dimensions = model.spec.sections, mesh.dimensions
        self.section_of_cell: Indices = np.append(
            np.full(mesh.cell_count, BARE), BEAMS - np.arange(len(model.spec.beams))
        )
        """Numbered as `Surface.cell` is."""
        own = (outer.parents >= 0) & (outer.beams >= 0)
        self.section_of_cell[outer.parents[own]] = BEAMS - outer.beams[own]
        for index, section in enumerate(self._sections):
            if chosen := selected(mesh, section.on):
                self.section_of_cell[chosen.cells[dimensions[chosen.cells] == 2 + section.is_solid]] = index
        self.sections = self._name_sections()
        """The name and colour of each that has cells."""
        self.glyphs = [*self._supports(), *self._attachments()]

    def _placed(self, tables: Sequence[Placed]) -> Iterator[tuple[Placed, Selected]]:
        for table in tables[:: len(tables) // _MOST_OF_A_SORT + 1]:
            if (chosen := selected(self.site.mesh, table.on)) is not None:
                yield table, chosen

    def _named(self, words: str, colour: str) -> str:
        return self.key.setdefault(words, colour)

    def _amount(self, value: float, dimension: units.Dimension) -> str:
        return amount_text(value, dimension, self.model.units)

    def _name_sections(self) -> dict[int, tuple[str, str]]:
        """The first section is plain, and later ones are tinted."""
        palette, named = self.palette, {}
        tints = [blend(palette.surface, palette.series[index], 0.55) for index in (2, 6, 4, 5, 3)]
        colours: dict[str, str] = {}
        for index in np.unique(self.section_of_cell).tolist():
            if index <= BEAMS:
                beam = self.model.spec.beams[BEAMS - index]
                named[index] = (
                    f"{beam.material}, {beam.profile.shape} beam",
                    blend(palette.surface, palette.series[1], 0.4),
                )
            elif index == BARE:
                bare = "No section yet" if self.model.spec.vibrates else "c = 1, a = 0, d = 1"
                named[index] = bare, blend(palette.surface, palette.canvas, 0.4)
            else:
                name = self._section_name(self._sections[index])
                colour = tints[(len(colours) - 1) % len(tints)] if colours else palette.surface
                named[index] = name, colours.setdefault(name, colour)
        return named

    def _section_name(self, section: Section) -> str:
        if section.layers:
            names = list(dict.fromkeys(layer.material for layer in section.layers))
            thickness = self._amount(sum(layer.thickness for layer in section.layers), units.LENGTH)
            words = f"{' + '.join(names)}, {len(section.layers)} layers, {thickness}"
        elif section.material:
            words = (
                section.material
                + ", tapered" * isinstance(section.thickness, Taper)
                + (f", {self._amount(section.thickness, units.LENGTH)}" if isinstance(section.thickness, float) else "")
            )
        elif section.areal_density is not None:
            words = self._amount(section.areal_density, units.AREAL_DENSITY)
        else:
            words = f"c = {section.c:g}, a = {section.a:g}, d = {section.d:g}"
        return words + (", viscous" if section.viscous else "")

    def _supports(self) -> Iterator[Glyph]:
        palette = self.palette
        steel = "#aab3c2" if palette.dark else "#59647a"
        inks = {"Clamped": steel, "Fixed": steel, "Symmetry": palette.series[5]}
        for support, chosen in self._placed(self.model.spec.supports):
            name = support_name(support)
            colour = self._named(name, inks.get(name, blend(steel, palette.accent, 0.45)))
            yield from support_glyphs(self.site, support, chosen, colour)

    def _attachments(self) -> Iterator[Glyph]:
        spec, site, series = self.model.spec, self.site, self.palette.series
        for _, chosen in self._placed(spec.masses):
            yield from mass_glyphs(site, chosen, self._named("Mass", series[4]))
        for name, links, colour in (("Spring", spec.springs, series[2]), ("Dashpot", spec.dashpots, series[3])):
            for link, chosen in self._placed(links):
                if link.to is None:
                    yield from link_glyphs(site, link, chosen, self._named(name, colour))
                elif hub := selected(site.mesh, link.to):
                    yield from spoke_glyphs(site, chosen, hub, self._named(name, colour))
        for absorber, chosen in self._placed(spec.absorbers):
            solved = absorber.model_copy(update={"damping": 0.0}) if spec.solve.undamped else absorber
            yield from absorber_glyphs(site, solved, chosen, self._named("Tuned absorber", series[4]))
        for rigid, chosen in self._placed(spec.rigid):
            if hub := selected(site.mesh, rigid.to):
                yield from spoke_glyphs(site, chosen, hub, self._named("Rigid link", series[6]))

    def loads(self) -> Iterator[Glyph]:
        """Drawn only on the structure at rest. They join the key."""
        pull, stream = self.palette.series[1], self.palette.series[5]
        for forces, cells in self._loaded("prestress"):
            yield from force_glyphs(self.site, cells, forces, self._named("Prestress", pull))
        for tension, cells in self._loaded("tension"):
            if isinstance(tension, tuple):
                yield from force_glyphs(self.site, cells, tension, self._named("Unequal tension", pull))
                continue
            words = f"Tension {self._amount(tension, units.FORCE_PER_LENGTH)}"
            yield from force_glyphs(self.site, cells, (1, 1, 0), self._named(words, pull))
        for key in ("airflow", "convection"):
            for flow, cells in self._loaded(key):
                yield from flow_glyphs(self.site, cells, flow, self._named(key.capitalize(), stream))
        yield from self._residual_stresses()
        spec = self.model.spec
        for load, chosen in self._placed(spec.loads[:_MOST_LOADS]):
            if len(chosen.nodes):
                yield from self._load(load, chosen)
        if spec.fluid is not None and spec.is_wet and (everything := selected(self.site.mesh, EVERYWHERE)):
            colour = self._named(self._fluid_name(spec.fluid), self.palette.series[0])
            yield from service_glyphs.fluid_glyphs(self.site, spec.fluid.sides, everything, colour)
            if spec.fluid.baffled and self.site.placement.flat:
                yield from service_glyphs.baffle_glyphs(self.site, self._named("Rigid wall", self.palette.series[5]))

    def _residual_stresses(self) -> Iterator[Glyph]:
        """Arrows round the rim suit only a flat structure."""
        for index in [index for index in self.sections if index >= 0][:_MOST_LOADS]:
            section = self._sections[index]
            if any(section.residual_stresses) and (chosen := selected(self.site.mesh, section.on)):
                colour = self._named("Residual stress", self.palette.series[4])
                cells = self.section_of_cell[: self.site.mesh.cell_count] == index
                if self.site.placement.flat:
                    yield from force_glyphs(self.site, cells, section.residual_stresses, colour)
                else:
                    own = np.flatnonzero(cells)
                    chosen = replace(chosen, cells=own, nodes=topology.cell_nodes(self.site.mesh, own))
                    yield from service_glyphs.dot_glyphs(self.site, chosen, colour)

    def _load(self, load: Load, chosen: Selected) -> Iterator[Glyph]:
        site, series = self.site, self.palette.series
        if load.change:
            words = f"{'Heated' if load.change > 0 else 'Cooled'} by {abs(load.change):.4g} K"
            colour = self._named(words, self.palette.danger if load.change > 0 else series[5])
            yield from service_glyphs.dot_glyphs(site, chosen, colour)
        elif load.pressure:
            colour = self._named(f"Pressure {self._amount(load.pressure, units.PRESSURE)}", series[1])
            one_normal = site.placement.flat and self.model.spec.kind not in ("shell", "solid")
            yield from service_glyphs.pressure_glyphs(site, load, chosen, colour, one_normal)
        elif size := math.hypot(*load.force):
            colour = self._named(f"Force {self._amount(size, units.FORCE)}", series[3])
            yield from service_glyphs.point_force_glyphs(site, load, chosen, colour)
        elif size := math.hypot(*load.acceleration):
            colour = self._named(f"Gravity {self._amount(size, units.ACCELERATION)}", series[6])
            yield from service_glyphs.gravity_glyphs(site, load, chosen, colour)
        elif load.type == "spin":
            colour = self._named(f"Spin {abs(load.speed) * 30 / math.pi:.6g} rpm", series[2])
            yield from service_glyphs.spin_glyphs(site, load, chosen, colour)

    def _fluid_name(self, fluid: Fluid) -> str:
        name = fluid.name or f"fluid of {self._amount(fluid.density or 0.0, units.DENSITY)}"
        side = {"both": "", "top": " on top", "bottom": " beneath"}[fluid.sides]
        return name[0].upper() + name[1:] + side

    def _loaded(self, key: str) -> Iterator[tuple[Any, Mask]]:
        """Each value of a section's key, with its cells: sections that agree have no arrows between them."""
        alike: defaultdict[Any, list[int]] = defaultdict(list)
        for index in self.sections:
            if index >= 0 and np.any(value := getattr(self._sections[index], key)):
                alike[value].append(index)
        for value, indices in list(alike.items())[:_MOST_LOADS]:
            yield value, np.isin(self.section_of_cell[: self.site.mesh.cell_count], indices)


_GLYPHS: WeakValueDictionary[tuple[Model, Mesh, Palette], ModelGlyphs] = WeakValueDictionary()


def glyphs_of(model: Model, mesh: Mesh, palette: Palette) -> ModelGlyphs:
    """Shared for as long as a figure holds them, so that going from mode to mode does not lay them out again."""
    key = (model, mesh, palette)
    return _GLYPHS.get(key) or _GLYPHS.setdefault(key, ModelGlyphs(model, mesh, palette))


def amount_text(value: float, dimension: units.Dimension, system: units.UnitSystem) -> str:
    """In the model's units, but small lengths in millimetres and tonnes in kilograms, as they are spoken of."""
    label = system.label(dimension)
    if (label == "m" and value < 0.1) or (label == "t" and value < 1):
        value, label = 1000 * value, {"m": "mm", "t": "kg"}[label]
    return f"{float(f'{value:.4g}'):g} {label}"
