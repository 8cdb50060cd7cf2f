"""A beam's cross-section: its outline, and its properties by Saint-Venant's theory. y is the width and z the height."""

import math
from functools import lru_cache

import numpy as np

from ...core.arrays import Reals
from ...model.cross_section import ProfileProperties, section_properties
from ...model.schema.beam import Profile

# Enough sides for a round bar to be shaded as one, and for its worst fibre to be found within 4%.
ROUND = np.column_stack([np.cos(np.pi * np.arange(12) / 6), np.sin(np.pi * np.arange(12) / 6)])


def rectangles(profile: Profile) -> Reals:
    """(n, 2, 2): the lowest and highest corner (y, z) of pieces that make up the outline. It stands on z = 0."""
    w, h = profile.width or 0.0, profile.height or 0.0
    web, flange = (profile.wall or size or 0.0 for size in (profile.web, profile.flange))
    stem, bottom, top = (-web / 2, web / 2), (0, flange), (h - flange, h)
    whole, arm, crown = (-w / 2, w / 2), (web / 2, w - web / 2), (profile.crown or w / 2) / 2

    def both(start: float, end: float, heights: tuple[float, float]) -> list[tuple[tuple[float, float], ...]]:
        return [((start, end), heights), ((-end, -start), heights)]

    pieces = {
        "rectangle": [(whole, (0, h))],
        "box": [*both(w / 2 - web, w / 2, (flange, h - flange)), (whole, bottom), (whole, top)],
        "I": [(stem, (flange, h - flange)), (whole, bottom), (whole, top)],
        "T": [(stem, (0, h - flange)), (whole, top)],
        "L": [(stem, (0, h)), (arm, bottom)],
        "channel": [(stem, (0, h)), (arm, bottom), (arm, top)],
        "Z": [(stem, (0, h)), (arm, bottom), ((-arm[1], -arm[0]), top)],
        "hat": [*both(crown - web, crown, (0, h - flange)), ((-crown, crown), top), *both(crown, w / 2, bottom)],
    }[profile.shape]
    corners = np.array(pieces, dtype=float).swapaxes(1, 2)
    return np.asarray(corners[(corners[:, 1] > corners[:, 0]).all(axis=1)])


@lru_cache(maxsize=1024)
def profile_properties(profile: Profile, poisson: float = 0.0) -> ProfileProperties:
    """Poisson's ratio changes only the shear stiffness of round profiles; the others' is taken at zero."""
    if profile.radius is not None:
        return _round(profile.radius, profile.radius - (profile.wall or profile.radius), poisson)
    if profile.area is None:
        return profile_properties(profile) if poisson else section_properties(rectangles(profile))
    moments = np.array([[profile.izz or 0.0, profile.iyz], [profile.iyz, profile.iyy or 0.0]])
    compliance = np.diag([1 / area if area else 0.0 for area in (profile.shear_area_y, profile.shear_area_z)])
    centre = np.array(profile.shear_center)
    return ProfileProperties(profile.area, moments, profile.torsion or 0.0, compliance, centre, np.zeros(2), 0.0)


def closed_torsion(profile: Profile, skin: float) -> float:
    """What a hat gains once a skin of this thickness closes it (Bredt)."""
    if profile.shape != "hat" or not (profile.web and profile.flange and profile.width and profile.height):
        return 0.0
    width = (profile.crown or profile.width / 2) - profile.web
    height = profile.height - profile.flange / 2 + skin / 2
    return 4 * (width * height) ** 2 / (2 * height / profile.web + width / profile.flange + width / skin)


def _round(outer: float, inner: float, poisson: float) -> ProfileProperties:
    area, moment, ratio = math.pi * (outer**2 - inner**2), math.pi * (outer**4 - inner**4) / 4, (inner / outer) ** 2
    # Hutchinson's shear factor, with which long flexural waves travel as they do in three dimensions.
    spread = (12 * poisson + 4 * poisson**2) * (1 + 4 * ratio + ratio**2)
    factor = 6 * ((1 + ratio) * (1 + poisson)) ** 2 / (7 + 34 * ratio + 7 * ratio**2 + spread)
    return ProfileProperties(
        area, moment * np.eye(2), 2 * moment, np.eye(2) / (factor * area), np.zeros(2), np.array([0, outer]), 2 * outer
    )


def outlines(profile: Profile) -> list[Reals]:
    """Convex pieces, anticlockwise about the centroid. A general profile is the rectangle of its area and moments."""
    properties, square = profile_properties(profile), np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    if profile.width is not None:
        return [(low + high) / 2 + square * (high - low) - properties.centroid for low, high in rectangles(profile)]
    if profile.iyy and profile.izz:
        aspect = (profile.iyy / profile.izz) ** 0.25
        return [square * np.sqrt(properties.area) * [1 / aspect, aspect]]
    return [(profile.radius or np.sqrt(properties.area / np.pi)) * ROUND]


def fibre_points(profile: Profile) -> Reals:
    """(n, 2), about the centroid: where the direct stress can be greatest. A circle's worst is met within 0.4%."""
    corners = np.concatenate(outlines(profile))
    if len(outlines(profile)[0]) == len(ROUND):
        angles = np.pi * np.arange(36) / 18
        return np.asarray(corners[0, 0] * np.column_stack([np.cos(angles), np.sin(angles)]).round(15))
    from scipy.spatial import ConvexHull

    return np.asarray(corners[ConvexHull(corners).vertices])


def torsional_stress(profile: Profile, torsion: float) -> float:
    """The greatest shear stress of a unit torque, away from inner corners. `torsion` is the section's constant."""
    if not torsion:
        return 0.0
    if profile.radius is not None:
        return profile.radius / torsion
    width, height = np.ptp(np.concatenate(outlines(profile)), axis=0)
    if profile.shape in ("rectangle", "general"):
        long, short = max(width, height), min(width, height)
        return float((3 * long + 1.8 * short) / (long * short) ** 2)  # Saint-Venant's series, within 4%
    web, flange = (profile.wall or size or 0.0 for size in (profile.web, profile.flange))
    open_walls = max(web, flange) / torsion
    if profile.shape == "hat" and torsion > profile_properties(profile).torsion:
        width, height = profile.crown or width / 2, height + flange / 2
    elif profile.shape != "box":
        return open_walls
    return float(1 / (2 * (width - web) * (height - flange) * min(web, flange)))  # Bredt
