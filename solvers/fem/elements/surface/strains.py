"""Strain from nodal motion, for every kind of surface.

Material at height z moves by u + z d + sum phi_k(z) s_k: the translation u, the director's change d = rotation x
director, and the slides s_k of a layered plate. These are Naghdi's shell strains; a flat surface is the case of a
constant director. Each operator is (cells, points, strains, fields, shape functions), in the cells' local axes.
"""

import numpy as np

from ....core.arrays import Reals
from ...fields import FIRST_SLIDE, ROTATION, TRANSLATION, Fields
from .cells import Cells, inverted
from .mitc import Tying

# Cells flatter than this, relative to their size, cannot lock in membrane action.
_FLAT = 1e-7
# Shear flexibility in units of size^2 / bending stiffness: what first-order cells are given, and the least any has.
# Less of the first lets coarse cells lock and more makes them soft; the second caps a thin cell's condition number.
_ADDED_FLEXIBILITY = {"triangle": 0.09, "quad": 0.06}
_LEAST_FLEXIBILITY = 3e-5
# The stiffest way of bending over the softest. No isotropic material exceeds 3, and none of them locks.
_ISOTROPIC_SPREAD = 4.0
_TENSOR = np.array([1.0, 1.0, np.sqrt(2)])
# The sum of side x side over a reference cell, scaled so that a regular cell's extent is its side squared.
_SIDES = {"triangle": np.array([[2.0, -1.0], [-1.0, 2.0]]) * 2 / 3, "quad": 4 * np.eye(2)}


def in_plane_strains(cells: Cells, fields: Fields, levels: range) -> Reals:
    """(11, 22, 2 x 12) of each level in turn: stretching, bending, and the stretching of each slide."""
    operator = _blank(cells, fields, 3 * len(levels))
    for row, level in enumerate(levels):
        frames = cells.frames[..., fields.components[level]]
        operator[:, :, 3 * row : 3 * row + 3, fields.columns[level]] = _symmetric(frames, cells.gradients)
    if cells.directors is not None and fields.rotates:
        count = cells.element.node_count
        curvature = cells.gradients[..., :count] @ cells.directors[:, None, :count]
        operator[:, :, 3:, :3] = _symmetric(curvature, cells.gradients)
        _relieve_membrane(cells, operator[:, :, :3, :3])
    return operator


def enhance_membrane(cells: Cells, operator: Reals, stiffness: Reals) -> None:
    """Let four-node cells bend in their own plane without false shear, in place (Simo and Rifai's four modes).

    The enhanced strains are condensed with the undamped `stiffness`, so that every damping term shares one operator.
    """
    r, s = cells.element.points.T
    modes = np.zeros((len(r), 3, 4))
    modes[:, 0, 0], modes[:, 1, 1], modes[:, 2, 2], modes[:, 2, 3] = r, s, r, s
    to_local = _to_local(inverted(cells.tangents.mean(axis=1, keepdims=True) @ cells.frames.swapaxes(2, 3)))
    # Dividing by the weights makes them do no work against a constant stress.
    weighted = to_local @ modes
    enhanced = weighted / cells.weights[:, :, None, None]
    count = len(weighted)
    stress = (stiffness[..., :3] @ weighted).reshape(count, -1, 4).swapaxes(1, 2)
    own = (stiffness[..., :3, :3] @ weighted).reshape(count, -1, 4).swapaxes(1, 2) @ enhanced.reshape(count, -1, 4)
    amounts = np.linalg.inv(own) @ (stress @ operator.reshape(count, stress.shape[2], -1))
    operator[:, :, :3] -= (enhanced.reshape(count, -1, 4) @ amounts).reshape(operator[:, :, :3].shape)


def enhance_bending(cells: Cells, operator: Reals, stiffness: Reals, first: int) -> None:
    """The same for the curvatures, which begin at row `first`, where the section is anisotropic enough to lock.

    A fabric at 45 degrees has a Poisson's ratio near one, and a plain cell cannot curve freely both ways at once.
    """
    own = slice(first, first + 3)
    bending = stiffness[..., own, own].reshape(-1, 3, 3)[0] * np.outer(_TENSOR, _TENSOR)
    # Assembly refuses a stiffness that has overflowed.
    moduli = np.linalg.eigvalsh(np.where(np.isfinite(bending), bending, 0.0))
    if 0 < _ISOTROPIC_SPREAD * moduli[0] < moduli[-1]:
        order = np.roll(np.arange(operator.shape[2]), -first)
        turned = operator[:, :, order]
        enhance_membrane(cells, turned, stiffness[..., order, :][..., order])
        operator[:, :, own] = turned[:, :, :3]


def shear_strains(cells: Cells, fields: Fields) -> Reals:
    """The assumed transverse shear, from director . u,a + tangent_a . d."""
    tying = cells.element.shear_tying
    values, slopes = cells.element.shapes_at(tying.points)
    tangents = cells.interpolate(slopes, cells.places)[..., fields.components[ROTATION]]
    samples = np.zeros((len(tangents), len(values), 2, fields.count, values.shape[1]))
    upward = np.eye(3)[2, None, None, fields.components[TRANSLATION]]
    directors = upward if cells.directors is None else cells.interpolate(values, cells.directors)
    samples[:, :, :, fields.columns[TRANSLATION]] = directors[:, :, None, :, None] * slopes[:, :, None, :]
    samples[:, :, :, fields.columns[ROTATION]] = tangents[..., None] * values[:, None, None, :]
    return combine(cells.inverse_jacobians, _tied(tying, samples))


