"""Masses, springs, dashpots and absorbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals, Sparse
from ..core.errors import InputError
from ..mesh import topology
from ..model.schema.attachment import DOFS, Absorber, Dof, Link, PointMass
from ..model.schema.selection import Selection
from ..model.selectors import find_name, select
from .fields import ROTATION, TRANSLATION
from .freedom import EXACT, dof_directions
from .links import cross_matrices, single_node
from .materials import VISCOUS, Part
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Attachment:
    """Adds rows^T diag(amounts) rows to its part.

    The rows act on the motion: six numbers a node in the working axes, then one for each absorber.
    """

    part: Part
    rows: Sparse
    amounts: Reals


def motion_size(structure: Structure) -> int:
    return 6 * len(structure.surface.points) + len(structure.model.spec.absorbers)


def node_rows(structure: Structure, nodes: Indices, vector: int, directions: Reals) -> Sparse:
    """Rows that read one vector of each node along a direction."""
    columns = 6 * nodes[:, None] + 3 * vector + np.arange(3)
    values = np.broadcast_to(directions, columns.shape).ravel()
    shape = (len(nodes), motion_size(structure))
    return sparse.csr_array((values, columns.ravel(), 3 * np.arange(len(nodes) + 1)), shape)


def attachments_of(structure: Structure) -> list[Attachment]:
    spec = structure.model.spec
    found: list[Attachment] = []
    for index, mass in enumerate(spec.masses):
        found += _point_mass(structure, mass, f"masses[{index + 1}]")
    for index, spring in enumerate(spec.springs):
        found.append(_link(structure, spring, "stiffness", spring.stiffness, f"springs[{index + 1}]"))
    for index, dashpot in enumerate(spec.dashpots):
        found.append(_link(structure, dashpot, VISCOUS, dashpot.damping, f"dashpots[{index + 1}]"))
    for index, absorber in enumerate(spec.absorbers):
        found += _absorber(structure, absorber, index)
    return [attachment for attachment in found if attachment.amounts.any()]


def rigid_translations(structure: Structure) -> Reals:
    """(motion, 3): everything moved by one unit along global x, y and z."""
    surface = structure.surface
    parts = [np.tile(np.vstack([surface.axes, np.zeros((3, 3))]), (len(surface.points), 1))]
    for index, absorber in enumerate(structure.model.spec.absorbers):
        nodes, shares = _shared(structure, absorber.on, f"absorbers[{index + 1}]")
        rows = _dof_rows(structure, nodes, _given_dof(absorber), f"absorbers[{index + 1}]")
        parts.append((shares @ (rows[:, : len(parts[0])] @ parts[0]))[None])
    return np.concatenate(parts)


def _shared(structure: Structure, selection: Selection, where: str) -> tuple[Indices, Reals]:
    """The nodes and their shares: by area over a region, by length along an edge, and equal among points."""
    mesh = structure.mesh
    chosen = select(mesh, selection, f"{where}.on")
    weights = np.zeros(len(structure.surface.points))
    listed = any(place.nodes or place.near or find_name(list(mesh.node_sets), place.name or "") for place in selection)
    if not listed and len(chosen.cells):
        for cells, _ in structure.batches(np.isin(np.arange(mesh.cell_count), chosen.cells)):
            np.add.at(weights, cells.nodes, cells.shares * cells.weights.sum(axis=1, keepdims=True))
        nodes = np.flatnonzero(weights[: len(mesh.points)])
        return nodes, weights[nodes] / weights[nodes].sum()
    if not listed and len(chosen.sides):
        middles = topology.middle_nodes(mesh, chosen.sides)
        lengths = np.linalg.norm(np.subtract(*mesh.points[chosen.sides.T]), axis=1)
        np.add.at(weights, chosen.sides, np.where(middles < 0, lengths / 2, lengths / 6)[:, None])
        np.add.at(weights, middles[middles >= 0], 2 / 3 * lengths[middles >= 0])
    shares = weights[chosen.nodes] if weights[chosen.nodes].all() else np.ones(len(chosen.nodes))
    return chosen.nodes, shares / shares.sum()


def _given_dof(table: Link | Absorber) -> Dof | None:
    return table.dof if table.given("dof") else None


def _dof_rows(structure: Structure, nodes: Indices, dof: Dof | None, where: str) -> Sparse:
    """With no dof given, a model that only deflects takes its deflection, in whatever plane it lies."""
    surface, fields = structure.surface, structure.fields
    if dof is None and fields.kind != "shell" and not fields.in_plane:
        return node_rows(structure, nodes, TRANSLATION, np.eye(3)[2])

    def exists(name: Dof) -> bool:
        vector, directions = dof_directions(surface, nodes, name)
        return bool(np.abs(directions @ fields.available(vector)).max() > EXACT)

    if not exists(dof or "uz"):
        raise InputError(
            f"{where}: a {fields.kind} model in this plane has no {dof or 'uz'}, so this would do nothing. "
            f"Set 'dof' to one of {', '.join(name for name in DOFS if exists(name))}."
        )
    return node_rows(structure, nodes, *dof_directions(surface, nodes, dof or "uz"))


def _link(structure: Structure, link: Link, part: Part, amount: float, where: str) -> Attachment:
    nodes, shares = _shared(structure, link.on, where)
    rows = _dof_rows(structure, nodes, _given_dof(link), where)
    if link.to is not None:
        other = np.full(len(nodes), single_node(structure.mesh, link.to, f"{where}.to"))
        rows = rows - _dof_rows(structure, other, link.to_dof or _given_dof(link), where)
        if not rows.count_nonzero():
            raise InputError(f"{where}: 'on' and 'to' are the same node, so this would do nothing. Choose two.")
    elif link.to_dof is not None:
        raise InputError(f"{where}: 'to_dof' goes with 'to'. Add the other node, or remove it.")
    return Attachment(part, rows, amount * shares)


def _absorber(structure: Structure, absorber: Absorber, index: int) -> Iterator[Attachment]:
    """One mass, whose spring and dashpot are shared among the nodes."""
    where = f"absorbers[{index + 1}]"
    nodes, shares = _shared(structure, absorber.on, where)
    own = sparse.eye_array(1, motion_size(structure), k=6 * len(structure.surface.points) + index, format="csr")
    stretch = _dof_rows(structure, nodes, _given_dof(absorber), where) - own[np.zeros(len(nodes), dtype=int)]
    yield Attachment("mass", own, np.array([absorber.mass]))
    yield Attachment("stiffness", stretch, absorber.stiffness * shares)
    yield Attachment(VISCOUS, stretch, absorber.damping * shares)


def _point_mass(structure: Structure, mass: PointMass, where: str) -> Iterator[Attachment]:
    nodes, shares = _shared(structure, mass.on, where)
    extras = [key for key in ("offset", "inertia") if any(getattr(mass, key) or ())]
    if extras and (mass.dof is not None or not structure.fields.bends):
        raise InputError(f"{where}: '{extras[0]}' needs a plate or a shell, and a mass with no 'dof'. Remove it.")
    if mass.dof is not None:
        yield Attachment("mass", _dof_rows(structure, nodes, mass.dof, where), mass.mass * shares)
        return
    axes = structure.surface.axes
    for direction, lever in zip(np.eye(3), cross_matrices(axes @ (mass.offset or np.zeros(3))), strict=True):
        rows = node_rows(structure, nodes, TRANSLATION, direction) + node_rows(structure, nodes, ROTATION, lever)
        yield Attachment("mass", rows, mass.mass * shares)
    if mass.inertia is not None:
        xx, yy, zz, xy, xz, yz = mass.inertia
        moments, principal = np.linalg.eigh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        if moments[0] < -1e-6 * moments[2]:
            raise InputError(f"{where}: 'inertia' is negative about some axis. Check the products of inertia.")
        for moment, axis in zip(np.maximum(moments, 0), principal.T, strict=True):
            yield Attachment("mass", node_rows(structure, nodes, ROTATION, axes @ axis), moment * shares)
