"""Input as instruments write it and as engineers type it."""

from pathlib import Path

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, solve
from modescope.solvers.fem.materials.laws import complex_modulus
from modescope.solvers.fem.materials.prony import fit_prony
from modescope.solvers.io.model_file import parse_model
from modescope.solvers.model import units
from modescope.solvers.model.files import FolderFiles, PackedFiles
from support.structures import elastic_hertz

INPUTS = Path(__file__).with_name("inputs")


def edited(name, old="", new="", files=None):
    return parse_model((INPUTS / name).read_text().replace(old, new), name, files or FolderFiles(INPUTS))


def plate(material, system="m-kg-s", side=1.0, **tables):
    geometry = {"shape": "rectangle", "size": [side, side]}
    tables |= {"materials": {"m": material}, "sections": [{"material": "m", "thickness": side / 100}]}
    tables |= {"supports": [{"on": "boundary", "type": "clamped"}], "mesh": {"divisions": [6, 6]}}
    return build_model({"kind": "plate", "units": system, "geometry": geometry, "solve": {"lowest": 1}, **tables})


def frequency_and_loss(study):
    s = study.eigenvalues[0]
    return abs(s.imag) / (2 * np.pi), -2 * s.real / abs(s)


@pytest.mark.parametrize("form", ["clean", "scaled-heading", "loss-modulus", "phase-angle", "quality-factor"])
def test_every_form_of_a_table_is_the_same_material(form):
    study = solve(edited("table.toml", "clean", form))
    assert frequency_and_loss(study) == pytest.approx((54.519, 0.0638), rel=3e-3)
    assert study.warnings == ()


def test_a_table_of_the_shear_modulus():
    rows = np.loadtxt(INPUTS / "table-clean.csv", delimiter=",", skiprows=1) / [1, 2 * 1.45, 1]
    text = "f (Hz),G' (MPa),tan delta\n" + "\n".join(",".join(map(str, row)) for row in rows)
    study = solve(edited("table.toml", files=PackedFiles({"table-clean.csv": text.encode()})))
    assert frequency_and_loss(study) == pytest.approx((54.519, 0.0638), rel=3e-3)


@pytest.mark.parametrize("law", ["fractional", "relaxation"])
def test_a_law_on_the_shear_modulus_is_the_same_law_on_youngs(law):
    def material(modulus, scale):
        damping = {"relaxed": scale, "instantaneous": 3 * scale, "time": 1e-3, "exponent": 0.6, "modulus": modulus}
        if law == "relaxation":
            damping = {"terms": [{f"delta_{modulus}": 0.3 * scale, "time": 1e-2}]}
        return {modulus: scale, "poisson": 0.4, "density": 1200, "damping": {"model": law, **damping}}

    shear, young = plate(material("shear", 1e9)), plate(material("young", 2.8e9))
    assert solve(shear).eigenvalues == pytest.approx(solve(young).eigenvalues, rel=1e-7)
    assert 2.8 * complex_modulus(shear, "m", [50.0]) == pytest.approx(complex_modulus(young, "m", [50.0]))


@pytest.mark.parametrize(("decades", "rows"), [(10, 41), (16, 17)])
def test_a_master_curve_is_followed_between_its_points(decades, rows):
    def modulus(hertz):
        z = (1j * hertz / 1e5) ** 0.4
        return (1e6 + 2e9 * z) / (1 + z)

    hertz, between = (np.logspace(2 - decades / 2, 2 + decades / 2, count) for count in (rows, 500))
    fit = fit_prony(hertz, modulus(hertz).real, modulus(hertz).imag / modulus(hertz).real)
    assert fit.modulus(2j * np.pi * between) == pytest.approx(modulus(between), rel=0.02)
    assert fit.error < 0.05
    assert np.sort(-fit.relative_change(1e6).poles.real) == pytest.approx(np.sort(1 / fit.times), rel=1e-6)
    text = "\n".join(f"{f},{e.real},{e.imag / e.real}" for f, e in zip(hertz, modulus(hertz), strict=True))
    law = '"fractional", relaxed = 1e6, instantaneous = 2e9, time = 1.59155e-6, exponent = 0.4'
    exact = solve(edited("table.toml", '"table", file = "table-clean.csv"', law))
    study = solve(edited("table.toml", files=PackedFiles({"table-clean.csv": text.encode()})))
    assert frequency_and_loss(study) == pytest.approx(frequency_and_loss(exact), rel=0.02)
    assert study.status == "complete"


