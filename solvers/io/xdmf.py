"""Mode shapes as XDMF, through meshio."""

import shutil
import tempfile
from pathlib import Path

import meshio

from ..core.atomic import replacing
from ..core.errors import InputError
from ..core.progress import Progress
from ..results.study import Study
from .vtu import shape_fields


def export_xdmf(study: Study, path: Path, progress: Progress) -> None:
    """The arrays go beside it in NAME.xdmf.h5, a name that no other data is likely to have."""
    assert study.mesh is not None
    if ":" in path.name:
        raise InputError(f"XDMF cannot refer to a file with a colon in its name, as {path.name} has. Choose another.")
    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    grid = meshio.Mesh(study.mesh.points, list(study.mesh.cells.items()), dict(shape_fields(study, progress)))
    with tempfile.TemporaryDirectory(prefix="modescope-") as folder:
        written = Path(folder, f"{path.name}.xdmf")
        meshio.xdmf.write(written, grid, compression_opts=1)
        with replacing(path) as text, replacing(path.with_name(f"{path.name}.h5")) as arrays:
            shutil.copyfile(written, text)
            shutil.copyfile(written.with_suffix(".h5"), arrays)
            progress(1, 1)
