"""Undamped plates: the NAFEMS cases, thin-plate theory, prestress, flutter, a laminate and a point mass."""

import math
from collections.abc import Iterator, Sequence

from ..results.study import Study
from . import theory
from .case import NAFEMS_STEEL, Case, Check, Tables, band, each, held, rectangle, solid
from .theory import HALF_WAVES, STEEL, below

_DISC = {"shape": "disc", "radius": 1}
_THIN = 1e-3


def cases() -> Iterator[Case]:
    yield from _nafems()
    yield from _thin_plates()
    yield from _plate_p()
    yield _flutter(300, [726.50, 2393.74])
    yield _flutter(600, [2013.03 - 635.88j, 2013.03 + 635.88j])
    yield _cross_ply()
    yield _point_mass()


def supported_square(thickness: float, **section: Sequence[float]) -> Tables:
    return solid("plate", rectangle(1, 1), STEEL, thickness, **section) | {"supports": held("simply-supported")}


def _nafems() -> Iterator[Case]:
    square = rectangle(10, 10)
    thin = solid("plate", square, NAFEMS_STEEL, 0.05)
    free = [1.62165, 2.35950, 2.92228, 4.19024, 4.19024, 7.35600, 7.35600]
    yield Case(
        "fv12",
        "Free thin square plate",
        thin | band(7.5),
        _checks("FV12", [1.622, 2.360, 2.922, 4.233, 4.233, 7.416, 7.416], free, thin=True),
        rigid=3,
    )
    supported = [1.18836 * waves for waves in (2, 5, 5, 8, 10, 10)]
    yield Case(
        "fv13",
        "Simply supported thin square plate",
        thin | {"supports": held("simply-supported")} | band(13),
        _checks("FV13", [2.377, 5.942, 5.942, 9.507, 11.884, 11.884], supported, thin=True),
    )
    cantilever = [0.41793, 1.02422, 2.56276, 3.27490, 3.72718, 6.52423]
    yield Case(
        "fv16",
        "Cantilevered thin square plate",
        thin | {"supports": held("clamped", "left")} | band(7),
        _checks("FV16", [0.421, 1.029, 2.582, 3.306, 3.753, 6.555], cantilever, thin=True),
    )
    thick = [45.911, 109.528, 109.528, 168.073, 204.782, 204.782]
    yield Case(
        "fv21",
        "Simply supported thick square plate",
        solid("plate", square, NAFEMS_STEEL, 1) | {"supports": held("simply-supported")} | band(220),
        _checks("FV21", [45.897, 109.44, 109.44, 167.89, 204.51, 204.51], thick),
    )
    side = 10 / math.sqrt(2)
    rhombus = {"shape": "polygon", "points": [[0, 0], [10, 0], [10 + side, side], [side, side]]}
    yield Case(
        "fv22",
        "Clamped thick rhombic plate",
        solid("plate", rhombus, NAFEMS_STEEL, 1) | {"supports": held("clamped")} | band(300),
        _checks("FV22", [133.95, 201.41, 265.81, 283.68], [133.40, 201.91, 266.92, 280.80]),
    )
    taper = {"shape": "polygon", "points": [[0, -2.5], [10, -0.5], [10, 0.5], [0, 2.5]]}
    tapered = [44.618, 130.013, 162.690, 245.990, 379.720, 391.408]
    yield Case(
        "fv32",
        "Tapered cantilever in plane stress",
        solid("plane-stress", taper, NAFEMS_STEEL, 0.05) | {"supports": held("fixed", "edge4")} | band(420),
        _checks("FV32", [44.623, 130.03, 162.70, 246.05, 379.90, 391.44], tapered),
    )


def _checks(name: str, published: list[float], computed: list[float], thin: bool = False) -> list[Check]:
    """NAFEMS's targets are up to 2% from converged; thin theory lies a few tenths of a percent above a real plate."""
    return [
        Check(f"Published: NAFEMS {name}", published, 0.02),
        Check("Computed: thin theory", computed, 5e-3) if thin else Check("Computed: converged", computed, 1e-3),
    ]


