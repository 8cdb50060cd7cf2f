"""Comparing a study's modes with another study's, or with a test's."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Array, Indices, Reals
from ..core.errors import InputError
from ..io.formats import format_of, formats
from ..mesh.mesh import Mesh
from ..results.shapes import ShapeSet
from ..results.study import Study
from .pairing import REPEAT_WIDTH, clusters, mac, pair_up, roots_of, subspace_mac, translations

# Of the span: more than a sensor is misplaced by, and less than a wrong unit or origin gives.
_FAR_SENSOR = 0.05


@dataclass(frozen=True)
class Pair:
    """Rows of the two sets, from 0. The MAC is taken against the whole plane of a repeated mode."""

    own: int
    other: int
    mac: float
    own_hz: float
    other_hz: float
    plane: tuple[int, ...]
    """Our rows that share the frequency of `own`, itself included."""

    @property
    def difference(self) -> float | None:
        """Of our frequency from the other's, relative."""
        return self.own_hz / self.other_hz - 1 if self.other_hz and self.own_hz else None


@dataclass(frozen=True, eq=False)
class Correlation:
    mac: Reals
    """(own modes, other modes)"""
    pairs: list[Pair]
    nodes: Indices
    """The study's node for each of the other set's points."""
    distances: Reals
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Reference:
    """What a study is compared with."""

    shapes: ShapeSet
    mesh: Mesh | None
    """A test has only points."""


def read_reference(path: Path) -> Reference:
    """A study or test data. Test software gives its universal files many suffixes, so any other is tried as one."""
    chosen = format_of(path.name, "study", "test modes") or formats("test modes")[0]
    found = chosen.load()(path)
    if isinstance(found, Study):
        return reference_of(found, path.name)
    return Reference(found, None)


def reference_of(study: Study, name: str) -> Reference:
    return Reference(replace(shapes_of(study), name=name), study.mesh)


def shapes_of(study: Study) -> ShapeSet:
    mesh = _mesh_of(study)
    shapes = translations(study, np.arange(len(mesh.points)))
    return ShapeSet(study.model.title, mesh.points, mesh.labels, shapes, roots_of(study), study.model.units.metres)


def correlate(study: Study, other: ShapeSet) -> Correlation:
    """Sensors map to the nearest nodes; a direction in which a sensor shows no motion at all is left out."""
    if not study.modes or not len(other.shapes):
        raise InputError("One of the two has no modes to compare. Solve a band that holds some.")
    nodes, distances, warnings = _locate(study, other)
    theirs = other.shapes.reshape(len(other.shapes), -1)
    measured = np.isfinite(theirs).all(axis=0) & (theirs != 0).any(axis=0)
    if not measured.any():
        raise InputError(f"{other.name} has no point that is measured in every mode. Export the modes again.")
    theirs = theirs[:, measured]
    ours, roots = _as_measured(study, nodes, other.axes)[:, measured], roots_of(study)
    if measured.sum() < len(other.shapes):
        warnings.append("There are fewer measured directions than modes, so unlike modes may look alike.")
    labels, hertz = clusters(roots, REPEAT_WIDTH), (roots.imag / (2 * np.pi)).tolist()
    scores = subspace_mac(ours, labels, theirs, np.arange(len(theirs)))
    planes = [tuple(np.flatnonzero(labels == label).tolist()) for label in labels]
    # Within a repeated mode every member scores the same, so the plain MAC breaks the tie.
    plain = mac(ours, theirs)
    pairs = [
        Pair(i, j, min(float(scores[i, j]), 1.0), hertz[i], float(other.frequencies_hz[j]), planes[i])
        for i, j in pair_up(scores + 1e-3 * plain, roots, other.roots)
    ]
    return Correlation(plain, pairs, nodes, distances, (*other.warnings, *warnings))


def closest_mixture(study: Study, rows: tuple[int, ...], nodes: Indices, wanted: Array, axes: Reals) -> Array:
    """The sum of the modes in `rows` that fits the translations `wanted` at `nodes` best. Zero is not measured."""
    measured = wanted.ravel() != 0
    ours = _as_measured(study, nodes, axes)[list(rows)]
    weights = np.linalg.lstsq(ours[:, measured].T, wanted.ravel()[measured], rcond=None)[0]
    return np.tensordot(weights, [study.shape(row + 1) for row in rows], 1)


def _as_measured(study: Study, nodes: Indices, axes: Reals) -> Array:
    """One row a mode. It is turned to the sensors' axes, not they to ours, so that what was not measured stays out."""
    return np.asarray(translations(study, nodes) @ axes.T).reshape(len(study.modes), -1)


def _locate(study: Study, other: ShapeSet) -> tuple[Indices, Reals, list[str]]:
    mesh = _mesh_of(study)
    if other.points is None:
        warning = f"{other.name} has no geometry, so its points were matched to nodes by number."
        return _by_label(mesh, other), np.zeros(len(other.labels)), [warning]
    scale = 1.0 if other.metres is None else other.metres / study.model.units.metres
    distances, nodes = KDTree(mesh.points).query(other.points * scale)
    far = np.count_nonzero(distances > _FAR_SENSOR * mesh.span)
    warnings = [
        f"{far} of {len(nodes)} points lie more than {_FAR_SENSOR:.0%} of the model's size from any node. "
        "Check that both use the same origin, axes and unit of length, or align them by three points."
    ]
    return nodes, distances, warnings if far else []


def _by_label(mesh: Mesh, other: ShapeSet) -> Indices:
    rows = {int(label): row for row, label in enumerate(mesh.labels)}
    for label in set(other.labels.tolist()) - rows.keys():
        raise InputError(
            f"{other.name} has no geometry, and the model has no node {label}. "
            "Export the test again with its points (dataset 15 or 2411)."
        )
    return np.array([rows[label] for label in other.labels.tolist()])


def _mesh_of(study: Study) -> Mesh:
    if study.mesh is None:
        raise InputError("A model of bare matrices has no points at which to compare shapes.")
    return study.mesh
