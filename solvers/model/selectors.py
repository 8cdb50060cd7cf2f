"""Finding the cells, sides and nodes that an `on` means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.faces import outer_faces
from ..mesh.mesh import Mesh, point_text
from .schema.selection import Place

# A box reaches this far, relative to the span, so that a face drawn on a row of nodes takes them.
_BOX_SLACK = 1e-6
# A boundary that turns by more has a corner; the facets of a meshed curve turn by less.
_CORNER_ANGLE = np.radians(25)
# A deck may have thousands of sets, and a message must stay readable.
_NAMES_SHOWN = 40
_NONE: Indices = np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Selected:
    """Sorted cell and node numbers. An edge or a point has no cells."""

    cells: Indices
    nodes: Indices
    _find_sides: Callable[[], Indices]

    @cached_property
    def sides(self) -> Indices:
        """(sides, 2): the corner nodes of each cell side selected. Found only when asked for."""
        return self._find_sides()


def names(mesh: Mesh) -> list[str]:
    return list(dict.fromkeys(["all", "boundary", *mesh.edges, *mesh.regions, *mesh.faces, *mesh.node_sets]))


def select(mesh: Mesh, selection: Sequence[Place], where: str) -> Selected:
    """Everything in any of the places. `where` says which table asked, for the message if a place is empty."""
    parts = []
    for place in selection:
        try:
            parts.append(_select_place(mesh, place))
        except InputError as error:
            known = names(mesh)
            listed = ", ".join(known[:_NAMES_SHOWN]) + (", ..." if len(known) > _NAMES_SHOWN else "")
            raise InputError(f"{where}: {error} The names in this mesh are: {listed}.") from None
    return _united(mesh, parts)


def numbered_set_name(numbers: Sequence[int]) -> str:
    """The node set by which a subdivided mesh says what has become of a list of node numbers."""
    return f"nodes {hash(tuple(numbers)):x}"


def find_name(known: Sequence[str], name: str) -> str | None:
    """The name itself, or else the only one that differs from it just in case."""
    if name in known:
        return name
    matches = [other for other in known if other.casefold() == name.casefold()]
    return matches[0] if len(matches) == 1 else None


def _united(mesh: Mesh, parts: Sequence[Selected]) -> Selected:
    if len(parts) == 1:
        return parts[0]

    def sides() -> Indices:
        # Place by place, since two single points do not select the side between them.
        table = topology.sides(mesh)
        return table.corners[np.unique(table.find(np.concatenate([part.sides for part in parts])))]

    cells, nodes = np.concatenate([part.cells for part in parts]), np.concatenate([part.nodes for part in parts])
    return Selected(np.unique(cells), np.unique(nodes), sides)


def _select_place(mesh: Mesh, place: Place) -> Selected:
    if place.name is not None:
        return _by_name(mesh, place.name)
    if place.box is not None:
        return _in_box(mesh, np.array(place.box))
    if place.near is not None and place.radius is not None:
        return _within(mesh, np.array(place.near), place.radius)
    if place.near is not None:
        offsets = mesh.points[:, : len(place.near)] - place.near
        return _of_nodes(mesh, np.argmin(np.linalg.norm(offsets, axis=1), keepdims=True), _NONE)
    if place.edge is not None:
        return _of_sides(mesh, _stretch_near(mesh, np.array(place.edge)))
    return _by_numbers(mesh, place.nodes or ())


def _by_name(mesh: Mesh, given: str) -> Selected:
    """A file's own group wins over a built-in name. Groups of several sorts that share a name are taken together."""
    # Looked up directly first, as a deck may have a group for each of thousands of sections.
    name = given if given in mesh.regions or given in mesh.node_sets else find_name(names(mesh), given)
    if name is None:
        nearest = get_close_matches(given, names(mesh), 1)
        raise InputError(f"nothing is called '{given}'." + "".join(f" Did you mean '{match}'?" for match in nearest))
    parts = [_of_cells(mesh, np.unique(mesh.regions[name]))] if name in mesh.regions else []
    parts += [_of_sides(mesh, mesh.edges[name])] if name in mesh.edges else []
    parts += [_of_nodes(mesh, mesh.faces[name], _NONE)] if name in mesh.faces else []
    if name in mesh.node_sets:
        nodes = np.unique(mesh.node_sets[name])
        parts.append(_of_nodes(mesh, nodes, _NONE if parts else _cells_among(mesh, nodes)))
    if not parts:
        parts = [_of_cells(mesh, np.arange(mesh.cell_count)) if name == "all" else _boundary(mesh)]
    selected = _united(mesh, parts)
    if not len(selected.nodes):
        raise InputError(f"'{name}' holds nothing" + (", as the surface is closed." if name == "boundary" else "."))
    return selected


