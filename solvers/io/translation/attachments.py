"""The tables of supports, masses, springs and rigid links. Like ones are gathered, as a deck may hold thousands."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from ...core.arrays import Indices
from ...model.schema.attachment import DOFS
from .deck_data import ALL_DOFS, DeckData, DistributingCoupling, Dofs, Equation, Load, Table, Tie
from .groups import Groups

Key = TypeVar("Key", bound=Hashable)


def attached_nodes(deck: DeckData) -> Indices:
    nodes = [mass.node for mass in deck.masses] + [end.node for spring in deck.springs for end in spring.ends]
    nodes += [link.leader for link in deck.rigid] + [load.node for load in deck.loads if load.node is not None]
    nodes += [coupling.node for coupling in deck.couplings] + [term.node for terms in deck.equations for term in terms]
    sets = [link.followers for link in deck.rigid] + [own.nodes for each in deck.couplings for own in each.others]
    return np.concatenate([np.array(nodes, dtype=np.int64), *sets])


def attachment_tables(deck: DeckData, groups: Groups, existing: Dofs) -> dict[str, list[Table]]:
    """`existing` are the dofs that this kind of model has."""
    tables = {
        "supports": [*_named_supports(deck, groups, existing), *_other_supports(deck, groups, existing)],
        "masses": list(_masses(deck, groups)),
        "springs": list(_springs(deck, groups)),
        "rigid": list(_rigid_links(deck, groups)),
        "equations": [_equation(terms, groups) for terms in deck.equations],
        "couplings": [_coupling(coupling, groups) for coupling in deck.couplings],
        "ties": [_tie(tie, groups) for tie in deck.ties],
        "loads": [_load(load, groups) for load in deck.loads],
    }
    return {key: entries for key, entries in tables.items() if entries}


def _dof_names(dofs: Dofs) -> list[str]:
    return [DOFS[dof] for dof in sorted(dofs)]


def _support(on: str, dofs: Dofs, existing: Dofs) -> Table:
    return {"on": on, "type": "clamped"} if dofs == existing else {"on": on, "dofs": _dof_names(dofs)}


def _named_supports(deck: DeckData, groups: Groups, existing: Dofs) -> Iterator[Table]:
    held: defaultdict[str, Dofs] = defaultdict(frozenset)
    for support in deck.supports:
        if support.name and support.dofs & existing and len(groups.kept(support.nodes)):
            held[groups.of_nodes(support.nodes, support.name)] |= support.dofs & existing
    return (_support(name, dofs, existing) for name, dofs in held.items())


def _other_supports(deck: DeckData, groups: Groups, existing: Dofs) -> Iterator[Table]:
    """Each set takes in the nodes that hold more, so that an edge keeps its corners when the mesh is subdivided."""
    masks = np.zeros(len(deck.points), dtype=int)
    for support in deck.supports:
        if not support.name:
            masks[support.nodes] |= sum(1 << dof for dof in support.dofs & existing)
    nodes = groups.kept(np.flatnonzero(masks))
    for mask in np.unique(masks[nodes]):
        dofs = frozenset(dof for dof in ALL_DOFS if mask >> dof & 1)
        name = "held " + "".join(str(dof + 1) for dof in sorted(dofs))
        yield _support(groups.of_nodes(nodes[masks[nodes] & mask == mask], name), dofs, existing)


def _gathered(items: Iterable[tuple[Key, int]]) -> Iterator[tuple[Key, list[int], int]]:
    """Each key, distinct nodes that have it equally often, and how many items those are."""
    nodes: defaultdict[tuple[Key, int], list[int]] = defaultdict(list)
    for (key, node), times in Counter(items).items():
        nodes[key, times].append(node)
    return ((key, members, times * len(members)) for (key, times), members in nodes.items())


def _masses(deck: DeckData, groups: Groups) -> Iterator[Table]:
    items = ((mass._replace(node=0), mass.node) for mass in deck.masses)
    for mass, nodes, count in _gathered(items):
        table: Table = {"on": groups.listed(nodes, "masses"), "mass": count * mass.mass}
        if mass.dof is not None:
            table["dof"] = DOFS[mass.dof]
        if any(mass.offset):
            table["offset"] = list(mass.offset)
        if any(mass.inertia):
            table["inertia"] = [count * entry for entry in mass.inertia]
        yield table


def _springs(deck: DeckData, groups: Groups) -> Iterator[Table]:
    items = (
        ((first.dof, tuple((end.node, end.dof) for end in others), stiffness), first.node)
        for (first, *others), stiffness, _ in deck.springs
    )
    for (dof, others, stiffness), nodes, count in _gathered(items):
        table = {"on": groups.listed(nodes, "springs"), "dof": DOFS[dof], "stiffness": count * stiffness}
        for other, other_dof in others:
            table |= {"to": groups.listed([other]), "to_dof": DOFS[other_dof]}
        yield table


def _rigid_links(deck: DeckData, groups: Groups) -> Iterator[Table]:
    for link in deck.rigid:
        followers = np.setdiff1d(link.followers, [link.leader])
        if len(followers):
            name = f"rigid {deck.labels[link.leader]}"
            table: Table = {"on": groups.listed(followers, name), "to": groups.listed([link.leader])}
            yield table if link.dofs == ALL_DOFS else table | {"dofs": _dof_names(link.dofs)}


def _equation(terms: Equation, groups: Groups) -> Table:
    return {
        "nodes": [int(groups.labels[term.node]) for term in terms],
        "dofs": [DOFS[term.dof] for term in terms],
        "coefficients": [term.coefficient for term in terms],
    }


def _coupling(coupling: DistributingCoupling, groups: Groups) -> Table:
    name, others = f"coupling {groups.labels[coupling.node]}", coupling.others
    table: Table = {"to": groups.listed([coupling.node]), "dofs": _dof_names(coupling.dofs)}
    if others[0].weight is None:
        return {"on": groups.of_surface(others[0].nodes, name)} | table
    weights = {"weights": [each.weight for each in others], "on_dofs": [_dof_names(each.dofs) for each in others]}
    return {"on": [groups.listed(each.nodes, name) for each in others]} | table | weights


def _load(load: Load, groups: Groups) -> Table:
    if load.node is not None:
        return load.table | {"on": groups.listed([load.node])}
    return load.table | ({} if load.cells is None else {"on": groups.of_cells(load.cells, load.table["type"])})


def _tie(tie: Tie, groups: Groups) -> Table:
    table = {
        "on": groups.of_nodes(tie.followers, f"{tie.name} on"),
        "to": groups.of_nodes(tie.leaders, f"{tie.name} to"),
    }
    return table | ({"tolerance": tie.tolerance} if tie.tolerance else {})
