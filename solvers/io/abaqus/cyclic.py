"""*CYCLIC SYMMETRY MODEL, and the ties between the two sides of its sector."""

import numpy as np

from ..translation.frames import axes_along
from ..translation.sectors import Symmetry, repeat_sector
from .blocks import Block, reals
from .context import Context


def read_cyclic_symmetry(context: Context, blocks: list[Block]) -> None:
    """Once all else is read. CalculiX has a block for each part of the sector."""
    if not blocks:
        for _, line in context.cuts:
            context.log.refuse(line, "*TIE with CYCLIC SYMMETRY", "has no *CYCLIC SYMMETRY MODEL")
        return
    first, *others = (_symmetry(block) for block in blocks)
    for block, other in zip(blocks[1:], others, strict=True):
        apart = np.cross(other.origin - first.origin, first.axis) / (np.ptp(context.deck.points) or 1.0)
        if other.sectors != first.sectors or np.abs([apart, np.cross(other.axis, first.axis)]).max() > 1e-6:
            raise block.unsupported("with another axis or number of sectors than the first")
    if not context.cuts:
        raise blocks[0].unsupported("without a *TIE, CYCLIC SYMMETRY")
    stride = repeat_sector(context.deck, first, [cut for cut, _ in context.cuts], context.rotating)
    context.log.read.append(
        f"The sector is repeated {first.sectors} times, each adding {stride:,} to its node numbers."
    )
    context.log.warn(
        f"the whole of {first.sectors} sectors is solved, so the modes are those of every nodal diameter together, "
        "and the mass is that of the whole. Ask for more modes to reach higher diameters.",
        first.line,
    )


def _symmetry(block: Block) -> Symmetry:
    block.understands("N NGRAPH TIE ELSET CHECK")
    sectors = block.line.real(block.required("N"), "the number of sectors")
    if sectors < 2 or sectors != round(sectors):
        raise block.unsupported(f"with N={sectors:g}")
    start, end = reals(block.first(), 6, "a point on the axis").reshape(2, 3)
    return Symmetry(int(sectors), start, axes_along(block.first(), end - start)[0], block.line)
