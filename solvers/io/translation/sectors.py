"""One sector of a cyclically symmetric structure, repeated into the whole."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ...core.arrays import Indices, Mask, Reals
from ...mesh.mesh import MAX_CELLS
from .attachments import attached_nodes
from .deck_data import DeckData, Dofs, Load, Table, Tie, tensor_entries
from .import_log import Unsupported
from .lines import Line

# Of the distance between the nodes of a cut: two that are nearer are one, rounded differently.
_SAME_PLACE = 0.01
# In radians: what rounded coordinates leave between two nodes' cylindrical axes.
_SAME_AXES = 1e-4
# A section's vectors in global axes. A shell's offset is a number, and stays.
_VECTORS = ("direction", "second_direction", "offset")


class Symmetry(NamedTuple):
    sectors: int
    origin: Reals
    axis: Reals
    """Of unit length."""
    line: Line

    def turn(self, steps: int) -> Reals:
        """Row vectors are multiplied by it."""
        return np.asarray(Rotation.from_rotvec(2 * np.pi * steps / self.sectors * self.axis).as_matrix().T)

    def moved(self, points: Reals, steps: int) -> Reals:
        return np.asarray(self.origin + (points - self.origin) @ self.turn(steps))


def repeat_sector(deck: DeckData, symmetry: Symmetry, cuts: list[Tie], rotating: Mask) -> int:
    """Each cut is the sector's two sides. Returns what each copy adds to the numbers of the nodes.

    A node's own axes turn with its sector, so supports, springs and equations keep their components.
    """
    count, size = symmetry.sectors, len(deck.points)
    if count * max(len(deck.cells.nodes), size / 10) > MAX_CELLS:
        raise Unsupported(symmetry.line, f"a whole of {count:,} such sectors", "is too large to be modelled")
    for load in deck.loads:
        _check_load(load, symmetry)
    frames = np.tile(np.eye(3), (size, 1, 1)) if deck.frames is None else deck.frames
    turns = [symmetry.turn(copy) for copy in range(count)]
    frames = np.concatenate([frames @ turn for turn in turns])
    places, ties = _join(deck, symmetry, cuts)
    attached = _along_own_axes(places, frames, np.arange(size))
    sector, stride = replace(deck), 10 ** len(str(deck.labels.max()))
    deck.frames, deck.points = frames, np.concatenate([symmetry.moved(deck.points, copy) for copy in range(count)])
    deck.labels = (deck.labels + stride * np.arange(count)[:, None]).ravel()
    deck.node_sets = {name: np.unique(places[:, nodes]) for name, nodes in deck.node_sets.items()}
    deck.supports = [
        each._replace(nodes=np.unique(_along_own_axes(places, frames, each.nodes, each.dofs))) for each in deck.supports
    ]
    deck.masses, deck.springs, deck.rigid, deck.couplings, deck.equations, deck.ties = [], [], [], [], [], ties
    for own, place, turn in zip(attached, places, turns, strict=True):
        _copy_attachments(sector, deck, own, turn, symmetry.origin)
        deck.ties += [tie._replace(followers=place[tie.followers], leaders=place[tie.leaders]) for tie in sector.ties]
    cell_rows = _copy_cells(deck, symmetry, places)
    deck.loads = [copy for load in deck.loads for copy in _copy_load(load, places, cell_rows, turns)]
    used, stand_ins = (
        np.unique(np.concatenate([attached_nodes(deck), *(each.nodes for each in deck.supports)])),
        places.ravel(),
    )
    for node in used[stand_ins[used] != used].tolist():
        deck.follow_mean(node, {int(stand_ins[node]): 1.0}, (0, 1) if rotating[node % size] else (0,))
    return int(stride)


def _check_load(load: Load, symmetry: Symmetry) -> None:
    vectors = [load.table[key] for key in ("acceleration", "axis") if key in load.table]
    vectors += [load.table["center"] - symmetry.origin] if "center" in load.table else []
    if any(np.linalg.norm(np.cross(each, symmetry.axis)) > 1e-6 * np.linalg.norm(each) for each in vectors):
        why = "cannot be modelled unless it is along the axis of symmetry"
        raise Unsupported(symmetry.line, f"a preload by {load.table['type']}", why)


def _join(deck: DeckData, symmetry: Symmetry, cuts: list[Tie]) -> tuple[Indices, list[Tie]]:
    """(sectors, nodes): the row of each copy of a node, where two that meet become one. Other cuts become ties."""
    places = np.arange(symmetry.sectors * len(deck.points)).reshape(symmetry.sectors, -1)
    loose = []
    for cut in cuts:
        step, partners = _partners(deck.points, symmetry, cut)
        if partners is None:
            loose.append((cut, step))
            continue
        places[:, cut.followers] = np.roll(places[:, partners], -step, axis=0)
        # A node on the axis is its own partner in every sector.
        on_axis = cut.followers[cut.followers == partners]
        places[:, on_axis] = on_axis
    for _ in cuts:
        places = places.ravel()[places]
    return places, [
        cut._replace(followers=own[cut.followers], leaders=other[cut.leaders])
        for cut, step in loose
        for own, other in zip(places, np.roll(places, -step, axis=0), strict=True)
    ]


def _along_own_axes(places: Indices, frames: Reals, nodes: Indices, dofs: Dofs | None = None) -> Indices:
    """(sectors, nodes): the rows for what acts along these nodes' axes, or along some of them.

    That is the node which took a copy's place if it has the same axes, and otherwise the copy, now without cells.
    """
    own = np.arange(places.size).reshape(places.shape)[:, nodes]
    between = frames[own] @ frames[places[:, nodes]].swapaxes(-1, -2)
    if dofs is None:
        errors = between - np.eye(3)
    else:
        held = np.array([dof in dofs for dof in range(6)]).reshape(2, 3)
        errors = between * (held[:, :, None] != held[:, None, :]).any(axis=0)
    return np.where(np.abs(errors).max(axis=(-1, -2), initial=0.0) < _SAME_AXES, places[:, nodes], own)


def _partners(points: Reals, symmetry: Symmetry, cut: Tie) -> tuple[int, list[int] | None]:
    """Which neighbour the followers meet, 1 or -1; and its node at each, if the two sides are meshed alike."""
    leaders = KDTree(points[cut.leaders])
    found = {step: leaders.query(symmetry.moved(points[cut.followers], -step)) for step in (1, -1)}
    step = min(found, key=lambda step: found[step][0].mean())
    gaps, nearest = found[step]
    reach = np.linalg.norm(np.ptp(points, axis=0)) / 100
    spacing = leaders.query(points[cut.leaders], 2)[0][:, 1] if len(cut.leaders) > 1 else np.array([reach])
    if len(cut.followers) == len(cut.leaders) and (gaps <= _SAME_PLACE * spacing[nearest]).all():
        return step, cut.leaders[nearest].tolist()
    if abs(_angle_between(points, symmetry, cut) * symmetry.sectors / 360 - 1) > 0.25 and gaps.min() > spacing.min():
        raise symmetry.line.error(
            f"the two sides of {cut.name} do not meet when one is turned by 1/{symmetry.sectors} of a circle. "
            "Check the number of sectors and the axis."
        )
    return step, None


def _angle_between(points: Reals, symmetry: Symmetry, cut: Tie) -> float:
    """In degrees, between the centres of the two sides."""
    one, other = (np.cross(points[side].mean(axis=0) - symmetry.origin, symmetry.axis) for side in cut[1:3])
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other)), one @ other)))


def _copy_attachments(sector: DeckData, deck: DeckData, place: Indices, turn: Reals, origin: Reals) -> None:
    row = place.tolist()
    for mass in sector.masses:
        offset = tuple((np.array(mass.offset) @ turn).tolist()) if mass.offset else ()
        tensor = np.array(mass.inertia or [0.0] * 6)[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
        deck.masses.append(
            mass._replace(node=row[mass.node], offset=offset, inertia=tensor_entries(turn.T @ tensor @ turn))
        )
    for spring in sector.springs:
        ends = tuple(
            end._replace(
                node=row[end.node],
                axes=None if end.axes is None else end.axes @ turn,
                point=None if end.point is None else origin + (end.point - origin) @ turn,
            )
            for end in spring.ends
        )
        deck.springs.append(spring._replace(ends=ends))
    deck.rigid += [link._replace(leader=row[link.leader], followers=place[link.followers]) for link in sector.rigid]
    for coupling in sector.couplings:
        others = tuple(each._replace(nodes=place[each.nodes]) for each in coupling.others)
        deck.couplings.append(coupling._replace(node=row[coupling.node], others=others))
    deck.equations += [tuple(term._replace(node=row[term.node]) for term in terms) for terms in sector.equations]


def _copy_cells(deck: DeckData, symmetry: Symmetry, places: Indices) -> Indices:
    """Returns (sectors, cells): the row of each copy of a cell."""
    cells, count = deck.cells, symmetry.sectors
    rows = np.arange(count * len(cells.nodes)).reshape(count, -1)
    deck.regions = {name: rows[:, own].ravel() for name, own in deck.regions.items()}
    sections, polar_directions = list(deck.sections), list(deck.polar_directions)
    section_rows, polar_rows = [cells.section], [cells.polar]
    for copy in range(1, count):
        numbers = np.append(np.arange(len(sections)), -1)
        for index, section in enumerate(sections):
            if turned := _turned_vectors(section.table, symmetry.turn(copy)):
                numbers[index] = len(deck.sections)
                deck.sections.append(section._replace(table=section.table | turned))
        section_rows.append(numbers[cells.section])
        polar_rows.append(np.where(cells.polar < 0, -1, cells.polar + len(deck.polar_directions)))
        deck.polar_directions += [
            each | {"axis": symmetry.moved(np.array(each["axis"]), copy).tolist()} for each in polar_directions
        ]
    cells.section, cells.polar = np.concatenate(section_rows), np.concatenate(polar_rows)
    cells.nodes = np.concatenate([np.where(cells.nodes < 0, cells.nodes, place[cells.nodes]) for place in places])
    cells.direction = np.concatenate([cells.direction @ symmetry.turn(copy) for copy in range(count)])
    cells.lines = cells.lines * count
    cells.family, cells.offset = np.tile(cells.family, count), np.tile(cells.offset, count)
    cells.thickness, cells.added_mass = np.tile(cells.thickness, (count, 1)), np.tile(cells.added_mass, count)
    return rows


def _turned_vectors(table: Table, turn: Reals) -> Table:
    return {key: (np.array(table[key]) @ turn).tolist() for key in _VECTORS if isinstance(table.get(key), list)}


def _copy_load(load: Load, places: Indices, cell_rows: Indices, turns: list[Reals]) -> list[Load]:
    if load.node is None:
        return [load if load.cells is None else load._replace(cells=cell_rows[:, load.cells].ravel())]
    return [
        Load(load.table | {"force": (np.array(load.table["force"]) @ turn).tolist()}, int(place[load.node]))
        for place, turn in zip(places, turns, strict=True)
    ]
