"""What lies under the pointer, as a model file would name it."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...solvers.core.arrays import Array, Indices, Reals
from ...solvers.mesh import topology
from ...solvers.mesh.holes import holes_of
from ...solvers.model.selectors import boundary_stretches
from ..state.requests import Picked, PickKind
from .camera import Projection
from .figure import Hit
from .surface_figure import SurfaceFigure

_FIGURES = 6
_GRAZING = 0.25
# Drill sizes differ by more than this share, and meshes of one size by less.
_SAME_DIAMETER = 0.01


class Picker:
    """`hit` asks the plotter what is under a pixel. `reach` is how many pixels a click may miss by."""

    def __init__(
        self, figure: SurfaceFigure, projection: Projection, hit: Callable[[Reals], Hit | None], reach: float
    ) -> None:
        self.figure, self._surface, self._site, self._mesh = figure, figure.surface, figure.site, figure.site.mesh
        self._projection, self.hit, self._reach = projection, hit, reach

    def anything_at(self, pixel: Reals) -> Picked | None:
        """An edge if one is close, else a solid's named face, a named region or a node."""
        if (side := self._side(pixel, 0.6 * self._reach)) is not None:
            return Picked(self._edge_named(side))
        if (face := self._face(pixel)) is not None:
            return face
        region = self.at("region", pixel)
        is_part = region and 0 < len(self._mesh.regions.get(region.on, ())) < self._mesh.cell_count
        return region if is_part else self.at("node", pixel)

    def _face(self, pixel: Reals) -> Picked | None:
        if not self._mesh.faces or (hit := self.hit(pixel)) is None:
            return None
        nodes = self._surface.sampler[self._surface.triangles[hit.triangle]].indices
        face = _smallest({name: own for name, own in self._mesh.faces.items() if np.isin(nodes, own).all()})
        return Picked(face) if face else None

    def holes_like(self, pixel: Reals) -> tuple[float, list[Any]] | None:
        """The diameter of the round hole here, and every hole of that diameter."""
        holes, side = holes_of(self._mesh), self._side(pixel, 3 * self._reach)
        here = next((hole for hole in holes if side is not None and side[0] in hole.sides), None)
        if here is None:
            return None
        alike = [hole for hole in holes if abs(hole.diameter - here.diameter) < _SAME_DIAMETER * here.diameter]
        return here.diameter, [on for hole in alike for on in self._whole_rim(hole.sides)]

    def _whole_rim(self, sides: Indices) -> list[Any]:
        """One place, unless the hole is so coarsely meshed that its rim counts as several edges."""
        keys, labels = topology.pair_keys(sides), boundary_stretches(self._mesh)
        for name, group in self._named_edges.items():
            if np.array_equal(np.sort(topology.pair_keys(group)), np.sort(keys)):
                return [name]
        rim = topology.boundary(self._mesh)
        rows = np.flatnonzero(np.isin(topology.pair_keys(rim), keys))
        firsts = rim[rows[np.unique(labels[rows], return_index=True)[1]]]
        return [{"edge": self._written(self._mesh.points[side].mean(axis=0))} for side in firsts]

    def at(self, kind: PickKind, pixel: Reals) -> Picked | None:
        if kind == "face":
            return self._face(pixel) if self._mesh.faces else self.at("region", pixel)
        if kind == "edge":
            side = self._side(pixel, 3 * self._reach)
            return None if side is None else Picked(self._edge_named(side))
        hit = self.cell_at(pixel)
        if kind == "node":
            return self._node(pixel, hit)
        if kind == "box" or hit is None:
            return None
        holding = {name: cells for name, cells in self._mesh.regions.items() if hit[1] in cells}
        return Picked(_smallest(holding) or "all")

    def cell_at(self, pixel: Reals) -> tuple[Reals, int] | None:
        """The place under the pixel, on the surface at rest, and its cell."""
        surface, hit = self._surface, self.hit(pixel)
        if hit is None:
            return None
        return hit.weights @ surface.points[surface.triangles[hit.triangle]], int(surface.cell[hit.triangle])

    def _node(self, pixel: Reals, hit: tuple[Reals, int] | None) -> Picked | None:
        places = self._site.placement.place(self._mesh.points)
        misses = np.linalg.norm(self._projection.project(places) - pixel if hit is None else places - hit[0], axis=1)
        node = int(misses.argmin())
        if hit is None and misses[node] > self._reach:
            return None
        return Picked({"near": self._written(self._mesh.points[node])}, node)

    @property
    def _named_edges(self) -> dict[str, Indices]:
        # A name that a region shares would take that region too.
        return {name: sides for name, sides in self._mesh.edges.items() if name not in self._mesh.regions}

    def _side(self, pixel: Reals, reach: float) -> Indices | None:
        """The nearest side of a rim or a named edge that is on show."""
        sides = np.concatenate([topology.boundary(self._mesh), *self._named_edges.values()]).astype(np.int64)
        if self.figure.shown is not None:
            sides = sides[self.figure.shown.nodes[sides].all(axis=1)]
        if not len(sides):
            return None
        start, end = (self._projection.project(self._site.at(nodes)) - pixel for nodes in sides.T)
        step = end - start
        along = np.clip(-(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12), 0, 1)
        misses = np.linalg.norm(start + along[:, None] * step, axis=1)
        return None if misses.min() > reach else sides[misses.argmin()]

    def _edge_named(self, side: Indices) -> Any:
        key = topology.pair_keys(side)[0]
        name = _smallest({name: group for name, group in self._named_edges.items() if key in topology.pair_keys(group)})
        return name or {"edge": self._written(self._mesh.points[side].mean(axis=0))}

    def box(self, first: Reals, second: Reals) -> Picked | None:
        """A box on the model's axes: between the two pixels on a plane z = constant, else round the nodes between."""
        points, corners = self._mesh.points, self._on_plane(np.array([first, second]))
        if corners is None:
            seen = self._projection.project(self._site.placement.place(points))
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
        return self._site.lies_level and abs(self._projection.basis[2, 2]) > _GRAZING

    def _on_plane(self, pixels: Reals) -> Reals | None:
        projection, placement = self._projection, self._site.placement
        eye = projection.distance * projection.basis[2]
        rays = ((pixels - projection.origin) * [1, -1] / projection.pixels) @ projection.basis[:2] - eye
        if not self.boxes_on_the_plane or (rays[:, 2] * eye[2] >= 0).any():
            return None
        return placement.unplace(eye - rays * eye[2] / rays[:, 2:])

    def _written(self, point: Reals) -> list[float]:
        decimals = _FIGURES - math.floor(math.log10(self._site.placement.span))
        return [round(float(value), decimals) + 0.0 for value in point[: 2 if self._site.lies_level else 3]]


def _within(points: Array, corners: Reals) -> Indices:
    return np.flatnonzero(((points >= corners.min(axis=0)) & (points <= corners.max(axis=0))).all(axis=1))


def _smallest(groups: Mapping[str, Indices]) -> str | None:
    return min(groups, key=lambda name: len(groups[name]), default=None)
