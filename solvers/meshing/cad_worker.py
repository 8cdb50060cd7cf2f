"""The child process that reads and meshes a solid with Gmsh's API. It imports nothing of Modescope.

It runs in a folder that holds job.json and the part, and leaves result.npz there. CAD lengths are millimetres.
"""

import json
import math
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import gmsh
import numpy as np

_LINE3, _TRIANGLE, _TRIANGLE6, _QUAD9, _TETRA10 = 8, 2, 9, 10, 11
_TETRA_EDGES = np.array([[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]])
# Facets stand this share of the wall thickness off a curved face, at most, and turn by this many radians.
_SAG, _FACET_TURN = 0.005, 0.4
# Where a rim of facets turns by more, it has a corner.
_CORNER = math.radians(35)
# Cutting a face where its rim touches itself can make another such place, but seldom twice.
_MOST_CUTS = 6
# A curved tetrahedron whose scaled Jacobian is below this is made straighter.
_POOREST = 0.02


def _set(**options: float) -> None:
    for key, value in options.items():
        gmsh.option.setNumber(key.replace("_", "."), value)


def _tags(entities: list[tuple[int, int]]) -> list[int]:
    return [abs(tag) for _, tag in entities]


def _below(dimension: int, tag: int) -> list[int]:
    return _tags(gmsh.model.getBoundary([(dimension, tag)], combined=False, oriented=False))


def _read_cad(file: str) -> list[int]:
    """Returns the volumes. IGES seldom says which faces make a body, so its faces are sewn."""
    _set(Geometry_OCCImportLabels=0)
    occ = gmsh.model.occ
    occ.importShapes(file, highestDimOnly=True)
    if not occ.getEntities(3):
        occ.healShapes(tolerance=1e-4, fixDegenerated=False, fixSmallEdges=False, fixSmallFaces=False)
    occ.synchronize()
    return _tags(gmsh.model.getEntities(3))


def _read_facets() -> None:
    given = np.load("facets.npz")
    creases = given["creases"] + 1
    for _ in range(_MOST_CUTS):
        gmsh.clear()
        face, curve = gmsh.model.addDiscreteEntity(2), gmsh.model.addDiscreteEntity(1)
        gmsh.model.mesh.addNodes(2, face, np.arange(len(given["points"])) + 1, given["points"].ravel())
        gmsh.model.mesh.addElementsByType(face, _TRIANGLE, [], given["triangles"].ravel() + 1)
        gmsh.model.mesh.addElementsByType(curve, 1, [], creases.ravel())
        gmsh.model.mesh.classifySurfaces(math.pi, True, True, _CORNER)
        rims, cuts = zip(*map(_rim_and_cuts, _tags(gmsh.model.getEntities(2))), strict=True)
        if not any(map(len, cuts)):
            break
        creases = np.unique(np.concatenate(rims + cuts), axis=0)
    gmsh.model.mesh.createGeometry()
    gmsh.model.geo.synchronize()


def _rim_and_cuts(face: int) -> tuple[Any, Any]:
    """A face whose rim touches itself cannot be mapped to a plane. The cuts part the facets at such a node from it."""
    triangles = gmsh.model.mesh.getElementsByType(_TRIANGLE, face)[1].astype(np.int64).reshape(-1, 3)
    opposite = np.sort(triangles[:, [[1, 2], [2, 0], [0, 1]]], axis=2)
    sides, uses = np.unique(opposite.reshape(-1, 2), axis=0, return_counts=True)
    nodes, ends = np.unique(sides[uses == 1], return_counts=True)
    return sides[uses == 1], opposite[np.isin(triangles, nodes[ends > 2])]


def _cells(sort: int, dimension: int, width: int) -> tuple[Any, Any]:
    """The nodes of every cell of one sort, and the entity that each is on."""
    tags = _tags(gmsh.model.getEntities(dimension))
    blocks = [gmsh.model.mesh.getElementsByType(sort, tag)[1].astype(np.int64).reshape(-1, width) for tag in tags]
    return np.concatenate([np.empty((0, width), np.int64), *blocks]), np.repeat(tags, [len(each) for each in blocks])


def _points() -> Any:
    """Each in the row of its tag."""
    tags, places, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((int(tags.max(initial=0)) + 1, 3))
    points[tags] = places.reshape(-1, 3)
    return points


