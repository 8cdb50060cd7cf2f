"""The mesher as a child process, with stand-ins that die, hang or are absent."""

import sys
import tempfile

import psutil
import pytest

from modescope.solvers.core.errors import Cancelled, InputError
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.meshing import gmsh_process
from modescope.solvers.meshing.build import make_mesh
from support.geometry import mesh_of, model_on, polygon

TRIANGLE = model_on(polygon((0, 0), (1, 0), (0.3, 1)))
HANG = "import time; time.sleep(600)"


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    """Fails the test if a process or a temporary file is left."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(psutil.Process().children())
    yield lambda code: monkeypatch.setattr(gmsh_process, "gmsh_command", lambda: [sys.executable, "-S", "-c", code])
    assert set(psutil.Process().children()) <= before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import os; os.kill(os.getpid(), 9)", "mesher (was killed|stopped).*memory"),
        ("print('Error   : No luck'); raise SystemExit(1)", "The mesher failed: No luck"),
        ("open('model.msh', 'w').write('$MeshFormat')", "made no cells"),
        ("pass", "made no cells"),
        ("raise OSError('libGLU.so.1: cannot open shared object file')", "libGLU.so.1.*apt-get install libglu1-mesa"),
    ],
)
def test_a_mesher_that_dies(stand_in, code, reason):
    stand_in(code)
    with pytest.raises(InputError, match=reason):
        mesh_of(TRIANGLE)


def test_stop_kills_the_mesher(stand_in):
    class StopsOnceRunning(Monitor):
        def check(self):
            if any(HANG in child.cmdline() for child in psutil.Process().children() if child.status() != "zombie"):
                self.cancel()
            super().check()

    stand_in(HANG)
    with pytest.raises(Cancelled):
        make_mesh(TRIANGLE, StopsOnceRunning())


def test_a_mesher_that_hangs_is_given_up(stand_in, monkeypatch):
    stand_in(HANG)
    monkeypatch.setattr(gmsh_process, "TIME_LIMIT_SECONDS", 0.1)
    with pytest.raises(InputError, match="did not finish"):
        mesh_of(TRIANGLE)


def test_without_gmsh_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(gmsh_process.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="pip install gmsh"):
        mesh_of(TRIANGLE)


def test_names_never_reach_the_script(tmp_path):
    name = f'a"; Printf("ran") > "{(tmp_path / "ran").as_posix()}"; //'
    hole = {"name": name, "center": [0.4, 0.4], "radius": 0.1}
    assert name in mesh_of(model_on(polygon((0, 0), (1, 0), (0.3, 1), holes=[hole]))).edges
    assert not (tmp_path / "ran").exists()
