"""Meshing the faces of a CAD file that holds no solid."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..io.step import Step
from ..mesh.mesh import Mesh
from .cleanup import checked_for_solids, cleaned
from .gmsh_process import MesherFailed
from .unstructured import Resolution, mesh_script

# The kernel converts every file to millimetres.
# Labels are left unread, because reading them follows references to other files. Fragmenting joins faces that touch.
_SCRIPT = """\
Geometry.OCCImportLabels = 0;
Merge "FILE";
faces() = Surface{:};
If (#faces() > 1)
  BooleanFragments{ Surface{faces()}; Delete; }{ }
EndIf
"""
_first_meshes: WeakKeyDictionary[Step, Mesh] = WeakKeyDictionary()


def mesh_faces(step: Step, name: str, resolution: Resolution, monitor: Monitor) -> Mesh:
    """In the file's own unit, as is the size. Groups are `face1`, `edge1`, ..."""
    millimetres = step.millimetres
    try:
        mesh = mesh_script(
            _SCRIPT.replace("FILE", step.file),
            replace(resolution, size=resolution.size * millimetres),
            monitor,
            {step.file: step.data},
        )
    except MesherFailed as failure:
        raise InputError(f"{name}: {failure}") from None
    if len(mesh.regions) < step.faces:
        note = (
            f"{name} lists {step.faces} faces, of which only {len(mesh.regions)} are in the mesh: the others are "
            "damaged, unused or drawn twice. Check that the model is whole."
        )
        mesh = replace(mesh, warnings=(note,))
    return checked_for_solids(cleaned(replace(mesh, points=mesh.points / millimetres), name), name, may_be_hollow=False)


def first_mesh(step: Step, name: str, monitor: Monitor) -> Mesh:
    """A coarse one, to measure the surface by."""
    if step not in _first_meshes:
        _first_meshes[step] = mesh_faces(step, name, Resolution(math.inf, 12, quads=False), monitor)
    return _first_meshes[step]
