"""Masses, springs, dashpots and absorbers."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals, Sparse
from ..core.errors import InputError
from ..core.vectors import cross_matrices
from ..mesh import topology
from ..mesh.faces import faces_among
from ..mesh.mesh import Mesh
from ..mesh.quadrature import full_rule
from ..mesh.shape_functions import monomials, shape_functions
from ..model.schema.attachment import DOFS, Absorber, Dof, Link, PointMass
from ..model.schema.selection import Selection
from ..model.selectors import find_name, select, single_node
from .constraints.system import EXACT
from .elements.family import lumping_shares
from .extents import samples_of
from .fields import ROTATION, TRANSLATION
from .materials.laws import VISCOUS, Part
from .nodes import Attachment
from .structure import Structure

# A mean couples every node in it with every other, so the matrix gains the square of their number.
_MOST_IN_A_MEAN = 600


def attachments_of(structure: Structure) -> list[Attachment]:
    spec = structure.model.spec
    found: list[Attachment] = []
    for index, mass in enumerate(spec.masses):
        found += _point_mass(structure, mass, f"masses[{index + 1}]")
    for index, spring in enumerate(spec.springs):
        found.append(link_attachment(structure, spring, "stiffness", spring.stiffness, f"springs[{index + 1}]"))
    for index, dashpot in enumerate(spec.dashpots):
        found.append(link_attachment(structure, dashpot, VISCOUS, dashpot.damping, f"dashpots[{index + 1}]"))
    for index, absorber in enumerate(spec.absorbers):
        found += _absorber(structure, absorber, index)
    return [attachment for attachment in found if attachment.amounts.any()]


def rigid_readings(structure: Structure, rows: Sparse) -> Reals:
    """(rows, 6): what rows on the motion read in each unit rigid motion, in which an absorber goes with its place."""
    nodes, absorbers = structure.nodes, structure.model.spec.absorbers
    if absorbers:
        places = [_mean_motion(structure, each, f"absorbers[{index + 1}]") for index, each in enumerate(absorbers)]
        rows = rows + rows[:, 6 * len(nodes) : 6 * len(nodes) + len(absorbers)] @ sparse.vstack(places)
    return nodes.rigid_motions(rows, nodes.centre, structure.fields)


def _is_listed(mesh: Mesh, selection: Selection) -> bool:
    """Whether it names nodes one by one, rather than a stretch of the structure."""
    names = list(mesh.node_sets)
    return any(each.nodes or (each.near and not each.radius) or find_name(names, each.name or "") for each in selection)


def _mean_motion(structure: Structure, table: Link | Absorber, where: str) -> Sparse:
    """One row: the mean, over the selection, of the table's dof."""
    nodes, shares = node_shares(structure, table.on, where)
    if len(nodes) > _MOST_IN_A_MEAN:
        nodes, shares = _thinned(structure.nodes.points, nodes, shares)
    return sparse.csr_array(shares[None]) @ _dof_rows(structure, nodes, _given_dof(table), where)


def _thinned(points: Reals, nodes: Indices, shares: Reals) -> tuple[Indices, Reals]:
    """Fewer nodes, each standing for those nearest it, whose shares give the same mean of any cubic."""
    from scipy.spatial import KDTree

    kept = np.random.default_rng(0).choice(len(nodes), _MOST_IN_A_MEAN, replace=False, p=shares)
    places = (points[nodes] - shares @ points[nodes]) / np.ptp(points[nodes], axis=0).max()
    gathered = np.bincount(KDTree(places[kept]).query(places)[1], shares, len(kept))
    powers = [each for each in np.ndindex(4, 4, 4) if sum(each) <= 3]
    moments = monomials(powers, places).T
    return nodes[kept], gathered + np.linalg.lstsq(moments[:, kept], moments @ shares - moments[:, kept] @ gathered)[0]


def node_shares(structure: Structure, selection: Selection, where: str) -> tuple[Indices, Reals]:
    """The nodes and their shares: by area over a region, by length along an edge, and equal among points."""
    mesh = structure.mesh
    chosen = select(mesh, selection, f"{where}.on")
    weights = np.zeros(len(structure.nodes))
    listed, dimensions = _is_listed(mesh, selection), mesh.dimensions[chosen.cells]
    if not listed and len(chosen.cells):
        for cells in structure.batches(
            np.isin(np.arange(mesh.cell_count), chosen.cells[dimensions == dimensions.max()])
        ):
            np.add.at(weights, cells.nodes, cells.shares * cells.weights.sum(axis=1, keepdims=True))
        nodes = np.flatnonzero(weights[: len(mesh.points)])
        return nodes, weights[nodes] / weights[nodes].sum()
    if not listed and (faces := faces_among(mesh, chosen.nodes)).cells:
        return _face_shares(faces)
    if not listed and len(chosen.sides):
        middles = topology.middle_nodes(mesh, chosen.sides)
        lengths = np.linalg.norm(np.subtract(*mesh.points[chosen.sides.T]), axis=1)
        np.add.at(weights, chosen.sides, np.where(middles < 0, lengths / 2, lengths / 6)[:, None])
        np.add.at(weights, middles[middles >= 0], 2 / 3 * lengths[middles >= 0])
    shares = weights[chosen.nodes] if weights[chosen.nodes].all() else np.ones(len(chosen.nodes))
    return chosen.nodes, shares / shares.sum()


