"""The properties of a cross-section made of rectangles, by Saint-Venant's theory. y is the width and z the height."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..core.arrays import Reals
from ..mesh.quadrature import square_rule
from ..mesh.shape_functions import REFERENCE_NODES, shape_functions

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
    """In the axes of the rectangles."""
    height: float


def section_properties(pieces: Reals) -> ProfileProperties:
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
