"""The state in which loads hold a structure, and about which it vibrates."""

from dataclasses import dataclass

from ..core.arrays import Reals

# A solve looks no further for buckling than this many times its loads: far factors are slow to find, and of no concern.
WIDEST_MARGIN = 100.0


@dataclass(frozen=True, eq=False)
class StaticState:
    motion: Reals
    """(nodes, 6)"""
    von_mises: Reals
    """At each node, in the worst face, ply or fibre."""
    vector: Reals | None = None
    """On the unknowns."""