@pytest.mark.parametrize(("name", "hertz"), [("tonne.toml", 49.15), ("as-typed.toml", 49.14)])
def test_units_and_names_as_typed(name, hertz):
    study = solve(INPUTS / name)
    assert (elastic_hertz(study)[0], study.warnings) == (pytest.approx(hertz, rel=5e-4), ())


@pytest.mark.parametrize(
    ("dimension", "typed"),
    [
        (units.LENGTH, {"1/8 in": 0.003175, "1-1/2 IN": 0.0381, '1½"': 0.0381, "62 mil": 0.0015748, "2 MM": 0.002}),
        (units.PRESSURE, {"2 Gpa": 2e9, "2 N/mm2": 2e6, "2 mpa": 2e6, "2 mPa": 2e-3, "1 Msi": 6.894757e9}),
        (units.DENSITY, {"2 KG/M3": 2, "2 g/cm3": 2e3, "2 Mg/m3": 2e3, "2 kg m-3": 2, "1 lbs/in3": 27679.9}),
        (units.MOMENT, {"2 Nm/rad": 2, "2 N-mm/rad": 2e-3}),
        (units.RATE, {"5 1/s": 5}),
    ],
)
def test_quantities_as_typed(dimension, typed):
    assert {text: units.SYSTEMS["m-kg-s"].convert(text, dimension) for text in typed} == pytest.approx(typed)


def test_a_prefix_that_could_be_milli_or_mega_is_refused():
    with pytest.raises(InputError, match="not a known unit"):
        units.si_factor("mn/m", units.FORCE_PER_LENGTH)


def test_a_modulus_in_megapascals():
    study = solve(INPUTS / "modulus-in-megapascals.toml")
    assert elastic_hertz(study)[0] == pytest.approx(0.04915, rel=1e-3)
    assert "210000, looks like MPa" in study.warnings[0]


@pytest.mark.parametrize(
    ("system", "young", "density", "slip"),
    [
        ("m-kg-s", 70, 2700, "70, looks like GPa"),
        ("m-kg-s", 30e6, 7850, "looks like psi"),
        ("m-kg-s", 210e9, 7.85, "looks like g/cm³"),
        ("mm-t-s", 70, 2.7e-9, "looks like GPa"),
        ("mm-t-s", 210e9, 7850, "looks like Pa, and its density, 7850, looks like kg/m³"),
        ("in-lbf-s", 10e6, 0.098, "looks like lb/in³"),
    ],
)
def test_the_likely_slip_is_named(system, young, density, slip):
    assert slip in solve(plate({"young": young, "poisson": 0.3, "density": density}, system)).warnings[0]


@pytest.mark.parametrize(("mass", "warned"), [(2, True), ("2 lb", False), (0.005, False)])
def test_a_mass_that_looks_like_pounds(mass, warned):
    model = plate(
        {"young": 10e6, "poisson": 0.3, "density": 2.5e-4}, "in-lbf-s", 10, masses=[{"on": "all", "mass": mass}]
    )
    assert any("looks like pounds" in warning for warning in solve(model).warnings) == warned


def test_a_drawing_without_units():
    study = solve(edited("cover.toml", "cover.dxf", "cover-no-units.dxf"))
    assert "has no units, so it is taken to be 120 m long" in study.warnings[0]
