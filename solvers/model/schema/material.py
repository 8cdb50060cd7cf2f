"""[materials.NAME] and its damping."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from ...core.errors import InputError
from .. import units
from .base import NOT_NEGATIVE, Duration, KeyProblem, Modulus, Number, Table, quantity, suggestion
from .service import Expansion


def _possible_poisson(ratio: float) -> float:
    if not -1 < ratio <= 0.5:
        raise InputError(f"{ratio:g} is impossible: Poisson's ratio lies above -1 and at most at 0.5.")
    return ratio


def definite_matrix(*sizes: int) -> AfterValidator:
    def check(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
        if len(rows) not in sizes or any(len(row) != len(rows) for row in rows):
            raise InputError(f"must be a square matrix of {' or '.join(map(str, sizes))} rows.")
        scales = np.sqrt(np.abs(np.diag(rows)))
        scaled = np.array(rows) / np.outer(*[np.where(scales > 0, scales, 1.0)] * 2)
        # Decks print about five digits.
        if np.abs(scaled - scaled.T).max() > 1e-4 or np.linalg.eigvalsh(scaled)[0] < -1e-4:
            raise InputError("must be symmetric, and give no strain a negative energy. Check its entries.")
        return rows

    return AfterValidator(check)


Poisson = Annotated[Number, AfterValidator(_possible_poisson)]
Stress = Annotated[float, quantity(units.PRESSURE)]
Softening = Annotated[float, quantity(units.PRESSURE), NOT_NEGATIVE]


class LossFactor(Table):
    model: Literal["loss-factor"]
    eta: Annotated[Number, NOT_NEGATIVE]


class Rayleigh(Table):
    model: Literal["rayleigh"]
    alpha: Annotated[float, quantity(units.RATE), NOT_NEGATIVE] = 0.0
    beta: Annotated[float, quantity(units.TIME), NOT_NEGATIVE] = 0.0


class RelaxationTerm(Table):
    delta_young: Softening = 0.0
    delta_shear: Softening | None = None
    time: Duration
    delta_poisson: Poisson | None = None

    @model_validator(mode="after")
    def _one_modulus(self) -> Self:
        if len(self.given("delta_young", "delta_shear")) != 1:
            raise InputError("give either 'delta_young' or 'delta_shear'.")
        return self


class Relaxation(Table):
    model: Literal["relaxation"]
    terms: tuple[RelaxationTerm, ...] = Field(min_length=1)


class FractionalLaw(Table):
    model: Literal["fractional"]
    relaxed: Softening
    instantaneous: Modulus
    time: Duration
    exponent: Number
    modulus: Literal["young", "shear"] = "young"

    @model_validator(mode="after")
    def _dissipates(self) -> Self:
        if not 0 < self.exponent <= 1:
            raise KeyProblem(f"must lie above 0 and at most at 1, not {self.exponent:g}.", "exponent")
        if self.instantaneous < self.relaxed:
            raise KeyProblem("must be at least 'relaxed', or the material would create energy.", "instantaneous")
        return self


class MeasuredTable(Table):
    model: Literal["table"]
    file: str = Field(min_length=1)
    modulus: Literal["young", "shear"] | None = None
    """By default the table's heading says."""


def model_tag(data: Any) -> str:
    return f"<{data['model'] if isinstance(data, dict) else data.model}>"


def one_of_models(*names: str) -> BeforeValidator:
    """Explain a missing or unknown `model` before the union would."""

    def check(data: Any) -> Any:
        if not isinstance(data, dict) or "model" not in data:
            raise InputError(f"must be a table with a 'model': {', '.join(names)}.")
        if data["model"] not in names:
            raise KeyProblem("unknown model. " + suggestion(str(data["model"]), names, "models"), "model")
        return data

    return BeforeValidator(check)


Damping = Annotated[
    Annotated[LossFactor, Tag("<loss-factor>")]
    | Annotated[Rayleigh, Tag("<rayleigh>")]
    | Annotated[Relaxation, Tag("<relaxation>")]
    | Annotated[FractionalLaw, Tag("<fractional>")]
    | Annotated[MeasuredTable, Tag("<table>")],
    Discriminator(model_tag),
    one_of_models("loss-factor", "rayleigh", "relaxation", "fractional", "table"),
]

_ISOTROPIC = ("young", "poisson", "shear")
_ACROSS = ("young3", "poisson13", "poisson23")
_ORTHOTROPIC = ("young1", "young2", "poisson12", "shear12")


class Material(Table):
    """Isotropic, or orthotropic with axis 1 along the fibres. What is missing is asked for when it is needed."""

    young: Modulus | None = None
    poisson: Poisson | None = None
    shear: Modulus | None = None
    """By default young / (2 (1 + poisson))."""
    density: Annotated[float, quantity(units.DENSITY), NOT_NEGATIVE] | None = None
    young1: Modulus | None = None
    young2: Modulus | None = None
    poisson12: Number | None = None
    shear12: Modulus | None = None
    shear13: Modulus | None = None
    """By default shear12; so is shear23."""
    shear23: Modulus | None = None
    young3: Modulus | None = None
    """For solids; by default young2."""
    poisson13: Number | None = None
    """By default poisson12."""
    poisson23: Number | None = None
    """By default that of a material that is isotropic across its fibres."""
    stiffness: Annotated[tuple[tuple[Stress, ...], ...], definite_matrix(3, 6)] | None = None
    """Anisotropic: on the strains 11, 22, 12 in a plane, or 11, 22, 33, 12, 23, 31, with engineering shears."""
    expansion: Expansion | None = None
    """Per kelvin; of an orthotropic material, along axis 1."""
    expansion2: Expansion | None = None
    """Across the fibres; by default the same."""
    damping: Damping | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.stiffness is not None:
            for key in self.given(*_ISOTROPIC, *_ORTHOTROPIC, *_ACROSS):
                raise KeyProblem("cannot be given beside 'stiffness'. Remove one of them.", key)
        elif self.given(*_ORTHOTROPIC, *_ACROSS, "shear13", "shear23"):
            self._check_orthotropic()
        if isinstance(self.damping, Relaxation) and self.young is not None:
            softening = sum(term.delta_young for term in self.damping.terms)
            if softening > self.young:
                message = f"the terms' delta_young add up to {softening:g}, more than young, {self.young:g}. "
                raise KeyProblem(message + "'young' is the instantaneous modulus: raise it.", "damping")
        return self

    def _check_orthotropic(self) -> None:
        for key in self.given(*_ISOTROPIC):
            raise KeyProblem("belongs to an isotropic material. Remove it, or remove the orthotropic keys.", key)
        if self.young1 is None or self.young2 is None or self.poisson12 is None or self.shear12 is None:
            raise InputError(f"an orthotropic material needs all of {', '.join(_ORTHOTROPIC)}.")
        if self.poisson12**2 >= self.young1 / self.young2:
            raise KeyProblem("is impossible: its square must be less than young1 / young2.", "poisson12")
