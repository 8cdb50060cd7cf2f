"""Sound first values for whatever the user adds, so that every click leaves a model that solves."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .....solvers.mesh import topology
from .....solvers.mesh.mesh import Mesh
from .....solvers.model.schema.beam import PROFILE_KEYS

UNTITLED = "Untitled"
KIND_OF_SHAPE = {"cylinder-panel": "shell", "cylinder": "shell", "box": "solid"}
"""Flat shapes suit every other kind."""
_MOST_CANDIDATES = 4000


def rounded(value: float, scale: float | None = None, digits: int = 2) -> float:
    """To `digits` significant digits of `scale`."""
    scale = abs(value if scale is None else scale)
    near = round(float(value), digits - 1 - math.floor(math.log10(scale))) + 0.0 if scale else 0.0
    return int(near) if near == int(near) else near


def shape(name: str, size: float) -> dict[str, Any]:
    def part(share: float) -> float:
        return rounded(share * size, size, 3)

    corners = ((0, 0), (1, 0), (0.8, 0.6), (0.2, 0.6))
    dimensions: dict[str, dict[str, Any]] = {
        "rectangle": {"size": [part(1), part(0.6)]},
        "disc": {"radius": part(0.5)},
        "annulus": {"inner": part(0.15), "outer": part(0.5)},
        "polygon": {"points": [[part(x), part(y)] for x, y in corners]},
        "cylinder-panel": {"radius": part(1), "length": part(1), "angle": "45 deg"},
        "cylinder": {"radius": part(0.2), "length": part(1)},
        "box": {"size": [part(1), part(0.2), part(0.04)]},
    }
    return {"shape": name} | dimensions[name]


def section(kind: str) -> dict[str, Any]:
    if kind == "membrane":
        return {"material": "polyester-film", "thickness": "0.2 mm", "tension": "1 kN/m"}
    if kind == "solid":
        return {"material": "steel"}
    return {"c": 1} if kind == "pde" else {"material": "steel", "thickness": "3 mm"}


def profile(shape_name: str, height: float) -> dict[str, Any]:
    """In usual proportions."""
    sizes = {"width": 0.6 * height, "height": height, "radius": height / 2, "web": height / 10}
    sizes |= {"flange": height / 10, "wall": height / 10}
    sizes["width"] = {"rectangle": 0.2, "hat": 1.6}.get(shape_name, 0.6) * height
    # Those of the rectangle.
    sizes |= {"area": height**2 / 5, "iyy": height**4 / 60, "izz": height**4 / 1500, "torsion": height**4 / 430}
    return {"shape": shape_name} | {key: rounded(sizes[key], digits=3) for key in PROFILE_KEYS[shape_name]}


def new_model(shape_name: str) -> dict[str, Any]:
    kind = KIND_OF_SHAPE.get(shape_name, "plate")
    tables = {"title": UNTITLED, "kind": kind, "units": "mm-t-s", "geometry": shape(shape_name, 500)}
    return tables | {"sections": [section(kind)], "solve": {"interval": [0, 1000]}}


def clear_spot(mesh: Mesh) -> tuple[list[float], float]:
    """A point of a flat mesh far from its edges and patches, and the radius of a circle that fits there easily."""
    points = mesh.points[:, :2]
    taken = [topology.boundary(mesh).ravel(), *(topology.cell_nodes(mesh, cells) for cells in mesh.regions.values())]
    candidates = points[:: 1 + len(points) // _MOST_CANDIDATES]
    room = KDTree(points[np.concatenate(taken)]).query(candidates)[0]
    off_centre = np.linalg.norm(candidates - (points.min(axis=0) + points.max(axis=0)) / 2, axis=1)
    best = int(np.argmax(room - 0.2 * off_centre))
    radius = rounded(0.3 * room[best], digits=1) or rounded(mesh.span / 50, digits=1)
    return [rounded(value, radius) for value in candidates[best]], radius


def square(centre: list[float], half: float) -> list[list[float]]:
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    return [[rounded(centre[0] + x * half, half, 3), rounded(centre[1] + y * half, half, 3)] for x, y in corners]
