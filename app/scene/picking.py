"""What lies under the pointer, as a model file would name it."""

import math
from collections.abc import Mapping

import numpy as np

from ...solvers.core.arrays import Array, Indices, Reals
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import Mesh
from ..state.requests import Picked, PickKind
from .camera import Lens
from .model_figure import ModelFigure

_FIGURES = 6
_GRAZING = 0.25


class Picker:
    """`reach` is how many pixels a click may miss by."""

    def __init__(self, figure: ModelFigure, lens: Lens, reach: float) -> None:
        self._surface, self._site, self._mesh = figure.surface, figure.site, figure.site.mesh
        self._lens, self._reach = lens, reach

    def at(self, kind: PickKind, pixel: Reals) -> Picked | None:
        if kind == "edge":
            return self._edge(pixel)
        hit = self._hit(pixel)
        if kind == "node":
            return self._node(pixel, hit)
        if kind == "box" or hit is None:
            return None
        holding = {name: cells for name, cells in self._mesh.regions.items() if hit[1] in cells}
        return Picked(_smallest(holding) or "all")

    def _hit(self, pixel: Reals) -> tuple[Reals, int] | None:
        """The nearest place on the surface under the pixel, and its cell."""
        surface = self._surface
        corners = (self._lens.project(surface.points) - pixel)[surface.triangles]
        following, last = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
        weights = following[..., 0] * last[..., 1] - following[..., 1] * last[..., 0]
        totals = weights.sum(axis=1)
        rows = np.flatnonzero((weights * totals[:, None] >= 0).all(axis=1) & (totals != 0))
        if not len(rows):
            return None
        places = np.einsum("tc,tck->tk", weights[rows] / totals[rows, None], surface.points[surface.triangles[rows]])
        nearest = self._lens.depth(places).argmin()
        return places[nearest], int(surface.cell[rows[nearest]])

    def _node(self, pixel: Reals, hit: tuple[Reals, int] | None) -> Picked | None:
        places = self._site.placement.place(self._mesh.points)
        misses = np.linalg.norm(self._lens.project(places) - pixel if hit is None else places - hit[0], axis=1)
        node = int(misses.argmin())
        if hit is None and misses[node] > self._reach:
            return None
        return Picked({"near": self._written(self._mesh.points[node])}, node)

    def _edge(self, pixel: Reals) -> Picked | None:
        mesh, rim = self._mesh, topology.boundary(self._mesh)
        # A name that a region shares would take that region too.
        named = {name: sides for name, sides in mesh.edges.items() if name not in mesh.regions}
        sides = np.concatenate([rim, *named.values()]).astype(np.int64)
        if not len(sides):
            return None
        start, end = (self._lens.project(self._site.at(nodes)) - pixel for nodes in sides.T)
        step = end - start
        along = np.clip(-(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12), 0, 1)
        misses = np.linalg.norm(start + along[:, None] * step, axis=1)
        if misses.min() > 3 * self._reach:
            return None
        side = sides[misses.argmin()]
        key = topology.pair_keys(side)[0]
        name = _smallest({name: group for name, group in named.items() if key in topology.pair_keys(group)})
        return Picked(name or {"edge": self._written(mesh.points[side].mean(axis=0))})

    def box(self, first: Reals, second: Reals) -> Picked | None:
        """A box on the model's axes: between the two pixels on a plane z = constant, else round the nodes between."""
        points, corners = self._mesh.points, self._on_plane(np.array([first, second]))
        if corners is None:
            seen = self._lens.project(self._site.placement.place(points))
            corners = points[_within(seen, np.array([first, second]))]
            if not len(corners):
                return None
        slack = 10.0 ** (math.floor(math.log10(self._site.placement.span)) - 3)
        low, high = np.floor(corners.min(axis=0) / slack) * slack, np.ceil(corners.max(axis=0) / slack) * slack
        box = [self._written(low), self._written(high)]
        return Picked({"box": box}) if len(_within(points[:, : len(box[0])], np.array(box))) else None

    @property
    def boxes_on_the_plane(self) -> bool:
        """Whether a box is drawn on the model's plane, rather than on the screen."""
        return _lies_level(self._mesh) and abs(self._lens.basis[2, 2]) > _GRAZING

    def _on_plane(self, pixels: Reals) -> Reals | None:
        lens, placement = self._lens, self._site.placement
        eye = lens.distance * lens.basis[2]
        rays = ((pixels - lens.origin) * [1, -1] / lens.pixels) @ lens.basis[:2] - eye
        if not self.boxes_on_the_plane or (rays[:, 2] * eye[2] >= 0).any():
            return None
        return np.asarray(placement.centre + placement.span * (eye - rays * eye[2] / rays[:, 2:]) @ placement.axes)

    def _written(self, point: Reals) -> list[float]:
        decimals = _FIGURES - math.floor(math.log10(self._site.placement.span))
        return [round(float(value), decimals) + 0.0 for value in point[: 2 if _lies_level(self._mesh) else 3]]


def _lies_level(mesh: Mesh) -> bool:
    return bool(np.ptp(mesh.points[:, 2]) <= 1e-9 * mesh.span)


def _within(points: Array, corners: Reals) -> Indices:
    return np.flatnonzero(((points >= corners.min(axis=0)) & (points <= corners.max(axis=0))).all(axis=1))


def _smallest(groups: Mapping[str, Indices]) -> str | None:
    return min(groups, key=lambda name: len(groups[name]), default=None)
