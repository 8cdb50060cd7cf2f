"""A study's mesh. Groups are stored by number, since their names may hold any character."""

from ...core.arrays import Indices
from ...mesh.mesh import NODES_PER_CELL, Mesh
from .store import Store

_GROUPS = ("regions", "edges", "node_sets", "faces")
_OPTIONAL = ("node_labels", "node_frames", "directions")


def put_mesh(store: Store, mesh: Mesh) -> None:
    names = {kind: list(getattr(mesh, kind)) for kind in ("cells", *_GROUPS)}
    store.put_json("mesh/contents", names | {"warnings": mesh.warnings})
    for name in ("points", *_OPTIONAL):
        store.put(f"mesh/{name}", getattr(mesh, name))
    for cell_type, nodes in mesh.cells.items():
        store.put(f"mesh/cells/{cell_type}", nodes)
        store.put(f"mesh/thickness/{cell_type}", mesh.thickness[cell_type] if mesh.thickness else None)
    for kind in _GROUPS:
        for number, members in enumerate(getattr(mesh, kind).values()):
            store.put(f"mesh/{kind}/{number}", members)


def get_mesh(store: Store) -> Mesh | None:
    points = store.optional("mesh/points")
    if points is None:
        return None
    contents = store.get_json("mesh/contents")
    thickness = {name: store.optional(f"mesh/thickness/{name}") for name in contents["cells"]}
    regions, edges, node_sets, faces = (
        {str(name): store.get(f"mesh/{kind}/{number}") for number, name in enumerate(contents.get(kind, ()))}
        for kind in _GROUPS
    )
    labels, frames, directions = (store.optional(f"mesh/{name}") for name in _OPTIONAL)
    mesh = Mesh(
        points=points.reshape(len(points), 3),
        cells={name: store.get(f"mesh/cells/{name}").reshape(-1, NODES_PER_CELL[name]) for name in contents["cells"]},
        regions=regions,
        edges=edges,
        node_sets=node_sets,
        faces=faces,
        node_labels=labels,
        thickness={name: values for name, values in thickness.items() if values is not None} or None,
        node_frames=frames,
        directions=directions,
        warnings=tuple(map(str, contents["warnings"])),
    )
    for nodes in (*mesh.cells.values(), *edges.values(), *node_sets.values(), *faces.values()):
        check_range(nodes, len(points))
    for cells in regions.values():
        check_range(cells, mesh.cell_count)
    return mesh


def check_range(numbers: Indices, count: int) -> None:
    if numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= count):
        raise ValueError("the mesh refers to nodes or cells that it does not have")
