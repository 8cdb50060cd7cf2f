"""Scenes of a model, of its modes, and of other shapes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...solvers.mesh.mesh import Mesh
from ...solvers.model.model import Model
from ..state.modeset import ModeSet
from ..state.requests import ShownShape
from .eigenvalue_figure import EigenvalueFigure
from .figure import Figure
from .glyph import Site
from .look import Look
from .mode_figure import ModeFigure
from .model_figure import ModelFigure
from .model_glyphs import ModelGlyphs, glyphs_of
from .motion import NODAL_VALUES, Caption, Motion, Ringing, motion_of, root_of
from .plain_figures import EntriesFigure, SensorFigure
from .scene import Scene
from .surface import BUDGET, surface_of
from .trace import Trace

_LOOP_SECONDS = 1.44
_SECONDS_A_RING, _SHORTEST_RINGING = 0.6, 3.0


def model_scene(model: Model, mesh: Mesh, look: Look, mass: float | None = None) -> Scene:
    glyphs = glyphs_of(model, mesh, look.palette)
    return Scene([ModelFigure(model, surface_of(mesh, BUDGET, glyphs.outer), glyphs, look, mass)], look)


def modes_scene(results: ModeSet, shown: Sequence[int], look: Look, alert: str = "") -> Scene:
    """Modes side by side; or, with the eigenvalues, the last of them beside the spirals of all."""
    spectrum = EigenvalueFigure(results, shown, look.palette) if look.eigenvalues else None
    shown = shown if spectrum is None else shown[-1:]
    mesh = results.mesh
    # On small tiles, glyphs and thin lines are only clutter.
    dress = replace(look, glyphs=False, outline=False, maximum=False) if len(shown) > 4 else look
    glyphs = glyphs_of(results.model, mesh, look.palette) if mesh is not None else None
    motions = [motion_of(results, index, look) for index in shown]
    if alert:
        motions = [replace(motion, caption=replace(motion.caption, alert=alert)) for motion in motions]
    figures = [_figure(mesh, motion, dress, len(shown), glyphs) for motion in motions]
    if not look.rings:
        return Scene(figures, look, _LOOP_SECONDS)
    mode = results.modes[shown[-1] - 1]
    ringing = Ringing(root_of(mode))
    trace = Trace(ringing, mode.unstable) if len(shown) == 1 and not mode.rigid else None
    seconds = max(_SHORTEST_RINGING, _SECONDS_A_RING * max(Ringing(motion.s).cycles for motion in motions))
    return Scene(figures, look, seconds, spectrum, trace)


def shapes_scene(shapes: Sequence[ShownShape], look: Look) -> Scene:
    colour = "auto" if look.colour in NODAL_VALUES else look.colour
    look = replace(look, colour=colour, ring_down=False, eigenvalues=False)
    figures = []
    for shape in shapes:
        title, values = shape.values or ("", None)
        caption = Caption(shape.caption, shape.subtitle)
        motion = Motion(np.nan_to_num(shape.shape), caption, scalar=values, still=shape.still, scalar_title=title)
        glyphs = None if shape.model is None else glyphs_of(shape.model, shape.mesh, look.palette)
        dress = replace(look, glyphs=False, maximum=look.labels) if shape.is_map else look
        figures.append(_figure(shape.mesh, motion, dress, len(shapes), glyphs))
    return Scene(figures, look, 0.0 if all(shape.still for shape in shapes) else _LOOP_SECONDS)


def _figure(mesh: Mesh | None, motion: Motion, look: Look, among: int, glyphs: ModelGlyphs | None = None) -> Figure:
    if mesh is None:
        return EntriesFigure(motion, look)
    if not mesh.cells or (glyphs is None and (mesh.dimensions == 1).all()):
        return SensorFigure(mesh, motion, look)
    # Figures share the triangles that can be drawn in a frame; few sizes, so that few surfaces are kept.
    budget = BUDGET // (1 if among == 1 else 2 if among <= 4 else 8)
    surface = surface_of(mesh, budget, glyphs.outer if glyphs else None)
    return ModeFigure(glyphs.site if glyphs else Site(mesh, surface.placement), surface, motion, look, glyphs)
