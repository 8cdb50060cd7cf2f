"""Joining the fluid to the structure.

Each vertex's normal velocity is made an unknown, in place of one of the motions that it is the mean of. The added mass
is then one dense block of a sparse mass matrix, so every method and every count applies to it as it stands.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Reals, Sparse
from ...core.errors import InputError
from ...mesh import topology
from ...mesh.mesh import Mesh
from ...model.model import Model
from ..constraints.system import Constraints
from ..fields import TRANSLATION
from ..nodes import Nodes
from .boundary_elements import baffled_mass, closed_parts, immersed_mass, one_sided_mass, vertex_areas
from .panels import panels_of, wetted_surface


class WettedSurface:
    def __init__(self, model: Model, mesh: Mesh) -> None:
        fluid, solid = model.spec.fluid, bool((mesh.dimensions == 3).any())
        assert fluid is not None
        self._fluid, self._density = fluid, fluid.density_in(model.units)
        plane = (
            None
            if solid
            else topology.plane_through(mesh.points[topology.cell_nodes(mesh, np.flatnonzero(mesh.dimensions == 2))])
        )
        self.panels = panels_of(wetted_surface(mesh, None if plane is None else plane.axes[2]))
        self._closed = closed_parts(self.panels.mesh)
        self._sides = "top" if solid else fluid.sides
        if any(support.type == "symmetry" for support in model.spec.supports):
            raise InputError("fluid: cannot be mirrored by a 'symmetry' support. Model the whole structure.")
        if fluid.baffled and plane is None:
            raise InputError("fluid.baffled: only a flat structure can be set in a wall. Remove it.")
        if solid and fluid.sides == "bottom":
            raise InputError("fluid.sides: a solid is wetted on its outside. Remove it.")
        if self._sides != "both" and not fluid.baffled and len(topology.boundary(self.panels.mesh)):
            raise InputError(
                "fluid.sides: on an open surface the fluid would flow round the edge. "
                'Set baffled = true, or sides = "both".'
            )

    @property
    def count(self) -> int:
        return len(self.panels.mesh.points)

    def velocities(self, nodes: Nodes) -> Sparse:
        """Rows on the motion, whose last numbers they are."""
        return sparse.eye_array(self.count, nodes.motion_size, k=nodes.motion_size - self.count, format="csr")

    def normal_motion(self, nodes: Nodes) -> Sparse:
        """What those numbers stand for."""
        parts = [
            nodes.interpolated(*each)
            for each in zip(self.panels.velocities, [TRANSLATION] * 3, nodes.axes.T, strict=True)
        ]
        return sparse.csr_array(parts[0] + parts[1] + parts[2])

    def constrain(self, constraints: Constraints) -> None:
        own, motion = self.velocities(constraints.nodes), self.normal_motion(constraints.nodes)
        constraints.define(own - motion, motion)
        mesh = self.panels.mesh
        for part in self._closed:
            cells = np.isin(mesh.cells["triangle"][:, 0], part)
            outward = (topology.cell_centres(mesh)[cells] * topology.area_vectors(mesh)[cells]).sum() > 0
            if self._sides != ("top" if outward else "bottom"):
                # What is shut in cannot be compressed.
                constraints.define(sparse.csr_array(vertex_areas(mesh)[None, part]) @ own[part], own[part[:1]])

    def added_mass(self) -> Reals:
        if self._fluid.baffled:
            mass = baffled_mass(self.panels) * (2 if self._sides == "both" else 1)
        elif self._sides == "both":
            mass = immersed_mass(self.panels)
        else:
            mass = one_sided_mass(self.panels, self._sides == "top")
        return np.asarray(self._density * (mass + mass.T) / 2)
