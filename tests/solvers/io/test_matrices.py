import io
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

from modescope.solvers import build_model, solve
from modescope.solvers.core.errors import InputError
from modescope.solvers.io.matrices import read_matrix
from modescope.solvers.model.files import PackedFiles

SPRINGS = "%%MatrixMarket matrix coordinate real symmetric\n% três molas\n3 3 5\n1 1 2\n2 1 -1\n2 2 2\n3 2 -1\n3 3 2\n"
CHAIN = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 2]])


def read(name, data):
    return read_matrix(PackedFiles({name.partition(":")[0]: data}), name).toarray()


def saved(write, *arguments, **keywords):
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()


def solved(folder, **texts):
    for role, text in texts.items():
        (folder / f"{role}.mtx").write_text(text, encoding="utf-8")
    return solve(build_model({"kind": "matrices", "matrices": {role: f"{role}.mtx" for role in texts}}, folder))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 999), st.sampled_from(["general", "symmetric", "skew-symmetric", "hermitian"]), st.booleans())
def test_what_scipy_writes_is_read_back(seed, symmetry, dense):
    random = np.random.default_rng(seed)
    shape = (random.integers(2, 7),) * 2
    half = random.normal(size=shape) + (1j * random.normal(size=shape) if seed % 2 or symmetry == "hermitian" else 0)
    half *= random.random(shape) < 0.7
    matrix = half + {"general": 0, "symmetric": half.T, "skew-symmetric": -half.T, "hermitian": half.T.conj()}[symmetry]
    data = saved(scipy_io.mmwrite, matrix if dense else sparse.coo_array(matrix), symmetry=symmetry)
    assert np.array_equal(read("a.mtx", data), matrix)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_as_windows_and_fortran_save_it(encoding):
    text = SPRINGS.replace("3 3 2", "3 3 0.2D+01").replace(" ", "\t").replace("\n", "\r\n")
    assert np.array_equal(read("K é.MTX", text.encode(encoding)), CHAIN)


@pytest.mark.parametrize("matrix", [CHAIN, sparse.csc_array(CHAIN)], ids=["dense", "sparse"])
def test_numpy_and_matlab_files(matrix):
    assert np.array_equal(read("a.npz", saved(sparse.save_npz if sparse.issparse(matrix) else np.savez, matrix)), CHAIN)
    data = saved(scipy_io.savemat, {"M": np.eye(3), "K": matrix}, do_compression=True)
    assert np.array_equal(read("a.mat:K", data), CHAIN)
    with pytest.raises(InputError, match=r"no matrix called 'Q'.*M, K"):
        read("a.mat:Q", data)


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_variables_of_every_class(compressed):
    skew = np.triu(CHAIN)
    matrices = {"a": skew, "single": skew.astype("f4"), "whole": skew.astype("i2"), "one": np.array([[7]], "u1")}
    matrices |= {"complex": skew + 1j * CHAIN, "a_sparse_complex_one": sparse.csc_array(skew * 1j + np.eye(3))}
    data = saved(scipy_io.savemat, {"note": "text", "struct": {"x": 1}} | matrices, do_compression=compressed)
    for name, matrix in matrices.items():
        assert np.array_equal(read(f"a.mat:{name}", data), sparse.coo_array(matrix).toarray())


def test_a_file_from_matlab_itself(samples):
    path = samples / "matrix" / "sandwich_beam_168.mat"
    for name in ("Ke", "M", "Kv"):
        assert np.array_equal(
            read(f"a.mat:{name}", path.read_bytes()), sparse.coo_array(scipy_io.loadmat(path)[name]).toarray()
        )


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("3 3 2", "3 3 2,5", "line 8: '3 3 2,5'"),
        ("3 3 2\n", "", "should hold 5 entries but holds 4"),
        ("3 3 2", "3 0 2", "count from 1 to 3"),
        ("3 3 2", "1 2 -1", "both sides of the diagonal"),
        ("3 3 2", "3 3 nan", "nan in row 3, column 3"),
        ("3 3 5", "3 4 5", "must be a square"),
        ("real", "pattern", "Export its values"),
        ("%%MatrixMarket", "%", "must begin with"),
    ],
)
def test_faults_are_named(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=reason):
        solved(tmp_path, stiffness=SPRINGS.replace(old, new))


def test_matrices_must_match(tmp_path):
    with pytest.raises(InputError, match=r"mass.mtx has 4 rows, but the stiffness has 3"):
        solved(tmp_path, stiffness=SPRINGS, mass=SPRINGS.replace("3 3 5", "4 4 5"))


def test_a_pickle_is_never_loaded(tmp_path):
    class Trace:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    for data in (saved(np.savez, np.array([[Trace()]])), pickle.dumps(Trace())):
        with pytest.raises(InputError, match="cannot be read"):
            read("a.npz", data)
    assert not (tmp_path / "ran").exists()


def test_indices_out_of_range_never_reach_compiled_code():
    data = saved(np.savez, format="csr", shape=[2, 2], data=[1.0, 1], indices=[0, 10**8], indptr=[0, 1, 2])
    with pytest.raises(InputError, match="cannot be read"):
        read("a.npz", data)
