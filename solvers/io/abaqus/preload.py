"""The loads in force when the modes are found. Each keyword's loads last until a later step changes or renews them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.errors import InputError
from ..translation.deck_data import SHELL, Load
from ..translation.frames import unit
from ..translation.import_log import Unsupported
from ..translation.lines import Line
from .blocks import Block, padded, squeezed
from .context import Context
from .materials import constants
from .scopes import Scope

LOAD_KEYWORDS = {"CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE", "INERTIARELIEF"}
_HEATING = ("TEMPERATURE", "HEATTRANSFER", "COUPLEDTEMPERATURE-DISPLACEMENT")


def read_preload(context: Context, steps: list[Block], scope: Scope) -> None:
    """Loads on the same place add up within a step, and replace those of an earlier step."""
    forces: dict[tuple[int, int], float] = {}
    spread: dict[tuple[str, str], list[Load]] = {}
    initial = np.zeros(len(context.deck.points))
    with context.log.attempt():
        initial = _initial_temperatures(context, scope)
    final = initial.copy()
    for step in steps:
        own_forces: defaultdict[tuple[int, int], float] = defaultdict(float)
        own_spread: defaultdict[tuple[str, str], list[Load]] = defaultdict(list)
        for block in (block for block in step.options if block.keyword in LOAD_KEYWORDS):
            with context.log.attempt():
                block.understands("OP")
                renews = block.choice("OP") == "NEW"
                if block.keyword == "CLOAD":
                    forces = {} if renews else forces
                    for place, amount in _forces(block, scope):
                        own_forces[place] += amount
                elif block.keyword == "DLOAD":
                    spread = {} if renews else spread
                    for line in block.data:
                        name, sort = map(squeezed, padded(line, 2))
                        own_spread[name, sort].append(_distributed(context, line, scope))
                elif block.keyword == "TEMPERATURE":
                    final = initial.copy() if renews else final
                    _set_temperatures(final, block, scope)
                else:
                    raise block.unsupported("in a preload")
        forces, spread = forces | own_forces, spread | own_spread
    context.deck.loads += [*_nodal_loads(context, forces), *(load for loads in spread.values() for load in loads)]
    with context.log.attempt():
        _add_heat(context, steps[-1].line, final - initial)


def _initial_temperatures(context: Context, scope: Scope) -> Reals:
    temperatures = np.zeros(len(context.deck.points))
    for block in scope.having("INITIALCONDITIONS"):
        if block.choice("TYPE") == "TEMPERATURE":
            _set_temperatures(temperatures, block, scope)
    return temperatures


def steady_temperature(context: Context, scope: Scope) -> float | None:
    """The initial one, if all elements have it and keep it until the modes are found."""
    for step in context.hierarchy.steps:
        if any(block.keyword in _HEATING for block in step.options):
            return None
        if step.option("FREQUENCY"):
            break
    nodes = context.deck.cells.nodes
    try:
        found = np.unique(_initial_temperatures(context, scope)[nodes[nodes >= 0]])
    except (Unsupported, InputError):
        # It matters only to constants that vary, and those are then refused.
        return None
    return float(found[0]) if len(found) == 1 else None


def _forces(block: Block, scope: Scope) -> Iterator[tuple[tuple[int, int], float]]:
    for line in block.data:
        name, dof, amount = padded(line, 3)
        if (direction := line.integer(dof, "the degree of freedom")) not in (1, 2, 3):
            raise Unsupported(line, "a moment in a preload")
        for node in scope.members("node", line, name)[0].tolist():
            yield (node, direction - 1), line.real(amount or "0", "the force")


def _nodal_loads(context: Context, forces: dict[tuple[int, int], float]) -> Iterator[Load]:
    totals: defaultdict[int, Reals] = defaultdict(lambda: np.zeros(3))
    for (node, direction), amount in forces.items():
        totals[node] += amount * context.deck.axes_of(node)[direction]
    for node, force in totals.items():
        yield Load({"type": "force", "force": force.tolist()}, node=node)


def _distributed(context: Context, line: Line, scope: Scope) -> Load:
    name, sort, *rest = padded(line, 9)
    amount, *numbers = (line.real(text or "0", "a value of the load") for text in rest)
    sort, cells = squeezed(sort), context.deck.cells
    rows: Indices = scope.members("element", line, name)[0] if name else np.arange(len(cells.family))
    whole = len(np.unique(rows)) == len(cells.family)
    if sort == "P" and (cells.family[rows] == SHELL).all():
        return Load({"type": "pressure", "pressure": amount}, cells=rows)
    if sort == "GRAV" and (whole or not context.deck.masses):
        acceleration = amount * unit(np.array(numbers[:3]))
        return Load({"type": "gravity", "acceleration": acceleration.tolist()}, cells=None if whole else rows)
    if sort == "CENTRIF" and whole and amount >= 0:
        # The magnitude is the square of the speed, and a *FREQUENCY step has no Coriolis terms.
        spin = {"speed": amount**0.5, "center": numbers[:3], "axis": numbers[3:6], "coriolis": False}
        return Load({"type": "spin"} | spin)
    raise Unsupported(line, f"a preload of type {sort[:20]} on these elements")


def _set_temperatures(temperatures: Reals, block: Block, scope: Scope) -> None:
    block.understands("OP TYPE")
    for line in block.data:
        name, value, gradient = padded(line, 3)
        if line.real(gradient or "0", "the gradient"):
            raise Unsupported(line, "a temperature that varies through the thickness")
        temperatures[scope.members("node", line, name)[0]] = line.real(value or "0", "the temperature")


def _add_heat(context: Context, line: Line, changes: Reals) -> None:
    deck = context.deck
    nodes = deck.cells.nodes[deck.cells.family >= 0]
    changes = changes[nodes[nodes >= 0]]
    if not changes.any():
        return
    if np.ptp(changes) > 1e-9 * np.abs(changes).max():
        raise Unsupported(line, "a preload by a temperature that differs from node to node")
    for name, material in deck.materials.items():
        definition = context.hierarchy.materials.get(name.upper())
        if definition is None:
            raise Unsupported(line, "a temperature on a section that states its own constants")
        block = definition.option("EXPANSION")
        if block is not None and block.choice("TYPE", "ISO") != "ISO":
            raise block.unsupported(f"with TYPE={block.choice('TYPE')}")
        expansion = 0.0 if block is None else constants(block, 1, context.log)[0]
        material.table.update(
            {"expansion": expansion} | ({} if "young" in material.table else {"expansion2": expansion})
        )
    deck.loads.append(Load({"type": "temperature", "change": float(changes[0])}))
