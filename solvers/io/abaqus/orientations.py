"""*ORIENTATION and *TRANSFORM."""

import numpy as np

from ...core.arrays import Indices, Mask, Reals
from ..translation.deck_data import flattened
from ..translation.frames import Frame, axes_along, polar_frame, turned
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


def oriented_axes(block: Block, scope: Scope, points: Reals, default: Frame) -> Reals:
    """(points, 3, 3): those of the block's ORIENTATION, if it has one."""
    if "ORIENTATION" not in block.parameters:
        return default.axes_at(points)
    return _axes(scope, block.line, block.required("ORIENTATION"), points)[0]


def fibre_directions(context: Context, scope: Scope, line: Line, name: str, rows: Indices) -> Reals:
    """Axis 1 of the material in each cell.

    CalculiX projects the first axis on the surface. Abaqus projects the one after the axis named on the second line.
    """
    normals = context.deck.normals(rows)
    if not name:
        return _first_in_surface(np.tile(np.eye(3), (len(rows), 1, 1)), normals)
    axes, about = _axes(scope, line, name, context.deck.centres(rows))
    calculix = _first_in_surface(axes, normals)
    # Abaqus needs that line on a shell, and its axis must stand out of the surface.
    if about is None or (np.abs((axes[:, about] * normals).sum(axis=1)) < _SLIGHT).all():
        return calculix
    abaqus = flattened(axes[:, (about + 1) % 3], normals)
    if not context.hierarchy.only_abaqus and (np.abs((abaqus * calculix).sum(axis=1)) < 1 - _SLIGHT**2).any():
        message = (
            f"the orientation {name} is laid on the surface as Abaqus does. CalculiX would project its first axis."
        )
        context.log.warn(message, line)
    return abaqus


def _first_in_surface(axes: Reals, normals: Reals) -> Reals:
    upright: Mask = np.linalg.norm(np.cross(axes[:, 0], normals), axis=1, keepdims=True) < _SLIGHT
    return flattened(np.where(upright, axes[:, 2], axes[:, 0]), normals)


def _axes(scope: Scope, line: Line, name: str, points: Reals) -> tuple[Reals, int | None]:
    """Also the axis that the second line turns them about."""
    scope, block = scope.definition("ORIENTATION", line, name)
    block.understands("NAME SYSTEM DEFINITION")
    if block.choice("DEFINITION", "COORDINATES") != "COORDINATES":
        raise block.unsupported("defined by nodes")
    if any(text and as_real(text) is None for data in block.data for text in fields(data)):
        raise block.unsupported("defined by a distribution")
    axes = _frame(block, scope, "SYSTEM").axes_at(points)
    if len(block.data) < 2:
        return axes, None
    second = block.data[1]
    about = second.integer(padded(second, 1)[0] or "1", "the axis of the added rotation") - 1
    if about not in range(3):
        raise second.error("the axis of the added rotation must be 1, 2 or 3. Correct it.")
    others = [axis for axis in range(3) if axis != about]
    axes[:, others] = turned(axes[:, others], axes[:, [about]], reals(second, 2, "the angle")[1])
    return axes, about


def _frame(block: Block, scope: Scope, parameter: str) -> Frame:
    form, line = block.choice(parameter, "R"), block.first()
    first, second, origin = reals(line, 9, "a coordinate").reshape(3, 3)
    if form in ("R", "RECTANGULAR"):
        return Frame(origin, axes_along(line, first - origin, second - origin)).within(scope.placement)
    if form in ("C", "CYLINDRICAL"):
        return polar_frame(line, first, second, "C").within(scope.placement)
    raise block.unsupported(f"with {parameter}={form}")
