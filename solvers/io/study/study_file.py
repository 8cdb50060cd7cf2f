"""Saving and opening a study. docs/studies.md describes the layout; a change to it needs a new FORMAT."""

from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from ...core.arrays import Sparse
from ...core.atomic import replacing_stream
from ...core.errors import InputError
from ...eigen.solution import Count, Solution
from ...model.files import PackedFiles
from ...results.static import StaticState
from ...results.study import Stats, Study
from ..model_file import parse_model
from .history import get_history, put_history
from .mesh import get_mesh, put_mesh
from .response import get_response, put_response
from .store import Store
from .stream import deferring_errors

FORMAT = 2
_MARK = "modescope_format"
_SOLUTION_ARRAYS = ("values", "vectors", "residuals", "rigid", "left_vectors")
_STUDY_ARRAYS = (
    "participation",
    "unloaded_frequencies",
    "dry_frequencies",
    "added_mass",
    "effective_mass",
    "mesh_errors",
    "damping_errors",
    "rotational_effective_mass",
    "inertia",
)


def save_study(study: Study, path: str | PathLike[str]) -> None:
    """Write a `.modes` file. An earlier file of that name survives any failure."""
    with (
        replacing_stream(Path(path)) as stream,
        deferring_errors(stream) as guarded,
        h5py.File(guarded, "w", libver=("v110", "v110")) as file,
    ):
        file.attrs[_MARK] = FORMAT
        _put_study(Store(file), study)


def open_study(path: str | PathLike[str]) -> Study:
    """Read a `.modes` file saved by this or any earlier Modescope. No other file is read and no code is run."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist, or is not a file. Check the name and its folder.")
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if int(file.attrs[_MARK]) > FORMAT:
                raise InputError(f"{path} was saved by a newer Modescope. Install that version to open it.")
            return _get_study(Store(file))
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many unrelated types
        raise InputError(
            f"{path} is not a Modescope study, or is damaged ({error}). "
            "Make one with: modescope solve MODEL -o STUDY.modes"
        ) from error


def _put_study(store: Store, study: Study) -> None:
    solution, count, files = study.solution, study.solution.count, study.model.files.packed()
    store.put_json(
        "contents",
        {
            "name": study.model.name,
            "files": list(files),
            "mass": study.mass,
            "damped": study.damped,
            "method": study.method,
            "ending": solution.ending,
            "tol": solution.tol,
            "count": count
            and {"expected": count.expected, "proof": count.proof, "below": count.below, "beyond": count.beyond},
            "stats": asdict(study.stats),
            "warnings": study.warnings,
            "solver_warnings": solution.warnings,
        },
    )
    store.put_bytes("model/text", study.model.text.encode())
    for number, data in enumerate(files.values()):
        store.put_bytes(f"model/files/{number}", data)
    for owner, names in ((solution, _SOLUTION_ARRAYS), (study, _STUDY_ARRAYS)):
        for name in names:
            store.put(f"modes/{name}", getattr(owner, name))
    if study.static is not None:
        store.put("static/motion", study.static.motion)
        store.put("static/von_mises", study.static.von_mises)
        store.put("static/vector", study.static.vector)
        store.put(
            "static/buckling_factor", None if study.buckling_factor is None else np.array([study.buckling_factor])
        )
    store.put("modes/outline", count.outline if count else None)
    if study.mesh is not None and study.expansion is not None:
        put_mesh(store, study.mesh)
        for part in ("data", "indices", "indptr"):
            store.put(f"expansion/{part}", getattr(sparse.csr_array(study.expansion), part))
    if study.response is not None:
        put_response(store, study.response)
    put_history(store, study.history)


def _get_study(store: Store) -> Study:
    contents = store.get_json("contents")
    files = {name: store.get_bytes(f"model/files/{number}") for number, name in enumerate(contents["files"])}
    mesh, solution = get_mesh(store), _get_solution(store, contents)
    motion, factor = store.optional("static/motion"), store.optional("static/buckling_factor")
    model = parse_model(store.get_bytes("model/text").decode(), str(contents["name"]), PackedFiles(files))
    study = Study(
        model=model,
        response=get_response(store, model),
        mesh=mesh,
        expansion=None if mesh is None else _get_expansion(store, 6 * len(mesh.points), len(solution.vectors)),
        mass=contents["mass"],
        damped=contents["damped"],
        method=contents["method"],
        solution=solution,
        stats=Stats(**contents["stats"]),
        history=get_history(store),
        static=None
        if motion is None
        else StaticState(motion.reshape(-1, 6), store.get("static/von_mises"), store.optional("static/vector")),
        buckling_factor=None if factor is None else float(factor[0]),
        warnings=tuple(map(str, contents["warnings"])),
        **{name: store.optional(f"modes/{name}") for name in _STUDY_ARRAYS},
    )
    study.summary()  # arrays that do not fit together fail here, not later in the window
    return study


def _get_solution(store: Store, contents: dict[str, Any]) -> Solution:
    values, vectors, count = store.get("modes/values"), store.get("modes/vectors"), contents["count"]
    if vectors.ndim != 2 or values.shape != vectors.shape[1:]:
        raise ValueError("its eigenvalues and vectors do not match")
    return Solution(
        values=values,
        vectors=vectors,
        residuals=store.get("modes/residuals"),
        rigid=store.get("modes/rigid"),
        ending=contents["ending"],
        count=count
        and Count(outline=store.get("modes/outline"), **{"beyond": None if contents["damped"] else 0} | count),
        left_vectors=store.optional("modes/left_vectors"),
        warnings=tuple(contents["solver_warnings"]),
        tol=contents["tol"],
    )


def _get_expansion(store: Store, rows: int, unknowns: int) -> Sparse:
    parts = tuple(store.get(f"expansion/{part}") for part in ("data", "indices", "indptr"))
    expansion = sparse.csr_array(parts, shape=(rows, unknowns))
    expansion.check_format(full_check=True)
    return expansion
