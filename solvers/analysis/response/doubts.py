"""What stands in the way of a response, and what its reader should know."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...mesh.cell_types import CELL_TYPES
from ...mesh.holes import holes_of
from ...mesh.mesh import Mesh, point_text
from ...model.model import Model
from .excitation import Excitation
from .reduction import TOLERANCE, ReducedModel

_USUAL = "Add 'damping' to [response]: welded metal has about 0.01, bolted 0.02 to 0.04."
# No real structure has a damping ratio below the first. Below the second, a pole cannot be told from an undamped one.
_UNREAL, _UNDAMPED = 5e-7, 1e-9
# Of the best-driven mode's force. A mesh that is not quite symmetric drives the other modes by less.
_DRIVEN = 1e-3
# With this many second-order cells round a hole its peak stress is within a percent; with a dozen, within a tenth.
_ROUND_ENOUGH = 24


def refuse_unsuited(model: Model) -> None:
    spec = model.spec
    if spec.geometry is None or not spec.vibrates or spec.solve.mass == "identity":
        raise InputError("response: needs a structure with its true mass, which this model is not. Remove it.")


def no_damping() -> InputError:
    return InputError(f"response: the model has no damping, so every resonance would be infinite. {_USUAL}")


def resolved_poles(reduced: ReducedModel, excitation: Excitation, symmetric: bool) -> tuple[Array, list[str]]:
    """The poles whose peaks are to be resolved, and warnings. Raises InputError if the response has no bound."""
    poles, high, settings = reduced.poles, excitation.band[1], excitation.settings
    if reduced.force[: reduced.rigid_count].any():
        if settings.base is not None:
            raise InputError(
                f"response.base: nothing holds the structure along {settings.base}, so the base cannot shake it. "
                "Add the supports by which it is fixed to the shaker."
            )
        if settings.frequencies and not settings.frequencies[0]:
            raise InputError("response.frequencies: a free structure has no static deflection. Start above zero.")
        poles = np.append(poles, -1e-9 * high)
    growing = poles[poles.real > _UNREAL * np.abs(poles)]
    if len(growing) and not symmetric:
        raise InputError(
            f"The structure is unstable at {growing[0].imag / (2 * np.pi):.4g} Hz, so it never settles to a steady "
            "response. Solve it to see the mode that grows."
        )
    modes = reduced.modes
    if len(modes.ratios) and np.abs(modes.ratios).max() < _UNDAMPED:
        raise no_damping()
    if settings.type == "shock":
        return poles, list(_shock_warnings(reduced, excitation))
    return _with_undamped(reduced, poles, excitation.band, symmetric)


def _with_undamped(
    reduced: ReducedModel, poles: Array, band: tuple[float, float], symmetric: bool
) -> tuple[Array, list[str]]:
    """A damper may miss some modes. The peaks of those that are not driven either are passed over."""
    modes, notes = reduced.modes, []
    forces, idle = np.abs(reduced.force @ modes.shapes), np.zeros(len(poles), dtype=bool)
    sharp = (-poles.real < _UNREAL * np.abs(poles)) & (poles.imag > band[0]) & (poles.imag < band[1])
    for row in np.flatnonzero(sharp):
        gaps = np.abs(modes.omegas / poles[row].imag - 1)
        own = (gaps <= gaps.min() + 1e-6) & ((modes.ratios < _UNREAL) | (gaps > 1e-6) | (not symmetric))
        idle[row] = own.any() and forces[own].max() < _DRIVEN * forces.max()
    for chosen, consequence in (
        (sharp & ~idle, "Such a resonance has no bound, so the greatest values are not real."),
        (idle, "The excitation does not drive it here, but would in a part that is not perfectly symmetric."),
    ):
        if chosen.any():
            others = f", nor {chosen.sum() - 1} more" if chosen.sum() > 1 else ""
            hertz = poles[chosen].imag.min() / (2 * np.pi)
            notes.append(f"No damping reaches the mode at {hertz:.5g} Hz{others}. {consequence} {_USUAL}")
    # The samples must straddle an undamped pole, and not fall on it.
    undamped = sharp & (-poles.real < _UNDAMPED * np.abs(poles))
    return np.where(undamped, poles.imag * (1j + _UNREAL * (1j - 1)), poles)[~idle], notes


def _shock_warnings(reduced: ReducedModel, excitation: Excitation) -> Iterator[str]:
    omegas = reduced.modes.omegas
    if excitation.settings.spectrum is not None and len(omegas) and omegas[0] < excitation.band[0]:
        yield (
            f"The first mode, at {omegas[0] / (2 * np.pi):.4g} Hz, lies below the spectrum, and was given its first "
            "level. That is too high for most shocks: extend the spectrum down."
        )
    if not reduced.is_proportional:
        yield (
            "The response spectrum method takes each mode on its own, with the damping ratio of its undamped shape. "
            "Damping, spin or airflow couples the modes of this model, and that coupling is left out."
        )


def basis_warnings(reduced: ReducedModel, excitation: Excitation, has_own: bool) -> Iterator[str]:
    if reduced.error > 10 * TOLERANCE:
        yield (
            f"The modes and their corrections give the response only to about {reduced.error:.1%}. "
            "Check for a spring or a damper that is far stiffer than the structure."
        )
    modes, ratio = reduced.modes, excitation.settings.damping
    inside = modes.omegas <= excitation.band[1]
    light = inside & ~modes.assumed & (modes.ratios < ratio / 4)
    if has_own and ratio and light.any():
        row = int(np.flatnonzero(light)[modes.ratios[light].argmin()])
        hertz = modes.omegas[row] / (2 * np.pi)
        yield (
            f"'damping' goes only to modes that have none of their own. The mode at {hertz:.4g} Hz keeps its own "
            f"ratio of {100 * modes.ratios[row]:.2g}%. To damp every mode, give the material a loss factor."
        )


def stress_warnings(model: Model, mesh: Mesh, has_stress: bool) -> Iterator[str]:
    if has_stress and all(CELL_TYPES[name].order == 1 for name in mesh.cells) and (mesh.dimensions > 1).any():
        yield (
            "The mesh has first-order cells, which put the stress at a clamp, a hole or a notch too low, often by a "
            "tenth or more. Check the peak on a finer mesh, or on one of order 2."
        )
    if not has_stress:
        yield "A flat membrane does not stretch as it vibrates, to first order, so its stress does not change."
    if any(section.stiffness is not None for section in model.spec.sections):
        yield "Where a section states its own stiffness, stress is that of its material at its faces' strain."
    if any(beam.profile.shape == "general" and beam.element != "rod" for beam in model.spec.beams):
        yield "A general beam profile has no outline, so its stress is that of a rectangle of the same proportions."


def hole_warnings(mesh: Mesh, peak: Sequence[float]) -> Iterator[str]:
    for hole in holes_of(mesh) if (mesh.dimensions == 2).any() else ():
        gap = np.linalg.norm(mesh.points[hole.sides[:, 0]] - peak, axis=1).min()
        if len(hole.sides) < _ROUND_ENOUGH and gap < hole.diameter / 2:
            yield (
                f"The greatest stress lies at a hole near {point_text(peak)} that has only {len(hole.sides)} cells "
                "round it, so it may be out by a tenth. Refine the mesh there and compare."
            )
            return
