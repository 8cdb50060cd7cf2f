"""Every damping form as terms of one split form."""

import numpy as np
import pytest

from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.fem.materials.laws import complex_modulus, measured_fit
from modescope.solvers.fem.materials.prony import fit_prony
from support.elements import STEEL, damped_root, grid, held, matrix_at, model_of, steel, system_of

S = -30 + 400j
CLAMP = held("clamped", "left")
FRACTIONAL = {"model": "fractional", "relaxed": 1e9, "instantaneous": 5e10, "time": 1e-3, "exponent": 0.6}
RELAXATION = {"model": "relaxation", "terms": [{"delta_young": 5e10, "time": 1e-3}, {"delta_young": 2e10, "time": 0.1}]}


def damped(law, **keys):
    return {"steel": {**STEEL, "damping": law, **keys}}


@pytest.mark.parametrize("kind", ["plate", "shell", "plane-strain"])
@pytest.mark.parametrize(
    ("law", "on_stiffness", "on_mass", "terms"),
    [
        ({"model": "loss-factor", "eta": 0.2}, 1 + 0.2j, 0, 1),
        ({"model": "rayleigh", "alpha": 3, "beta": 1e-4}, 1 + 1e-4 * S, 3 * S, 1),
        (RELAXATION, 1 - 5 / 21 / (1 + 1e-3 * S) - 2 / 21 / (1 + 0.1 * S), 0, 2),
        (FRACTIONAL, (1 + 50 * (1e-3 * S) ** 0.6) / (1 + (1e-3 * S) ** 0.6) / 210, 0, 1),
    ],
)
def test_one_material_scales_the_undamped_matrices(kind, law, on_stiffness, on_mass, terms):
    mesh, tables = grid("triangle6", 2), {"materials": damped(law), "sections": steel(0.01), "supports": CLAMP}
    problem = system_of(mesh, kind, **tables).problem
    plain = system_of(mesh, kind, solve={"undamped": True}, **tables).problem
    expected = on_stiffness * plain.stiffness + (S * S + on_mass) * plain.mass
    assert isinstance(plain, Pencil)
    assert len(problem.terms) == terms
    assert abs(matrix_at(problem, S) - expected).max() < 1e-12 * abs(expected).max()


def test_a_damping_law_may_stand_in_for_the_modulus():
    rubber = {"steel": {"poisson": 0.3, "density": 7850, "damping": FRACTIONAL}}
    without, given = (
        system_of(grid("quad", 2), "plate", materials=each, sections=steel(0.01)).problem
        for each in (rubber, damped(FRACTIONAL))
    )
    assert abs(matrix_at(without, S) - matrix_at(given, S)).max() < 1e-12 * abs(matrix_at(given, S)).max()
    assert abs(210 * without.stiffness - given.stiffness).max() < 1e-12 * abs(given.stiffness).max()


def test_no_damping_gives_a_pencil():
    materials = damped({"model": "loss-factor", "eta": 0})
    assert isinstance(system_of(grid("quad", 2), "plate", materials=materials, sections=steel(0.01)).problem, Pencil)


def test_viscous_membrane():
    sections = [{"tension": 1000, "areal_density": 0.1, "viscous": 10}]
    problem = system_of(grid("quad9", 8), "membrane", sections=sections, supports=held("fixed")).problem
    assert damped_root(problem, 430j) == pytest.approx(-50 + 441.47j, abs=0.02)


def test_the_trapezoid_of_voss_has_one_term():
    materials, sections = {}, []
    for strip in range(5):
        term = {"delta_young": (7 - strip) * 1e10, "time": 2e-5, "delta_poisson": 0.28}
        law = {"model": "relaxation", "terms": [term]}
        materials[f"m{strip}"] = {"young": 2.1e11, "poisson": 0.33, "density": 7800, "damping": law}
        sections.append({"on": {"box": [[strip, 0], [strip + 1, 5]]}, "material": f"m{strip}", "thickness": 1})
    mesh = grid("triangle6", 20, place=lambda u, v: (5 * u, u + v * (5 - 2 * u), 0 * u))
    problem = system_of(mesh, "plane-stress", materials=materials, sections=sections, supports=CLAMP).problem
    assert len(problem.terms) == 1
    for expected in (-1.804 + 650.774j, -9.348 + 1519.613j, -32.707 + 3083.655j):
        found = damped_root(problem, 1.003 * expected)
        assert (found.real, found.imag) == pytest.approx((expected.real, expected.imag), rel=1e-3)


def write_table(folder, hertz, moduli):
    rows = [f"{f:.8g},{e.real:.8g},{e.imag / e.real:.8g}" for f, e in zip(hertz, moduli, strict=True)]
    (folder / "rubber.csv").write_text("\n".join(["frequency,storage modulus,loss factor", *rows]))
    return {"steel": {"poisson": 0.3, "density": 1000, "damping": {"model": "table", "file": "rubber.csv"}}}


def test_a_table_is_fitted_by_one_causal_term(tmp_path):
    hertz, source = np.geomspace(1, 1e4, 25), model_of("plate", materials=damped(FRACTIONAL))
    tables = {"folder": tmp_path, "materials": write_table(tmp_path, hertz, complex_modulus(source, "steel", hertz))}
    model, between = model_of("plate", **tables), np.geomspace(1.3, 8e3, 17)
    assert measured_fit(model, "steel").error < 0.01
    assert complex_modulus(model, "steel", between) == pytest.approx(
        complex_modulus(source, "steel", between), rel=0.01
    )
    system = system_of(grid("quad", 2), "plate", sections=steel(0.01), **tables)
    (term,) = system.problem.terms
    assert np.sort(-1 / term.function.poles) == pytest.approx(np.sort(measured_fit(model, "steel").times), rel=1e-6)
    assert not system.warnings
    wide = system_of(grid("quad", 2), "plate", sections=steel(0.01), solve={"interval": [0, 2e4]}, **tables)
    assert "ends at 10000 Hz" in wide.warnings[0]


def test_a_table_that_no_causal_law_fits_is_reported(tmp_path):
    materials = write_table(tmp_path, np.geomspace(1, 1e4, 9), np.full(9, 1e7 * (1 + 0.8j)))
    system = system_of(grid("quad", 2), "plate", folder=tmp_path, materials=materials, sections=steel(0.01))
    assert "misses it by up to" in system.warnings[0]


def test_the_fit_recovers_a_short_series_and_ignores_scatter():
    hertz = np.geomspace(1, 1e4, 40)
    exact = 2 + sum(e * 2j * np.pi * hertz * t / (1 + 2j * np.pi * hertz * t) for e, t in [(3, 1e-2), (9, 2e-4)])
    fit = fit_prony(hertz, exact.real, exact.imag / exact.real)
    assert [fit.static, *fit.strengths, *fit.times] == pytest.approx([2, 9, 3, 2e-4, 1e-2], rel=1e-3)
    scatter = 1 + 0.02 * np.random.default_rng(0).standard_normal((2, 40))
    noisy = fit_prony(hertz, exact.real * scatter[0], exact.imag / exact.real * scatter[1])
    assert len(noisy.times) == 2
    assert noisy.modulus(2j * np.pi * hertz) == pytest.approx(exact, rel=0.02)