def core_strains(cells: Cells, fields: Fields, shear: Reals) -> Reals:
    """The transverse shear, then each slide: a core's own shear is a sum of these."""
    operator = _blank(cells, fields, 2 + 2 * fields.slides)
    operator[:, :, :2] = shear
    slide = cells.frames[..., :2, None] * cells.element.values[:, None, None, :]
    for index, columns in enumerate(fields.columns[FIRST_SLIDE:], start=1):
        operator[:, :, 2 * index : 2 * index + 2, columns] = slide
    return operator


def deflection_slopes(cells: Cells, fields: Fields) -> Reals:
    """The gradient of a flat model's deflection, along the working axes."""
    operator = _blank(cells, fields, 2)
    operator[:, :, :, fields.columns[TRANSLATION].stop - 1] = cells.frames[..., :2].swapaxes(2, 3) @ cells.gradients
    return operator


def shear_relief(cells: Cells, bending_over_shear: Reals) -> Reals:
    """(cells, points, 2, 2), or broadcastable to it: the factor on the shear strain of a thin cell.

    First-order cells are given added flexibility (Lyly, Stenberg and Vihinen), without which MITC3 locks and MITC4
    is too stiff when distorted. It follows the cell's shape, so a slender cell is softened along its length only.
    Second-order cells are merely kept from being so stiff in shear that rounding would swamp their bending.
    """
    cell_type = cells.element.cell_type
    if not cells.element.is_linear:
        slenderness = cells.weights.sum(axis=1, keepdims=True) / bending_over_shear
        factor: Reals = np.eye(2) / np.sqrt(np.maximum(1, _LEAST_FLEXIBILITY * slenderness))[:, :, None, None]
        return factor
    extent = cells.jacobians.swapaxes(2, 3) @ _SIDES[cell_type] @ cells.jacobians
    flexibility = np.eye(2) + _ADDED_FLEXIBILITY[cell_type] * extent / np.asarray(bending_over_shear)[..., None, None]
    # The inverse square root of a 2 x 2 matrix, by Cayley and Hamilton.
    (a, b), (_, d) = np.moveaxis(flexibility, (2, 3), (0, 1))
    trace, root = (a + d)[..., None, None], np.sqrt(a * d - b * b)[..., None, None]
    return np.asarray(((trace + root) * np.eye(2) - flexibility) / (root * np.sqrt(trace + 2 * root)))


def combine(matrix: Reals, operator: Reals) -> Reals:
    """Apply a matrix at each point to the strains of an operator."""
    product = matrix @ operator.reshape(*operator.shape[:3], -1)
    return product.reshape(*product.shape[:3], *operator.shape[3:])


def _blank(cells: Cells, fields: Fields, strains: int) -> Reals:
    return np.zeros((*cells.weights.shape, strains, fields.count, cells.nodes.shape[1]))


def _symmetric(vectors: Reals, slopes: Reals) -> Reals:
    """The strains vector_a . motion,b, from vectors (..., 2, components) and slopes (..., 2, shape functions)."""
    first, second = vectors[..., 0, :, None], vectors[..., 1, :, None]
    along_first, along_second = slopes[..., 0, None, :], slopes[..., 1, None, :]
    return np.stack([first * along_first, second * along_second, first * along_second + second * along_first], axis=-3)


def _to_local(inverse_jacobians: Reals) -> Reals:
    """(cells, points, 3, 3): from covariant strains (rr, ss, 2 rs) to local ones."""
    (a, b), (c, d) = np.moveaxis(inverse_jacobians, (2, 3), (0, 1))
    rows = [[a * a, b * b, a * b], [c * c, d * d, c * d], [2 * a * c, 2 * b * d, a * d + b * c]]
    return np.moveaxis(np.array(rows), (0, 1), (2, 3))


def _tied(tying: Tying, samples: Reals) -> Reals:
    assumed = tying.matrix @ samples.reshape(len(samples), tying.matrix.shape[1], -1)
    return assumed.reshape(len(samples), -1, *samples.shape[2:])


def _relieve_membrane(cells: Cells, membrane: Reals) -> None:
    """Give curved cells assumed membrane strains, in place. Flat ones stay exactly as in plane stress."""
    element = cells.element
    heights = np.abs(cells.places @ cells.normals[:, 0, :, None]).max(axis=(1, 2))
    curved = heights > _FLAT * np.sqrt(cells.weights.sum(axis=1))
    if element.cell_type == "triangle" or not curved.any():
        return
    to_local = _to_local(cells.inverse_jacobians[curved])
    if element.cell_type == "quad":
        membrane[curved] -= combine(to_local, _warping_strains(cells.places[curved], element.points))
    else:
        slopes = element.shapes_at(element.membrane_tying.points)[1]
        samples = _symmetric(cells.interpolate(slopes, cells.places[curved]), slopes)
        membrane[curved] = combine(to_local, _tied(element.membrane_tying, samples))


def _warping_strains(places: Reals, points: Reals) -> Reals:
    """The covariant strain that locks a warped four-node cell: its warp times its own twisting. MITC4+ omits it."""
    along_r, along_s, twist = patterns = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1], [1, -1, 1, -1]]) / 4
    base_r, base_s, distortion = np.moveaxis(patterns @ places, 1, 0)
    normal = np.cross(base_r, base_s)
    basis = np.stack([base_r, base_s, normal], axis=2)
    skew_r, skew_s, warp = np.linalg.solve(basis, distortion[:, :, None]).transpose(1, 0, 2)
    twisting = (twist - skew_r * along_r - skew_s * along_s) / np.maximum(1 - skew_r**2 - skew_s**2, 0.1)
    r, s = points.T
    spread = np.stack([s * s - 1, r * r - 1, 2 * r * s], axis=1)
    strains: Reals = spread[:, :, None, None] * ((warp * normal)[:, :, None] * twisting[:, None, :])[:, None, None]
    return strains
