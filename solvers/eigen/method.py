"""How a method describes itself. The window's form, the command line's help and the manual read this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Generic, TypeVar

from ..core.errors import InputError, did_you_mean
from .monitor import Monitor
from .problem import Problem
from .solution import Solution
from .target import Request

Options = TypeVar("Options")
Value = TypeVar("Value", bool, int, float, str)


def option(default: Value, meaning: str, *, choices: tuple[str, ...] = (), least: float = 0) -> Value:
    """A field of a method's frozen options class. Its type is that of its default."""
    return field(default=default, metadata={"meaning": meaning, "choices": choices, "least": least})


@dataclass(frozen=True)
class Option:
    """One option, as forms and help show it."""

    name: str
    default: Any
    meaning: str
    choices: tuple[str, ...]
    least: float

    def parse(self, given: object) -> object:
        """Accept a TOML value or its spelling on the command line."""
        text = str(given).strip().lower()
        if isinstance(self.default, bool):
            if text in ("true", "false"):
                return text == "true"
            wanted = "true or false"
        elif isinstance(self.default, str):
            if text in self.choices:
                return text
            wanted = "one of " + ", ".join(self.choices)
        else:
            number = _number(text, type(self.default))
            if number is not None and self.least <= number < float("inf"):
                return number
            wanted = f"a {'whole ' if isinstance(self.default, int) else ''}number, at least {self.least:g}"
        raise InputError(f"The option '{self.name}' must be {wanted}, not '{given}'.")


def damping_refusal(name: str) -> str:
    """The objection of every method that takes only pencils."""
    return (
        f"The method '{name}' does not solve damped problems. "
        "Use 'auto' or 'nonlinear-arnoldi', or solve the model undamped."
    )


def _number(text: str, kind: type[float]) -> float | None:
    try:
        return kind(text)
    except ValueError:
        return None


@dataclass(frozen=True)
class Method(Generic[Options]):
    name: str
    summary: str
    """One sentence: what it is and what it suits."""
    options_type: type[Options]
    run: Callable[[Any, Request, Options, Monitor], Solution]
    """A `Driver`, given the state of the method's class of problem and the method's `Iteration`."""
    objection: Callable[[str, Problem, Request, Options], str | None]
    """Why the method so named does not suit this problem, target or size, and what does; None if it suits."""
    takes_start: bool = False
    """Whether it iterates from one vector, which the user may then give."""

    @property
    def options(self) -> list[Option]:
        declared = fields(self.options_type)  # type: ignore[arg-type]
        return [Option(entry.name, entry.default, **entry.metadata) for entry in declared]

    def parse_options(self, given: Mapping[str, object], defaults: Options | None = None) -> Options:
        """The options object, with what is not given taken from `defaults` or else from the class."""
        known = {entry.name: entry for entry in self.options}
        values = {}
        for key, value in given.items():
            name = key.replace("-", "_")
            if name not in known:
                nearest, listed = did_you_mean(name, known), ", ".join(known) or "none"
                raise InputError(f"The method '{self.name}' has no option '{key}'.{nearest} Its options: {listed}.")
            values[name] = known[name].parse(value)
        start = self.options_type() if defaults is None else defaults
        return replace(start, **values)  # type: ignore[type-var]
