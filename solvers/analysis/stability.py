"""Saying that a structure is unstable, whether or not its growing modes lie in the target."""

from math import inf

import numpy as np
from scipy import sparse

from ..core.errors import Cancelled, InputError
from ..eigen.count.inertia import InertiaCounter
from ..eigen.monitor import Monitor
from ..eigen.multipliers import eliminate_multipliers
from ..eigen.problem import Pencil, Problem, SplitForm
from ..eigen.registry import solve_problem
from ..eigen.solution import Count
from ..eigen.target import Interval, Request
from ..linalg.factorization import FactorizationError
from ..model.model import Model
from ..results.study import GROWTH_FLOOR, Study


def stability_warnings(study: Study, buckled: int) -> list[str]:
    """`buckled` is from `buckled_modes`."""
    listed = sum(mode.unstable and mode.s.real > mode.s.imag for mode in study.modes)
    return [*_growth_warnings(study), *buckling_warnings(study.model, buckled if buckled > listed else 0)]


def _growth_warnings(study: Study) -> list[str]:
    """Flutter is the answer that a model with airflow asks for, so it is marked on the modes and is no warning."""
    in_airflow = any(section.airflow for section in study.model.spec.sections)
    growing = [mode for mode in study.modes if mode.unstable and not (in_airflow and mode.s.imag)]
    if not growing:
        return []
    subject = ("Mode {} is" if len(growing) == 1 else "Modes {} are").format(
        ", ".join(str(mode.index) for mode in growing[:8]) + (" and more" if len(growing) > 8 else "")
    )
    if _is_stressed(study.model) and any(mode.s.imag < mode.s.real for mode in growing):
        cause = "load" if study.model.spec.loads else "prestress"
        return [f"{subject} unstable: the {cause} has buckled the structure. Reduce the compression."]
    return [f"{subject} unstable: the motion grows with time."]


def buckled_modes(model: Model, problem: Problem, count: Count | None, monitor: Monitor) -> int:
    """How many there are. It costs a factorization, and is skipped if the count shows nothing below the target."""
    if not model.spec.vibrates or (count is not None and count.below == 0):
        return 0
    quiet = monitor.quiet()
    try:
        with monitor.timing("count"):
            return _negative_at_rest(problem, quiet)
    except (Cancelled, InputError, FactorizationError):
        # With an indefinite mass, the sign of an eigenvalue says nothing of buckling.
        return 0
    finally:
        monitor.factorizations += quiet.factorizations


def buckling_warnings(model: Model, number: int) -> list[str]:
    if not number:
        return []
    modes = "1 mode has" if number == 1 else f"{number} modes have"
    advice = "Reduce the compression." if _is_stressed(model) else "Check the loads, and the signs of the stiffnesses."
    return [
        f"The structure has buckled, and is unstable: {modes} negative stiffness. "
        f"The other frequencies are those of a shape that it cannot keep. {advice}"
    ]


def _is_stressed(model: Model) -> bool:
    return model.spec.is_loaded or any(section.prestress for section in model.spec.sections)


def _negative_at_rest(problem: Problem, monitor: Monitor) -> int:
    """How many eigenvalues of the problem at rest are real and negative."""
    elimination = eliminate_multipliers(problem)
    pencil = _at_rest(elimination.reduced if elimination else problem)
    if pencil is None:
        return 0
    symmetric = pencil
    if not pencil.real_symmetric:
        stiffness, mass = (sparse.csr_array((part + part.T).real / 2) for part in pencil.matrices)
        symmetric = Pencil(stiffness, mass, symmetric=True)
    counter = InertiaCounter(symmetric, monitor)
    number = counter.edge(counter.just_below_zero, -1.0).below
    if pencil.symmetric or not number:
        return number
    # Airflow can hold up a panel that would buckle without it, so only the eigenvalues themselves can tell.
    solution = solve_problem(pencil, Request(Interval(-inf, 0.0)), monitor=monitor)[1]
    values = solution.values[~solution.rigid]
    return int(np.count_nonzero(np.abs(values.imag) < -GROWTH_FLOOR * values.real))


def _at_rest(problem: Problem) -> Pencil | None:
    """With every material relaxed. None if a law has a pole at zero."""
    if isinstance(problem, Pencil):
        return problem
    assert isinstance(problem, SplitForm)
    with np.errstate(all="ignore"):
        weights = np.real(problem.coefficients(0.0))
    if not weights[2:].any():
        return problem.undamped
    if not np.isfinite(weights).all():
        return None
    return problem.with_stiffness(problem.family.combination(list(weights)), problem.symmetric or None)
