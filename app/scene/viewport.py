"""One figure's pyvista renderer, and the sorts of actor that figures add to it. For the GUI thread only."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkPolyDataMapper

from ...solvers.core.arrays import Array, Indices
from .camera import Projection
from .colouring import Colouring
from .colours import Legend, phase_wheel, rgb

# Direction, seen from the camera, and strength: a key light above the left shoulder, and a fill.
_LIGHTS = (((-0.45, 0.75, 0.6), 0.72), ((0.25, -0.3, 0.92), 0.46))
_SATIN = {"ambient": 0.38, "diffuse": 0.70, "specular": 0.10, "specular_power": 36}
# Colours that are read against a legend stay within about a tenth of it, whichever way the surface faces.
_TRUE_COLOUR = {"ambient": 0.86, "diffuse": 0.15}
_NO_VALUE = "#9aa3b2"
# Nothing lies further than this from the centre of a scene.
_DEPTH = 2.0
# A line on a slanted surface is half buried in it, and shows as dashes, unless it is brought this many pixels nearer.
_LIFT = 4.0
THEME = pv.themes.Theme()
"""Not the user's global theme, so that pictures are the same everywhere."""


@lru_cache(maxsize=16)
def lookup_table(legend: Legend) -> pv.LookupTable:
    return _table(legend.table(), legend.limits)


def _table(colours: Array, limits: tuple[float, float]) -> pv.LookupTable:
    table = pv.LookupTable()
    table.values = np.column_stack([colours, np.full(len(colours), 255, dtype=np.uint8)])
    table.scalar_range, table.nan_color = limits, _NO_VALUE
    return table


def _cells(cells: Indices) -> pv.CellArray:
    return pv.CellArray.from_regular_cells(np.ascontiguousarray(cells, dtype=np.int64), deep=True)


def _polydata(points: Array) -> pv.PolyData:
    mesh = pv.PolyData()
    mesh.points = np.array(points, dtype=np.float32)
    return mesh


def set_segments(mesh: pv.PolyData, ends: Array) -> None:
    """Make it separate lines, from points given two by two."""
    if len(ends) == mesh.n_points:
        mesh.points[:] = ends
        return
    mesh.points = np.array(ends, dtype=np.float32)
    mesh.SetLines(_cells(np.arange(len(ends)).reshape(-1, 2)))


