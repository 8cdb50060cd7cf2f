"""From an Abaqus or CalculiX deck's text to its DeckData."""

from collections.abc import Callable

import numpy as np

from ...mesh.cell_types import CELL_TYPES
from ..translation.attachments import attached_nodes
from ..translation.deck_data import PLANE_STRESS, SOLID, DeckData, Support, rows_by_value
from ..translation.import_log import DAMPING, NO_EFFECT, UNSELECTED, ImportLog
from ..translation.lines import Source
from . import attachments, beams, constraints, sections
from .blocks import Block, read_blocks
from .context import Context
from .cyclic import read_cyclic_symmetry
from .generation import written_out
from .hierarchy import hierarchy_of
from .mesh import BEAMS, RODS, read_mesh
from .orientations import read_transform
from .preload import steady_temperature
from .scopes import Scope, scopes_of
from .sets import nodes_of, publish_sets, read_sets
from .steps import pass_over, read_boundary, read_steps

# In the order in which they are read, which need not be the deck's.
_READERS: dict[str, Callable[[Context, Block, Scope], None]] = {
    "TRANSFORM": read_transform,
    "NODALTHICKNESS": sections.read_nodal_thickness,
    "SHELLSECTION": sections.read_section,
    "SHELLGENERALSECTION": sections.read_section,
    "MEMBRANESECTION": sections.read_section,
    "SOLIDSECTION": sections.read_solid_section,
    "BEAMSECTION": beams.read_beam_section,
    "BEAMGENERALSECTION": beams.read_beam_section,
    "RELEASE": beams.read_release,
    "NONSTRUCTURALMASS": sections.read_added_mass,
    "MASS": attachments.read_mass,
    "ROTARYINERTIA": attachments.read_rotary_inertia,
    "SPRING": attachments.read_spring,
    "RIGIDBODY": constraints.read_rigid_body,
    "COUPLING": constraints.read_coupling,
    "KINEMATICCOUPLING": constraints.read_kinematic_coupling,
    "DISTRIBUTINGCOUPLING": constraints.read_distributing_coupling,
    "MPC": constraints.read_mpc,
    "EQUATION": constraints.read_equation,
    "TIE": constraints.read_tie,
    "SHELLTOSOLIDCOUPLING": constraints.read_tie,
    "CONTACTPAIR": constraints.read_contact_pair,
    "BOUNDARY": read_boundary,
}
_READ_ELSEWHERE = {"NODE", "SYSTEM", "ELEMENT", "NSET", "ELSET", "ORIENTATION", "SURFACE", "CYCLICSYMMETRYMODEL"}
_ATTACHMENTS = ("MASS", "ROTARYI", "SPRING1", "SPRING2", "SPRINGA", "DCOUP3D")


def read_abaqus(source: Source, log: ImportLog) -> DeckData:
    hierarchy = hierarchy_of(read_blocks(source, log), log)
    scopes = scopes_of(hierarchy)
    for scope in scopes:
        scope.blocks = written_out(scope.blocks, log)
    for block in (block for scope in scopes for block in scope.blocks):
        if block.keyword not in _READERS and block.keyword not in _READ_ELSEWHERE:
            pass_over(block, log)
    deck, types, pointers = read_mesh(scopes, log)
    read_sets(scopes, deck, log)
    context = Context(hierarchy, deck, log, np.array(types, dtype=object), pointers)
    context.temperature = steady_temperature(context, scopes[-1])
    for keyword, read in _READERS.items():
        for scope, block in ((each, block) for each in scopes for block in each.having(keyword)):
            with log.attempt():
                read(context, block, scope)
    read_steps(context, scopes[-1])
    _drop_labelling_faces(context)
    for scope in scopes:
        publish_sets(scope, deck)
    _keep_in_plane(context)
    deck.holds_unresisted = True
    _account_for_elements(context)
    _account_for_rest(context)
    cells = np.flatnonzero(deck.cells.family >= 0)
    if not hierarchy.only_abaqus:
        _warn_of_offset_hinges(deck, log)
    if hierarchy.only_abaqus and all(CELL_TYPES[name].order == 1 for name in deck.cells.by_type(cells)):
        deck.lumped = "as Abaqus gives first-order elements"
    with log.attempt():
        read_cyclic_symmetry(context, [block for scope in scopes for block in scope.having("CYCLICSYMMETRYMODEL")])
    return deck


def _drop_labelling_faces(context: Context) -> None:
    """Meshers write the name of a solid's face on plane elements, which get no section."""
    family = context.deck.cells.family
    if SOLID in family:
        family[
            (family == PLANE_STRESS) & ~context.described & np.char.startswith(context.types.astype(str), "CPS")
        ] = -1


def _keep_in_plane(context: Context) -> None:
    """Plane elements have no third direction, even where beams or links make the model one in space."""
    deck = context.deck
    plane = np.flatnonzero(deck.cells.family == PLANE_STRESS)
    plane = plane[np.char.startswith(context.types[plane].astype(str), "CPS")]
    deck.supports += context.planar
    if len(plane) and deck.sections and not np.ptp(deck.points[nodes := nodes_of(deck, plane), 2]):
        followers = [node for link in deck.rigid for node in link.followers.tolist()]
        leaders = [link.leader for link in deck.rigid if np.isin(link.followers, nodes).any()]
        deck.supports.append(
            Support(np.setdiff1d(np.union1d(nodes, leaders), followers).astype(np.int64), frozenset({2, 3, 4}))
        )


def _account_for_elements(context: Context) -> None:
    cells, log = context.deck.cells, context.log
    others = np.flatnonzero(cells.family < 0)
    kinds = np.unique(context.types[others], return_inverse=True)[1]
    for rows in (others[group] for group in rows_by_value(2 * kinds + context.described[others])):
        name, described, line = context.types[rows[0]], context.described[rows[0]], cells.lines[rows[0]]
        if name.startswith("DASHPOT"):
            log.ignore(f"element {name}", DAMPING, len(rows))
        elif (name in RODS or name.startswith("CPS")) and not described:
            log.ignore(f"element {name} without a section", NO_EFFECT, len(rows))
        elif name in BEAMS or name in RODS:
            log.refuse(line, f"element {name}", "has no section that can be modelled", len(rows))
        elif name not in _ATTACHMENTS:
            log.refuse(line, f"element {name}", times=len(rows))
        elif not described:
            log.refuse(line, f"element {name}", "is given no value", len(rows))


def _warn_of_offset_hinges(deck: DeckData, log: ImportLog) -> None:
    held = np.zeros((len(deck.points) + 1, 6), dtype=bool)
    for support in deck.supports:
        held[support.nodes] |= [dof in support.dofs for dof in range(6)]
    hinged = np.asarray(held[:, :3].any(axis=1) & ~held[:, 3:].any(axis=1))
    for index in np.unique(deck.cells.section[hinged[deck.cells.nodes].any(axis=1)]):
        if index >= 0 and "offset" in deck.sections[index].table:
            message = "this offset section is held at its nodes, as in Abaqus. CalculiX would hold its middle surface."
            log.warn(message, deck.sections[index].line)


def _account_for_rest(context: Context) -> None:
    deck, log = context.deck, context.log
    for block in context.hierarchy.materials.values():
        if block.required("NAME") not in deck.materials:
            log.ignore(f"*MATERIAL {block.required('NAME')}", UNSELECTED)
    loaded = set(attached_nodes(deck).tolist()) & context.turning_nodes.keys()
    for link in deck.rigid if loaded else ():
        if link.leader in {context.turning_nodes[node] for node in loaded}:
            log.refuse(link.line, "*RIGID BODY with something fastened to its ROT NODE")
