"""What a deck, a mesh or an outline was found to hold."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...solvers.meshing.inspection import GroupSort, Inspection, PartFacts
from ...solvers.model.model import Model


@dataclass(frozen=True)
class Contents:
    """Worked out on a worker, so that the import step need never wait. Lengths are the file's own numbers."""

    size: tuple[float, ...]
    unit: str | None
    groups: Mapping[str, GroupSort]
    duplicate_nodes: int
    without_density: tuple[str, ...]
    read: tuple[str, ...]
    unused: tuple[str, ...]
    unsupported: tuple[str, ...]
    part: PartFacts | None = None

    @classmethod
    def of(cls, found: Inspection, draft: Model) -> "Contents":
        massless = tuple(name for name, material in draft.spec.materials.items() if material.density is None)
        listed = (found.read, found.unused, found.unsupported)
        return cls(found.size, found.unit, found.groups, found.duplicate_nodes, massless, *listed, found.part)