def _face_shares(faces: Mesh) -> tuple[Indices, Reals]:
    weights = np.zeros(len(faces.points))
    for cell_type, nodes in faces.cells.items():
        values = shape_functions(cell_type, full_rule(cell_type)[0])[0]
        areas = samples_of(Mesh(faces.points, {cell_type: nodes})).weights.reshape(len(nodes), -1)
        np.add.at(weights, nodes, lumping_shares(areas, values, values.shape[1]) * areas.sum(axis=1, keepdims=True))
    return np.flatnonzero(weights), weights[weights > 0] / weights.sum()


def _given_dof(table: Link | Absorber) -> Dof | None:
    return table.dof if table.given("dof") else None


def _dof_rows(structure: Structure, nodes: Indices, dof: Dof | None, where: str) -> Sparse:
    """With no dof given, a flat model that deflects takes its deflection, in whatever plane it lies."""
    fields = structure.fields
    if dof is None and structure.nodes.flat and fields.deflects:
        return structure.nodes.rows(nodes, TRANSLATION, np.eye(3)[2])

    def exists(name: Dof) -> bool:
        vector, directions = structure.nodes.dof_directions(nodes, name)
        return bool(np.abs(directions @ fields.available(vector)).max() > EXACT)

    if not exists(dof or "uz"):
        raise InputError(
            f"{where}: a {structure.name} model in this plane has no {dof or 'uz'}, so this would do nothing. "
            f"Set 'dof' to one of {', '.join(name for name in DOFS if exists(name))}."
        )
    return structure.nodes.rows(nodes, *structure.nodes.dof_directions(nodes, dof or "uz"))


def link_attachment(structure: Structure, link: Link, part: Part, amount: float, where: str) -> Attachment:
    nodes, shares = node_shares(structure, link.on, where)
    rows = _dof_rows(structure, nodes, _given_dof(link), where)
    if link.to is not None:
        if not _is_listed(structure.mesh, link.on):
            rows, shares = _mean_motion(structure, link, where), np.ones(1)
        other = np.full(len(shares), single_node(structure.mesh, link.to, f"{where}.to"))
        rows = rows - _dof_rows(structure, other, link.to_dof or _given_dof(link), where)
        if not rows.count_nonzero():
            raise InputError(f"{where}: 'on' and 'to' are the same node, so this would do nothing. Choose two.")
    elif link.to_dof is not None:
        raise InputError(f"{where}: 'to_dof' goes with 'to'. Add the other node, or remove it.")
    return Attachment(part, rows, amount * shares)


def _absorber(structure: Structure, absorber: Absorber, index: int) -> Iterator[Attachment]:
    """One mass, whose spring and dashpot act on the mean motion of its place, and so leave that free to tilt."""
    own = sparse.eye_array(1, structure.nodes.motion_size, k=6 * len(structure.nodes) + index, format="csr")
    stretch = _mean_motion(structure, absorber, f"absorbers[{index + 1}]") - own
    yield Attachment("mass", own, np.array([absorber.mass]))
    yield Attachment("stiffness", stretch, np.array([absorber.stiffness]))
    yield Attachment(VISCOUS, stretch, np.array([absorber.damping]))


def _point_mass(structure: Structure, mass: PointMass, where: str) -> Iterator[Attachment]:
    nodes, shares = node_shares(structure, mass.on, where)
    extras = [key for key in ("offset", "inertia") if any(getattr(mass, key) or ())]
    if extras and (mass.dof is not None or not structure.fields.rotates):
        raise InputError(f"{where}: '{extras[0]}' needs a plate or a shell, and a mass with no 'dof'. Remove it.")
    if mass.dof is not None:
        yield Attachment("mass", _dof_rows(structure, nodes, mass.dof, where), mass.mass * shares)
        return
    axes, rows = structure.nodes.axes, structure.nodes.rows
    for direction, lever in zip(np.eye(3), cross_matrices(axes @ (mass.offset or np.zeros(3))), strict=True):
        moved = rows(nodes, TRANSLATION, direction) + rows(nodes, ROTATION, lever)
        yield Attachment("mass", moved, mass.mass * shares)
    if mass.inertia is not None:
        xx, yy, zz, xy, xz, yz = mass.inertia
        moments, principal = np.linalg.eigh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        if moments[0] < -1e-6 * moments[2]:
            raise InputError(f"{where}: 'inertia' is negative about some axis. Check the products of inertia.")
        for moment, axis in zip(np.maximum(moments, 0), principal.T, strict=True):
            yield Attachment("mass", rows(nodes, ROTATION, axes @ axis), moment * shares)
