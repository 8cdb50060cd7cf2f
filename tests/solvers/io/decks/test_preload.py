"""A static step before the modes, solved here and by CalculiX."""

import numpy as np
import pytest

from support.decks import CLAMP, SECTION, STEEL, Sheet, bdf, calculix, curved, hertz, read, step

FLAT, CURVED = Sheet(15, 10, 8), Sheet(15, 10, 8, curved)
WARM = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nEVERY, 20.\n"


def deck(sheet, supports, *loads):
    every = "*NSET, NSET=EVERY\n" + "".join(f"{node}\n" for node in sheet.points)
    steps = "".join(f"*STEP, NLGEOM\n*STATIC\n{each}*END STEP\n" for each in loads)
    material = STEEL + "*EXPANSION\n1.2e-5\n"
    modes = step(3).replace("*STEP", "*STEP, PERTURBATION")
    return sheet.abaqus("S8R") + every + material + SECTION + supports + steps + modes


@pytest.mark.parametrize(
    ("sheet", "supports", "loads"),
    [
        (FLAT, CLAMP, "*DLOAD\nSKIN, CENTRIF, 1.e4, -50., 0., 0., 0., 0., 1.\n"),
        (FLAT, CLAMP, "*DLOAD\nSKIN, GRAV, 1.5e6, 1., 0., 0.\n"),
        (FLAT, CLAMP, "*CLOAD\nRIGHT, 1, 40.\n"),
        (FLAT, "*BOUNDARY\nLEFT, 1, 3\nRIGHT, 1, 3\n" + WARM, "*TEMPERATURE\nEVERY, 17.\n"),
        (CURVED, CLAMP + "RIGHT, 1, 6\n", "*DLOAD\nSKIN, P, 0.1\n"),
    ],
    ids=["spin", "gravity", "force", "cold", "pressure"],
)
def test_a_preloaded_deck_agrees_with_calculix(tmp_path, sheet, supports, loads):
    text = deck(sheet, supports, loads)
    found = hertz(tmp_path, text)[:3]
    assert found == pytest.approx(calculix(tmp_path, text)[:3], rel=1e-2)
    assert np.abs(found / hertz(tmp_path, deck(sheet, supports))[:3] - 1).max() > 0.03


def test_a_later_step_replaces_or_renews_loads():
    first = "*CLOAD\n5, 1, 1.\n5, 1, 2.\n6, 2, 7.\n*DLOAD\nSKIN, P, 4.\n"
    loads = read(deck(FLAT, CLAMP, first, "*CLOAD\n6, 2, 5.\n*DLOAD, OP=NEW\n")).tables["loads"]
    assert [load["force"] for load in loads] == [[3, 0, 0], [0, 5, 0]]


@pytest.mark.parametrize(
    ("loads", "named"),
    [
        ("*CLOAD\n5, 4, 1.\n", "a moment"),
        ("*CLOAD, AMPLITUDE=A\n5, 1, 1.\n", "AMPLITUDE"),
        ("*DSLOAD\nTOP, P, 1.\n", "*DSLOAD"),
        ("*DLOAD\nSKIN, BX, 1.\n", "type BX"),
        ("*TEMPERATURE\nLEFT, 5.\n", "node to node"),
        ("*BOUNDARY\nRIGHT, 1, 1, 0.1\n", "prescribed displacement"),
    ],
)
def test_other_preloads_are_refused_by_name(loads, named):
    (reason,) = read(deck(FLAT, CLAMP, loads)).unsupported
    assert named in reason


@pytest.mark.parametrize(
    ("cards", "loads"),
    [
        ("RFORCE,2,0,,10.,0.,0.,2.\n", f"*DLOAD\nSKIN, CENTRIF, {(40 * np.pi) ** 2}, 0., 0., 0., 0., 0., 1.\n"),
        (
            "LOAD,2,2.,1.5,3,1.,4\nGRAV,3,,5.+5,1.\nFORCE,4,33,,100.,1.\n",
            "*DLOAD\nSKIN, GRAV, 1.5e6, 1.\n*CLOAD\n33, 1, 200.\n",
        ),
        ("PLOAD2,2,1.-3,1,THRU,6\nPLOAD4,2,1,5.-4,,,,THRU,6\n", "*DLOAD\nSKIN, P, 1.5e-3\n"),
    ],
    ids=["spin", "combined", "pressure"],
)
def test_statsub_gives_the_modes_of_the_same_static_step(tmp_path, cards, loads):
    sheet = Sheet(3, 2, 8)
    nastran = bdf(cards, sheet, case="SPC = 1\nSUBCASE 1\nLOAD = 2\nSUBCASE 2\nMETHOD = 1\nSTATSUB = 1\n")
    found, bare = hertz(tmp_path, nastran)[:3], hertz(tmp_path, bdf("", sheet))[:3]
    assert found == pytest.approx(hertz(tmp_path, deck(sheet, CLAMP, loads))[:3], rel=1e-4)
    assert np.abs(found / bare - 1).max() > 2e-3
