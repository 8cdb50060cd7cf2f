"""Linear equations between dofs, and couplings that spread a node's load over others (Nastran's RBE3)."""

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from ...core.arrays import Indices, Reals, Sparse
from ...core.errors import InputError
from ...model.schema.attachment import DOFS, Coupling, Dof
from ...model.selectors import select, single_node
from ..attachments import node_shares
from ..fields import ROTATION, TRANSLATION
from ..structure import Structure
from .links import check_in_plane
from .system import EXACT, Constraints

# The fit leaves a rigid motion undetermined if it weighs this much less than the best determined one.
_UNDETERMINED = 1e-10


def apply_equations(structure: Structure, constraints: Constraints) -> None:
    """All at once, as a deck may hold thousands."""
    equations, nodes = structure.model.spec.equations, structure.nodes
    if not equations:
        return
    by_label = dict(zip(structure.mesh.labels.tolist(), range(len(structure.mesh.points)), strict=True))
    terms = []
    for index, equation in enumerate(equations):
        where = f"equations[{index + 1}]"
        for label in (label for label in equation.nodes or () if label not in by_label):
            raise InputError(f"{where}.nodes: the mesh has no node {label}. Check its number.")
        terms += [by_label[label] for label in equation.nodes or ()]
        terms += [single_node(structure.mesh, [place], f"{where}.on") for place in equation.on or ()]
    own = np.array(terms)
    vectors, axes = np.divmod([DOFS.index(dof) for equation in equations for dof in equation.dofs], 3)
    frames = structure.mesh.node_frames
    directions = (np.eye(3)[axes] if frames is None else frames[own, axes]) @ nodes.axes.T
    starts = np.cumsum([0, *(len(equation.dofs) for equation in equations)])
    available = np.array([structure.fields.available(vector) for vector in (TRANSLATION, ROTATION)])
    for term in np.flatnonzero(np.abs(np.einsum("tij,tj->ti", available[vectors], directions)).max(axis=1) < EXACT):
        raise InputError(
            f"equations[{np.searchsorted(starts, term, side='right')}]: a {structure.name} in this plane has no "
            f'{DOFS[3 * vectors[term] + axes[term]]}. Remove that term, or set kind = "shell".'
        )
    motions = nodes.rows(own, vectors, directions)
    coefficients = [value for equation in equations for value in equation.coefficients]
    sums = sparse.csr_array((coefficients, np.arange(len(own)), starts), (len(equations), len(own)))
    constraints.add(sums @ motions, motions[starts[:-1]])


def apply_couplings(structure: Structure, constraints: Constraints) -> None:
    for index, coupling in enumerate(structure.model.spec.couplings):
        where = f"couplings[{index + 1}]"
        if not structure.fields.rotates:
            raise InputError(f'{where}: a {structure.name} has no rotations to couple. Use kind = "shell" or "plate".')
        _apply_coupling(structure, constraints, coupling, where)


def _apply_coupling(structure: Structure, constraints: Constraints, coupling: Coupling, where: str) -> None:
    """With S the rigid motions about the node and W the weights, its motion is (S^T W S)^-1 S^T W u."""
    nodes, reference = structure.nodes, single_node(structure.mesh, coupling.to, f"{where}.to")
    others, rows, weights, turns = _fitted_motions(structure, coupling, where)
    check_in_plane(constraints, others, reference, where)
    length = float(np.linalg.norm(nodes.points[others] - nodes.points[reference], axis=1).mean()) or structure.mesh.span
    weights = weights * np.where(turns, length**2, 1.0)
    # A rotation times that length weighs as much as a translation.
    scales = np.repeat([1.0, 1 / length], 3)
    rigid = nodes.rigid_motions(rows, nodes.points[reference], structure.fields) * scales
    amounts, mixes = np.linalg.eigh(rigid.T @ (weights[:, None] * rigid))
    known = amounts > _UNDETERMINED * amounts[-1]
    fit = (mixes[:, known] / amounts[known]) @ mixes[:, known].T @ (rigid.T * weights)
    wanted = np.zeros((len(coupling.dofs), 6))
    for row, dof in zip(wanted, coupling.dofs, strict=True):
        vector, direction = nodes.dof_directions(np.array([reference]), dof)
        row[3 * vector : 3 * vector + 3] = direction[0]
    # What the fit leaves open, such as the turn about a straight row of nodes, must stay free and not be held.
    if np.abs(wanted @ mixes[:, ~known]).max(initial=0.0) > 1e-6:
        wanted = null_space((wanted @ mixes[:, ~known]).T, rcond=1e-6).T @ wanted
    own = nodes.rows(np.full(6, reference), np.repeat([TRANSLATION, ROTATION], 3), np.tile(np.eye(3), (2, 1)))
    dependent = sparse.csr_array(wanted / scales) @ own
    constraints.add(dependent - sparse.csr_array(wanted @ fit) @ rows, dependent)


def _fitted_motions(structure: Structure, coupling: Coupling, where: str) -> tuple[Indices, Sparse, Reals, Reals]:
    """The nodes; and a row for each motion that is fitted, with its weight and whether it is a rotation."""
    groups: list[tuple[Indices, Reals, tuple[Dof, ...]]] = []
    if coupling.weights is None and coupling.on_dofs is None:
        groups.append((*node_shares(structure, coupling.on, where), DOFS[:3]))
    else:
        for index, place in enumerate(coupling.on):
            chosen = select(structure.mesh, [place], f"{where}.on").nodes
            weight = np.full(len(chosen), coupling.weights[index] if coupling.weights else 1.0)
            groups.append((chosen, weight, coupling.on_dofs[index] if coupling.on_dofs else DOFS[:3]))
    terms = [(chosen, weight, dof) for chosen, weight, dofs in groups for dof in dofs]
    if not any(weight.any() for _, weight, _ in terms):
        raise InputError(f"{where}: no motion has any weight, so there is nothing to follow. Give one.")
    rows = [structure.nodes.rows(chosen, *structure.nodes.dof_directions(chosen, dof)) for chosen, _, dof in terms]
    return (
        np.concatenate([chosen for chosen, _, _ in groups]),
        sparse.vstack(rows, format="csr"),
        np.concatenate([weight for _, weight, _ in terms]),
        np.concatenate([np.full(len(chosen), float(dof in DOFS[3:])) for chosen, _, dof in terms]),
    )
