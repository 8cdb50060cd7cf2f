"""The eigenproblem with the fluid's mass in it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...eigen.events import Phase
from ...eigen.monitor import Monitor
from ...eigen.problem import Pencil, SplitForm
from ..attachments import rigid_readings
from ..dofs import Dofs
from ..structure import Structure
from ..system import System
from .boundary_elements import vertex_areas


def with_added_mass(structure: Structure, dofs: Dofs, system: System, monitor: Monitor) -> System:
    """The fluid is at rest far away, so a shaken base drives its added mass too."""
    surface, problem, nodes = structure.wetted, system.problem, structure.nodes
    assert surface is not None and system.rigid_inertia is not None
    monitor.emit(Phase("Wetting"))
    added, rows = surface.added_mass(), dofs.on_unknowns(surface.velocities(nodes))
    monitor.check()
    used = np.unique(rows.indices)
    block = sparse.coo_array(rows[:, used].T @ (rows[:, used].T @ added).T)
    extra = sparse.csr_array((block.data, (used[block.row], used[block.col])), problem.mass.shape)
    mass = problem.mass + (extra + extra.T) / 2
    wet: Pencil | SplitForm = Pencil(problem.stiffness, mass, problem.symmetric)
    if isinstance(problem, SplitForm):
        wet = SplitForm(problem.stiffness, mass, problem.terms, problem.symmetric)
    shaken = rigid_readings(structure, surface.normal_motion(nodes))[:, :3] @ nodes.axes
    return replace(
        system,
        problem=wet,
        rigid_inertia=system.rigid_inertia + rows.T @ (added @ shaken),
        rotational_inertia=None,
        added_mass=(shaken * (added @ shaken)).sum(axis=0),
        dry_mass=problem.mass,
        panel_size=float(np.sqrt(vertex_areas(surface.panels.mesh).mean())),
    )
