"""*MATERIAL and what follows it."""

import itertools
import math

import numpy as np

from ...core.arrays import Reals
from ..translation.checks import checked_material
from ..translation.deck_data import Named, Table
from ..translation.import_log import ImportLog
from ..translation.lines import Line, quoted
from .blocks import Block, reals
from .context import Context
from .keywords import why_unused

_LAMINA = ("young1", "young2", "poisson12", "shear12", "shear13", "shear23")
_ENGINEERING = ("young1", "young2", "young3", "poisson12", "poisson13", "poisson23", "shear12", "shear13", "shear23")
_VARIES = "varies with temperature or a field, which can be modelled only at one temperature that no step changes"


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
                table |= _properties(option, context.log, context.temperature)
        context.deck.materials[name] = checked_material(Named(name, table, block.line))
    return name


def _properties(block: Block, log: ImportLog, temperature: float | None) -> Table:
    if reason := why_unused(block):
        log.ignore(block.title, reason)
        return {}
    if block.keyword not in ("ELASTIC", "DENSITY"):
        raise block.unsupported()
    block.understands("TYPE MODULI DEPENDENCIES")
    if block.keyword == "DENSITY":
        return {"density": constants(block, 1, log, temperature)[0]}
    form = block.choice("TYPE", "ISO").removesuffix("TROPIC")
    if form == "ISO":
        return dict(zip(("young", "poisson"), constants(block, 2, log, temperature), strict=True))
    if form in ("ORTHO", "ANISO"):
        return _from_stiffness(block, constants(block, 9 if form == "ORTHO" else 21, log, temperature))
    if form not in ("LAMINA", "ENGINEERINGCONSTANTS"):
        raise block.unsupported(f"with TYPE={block.choice('TYPE')}")
    keys = _LAMINA if form == "LAMINA" else _ENGINEERING
    table = dict(zip(keys, constants(block, len(keys), log, temperature), strict=True))
    if not (table["shear13"] and table["shear23"]):
        log.warn("a transverse shear modulus is missing, and G12 is taken for it.", block.line)
    return {key: value for key, value in table.items() if value or key not in ("shear13", "shear23", "young3")}


def constants(block: Block, count: int, log: ImportLog, temperature: float | None = None) -> list[float]:
    """Eight go on a line. Further rows give them at other temperatures, between which they are linear."""
    block.first()
    widths = [min(count - start, 8) for start in range(0, count, 8)]
    if len(block.data) % len(widths):
        raise block.data[-1].error(f"{block.title} needs {count} constants, eight on a line. Add the rest.")
    lines = [
        reals(line, widths[index % len(widths)], f"a constant of {block.title}")
        for index, line in enumerate(block.data)
    ]
    rows = np.concatenate(lines).reshape(-1, count)
    if (rows == rows[0]).all():
        return [float(value) for value in rows[0]]
    if temperature is None or block.choice("DEPENDENCIES", "0") != "0":
        log.refuse(block.line, block.title, _VARIES)
        return [float(value) for value in rows[0]]
    ends = block.data[len(widths) - 1 :: len(widths)]
    given = [reals(line, widths[-1] + 1, "the temperature")[-1] for line in ends]
    if (np.diff(given) <= 0).any():
        raise block.line.error(f"the temperatures of {block.title} must rise from row to row. Put them in order.")
    log.warn(f"constants that vary with temperature are taken at {temperature:g}, the initial one.", block.line)
    return [float(np.interp(temperature, given, column)) for column in rows.T]


def _from_stiffness(block: Block, entries: list[float]) -> Table:
    """The deck gives the upper triangle by columns, on the strains 11, 22, 33, 12, 13, 23."""
    stiffness = symmetric(entries[:6] if len(entries) == 9 else entries)
    moduli = np.linalg.eigvalsh(stiffness)
    if moduli[0] <= 1e-14 * moduli[-1]:
        raise block.line.error("these elastic constants are not those of a stable material. Check their order.")
    if len(entries) == 21:
        order = [0, 1, 2, 3, 5, 4]
        return {"stiffness": stiffness[np.ix_(order, order)].tolist()}
    compliance = np.linalg.inv(stiffness)
    youngs = 1 / np.diag(compliance)
    poissons = -(compliance * youngs[:, None])[[0, 0, 1], [1, 2, 2]]
    return dict(zip(_ENGINEERING, [*youngs.tolist(), *poissons.tolist(), *entries[6:]], strict=True))


def symmetric(entries: list[float]) -> Reals:
    """From its upper triangle, by columns."""
    size = math.isqrt(2 * len(entries))
    lower = np.zeros((size, size))
    lower[np.tril_indices(size)] = entries
    return lower + np.tril(lower, -1).T


def own_material(context: Context, line: Line, wish: str, table: Table) -> str:
    """For a section that states its own constants."""
    name = next(
        name
        for name in (f"{wish}_{n}" for n in itertools.count(1))
        if name not in context.deck.materials and name.upper() not in context.hierarchy.materials
    )
    context.deck.materials[name] = checked_material(Named(name, table, line))
    return name
