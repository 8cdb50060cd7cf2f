"""What forms and tools may ask of the 3D view, and what the session asks of a running job."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

from ...solvers.core.arrays import Array, Reals
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.model import Model
from ...solvers.results.stress_points import StressMap

PickKind: TypeAlias = Literal["face", "edge", "node", "region", "box"]


@dataclass(frozen=True)
class Picked:
    on: Any
    """As a model file writes it: a name where there is one, else {"edge": p}, {"near": p} or {"box": [p, q]}."""
    node: int | None = None
    """The row of the mesh's points, when a node was asked for."""


@dataclass(frozen=True)
class PickRequest:
    kind: PickKind
    prompt: str
    answer: Callable[[Picked], object]


@dataclass(frozen=True, eq=False)
class ShownShape:
    """A shape that is not one of the session's modes."""

    mesh: Mesh
    shape: Array
    """(nodes, 3 or 6), real or complex; it moves as Re(shape e^(i phase))."""
    caption: str
    model: Model | None = None
    """With it, ribs, supports and attachments are drawn too."""
    subtitle: str = ""
    still: bool = False
    """It is a deflection, not a vibration."""
    values: tuple[str, Reals | StressMap] | None = None
    """The legend's title and a size at each node, which take the place of the displacement as the usual colours."""
    is_map: bool = False
    """Its greatest value is marked, and no support or attachment is drawn to hide it."""


class Activity(Protocol):
    """Work on another thread."""

    phase: str
    fraction: float | None

    def stop(self) -> None: ...

    def abandon(self) -> None:
        """Stop, and call nobody back."""
