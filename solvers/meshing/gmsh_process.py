"""Running Gmsh as a child process, which Stop can kill and whose crash cannot take us with it."""

import importlib.util
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..io.msh import read_msh
from ..mesh.mesh import Mesh

# Ends a mesher that hangs when nobody is there to press Stop.
TIME_LIMIT_SECONDS = 1800
# Short enough that Stop feels immediate.
_POLL_SECONDS = 0.02
# The wheel's module is only a loader for its library: it starts fastest with no site packages to find.
_LAUNCHER = (
    "import sys; sys.modules['numpy'] = None; sys.path.append(sys.argv.pop(1)); import gmsh; "
    "gmsh.initialize(sys.argv, readConfigFiles=False, run=True); gmsh.finalize()"
)
_WORKER = "import runpy, sys; sys.path += sys.argv[2:]; runpy.run_path(sys.argv[1], run_name='__main__')"
_PACKAGES = "libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1"


class MesherFailed(InputError):
    """Gmsh ran and reported an error, so other settings may yet succeed."""


class TimeLimit(NamedTuple):
    seconds: float
    message: str
    """What the user is told when they have passed."""


def gmsh_command() -> list[str]:
    module = importlib.util.find_spec("gmsh")
    if module is not None and module.origin is not None:
        return [sys.executable, "-I", "-S", "-c", _LAUNCHER, str(Path(module.origin).parent)]
    if program := shutil.which("gmsh"):
        return [program]
    raise InputError(
        "This shape needs the mesher Gmsh, which is not installed. Run 'pip install gmsh', or install it "
        "(sudo apt-get install gmsh) so that 'gmsh' is on the PATH."
    )


def run_gmsh(script: str, monitor: Monitor, inputs: Mapping[str, bytes] | None = None) -> Mesh:
    """Mesh the surfaces of a script that we wrote. Cells come back grouped by face and by edge."""
    command = [*gmsh_command(), "model.geo", "-2", "-nt", "1", "-v", "2", "-format", "msh41", "-bin", "-o", "model.msh"]
    data = _output(command, {"model.geo": script.encode(), **(inputs or {})}, "model.msh", monitor)
    try:
        return read_msh(data, "the mesher's output", loose_lines=False)
    except InputError:
        raise MesherFailed("The mesher made no cells. Check that the geometry holds a surface.") from None


def run_worker(
    job: Mapping[str, object], monitor: Monitor, inputs: Mapping[str, bytes], limit: TimeLimit | None = None
) -> dict[str, Array]:
    """The arrays that `cad_worker` makes of a job."""
    modules = [importlib.util.find_spec(name) for name in ("gmsh", "numpy")]
    if not all(module and module.origin for module in modules):
        raise InputError("A solid part needs Gmsh's Python module, which is not installed. Run 'pip install gmsh'.")
    homes = [Path(module.origin or "").parents[level] for level, module in enumerate(modules) if module]
    command = [sys.executable, "-I", "-c", _WORKER, str(Path(__file__).with_name("cad_worker.py")), *map(str, homes)]
    data = _output(command, {"job.json": json.dumps(job).encode(), **inputs}, "result.npz", monitor, limit)
    return dict(np.load(io.BytesIO(data)))


def _output(
    command: list[str], inputs: Mapping[str, bytes], result: str, monitor: Monitor, limit: TimeLimit | None = None
) -> bytes:
    monitor.check()
    try:
        with tempfile.TemporaryDirectory(prefix="modescope-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for file, contents in inputs.items():
                (folder / file).write_bytes(contents)
            status = _run(command, folder, monitor, limit or _meshing_limit())
            _check(status, (folder / "log").read_text(errors="replace"))
            return (folder / result).read_bytes() if (folder / result).exists() else b""
    except OSError as error:
        raise InputError(
            f"Cannot run the mesher in the temporary folder: {error.strerror}. Check that the disk has room."
        ) from None


def _meshing_limit() -> TimeLimit:
    message = f"The mesher did not finish in {TIME_LIMIT_SECONDS // 60} minutes. Give a larger mesh size."
    return TimeLimit(TIME_LIMIT_SECONDS, message)


def _run(command: list[str], folder: Path, monitor: Monitor, limit: TimeLimit) -> int:
    # With its home in the empty folder, Gmsh finds none of the user's options, so every machine meshes alike.
    environment = {**os.environ, "GMSH_HOME": str(folder), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    try:
        return _wait(process, monitor, limit)
    finally:
        process.kill()
        process.wait()


def _wait(process: "subprocess.Popen[bytes]", monitor: Monitor, limit: TimeLimit) -> int:
    for _ in range(round(limit.seconds / _POLL_SECONDS)):
        monitor.check()
        try:
            return process.wait(_POLL_SECONDS)
        except subprocess.TimeoutExpired:
            continue
    raise InputError(limit.message)


def _check(status: int, log: str) -> None:
    if missing := re.search(r"(\S+\.so\S*): cannot open shared object", log):
        raise InputError(
            f"The mesher Gmsh needs the system library {missing[1]}, which is missing. "
            f"On Debian or Ubuntu run: sudo apt-get install {_PACKAGES}"
        )
    if error := re.search(r"^Error\s*: (.*)", log, re.MULTILINE):
        reason = re.sub(r"'model.geo', line \d+\s*: ", "", error[1]).strip()[:200]
        raise MesherFailed(f"The mesher failed: {reason}. Check the geometry for slivers, or try another mesh size.")
    if status:
        how = f"was killed by signal {-status}" if status < 0 else f"stopped with exit code {status}"
        last = "".join(f" ({line[:200]})" for line in log.strip().splitlines()[-1:])
        raise MesherFailed(f"The mesher {how}{last}. It may have run out of memory: try a larger mesh size.")
