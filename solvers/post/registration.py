"""Placing a test's geometry on the model, when it was given in other axes or units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..core.arrays import Reals
from ..core.errors import InputError
from ..mesh.mesh import point_text
from ..model import units
from ..results.shapes import ShapeSet
from ..results.study import Study
from .correlation import correlate

_UNITS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "inches": 0.0254, "feet": 0.3048}
# The 24 ways to lay three axes along three others, the plain one first.
_TURNS = sorted(np.round(Rotation.create_group("O").as_matrix()), key=lambda turn: -np.trace(turn))
# Of the model's size: sensors that span less than the first are in a wrong unit; the second allows for a tape measure.
_LEAST_SPREAD, _MISPLACED = 0.15, 0.02
# A mean MAC from which the file's own axes are believed, and by how much another placing must beat them below that.
_CONVINCING, _CLEARLY_BETTER = 0.8, 0.2
# Enough points to tell placings apart, and steps of the iterative closest point method to settle them.
_SAMPLED, _STEPS = 100, 12
# Three points may be this far, relatively, from fitting the places given for them.
_LANDMARK_ERROR = 0.1


class Landmark(NamedTuple):
    label: int
    """A point of the test."""
    place: Sequence[float]
    """Where it lies, in the model's axes and units."""


@dataclass(frozen=True, eq=False)
class _Placement:
    """The test's point p lies at scale * p @ axes + origin."""

    scale: float
    axes: Reals
    origin: Reals

    def of(self, points: Reals) -> Reals:
        return np.asarray(self.scale * points @ self.axes + self.origin)

    def applied(self, shapes: ShapeSet, study: Study, note: str = "") -> ShapeSet:
        assert shapes.points is not None
        moved = {"points": self.of(shapes.points), "metres": study.model.units.metres, "axes": self.axes}
        return replace(shapes, warnings=(*shapes.warnings, *filter(None, [note])), **moved)  # type: ignore[arg-type]

    def words(self, study: Study) -> str:
        system = study.model.units
        unit = min(_UNITS, key=lambda name: abs(_UNITS[name] - self.scale * system.metres))
        x, z = (point_text(np.round(self.axes[row], 3)) for row in (0, 2))
        origin = point_text([float(f"{each:.4g}") for each in self.origin])
        return f"lengths in {unit}, origin at {origin} {system.label(units.LENGTH)}, x along {x} and z along {z}"


def _best_fit(scale: float, points: Reals, places: Reals) -> _Placement:
    """The rigid motion of least squares (Kabsch)."""
    start, end = scale * points.mean(axis=0), places.mean(axis=0)
    left, _, right = np.linalg.svd((scale * points - start).T @ (places - end))
    axes = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    return _Placement(scale, axes, end - start @ axes)


def registered_by(study: Study, shapes: ShapeSet, landmarks: Sequence[Landmark]) -> ShapeSet:
    """By three points whose places are known. They also give the unit of length."""
    assert shapes.points is not None
    rows = {label: row for row, label in enumerate(shapes.labels.tolist())}
    points = shapes.points[[rows[each.label] for each in landmarks]]
    places = np.array([each.place for each in landmarks], dtype=float)
    ours, theirs = (np.linalg.svd(each - each.mean(axis=0), compute_uv=False) for each in (places, points))
    if min(ours[1] / (ours[0] or 1), theirs[1] / (theirs[0] or 1)) < _MISPLACED:
        raise InputError("The three points lie on one line, so they cannot fix the axes. Choose three far apart.")
    scale = min(_scales(study, shapes), key=lambda each: abs(np.log(each * theirs[0] / ours[0])))
    placement = _best_fit(scale, points, places)
    if np.linalg.norm(placement.of(points) - places) > _LANDMARK_ERROR * ours[0]:
        raise InputError("The three points are not as far apart as their places, in any unit. Check which is which.")
    return placement.applied(shapes, study, f"{shapes.name} was aligned by three points: {placement.words(study)}.")


