"""Drawing scenes on a pyvista plotter, in the window or off screen. For the main thread only, as macOS demands."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkCommonCore import vtkLogger, vtkObject, vtkUnsignedCharArray

from ...solvers.core.arrays import Reals
from ...solvers.model.schema.selection import Place
from .figure import Figure, Hit, Move
from .overlay import Overlay
from .scene import Frame, NoOpenGL
from .viewport import THEME, Viewport

_SAMPLES = 4
_SOFTWARE = ("llvmpipe", "softpipe", "SwiftShader", "Basic Render Driver", "Software Renderer")


class _DrawnFigure:
    """A figure's actors, followed by those of its highlights, which change more often."""

    def __init__(self, figure: Figure, viewport: Viewport, scale: float) -> None:
        viewport.clear()
        viewport.scale = scale
        self.figure, self.viewport, self._move = figure, viewport, figure.draw(viewport)
        self._own = len(viewport.actors)
        self._places: Sequence[Place] = ()
        self._move_highlights: Move | None = None

    def update(self, progress: float, places: Sequence[Place]) -> None:
        if places != self._places:
            self.viewport.clear(keep=self._own)
            self._places, self._move_highlights = places, self.figure.highlight(self.viewport, places)
        for move in filter(None, (self._move, self._move_highlights)):
            move(progress)


class ScenePlotter:
    """Keeps a plotter's actors in step with the frames it is given. The plotter's own renderer holds the labels."""

    def __init__(self, plotter: pv.BasePlotter) -> None:
        self.plotter, self._window = plotter, plotter.render_window
        self._window.SetNumberOfLayers(2)
        plotter.renderer.SetLayer(1)
        plotter.renderer.PreserveDepthBufferOn()
        self._ground = pv.Renderer(plotter, border=False)
        self._ground.InteractiveOff()
        self._window.AddRenderer(self._ground)
        self.overlay, self._driver = Overlay(plotter), ""
        self._viewports: list[Viewport] = []
        self._drawn: list[_DrawnFigure] = []

    @property
    def is_software(self) -> bool:
        """Taken to be so until OpenGL has started."""
        if not self._driver and self._window.GetInitialized():
            self._driver = self._window.ReportCapabilities()
        return not self._driver or any(name in self._driver for name in _SOFTWARE)

    def prepare(self, frame: Frame) -> None:
        """Everything short of rendering."""
        scene, viewpoint = frame.scene, frame.viewpoint
        tiles = scene.tiles(viewpoint)
        self._keep([tile.figure for tile in tiles], viewpoint.scale)
        for tile, drawn in zip(tiles, self._drawn, strict=True):
            drawn.update(frame.progress, frame.marks.places)
            drawn.viewport.aim(tile.projection, viewpoint.size)
        self.set_ground("#000000" if frame.transparent else scene.look.palette.canvas)
        self._window.SetMultiSamples(_SAMPLES if frame.smooth else 0)
        with self.overlay.painting(scene.look.palette, viewpoint.size, viewpoint.scale):
            scene.annotate(self.overlay, tiles, frame)

    def set_ground(self, colour: str) -> None:
        self._ground.background_color = colour

    def render_piecemeal(self, frame: Frame) -> Iterator[None]:
        """Each step renders one sort of actor alone, since each may have a shader to compile."""
        self.prepare(frame)
        actors = [actor for renderer in self._window.GetRenderers() for actor in renderer.GetViewProps()]
        actors = [actor for actor in actors if actor.GetVisibility()]
        sorts = {actor.GetClassName() if actor.IsA("vtkActor2D") else id(actor): actor for actor in actors}
        for actor in actors:
            actor.VisibilityOff()
        try:
            for actor in sorts.values():
                yield
                actor.VisibilityOn()
                self._window.Render()
                actor.VisibilityOff()
        finally:
            for actor in actors:
                actor.VisibilityOn()

    def _keep(self, figures: Sequence[Figure], scale: float) -> None:
        while len(self._viewports) > len(figures):
            self._viewports[-1].clear()
            self._window.RemoveRenderer(self._viewports.pop().renderer)
        while len(self._viewports) < len(figures):
            self._viewports.append(Viewport(self.plotter))
            self._window.AddRenderer(self._viewports[-1].renderer)
        known = {(drawn.figure, drawn.viewport): drawn for drawn in self._drawn if drawn.viewport.scale == scale}
        self._drawn = []
        self._drawn = [
            known.get(pair) or _DrawnFigure(*pair, scale) for pair in zip(figures, self._viewports, strict=True)
        ]

    def hit(self, figure: Figure, pixel: Reals) -> Hit | None:
        """What is under the pixel, on the figure as it was last drawn."""
        for drawn in (drawn for drawn in self._drawn if drawn.figure is figure):
            self.plotter.iren.picker = "cell"
            picker = self.plotter.iren.picker
            picker.SetTolerance(1e-6)
            if picker.Pick(pixel[0], self._window.GetSize()[1] - pixel[1], 0, drawn.viewport.renderer):
                r, s, _ = picker.GetPCoords()
                return Hit(picker.GetCellId(), np.array([1 - r - s, r, s]))
        return None

    def clear(self) -> None:
        self._keep([], 1.0)
        with self.overlay.painting(self.overlay.palette, self.overlay.size, self.overlay.scale):
            pass  # and so no label is kept

    def close(self) -> None:
        self.clear()
        self._window.RemoveRenderer(self._ground)
        self.plotter.close()


class OffScreenPlotter(ScenePlotter):
    """It needs no display. Close it."""

    def __init__(self) -> None:
        # VTK complains aloud of each back end it tries before it finds one that works.
        vtkObject.GlobalWarningDisplayOff()
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        super().__init__(pv.Plotter(off_screen=True, notebook=False, lighting="none", theme=THEME))
        self._window.SetAlphaBitPlanes(True)
        self._window.SetMultiSamples(0)
        self._window.Initialize()
        # A driver that is too old does initialize, and then crashes at the first picture.
        if not (self._window.GetInitialized() and self._window.SupportsOpenGL()):
            raise NoOpenGL
        self._pixels = vtkUnsignedCharArray()

    def draw(self, frame: Frame) -> Image.Image:
        """RGB, or if transparent RGBA."""
        size = frame.viewpoint.size
        self._window.SetSize(*size)
        self.prepare(frame)
        self._window.Render()
        # pyvista's screenshot would render a second time.
        self._window.GetRGBACharPixelData(0, 0, size[0] - 1, size[1] - 1, 1, self._pixels)
        pixels = pv.convert_array(self._pixels).data
        if frame.transparent:
            return Image.frombytes("RGBA", size, pixels, "raw", "RGBa", 0, -1)
        return Image.frombytes("RGB", size, pixels, "raw", "RGBX", 0, -1)
