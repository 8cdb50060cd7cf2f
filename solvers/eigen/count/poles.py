"""The poles of det T, which the winding number counts as negative eigenvalues."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Sparse
from ..problem import Problem, SplitForm, Term

# Relative. The same relaxation time in two terms gives roots that differ only by rounding.
_SAME_POLE = 1e-12
# The rank takes a dense SVD, whose cubic cost nears a second at this order.
_LARGEST_DENSE_BLOCK = 1500
# Of the largest singular value. One between the two is neither clearly zero nor clearly not.
_ROUNDING, _SIGNIFICANT = 1e-13, 1e-9


@dataclass(frozen=True)
class Pole:
    """A point where the listed terms are infinite; a term is listed once for each root it has there."""

    location: complex
    terms: tuple[Term, ...]

    @cached_property
    def order(self) -> int | None:
        """The rank of the residue, which is the order of the pole in det T. None if it cannot be told."""
        if all(term is self.terms[0] for term in self.terms):
            rank = _rank(self.terms[0].matrix)
            return None if rank is None else rank * len(self.terms)
        if len({id(term) for term in self.terms}) < len(self.terms):
            return None
        parts = [term.function.residue(self.location) * term.matrix for term in self.terms]
        return _rank(sum(parts[1:], parts[0]))


def poles_of(problem: Problem) -> list[Pole]:
    groups: dict[complex, list[Term]] = {}
    for term in problem.terms if isinstance(problem, SplitForm) else ():
        for root in term.function.poles if term.matrix.count_nonzero() else ():
            same = (known for known in groups if abs(known - root) <= _SAME_POLE * abs(root))
            groups.setdefault(next(same, complex(root)), []).append(term)
    return [Pole(location, tuple(terms)) for location, terms in groups.items()]


def _rank(matrix: Sparse) -> int | None:
    """Block by connected block, equilibrated. None if a block is too large, or has no clear gap to rounding."""
    size = sparse.csr_array(abs(matrix) + abs(matrix).T)
    size.eliminate_zeros()
    used = np.flatnonzero(np.diff(size.indptr))
    if not len(used):
        return 0
    size = size[used][:, used]
    scale = sparse.diags_array(1 / np.sqrt(size.max(axis=1).toarray().ravel()))
    scaled = sparse.csr_array(scale @ sparse.csr_array(matrix)[used][:, used] @ scale)
    labels = sparse.csgraph.connected_components(size, directed=False)[1]
    sizes = np.bincount(labels)
    if sizes.max() > _LARGEST_DENSE_BLOCK:
        return None
    rank = int(np.count_nonzero(sizes == 1))
    for label in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(labels == label)
        singular = np.linalg.svd(scaled[members][:, members].toarray(), compute_uv=False)
        if np.any((singular > _ROUNDING * singular[0]) & (singular < _SIGNIFICANT * singular[0])):
            return None
        rank += int(np.count_nonzero(singular >= _SIGNIFICANT * singular[0]))
    return rank
