"""Rigid bodies, couplings and multi-point constraints."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Indices
from ..translation.deck_data import ALL_DOFS, TRANSLATIONS, DistributingCoupling, Dofs, RigidLink
from ..translation.import_log import Unsupported
from ..translation.lines import Line
from .blocks import Block, padded, squeezed
from .context import Context
from .scopes import Scope
from .sets import nodes_of

_WHOLE_VECTORS = (ALL_DOFS, TRANSLATIONS, ALL_DOFS - TRANSLATIONS)


def dof_range(line: Line, first: str, last: str) -> Dofs:
    """Those above 6, such as temperature, are left out."""
    low, high = (line.integer(text, "a degree of freedom") for text in (first, last or first))
    if not 0 <= low <= high:
        raise line.error(f"the degrees of freedom run from {low} to {high}. Give the first, then the last.")
    return frozenset(dof for dof in ALL_DOFS if low <= dof + 1 <= high)


def read_rigid_body(context: Context, block: Block, scope: Scope) -> None:
    block.understands("REFNODE ROTNODE NSET ELSET TIENSET PINNSET ISOTHERMAL")
    if "REFNODE" not in block.parameters:
        raise block.unsupported("without a REF NODE")
    deck, line = context.deck, block.line
    leader = scope.node(line, block.required("REF NODE"))
    if "ROTNODE" in block.parameters:
        context.turning_nodes[scope.node(line, block.required("ROT NODE"))] = leader
    tied, pinned = (
        [scope.set("node", line, block.parameters[key]).rows for key in keys if key in block.parameters]
        for keys in (("NSET", "TIENSET"), ("PINNSET",))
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
    if block.options[0].keyword == "DISTRIBUTING":
        context.deck.couplings.append(DistributingCoupling(leader, "a distributing *COUPLING", block.line))
        return
    block.understands("CONSTRAINTNAME REFNODE SURFACE ORIENTATION")
    ranges = [dof_range(line, *padded(line, 2)) for line in block.options[0].data]
    followers = _surface_nodes(context, *scope.definition("SURFACE", block.line, block.required("SURFACE")))
    _couple(context, block, leader, followers, frozenset().union(*ranges) if ranges else ALL_DOFS)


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
    for node in context.deck.cells.nodes[context.elements(block, scope, "DCOUP3D"), 0].tolist():
        context.deck.couplings.append(DistributingCoupling(node, block.title, block.line))
    block.understands("ELSET")


def read_mpc(context: Context, block: Block, scope: Scope) -> None:
    """The first node follows the second. TIE and PIN are rigid links only between nodes at one place."""
    block.understands("")
    points = context.deck.points
    for line in block.data:
        form, first, second = padded(line, 3)
        form = squeezed(form)
        if form not in ("BEAM", "TIE", "PIN"):
            raise Unsupported(line, f"*MPC of type {form}")
        followers, leaders = (scope.members("node", line, name)[0] for name in (first, second))
        if len(leaders) != 1:
            raise Unsupported(line, "*MPC between two sets")
        if form != "BEAM" and not np.allclose(points[followers], points[leaders], rtol=1e-7, atol=0):
            raise Unsupported(line, f"*MPC of type {form} between nodes that lie apart")
        context.deck.rigid.append(
            RigidLink(int(leaders[0]), followers, TRANSLATIONS if form == "PIN" else ALL_DOFS, line)
        )


def _couple(context: Context, block: Block, leader: int, followers: Indices, dofs: Dofs) -> None:
    frames = context.deck.frames
    turned = "ORIENTATION" in block.parameters or (frames is not None and (frames[followers] != np.eye(3)).any())
    if turned and dofs not in _WHOLE_VECTORS:
        raise block.unsupported("of some directions in local axes")
    if dofs:
        context.deck.rigid.append(RigidLink(leader, followers, dofs, block.line))


def _surface_nodes(context: Context, scope: Scope, block: Block) -> Indices:
    block.understands("NAME TYPE INTERNAL")
    form = block.choice("TYPE", "ELEMENT")
    found: list[Indices] = [np.empty(0, dtype=np.int64)]
    if form not in ("NODE", "ELEMENT"):
        raise block.unsupported(f"with TYPE={form}")
    for line in block.data:
        name, face = padded(line, 2)
        rows = scope.members("node" if form == "NODE" else "element", line, name)[0]
        found.append(rows if form == "NODE" else _face_nodes(context, line, rows, squeezed(face)))
    return np.unique(np.concatenate(found))


def _face_nodes(context: Context, line: Line, rows: Indices, face: str) -> Indices:
    """The solvers number the faces S1 to S6 of a shell differently, so only the named faces and edges are read."""
    if face in ("SPOS", "SNEG"):
        return nodes_of(context.deck, rows)
    if face not in ("E1", "E2", "E3", "E4"):
        raise Unsupported(line, f"a coupling to the face '{face}'")
    side, corners = int(face[1]) - 1, context.deck.cells.corner_counts(rows)
    columns = np.column_stack([side % corners, (side + 1) % corners, side % corners + corners])
    nodes = np.take_along_axis(context.deck.cells.nodes[rows], columns, axis=1)
    return np.asarray(nodes[nodes >= 0])
