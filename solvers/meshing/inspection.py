"""What a geometry file holds, before a model is built on it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ..eigen.monitor import Monitor
from ..io.step import Step
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.files import Files
from .coincident_nodes import duplicate_nodes
from .embedded import Embedded
from .faces import first_mesh
from .placement import Flat
from .sources import PlacedSketch, counted, read_source
from .unstructured import Resolution, mesh_sketch

GroupSort: TypeAlias = Literal["cells", "edge", "nodes"]
_previews: WeakKeyDictionary[PlacedSketch, Mesh] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Inspection:
    """Lengths are the file's own numbers."""

    mesh: Mesh
    """The file's mesh, or a coarse one of a drawing or a STEP surface."""
    unit: str | None
    """Of length, such as "mm", where the file says. It is used unless the model gives `file_units`."""
    read: tuple[str, ...]
    unused: tuple[str, ...]
    """What has no bearing on the modes."""
    unsupported: tuple[str, ...]
    """What has, and cannot be modelled."""

    @property
    def flat(self) -> bool:
        return topology.plane_of(self.mesh) is not None

    @property
    def size(self) -> tuple[float, ...]:
        """Along x, y and z."""
        return tuple(map(float, np.ptp(self.mesh.points, axis=0)))

    @property
    def groups(self) -> dict[str, GroupSort]:
        mesh = self.mesh
        groups: dict[str, GroupSort] = dict.fromkeys(mesh.node_sets, "nodes")
        groups.update(dict.fromkeys(mesh.edges, "edge"))
        groups.update(dict.fromkeys(mesh.regions, "cells"))
        return groups

    @property
    def duplicate_nodes(self) -> int:
        """How many nodes `merge_nodes` would remove."""
        return len(duplicate_nodes(self.mesh))


def inspect_file(files: Files, name: str, monitor: Monitor | None = None) -> Inspection:
    source = read_source(files, name)
    mesh = _coarse_mesh(source.shape, name, monitor or Monitor())
    read = source.read
    if isinstance(source.shape, Step):
        read = (counted(len(mesh.regions), "face"), counted(len(mesh.edges), "edge"))
    return Inspection(mesh, source.unit, read, source.unused, source.unsupported)


def _coarse_mesh(shape: Mesh | PlacedSketch | Step, name: str, monitor: Monitor) -> Mesh:
    if isinstance(shape, Step):
        return first_mesh(shape, name, monitor)
    if isinstance(shape, Mesh):
        return shape
    if shape not in _previews:
        resolution = Resolution(shape.sketch.span / 10, 12, quads=False)
        mesh = mesh_sketch(shape.sketch, Embedded(np.empty((0, 2)), np.empty((0, 2, 2))), resolution, monitor)
        _previews[shape] = Flat(shape.plane).place(mesh)
    return _previews[shape]
