"""What assembly delivers."""

from dataclasses import dataclass

from ..core.arrays import Reals, Sparse
from ..eigen.problem import Pencil, SplitForm
from ..results.static import StaticState


@dataclass(frozen=True, eq=False)
class System:
    """The eigenproblem on the unknowns that are not held. A model of bare matrices has nothing else."""

    problem: Pencil | SplitForm
    expansion: Sparse | None = None
    """(6 x nodes, unknowns): gives each node's ux uy uz rx ry rz in global axes. A membrane or pde moves in uz."""
    mass: float | None = None
    """Of the whole structure, supported nodes and attachments included."""
    rigid_inertia: Reals | None = None
    """(unknowns, 3): the inertia force on the unknowns when the whole structure, supports too, accelerates by
    one unit along x, y and z."""
    warnings: tuple[str, ...] = ()
    rotational_inertia: Reals | None = None
    """(unknowns, 3): as `rigid_inertia`, for a turn about x, y and z through the centre of mass."""
    inertia: Reals | None = None
    """The whole structure's moments of inertia about those axes."""
    static: StaticState | None = None
    unloaded: Sparse | None = None
    """Under load: the stiffness without it."""
    buckling: Pencil | None = None
    """Under load: the pencil whose eigenvalues are -1 / load factor."""
    dry_mass: Sparse | None = None
    """In a fluid: the mass without it."""
    panel_size: float = 0.0
    added_mass: Reals | None = None
    """In a fluid: what it adds to a rigid motion along x, y and z."""
