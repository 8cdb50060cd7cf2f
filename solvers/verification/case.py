"""What a verification case is, and running one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ..analysis.loading import open_model
from ..analysis.modal import Workspace
from ..eigen.monitor import Monitor
from ..io.model_file import parse_model
from ..model.editing import as_text
from ..model.files import PackedFiles
from ..results.study import Mode, Study

Tables: TypeAlias = dict[str, Any]
Measure: TypeAlias = Callable[[Study], Sequence[complex]]

NAFEMS_STEEL = {"young": 200e9, "poisson": 0.3, "density": 8000.0}


def each(value: Callable[[Mode], complex]) -> Measure:
    """One value from every mode that is not rigid."""
    return lambda study: [value(mode) for mode in study.modes if not mode.rigid]


HERTZ = each(lambda mode: mode.frequency_hz)
EIGENVALUES = each(lambda mode: mode.eigenvalue)


@dataclass(frozen=True)
class Check:
    source: str
    """Begins with "Published", "Closed form" or "Computed"."""
    reference: Sequence[complex]
    tolerance: float
    """Relative."""
    quantity: str = "Hz"
    measure: Measure = HERTZ


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    model: Tables | str
    """The tables of a model file, or the name of an example."""
    checks: Sequence[Check]
    rigid: int = 0
    files: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Comparison:
    check: Check
    result: Sequence[complex]

    @property
    def errors(self) -> list[float]:
        return [abs(found / known - 1) for found, known in zip(self.result, self.check.reference, strict=False)]

    @property
    def passed(self) -> bool:
        """A mode too many or too few fails, however well the others agree."""
        same_count = len(self.result) == len(self.check.reference)
        return same_count and all(error <= self.check.tolerance for error in self.errors)


@dataclass(frozen=True)
class Outcome:
    case: Case
    headline: str
    unknowns: int
    counted: bool
    """Whether the count was proved and met, with the right number of rigid modes."""
    comparisons: list[Comparison]

    @property
    def passed(self) -> bool:
        return self.counted and all(comparison.passed for comparison in self.comparisons)


def run_case(case: Case, monitor: Monitor) -> Outcome:
    if isinstance(case.model, str):
        model = open_model(case.model)
    else:
        model = parse_model(as_text(case.model), case.name, PackedFiles(case.files))
    study = Workspace().solve(model, monitor)
    monitor.check()
    counted = study.status == "complete" and sum(mode.rigid for mode in study.modes) == case.rigid
    comparisons = [Comparison(check, check.measure(study)) for check in case.checks]
    return Outcome(case, study.headline, len(study.vectors), counted, comparisons)


def rectangle(width: float, height: float) -> Tables:
    return {"shape": "rectangle", "size": [width, height]}


def held(how: str, on: str | list[str] = "boundary") -> list[Tables]:
    return [{"on": on, "type": how}]


def solid(kind: str, geometry: Tables, material: Tables, thickness: float, **section: Any) -> Tables:
    """A free structure of one material."""
    sections = [{"material": "solid", "thickness": thickness, **section}]
    return {"kind": kind, "geometry": geometry, "materials": {"solid": material}, "sections": sections}


def band(top: float) -> Tables:
    return {"solve": {"interval": [0, top]}}
