"""The table of modes: its columns, for the window, the terminal, the CSV and the report alike."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..model import units
from ..model.axis import Axis
from .static import WIDEST_MARGIN
from .study import Mode, Study

Value: TypeAlias = float | int | str | None
# Percent of the mass. Less is rounding in a direction that does not move.
_NEGLIGIBLE_SHARE = 1e-9
# A damping ratio of some hundred eps cannot be told from zero.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    value: Callable[[Mode], Value]
    """None where the value does not exist."""
    format: str
    tip: str
    detail: bool = False
    """May be left out where space is short."""

    @property
    def numeric(self) -> bool:
        return self.format != "s"

    def text(self, mode: Mode) -> str:
        value = self.value(mode)
        if value is None:
            return "–"
        return figures(value) if isinstance(value, float) and not self.format else format(value, self.format)


def figures(value: float, count: int = 6) -> str:
    """So many significant figures, with an exponent only for the very large and the very small."""
    if value == 0 or not 1e-3 <= abs(value) < 1e7:
        return f"{value + 0.0:.{count}g}"
    return f"{value:.{max(0, count - 1 - math.floor(math.log10(abs(value))))}f}"


def note(mode: Mode) -> str:
    if mode.rigid:
        return "rigid"
    repeat = {0: "", 1: "", 2: "pair"}.get(len(mode.group), f"group of {len(mode.group)}")
    return ", ".join(filter(None, ["unstable" if mode.unstable else "", repeat]))


def _zero_if_rigid(value: Callable[[Mode], float]) -> Callable[[Mode], float]:
    """What is computed for a rigid mode is only rounding."""
    return lambda mode: 0.0 if mode.rigid else value(mode) + 0.0


def _if_damped(value: Callable[[Mode], float | None], otherwise: float | None) -> Callable[[Mode], float | None]:
    """A mode that no damper touches comes out with a damping ratio of rounding size, of either sign."""
    return lambda mode: value(mode) if abs(mode.damping_ratio) > _ROUNDING else otherwise


_INDEX = Column("index", "Mode", lambda mode: mode.index, "d", "Counted from 1, in rising frequency")
_HERTZ = Column(
    "frequency", "Frequency (Hz)", _zero_if_rigid(lambda mode: mode.frequency_hz), "", "Cycles a second: Im s / 2π"
)
_RADIANS = Column(
    "omega", "Frequency (rad/s)", _zero_if_rigid(lambda mode: mode.s.imag), "", "Im s, for the motion x e^(s t)"
)
_REAL = Column(
    "real", "Eigenvalue", _zero_if_rigid(lambda mode: mode.eigenvalue.real), "", "The real part of the eigenvalue"
)
_IMAGINARY = Column("imaginary", "Imaginary part", lambda mode: mode.eigenvalue.imag, "", "Of the eigenvalue")
_NOTE = Column("note", "Note", note, "s", "Rigid, unstable (it grows with time), or sharing its frequency")
_RESIDUAL = Column("residual", "Residual", lambda mode: mode.residual, ".1e", "Backward error of the mode", True)
_DAMPING = (
    Column(
        "damping",
        "Damping (%)",
        _if_damped(lambda mode: 100 * mode.damping_ratio, 0.0),
        ".4g",
        "Of critical: −Re s / |s|",
    ),
    Column("loss", "Loss factor", _if_damped(lambda mode: mode.loss_factor, 0.0), ".4g", "Im(−s²) / Re(−s²)"),
    Column(
        "decay",
        "Decay time (s)",
        _if_damped(lambda mode: mode.decay_time, None),
        ".4g",
        "For the amplitude to fall to 1/e",
    ),
)
_UNLOADED = Column(
    "unloaded",
    "Unloaded (Hz)",
    lambda mode: mode.unloaded_frequency_hz,
    "",
    "The mode of the same shape without the loads",
)
_DRY = Column("dry", "Dry (Hz)", lambda mode: mode.dry_frequency_hz, "", "The mode of the same shape without the fluid")
_DAMPING_ERROR = Column(
    "damping_error",
    "Damping error (%)",
    lambda mode: None if mode.damping_error is None else 100 * mode.damping_error,
    ".2g",
    "Of the damping ratio, relative to it, estimated from a second mesh",
)
_MESH_ERROR = Column(
    "mesh_error",
    "Mesh error (%)",
    lambda mode: None if mode.mesh_error is None else 100 * mode.mesh_error,
    ".2g",
    "Of the frequency, estimated from a second mesh",
)


def live_columns(axis: Axis, vibrates: bool) -> list[Column]:
    """For modes that are still arriving."""
    return [*_leading(axis, vibrates, axis.damped), _NOTE, _RESIDUAL]


def study_columns(study: Study) -> list[Column]:
    is_complex = study.damped or bool(np.any(np.imag(study.eigenvalues)))
    errors = [] if study.mesh_errors is None else [_MESH_ERROR]
    errors += [] if study.damping_errors is None else [_DAMPING_ERROR]
    leading = _leading(study.axis, study.model.spec.vibrates, is_complex)
    leading += [] if study.unloaded_frequencies is None else [_UNLOADED]
    leading += [] if study.dry_frequencies is None else [_DRY]
    return [*leading, *_overall(study), *errors, _NOTE, *_masses(study), _RESIDUAL]


def modes_below(study: Study) -> int | None:
    """How many modes lie below the first one listed. With one of the list missing, no number after it is known."""
    count = study.solution.count
    return count.below if count is not None and study.status == "complete" and study.modes else None


def _overall(study: Study) -> list[Column]:
    """Only where it differs from the number in the list."""
    if not (below := modes_below(study)):
        return []
    tip = "The mode's number in the whole spectrum, counting those below the band"
    return [Column("overall", "Overall no.", lambda mode: below + mode.index, "d", tip)]


def numbering_sentence(study: Study) -> str:
    if not (below := modes_below(study)):
        return ""
    last = below + len(study.modes)
    which = f"It is mode {last}" if len(study.modes) == 1 else f"They are modes {below + 1} to {last}"
    return f"{which} of the whole spectrum."


def comparison_columns(study: Study, partners: Mapping[int, Mode]) -> list[Column]:
    """Beside each mode, that of an earlier run with the same shape."""
    main = _leading(study.axis, study.model.spec.vibrates, False)[1]

    def before(mode: Mode) -> Value:
        return main.value(partners[mode.index]) if mode.index in partners else None

    def change(mode: Mode) -> Value:
        old, new = before(mode), main.value(mode)
        return 100 * (new - old) / abs(old) if isinstance(old, float) and isinstance(new, float) and old else None

    def number(mode: Mode) -> Value:
        return partners[mode.index].index if mode.index in partners else None

    unit = "".join(main.heading.partition(" (")[1:])
    return [
        Column("previous", f"Previous{unit}", before, "", "The mode of the same shape in the previous run"),
        Column("change", "Change (%)", change, "+.2f", "From the mode of the same shape in the previous run"),
        Column("previous_index", "Previous mode", number, "d", "Its number in the previous run", True),
    ]


def _leading(axis: Axis, vibrates: bool, is_complex: bool) -> list[Column]:
    columns = [_INDEX]
    if axis.unit == "eigenvalue":
        columns += [_REAL, _IMAGINARY] if is_complex else [_REAL]
    if axis.unit != "eigenvalue" or vibrates:
        columns.append(_RADIANS if axis.unit == "rad/s" else _HERTZ)
    if is_complex and (axis.damped or vibrates):
        columns += _DAMPING
    return columns


def _masses(study: Study) -> list[Column]:
    """Effective mass, its running total and the participation factor, for each direction that moves any mass."""
    if study.effective_mass is None or not study.mass:
        return []
    shares = 100 * study.effective_mass / study.moving_masses
    moving = np.flatnonzero(shares.sum(axis=0) > _NEGLIGIBLE_SHARE)
    return [column for direction in moving for column in _mass_columns(study, int(direction), shares[:, direction])]


def _mass_columns(study: Study, direction: int, shares: np.ndarray) -> list[Column]:
    name, unit = "xyz"[direction], study.model.units.label(units.MASS)
    totals = np.cumsum(shares)

    def share(mode: Mode) -> Value:
        return float(shares[mode.index - 1])

    def total(mode: Mode) -> Value:
        return float(totals[mode.index - 1])

    def mass(mode: Mode) -> Value:
        return mode.effective_mass[direction] if mode.effective_mass else None

    def factor(mode: Mode) -> Value:
        value = mode.participation[direction] if mode.participation else None
        return None if value is None else math.copysign(abs(value), value.real)

    return [
        Column(f"share_{name}", f"Mass {name} (%)", share, ".2f", f"Effective mass along {name}, of the whole mass"),
        Column(f"total_{name}", f"Total {name} (%)", total, ".2f", f"Effective mass along {name} up to this mode"),
        Column(f"mass_{name}", f"Mass {name} ({unit})", mass, ".4g", f"Effective mass along {name}", True),
        Column(f"factor_{name}", f"Participation {name}", factor, ".4g", "For a mode of unit modal mass", True),
    ]


def participation_columns(study: Study, *, absolute: bool = False) -> list[Column]:
    """Effective mass along and about each axis, then the running totals: in percent, or else in the model's units."""
    directions = []
    for prefix, values, wholes, dimension in (
        ("", study.effective_mass, study.moving_masses, units.MASS),
        ("R", study.rotational_effective_mass, study.inertia, units.ROTARY_INERTIA),
    ):
        for axis, name in enumerate("XYZ"):
            column = np.full(len(study.modes), np.nan)
            if values is not None and wholes is not None and (whole := wholes[axis]):
                shares = 100 * values[:, axis] / whole
                column = np.where(np.abs(shares) > _NEGLIGIBLE_SHARE, values[:, axis] if absolute else shares, 0.0)
            what = (
                f"inertia about {name.lower()} through the centre of mass" if prefix else f"mass along {name.lower()}"
            )
            unit = study.model.units.label(dimension) if absolute else "%"
            directions.append((f"{prefix}{name} ({unit})", column, f"Effective {what}"))
    style = ".4g" if absolute else ".2f"

    def listed(heading: str, values: np.ndarray, tip: str) -> Column:
        cells = [None if math.isnan(value) else value for value in values.tolist()]
        return Column(heading, heading, lambda mode: cells[mode.index - 1], style, tip)

    each = [listed(heading, values, tip) for heading, values, tip in directions]
    totals = [
        listed(f"Σ {heading}", np.cumsum(values), f"{tip}, up to this mode") for heading, values, tip in directions
    ]
    return [_INDEX, *_overall(study), _RADIANS if study.axis.unit == "rad/s" else _HERTZ, *each, *totals]