def survey(job: dict[str, Any]) -> dict[str, Any]:
    """Each body's volume and faces, and facets that follow the faces closely."""
    bodies, occ = _read_cad(job["file"]), gmsh.model.occ
    volumes = np.array([abs(occ.getMass(3, body)) for body in bodies])
    owners = np.array([(row, face) for row, body in enumerate(bodies) for face in _below(3, body)]).reshape(-1, 2)
    if not volumes.any():
        return {"volumes": volumes[:0]}
    thickness = 2 * volumes.sum() / sum(occ.getMass(2, face) for face in owners[:, 1])
    _set(Mesh_StlLinearDeflectionRelative=0, Mesh_StlLinearDeflection=_SAG * thickness)
    _set(Mesh_StlAngularDeflection=_FACET_TURN)
    gmsh.model.mesh.importStl()
    triangles, faces = _cells(_TRIANGLE, 2, 3)
    return {"volumes": volumes, "owners": owners, "points": _points(), "triangles": triangles, "faces": faces}


def _turns(places: Any) -> tuple[Any, Any]:
    """The length of each step of a polyline, and the angle from each to the next."""
    steps = np.diff(places, axis=0)
    sines, cosines = np.linalg.norm(np.cross(steps[1:], steps[:-1]), axis=1), (steps[1:] * steps[:-1]).sum(axis=1)
    return np.linalg.norm(steps, axis=1), np.arctan2(sines, cosines)


def _measure_curve(curve: int) -> tuple[float, float]:
    """Its length, and the angle that it turns through."""
    low, high = gmsh.model.getParametrizationBounds(1, curve)
    lengths, turns = _turns(gmsh.model.getValue(1, curve, np.linspace(low[0], high[0], 25)).reshape(-1, 3))
    # The pole of a sphere is a curve of no length.
    return float(lengths.sum()), float(turns.sum() * 24 / 23) if lengths.sum() > 1e-9 else 0.0


def _radius(face: int, curves: dict[int, tuple[float, float]]) -> float:
    """Of the face's typical curvature."""
    sort = gmsh.model.getType(2, face)
    if sort == "Plane":
        return math.inf
    if sort == "Discrete surface":
        return _faceted_radius(face, curves)
    low, high = gmsh.model.getParametrizationBounds(2, face)
    places = low + np.array([[0.5, 0.5], [0.25, 0.3], [0.75, 0.7], [0.3, 0.75], [0.7, 0.25]]) * (high - low)
    return 1 / max(float(np.median(np.abs(gmsh.model.getCurvature(2, face, places.ravel())))), 1e-100)


def _faceted_radius(face: int, curves: dict[int, tuple[float, float]]) -> float:
    places = gmsh.model.mesh.getNodes(2, face, True, False)[1].reshape(-1, 3)
    spread = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    radii = [length / turn for length, turn in map(curves.__getitem__, _below(2, face)) if turn > 0.2]
    return float(np.median(radii)) if radii and spread[-1] > 1e-4 * spread[0] else math.inf


def _in_order(face: int) -> list[int]:
    """A face's curves, so that the first is opposite the third; nothing unless it has four corners."""
    ends = {curve: set(_below(1, curve)) for curve in _below(2, face)}
    if len(_below(2, face)) != 4 or len(set().union(*ends.values())) != 4 or any(len(e) != 2 for e in ends.values()):
        return []
    first = next(iter(ends))
    opposite = [curve for curve in ends if not ends[curve] & ends[first]]
    beside = [curve for curve in ends if curve not in (first, *opposite)]
    return [first, beside[0], opposite[0], beside[1]] if len(opposite) == 1 else []


def _grid_bends(job: dict[str, Any], curves: dict[int, tuple[float, float]], radii: dict[int, float]) -> set[int]:
    """A bend needs short cells only across it, so it gets a grid. Returns the faces that did."""
    bends = {face: loop for face, radius in radii.items() if radius < 2 * job["size"] and (loop := _in_order(face))}
    counts: dict[int, int] = {}
    for face, loop in bends.items():
        step = job["turn"] / (2 if radii[face] > 5 * job["thickness"] else 1)
        # A shorter cell at the same width of bend would only be a worse shape.
        longest = min(job["size"], max(40 * radii[face] * step, job["size"] / 3))
        for curve in loop:
            length, turn = curves[curve]
            counts[curve] = max(counts.get(curve, 1), math.ceil(length / longest), math.ceil(turn / step - 0.05))
    pairs = [(loop[k], loop[k + 2]) for loop in bends.values() for k in (0, 1)]
    while unequal := [pair for pair in pairs if counts[pair[0]] != counts[pair[1]]]:
        for one, other in unequal:
            counts[one] = counts[other] = max(counts[one], counts[other])
    for curve, count in counts.items():
        gmsh.model.mesh.setTransfiniteCurve(curve, count + 1)
    for face in bends:
        gmsh.model.mesh.setTransfiniteSurface(face)
    return set(bends)


