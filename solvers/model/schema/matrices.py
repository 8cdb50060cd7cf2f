"""[matrices]: a problem given as matrix files."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from ...core.errors import InputError
from .base import Number, Table
from .material import FractionalLaw, model_tag, one_of_models


class RationalLaw(Table):
    model: Literal["rational"]
    numerator: tuple[Number, ...] = Field(min_length=1)
    denominator: tuple[Number, ...] = Field((1.0,), min_length=1)

    @field_validator("denominator")
    @classmethod
    def _not_zero(cls, coefficients: tuple[float, ...]) -> tuple[float, ...]:
        if not any(coefficients):
            raise InputError("is zero for every s. Give at least one coefficient that is not zero.")
        return coefficients


class MatrixTerm(Table):
    matrix: str
    function: Annotated[
        Annotated[FractionalLaw, Tag("<fractional>")] | Annotated[RationalLaw, Tag("<rational>")],
        Discriminator(model_tag),
        one_of_models("fractional", "rational"),
    ]


class Matrices(Table):
    stiffness: str
    mass: str | None = None
    damping: str | None = None
    terms: tuple[MatrixTerm, ...] = ()
