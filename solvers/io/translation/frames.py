"""Rectangular, cylindrical and spherical coordinate systems."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.arrays import Reals
from .lines import Line

Form: TypeAlias = Literal["R", "C", "S"]


def unit(vectors: Reals) -> Reals:
    """Zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1.0))


def turned(vectors: Reals, axes: Reals, degrees: Reals | float) -> Reals:
    """About unit axes that are normal to the vectors."""
    angles = np.radians(degrees)[..., None]
    return np.asarray(np.cos(angles) * vectors + np.sin(angles) * np.cross(axes, vectors))


@dataclass(frozen=True, eq=False)
class Frame:
    origin: Reals
    axes: Reals
    """Rows: its x, y and z in global terms."""
    form: Form = "R"

    def points(self, coordinates: Reals) -> Reals:
        """From (x, y, z), (r, θ, z) or (r, θ from the pole, φ), with angles in degrees."""
        first, second, third = np.moveaxis(coordinates, -1, 0)
        theta, phi = np.radians(second), np.radians(third)
        if self.form == "C":
            first, second = first * np.cos(theta), first * np.sin(theta)
        elif self.form == "S":
            across = first * np.sin(theta)
            first, second, third = across * np.cos(phi), across * np.sin(phi), first * np.cos(theta)
        return np.asarray(self.origin + np.stack([first, second, third], axis=-1) @ self.axes)

    def axes_at(self, points: Reals) -> Reals:
        """(points, 3, 3): the directions in which each coordinate grows."""
        if self.form == "R":
            return np.tile(self.axes, (len(points), 1, 1))
        x, y, z = ((points - self.origin) @ self.axes.T).T
        around, down = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)[:, None]
        outward = np.column_stack([np.cos(around), np.sin(around), np.zeros(len(points))])
        pole = np.broadcast_to([0.0, 0.0, 1.0], outward.shape)
        tangent = np.cross(pole, outward)
        rows = [outward, tangent, pole]
        if self.form == "S":
            radial = np.sin(down) * outward + np.cos(down) * pole
            rows = [radial, np.cross(tangent, radial), tangent]
        return np.asarray(np.stack(rows, axis=1) @ self.axes)

    def within(self, parent: "Frame") -> "Frame":
        """This system, given in a rectangular parent's terms, in global ones."""
        return Frame(parent.points(self.origin), self.axes @ parent.axes, self.form)


GLOBAL = Frame(np.zeros(3), np.eye(3))


def axes_along(line: Line, first: Reals, second: Reals | None = None) -> Reals:
    """Right-handed axes: one along `first`, the next towards `second`, or else in any direction."""
    along = unit(first)
    normal = np.cross(along, np.eye(3)[np.argmin(np.abs(along))] if second is None else unit(second))
    if np.linalg.norm(normal) < 1e-9:
        raise line.error("the points that define these axes coincide or lie on one line. Move them apart.")
    return np.array([along, np.cross(unit(normal), along), unit(normal)])


def polar_frame(line: Line, origin: Reals, pole: Reals, form: Form, meridian: Reals | None = None) -> Frame:
    """From a point on the z axis, and one in the x-z plane."""
    z, x, y = axes_along(line, pole - origin, None if meridian is None else meridian - origin)
    return Frame(origin, np.array([x, y, z]), form)


def rotation_about(line: Line, start: Reals, end: Reals, degrees: float) -> Frame:
    axes = Rotation.from_rotvec(degrees * axes_along(line, end - start)[0], degrees=True).as_matrix().T
    return Frame(start - start @ axes, axes)
