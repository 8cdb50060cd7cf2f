"""The steps: which modes are asked for, and the supports and preload that are in force by then."""

import numpy as np

from ..translation.deck_data import ALL_DOFS, TRANSLATIONS, ModeRequest, Support
from ..translation.import_log import UNSELECTED, ImportLog
from ..translation.lines import is_integer, quoted
from .blocks import Block, padded, squeezed
from .constraints import dof_range
from .context import Context
from .keywords import LINEAR_PROCEDURES, STATIC_PROCEDURES, why_unused
from .preload import LOAD_KEYWORDS, read_preload
from .scopes import Scope

_NAMED_SUPPORTS = {
    "ENCASTRE": ALL_DOFS,
    "PINNED": TRANSLATIONS,
    "XSYMM": frozenset({0, 4, 5}),
    "YSYMM": frozenset({1, 3, 5}),
    "ZSYMM": frozenset({2, 3, 4}),
    "XASYMM": frozenset({1, 2, 3}),
    "YASYMM": frozenset({0, 2, 4}),
    "ZASYMM": frozenset({0, 1, 5}),
}


def read_steps(context: Context, scope: Scope) -> None:
    """Up to the first that asks for frequencies. With none such, the first gives the supports."""
    steps, log = context.hierarchy.steps, context.log
    modal = [step for step in steps if _having(step, {"FREQUENCY"})]
    last = steps.index(modal[0]) if modal else 0
    general = [step for step in steps[:last] if _is_general(step)]
    loading = general if any(_preloads(context, step, steps[last]) for step in general) else []
    for step in steps[:last]:
        _read_earlier_step(context, step, scope, step in loading)
    held = _held(context) if loading else set()
    for step in steps[last : last + 1]:
        _read_step(context, step, scope)
    if loading:
        _check_preload(context, loading, scope, held != _held(context))
        read_preload(context, loading, scope)
    for step in steps[:last]:
        if not _is_general(step) and _preloads(context, step, steps[last]):
            log.refuse(step.line, "a perturbation *STEP that preloads the modes")
    for step in steps[last + 1 :]:
        log.ignore("a later *STEP", UNSELECTED)
        if step in modal[1:2]:
            log.warn("only the first *FREQUENCY step is solved, not this one.", step.line)
        elif not modal and _having(step, {"BOUNDARY"}):
            log.warn("the supports are those of the first step, without the changes made here.", step.line)


def pass_over(block: Block, log: ImportLog) -> None:
    if reason := why_unused(block):
        log.ignore(block.title, reason)
    else:
        log.refuse(block.line, block.title)


def read_boundary(context: Context, block: Block, scope: Scope) -> None:
    block.understands("OP AMPLITUDE TYPE FIXED LOADCASE TIMEDELAY BASENAME")
    for line in block.data:
        name, first, last, value = padded(line, 4)
        nodes, name = scope.members("node", line, name)
        if not is_integer(first) and squeezed(first) not in _NAMED_SUPPORTS:
            known = ", ".join(_NAMED_SUPPORTS)
            raise line.error(f"a support needs a degree of freedom or one of {known}, not {quoted(first)}. Correct it.")
        dofs = _NAMED_SUPPORTS.get(squeezed(first)) or dof_range(line, first, last)
        if line.real(value or "0", "the displacement") and dofs:
            context.log.warn("a prescribed displacement acts as a support in the modes.", line)
        if not len(nodes):
            context.log.warn(f"the set {name} is empty, so this holds nothing.", line)
        context.deck.supports.append(Support(nodes, dofs, name))
        for node in context.turning_nodes.keys() & nodes.tolist() if context.turning_nodes else ():
            rotations = frozenset(dof + 3 for dof in dofs & TRANSLATIONS)
            context.deck.supports.append(Support(np.array([context.turning_nodes[node]]), rotations))


def _having(step: Block, keywords: set[str]) -> list[Block]:
    return [block for block in step.options if block.keyword in keywords]


def _is_general(step: Block) -> bool:
    return "PERTURBATION" not in step.parameters and not _having(step, LINEAR_PROCEDURES)


