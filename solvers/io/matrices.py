"""Matrices in Matrix Market (.mtx), scipy (.npz), MATLAB (file.mat:Name) and CalculiX (.sti, .mas) files."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Reals
from ..core.errors import InputError
from ..model.files import MAX_FILE_BYTES, Files, decode, suffix_of
from .formats import format_of
from .matlab import read_matlab
from .reading_process import parsed

# Beyond what can be factored, so a larger order means a damaged header.
MAX_ORDER = 20_000_000
_BANNER = re.compile(r"\s*%+MatrixMarket[ \t]+matrix[ \t]+(\S+)[ \t]+(\S+)[ \t]+(\S+)", re.IGNORECASE)
_NUMBERS_PER_VALUE = {"real": 1, "double": 1, "integer": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read_matrix(files: Files, name: str) -> sparse.coo_array:
    """As a list of entries, which takes no memory for the order that a header claims."""
    file, colon, variable = name.rpartition(":")
    if not colon or suffix_of(file) != ".mat":
        file, variable = name, ""
    chosen = format_of(file, "matrix")
    if chosen is None:
        raise InputError(
            f"{name} is not a matrix file. Give a .mtx, a scipy .npz, file.mat:Name, or CalculiX's .sti or .mas."
        )
    data = files.read(file)
    matrix: sparse.coo_array = parsed(len(data), chosen.load(), data, file, variable.strip())
    return matrix


def read_numbers(files: Files, name: str) -> Reals:
    """All the numbers of a text file, parted by spaces or lines."""
    text = decode(files.read(name), name).replace("\xa0", " ")
    return _numbers(text, name) if text.strip() else np.empty(0)


def read_matrix_market(data: bytes, name: str, variable: str) -> sparse.coo_array:
    return _matrix_market(decode(data, name).replace("\xa0", " "), name)


def read_calculix(data: bytes, name: str, variable: str) -> sparse.coo_array:
    """As *FREQUENCY, SOLVER=MATRIXSTORAGE writes it: row, column and value a line, for one triangle."""
    text = decode(data, name).replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n")
    numbers = _numbers(text, name) if text.strip() else np.empty(0)
    if not len(numbers) or len(numbers) != 3 * len(re.findall(r"^[ \t]*[^\s%]", text, re.MULTILINE)):
        lines = enumerate(text.split("\n"), start=1)
        line = next((number for number, words in lines if len(words.split()) not in (0, 3)), 1)
        raise InputError(f"{name}, line {line}: each line must hold a row, a column and a value. Export it again.")
    entries = numbers.reshape(-1, 3)
    order = int(np.nan_to_num(entries[:, :2]).max())
    check_shape((order, order), name)
    rows, columns = _positions(entries[:, :2], order, name)
    # CalculiX writes every diagonal entry, even a zero, and the last line is the last of them.
    if (absent := order - len(np.unique(rows[rows == columns]))) > 0:
        raise InputError(
            f"{name} lacks {absent:,} of its {order:,} diagonal entries, so it is cut short. Export it again."
        )
    if len(np.unique(np.minimum(rows, columns) << 32 | np.maximum(rows, columns))) < len(rows):
        raise InputError(f"{name} gives an entry twice, but must list one triangle once. Export it again.")
    return _mirrored(sparse.coo_array((entries[:, 2], (rows, columns)), shape=(order, order)), "symmetric", name)


def read_npz(data: bytes, name: str, variable: str) -> sparse.coo_array:
    with _refusing_damage(name, "scipy.sparse.save_npz"):
        return _checked(_from_npz(data, name), name)


def read_mat(data: bytes, name: str, variable: str) -> sparse.coo_array:
    with _refusing_damage(name, "MATLAB's save -v7"):
        return _checked(read_matlab(data, name, variable), f"{name}:{variable}" if variable else name)


@contextmanager
def _refusing_damage(name: str, writer: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and scipy raise many unrelated types
        raise InputError(f"{name} cannot be read ({str(error)[:120]}). Save it again with {writer}.") from None


def check_shape(shape: tuple[int, ...], label: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(f"{label} is {' x '.join(map(str, shape))}, but must be a square matrix with some rows.")
    if shape[0] > MAX_ORDER:
        raise InputError(f"{label} claims {shape[0]:,} rows, and a matrix may have {MAX_ORDER:,}. Check its header.")


def _checked(matrix: Any, name: str) -> sparse.coo_array:
    """Compiled code trusts the indices, so they are checked before any conversion."""
    check_shape(matrix.shape, name)
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"{name} does not hold numbers. Give a real or complex matrix.")
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        # scipy skips this check where it counts no entries.
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its index pointers do not rise")
    return sparse.coo_array(matrix.astype(complex if matrix.dtype.kind == "c" else float))


def _from_npz(data: bytes, name: str) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 2 * MAX_FILE_BYTES:
            raise InputError(f"{name} unpacks to more than {2 * MAX_FILE_BYTES >> 30} GiB. Coarsen the model.")
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if len(arrays.files) == 1:
            return arrays[arrays.files[0]]
        check_shape(tuple(map(int, arrays["shape"])), name)
    return sparse.load_npz(io.BytesIO(data))


def _matrix_market(text: str, name: str) -> sparse.coo_array:
    """Read here because scipy's reader takes "1,5" as 1 and "1D3" as 1, and doubles a symmetric file given whole."""
    banner = _BANNER.match(text)
    if banner is None:
        raise InputError(f"{name} must begin with a line like '%%MatrixMarket matrix coordinate real symmetric'.")
    layout, field, symmetry = (word.lower() for word in banner.groups())
    if layout not in ("coordinate", "array") or field not in _NUMBERS_PER_VALUE or symmetry not in _SYMMETRIES:
        raise InputError(f"{name}, line 1: a '{layout} {field} {symmetry}' matrix is not read. Export its values.")
    numbers, width = _numbers(text, name), _NUMBERS_PER_VALUE[field]
    heading = numbers[: 3 if layout == "coordinate" else 2]
    if len(heading) < 2 + (layout == "coordinate") or not (np.isfinite(heading) & (heading == heading.round())).all():
        raise InputError(f"{name} has no line that gives its size. Export it again.")
    order = int(heading[0])
    check_shape((order, int(heading[1])), name)
    if layout == "coordinate":
        entries = _rows(numbers[3:], int(heading[2]), 2 + width, name)
        rows, columns = _positions(entries[:, :2], order, name)
    else:
        skew = int(symmetry == "skew-symmetric")
        count = order**2 if symmetry == "general" else order * (order + 1 - 2 * skew) // 2
        entries = _rows(numbers[2:], count, width, name)
        columns, rows = np.divmod(np.arange(count), order) if symmetry == "general" else np.triu_indices(order, skew)
    values = entries[:, -1] if width == 1 else np.ascontiguousarray(entries[:, -2:]).view(complex).ravel()
    return _mirrored(sparse.coo_array((values, (rows, columns)), shape=(order, order)), symmetry, name)


