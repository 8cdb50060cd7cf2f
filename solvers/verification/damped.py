"""Viscous, hysteretic and viscoelastic structures."""

import cmath
import io
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ..core.arrays import Sparse
from . import theory
from .case import EIGENVALUES, Case, Check, Measure, band, each, held, rectangle
from .membranes import membrane
from .plates import supported_square
from .theory import STEEL

_SQUARE = each(lambda mode: -(mode.s**2))
_LOSS_FACTORS = each(lambda mode: mode.loss_factor or 0.0)


def cases() -> Iterator[Case]:
    yield from _viscous_membranes()
    yield _loaded_string()
    yield _trapezoid()
    yield _sandwich_plate()
    yield _free_layer()
    yield _absorber()


def _roots(source: str, reference: Sequence[complex], tolerance: float, measure: Measure = EIGENVALUES) -> list[Check]:
    """Decay and frequency apart, or a large frequency would hide a wrong decay."""
    return [
        Check(source, np.imag(reference).tolist(), tolerance, "Im s", lambda study: np.imag(measure(study)).tolist()),
        Check(source, np.real(reference).tolist(), tolerance, "Re s", lambda study: np.real(measure(study)).tolist()),
    ]


def _viscous_membranes() -> Iterator[Case]:
    square, omega = rectangle(1, 1), 100 * math.pi * math.sqrt(2)
    light = _roots("Closed form", [-50 + cmath.sqrt(50**2 - omega**2)], 1e-3)
    yield Case("viscous-membrane", "Viscous square membrane", membrane(square, viscous=10) | band(90), light)
    spread = math.sqrt(500**2 - omega**2)
    heavy = Check(
        "Closed form", [-500 - spread, -500 + spread], 1e-3, "s", lambda study: sorted(study.eigenvalues.real)
    )
    model = membrane(square, viscous=100) | {"mesh": {"size": 0.1}, "solve": {"region": [-900, -100, -10, 10]}}
    yield Case("overdamped-membrane", "Overdamped square membrane", model, [heavy])


def _npz(matrix: Sparse) -> bytes:
    stream = io.BytesIO()
    sparse.save_npz(stream, sparse.csr_array(matrix))
    return stream.getvalue()


def _loaded_string(n: int = 100) -> Case:
    end = sparse.coo_array(([1.0], ([n - 1], [n - 1])), (n, n))
    stiffness = n * (sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)) - end)
    mass = (sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) - 2 * end) / (6 * n)
    load = {"matrix": "end.npz", "function": {"model": "rational", "numerator": [0, 0, 1], "denominator": [1, 0, 1]}}
    model = {
        "kind": "matrices",
        "matrices": {"stiffness": "stiffness.npz", "mass": "mass.npz", "terms": [load]},
        "solve": {"unit": "rad/s", "interval": [0, 15]},
    }
    published = [0.45732, 4.48218, 24.22357, 63.72382, 123.03122, 202.20090]
    files = {"stiffness.npz": _npz(stiffness), "mass.npz": _npz(mass), "end.npz": _npz(end)}
    check = Check("Published: NLEVP collection", published, 2e-5, "−s²", _SQUARE)
    return Case("loaded-string", "String with a sprung mass", model, [check], files=files)


def _trapezoid() -> Case:
    reference = {
        1: -1.805 + 651.034j,
        2: -9.349 + 1519.815j,
        3: -11.903 + 1688.629j,
        4: -32.744 + 3086.155j,
        10: -77.881 + 4729.083j,
        50: -489.05 + 12570.439j,
    }
    checks = _roots(
        "Computed with scikit-fem and ARPACK",
        list(reference.values()),
        0.01,
        lambda study: [mode.s for mode in study.modes if mode.index in reference],
    )
    return Case("trapezoid", "Voss's viscoelastic trapezoid, modes 1 to 4, 10 and 50", "example:trapezoid", checks)


def _sandwich_plate() -> Case:
    face, core = {"material": "face", "thickness": 0.762e-3}, {"material": "core", "thickness": 0.254e-3, "core": True}
    model = {
        "kind": "plate",
        "geometry": rectangle(0.3048, 0.348),
        "materials": {
            "face": {"young": 68.9e9, "poisson": 0.3, "density": 2740},
            "core": {"shear": 0.896e6, "density": 999, "damping": {"model": "loss-factor", "eta": 0.5}},
        },
        "sections": [{"layers": [face, core, face]}],
        "supports": held("simply-supported"),
    }
    hertz = each(lambda mode: theory.in_hertz((-(mode.s**2)).real))
    checks = [
        Check("Computed", [60.238, 115.230, 130.434, 178.477, 195.441], 0.01, "Hz", hertz),
        Check("Computed", [0.1901, 0.2034, 0.1992, 0.1806, 0.1737], 0.02, "loss factor", _LOSS_FACTORS),
    ]
    return Case("sandwich-plate", "Sandwich plate with a lossy core", model | band(210), checks)


def _free_layer() -> Case:
    rigidity = theory.oberst_rigidity(STEEL["young"], 0.002, 2e9 * (1 + 0.6j), 0.004)
    areal_density = STEEL["density"] * 0.002 + 1500 * 0.004
    exact = [1j * (waves * math.pi) ** 2 * cmath.sqrt(rigidity / areal_density) for waves in (1, 2, 3)]
    layer = {"young": 2e9, "poisson": 0, "density": 1500, "damping": {"model": "loss-factor", "eta": 0.6}}
    model = {
        "kind": "plate",
        "geometry": rectangle(1, 0.05),
        "materials": {"base": STEEL | {"poisson": 0}, "layer": layer},
        "sections": [{"layers": [{"material": "base", "thickness": 0.002}, {"material": "layer", "thickness": 0.004}]}],
        "supports": held("simply-supported", ["left", "right"]),
    }
    return Case(
        "free-layer", "Strip with a free damping layer", model | band(60), _roots("Closed form: Oberst", exact, 2e-3)
    )


def _absorber() -> Case:
    place, thickness, mass, stiffness, damping = [0.25, 0.5], 1e-3, 0.5, 450, 4

    def force(s: complex) -> complex:
        link = stiffness + damping * s
        return link * mass * s * s / (link + mass * s * s)

    exact = [theory.attached_root(thickness, place, force, near) for near in (-1 + 25j, -4 + 36j)]
    absorber = {"on": {"near": place}, "mass": mass, "stiffness": stiffness, "damping": damping}
    model = supported_square(thickness) | {"mesh": {"divisions": [12, 12]}, "absorbers": [absorber]}
    checks = _roots("Closed form: modal series", exact, 1e-3)
    return Case("absorber", "Simply supported plate with a tuned absorber", model | band(8), checks)
