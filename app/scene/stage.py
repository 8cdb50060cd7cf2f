"""Drawing parts with VTK, off screen. Use a stage on the main thread only, as macOS demands."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401  (registers the OpenGL classes)
from PIL import Image
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkObject, vtkPoints, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkImageData, vtkPolyData
from vtkmodules.vtkRenderingCore import (
    vtkActor,
    vtkLight,
    vtkMapper,
    vtkPolyDataMapper,
    vtkRenderer,
    vtkRenderWindow,
    vtkTexture,
)

from ...solvers.core.arrays import Array
from .camera import VIEWS, Lens, Rect, fit
from .colouring import ramp
from .parts import Part, chain, rgb
from .scene import NoOpenGL, Shot

# Direction, seen from the camera, and strength: a key light above the left shoulder, and a fill.
_LIGHTS = (((-0.45, 0.75, 0.6), 0.72), ((0.25, -0.3, 0.92), 0.46))
_DEPTH = 2.0
_SAMPLES = 4
_SOFTWARE = ("llvmpipe", "softpipe", "SwiftShader", "Basic Render Driver", "Software Renderer")


def _floats(values: Array) -> Any:
    return numpy_to_vtk(np.ascontiguousarray(values, dtype=np.float32))


class _Prop:
    """A part's actor, and the arrays it was last given."""

    def __init__(self, part: Part, scale: float) -> None:
        self._data, self._sent = vtkPolyData(), dict[str, object]()
        self._data.SetPoints(vtkPoints())
        mapper = vtkPolyDataMapper()
        mapper.SetInputData(self._data)
        mapper.SetVBOShiftScaleMethod(0)
        self.actor = vtkActor()
        self.actor.SetMapper(mapper)
        corners, style = part.cells.shape[1], self.actor.GetProperty()
        style.SetColor(*rgb(part.colour) / 255)
        style.SetLineWidth(max(1.0, part.width * scale))
        style.SetPointSize(part.width * scale)
        style.SetRenderPointsAsSpheres(corners == 1)
        if corners == 2 or not part.lit:
            style.LightingOff()
        else:
            _make_satin(style)
        if corners == 3:
            mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(1.5 * scale, 4)
        if part.texture is not None:
            self.actor.SetTexture(_texture(part.texture))

    def follow(self, part: Part) -> None:
        data = self._data
        if self._is_new("points", part.points):
            data.GetPoints().SetData(_floats(part.points))
        if part.normals is not None and self._is_new("normals", part.normals):
            data.GetPointData().SetNormals(_floats(part.normals))
        if part.uv is not None and self._is_new("uv", part.uv):
            data.GetPointData().SetTCoords(_floats(part.uv))
        if self._is_new("cells", part.cells):
            cells, corners = vtkCellArray(), part.cells.shape[1]
            cells.SetData(corners, numpy_to_vtkIdTypeArray(part.cells.astype(np.int64).ravel(), deep=True))
            (data.SetVerts, data.SetLines, data.SetPolys)[corners - 1](cells)
        self.actor.SetVisibility(len(part.cells) > 0)

    def _is_new(self, name: str, array: Array) -> bool:
        before, self._sent[name] = self._sent.get(name), array
        return before is not array


def _make_satin(style: Any) -> None:
    style.SetAmbient(0.38)
    style.SetDiffuse(0.70)
    style.SetSpecular(0.10)
    style.SetSpecularPower(36)
    style.SetSpecularColor(1, 1, 1)


def _texture(pixels: Array) -> Any:
    image = vtkImageData()
    image.SetDimensions(pixels.shape[1], pixels.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(pixels.reshape(-1, 3), deep=True))
    texture = vtkTexture()
    texture.SetInputData(image)
    texture.InterpolateOn()
    texture.SetWrap(vtkTexture.ClampToEdge)
    return texture


