"""Small decks that each stand for a kind of misreading, with values from outside this program."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from modescope.solvers import build_model, solve
from support.decks import MAT1, SECTION, Sheet, bdf, curved, hertz, inp, read, saved
from support.models import command

INPUTS = Path(__file__).parent / "inputs"
LAMINA = "*MATERIAL, NAME=Ply\n*ELASTIC, TYPE=LAMINA\n135000., 9000., .3, 5000., 5000., 3100.\n*DENSITY\n1.6e-9\n"


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("honeycomb-two-shear-moduli.bdf", [440.9, 748.7, 875.3], 0.01),  # three-dimensional elasticity
        ("three-above-300-hz.bdf", [711.2, 890.4, 966.4], 0.001),  # modes 4 to 6 of the same deck
        ("orientation-named-2.inp", [20.2], 0.005),  # the same deck with a word for a name
        ("rigid-edge.inp", [181.9], 0.015),  # CalculiX
        ("harmless-cards.bdf", [40.85, 254.28, 290.55], 0.001),  # the same deck without them
    ],
)
def test_frequencies(name, expected, tolerance):
    study = solve(INPUTS / name)
    assert study.status == "complete"
    np.testing.assert_allclose(study.frequencies_hz[: len(expected)], expected, rtol=tolerance)


def test_smeared_mass_against_naviers_series():
    """The deck's own sixteen cells leave the second mode 0.7% high."""
    model = build_model({"geometry": {"file": "smeared-mass-nsml1.bdf"}, "mesh": {"refinement": 2}}, INPUTS)
    np.testing.assert_allclose(solve(model).frequencies_hz, [31.82, 61.20], rtol=0.001)


@pytest.mark.parametrize("name", ["ply-without-orientation.inp", "rigid-edge.inp"])
def test_a_warning_says_where_the_solvers_differ(name):
    assert any("The solvers differ" in warning for warning in solve(INPUTS / name).warnings)


def test_harmless_cards_are_listed():
    unused = " ".join(read((INPUTS / "harmless-cards.bdf").read_text()).unused)
    assert all(name in unused for name in ("PLOTEL4", "RANDT1", "TABRNDG", "DEQATN"))


@pytest.mark.parametrize(
    ("above", "below", "count", "wanted"),
    [(2, None, 3, [2, 3, 4]), (2, 4, 9, [2, 3]), (2, 7, 2, [2, 3]), (None, 3, 5, [0, 1, 2]), (None, 5, 2, [0, 1])],
)
def test_a_count_with_a_range_is_the_lowest_of_the_range(tmp_path, above, below, count, wanted):
    every = hertz(tmp_path, bdf(), lowest=9)
    low, high = ("" if index is None else f"{every[index - 1 : index + 1].mean():.3f}" for index in (above, below))
    nastran = bdf().replace("EIGRL,1,,,6", f"EIGRL,1,{low},{high},{count}")
    for text in (nastran, inp(steps=f"*STEP\n*FREQUENCY\n{count}, {low}, {high}\n*END STEP\n")):
        np.testing.assert_allclose(hertz(tmp_path, text), every[wanted], rtol=1e-7)
    np.testing.assert_allclose(hertz(tmp_path, nastran, lowest=2), every[:2], rtol=1e-7)


def test_autospc_covers_grids_on_rigid_links(tmp_path):
    more = "GRID,900,,0.,0.,40.\nGRID,901,,0.,0.,60.\nRBE2,92,900,123456,901\nCONM2,90,900,,.02\nCELAS2,91,50.,901,3\n"
    found = hertz(tmp_path, bdf(more))
    np.testing.assert_allclose(found, [math.sqrt(50 / 0.02) / (2 * math.pi), *hertz(tmp_path, bdf())[:5]], rtol=1e-7)


def _sector(u, v):
    return (100 + 100 * u) * math.cos(1.5 * v), (100 + 100 * u) * math.sin(1.5 * v), 0.0


@pytest.mark.parametrize(
    ("place", "orientation"),
    [(_sector, "SYSTEM=CYLINDRICAL\n0,0,0,0,0,1\n3, 20."), (curved, "SYSTEM=RECTANGULAR\n1,1,1,0,0,1")],
)
def test_subdivided_cells_keep_their_fibres(tmp_path, place, orientation):
    section = f"{LAMINA}*ORIENTATION, NAME=O, {orientation}\n" + SECTION.replace("STEEL", "Ply, ORIENTATION=O")
    fine = hertz(tmp_path, inp(sheet=Sheet(8, 12, 9, place), section=section).replace("=S9", "=S9R5"))
    coarse = saved(tmp_path, inp(sheet=Sheet(2, 3, 9, place), section=section).replace("=S9", "=S9R5"))
    model = build_model({"geometry": {"file": coarse.name}, "mesh": {"refinement": 4}}, tmp_path)
    np.testing.assert_allclose(solve(model).frequencies_hz, fine, rtol=2e-3)