def _boundary(mesh: Mesh) -> Selected:
    """The free edges of surfaces, and the outer faces of solids."""
    rim, faces = _of_sides(mesh, topology.boundary(mesh)), outer_faces(mesh).mesh
    return replace(rim, nodes=np.union1d(rim.nodes, topology.cell_nodes(faces))) if faces.cells else rim


def _within(mesh: Mesh, centre: Reals, radius: float) -> Selected:
    distances = np.linalg.norm(mesh.points[:, : len(centre)] - centre, axis=1)
    # By their nodes' mean distance: the mean of the nodes of a thin cell that curves round the circle lies inside it.
    inside = [
        numbers.start + np.flatnonzero(distances[own].mean(axis=1) < radius) for _, numbers, own in mesh.blocks(2)
    ]
    cells = np.concatenate([_NONE, *inside])
    nodes = np.union1d(np.flatnonzero(distances <= (1 + _BOX_SLACK) * radius), topology.cell_nodes(mesh, cells))
    if not len(nodes):
        raise InputError(f"no node lies within {radius:g} of {point_text(centre)}. Check the place, or mesh it finer.")
    return _of_nodes(mesh, nodes, cells)


def _of_cells(mesh: Mesh, cells: Indices) -> Selected:
    def sides() -> Indices:
        table = topology.sides(mesh)
        chosen = np.isin(np.arange(mesh.cell_count), cells)
        found = [table.of_cells[cell_type][chosen[numbers]].ravel() for cell_type, numbers, _ in mesh.blocks(2)]
        return np.asarray(table.corners[np.unique(np.concatenate([_NONE, *found]))])

    return Selected(cells, topology.cell_nodes(mesh, cells), sides)


def _of_sides(mesh: Mesh, pairs: Indices) -> Selected:
    table = topology.sides(mesh)
    found = table.find(pairs)
    return Selected(_NONE, topology.side_nodes(mesh, pairs), lambda: table.corners[np.unique(found[found >= 0])])


def _of_nodes(mesh: Mesh, nodes: Indices, cells: Indices) -> Selected:
    return Selected(cells, nodes, lambda: _sides_among(mesh, nodes) if len(nodes) > 1 else _NONE.reshape(0, 2))


def _in_box(mesh: Mesh, box: Reals) -> Selected:
    slack = _BOX_SLACK * mesh.span
    low, high = box.min(axis=0) - slack, box.max(axis=0) + slack

    def inside(points: Reals) -> Indices:
        shown = points[:, : len(low)]
        return np.flatnonzero(((shown >= low) & (shown <= high)).all(axis=1))

    nodes = inside(mesh.points)
    if not len(nodes):
        extent = " to ".join(point_text(corner) for corner in (mesh.points.min(axis=0), mesh.points.max(axis=0)))
        raise InputError(
            f"no node lies in the box {point_text(box[0])} to {point_text(box[1])}; the mesh spans {extent}."
        )
    return _of_nodes(mesh, nodes, inside(topology.cell_centres(mesh)))