def registered(study: Study, shapes: ShapeSet) -> ShapeSet:
    """As it is, unless another placing is clearly better; then a warning says which.

    Geometry alone cannot tell a plate's four ways round apart, so of the placings that fit, the shapes choose.
    """
    if shapes.points is None or study.mesh is None or not study.modes:
        return shapes
    surface, scales = _Surface(study.mesh.points), _scales(study, shapes)
    sample = shapes.points[:: len(shapes.points) // _SAMPLED + 1]
    score = _likeness(study, shapes) if surface.holds(scales[0] * sample) else -np.inf
    if score >= _CONVINCING:
        return shapes
    few = replace(shapes, points=sample, shapes=shapes.shapes[:, :: len(shapes.points) // _SAMPLED + 1])
    found = [(_likeness(study, each.applied(few, study)), each) for each in surface.placements(sample, scales)]
    best = max((likeness for likeness, _ in found), default=0.0)
    if best < max(score + _CLEARLY_BETTER, _CONVINCING / 2):
        return shapes
    # Of placings that a symmetry makes equal, one that keeps the origin is the likeliest, and else the first.
    placement = min((each for likeness, each in found if likeness > best - 1e-3), key=lambda each: each.origin.any())
    note = f"{shapes.name} is not in the model's axes or units, so it was aligned: {placement.words(study)}."
    return placement.applied(shapes, study, note)


def _scales(study: Study, shapes: ShapeSet) -> list[float]:
    """The stated unit first. Test programs often state metres whatever was typed."""
    own = study.model.units.metres
    return [metres / own for metres in dict.fromkeys([shapes.metres or own, *_UNITS.values()])]


def _likeness(study: Study, shapes: ShapeSet) -> float:
    """The mean MAC of as many pairs as there could be."""
    found = correlate(study, shapes)
    return float(sum(pair.mac for pair in found.pairs) / min(found.mac.shape))


class _Surface:
    def __init__(self, nodes: Reals) -> None:
        self._nodes, self._tree = nodes, KDTree(nodes)
        self._size = _extent(nodes)

    def holds(self, points: Reals) -> bool:
        """A point on a cell may lie three quarters of the nodes' spacing from the nearest."""
        distances, nearest = self._tree.query(points)
        spacing = self._tree.query(self._nodes[nearest], [min(5, len(self._nodes))])[0][:, 0]
        on_it = bool((distances <= np.minimum(0.75 * spacing, 0.1 * self._size) + _MISPLACED * self._size).all())
        return on_it and _extent(points) >= _LEAST_SPREAD * self._size

    def placements(self, points: Reals, scales: list[float]) -> Iterator[_Placement]:
        """Those that fit: axes along axes, then principal axes along principal axes; by origin, centre or corner."""
        ours, theirs = _principal_axes(self._nodes), _principal_axes(points)
        turns = [*_TURNS, *(theirs.T @ turn @ ours for turn in _TURNS)]
        low, high = self._nodes.min(axis=0), self._nodes.max(axis=0)
        corners = np.unique(np.array(list(product(*zip(low, high, strict=True)))), axis=0)
        spread = [each for each in scales if _LEAST_SPREAD <= each * _extent(points) / self._size <= 1.2]
        for scale, (number, axes) in product(spread, enumerate(turns)):
            turned = scale * points @ axes
            centred = _Placement(scale, axes, (low + high - turned.min(axis=0) - turned.max(axis=0)) / 2)
            origins = [np.zeros(3), (low + high) / 2, *corners] if number < len(_TURNS) else []
            for placement in (*(_Placement(scale, axes, origin) for origin in origins), self._settled(centred, points)):
                if self.holds(placement.of(points)):
                    yield placement

    def _settled(self, placement: _Placement, points: Reals) -> _Placement:
        for _ in range(_STEPS):
            if self.holds(placed := placement.of(points)):
                break
            placement = _best_fit(placement.scale, points, self._nodes[self._tree.query(placed)[1]])
        return placement


def _principal_axes(points: Reals) -> Reals:
    """As rows, right-handed."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T
    return np.asarray(axes * np.linalg.det(axes))


def _extent(points: Reals) -> float:
    """The same in any axes."""
    return 2 * float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())