def _field(sort: str, **options: Any) -> int:
    field = gmsh.model.mesh.field
    tag = field.add(sort)
    for key, value in options.items():
        (field.setNumbers if isinstance(value, list) else field.setNumber)(tag, key, value)
    return int(tag)


def _rounded(job: dict[str, Any], need: float) -> float:
    """A cell size, in steps of half an octave so that few fields serve."""
    size = job["size"]
    return float(size / 2 ** (max(round(2 * math.log2(size / max(need, job["smallest"]))), 0) / 2))


def _tight_places(job: dict[str, Any], curve: int) -> list[tuple[float, int]]:
    """A rim of facets may run straight and then round a corner. Returns new points there, each after its cell size."""
    low, high = gmsh.model.getParametrizationBounds(1, curve)
    places = gmsh.model.getValue(1, curve, np.linspace(low[0], high[0], 300)).reshape(-1, 3)
    lengths, turns = _turns(places)
    marks = np.flatnonzero(np.diff(np.cumsum(turns) // (job["turn"] / 2))) + 2
    gaps = np.diff(np.cumsum(lengths)[marks - 1], prepend=-np.inf, append=np.inf)
    needs = 2 * np.minimum(gaps[1:], gaps[:-1])
    tight = needs < 0.7 * job["size"]
    return [(need, gmsh.model.geo.addPoint(*at)) for need, at in zip(needs[tight], places[marks[tight]], strict=True)]


def _size_cells(job: dict[str, Any]) -> None:
    """Cells are small at short or tight curves and on curved faces, and grow steadily away from them."""
    size, step = job["size"], job["turn"]
    curves = {curve: _measure_curve(curve) for curve in _tags(gmsh.model.getEntities(1))}
    radii = {face: _radius(face, curves) for face in _tags(gmsh.model.getEntities(2))}
    gridded = _grid_bends(job, curves, radii) if job["grids"] else set()
    needs = {curve: 1.5 * length / max(turn / step, 1) for curve, (length, turn) in curves.items()}
    faces, sources = defaultdict(list), defaultdict(list)
    for face in radii.keys() - gridded:
        if (need := max(radii[face] * step / 2, min(3 * step * radii[face], size / 3))) < 0.8 * size:
            faces[_rounded(job, need)].append(face)
            needs |= {curve: min(needs[curve], need) for curve in _below(2, face)}
    for curve, (length, turn) in curves.items():
        need, count = _rounded(job, needs[curve]), math.ceil(turn / step - 0.05)
        if need < 0.7 * size and length > 0:
            sources[need, "CurvesList", 2 ** math.ceil(math.log2(min(length / need, 500) + 3))].append(curve)
        if count > 1 and length / count < need and gridded.isdisjoint(gmsh.model.getAdjacencies(1, curve)[0]):
            gmsh.model.mesh.setTransfiniteCurve(curve, count + 1)
        elif not job["file"]:
            for need, point in _tight_places(job, curve):
                sources[_rounded(job, need), "PointsList", 1].append(point)
    if not job["file"]:
        gmsh.model.geo.synchronize()
    fields = [_field("Constant", SurfacesList=tags, VIn=least) for least, tags in faces.items()]
    for (least, key, samples), tags in sources.items():
        distance, reach = _field("Distance", Sampling=samples, **{key: tags}), max(size - least, least) / job["growth"]
        fields.append(_field("Threshold", InField=distance, SizeMin=least, SizeMax=size, DistMin=0, DistMax=reach))
    if fields:
        gmsh.model.mesh.field.setAsBackgroundMesh(_field("Min", FieldsList=fields))
    _set(Mesh_MeshSizeMax=size, Mesh_MeshSizeExtendFromBoundary=0, Mesh_MeshSizeFromPoints=0, Mesh_RandomSeed=1)
    _set(Mesh_LcIntegrationPrecision=1e-4, Mesh_MinimumCirclePoints=3, Mesh_MinimumCurvePoints=2)
    _set(Mesh_Algorithm=job["algorithm"])


def _keep_only(dimension: int, tags: list[int]) -> None:
    occ, kept = gmsh.model.occ, set(tags)
    for above in range(3, dimension, -1):
        occ.remove(occ.getEntities(above))
    occ.remove([each for each in occ.getEntities(dimension) if each[1] not in kept], recursive=True)
    occ.synchronize()


def _surface_cells() -> dict[str, Any]:
    found = {}
    for name, sort, dimension, width in (
        ("line3", _LINE3, 1, 3),
        ("triangle6", _TRIANGLE6, 2, 6),
        ("quad9", _QUAD9, 2, 9),
    ):
        found[name], found[f"{name} on"] = _cells(sort, dimension, width)
    return found | {"points": _points()}


def side(job: dict[str, Any]) -> dict[str, Any]:
    """Mesh some faces of a body. `steps` are flat faces of the other side, moved onto these to divide them."""
    if job["file"]:
        _read_cad(job["file"])
        occ, faces = gmsh.model.occ, [(2, face) for face in job["faces"]]
        tools = []
        for face, shift in job["steps"]:
            tools += occ.copy([(2, face)])
            occ.translate(tools[-1:], *shift)
        if tools:
            occ.remove(occ.getEntities(3))
            faces = [piece for pieces in occ.fragment(faces, tools)[1][: len(faces)] for piece in pieces]
        _keep_only(2, _tags(faces))
    else:
        _read_facets()
    _size_cells(job)
    _set(Mesh_RecombineAll=job["quads"], Mesh_RecombinationAlgorithm=0, Mesh_Smoothing=3)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    return _surface_cells()


def volume(job: dict[str, Any]) -> dict[str, Any]:
    """Mesh some bodies with second-order tetrahedra."""
    split = np.empty((0, 2), dtype=int)
    if job["file"]:
        every = _read_cad(job["file"])
        pieces = [[(3, every[row])] for row in job["bodies"]]
        if len(pieces) < len(every):
            _keep_only(3, [piece[0][1] for piece in pieces])
        if job["join"] and len(pieces) > 1:
            # Joining renumbers the faces. Passing them in too shows what became of each.
            faces, count = gmsh.model.getEntities(2), len(pieces)
            if became := gmsh.model.occ.fragment([piece[0] for piece in pieces], faces, -1, False, False)[1]:
                split = np.array(
                    [(old, new) for (_, old), own in zip(faces, became[count:], strict=True) for _, new in own]
                )
                pieces = became[:count]
            _keep_only(3, [tag for own in pieces for tag in _tags(own)])
    else:
        _read_facets()
        geo = gmsh.model.geo
        pieces = [[(3, geo.addVolume([geo.addSurfaceLoop(_tags(gmsh.model.getEntities(2)))]))]]
        geo.synchronize()
    _size_cells(job)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    _unfold()
    cells, volumes = _cells(_TETRA10, 3, 10)
    owners = np.array([(row, tag) for row, own in enumerate(pieces) for tag in _tags(own)])
    return _surface_cells() | {
        "tetra10": cells[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]],
        "tetra10 on": volumes,
        "owners": owners,
        "split": split,
    }


def _unfold() -> None:
    """Draw the middles of a folded cell's edges toward their chords."""
    mesh, points = gmsh.model.mesh, _points()
    tags, nodes = mesh.getElementsByType(_TETRA10)
    nodes = nodes.reshape(-1, 10)
    suspects = np.arange(len(tags))
    for share in (0.3, 0.4, 0.5, *[1.0] * 20):
        poor = nodes[suspects[mesh.getElementQualities(tags[suspects], "minSJ") < _POOREST]]
        if not len(poor):
            return
        middles = poor[:, 4:].ravel()
        points[middles] += share * (points[poor[:, _TETRA_EDGES]].mean(axis=2).reshape(-1, 3) - points[middles])
        for node in np.unique(middles):
            mesh.setNode(node, points[node], [])
        suspects = np.flatnonzero(np.isin(nodes, middles).any(axis=1))


def main() -> None:
    job = json.loads(Path("job.json").read_text())
    gmsh.initialize(readConfigFiles=False)
    _set(General_Verbosity=1, General_NumThreads=1)
    try:
        np.savez("result.npz", **{"survey": survey, "side": side, "volume": volume}[job["task"]](job))
    except Exception as error:  # Gmsh raises nothing more specific
        sys.exit(f"Error : {error}")


if __name__ == "__main__":
    main()
