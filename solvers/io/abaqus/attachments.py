"""Masses and springs."""

import numpy as np

from ..translation.deck_data import Mass, Spring, SpringEnd, tensor_entries
from ..translation.frames import GLOBAL, axes_along
from ..translation.lines import Line
from .blocks import Block, padded, reals
from .context import Context
from .orientations import oriented_axes
from .scopes import Scope


def read_mass(context: Context, block: Block, scope: Scope) -> None:
    rows = context.elements(block, scope, "MASS")
    block.understands("ELSET ALPHA COMPOSITE TYPE")
    if block.choice("TYPE", "ISOTROPIC") != "ISOTROPIC":
        raise block.unsupported("that differs by direction")
    mass = block.first().real(padded(block.first(), 1)[0], "the mass")
    if mass < 0:
        raise block.unsupported("below zero")
    context.deck.masses += [Mass(node, mass) for node in context.deck.cells.nodes[rows, 0].tolist()]


def read_rotary_inertia(context: Context, block: Block, scope: Scope) -> None:
    deck = context.deck
    nodes = deck.cells.nodes[context.elements(block, scope, "ROTARYI"), 0]
    block.understands("ELSET ALPHA COMPOSITE ORIENTATION")
    tensor = reals(block.first(), 6, "a moment of inertia")[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    for node, axes in zip(
        nodes.tolist(), oriented_axes(block, scope, deck.points[nodes], scope.placement), strict=True
    ):
        deck.masses.append(Mass(node, 0.0, (), tensor_entries(axes.T @ tensor @ axes)))


def read_spring(context: Context, block: Block, scope: Scope) -> None:
    deck = context.deck
    rows = context.elements(block, scope, "SPRING1", "SPRING2", "SPRINGA")
    block.understands("ELSET ORIENTATION")
    for row in rows:
        nodes, line = deck.cells.nodes[row, : 1 if context.types[row] == "SPRING1" else 2], deck.cells.lines[row]
        if context.types[row] == "SPRINGA":
            axes = np.tile(axes_along(line, np.subtract(*deck.points[nodes])), (2, 1, 1))
            dofs, values = [0, 0], block.data
        else:
            axes = oriented_axes(block, scope, deck.points[nodes], GLOBAL)
            if "ORIENTATION" not in block.parameters and scope.is_turned:
                context.log.warn("with no ORIENTATION, springs follow the global axes, not the part's.", block.line)
            dofs, values = [_dof(block.first(), text) for text in padded(block.first(), len(nodes))], block.data[1:]
        ends = tuple(map(SpringEnd, nodes.tolist(), dofs, axes))
        deck.springs.append(Spring(ends, _stiffness(block, values), line))


def _dof(line: Line, text: str) -> int:
    dof = line.integer(text, "the spring's degree of freedom")
    if not 1 <= dof <= 6:
        raise line.error(f"a spring's degree of freedom runs from 1 to 6, not {dof}. Correct it.")
    return dof - 1


def _stiffness(block: Block, lines: list[Line]) -> float:
    values = {line.real(padded(line, 1)[0], "the stiffness") for line in lines}
    if not values:
        raise block.line.error("*SPRING has no stiffness. Add a line with it.")
    if len(values) > 1:
        raise block.unsupported("that varies with frequency or temperature")
    return values.pop()