def _thin_plates() -> Iterator[Case]:
    rate = theory.plate_rate(STEEL, _THIN)
    parameter = each(lambda mode: mode.s.imag / rate)
    for name, geometry, support, reference in (
        ("clamped-square", rectangle(1, 1), "clamped", [35.98519, 73.39385, 73.39385, 108.2165, 131.5808, 132.2048]),
        ("clamped-disc", _DISC, "clamped", [10.2158, 21.2604, 21.2604, 34.8770, 34.8770, 39.7711]),
        ("simply-supported-disc", _DISC, "simply-supported", [4.93515]),
    ):
        top = 1.05 * reference[-1] * rate / (2 * math.pi)
        yield Case(
            name,
            "Thin " + name.replace("-", " "),
            solid("plate", geometry, STEEL, _THIN) | {"supports": held(support)} | band(top),
            [Check("Computed: thin theory", reference, 1e-3, "ω a² √(ρh/D)", parameter)],
        )


def _effective_masses(study: Study) -> list[float]:
    """Of mode (1, 1), and of (1, 3) and (3, 1) together."""
    assert study.effective_mass is not None
    assert study.mass is not None
    shares = 100 * study.effective_mass[:, 2] / study.mass
    return [shares[0], shares[4:6].sum()]


def _plate_p() -> Iterator[Case]:
    unit = math.pi / 2 * theory.plate_rate(STEEL, 0.01)
    first = 100 * 64 / math.pi**4
    checks = [
        Check("Closed form: thin theory", below(270, (unit * (m * m + n * n) for m, n in HALF_WAVES)), 3e-3),
        Check("Closed form", [first, 2 * first / 9], 2e-3, "effective mass, %", _effective_masses),
    ]
    yield Case("plate-p", "Simply supported steel plate", supported_square(0.01) | band(270), checks)
    yield Case(
        "prestress",
        "The same plate in tension",
        supported_square(0.01, prestress=[379.6e3, 379.6e3, 0]) | band(100),
        [Check("Closed form: thin theory", [69.54], 1e-3)],
    )


def _flutter(pressure: int, reference: list[complex]) -> Case:
    unit = theory.plate_rate(STEEL, _THIN) ** 2
    model = supported_square(_THIN, airflow=[pressure * theory.rigidity(STEEL, _THIN), 0])

    def first_two(study: Study) -> list[complex]:
        return sorted(study.eigenvalues[:2] / unit, key=lambda value: value.real + value.imag)

    check = Check("Computed: thin theory", reference, 1e-3, "first two λ ρh a⁴/D", first_two)
    return Case(f"flutter-{pressure}", f"Panel in airflow, q a³/D = {pressure}", model | band(15), [check])


def _cross_ply() -> Case:
    ply = {"young1": 140e9, "young2": 10e9, "poisson12": 0.3, "shear12": 5e9, "density": 1600.0}
    ply |= {"shear13": 5e9, "shear23": 3.5e9}
    angles, depth = (0, 90), 2e-3
    exact = (theory.navier_cross_ply(ply, angles, depth, m * math.pi / 0.6, n * math.pi / 0.4) for m, n in HALF_WAVES)
    model = {
        "kind": "plate",
        "geometry": rectangle(0.6, 0.4),
        "materials": {"ply": ply},
        "sections": [{"layers": [{"material": "ply", "thickness": depth, "degrees": angle} for angle in angles]}],
        "supports": held("simply-supported"),
    }
    check = Check("Closed form: Navier", below(340, map(theory.in_hertz, exact)), 1e-3)
    return Case("cross-ply", "Unsymmetric cross-ply plate", model | band(340), [check])


def _point_mass() -> Case:
    place, mass = [0.25, 0.5], 1.0
    root = theory.attached_root(_THIN, place, lambda s: mass * s * s, 27j)
    model = supported_square(_THIN) | {
        "mesh": {"divisions": [12, 12]},
        "masses": [{"on": {"near": place}, "mass": mass}],
    }
    check = Check("Closed form: modal series", [root.imag / (2 * math.pi)], 1e-3)
    return Case("point-mass", "Simply supported plate with a point mass", model | band(6), [check])
