"""Nodes that no cell uses have stiffness only through springs and links. Nastran's AUTOSPC holds the rest."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Mask
from .attachments import attached_nodes
from .deck_data import LINE, SHELL, DeckData, Support, rows_by_value

# Below this, a direction's share in a spring or a link is rounding.
_ROUNDING = 1e-9


def hold_loose_nodes(deck: DeckData) -> None:
    """So that a mass on one spring has one mode, even where a rigid link stands between them."""
    cells = deck.cells
    nodes = np.setdiff1d(attached_nodes(deck), cells.nodes[cells.family >= 0])
    if not len(nodes):
        return
    needed = _stiffened(deck)
    for coupling in deck.couplings:
        needed[coupling.node, list(coupling.dofs)] = True
    for link in deck.rigid:
        needed[link.followers[:, None], list(link.dofs)] = True
    # A coupling that only spreads a load is left out, which a support on its node would prevent.
    idle = {coupling.node for coupling in deck.couplings} - {mass.node for mass in deck.masses}
    nodes = np.setdiff1d(nodes, list(idle))
    for own in rows_by_value(needed[nodes].astype(int)):
        if dofs := frozenset(np.flatnonzero(~needed[nodes[own[0]]]).tolist()):
            deck.supports.append(Support(nodes[own], dofs))


def _stiffened(deck: DeckData) -> Mask:
    """(nodes + 1, 6): the dofs that something resists."""
    cells, stiff = deck.cells, np.zeros((len(deck.points) + 1, 6), dtype=bool)
    stiff[cells.nodes[cells.family >= 0], :3] = True
    stiff[cells.nodes[np.isin(cells.family, (SHELL, LINE))], 3:] = True
    for node, dof, axes, point in (end for spring in deck.springs if spring.stiffness for end in spring.ends):
        along = (deck.axes_of(node) if axes is None else axes)[dof % 3]
        arm = np.zeros(3) if point is None else point - deck.points[node]
        motion = np.array([along, np.cross(arm, along)] if dof < 3 else [np.zeros(3), along])
        stiff[node] |= np.abs(motion @ deck.axes_of(node).T).ravel() > _ROUNDING
    for term in (term for terms in deck.equations for term in terms):
        stiff[term.node, term.dof] = True
    for others in (others for coupling in deck.couplings for others in coupling.others):
        stiff[others.nodes[:, None], list(others.dofs)] = True
    _pass_to_leaders(deck, stiff)
    return stiff


def _pass_to_leaders(deck: DeckData, stiff: Mask) -> None:
    """Along chains of links, until nothing changes."""
    followed = defaultdict(list)
    for link in deck.rigid:
        for node in link.followers.tolist():
            followed[node].append(link)
    waiting = list(followed)
    while waiting:
        node = waiting.pop()
        for leader, _, dofs, _ in (link for link in followed.get(node, ()) if not stiff[link.leader].all()):
            origin = deck.points[leader]
            moved = deck.rigid_motions(node, origin) @ deck.rigid_motions(leader, origin).T
            reached = (np.abs(moved[[dof for dof in dofs if stiff[node, dof]]]) > _ROUNDING).any(axis=0)
            if (reached & ~stiff[leader]).any():
                stiff[leader] |= reached
                waiting.append(leader)


def hold_idle_twist(deck: DeckData) -> None:
    """A straight row of bars without inertia in torsion can spin with neither stiffness nor mass, which is no mode."""
    beams = [section.table for section in deck.sections]
    if not beams or any(table.get("rotary_inertia") != "none" or "offset" in table for table in beams):
        return
    if deck.rigid or deck.couplings or deck.equations or deck.springs:
        return
    if any(any(mass.offset) or any(mass.inertia) or mass.dof is not None for mass in deck.masses):
        return
    nodes = np.unique(deck.cells.nodes[deck.cells.section >= 0, :2])
    _, extents, axes = np.linalg.svd(deck.points[nodes] - deck.points[nodes[0]], full_matrices=False)
    held = (
        deck.axes_of(node)[dof - 3]
        for own in deck.supports
        for dof in own.dofs
        if dof > 2
        for node in np.intersect1d(own.nodes, nodes)
    )
    if extents[1] <= _ROUNDING * extents[0] and all(abs(axis @ axes[0]) < _ROUNDING for axis in held):
        deck.add_equation(deck.terms(int(nodes[0]), 1, axes[0]))