class _Viewport:
    def __init__(self) -> None:
        self.renderer = vtkRenderer()
        self.renderer.EraseOff()
        self._props: dict[Part, _Prop] = {}
        for direction, strength in _LIGHTS:
            light = vtkLight()
            light.SetLightTypeToCameraLight()
            light.SetPosition(*direction)
            light.SetIntensity(strength)
            self.renderer.AddLight(light)

    def show(self, parts: Sequence[Part], scale: float) -> None:
        for gone in self._props.keys() - set(parts):
            self.renderer.RemoveActor(self._props.pop(gone).actor)
        for part in parts:
            if part not in self._props:
                self._props[part] = _Prop(part, scale)
                self.renderer.AddActor(self._props[part].actor)
            self._props[part].follow(part)

    def aim(self, lens: Lens, width: int, height: int) -> None:
        rect, camera = lens.rect, self.renderer.GetActiveCamera()
        self.renderer.SetDraw(rect.height > 0)
        if not rect.height:
            return
        self.renderer.SetViewport(
            rect.left / width, 1 - rect.bottom / height, rect.right / width, 1 - rect.top / height
        )
        camera.SetFocalPoint(0, 0, 0)
        camera.SetPosition(*lens.distance * lens.basis[2])
        camera.SetViewUp(*lens.basis[1])
        camera.SetViewAngle(math.degrees(2 * math.atan(rect.height / 2 / lens.pixels / lens.distance)))
        x, y = lens.origin
        camera.SetWindowCenter(1 - 2 * (x - rect.left) / rect.width, 2 * (y - rect.top) / rect.height - 1)
        camera.SetClippingRange(lens.distance - _DEPTH, lens.distance + _DEPTH)


class Stage:
    """An OpenGL context. Close it."""

    def __init__(self) -> None:
        # VTK complains aloud of each back end it tries before it finds one that works.
        vtkObject.GlobalWarningDisplayOff()
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        vtkMapper.SetResolveCoincidentTopologyToPolygonOffset()
        self._window = vtkRenderWindow()
        self._window.SetOffScreenRendering(True)
        self._window.SetAlphaBitPlanes(True)
        self._window.SetMultiSamples(0)
        self._window.Initialize()
        # A driver that is too old does initialize, and then crashes at the first picture.
        if not (self._window.GetInitialized() and self._window.SupportsOpenGL()):
            raise NoOpenGL
        self.is_software = any(name in self._window.ReportCapabilities() for name in _SOFTWARE)
        self._ground = vtkRenderer()
        self._window.AddRenderer(self._ground)
        self._viewports: list[_Viewport] = []
        self._pixels = vtkUnsignedCharArray()
        self._scale = 1.0

    def draw(self, shot: Shot) -> Image.Image:
        """RGB, or with no ground RGBA."""
        tiles, size, ground, scale = shot.tiles, shot.size, shot.ground, shot.scale
        self._keep_viewports(len(tiles) if scale == self._scale else 0)
        self._keep_viewports(len(tiles))
        self._scale = scale
        for viewport, (lens, parts) in zip(self._viewports, tiles, strict=True):
            viewport.show(parts, scale)
            viewport.aim(lens, *size)
        self._ground.SetBackground(*rgb(ground or "#000000") / 255)
        self._window.SetSize(*size)
        self._window.SetMultiSamples(_SAMPLES if shot.smooth else 0)
        self._window.Render()
        self._window.GetRGBACharPixelData(0, 0, size[0] - 1, size[1] - 1, 1, self._pixels)
        pixels = vtk_to_numpy(self._pixels).data
        if ground is None:
            return Image.frombytes("RGBA", size, pixels, "raw", "RGBa", 0, -1)
        return Image.frombytes("RGB", size, pixels, "raw", "RGBX", 0, -1)

    def rehearse(self, scale: float) -> None:
        """Draw one part of each sort."""
        corners, triangle, rect = np.eye(3) / 4, np.array([[0, 1, 2]]), Rect(0, 0, 64, 64)
        parts = [
            Part(corners, triangle),
            Part(corners, triangle, normals=corners),
            Part(corners, triangle, normals=corners, texture=ramp("signed"), uv=corners[:, :2]),
            *(Part(corners, chain(3), width=width) for width in (1, 2)),
        ]
        self.draw(
            Shot(
                [(fit(VIEWS["Oblique"], corners, rect, rect), parts)], (64, 64), "#000000", scale, not self.is_software
            )
        )

    def _keep_viewports(self, count: int) -> None:
        while len(self._viewports) > count:
            self._window.RemoveRenderer(self._viewports.pop().renderer)
        while len(self._viewports) < count:
            self._viewports.append(_Viewport())
            self._window.AddRenderer(self._viewports[-1].renderer)

    def close(self) -> None:
        self._keep_viewports(0)
        self._window.Finalize()
