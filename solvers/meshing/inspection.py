"""What a geometry file holds, before a model is built on it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..io.formats import holds
from ..io.step import Step
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.files import Files
from ..model.schema.geometry import GeometryFile
from .bodies import Body, ClosedFacets, bodies_of
from .coincident_nodes import duplicate_nodes
from .embedded import Embedded
from .faces import first_mesh
from .mixed import as_modelled
from .part_meshes import joined
from .parts import suited_kind
from .placement import Flat
from .sources import PlacedSketch, Source, counted, read_source
from .unstructured import Resolution, mesh_sketch
from .walls import walls_of

GroupSort: TypeAlias = Literal["cells", "edge", "nodes"]
_previews: WeakKeyDictionary[PlacedSketch, Mesh] = WeakKeyDictionary()


@dataclass(frozen=True)
class PartFacts:
    """The bodies of a solid part, and the walls of the largest."""

    bodies: dict[int, str]
    largest: int
    kind: str
    thickness: float
    volume_share: float
    """Its mid-surface's area times thickness, over its volume."""
    objection: str
    """Why it has no mid-surface."""
    doubt: str


@dataclass(frozen=True, eq=False)
class Inspection:
    """Lengths are the file's own numbers."""

    mesh: Mesh
    """The file's mesh, a coarse one of a drawing or a CAD surface, or the skin of a solid part."""
    unit: str | None
    """Of length, such as "mm", where the file says. It is used unless the model gives `file_units`."""
    read: tuple[str, ...]
    unused: tuple[str, ...]
    """What has no bearing on the modes."""
    unsupported: tuple[str, ...]
    """What has, and cannot be modelled."""
    part: PartFacts | None = None

    @property
    def flat(self) -> bool:
        return self.kind == "plate"

    @property
    def kind(self) -> str:
        """The kind of model that suits it."""
        if self.part is not None:
            return self.part.kind
        if self.mesh.dimensions.max() == 3:
            return "solid"
        return "plate" if topology.plane_of(self.mesh) is not None and self.mesh.dimensions.min() == 2 else "shell"

    @property
    def size(self) -> tuple[float, ...]:
        """Along x, y and z."""
        return tuple(map(float, np.ptp(self.mesh.points, axis=0)))

    @property
    def groups(self) -> dict[str, GroupSort]:
        mesh = self.mesh
        groups: dict[str, GroupSort] = dict.fromkeys([*mesh.faces, *mesh.node_sets], "nodes")
        groups.update(dict.fromkeys(mesh.edges, "edge"))
        groups.update(dict.fromkeys(mesh.regions, "cells"))
        return groups

    @property
    def duplicate_nodes(self) -> int:
        """How many nodes `merge_nodes` would remove."""
        return 0 if self.part else len(duplicate_nodes(self.mesh))


def inspect_file(
    files: Files, name: str, monitor: Monitor | None = None, geometry: GeometryFile | None = None
) -> Inspection:
    source = read_source(files, name, geometry)
    monitor = monitor or Monitor()
    if isinstance(source.shape, Step | ClosedFacets) and (bodies := bodies_of(source.shape, name, monitor)):
        return _inspect_part(source, bodies, monitor)
    if isinstance(source.shape, ClosedFacets):
        raise InputError(f"{name} is a closed surface with no volume, such as a sheet drawn twice. Export one side.")
    mesh = _coarse_mesh(source.shape, name, monitor)
    mesh = as_modelled(mesh, None) if holds(name, "mesh") else mesh
    read = source.read
    if isinstance(source.shape, Step):
        read = (counted(len(mesh.regions), "face"), counted(len(mesh.edges), "edge"))
    return Inspection(mesh, source.unit, read, source.unused, source.unsupported)


def _inspect_part(source: Source, bodies: tuple[Body, ...], monitor: Monitor) -> Inspection:
    body = max(bodies, key=lambda body: body.volume)
    walls = walls_of(body, monitor)
    kind = suited_kind(body, walls)
    listed = {each.number: each.description for each in bodies}
    part = PartFacts(
        listed, body.number, kind, walls.thickness, walls.volume / body.volume, walls.objection, walls.doubt
    )
    return Inspection(
        joined([each.skin for each in bodies]), source.unit, (*source.read, *listed.values()), (), (), part
    )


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