@pytest.mark.parametrize(
    ("constants", "slip"),
    [
        ("210000.,,.3,7850.", "MPa with kg/m³"),
        ("210000.,,.3,7.85-6", "MPa with kg/mm³"),
        ("2.9+7,,.3,.283", "WTMASS"),
        ("70.,,.3,2.7-6", "kHz"),
    ],
)
def test_mixed_units_are_named(constants, slip):
    deck = read(bdf().replace(MAT1, f"MAT1,1,{constants}\n"))
    assert "units" not in deck.tables
    assert slip in deck.units_warning


@pytest.mark.parametrize("seed", range(8))
def test_a_structure_has_the_same_modes_by_every_way_in(tmp_path, seed):
    """A random offset laminate on a core, with smeared mass, a spring and a rib along one edge."""
    rng, sheet = np.random.default_rng(seed), Sheet()
    names, angles = rng.choice([1, 2, 3], size=4).tolist(), rng.integers(-90, 90, size=4).tolist()
    plies = list(zip(names, rng.uniform(0.2, 2, 4).round(3).tolist(), angles, strict=True))
    offset, added, spring, width, height = rng.uniform([-1, 0, 1, 2, 2], [1, 9, 50, 9, 9]).round(3).tolist()
    total, edge, tip = sum(ply[1] for ply in plies), sheet.side("TOP"), sheet.node(1, 0)
    bars = list(enumerate(pairwise(edge), 101))
    model = {
        "kind": "shell",
        "units": "mm-t-s",
        "geometry": {"shape": "rectangle", "size": [300, 200]},
        "mesh": {"divisions": [3, 2], "order": 1},
        "materials": {
            "1": {"young": 210000, "poisson": 0.3, "density": 7.85e-9},
            "2": {
                "young1": 135000,
                "young2": 9000,
                "poisson12": 0.3,
                "shear12": 5000,
                "shear23": 3100,
                "density": 1.6e-9,
            },
            "3": {"young": 60, "poisson": 0.25, "density": 1e-10},
        },
        "sections": [
            {
                "layers": [{"material": str(name), "thickness": t, "degrees": angle} for name, t, angle in plies],
                "offset": offset,
                "added_mass": added * 1e-9,
            }
        ],
        "beams": [{"on": "top", "material": "1", "profile": {"shape": "rectangle", "width": width, "height": height}}],
        "supports": [{"on": "left", "type": "clamped"}],
        "springs": [{"on": {"near": [300, 0]}, "stiffness": spring}],
    }
    nastran = f"PCOMP,1,{offset - total / 2:.9f},{added}-9\n" + "".join(f",{n},{t},{a}.\n" for n, t, a in plies)
    nastran += (
        f"{MAT1}MAT8,2,135000.,9000.,.3,5000.,5000.,3100.,1.6-9\nMAT1,3,60.,,.25,1.-10\nCELAS2,90,{spring},{tip},3\n"
    )
    nastran += f"PBEAML,5,1,,BAR\n,{width},{height}\n" + "".join(
        f"CBEAM,{n},5,{a},{b},0.,0.,1.\n" for n, (a, b) in bars
    )
    abaqus = f"{LAMINA}*MATERIAL, NAME=FOAM\n*ELASTIC\n60., .25\n*DENSITY\n1e-10\n"
    abaqus += f"*SHELL SECTION, ELSET=SKIN, COMPOSITE, OFFSET={-offset / total}, DENSITY={added}e-9\n"
    abaqus += "".join(f"{t},,{['STEEL', 'Ply', 'FOAM'][n - 1]},{a}.\n" for n, t, a in plies)
    abaqus += (
        f"*ELEMENT, TYPE=SPRING1, ELSET=K\n90, {tip}\n*SPRING, ELSET=K\n3\n{spring}\n*ELEMENT, TYPE=B31, ELSET=B\n"
    )
    abaqus += "".join(f"{n}, {a}, {b}\n" for n, (a, b) in bars)
    abaqus += f"*BEAM SECTION, ELSET=B, MATERIAL=STEEL, SECTION=RECT\n{width}, {height}\n0., 1., 0.\n"
    for text, inertia in ((inp(section=abaqus), "all"), (bdf(section=nastran), "torsion")):
        model["beams"][0]["rotary_inertia"] = inertia
        np.testing.assert_allclose(hertz(tmp_path, text), solve(build_model(model), lowest=6).frequencies_hz, rtol=1e-6)


def test_the_mesh_check_follows_modes_above_a_limit(capsys):
    def errors(*target):
        ran = command(capsys, "solve", INPUTS / "three-above-300-hz.bdf", *target, "--check-mesh", "--json")
        return [mode["mesh_error"] for mode in ran.json["modes"]]

    np.testing.assert_allclose(errors(), errors("--lowest", "6")[3:], rtol=1e-3)
