"""The functions that scripts call."""

import io
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Sparse
from ..core.errors import InputError
from ..eigen.monitor import Monitor
from ..io.formats import holds
from ..io.model_file import parse_model, with_settings
from ..io.spectra import read_spectrum
from ..io.study.study_file import open_study
from ..meshing.matrices import checked_matrix, system_from
from ..model.editing import as_text, with_response_settings
from ..model.files import FolderFiles, PackedFiles
from ..model.model import Model
from ..results.response import Response
from ..results.study import Study
from .fit import Fit, fit_model, read_measured
from .loading import open_model
from .modal import Prepared, Workspace
from .modal_stress import ModalStress, recovery_of
from .response.responder import Responder


def load_model(source: str | PathLike[str]) -> Model:
    """Read a model file, an Abaqus or Nastran deck, or "example:NAME"."""
    return open_model(fspath(source))


def build_model(tables: Mapping[str, Any], folder: str | PathLike[str] = ".") -> Model:
    """Make a model from the tables of a model file, as dictionaries and lists. Paths start from `folder`."""
    return parse_model(as_text(tables), "model", FolderFiles(Path(folder)))


def solve(model: Model | str | PathLike[str], **settings: Any) -> Study:
    """Find a model's modes. Keywords override the keys of [solve], as in `solve(model, interval=(0, 500))`."""
    loaded = model if isinstance(model, Model) else load_model(model)
    return Workspace().solve(with_settings(loaded, settings), Monitor())


def fit(
    model: Model | str | PathLike[str], measured: Sequence[float] | str | PathLike[str], vary: Sequence[str] | str
) -> Fit:
    """Vary these keys of a model until it matches measured frequencies in Hz, or those of a CSV or UFF file."""
    loaded = model if isinstance(model, Model) else load_model(model)
    test = read_measured(Path(measured)) if isinstance(measured, str | PathLike) else np.array(measured, dtype=float)
    return fit_model(loaded, test, [vary] if isinstance(vary, str) else vary, Monitor())


def respond(source: Model | Study | str | PathLike[str], **settings: Any) -> Response:
    """The response to [response], whose keys the keywords override. A study lends its modes where they suit."""
    if not isinstance(source, Model | Study):
        source = open_study(source) if holds(fspath(source), "study") else load_model(source)
    study, model = (source, source.model) if isinstance(source, Study) else (None, source)
    for key in ("psd", "spectrum"):
        if isinstance(given := settings.get(key), str | PathLike):
            # As in any script, a path starts from the working folder.
            settings[key] = read_spectrum(FolderFiles(Path()), fspath(given), key)
    if settings:
        model = parse_model(with_response_settings(model.text, settings), model.name, model.files)
    return Responder().respond(model, Monitor(), study)


def modal_stress(study: Study, index: int) -> ModalStress:
    """The stress and strain of mode `index`, counted from 1."""
    recovery = recovery_of(study.model, study.mesh, study.static)
    study.shape(index)  # says so if there is no such mode
    return ModalStress(recovery, study.vectors[:, index - 1], study.modes[index - 1].s)


def solve_matrices(stiffness: Any, mass: Any = None, damping: Any = None, **settings: Any) -> Study:
    """Solve K x = lambda M x, or (K + s C + s^2 M) x = 0, for scipy or numpy matrices. Keywords are as for `solve`."""
    given = {"stiffness": stiffness, "mass": mass, "damping": damping}
    matrices = {role: _as_sparse(matrix, role) for role, matrix in given.items() if matrix is not None}
    text = as_text({"kind": "matrices", "matrices": {role: f"{role}.npz" for role in matrices}})
    files = PackedFiles(_SavedOnDemand({f"{role}.npz": matrix for role, matrix in matrices.items()}))
    model = with_settings(parse_model(text, "matrices", files), settings)
    system = system_from(model, lambda name: matrices[name.removesuffix(".npz")])
    return Workspace().solve_prepared(Prepared(model, None, system, system.warnings), Monitor())


def _as_sparse(matrix: Any, role: str) -> Sparse:
    try:
        converted = sparse.csr_array(matrix, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {role} is not a matrix of numbers ({error}). Pass a scipy or numpy matrix.") from None
    return checked_matrix(converted, f"The {role} matrix")


class _SavedOnDemand(Mapping[str, bytes]):
    """Matrices as .npz files, written only if the study is saved."""

    def __init__(self, matrices: dict[str, Sparse]) -> None:
        self._matrices = matrices

    def __getitem__(self, name: str) -> bytes:
        stream = io.BytesIO()
        sparse.save_npz(stream, self._matrices[name], compressed=False)
        return stream.getvalue()

    def __iter__(self) -> Iterator[str]:
        return iter(self._matrices)

    def __len__(self) -> int:
        return len(self._matrices)
