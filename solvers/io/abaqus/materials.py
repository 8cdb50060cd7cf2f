"""*MATERIAL and what follows it."""

import numpy as np

from ..translation.checks import checked_material
from ..translation.deck_data import Named, Table
from ..translation.import_log import ImportLog
from ..translation.lines import Line, quoted
from .blocks import Block, reals
from .context import Context
from .keywords import why_unused

_LAMINA = ("young1", "young2", "poisson12", "shear12", "shear13", "shear23")
_VARIES = "varies with temperature or a field, and only its first values can be modelled"


def material_named(context: Context, line: Line, name: str) -> str:
    """Read when first used, so that a material which is not does no harm. Returns its name as it was defined."""
    block = context.hierarchy.materials.get(name.upper())
    if block is None:
        raise line.error(f"no material is called {quoted(name)}. Define it, or correct the name.")
    name = block.required("NAME")
    if name not in context.deck.materials:
        table: Table = {}
        for option in block.options:
            with context.log.attempt():
                table |= _properties(option, context.log)
        context.deck.materials[name] = checked_material(Named(name, table, block.line))
    return name


def _properties(block: Block, log: ImportLog) -> Table:
    if reason := why_unused(block):
        log.ignore(block.title, reason)
        return {}
    if block.keyword not in ("ELASTIC", "DENSITY"):
        raise block.unsupported()
    block.understands("TYPE MODULI DEPENDENCIES")
    if block.keyword == "DENSITY":
        return {"density": _constants(block, 1, log)[0]}
    form = block.choice("TYPE", "ISO").removesuffix("TROPIC")
    if form == "ISO":
        return dict(zip(("young", "poisson"), _constants(block, 2, log), strict=True))
    if form == "LAMINA":
        values = _constants(block, 6, log)
    elif form == "ENGINEERINGCONSTANTS":
        given = _constants(block, 9, log)
        values = [given[index] for index in (0, 1, 3, 6, 7, 8)]
    elif form == "ORTHO":
        values = _from_stiffness(block, _constants(block, 9, log))
    else:
        raise block.unsupported(f"with TYPE={block.choice('TYPE')}")
    if not all(values[4:]):
        log.warn("a transverse shear modulus is missing, and G12 is taken for it.", block.line)
    return {key: value for key, value in zip(_LAMINA, values, strict=True) if value or key in _LAMINA[:4]}


def _constants(block: Block, count: int, log: ImportLog) -> list[float]:
    """Eight go on a line. Further rows give them at other temperatures."""
    block.first()
    widths = [min(count - start, 8) for start in range(0, count, 8)]
    if len(block.data) % len(widths):
        raise block.data[-1].error(f"{block.title} needs {count} constants, eight on a line. Add the rest.")
    lines = [
        reals(line, widths[index % len(widths)], f"a constant of {block.title}")
        for index, line in enumerate(block.data)
    ]
    rows = np.concatenate(lines).reshape(-1, count)
    if (rows != rows[0]).any():
        log.refuse(block.line, block.title, _VARIES)
    return [float(value) for value in rows[0]]


def _from_stiffness(block: Block, entries: list[float]) -> list[float]:
    """From D1111, D1122, D2222, D1133, D2233, D3333 and the three shear moduli."""
    stiffness = np.array(entries)[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
    moduli = np.linalg.eigvalsh(stiffness)
    if moduli[0] <= 1e-14 * moduli[-1]:
        raise block.line.error("these elastic constants are not those of a stable material. Check their order.")
    compliance = np.linalg.inv(stiffness).tolist()
    return [1 / compliance[0][0], 1 / compliance[1][1], -compliance[0][1] / compliance[0][0], *entries[6:]]