def _numbers(text: str, name: str) -> Reals:
    body = re.sub(r"%.*", "", text).replace("D", "e").replace("d", "e")
    try:
        return np.fromstring(body.strip(), sep=" ")
    except ValueError:
        for number, line in enumerate(body.split("\n"), start=1):
            try:
                np.fromstring(line, sep=" ")
            except ValueError:
                shown = text.split("\n", number)[number - 1][:60]
                raise InputError(
                    f"{name}, line {number}: '{shown}' is not a row of numbers. Use decimal points and spaces."
                ) from None
        raise


def _rows(numbers: Reals, count: int, width: int, name: str) -> Reals:
    if len(numbers) != count * width:
        raise InputError(
            f"{name} should hold {count:,} entries but holds {len(numbers) / width:,.10g}. "
            "It may be cut short: export it again."
        )
    return numbers.reshape(count, width)


def _positions(pairs: Reals, order: int, name: str) -> Any:
    for entry in np.flatnonzero(~((pairs >= 1) & (pairs <= order) & (pairs == pairs.round())).all(axis=1))[:1]:
        row, column = pairs[entry]
        raise InputError(
            f"{name}: entry {entry + 1} is at row {row:g}, column {column:g}. Both must count from 1 to {order}."
        )
    return pairs.T.astype(np.int64) - 1


def _mirrored(stored: sparse.coo_array, symmetry: str, name: str) -> sparse.coo_array:
    if symmetry == "general":
        return stored
    apart = (stored.row != stored.col) & (stored.data != 0)
    rows, columns, values = stored.row[apart].astype(np.int64), stored.col[apart].astype(np.int64), stored.data[apart]
    both_sides = (rows < columns).any() and (rows > columns).any()
    if both_sides and np.isin(rows << 32 | columns, columns << 32 | rows).any():
        raise InputError(
            f"{name} says it is {symmetry}, yet lists entries on both sides of the diagonal. "
            "Write 'general' in its first line, or keep only one triangle."
        )
    mirror = {"hermitian": values.conj(), "skew-symmetric": -values}.get(symmetry, values)
    places = (np.append(stored.row, columns), np.append(stored.col, rows))
    return sparse.coo_array((np.append(stored.data, mirror), places), shape=stored.shape)
