"""From a model and its mesh to the eigenproblem."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from scipy import sparse

from ..core.arrays import Reals, Sparse
from ..core.errors import InputError
from ..core.vectors import cross_matrices
from ..eigen.monitor import Monitor
from ..eigen.problem import Pencil, SplitForm, Term
from ..mesh.mesh import Mesh
from ..model.model import Model
from .attachments import rigid_readings
from .contribution import Contribution, contribution_of, is_wanted
from .dofs import Dofs
from .fluid.added_mass import with_added_mass
from .loads.preload import preloaded
from .materials.laws import MaterialLaw, Part
from .pattern import Pattern
from .properties import attached_mass
from .structure import Structure
from .system import System
from .warnings import assembly_warnings

# More would only wait for the one thread that adds up.
_THREADS = min(os.cpu_count() or 1, 4)


def assemble(model: Model, mesh: Mesh, monitor: Monitor) -> System:
    """A pencil, or a split form if anything is damped or spins."""
    structure = Structure(model, mesh)
    _check_mass_damping(structure)
    monitor.check()
    dofs = Dofs(structure)
    system = assemble_unloaded(structure, dofs, monitor)
    system = preloaded(structure, dofs, system, monitor) if model.spec.is_loaded else system
    return system if structure.wetted is None else with_added_mass(structure, dofs, system, monitor)


def assemble_unloaded(structure: Structure, dofs: Dofs, monitor: Monitor) -> System:
    """In a vacuum, too."""
    model = structure.model
    monitor.check()
    sums = _Sums(structure, dofs)
    with ThreadPoolExecutor(_THREADS) as pool:
        for contribution in _contributions(pool, structure, dofs):
            monitor.check()
            sums.add(contribution)
    matrices = sums.finish(monitor)
    stiffness, mass = matrices.pop("stiffness"), matrices.pop("mass")
    physical = model.spec.solve.mass != "identity"
    if not physical:
        mass = sparse.eye_array(dofs.count, format="csr")
    if not mass.nnz:
        raise InputError("Nothing that can move has any mass. Give a density, or add a mass.")
    terms = [Term(part, matrix) for part, matrix in matrices.items() if not isinstance(part, str) and matrix.nnz]
    weighs = physical and model.spec.vibrates
    forces, inertia = sums.about_centre_of_mass() if weighs else (None, None)
    return System(
        SplitForm(stiffness, mass, terms, sums.symmetric) if terms else Pencil(stiffness, mass, sums.symmetric),
        dofs.expansion(),
        sums.total_mass if weighs else None,
        None if forces is None else dofs.reduce_forces(forces[:, :3]),
        (*dofs.warnings, *assembly_warnings(structure)),
        None if forces is None else dofs.reduce_forces(forces[:, 3:]),
        inertia,
    )


def _check_mass_damping(structure: Structure) -> None:
    settings, laws = structure.model.spec.solve, (MaterialLaw(structure.model, name) for name in structure.materials())
    if settings.mass == "identity" and not settings.undamped and any(law.mass_damping for law in laws):
        raise InputError('solve.mass: Rayleigh\'s alpha needs the true mass. Use "consistent" or "lumped".')


def _contributions(pool: ThreadPoolExecutor, structure: Structure, dofs: Dofs) -> Iterator[Contribution]:
    """Computed a few batches ahead but handed over in order, so that the sums do not depend on timing."""
    ahead: deque[Future[Contribution]] = deque()
    for batch in structure.batches():
        ahead.append(pool.submit(contribution_of, structure, dofs, batch))
        if len(ahead) > _THREADS:
            yield ahead.popleft().result()
    yield from (future.result() for future in ahead)


class _Sums:
    """Every part's matrix on the coordinates, while the cells are added."""

    def __init__(self, structure: Structure, dofs: Dofs) -> None:
        self._structure, self._dofs = structure, dofs
        cells = [block.nodes for family in structure.families for block in family.blocks]
        self._pattern = Pattern(cells, dofs.kept, dofs.extra)
        self._entries: defaultdict[Part, Reals] = defaultdict(self._pattern.zeros)
        # The last row takes the forces on what is held.
        self._forces = np.zeros((dofs.coordinate_count + 1, 6))
        self._rigid_mass = np.zeros((6, 6))
        self.symmetric = True
        self.total_mass = attached_mass(structure.model)

    def about_centre_of_mass(self) -> tuple[Reals, Reals]:
        """The inertia forces of the six rigid motions in global axes, and the three moments of inertia."""
        mass = self._rigid_mass
        levers = np.array([mass[:3, :3] @ cross_matrices(axis) for axis in np.eye(3)]).reshape(3, 9)
        centre = np.linalg.lstsq(levers.T, mass[:3, 3:].ravel(), rcond=1e-9)[0]
        change = np.eye(6)
        change[:3, 3:] = -cross_matrices(centre)
        change = change @ np.kron(np.eye(2), self._structure.nodes.axes)
        return self._forces[:-1] @ change, np.diag(change.T @ mass @ change)[3:].copy()

    def add(self, contribution: Contribution) -> None:
        self.symmetric &= contribution.symmetric
        self.total_mass += contribution.mass
        self._rigid_mass += contribution.rigid_mass
        nodes, numbers = contribution.nodes, contribution.numbers
        places = self._pattern.places(nodes, numbers.shape[1] // nodes.shape[1])
        for part, matrices in contribution.matrices.items():
            np.add.at(self._entries[part], places, matrices.ravel())
        for axis, column in enumerate(self._forces.T):
            np.add.at(column, numbers.ravel(), contribution.forces[:, :, axis].ravel())

    def finish(self, monitor: Monitor) -> dict[Part, Sparse]:
        """Add the attachments, and pass from the coordinates to the unknowns."""
        attached, matrices = self._attached(), {}
        for part in dict.fromkeys(["stiffness", "mass", *self._entries, *attached]):
            monitor.check()
            matrix = self._pattern.matrix(self._entries[part])
            del self._entries[part]
            if part in attached:
                matrix = matrix + attached[part]
            matrices[part] = self._dofs.reduce(matrix, self.symmetric or part != "stiffness")
            if not np.isfinite(matrix.data).all():
                raise InputError("The model's numbers are too large or too small to compute with. Check its units.")
        return matrices

    def _attached(self) -> dict[Part, Sparse]:
        attached: dict[Part, Sparse] = {}
        settings = self._structure.model.spec.solve
        for part in dict.fromkeys(each.part for each in self._dofs.attachments if is_wanted(each.part, settings)):
            group = [each for each in self._dofs.attachments if each.part == part]
            rows = sparse.vstack([each.rows for each in group], format="csr")
            acting = rows @ self._dofs.motion
            amounts = np.concatenate([each.amounts for each in group])
            forces = acting.T.tocsr() @ sparse.diags_array(amounts)
            matrix = forces @ acting
            attached[part] = (matrix + matrix.T) / 2
            attached[part].sum_duplicates()
            if part == "mass":
                motions = rigid_readings(self._structure, rows)
                self._forces[:-1] += forces @ motions
                self._rigid_mass += motions.T @ (amounts[:, None] * motions)
        return attached
