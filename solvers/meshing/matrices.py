"""The eigenproblem of a model that is given as matrices."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..core.arrays import Sparse
from ..core.errors import InputError
from ..eigen.functions import Fractional, Rational, ScalarFunction
from ..eigen.problem import Pencil, SplitForm, Term
from ..fem.materials.laws import VISCOUS
from ..fem.system import System
from ..io.matrices import check_shape, read_matrix
from ..model.model import Model
from ..model.schema.material import FractionalLaw
from ..model.schema.matrices import RationalLaw

# A stiffness with more rows than this over its entries has a wrong header: those rows are all empty.
_MOST_EMPTY_ROWS = 100_000


def matrix_system(model: Model) -> System:
    def load(name: str) -> Sparse:
        matrix = read_matrix(model.files, name)
        is_stiffness = model.spec.matrices is not None and name == model.spec.matrices.stiffness
        if is_stiffness and matrix.shape[0] > matrix.nnz + _MOST_EMPTY_ROWS:
            raise InputError(
                f"{name} claims {matrix.shape[0]:,} rows but holds only {matrix.nnz:,} entries. Check its header."
            )
        return checked_matrix(matrix, name)

    return system_from(model, load)


def checked_matrix(matrix: Sparse | sparse.coo_array, label: str) -> Sparse:
    """In double precision, and real unless it has an imaginary part."""
    check_shape(matrix.shape, label)
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"{label} does not hold numbers. Give a real or complex matrix.")
    is_complex = matrix.dtype.kind == "c" and matrix.data.imag.any()
    checked = sparse.csr_array(matrix if is_complex else matrix.real, dtype=complex if is_complex else float, copy=True)
    checked.sum_duplicates()
    for entry in np.flatnonzero(~np.isfinite(checked.data))[:1]:
        row, column = np.searchsorted(checked.indptr, entry, side="right"), checked.indices[entry] + 1
        raise InputError(f"{label} holds {checked.data[entry]} in row {row}, column {column}. Export it again.")
    return checked


def system_from(model: Model, load: Callable[[str], Sparse]) -> System:
    """`load` gives the checked matrix for a name in [matrices]."""
    names, settings = model.spec.matrices, model.spec.solve
    assert names is not None
    stiffness = load(names.stiffness)

    def matching(name: str) -> Sparse:
        matrix = load(name)
        if matrix.shape != stiffness.shape:
            raise InputError(
                f"{name} has {matrix.shape[0]} rows, but the stiffness has {stiffness.shape[0]}. "
                "Export both from the same model."
            )
        return matrix

    if settings.mass == "lumped":
        raise InputError('solve.mass: "lumped" needs a mesh. Remove it, and give the mass matrix you want.')
    identity = names.mass is None or settings.mass == "identity"
    mass = sparse.eye_array(stiffness.shape[0], format="csr") if identity else matching(names.mass or "")
    if not mass.count_nonzero():
        raise InputError(f"{names.mass} is all zeros, and modes need mass. Check that it is the right matrix.")
    terms = [Term(VISCOUS, matching(names.damping))] if names.damping else []
    terms += [Term(_function(term.function), matching(term.matrix)) for term in names.terms]
    terms = [term for term in terms if term.matrix.count_nonzero()]
    if settings.undamped:
        stiffness, terms = sum((_static_part(term) for term in terms), stiffness), []
    held, notes = _holding_empty_rows(stiffness, [mass, *(term.matrix for term in terms)])
    problem = SplitForm(held, mass, terms) if terms else Pencil(held, mass)
    return System(problem, warnings=(*notes, *(() if problem.symmetric else _skewness(stiffness, names.stiffness))))


def _holding_empty_rows(stiffness: Sparse, others: list[Sparse]) -> tuple[Sparse, list[str]]:
    """Some programs leave a held unknown as an empty row and column of every matrix.

    With a stiffness of its own and no mass it adds no mode, stays at zero, and keeps the others' numbers as they are.
    """
    empty = sum(abs(matrix).sum(axis=axis) for matrix in (stiffness, *others) for axis in (0, 1)) == 0
    if not len(rows := np.flatnonzero(empty) + 1):
        return stiffness, []
    listed = ", ".join(map(str, rows[:6])) + (", ..." if len(rows) > 6 else "")
    subject = f"1 empty row ({listed}) was" if len(rows) == 1 else f"{len(rows):,} empty rows ({listed}) were"
    diagonal = np.abs(stiffness.diagonal())
    typical = float(np.median(diagonal[diagonal > 0])) if diagonal.any() else 1.0
    note = f"{subject} left out: an unknown with no entries in any matrix is taken as held, and is zero in every mode."
    return sparse.csr_array(stiffness + sparse.diags_array(typical * empty)), [note]


def _function(law: FractionalLaw | RationalLaw) -> ScalarFunction:
    if isinstance(law, RationalLaw):
        return Rational(law.numerator, law.denominator)
    return Fractional(law.relaxed, law.instantaneous, law.time, law.exponent)


def _static_part(term: Term) -> Sparse:
    """What is left of f(s) A at rest, as a viscoelastic layer keeps its relaxed stiffness."""
    with np.errstate(all="ignore"):
        at_rest = complex(term.function(0.0)).real
    if not np.isfinite(at_rest):
        raise InputError("matrices.terms: a function has a pole at s = 0, so there is no undamped problem to solve.")
    return at_rest * term.matrix


def _skewness(matrix: Sparse, name: str) -> list[str]:
    """A symmetric matrix that was exported badly is solved as it stands, with a word of why it is not symmetric."""
    upper, lower = sparse.triu(matrix, 1).count_nonzero(), sparse.tril(matrix, -1).count_nonzero()
    if bool(upper) != bool(lower):
        return [
            f"{name} is triangular, and is solved as it stands. If it is half of a symmetric matrix, "
            "export all of it, or write 'symmetric' in the first line of the .mtx file."
        ]
    if 0 < abs(matrix - matrix.T).max() < 1e-5 * abs(matrix).max():
        return [f"{name} is nearly symmetric, but is solved as nonsymmetric. Export it with more digits."]
    return []
