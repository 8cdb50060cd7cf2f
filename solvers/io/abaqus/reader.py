"""From an Abaqus or CalculiX deck to a draft."""

from collections.abc import Callable

import numpy as np

from ..translation.attachments import attached_nodes
from ..translation.draft import Draft, rows_by_value
from ..translation.ledger import DAMPING, NO_EFFECT, UNSELECTED, Ledger
from ..translation.lines import Source
from . import attachments, constraints, sections
from .blocks import Block, read_blocks
from .context import Context
from .mesh import LINE_TYPES, read_mesh
from .orientations import read_transform
from .outline import outline_of
from .scopes import Scope, scopes_of
from .sets import read_sets
from .steps import pass_over, read_boundary, read_steps

# In the order in which they are read, which need not be the deck's.
_READERS: dict[str, Callable[[Context, Block, Scope], None]] = {
    "TRANSFORM": read_transform,
    "NODALTHICKNESS": sections.read_nodal_thickness,
    "SHELLSECTION": sections.read_section,
    "SHELLGENERALSECTION": sections.read_section,
    "MEMBRANESECTION": sections.read_section,
    "SOLIDSECTION": sections.read_section,
    "NONSTRUCTURALMASS": sections.read_added_mass,
    "MASS": attachments.read_mass,
    "ROTARYINERTIA": attachments.read_rotary_inertia,
    "SPRING": attachments.read_spring,
    "RIGIDBODY": constraints.read_rigid_body,
    "COUPLING": constraints.read_coupling,
    "KINEMATICCOUPLING": constraints.read_kinematic_coupling,
    "DISTRIBUTINGCOUPLING": constraints.read_distributing_coupling,
    "MPC": constraints.read_mpc,
    "BOUNDARY": read_boundary,
}
_READ_ELSEWHERE = {"NODE", "SYSTEM", "ELEMENT", "NSET", "ELSET", "ORIENTATION", "SURFACE"}
_ATTACHMENTS = ("MASS", "ROTARYI", "SPRING1", "SPRING2", "SPRINGA", "DCOUP3D")


def read_abaqus(source: Source, ledger: Ledger) -> Draft:
    outline = outline_of(read_blocks(source, ledger), ledger)
    scopes = scopes_of(outline)
    for block in (block for scope in scopes for block in scope.blocks):
        if block.keyword not in _READERS and block.keyword not in _READ_ELSEWHERE:
            pass_over(block, ledger)
    draft, types = read_mesh(scopes, ledger)
    read_sets(scopes, draft, ledger)
    context = Context(outline, draft, ledger, np.array(types, dtype=object))
    for keyword, read in _READERS.items():
        for scope, block in ((each, block) for each in scopes for block in each.having(keyword)):
            with ledger.attempt():
                read(context, block, scope)
    read_steps(context, scopes[-1])
    _account_for_elements(context)
    _account_for_rest(context)
    if not outline.only_abaqus:
        _warn_of_offset_hinges(draft, ledger)
    if outline.only_abaqus and (draft.cells.nodes[:, 4] < 0).all():
        draft.lumped = "as Abaqus gives first-order elements"
    return draft


def _account_for_elements(context: Context) -> None:
    cells, ledger = context.draft.cells, context.ledger
    others = np.flatnonzero(cells.family < 0)
    kinds = np.unique(context.types[others], return_inverse=True)[1]
    for rows in (others[group] for group in rows_by_value(2 * kinds + context.described[others])):
        name, described, line = context.types[rows[0]], context.described[rows[0]], cells.lines[rows[0]]
        if name.startswith("DASHPOT"):
            ledger.ignore(f"element {name}", DAMPING, len(rows))
        elif name in LINE_TYPES and not described:
            ledger.ignore(f"element {name} without a section", NO_EFFECT, len(rows))
        elif name not in _ATTACHMENTS:
            ledger.refuse(line, f"element {name}", times=len(rows))
        elif not described:
            ledger.refuse(line, f"element {name}", "is given no value", len(rows))


def _warn_of_offset_hinges(draft: Draft, ledger: Ledger) -> None:
    held = np.zeros((len(draft.points) + 1, 6), dtype=bool)
    for hold in draft.holds:
        held[hold.nodes] |= [dof in hold.dofs for dof in range(6)]
    hinged = np.asarray(held[:, :3].any(axis=1) & ~held[:, 3:].any(axis=1))
    for index in np.unique(draft.cells.section[hinged[draft.cells.nodes].any(axis=1)]):
        if index >= 0 and "offset" in draft.sections[index].table:
            message = "this offset shell is held at its nodes, as in Abaqus. CalculiX would hold its middle surface."
            ledger.warn(message, draft.sections[index].line)


def _account_for_rest(context: Context) -> None:
    draft, ledger = context.draft, context.ledger
    for block in context.outline.materials.values():
        if block.required("NAME") not in draft.materials:
            ledger.ignore(f"*MATERIAL {block.required('NAME')}", UNSELECTED)
    loaded = set(attached_nodes(draft).tolist()) & context.turning_nodes.keys()
    for link in draft.rigid if loaded else ():
        if link.leader in {context.turning_nodes[node] for node in loaded}:
            ledger.refuse(link.line, "*RIGID BODY with something fastened to its ROT NODE")
