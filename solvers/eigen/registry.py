"""Every method by name, the choice among them, and the two entry points: solve and count."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from ..core.errors import InputError, did_you_mean
from ..linalg.factorization import FactorizationError
from ..linalg.serial_blas import serial_blas
from .beyond import count_beyond
from .count.damped import DampedCounter
from .count.rectangle import RectangleCounter
from .count.sturm import SturmCheck
from .driver import unproved
from .events import Expected, Phase
from .method import Method
from .methods.nonlinear import arnoldi as nonlinear_arnoldi
from .methods.nonlinear import rational_krylov, residual_inverse
from .methods.nonsymmetric import arnoldi, bi_lanczos, bilapo
from .methods.symmetric import bisection, block_lanczos, forward, householder_qr, inverse, jacobi, lanczos, rayleigh
from .monitor import Monitor
from .multipliers import eliminate_multipliers
from .problem import Pencil, Problem, SplitForm
from .region import Region
from .scaled_pencil import ScaledPencil
from .solution import Count, Solution
from .state import Counter, CountError
from .target import Request, Target

AUTO = "auto"
# Up to so many unknowns, a damped solve is all small dense operations, even those on its long vectors.
_SHORT_VECTORS = 20_000

_REGISTERED: tuple[Method[Any], ...] = (
    block_lanczos.BLOCK_LANCZOS,
    lanczos.LANCZOS,
    inverse.INVERSE,
    rayleigh.RAYLEIGH,
    bisection.BISECTION,
    forward.FORWARD,
    jacobi.JACOBI,
    householder_qr.HOUSEHOLDER_QR,
    arnoldi.ARNOLDI,
    bi_lanczos.BI_LANCZOS,
    bilapo.BILAPO,
    nonlinear_arnoldi.NONLINEAR_ARNOLDI,
    residual_inverse.RESIDUAL_INVERSE,
    rational_krylov.RATIONAL_KRYLOV,
)
METHODS = {method.name: method for method in _REGISTERED}


def choose(
    problem: Problem, request: Request, name: str = AUTO, options: Mapping[str, object] | None = None
) -> tuple[Method[Any], Any]:
    """The method and its options object. Raises InputError, before any work, if they cannot do the job."""
    check_name(name)
    method, defaults = _automatic(problem, request) if name == AUTO else (METHODS[name], None)
    parsed = method.parse_options(options or {}, defaults)
    objection = method.objection(method.name, problem, request, parsed)
    if objection is None and request.start is not None and not method.takes_start:
        suited = [other.name for other in _REGISTERED if other.takes_start]
        objection = (
            f"The method '{method.name}' takes no 'start_vector'. Remove it, or use one of: {', '.join(suited)}."
        )
    if objection is not None:
        raise InputError(objection)
    return method, parsed


def solve_problem(
    problem: Problem,
    request: Request,
    method: str = AUTO,
    options: Mapping[str, object] | None = None,
    monitor: Monitor | None = None,
) -> tuple[str, Solution]:
    """The name of the method that ran, and what it found."""
    monitor, elimination = monitor or Monitor(), eliminate_multipliers(problem)
    problem = elimination.reduced if elimination else problem
    if elimination and request.start is not None:
        request = replace(request, start=request.start[elimination.kept])
    chosen, parsed = choose(problem, request, method, options)
    with serial_blas() if isinstance(problem, SplitForm) and problem.size <= _SHORT_VECTORS else nullcontext():
        solution = chosen.run(problem, request, parsed, monitor)
    if isinstance(problem, SplitForm) and solution.count is not None:
        count, notes = replace(solution.count, beyond=None, reduced=None), list[str]()
        if solution.status == "complete":
            count, notes = count_beyond(problem, request, solution.count, solution.values, monitor)
        solution = replace(solution, count=count, warnings=(*solution.warnings, *notes))
    return chosen.name, elimination.restored(solution) if elimination else solution


def count_eigenvalues(problem: Problem, request: Request, monitor: Monitor | None = None) -> Count:
    """How many eigenvalues the request's interval or region holds, without finding them.

    Raises InputError if there is no proof to be had, and Cancelled on Stop.
    """
    monitor, elimination = monitor or Monitor(), eliminate_multipliers(problem)
    problem = elimination.reduced if elimination else problem

    def by_solving(target: Target) -> Count | None:
        narrowed = replace(request, target=target, shifts=())
        method, options = choose(problem, narrowed)
        solution = method.run(problem, narrowed, options, monitor)
        monitor.check()
        return solution.count if solution.status == "complete" else None

    counter = _counter(problem, monitor)
    region = Region.of(problem, request, real=isinstance(counter, SturmCheck))
    if region.quota:
        raise InputError("Only an interval or a region can be counted. Give one as the target.")
    monitor.emit(Phase("Counting"))
    try:
        count = counter.count(region, request.target, by_solving)
    except (CountError, FactorizationError) as error:
        monitor.check()
        raise InputError(unproved(error, "Move the edges a little, or solve.")) from None
    monitor.emit(Expected(count.expected))
    return replace(count, beyond=None) if region.limits_damping else count


def _counter(problem: Problem, monitor: Monitor) -> Counter:
    if isinstance(problem, SplitForm):
        return DampedCounter(problem, monitor)
    assert isinstance(problem, Pencil)
    return SturmCheck(problem, monitor) if problem.real_symmetric else RectangleCounter(ScaledPencil(problem), monitor)


def _automatic(problem: Problem, request: Request) -> tuple[Method[Any], Any]:
    if not isinstance(problem, Pencil):
        # The block form is the fastest for every target.
        return nonlinear_arnoldi.NONLINEAR_ARNOLDI, nonlinear_arnoldi.NonlinearArnoldiOptions(inner="linearization")
    if not problem.real_symmetric:
        return arnoldi.ARNOLDI, None
    return block_lanczos.BLOCK_LANCZOS, None


def check_name(name: str) -> None:
    """Raise InputError unless a method has this name."""
    names = [AUTO, *METHODS]
    if name not in names:
        raise InputError(f"There is no method '{name}'.{did_you_mean(name, names)} The methods: {', '.join(names)}.")