class Viewport:
    """Each method that adds an actor returns its mesh, whose points and values may then be changed in place."""

    def __init__(self, plotter: pv.BasePlotter) -> None:
        self.renderer = pv.Renderer(plotter, border=False)
        self.renderer.EraseOff()
        self.renderer.InteractiveOff()
        for direction, strength in _LIGHTS:
            self.renderer.add_light(pv.Light(position=direction, light_type="camera light", intensity=strength))
        self.scale = 1.0
        """Widens lines and dots."""
        self.actors: list[tuple[pv.Actor, float]] = []
        """Each with how many pixels nearer it is brought."""
        self._aimed: tuple[object, ...] = ()

    def clear(self, keep: int = 0) -> None:
        """Remove all but the first actors."""
        while len(self.actors) > keep:
            self.renderer.RemoveActor(self.actors.pop()[0])

    def surface(
        self,
        points: Array,
        triangles: Indices,
        colour: str | Colouring,
        normals: Array | None = None,
        *,
        lit: bool = True,
        lift: float = 0.0,
    ) -> pv.PolyData:
        """Without normals it is faceted. One with a colouring can be picked, and has the array "values".

        With a `lift` of one it is brought as much nearer as lines are.
        """
        mesh = _polydata(points)
        mesh.SetPolys(_cells(triangles))
        if normals is not None:
            mesh.point_data.active_normals = np.array(normals, dtype=np.float32)
        has_legend = isinstance(colour, Colouring) and colour.legend is not None
        style = {"lighting": lit, "color": colour if isinstance(colour, str) else "white", "interpolation": "gouraud"}
        actor = self._add(mesh, _LIFT * lift, **style, **(_TRUE_COLOUR if has_legend else _SATIN))
        if isinstance(colour, Colouring):
            _colour(actor, mesh, colour)
        return mesh

    def ghost(self, points: Array, triangles: Indices, colour: str) -> None:
        """A surface to see and to click through."""
        mesh = _polydata(points)
        mesh.SetPolys(_cells(triangles))
        self._add(mesh, 0.0, color=colour, opacity=0.14, lighting=False).SetPickable(False)

    def lines(self, points: Array, segments: Indices | None, colour: str, width: float = 1.0) -> pv.PolyData:
        """Without segments, the points are joined two by two."""
        mesh = _polydata(np.reshape(points, (-1, 3)))
        mesh.SetLines(_cells(np.arange(mesh.n_points).reshape(-1, 2) if segments is None else segments))
        self._add(mesh, _LIFT, color=colour, line_width=max(1.0, width * self.scale), lighting=False)
        return mesh

    def dots(self, points: Array, colour: str, width: float) -> pv.PolyData:
        mesh = _polydata(points)
        mesh.SetVerts(_cells(np.arange(len(points)).reshape(-1, 1)))
        self._add(mesh, _LIFT, color=colour, point_size=width * self.scale, render_points_as_spheres=True, **_SATIN)
        return mesh

    def _add(self, mesh: pv.PolyData, lift: float, **style: Any) -> pv.Actor:
        # pyvista's own mapper builds a colour map each time, which for a grid of modes is a visible pause.
        mapper = vtkPolyDataMapper()
        mapper.SetInputData(mesh)
        mapper.ScalarVisibilityOff()
        mapper.SetVBOShiftScaleMethod(0)
        actor = pv.Actor(mapper, pv.Property(THEME, **style))
        actor.pickable = False
        self.renderer.AddActor(actor)
        self.actors.append((actor, lift))
        self._aimed = ()
        return actor

    def aim(self, projection: Projection, size: tuple[int, int]) -> None:
        """Set the camera so that it draws each point at the pixel that `projection` gives it."""
        rect, (width, height), (x, y) = projection.rect, size, projection.origin
        if self._aimed == (aim := (rect, size, x, y, projection.pixels, projection.basis.tobytes(), self.scale)):
            return
        self._aimed, camera, distance = aim, self.renderer.camera, projection.distance
        eye, rows = distance * projection.basis[2], max(rect.height, 1)
        self.renderer.SetViewport(
            rect.left / width, 1 - rect.bottom / height, rect.right / width, 1 - rect.top / height
        )
        camera.focal_point, camera.up = (0, 0, 0), projection.basis[1]
        camera.SetPosition(*eye)  # pyvista's own setter would measure every actor for a clipping range
        camera.view_angle = math.degrees(2 * math.atan(rows / 2 / projection.pixels / distance))
        camera.SetWindowCenter(1 - 2 * (x - rect.left) / max(rect.width, 1), 2 * (y - rect.top) / rows - 1)
        camera.clipping_range = (distance - _DEPTH, distance + _DEPTH)
        for actor, lift in self.actors:
            # Shrunk toward the eye, an actor comes nearer and covers the same pixels.
            share = lift * self.scale / projection.pixels / distance
            actor.SetScale(1 - share)
            actor.SetPosition(*share * eye)


def _colour(actor: pv.Actor, mesh: pv.PolyData, colouring: Colouring) -> None:
    actor.pickable, mapper, values = True, actor.mapper, colouring.at(1)
    if colouring.by_phase:
        # Angles cannot be interpolated across a triangle, but places on the complex plane can.
        mesh.active_texture_coordinates = np.column_stack([values.real, values.imag]) / 2 + 0.5
        actor.texture = pv.Texture(phase_wheel()[::-1].copy())
        actor.texture.interpolate, actor.texture.wrap = True, pv.Texture.WrapType.CLAMP_TO_EDGE
        return
    data = mesh.cell_data if colouring.of_triangles else mesh.point_data
    data["values"] = np.array(values, dtype=np.float32)
    data.active_scalars_name = "values"
    if colouring.legend is None:
        colours = np.array([rgb(colour) for _, colour in colouring.categories])
        mapper.SetLookupTable(_table(colours, (-0.5, len(colours) - 0.5)))
    else:
        mapper.SetLookupTable(lookup_table(colouring.legend))
    mapper.SetUseLookupTableScalarRange(True)
    mapper.ScalarVisibilityOn()
    mapper.SetInterpolateScalarsBeforeMapping(not colouring.of_triangles)
