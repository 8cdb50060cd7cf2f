"""Cases with a known answer, solved along the same path as a user's model."""

from ..core.errors import InputError
from ..model.schema.base import suggestion
from . import damped, in_service, membranes, plates, shells, structures
from .case import Case


def all_cases() -> dict[str, Case]:
    subjects = (membranes, plates, shells, structures, damped, in_service)
    return {case.name: case for subject in subjects for case in subject.cases()}


def cases_named(names: list[str]) -> list[Case]:
    """With no names, every case."""
    known = all_cases()
    for name in names:
        if name not in known:
            raise InputError(f"There is no case called '{name}'. " + suggestion(name, known, "cases"))
    return [known[name] for name in names or known]
