"""modescope verify"""

from argparse import Namespace
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ...solvers.eigen.monitor import Monitor
from ...solvers.results.study import strict_json
from ...solvers.verification import cases_named
from ...solvers.verification.case import Comparison, Outcome, run_case
from .progress import progress_bar, stoppable
from .text import print_json, print_table

_MOST_LISTED = 7


def run(options: Namespace) -> bool:
    cases, monitor, outcomes = cases_named(options.cases), Monitor(), list[Outcome]()

    with progress_bar() as report:

        def run_all() -> None:
            for case in cases:
                report(case.title, len(outcomes), len(cases))
                monitor.start_over()
                outcomes.append(run_case(case, monitor))

        stoppable(run_all, monitor)
    if options.json:
        print_json(strict_json([_summary(outcome) for outcome in outcomes]))
    elif options.markdown:
        print(markdown(outcomes))
    else:
        for outcome in outcomes:
            _print(outcome)
        print(f"{sum(outcome.passed for outcome in outcomes)} of {len(outcomes)} cases passed.")
    return all(outcome.passed for outcome in outcomes)


def _number(value: complex | None) -> str:
    if value is None:
        return "–"
    return f"{value.real:.6g}" + (f"{value.imag:+.6g}i" if abs(value.imag) > 1e-7 * abs(value) else "")


def _percent(share: float | None) -> str:
    return "–" if share is None else "<0.0001%" if share < 1e-6 else f"{100 * share:.2g}%"


def _verdict(passed: bool) -> str:
    return "passed" if passed else "FAILED"


def _print(outcome: Outcome) -> None:
    case = outcome.case
    print(f"{case.name}: {case.title}. {outcome.unknowns:,} unknowns; {outcome.headline}; {_verdict(outcome.passed)}")
    for comparison in outcome.comparisons:
        check = comparison.check
        print(f"  {check.quantity}. {check.source}. Allowed {_percent(check.tolerance)}: {_verdict(comparison.passed)}")
        values = zip_longest(check.reference, comparison.result, comparison.errors)
        rows = [["  ", _number(known), _number(found), _percent(error)] for known, found, error in values]
        print_table([["  ", "Reference", "Result", "Error"], *rows])
    print()


def _summary(outcome: Outcome) -> dict[str, Any]:
    checks = [
        {key: getattr(comparison.check, key) for key in ("quantity", "source", "reference", "tolerance")}
        | {"result": comparison.result, "error": comparison.errors, "passed": comparison.passed}
        for comparison in outcome.comparisons
    ]
    return {"case": outcome.case.name, "title": outcome.case.title, "passed": outcome.passed, "checks": checks}


def markdown(outcomes: Sequence[Outcome]) -> str:
    rows = [["Case", "Quantity", "Reference", "Result", "Worst error", "Allowed", "Source"], ["---"] * 7]
    for outcome in outcomes:
        label = f"`{outcome.case.name}`: {outcome.case.title}" + ("" if outcome.passed else " **FAILED**")
        rows += [[label if not row else "", *_cells(each)] for row, each in enumerate(outcome.comparisons)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cells(comparison: Comparison) -> list[str]:
    check = comparison.check
    worst, allowed = _percent(max(comparison.errors, default=None)), _percent(check.tolerance)
    return [check.quantity, _listed(check.reference), _listed(comparison.result), worst, allowed, check.source]


def _listed(values: Sequence[complex]) -> str:
    words = [_number(value) for value in values]
    if len(words) <= _MOST_LISTED:
        return ", ".join(words)
    return f"{', '.join(words[:3])} … {words[-1]} ({len(words)} in all)"