def has_participation(study: Study) -> bool:
    return study.effective_mass is not None and bool(study.mass and study.modes) and study.model.spec.vibrates


def proof_sentence(study: Study) -> str:
    """What is known about the count, in words."""
    count, found = study.solution.count, len(study.modes)
    if count is None:
        return f"The count is not proved: there may be more modes than the {found} found."
    how = {
        "inertia": "Sylvester's law of inertia, applied to checked factorizations at the ends of the range,",
        "contour": "The winding number of the determinant round the region",
    }[count.proof]
    verdict = "All were found." if found == count.expected else f"{found} were found: the list is not complete."
    held = "1 mode" if count.expected == 1 else f"{count.expected} modes"
    sentences = (
        f"{how} proves that it holds {held}.",
        verdict * bool(found or count.expected),
        numbering_sentence(study),
    )
    return " ".join(filter(None, sentences))


def static_sentence(study: Study) -> str:
    """The static state and the margin to buckling, in words; empty without loads."""
    if study.static is None:
        return ""
    label, factor = study.model.units.label, study.buckling_factor
    deflection = float(np.linalg.norm(study.static.motion[:, :3], axis=1).max())
    state = f"Under load it moves by up to {units.amount(deflection, label(units.LENGTH), 4)}"
    if study.mesh is not None and deflection < _ROUNDING * study.mesh.span:
        state = "Under load it stays in place"
    if stress := float(study.static.von_mises.max()):
        state += f", at a von Mises stress of up to {units.amount(stress, label(units.PRESSURE), 4)}"
    if factor is None:
        return f"{state}."
    if math.isinf(factor):
        return f"{state}. It does not buckle below {WIDEST_MARGIN:g} times the loads."
    return f"{state}. In linear theory it buckles at {factor:.4g} times the loads."


def table_rows(columns: Sequence[Column], modes: Iterable[Mode]) -> list[list[Value]]:
    """The headings, then every value at full precision."""
    return [[column.heading for column in columns], *([column.value(mode) for column in columns] for mode in modes)]
