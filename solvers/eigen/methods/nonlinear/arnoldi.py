"""The nonlinear Arnoldi method of H. Voss (BIT 44, 2004), one mode at a time or by blocks."""

from functools import partial

from ...method import Method
from ...monitor import Monitor
from ...problem import Problem, SplitForm
from ...solution import Solution
from ...target import Interval, Lowest, Request
from .block import BlockIteration
from .finishing import objection, solve_with
from .inner import is_conservative
from .options import NonlinearArnoldiOptions
from .proportional import from_undamped_modes, proportions
from .sequential import OneByOne
from .survey import Surveyor
from .task import Task

NAME = "nonlinear-arnoldi"


class _Finder(Surveyor):
    """Whatever the inner solver, modes that the count finds missing are hunted by blocks."""

    def __init__(self, task: Task, options: NonlinearArnoldiOptions) -> None:
        super().__init__(task, BlockIteration(task, options.block_size, options.slow_ratio), enrich=True)
        self._options = options

    def sweep(self) -> None:
        task = self._task
        if self._options.inner != "linearization":
            OneByOne(task, self._options).run()
            if task.short:
                super().sweep()
        elif (shares := proportions(task.problem)) is None or not from_undamped_modes(task, shares):
            super().sweep()


def _run(problem: SplitForm, request: Request, options: NonlinearArnoldiOptions, monitor: Monitor) -> Solution:
    return solve_with(partial(_Finder, options=options), problem, request, monitor)


def _objection(problem: Problem, request: Request, options: NonlinearArnoldiOptions) -> str | None:
    if (reason := objection(NAME, problem, request)) or not isinstance(problem, SplitForm):
        return reason
    if options.inner == "safeguarded" and not is_conservative(problem):
        return "Safeguarded iteration needs real symmetric matrices and terms in s² alone. Use inner = 'inverse'."
    if options.inner == "safeguarded" and not isinstance(request.target, Interval | Lowest):
        return "Safeguarded iteration takes modes in order: give an interval or 'lowest', or use inner = 'successive'."
    if options.inner == "linearization" and (options.start, options.max_dimension, options.drop_tolerance) != _UNSET:
        return "'start', 'max_dimension' and 'drop_tolerance' apply to one mode at a time. Add inner = 'inverse'."
    if options.drop_tolerance >= 1:
        return "The option 'drop_tolerance' must be less than 1. Try 0.001."
    return None


_DEFAULTS = NonlinearArnoldiOptions()
_UNSET = (_DEFAULTS.start, _DEFAULTS.max_dimension, _DEFAULTS.drop_tolerance)

NONLINEAR_ARNOLDI = Method(
    NAME,
    "Voss's projection method, for any damping law: by blocks, it is the choice for damped models.",
    NonlinearArnoldiOptions,
    _run,
    _objection,
)
