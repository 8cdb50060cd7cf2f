"""The base of every table, and the field types that take units."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Tag,
    ValidationInfo,
    model_validator,
)

from ...core.errors import InputError
from .. import units


class KeyProblem(InputError):
    """A fault that a table's validator pins on something below it, so that the message finds the right line."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


def suggestion(word: str, known: Iterable[str], noun: str) -> str:
    """The nearest known word, and all of them."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, 1, 0.4)
    return "".join(f"Did you mean '{match}'? " for match in nearest) + f"Known {noun}: {', '.join(choices)}."


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise KeyProblem("unknown key. " + suggestion(str(key), cls.model_fields, "keys"), key)
        return data

    def given(self, *keys: str) -> list[str]:
        """Which of these keys the user wrote."""
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]


def system_of(info: ValidationInfo) -> units.UnitSystem:
    context = info.context or {}
    return context.get("system") or units.SYSTEMS[context.get("units", "m-kg-s")]


def quantity(dimension: units.Dimension) -> BeforeValidator:
    def convert(given: object, info: ValidationInfo) -> float:
        return system_of(info).convert(given, dimension)

    return BeforeValidator(convert)


def plain_number(given: object) -> float:
    number, unit = units.split_quantity(given, "0.3")
    if unit:
        raise InputError(f"takes a plain number, so remove the '{unit}'.")
    return number


def _positive(value: float) -> float:
    if value <= 0:
        raise InputError(f"must be greater than zero, not {value:g}.")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise InputError(f"must be zero or more, not {value:g}.")
    return value


def _not_zero(vector: tuple[float, ...]) -> tuple[float, ...]:
    if not any(vector):
        raise InputError("is zero, and so has no direction. Give one such as [0, 0, 1].")
    return vector


def _form(data: Any) -> str:
    return "<several>" if isinstance(data, list | tuple | dict | Table) else "<single>"


# For a key that takes one number or else a list or a table: a fault is then reported for the form given, not for both.
BY_FORM, SINGLE, SEVERAL = Discriminator(_form), Tag("<single>"), Tag("<several>")
POSITIVE = AfterValidator(_positive)
NOT_NEGATIVE = AfterValidator(_not_negative)

Number = Annotated[float, BeforeValidator(plain_number)]
Coordinate = Annotated[float, quantity(units.LENGTH)]
Length = Annotated[Coordinate, POSITIVE]
Point2 = tuple[Coordinate, Coordinate]
Point3 = tuple[Coordinate, Coordinate, Coordinate]
Direction = Annotated[tuple[Number, Number, Number], AfterValidator(_not_zero)]
Modulus = Annotated[float, quantity(units.PRESSURE), POSITIVE]
Duration = Annotated[float, quantity(units.TIME), POSITIVE]
