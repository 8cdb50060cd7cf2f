"""Plane stress and plane strain: Lagrange elements, with enhanced strains on the four-node quad."""

from collections.abc import Iterator

from ..fields import IN_PLANE, Fields
from .surface.family import SurfaceFamily
from .surface.sections import SectionLaw

# Above this Poisson's ratio the bulk modulus is 25 times the shear modulus, and constant-strain triangles lock.
_NEARLY_INCOMPRESSIBLE = 0.48


class PlaneStressLaw(SectionLaw):
    fields = Fields((IN_PLANE,))


class PlaneStrainLaw(PlaneStressLaw):
    plane_strain = True


class PlaneStress(SurfaceFamily):
    name = "plane-stress"
    law = PlaneStressLaw


class PlaneStrain(SurfaceFamily):
    name = "plane-strain"
    law = PlaneStrainLaw

    def warnings(self) -> Iterator[str]:
        if any(block.cell_type == "triangle" for block in self.blocks):
            for name in sorted(set(self.materials())):
                if (self.model.spec.materials[name].poisson or 0) > _NEARLY_INCOMPRESSIBLE:
                    yield (
                        f"Material '{name}' is nearly incompressible, and in plane strain three-node triangles come "
                        "out far too stiff. Use quads, or a mesh of order 2."
                    )
