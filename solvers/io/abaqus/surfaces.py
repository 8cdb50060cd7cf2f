"""*SURFACE, as the nodes on it."""

import numpy as np

from ...core.arrays import Indices
from ...mesh.cell_types import CELL_TYPES
from ..translation.deck_data import PLANE_STRAIN, PLANE_STRESS
from ..translation.import_log import Unsupported
from ..translation.lines import Line
from .blocks import padded, squeezed
from .context import Context
from .scopes import Scope


def surface_nodes(context: Context, scope: Scope, line: Line, name: str) -> Indices:
    scope, block = scope.definition("SURFACE", line, name)
    block.understands("NAME TYPE INTERNAL")
    form = block.choice("TYPE", "ELEMENT")
    found: list[Indices] = [np.empty(0, dtype=np.int64)]
    if form not in ("NODE", "ELEMENT"):
        raise block.unsupported(f"with TYPE={form}")
    for data in block.data:
        members, face = padded(data, 2)
        rows = scope.members("node" if form == "NODE" else "element", data, members)[0]
        found += [rows] if form == "NODE" else _face_nodes(context, data, rows, squeezed(face))
    nodes = np.unique(np.concatenate(found))
    if not len(nodes):
        raise block.line.error("this *SURFACE is empty. List its faces or nodes.")
    return nodes


def _face_nodes(context: Context, line: Line, rows: Indices, face: str) -> list[Indices]:
    cells, found = context.deck.cells, list[Indices]()
    for row in rows[cells.family[rows] < 0]:
        raise Unsupported(line, f"a surface on elements of type {context.types[row]}")
    for name, own in cells.by_type(rows).items():
        columns = _columns(name, face, cells.family[own[0]] in (PLANE_STRESS, PLANE_STRAIN))
        if not columns:
            raise Unsupported(line, f"the face '{face}' of {context.types[own[0]]}")
        found.append(cells.nodes[own][:, columns].ravel())
    return found


def _columns(cell_type: str, face: str, plane: bool) -> list[int]:
    """CalculiX calls a shell's two faces S1 and S2, and its edges S3 to S6."""
    cell = CELL_TYPES[cell_type]
    whole = list(range(cell.node_count))
    sides = [edge + [cell.corners + index] * (cell.order - 1) for index, edge in enumerate(cell.edges)]
    if cell.dimension == 1:
        return {"END1": [0], "END2": [1]}.get(face, whole)
    numbered = cell.faces if cell.dimension == 3 else sides if plane else [whole, whole, *sides]
    known = {f"S{number}": nodes for number, nodes in enumerate(numbered, 1)}
    if cell.dimension == 2:
        known |= {f"E{number}": nodes for number, nodes in enumerate(sides, 1)} | dict.fromkeys(
            ("SPOS", "SNEG", ""), whole
        )
    return known.get(face, [])