def _by_numbers(mesh: Mesh, numbers: Sequence[int]) -> Selected:
    if not numbers:
        raise InputError("the list of nodes is empty.")
    if numbered_set_name(numbers) in mesh.node_sets:
        return _by_name(mesh, numbered_set_name(numbers))
    labels = mesh.labels
    wanted = np.array([number if 0 <= number < 2**62 else -1 for number in numbers])
    nodes = np.flatnonzero(np.isin(labels, wanted))
    for missing in np.flatnonzero(~np.isin(wanted, labels[nodes])):
        raise InputError(f"the mesh has no node {numbers[int(missing)]}.")
    return _of_nodes(mesh, nodes, _cells_among(mesh, nodes))


def _marked(mesh: Mesh, nodes: Indices) -> Mask:
    """One entry longer than the nodes, and true there, so that -1 (no middle node) counts as marked."""
    marks = np.zeros(len(mesh.points) + 1, dtype=bool)
    marks[nodes] = marks[-1] = True
    return marks


def _cells_among(mesh: Mesh, nodes: Indices) -> Indices:
    marks = _marked(mesh, nodes)
    return np.flatnonzero(np.concatenate([marks[block].all(axis=1) for block in mesh.cells.values()]))


def _sides_among(mesh: Mesh, nodes: Indices) -> Indices:
    """Sides with all their nodes chosen, less straight ones that only cut across from rim to rim."""
    table, marks = topology.sides(mesh), _marked(mesh, nodes)
    chosen = marks[table.corners].all(axis=1) & marks[table.middles]
    on_rim = _marked(mesh, table.corners[chosen & (table.uses == 1)].ravel())
    shortcuts = (table.uses == 2) & (table.middles < 0) & on_rim[table.corners].all(axis=1)
    return np.asarray(table.corners[chosen & ~shortcuts])


def _stretch_near(mesh: Mesh, point: Reals) -> Indices:
    rim = topology.boundary(mesh)
    if not len(rim):
        raise InputError("the surface is closed, so it has no edge.")
    start, end = (mesh.points[rim[:, k], : len(point)] for k in (0, 1))
    lengths = np.maximum(((end - start) ** 2).sum(axis=1), np.finfo(float).tiny)
    along = np.clip(((point - start) * (end - start)).sum(axis=1) / lengths, 0, 1)
    nearest = np.argmin(np.linalg.norm(start + along[:, None] * (end - start) - point, axis=1))
    labels = boundary_stretches(mesh)
    stretch: Indices = rim[labels == labels[nearest]]
    return stretch


def boundary_stretches(mesh: Mesh) -> Indices:
    """A label for each side of `topology.boundary`, which changes at every corner."""
    rim = topology.boundary(mesh)
    inward = (topology.side_tangents(mesh, rim) * [[1.0], [-1.0]]).reshape(-1, 3)
    ends = rim.ravel()
    order = np.argsort(ends, kind="stable")
    first, second = order[:-1], order[1:]
    smooth = (ends[first] == ends[second]) & (np.bincount(ends)[ends[first]] == 2)
    smooth &= -(inward[first] * inward[second]).sum(axis=1) > np.cos(_CORNER_ANGLE)
    return topology.linked_groups(len(rim), first[smooth] // 2, second[smooth] // 2)


def single_node(mesh: Mesh, selection: Sequence[Place], where: str) -> int:
    nodes = select(mesh, selection, where).nodes
    if len(nodes) != 1:
        raise InputError(f"{where}: must be one node, not {len(nodes)}. Use {{ near = [x, y] }} or {{ nodes = [n] }}.")
    return int(nodes[0])


def group_at(mesh: Mesh, node: int) -> str:
    """Such as ", in 'bracket'": the smallest group of cells that has the node, if any does."""
    cells = np.flatnonzero(np.concatenate([(nodes == node).any(axis=1) for nodes in mesh.cells.values()]))
    groups = [(len(members), name) for name, members in mesh.regions.items() if np.isin(cells, members).any()]
    return f", in '{min(groups)[1]}'" if groups else ""
