"""*ORIENTATION and *TRANSFORM."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...core.arrays import Reals
from ..translation.deck_data import flattened
from ..translation.frames import GLOBAL, Frame, axes_along, polar_frame, turned
from ..translation.lines import Line, as_real
from .blocks import Block, fields, padded, reals
from .context import Context
from .scopes import Scope

# Both solvers take an axis within a tenth of a degree of the normal to have no projection.
_SLIGHT = float(np.sin(np.radians(0.1)))


def read_transform(context: Context, block: Block, scope: Scope) -> None:
    block.understands("NSET TYPE")
    nodes = scope.set("node", block.line, block.required("NSET")).rows
    context.deck.set_axes(nodes, _frame(block, scope, "TYPE").axes_at(context.deck.points[nodes]))


class Orientation(NamedTuple):
    frame: Frame
    turn: Reals
    """Its axes as rows, in those of the frame."""
    about: int | None = None
    """The axis that the second line turns them about."""

    def axes_at(self, points: Reals) -> Reals:
        if self.frame.form == "R":
            return np.broadcast_to(self.turn @ self.frame.axes, (len(points), 3, 3))
        return self.turn @ self.frame.axes_at(points)


# Every ply of every section may name one, so each is read once for its instance.
_KNOWN: WeakKeyDictionary[Scope, dict[Block, Orientation]] = WeakKeyDictionary()


def oriented_axes(block: Block, scope: Scope, points: Reals, default: Frame) -> Reals:
    """(points, 3, 3): those of the block's ORIENTATION, if it has one."""
    if "ORIENTATION" not in block.parameters:
        return default.axes_at(points)
    return orientation_named(scope, block.line, block.required("ORIENTATION")).axes_at(points)


def fibre_directions(
    context: Context, line: Line, name: str, own: Orientation, centres: Reals, normals: Reals
) -> Reals:
    """For each cell, what gives the material's axis 1 when it is projected on the surface.

    CalculiX projects the first axis. Abaqus projects the one after the axis named on the second line.
    """
    axes, about = own.axes_at(centres), own.about
    upright = np.abs(np.einsum("ck,ck->c", axes[:, 0], normals))[:, None] > np.sqrt(1 - _SLIGHT**2)
    calculix = np.where(upright, axes[:, 2], axes[:, 0])
    # Abaqus needs that line on a shell, and its axis must stand out of the surface.
    if about is None or (np.abs((axes[:, about] * normals).sum(axis=1)) < _SLIGHT).all():
        return calculix
    abaqus = axes[:, (about + 1) % 3]
    agreement = np.abs((flattened(abaqus, normals) * flattened(calculix, normals)).sum(axis=1))
    if not context.hierarchy.only_abaqus and (agreement < 1 - _SLIGHT**2).any():
        message = (
            f"the orientation {name} is laid on the surface as Abaqus does. CalculiX would project its first axis."
        )
        context.log.warn(message, line)
    return abaqus


def orientation_named(scope: Scope, line: Line, name: str) -> Orientation:
    """With no name, the global axes."""
    if not name:
        return Orientation(GLOBAL, np.eye(3))
    scope, block = scope.definition("ORIENTATION", line, name)
    known = _KNOWN.setdefault(scope, {})
    if block not in known:
        known[block] = _orientation(block, scope)
    return known[block]


def _orientation(block: Block, scope: Scope) -> Orientation:
    block.understands("NAME SYSTEM DEFINITION")
    if block.choice("DEFINITION", "COORDINATES") != "COORDINATES":
        raise block.unsupported("defined by nodes")
    if any(text and as_real(text) is None for data in block.data for text in fields(data)):
        raise block.unsupported("defined by a distribution")
    frame, turn = _frame(block, scope, "SYSTEM"), np.eye(3)
    if len(block.data) < 2:
        return Orientation(frame, turn)
    second = block.data[1]
    about = second.integer(padded(second, 1)[0] or "1", "the axis of the added rotation") - 1
    if about not in range(3):
        raise second.error("the axis of the added rotation must be 1, 2 or 3. Correct it.")
    others = [axis for axis in range(3) if axis != about]
    turn[others] = turned(turn[others], turn[[about]], reals(second, 2, "the angle")[1])
    return Orientation(frame, turn, about)


def _frame(block: Block, scope: Scope, parameter: str) -> Frame:
    form, line = block.choice(parameter, "R"), block.first()
    first, second, origin = reals(line, 9, "a coordinate").reshape(3, 3)
    if form in ("R", "RECTANGULAR"):
        return Frame(origin, axes_along(line, first - origin, second - origin)).within(scope.placement)
    if form in ("C", "CYLINDRICAL"):
        return polar_frame(line, first, second, "C").within(scope.placement)
    raise block.unsupported(f"with {parameter}={form}")
