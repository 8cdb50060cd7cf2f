"""Studies to draw, and ways to read what was drawn."""

import tomllib
from dataclasses import replace
from functools import cache

import av
import numpy as np

from modescope.app.scene.scene import Viewpoint
from modescope.solvers import build_model, solve
from modescope.solvers.eigen.solution import Solution
from support.models import PLATE

SMALL = Viewpoint((320, 240))


def model_of(text=PLATE, **tables):
    return build_model(tomllib.loads(text) | tables)


@cache
def plate():
    """Simply supported and square: modes (1, 1), (2, 1), (1, 2), (2, 2), (3, 1) and (1, 3)."""
    return solve(model_of())


@cache
def whirling(decay=40.0):
    """The plate's first four modes given a decay rate, with its pair joined into waves that run round it."""
    study = plate()
    first, along, across, fourth = study.vectors.T[:4]
    vectors = np.column_stack([first, along + 1j * across, along - 1j * across, fourth])
    values = 1j * np.sqrt(study.eigenvalues[:4]) - decay * np.array([0.5, 1, 2, 3])
    solution = Solution(values, vectors, np.zeros(4), np.zeros(4, dtype=bool), "finished")
    return replace(study, damped=True, solution=solution, participation=None, effective_mass=None)


def frames_of(path):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="rgb24").astype(int) for frame in container.decode(video=0)]


def pixels(picture):
    return np.asarray(picture).astype(int)


def inked(frame):
    """Where the frame differs from its ground."""
    return np.abs(frame - frame[0, -1]).max(axis=2) > 12


def warm(frame):
    return frame[..., 0] - frame[..., 2] > 70


def cool(frame):
    return frame[..., 2] - frame[..., 0] > 70


def of_hue(frame, colour):
    """Where the frame has this colour, however it is shaded."""
    wanted = np.frombuffer(bytes.fromhex(colour[1:]), dtype=np.uint8).astype(float)
    cosines = frame @ wanted / np.linalg.norm(wanted) / np.maximum(np.linalg.norm(frame, axis=2), 1)
    return cosines > 0.997


def difference(one, other):
    return float(np.abs(one - other).mean())


@cache
def ribbed_plate():
    """A rib 40 mm tall stands along y = 0.2."""
    geometry = {"shape": "rectangle", "size": [0.6, 0.4], "lines": [{"name": "rib", "points": [[0, 0.2], [0.6, 0.2]]}]}
    profile = {"shape": "rectangle", "width": "8 mm", "height": "40 mm"}
    tables = {
        "kind": "plate",
        "geometry": geometry,
        "mesh": {"size": 0.1},
        "sections": [{"material": "steel", "thickness": "10 mm"}],
        "beams": [{"material": "steel", "on": "rib", "side": "above", "profile": profile}],
        "supports": [{"on": "left", "type": "clamped"}],
    }
    return solve(build_model(tables), lowest=2)


@cache
def cantilever_block():
    """Clamped at x = 0, and of another metal beyond x = 0.2."""
    tables = {
        "kind": "solid",
        "geometry": {"shape": "box", "size": [0.4, 0.15, 0.1]},
        "mesh": {"size": 0.05},
        "sections": [{"material": "steel"}, {"on": {"box": [[0.2, 0, 0], [0.4, 0.15, 0.1]]}, "material": "aluminium"}],
        "supports": [{"on": "left", "type": "clamped"}],
    }
    return solve(build_model(tables), lowest=2)
