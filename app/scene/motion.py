"""A shape that moves as Re(x e^(s t)), with its caption."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...solvers.analysis.modal_stress import WORST, ModalStress, face_names, smooth_energy
from ...solvers.core.arrays import Array, Reals
from ...solvers.fem.stress import amplitude
from ...solvers.results.columns import figures
from ...solvers.results.response_text import shown_unit
from ...solvers.results.stress_points import StressMap
from ...solvers.results.study import Mode
from ..state.modeset import ModeSet
from .look import Look
from .mode_fields import STRESS_FIELDS

_MOST_CYCLES = 10
_DECAY_SHOWN = 3.0
_NEARLY_REAL = 2e-3


@dataclass(frozen=True)
class Caption:
    title: str
    subtitle: str = ""
    alert: str = ""


@dataclass(frozen=True)
class Ringing:
    """e^(s t), for as long as is worth watching."""

    s: complex

    @property
    def seconds(self) -> float:
        cycling = 2 * math.pi * _MOST_CYCLES / abs(self.s.imag) if self.s.imag else math.inf
        return min(cycling, _DECAY_SHOWN / abs(self.s.real)) if self.s.real else cycling

    @property
    def cycles(self) -> float:
        return self.seconds * abs(self.s.imag) / (2 * math.pi)

    def at(self, times: Array | float, until: float) -> Array:
        """Scaled so that its largest size, from time zero `until`, is one."""
        return np.asarray(np.exp(self.s * times - max(self.s.real, 0.0) * until))


@dataclass(frozen=True, eq=False)
class Motion:
    displacement: Array
    """(nodes, 3 or 6); or for bare matrices, the vector."""
    caption: Caption
    s: complex = 1j
    scalar: Reals | StressMap | None = None
    """At each node, what the chosen colour field needs from the engine."""
    index: int | None = None
    """The mode, counted from 1."""
    still: bool = False
    scalar_title: str = ""
    """Given where `scalar` has a true size, and is what the usual colours show."""


def swing(s: complex, progress: float, rings: bool) -> complex:
    """What multiplies the shape, `progress` of the way through the loop."""
    if not rings:
        return cmath.exp(2j * math.pi * progress)
    ringing = Ringing(s)
    return complex(ringing.at(progress * ringing.seconds, ringing.seconds))


def presentable(field: Array) -> Array:
    """(points, 3), scaled to peak at one and turned in phase to start fullest; real if it is a standing wave."""
    peak = np.abs(field).max(initial=0.0)
    if not 0 < peak < math.inf:
        return np.zeros(field.shape)
    field = field / peak
    field = field / np.linalg.norm(field, axis=1).max()
    if not np.iscomplexobj(field):
        return np.asarray(field)
    field = field * np.exp(-0.5j * np.angle((field * field).sum()))
    return np.asarray(field.real if np.abs(field.imag).max() < _NEARLY_REAL else field)


def root_of(mode: Mode) -> complex:
    """A rigid mode has no time of its own, so it is given one to be seen."""
    return 1j if mode.rigid or mode.s == 0 else mode.s


def partner_of(mode: Mode) -> int | None:
    """The next mode of the same frequency."""
    return mode.group[(mode.group.index(mode.index) + 1) % len(mode.group)] if len(mode.group) > 1 else None


def motion_of(results: ModeSet, index: int, look: Look) -> Motion:
    mode = results.modes[index - 1]
    vector, caption = _upright(results, index), caption_of(results, mode)
    if look.pair_angle and (partner := partner_of(mode)):
        # The last of a group turns the other way, so that the two of a pair stay at right angles.
        angle = look.pair_angle if partner > index else -look.pair_angle
        vector = math.cos(angle) * vector + math.sin(angle) * _upright(results, partner)
        turned = f"Turned {math.degrees(look.pair_angle):.0f}° toward mode {partner}"
        caption = replace(caption, subtitle=f"{turned} · {results.model.title}")
    if results.expansion is None or results.mesh is None:
        return Motion(vector, caption, root_of(mode), index=index)
    motion = Motion(np.asarray(results.expansion @ vector).reshape(-1, 6), caption, root_of(mode), index=index)
    return NODAL_VALUES[look.colour](motion, results, vector, mode, look) if look.colour in NODAL_VALUES else motion


def _upright(results: ModeSet, index: int) -> Array:
    """A mode has no sign of its own, so it is given the one that starts its peak upward."""
    vector, shape = results.vector(index), results.shape(index)
    moves = vector if shape is None else shape[:, :3].ravel()
    peak = moves[np.abs(moves).argmax()]
    return np.asarray(vector * (abs(peak) / peak)) if peak else vector


def _with_energy(motion: Motion, results: ModeSet, vector: Array, mode: Mode, look: Look) -> Motion:
    assert results.mesh is not None
    if mode.rigid:
        return replace(motion, scalar=np.zeros(len(results.mesh.points)))
    density, shares = smooth_energy(results.recovery, vector, mode.s if results.axis.damped else None)
    caption = motion.caption
    if len(shares) > 1:
        caption = replace(caption, subtitle="Energy: " + _shares_text(shares))
    return replace(motion, scalar=StressMap(results.recovery.smoothing.points, density), caption=caption)


def _with_stress(field: str, motion: Motion, results: ModeSet, vector: Array, mode: Mode, look: Look) -> Motion:
    """A mode has no size of its own, so it is given a greatest displacement of one millimetre, or one inch."""
    (to_length, length), (factor, unit) = (shown_unit(results.model, name) for name in ("displacement", "von_mises"))
    own, face = (
        ModalStress(results.recovery, vector, mode.s),
        look.face if look.face in face_names(results.model) else WORST,
    )
    if field == "stress":
        values = own.von_mises(face)
    else:
        values = np.abs(own.principal_strain(face) if field == "strain" else own.principal_stress(face)).max(axis=1)
    factor, unit = (1e6, "µε") if field == "strain" else (factor, unit)
    size = to_length * float(amplitude(motion.displacement[:, :3]).max())
    values = values * (factor / size if size and not mode.rigid else 0.0)
    words = f"{'The worst fibre' if face == WORST else face.capitalize()}, for 1 {length} of motion"
    caption = replace(motion.caption, subtitle=words if own.faces else "A flat membrane's stress does not change")
    title = f"{STRESS_FIELDS[field]} ({unit})"
    return replace(motion, scalar=StressMap(own.points, values), scalar_title=title, caption=caption)


NODAL_VALUES: dict[str, Callable[[Motion, ModeSet, Array, Mode, Look], Motion]] = {
    "energy": _with_energy,
    **{field: partial(_with_stress, field) for field in STRESS_FIELDS},
}
"""For each colour field that needs more than the shape: what gives a motion its `scalar`."""


def _shares_text(shares: dict[str, float]) -> str:
    ranked = sorted(shares.items(), key=lambda entry: -entry[1])
    return " · ".join(f"{100 * share:.0f}% {label}" for label, share in ranked)


def caption_of(results: ModeSet, mode: Mode) -> Caption:
    notes = []
    vibrates = results.model.spec.vibrates or results.axis.damped
    if mode.s.real < 0 and vibrates and not mode.rigid:
        notes.append(f"damping {100 * mode.damping_ratio:.3g}% · decays in {seconds_text(-1 / mode.s.real)}")
    if mode.unstable:
        notes.append(f"doubles every {seconds_text(math.log(2) / mode.s.real)}")
    if not mode.rigid and (others := [str(other) for other in mode.group if other != mode.index]):
        notes.append(f"paired with mode {others[0]}" if len(others) == 1 else f"one of {len(mode.group)} alike")
    if results.provisional:
        notes.append("still solving")
    # The title comes last, to be what is cut short where there is little room.
    subtitle = " · ".join([*notes, results.model.title])
    subtitle = subtitle[0].upper() + subtitle[1:] if notes else subtitle
    return Caption(f"Mode {mode.index} · {value_text(results, mode)}", subtitle, "UNSTABLE" if mode.unstable else "")


def value_text(results: ModeSet, mode: Mode) -> str:
    if mode.rigid:
        return "zero eigenvalue" if results.axis.unit == "eigenvalue" else "rigid"
    if results.axis.unit != "eigenvalue":
        return (
            f"{figures(mode.frequency_hz, 5)} Hz" if results.axis.unit == "hz" else f"{figures(mode.s.imag, 5)} rad/s"
        )
    real, imaginary = mode.eigenvalue.real, mode.eigenvalue.imag
    text = figures(real, 5) + (f" {'+' if imaginary > 0 else '−'} {figures(abs(imaginary), 5)}i" if imaginary else "")
    return f"{'s' if results.axis.damped else 'λ'} = {text}"


def seconds_text(seconds: float) -> str:
    for size, name in ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= size:
            return f"{figures(seconds / size, 3)} {name}"
    return f"{seconds:.3g} s"
