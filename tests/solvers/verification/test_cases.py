from dataclasses import replace
from pathlib import Path

import pytest

from modescope.app.cli.verify import markdown
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.verification import all_cases
from modescope.solvers.verification.case import run_case

MANUAL = Path(__file__).parents[3] / "docs" / "verification.md"


@pytest.mark.parametrize("name", all_cases())
def test_a_case_passes_and_stands_in_the_manual(name):
    outcome = run_case(all_cases()[name], Monitor())
    assert outcome.passed, (outcome.headline, [(each.result, each.errors) for each in outcome.comparisons])
    # The last digits of a result may differ between machines, so the other columns are compared.
    listed = [fixed_cells(row) for row in MANUAL.read_text(encoding="utf-8").splitlines()]
    assert all(fixed_cells(row) in listed for row in markdown([outcome]).splitlines())


def fixed_cells(row):
    cells = row.split(" | ")
    return cells[:3] + cells[5:]


@pytest.mark.parametrize("change", [lambda values: values[:-1], lambda values: [1.01 * values[0], *values[1:]]])
def test_an_extra_mode_or_a_wrong_one_fails_a_case(change):
    case = all_cases()["rectangle-membrane"]
    check = replace(case.checks[0], reference=change(case.checks[0].reference))
    assert not run_case(replace(case, checks=[check]), Monitor()).passed
