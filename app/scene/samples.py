"""Small scenes with every usual sort of actor. Drawing them unseen compiles the shaders that the first model needs."""

from dataclasses import replace

from ...solvers.analysis.modal import Workspace
from ...solvers.eigen.monitor import Monitor
from ...solvers.io.model_file import parse_model
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.files import PackedFiles
from ..state.modeset import ModeSet
from .look import Look
from .scene import Scene
from .subjects import model_scene, modes_scene

_PLATE = """
kind = "plate"
geometry = { shape = "rectangle", size = [1.0, 1.0] }
mesh = { divisions = [2, 2] }
sections = [{ material = "steel", thickness = "5 mm" }]
supports = [{ on = "boundary", type = "clamped" }]
solve = { lowest = 1 }
"""


def sample_scenes(look: Look) -> list[Scene]:
    """A plate at rest and in a mode. Solving it also loads what the engine imports only when it is needed."""
    study = Workspace().solve(parse_model(_PLATE, "sample.toml", PackedFiles({})), Monitor())
    assert study.mesh is not None
    (cells,) = study.mesh.cells.values()
    as_a_part = replace(study.mesh, ghost=Mesh(study.mesh.points, {"triangle": cells[:, :3]}))
    return [model_scene(study.model, as_a_part, look), modes_scene(ModeSet.of_study(study), [1], look)]
