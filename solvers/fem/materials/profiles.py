"""A beam's cross-section: its outline, and its properties by Saint-Venant's theory. y is the width and z the height."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.arrays import Reals
from ...mesh.quadrature import square_rule
from ...mesh.shape_functions import REFERENCE_NODES, shape_functions
from ...model.schema.beam import Profile

# Nine-node cells between two edges of the outline, smaller toward both: torsion constants come out within 0.2%.
_CELLS = 6


@dataclass(frozen=True, eq=False)
class ProfileProperties:
    area: float
    moments: Reals
    """The integrals of [[y y, y z], [y z, z z]] about the centroid."""
    torsion: float
    shear_compliance: Reals
    """(2, 2): the shear strains of unit shear forces along y and z, at unit shear modulus."""
    shear_centre: Reals
    """From the centroid."""
    centroid: Reals
    """In the axes of `rectangles`: from the middle of the foot, or of the web that stands there."""
    height: float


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
        return profile_properties(profile) if poisson else _by_elements(rectangles(profile))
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


def _by_elements(pieces: Reals) -> ProfileProperties:
    """Warping and flexure both solve Laplace's equation with no flux through the outline.

    With K the Laplacian, g the load of unit twist and F that of the bending stress's gradient under unit shear
    forces: J = Ip - g K^-1 g, the shear compliance is F K^-1 F, and the shear stresses' moment is g K^-1 F.
    """
    lines = [_graded(pieces[:, :, axis]) for axis in (0, 1)]
    i, j = (index.ravel() for index in np.meshgrid(*(np.arange(len(each) - 1) for each in lines)))
    sizes = np.column_stack([np.diff(lines[0])[i], np.diff(lines[1])[j]])
    centres = np.column_stack([lines[0][i], lines[1][j]]) + sizes / 2
    inside = np.minimum(centres[:, None] - pieces[:, 0], pieces[:, 1] - centres[:, None]).min(axis=2).max(axis=1) > 0
    lattice = (2 * np.column_stack([i, j])[inside, None] + 1 + REFERENCE_NODES["quad9"]) @ [1, 2 * len(lines[0])]
    nodes = np.unique(lattice, return_inverse=True)[1].reshape(-1, 9)
    points, weights = square_rule(3)
    values, slopes = shape_functions("quad9", points)
    sizes, centres = sizes[inside], centres[inside]
    areas, gradients = np.outer(sizes.prod(axis=1) / 4, weights), slopes * 2 / sizes[:, None, :, None]
    places = centres[:, None] + points * sizes[:, None] / 2
    centroid = np.einsum("cq,cqa->a", areas, places) / areas.sum()
    places -= centroid
    moments = np.einsum("cq,cqa,cqb->ab", areas, places, places)
    twist = np.einsum("cq,cqa,cqan->cn", areas, places[..., ::-1] * [-1, 1], gradients)
    flexure = np.einsum("cq,cqa,qn->acn", areas, places @ np.linalg.inv(moments), values)
    loads = np.column_stack([np.bincount(nodes.ravel(), each.ravel()) for each in (twist, *flexure)])[1:]
    entries = np.einsum("cq,cqam,cqan->cmn", areas, gradients, gradients).ravel()
    laplacian = sparse.csc_array((entries, (np.repeat(nodes, 9, axis=1).ravel(), np.tile(nodes, 9).ravel())))
    work = loads.T @ splu(laplacian[1:, 1:]).solve(loads)
    centre, height = np.array([work[0, 2], -work[0, 1]]), float(pieces[:, 1, 1].max())
    return ProfileProperties(
        areas.sum(), moments, np.trace(moments) - work[0, 0], work[1:, 1:], centre, centroid, height
    )


def _graded(edges: Reals) -> Reals:
    breaks = np.unique(np.round(edges / np.ptp(edges), 12)) * np.ptp(edges)
    ends = np.linspace(-1, 1, _CELLS + 1)[:-1]
    steps = (1 + np.sign(ends) * (1 - (1 - np.abs(ends)) ** 2.5)) / 2
    return np.concatenate([*(start + (end - start) * steps for start, end in pairwise(breaks)), breaks[-1:]])
