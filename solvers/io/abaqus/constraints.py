"""Rigid bodies, couplings, ties, equations and multi-point constraints."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Indices
from ..translation.deck_data import (
    ALL_DOFS,
    TRANSLATIONS,
    DistributingCoupling,
    Dofs,
    RigidLink,
    Term,
    Tie,
    Weighted,
    rows_by_value,
)
from ..translation.import_log import NO_EFFECT, Unsupported
from ..translation.lines import Line
from .blocks import Block, fields, padded, squeezed
from .context import Context
from .scopes import Scope
from .sets import nodes_of
from .surfaces import surface_nodes

_WHOLE_VECTORS = (ALL_DOFS, TRANSLATIONS, ALL_DOFS - TRANSLATIONS)


def dof_range(line: Line, first: str, last: str) -> Dofs:
    """Those above 6, such as temperature, are left out."""
    low, high = (line.integer(text, "a degree of freedom") for text in (first, last or first))
    if not 0 <= low <= high:
        raise line.error(f"the degrees of freedom run from {low} to {high}. Give the first, then the last.")
    return frozenset(dof for dof in ALL_DOFS if low <= dof + 1 <= high)


def read_rigid_body(context: Context, block: Block, scope: Scope) -> None:
    block.understands("REFNODE ROTNODE NSET ELSET TIENSET PINNSET ISOTHERMAL")
    deck, line = context.deck, block.line
    if "REFNODE" in block.parameters:
        leader = scope.node(line, block.required("REF NODE"))
    else:
        leader = int(deck.add_nodes(deck.points[:1])[0])
    if "ROTNODE" in block.parameters:
        context.turning_nodes[scope.node(line, block.required("ROT NODE"))] = leader
    tied, pinned = (
        [scope.set("node", line, block.parameters[key]).rows for key in keys if key in block.parameters]
        for keys in (("TIENSET",), ("NSET", "PINNSET"))
    )
    if "NSET" in block.parameters and context.rotating[pinned[0]].any():
        context.log.warn(
            "as in CalculiX, only the translations of these nodes follow the rigid body, so a shell's edge is a hinge. "
            "The solvers differ: Abaqus's TIE NSET would clamp it.",
            line,
        )
    if "ELSET" in block.parameters:
        tied.append(nodes_of(deck, scope.set("element", line, block.required("ELSET")).rows))
    followers = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *tied]))
    for nodes in pinned:
        deck.rigid.append(RigidLink(leader, nodes, TRANSLATIONS, line))
        followers = np.setdiff1d(followers, nodes)
    if len(followers):
        deck.rigid.append(RigidLink(leader, followers, ALL_DOFS, line))


def read_coupling(context: Context, block: Block, scope: Scope) -> None:
    leader = scope.node(block.line, block.required("REF NODE"))
    if len(block.options) != 1:
        raise block.line.error("*COUPLING must be followed by *KINEMATIC or *DISTRIBUTING. Add one of them.")
    block.understands("CONSTRAINTNAME REFNODE SURFACE ORIENTATION")
    option, surface = block.options[0], block.required("SURFACE")
    ranges = [dof_range(line, *padded(line, 2)) for line in option.data]
    nodes, dofs = surface_nodes(context, scope, block.line, surface), frozenset().union(*ranges) or ALL_DOFS
    if option.keyword == "KINEMATIC":
        _couple(context, block, leader, nodes, dofs)
        return
    option.understands("WEIGHTINGMETHOD COUPLING ROTATIONALCOUPLING")
    if option.choice("WEIGHTINGMETHOD", "UNIFORM") != "UNIFORM" or option.choice("COUPLING") == "STRUCTURAL":
        raise option.unsupported("that is weighted by distance, or is structural")
    if "ORIENTATION" in block.parameters and dofs | TRANSLATIONS not in _WHOLE_VECTORS:
        raise block.unsupported("of some directions in local axes")
    of_nodes = scope.definition("SURFACE", block.line, surface)[1].choice("TYPE") == "NODE"
    others = (Weighted(nodes, 1.0 if of_nodes else None),)
    card = "a distributing *COUPLING"
    context.deck.couplings.append(DistributingCoupling(leader, dofs | TRANSLATIONS, others, card, block.line))


def read_kinematic_coupling(context: Context, block: Block, scope: Scope) -> None:
    block.understands("REFNODE ORIENTATION")
    leader = scope.node(block.line, block.required("REF NODE"))
    coupled: defaultdict[int, Dofs] = defaultdict(frozenset)
    for line in block.data:
        name, first, last = padded(line, 3)
        for node in scope.members("node", line, name)[0].tolist():
            coupled[node] |= dof_range(line, first, last) if first else ALL_DOFS
    for dofs in dict.fromkeys(coupled.values()):
        _couple(context, block, leader, np.array([node for node, own in coupled.items() if own == dofs]), dofs)


def read_distributing_coupling(context: Context, block: Block, scope: Scope) -> None:
    """Abaqus fits a rigid motion. CalculiX takes the mean translation, which is the same at the centre."""
    deck, elements = context.deck, context.elements(block, scope, "DCOUP3D")
    block.understands("ELSET")
    weights: dict[int, float] = {}
    for line in block.data:
        name, weight = padded(line, 2)
        weights |= dict.fromkeys(scope.members("node", line, name)[0].tolist(), line.real(weight or "1", "the weight"))
    nodes, values = np.array(list(weights), dtype=np.int64), np.array(list(weights.values()))
    if not values.any() or values.min() < 0:
        raise block.line.error(f"{block.title} needs nodes with weights above zero. Correct them.")
    others = tuple(Weighted(nodes[own], float(values[own[0]])) for own in rows_by_value(values))
    for node in deck.cells.nodes[elements, 0].tolist():
        deck.couplings.append(DistributingCoupling(node, ALL_DOFS, others, block.title, block.line))
        arms = deck.points[nodes] - deck.points[node]
        if not context.hierarchy.only_abaqus and np.abs(values @ arms).max() > 1e-3 * (values @ np.abs(arms)).max():
            message = "this node turns with the others, as in Abaqus. CalculiX would give it their mean translation."
            context.log.warn(message, block.line)


def read_mpc(context: Context, block: Block, scope: Scope) -> None:
    """The first node follows the others."""
    block.understands("INPUT")
    deck = context.deck
    for line in block.data:
        form, *names = padded(line, 4)
        form = squeezed(form)
        if form not in ("BEAM", "TIE", "PIN", "LINK", "LINEAR"):
            raise Unsupported(line, f"*MPC of type {form}")
        followers, *others = _paired(context, scope, [(line, name) for name in names[: 2 + (form == "LINEAR")]])
        if form == "BEAM":
            for own in rows_by_value(others[0]):
                deck.rigid.append(RigidLink(int(others[0][own[0]]), followers[own], ALL_DOFS, line))
            continue
        for node, first, last in zip(followers.tolist(), others[0].tolist(), others[-1].tolist(), strict=True):
            if form == "LINK":
                deck.keep_distance(line, node, first)
                continue
            span, way = deck.points[[last, node]] - deck.points[first]
            along = float(way @ span / (span @ span or 1.0))
            shares = {first: 1 - along, last: along} if first != last else {first: 1.0}
            turns = form != "PIN" and context.rotating[[node, first, last]].all()
            deck.follow_mean(node, shares, (0, 1) if turns else (0,))


def read_equation(context: Context, block: Block, scope: Scope) -> None:
    """Each is its number of terms, and then those, up to four on a line."""
    block.understands("INPUT")
    lines = iter(block.data)
    for head in lines:
        count = head.integer(padded(head, 1)[0], "the number of terms")
        terms: list[tuple[Line, list[str]]] = []
        while len(terms) < max(count, 1):
            line = next(lines, None)
            if line is None or len(fields(line)) % 3:
                raise (line or head).error(
                    "each term of an equation is a node, a dof and a coefficient. Complete them."
                )
            terms += [(line, fields(line)[start : start + 3]) for start in range(0, len(fields(line)), 3)]
        dofs = [line.integer(dof, "a degree of freedom") - 1 for line, (_, dof, _) in terms]
        if not ALL_DOFS & set(dofs):
            context.log.ignore("*EQUATION on a temperature or another field", NO_EFFECT)
            continue
        if not set(dofs) <= ALL_DOFS:
            raise Unsupported(head, "*EQUATION between a motion and another field")
        values = [line.real(value, "a coefficient") for line, (_, _, value) in terms]
        for nodes in _paired(context, scope, [(line, name) for line, (name, _, _) in terms]).T.tolist():
            context.deck.add_equation(
                Term(*context.own_dof(node, dof), value) for node, dof, value in zip(nodes, dofs, values, strict=True)
            )


def read_tie(context: Context, block: Block, scope: Scope) -> None:
    """Also the coupling of a shell's edge to a solid's face."""
    block.understands("NAME CONSTRAINTNAME POSITIONTOLERANCE ADJUST TYPE NOTHICKNESS CYCLICSYMMETRY")
    tolerance = block.line.real(block.choice("POSITIONTOLERANCE", "0"), "POSITION TOLERANCE")
    name = block.parameters.get("NAME") or block.parameters.get("CONSTRAINTNAME") or "tie"
    block.first()
    for line in block.data:
        followers, leaders = (surface_nodes(context, scope, line, surface) for surface in padded(line, 2))
        if "CYCLICSYMMETRY" in block.parameters:
            # Its tolerance is for finding partners, and is often far wider than a tie should bridge.
            context.cuts.append((Tie(name, followers, leaders, 0.0), block.line))
        else:
            context.deck.ties.append(Tie(name, followers, leaders, tolerance))


def read_contact_pair(context: Context, block: Block, scope: Scope) -> None:
    """Abaqus's TIED makes it a tie of the nodes that touch, or lie within ADJUST."""
    if "TIED" not in block.parameters:
        raise block.unsupported()
    block.understands("TIED INTERACTION ADJUST TYPE SMALLSLIDING")
    adjust = block.choice("ADJUST", "0")
    if adjust[0].isalpha():
        raise block.unsupported("that ties a set of nodes")
    block.first()
    for line in block.data:
        followers, leaders = (surface_nodes(context, scope, line, surface) for surface in padded(line, 2))
        context.deck.ties.append(Tie("contact", followers, leaders, block.line.real(adjust, "ADJUST")))


def _paired(context: Context, scope: Scope, names: list[tuple[Line, str]]) -> Indices:
    """(names, members): sets go together member by member, and a single node with each."""
    members = [scope.ordered_nodes(line, name, context.deck.labels) for line, name in names]
    if {len(each) for each in members} - {1, len(members[0])}:
        raise names[0][0].error("these sets differ in size, so their nodes cannot be paired. Correct them.")
    return np.array([each * len(members[0]) if len(each) == 1 else each for each in members], dtype=np.int64)


def _couple(context: Context, block: Block, leader: int, followers: Indices, dofs: Dofs) -> None:
    frames = context.deck.frames
    turned = "ORIENTATION" in block.parameters or (frames is not None and (frames[followers] != np.eye(3)).any())
    if turned and dofs not in _WHOLE_VECTORS:
        raise block.unsupported("of some directions in local axes")
    if dofs:
        context.deck.rigid.append(RigidLink(leader, followers, dofs, block.line))