def _is_nonlinear(step: Block) -> bool:
    return "NLGEOM" in step.parameters and step.choice("NLGEOM") != "NO"


def _preloads(context: Context, step: Block, modal: Block) -> bool:
    """Abaqus carries stress into the modes after a step with NLGEOM; CalculiX, if the modes' step has PERTURBATION."""
    nonlinear, perturbed = _is_nonlinear(step), "PERTURBATION" in modal.parameters
    if _having(step, STATIC_PROCEDURES) and nonlinear and not perturbed and not context.hierarchy.only_abaqus:
        context.log.warn("this step preloads the modes, as in Abaqus. CalculiX would need PERTURBATION.", step.line)
    return bool(_having(step, STATIC_PROCEDURES)) and (nonlinear or (perturbed and not context.hierarchy.only_abaqus))


def _held(context: Context) -> set[tuple[int, int]]:
    return {(node, dof) for each in context.deck.supports for node in each.nodes.tolist() for dof in each.dofs}


def _check_preload(context: Context, steps: list[Block], scope: Scope, supports_change: bool) -> None:
    """The static state is found once, for an elastic structure on the supports that the modes have."""
    log = context.log
    if supports_change or any(_having(step, {"BOUNDARY"}) for step in steps[1:]):
        log.refuse(
            steps[-1].line, "a *STEP that preloads the modes", "cannot be modelled on supports that change later"
        )
    for step in steps:
        if not _having(step, {"STATIC"}):
            log.refuse(step.line, "a *STEP that preloads the modes", "can be modelled only if it is *STATIC")
    if not any(_is_nonlinear(step) for step in steps):
        message = (
            "this linear step is solved with its nonlinearity, so the modes differ if it deflects the structure far."
        )
        log.warn(message, steps[0].line)
    for block in (*scope.having("BOUNDARY"), *(block for step in steps for block in _having(step, {"BOUNDARY"}))):
        for line in block.data:
            if line.real(padded(line, 4)[3] or "0", "the displacement"):
                log.refuse(line, "a preload by a prescribed displacement")
    for name in context.deck.materials:
        if (material := context.hierarchy.materials.get(name.upper())) and _having(material, {"PLASTIC", "CREEP"}):
            log.warn("the preload is carried elastically, without yield or creep.", material.line)


def _read_earlier_step(context: Context, step: Block, scope: Scope, loads: bool) -> None:
    only_abaqus, log = context.hierarchy.only_abaqus, context.log
    if _is_general(step):
        _read_step(context, step, scope, loads)
        return
    log.ignore("an earlier perturbation *STEP", UNSELECTED)
    if _having(step, {"BOUNDARY"}) and not only_abaqus:
        log.warn("this step's supports end with it, as in Abaqus; CalculiX would keep them.", step.line)


def _read_step(context: Context, step: Block, scope: Scope, loads: bool = False) -> None:
    if any(block.choice("OP") == "NEW" for block in _having(step, {"BOUNDARY"})):
        context.deck.supports.clear()
    if _having(step, {"LOADCASE"}) and _having(step, {"BOUNDARY"}):
        context.log.warn("the supports of all this step's load cases are taken together.", step.line)
    for block in step.options:
        with context.log.attempt():
            if block.keyword == "BOUNDARY":
                read_boundary(context, block, scope)
            elif block.keyword == "FREQUENCY":
                context.deck.wanted = _wanted(block)
            elif not (loads and block.keyword in LOAD_KEYWORDS):
                pass_over(block, context.log)


def _wanted(block: Block) -> ModeRequest | None:
    if not block.data:
        return None
    line = block.data[0]
    count, *limits = padded(line, 3)
    # For subspace iteration the second field is already the highest frequency.
    limits = ["", limits[0]] if block.choice("EIGENSOLVER") == "SUBSPACE" else limits
    low, high = (line.real(text, "a frequency") if text else None for text in limits)
    return ModeRequest(line, line.integer(count, "the number of modes") if count else None, low, high or None)
