"""The response spectrum method: each mode's peak, combined by the complete quadratic combination (CQC)."""

import numpy as np

from ...core.arrays import Reals
from .excitation import Excitation
from .gauges import Motion
from .reduction import ReducedModel

# In the pulse: with twenty cycles in it at the most, a peak is then missed by less than 0.1%.
_INSTANTS = 1500


def half_sine_spectrum(cycles: Reals, ratios: Reals) -> Reals:
    """The greatest omega^2 |x| ever reached by oscillators that make so many cycles in a half sine of unit height."""
    ratios = np.clip(ratios, 1e-6, 0.999)[:, None]
    omega, times = 2 * np.pi * cycles[:, None], np.linspace(0, 1, _INSTANTS)
    root = omega * (-ratios + 1j * np.sqrt(1 - ratios**2))
    # x = Im(z) / Im(root), where z' = root z + sin(pi t).
    during = (np.pi * np.exp(root * times) - np.pi * np.cos(np.pi * times) - root * np.sin(np.pi * times)) / (
        root**2 + np.pi**2
    )
    # After it the motion is free, and is greatest when it first stands still.
    left = during[:, -1:]
    after = left * np.exp(root * (-np.angle(left * root) % np.pi) / root.imag)
    return np.asarray((np.abs(np.hstack([during, after]).imag) * omega**2 / root.imag).max(axis=1))


def spectrum_at(excitation: Excitation, hertz: Reals, ratios: Reals) -> Reals:
    """A spectrum that is given holds for every damping ratio."""
    pulse = excitation.settings.half_sine
    return excitation.level(hertz) if pulse is None else pulse.peak * half_sine_spectrum(hertz * pulse.duration, ratios)


def correlations(omegas: Reals, ratios: Reals) -> Reals:
    """Der Kiureghian's coefficients: those of the modes' responses to white noise."""
    r, ratios = omegas / omegas[:, None], np.maximum(ratios, 1e-9)
    first, second = ratios[:, None], ratios
    shared = 8 * np.sqrt(first * second) * (first + r * second) * r**1.5
    return np.asarray(
        shared / ((1 - r**2) ** 2 + 4 * first * second * r * (1 + r**2) + 4 * (first**2 + second**2) * r**2)
    )


def shock_motion(reduced: ReducedModel, excitation: Excitation) -> Motion:
    """A column for each mode in the band, and a last for the mass that they miss, which moves with the base."""
    modes, top = reduced.modes, excitation.band[1]
    inside = modes.omegas <= top
    omegas, shapes, ratios = modes.omegas[inside], modes.shapes[:, inside], modes.ratios[inside]
    # The force is minus the inertia of a unit acceleration.
    parts, rigid = shapes * (reduced.force @ shapes), float(excitation.levels[-1])
    levels = spectrum_at(excitation, omegas / (2 * np.pi), ratios)
    missing, elastic = reduced.force - reduced.matrices[1] @ parts.sum(axis=1), slice(reduced.rigid_count, None)
    static = np.zeros(len(missing))
    static[elastic] = np.linalg.solve(reduced.stiffness(top)[elastic, elastic], missing[elastic])
    coordinates = np.column_stack([parts * levels / omegas**2, rigid * static])
    accelerations = np.column_stack([-parts * levels, rigid * parts.sum(axis=1)])
    weights = np.eye(len(omegas) + 1)
    weights[:-1, :-1] = correlations(omegas, ratios)
    return Motion(np.append(omegas, top), coordinates, accelerations, rigid * np.eye(len(weights))[-1], weights)
