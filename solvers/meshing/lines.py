"""Naming the sides that lie along the model's lines."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..core.arrays import Reals
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.selectors import find_name, names

# Of the span. A structured mesh lets a line use a grid line that is a fifth of this away.
_ON_LINE = 1e-3


def with_lines(mesh: Mesh, lines: Mapping[str, Reals], follows: bool) -> Mesh:
    """Each line becomes an edge whose sides run its way. Unless the mesh was made to follow them, it may not."""
    edges, notes, corners = dict(mesh.edges), [], topology.sides(mesh).corners
    for index, (name, points) in enumerate(lines.items()):
        where, found, covered = f"geometry.lines[{index + 1}]", [corners[:0]], 0.0
        if find_name(names(mesh), name):
            raise InputError(f"{where}: the name '{name}' is already in use. Choose another.")
        ends = mesh.points[corners][:, :, : points.shape[1]]
        slack = np.minimum(_ON_LINE * mesh.span, 0.05 * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))[:, None]
        for start, end in pairwise(points):
            length = np.linalg.norm(end - start)
            if not length:
                raise InputError(f"{where}: two points in a row are the same. Remove one.")
            along = (ends - start) @ (end - start) / length
            aside = np.linalg.norm(ends - start - np.clip(along, 0, length)[..., None] * (end - start) / length, axis=2)
            on = (aside < slack).all(axis=1)
            found.append(np.where(np.diff(along[on]) > 0, corners[on], corners[on, ::-1]))
            covered += float(np.abs(np.diff(along[on])).sum())
        share = covered / np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        if not covered or (share < 0.995 and not follows):
            advice = (
                "Check its points and units." if follows else "Draw it through nodes, or let the mesh be made for it."
            )
            raise InputError(f"{where}: the mesh has sides along only {share:.0%} of '{name}'. {advice}")
        if share < 0.995:
            notes.append(f"Only {share:.0%} of the line '{name}' lies on the structure; the rest is left out.")
        edges[name] = np.concatenate(found)
    return replace(mesh, edges=edges, warnings=(*mesh.warnings, *notes)) if lines else mesh
