"""A sector with cyclic symmetry: against the whole meshed in one piece, and against CalculiX's nodal diameters."""

import math
import re

import numpy as np
import pytest

from modescope.solvers import InputError, solve
from support.decks import SECTION, STEEL, Block, Sheet, calculix, hertz, read, saved, step

CUT = """*SURFACE, NAME=ONE, TYPE=NODE\n{0}\n*SURFACE, NAME=OTHER, TYPE=NODE\n{1}
*TIE, NAME=CUT, CYCLIC SYMMETRY\nONE, OTHER\n*CYCLIC SYMMETRY MODEL, N={2}\n0, 0, 0, 0, 0, 1\n"""
CYLINDRICAL = "*TRANSFORM, NSET=NALL, TYPE=C\n0, 0, 0, 0, 0, 1\n"
MODES = step(8)
RIB = "*BEAM SECTION, ELSET=RIB, MATERIAL=STEEL, SECTION=RECT, OFFSET1=0.5\n6., 3.\n{}, {}, 0.\n"


def cone(share, skew=0.0):
    def place(u, v):
        radius, angle = 50 + 100 * (u + skew * v * u * (1 - u)), 2 * math.pi * share * v
        return radius * math.cos(angle), radius * math.sin(angle), 0.3 * radius

    return place


def sector(more="", sides=("BOTTOM", "TOP"), count=4, skew=0.0, steps=MODES, cells=3):
    sheet = Sheet(cells, cells, 8, cone(1 / 4, skew))
    return sheet.abaqus() + STEEL + SECTION + CUT.format(*sides, count) + more + steps


def whole(more="", cells=3):
    """The seam's cells are renumbered to close it."""
    sheet = Sheet(cells, 4 * cells, 8, cone(1))
    seam = dict(zip(sheet.side("TOP"), sheet.side("BOTTOM"), strict=True))
    for cell in sheet.cells:
        cell[:] = [seam.get(node, node) for node in cell]
    return sheet.abaqus() + STEEL + SECTION + more + step(8)


@pytest.mark.parametrize(
    ("supports", "sides"),
    [
        ("*BOUNDARY\nLEFT, 1, 6\n", ("BOTTOM", "TOP")),
        ("*BOUNDARY\nLEFT, 1, 3\nRIGHT, 3\n", ("TOP", "BOTTOM")),
        ("*BOUNDARY\nLEFT, 1, 3\nRIGHT, 1, 2\n", ("BOTTOM", "TOP")),
        (CYLINDRICAL + "*BOUNDARY\nLEFT, 2, 3\nRIGHT, 1\n", ("TOP", "BOTTOM")),
    ],
)
def test_a_sector_has_the_modes_of_the_whole(tmp_path, supports, sides):
    study, known = (solve(saved(tmp_path, text)) for text in (sector(supports, sides), whole(supports)))
    np.testing.assert_allclose(study.frequencies_hz, known.frequencies_hz, rtol=2e-4)
    assert study.summary()["mass"] == pytest.approx(known.summary()["mass"])
    assert any("every nodal diameter" in warning for warning in study.warnings)


def test_a_support_on_the_cut_keeps_its_direction(tmp_path):
    """Along x in the first sector, which is the radius there."""
    node = Sheet(3, 3, 8).node(1, 0)
    held = f"*BOUNDARY\nLEFT, 1, 6\n{node}, 1\n"
    np.testing.assert_allclose(hertz(tmp_path, sector(held)), hertz(tmp_path, sector(CYLINDRICAL + held)), rtol=2e-3)


def test_ribs_masses_and_springs_turn_with_their_sector(tmp_path):
    def fittings(sheet, places):
        text = "*BOUNDARY\nLEFT, 1, 6\n"
        for n, (v, angle) in enumerate(places, 1):
            nodes, c, s = [sheet.node(u, v) for u in (2 / 3, 5 / 6, 1)], math.cos(angle), math.sin(angle)
            text += f"*ELEMENT, TYPE=B32, ELSET=RIB{n}\n{100 + n}, {nodes[0]}, {nodes[1]}, {nodes[2]}\n"
            text += RIB.format(-s, c).replace("RIB", f"RIB{n}")
            text += f"*ELEMENT, TYPE=ROTARYI, ELSET=J{n}\n{200 + n}, {nodes[2]}\n*ROTARY INERTIA, ELSET=J{n}\n"
            text += f"{0.1 * c * c}, {0.1 * s * s}, 0., {0.1 * c * s}\n"
            text += (
                f"*ELEMENT, TYPE=SPRINGA, ELSET=K{n}\n{300 + n}, {nodes[2]}, {sheet.node(0, v - 1 / 3 / len(places))}\n"
            )
            text += f"*SPRING, ELSET=K{n}\n\n1.e5\n"
        return text

    one = fittings(Sheet(3, 3, 8), [(1 / 3, math.pi / 6)])
    four = fittings(Sheet(3, 12, 8), [((1 + 3 * n) / 12, math.pi * (1 + 3 * n) / 6) for n in range(4)])
    np.testing.assert_allclose(hertz(tmp_path, sector(one)), hertz(tmp_path, whole(four)), rtol=2e-4)


def test_sides_that_are_meshed_differently_are_tied(tmp_path):
    held = "*BOUNDARY\nLEFT, 1, 6\n"
    assert len(read(sector(held, skew=0.3)).tables["ties"]) == 4
    np.testing.assert_allclose(
        hertz(tmp_path, sector(held, skew=0.3, cells=9)), hertz(tmp_path, whole(held, 9)), rtol=0.01
    )


@pytest.mark.parametrize(("cells", "coarse"), [(3, True), (9, False)])
def test_a_tie_that_stiffens_a_coarse_curved_shell_is_warned_of(tmp_path, cells, coarse):
    study = solve(saved(tmp_path, sector("*BOUNDARY\nLEFT, 1, 6\n", skew=0.3, cells=cells)), lowest=1)
    assert any("That stiffens it" in each for each in study.warnings) == coarse


def test_a_tied_seam_in_a_curved_shell_converges_to_the_merged_one(tmp_path):
    """The two sides' normals differ by the cube of the cell size, and that stiffens the seam."""
    held = "*BOUNDARY\nLEFT, 1, 6\n"
    seam = CUT.format("BOTTOM", "TOP", 1).partition("*CYCLIC")[0].replace(", CYCLIC SYMMETRY", "")
    for cells, error in ((3, 0.025), (6, 0.005)):
        tied = Sheet(cells, 4 * cells, 8, cone(1)).abaqus() + STEEL + SECTION + held + seam + MODES
        np.testing.assert_allclose(hertz(tmp_path, tied), hertz(tmp_path, whole(held, cells)), rtol=error)


def test_a_spinning_solid_sector_agrees_with_calculix(tmp_path):
    block = Block(divisions=(3, 8, 1), size=(1.0, 100.0, 5.0), origin=(0.0, 40.0, 0.0))
    # CalculiX takes no support on the side that follows.
    mesh, hub = block.abaqus("C3D20"), [node for node, (x, y, _) in block.points.items() if y == 40 and x]
    for node, (share, radius, z) in block.points.items():
        place = f"{radius * math.cos(share * math.pi / 4):.12g}, {radius * math.sin(share * math.pi / 4):.12g}, {-z}"
        mesh = re.sub(rf"(?m)^{node}, .*$", f"{node}, {place}", mesh, count=1)
    mesh += STEEL + CUT.format("LEFT", "RIGHT", 8) + "*BOUNDARY\n" + "".join(f"{node}, 1, 3\n" for node in hub)
    spin = "*STEP, NLGEOM\n*STATIC\n*DLOAD\nBODY, CENTRIF, 4.e6, 0, 0, 0, 0, 0, 1\n*END STEP\n"
    modes = step(4, "*SELECT CYCLIC SYMMETRY MODES, NMIN=0, NMAX=2\n").replace("*STEP", "*STEP, PERTURBATION")
    calculix(tmp_path, mesh + spin + modes)
    rows = re.findall(r"(?m)^ +(\d) +1 +\S+ +\S+ +(\S+) +\S+ *$", (tmp_path / "panel.dat").read_text())
    known = sorted(float(value) for diameters, value in rows for _ in range(1 if diameters == "0" else 2))
    np.testing.assert_allclose(hertz(tmp_path, mesh + spin + modes, lowest=5), known, rtol=0.01)


def test_what_breaks_the_symmetry_is_refused():
    with pytest.raises(InputError, match="do not meet"):
        read(sector(count=12))
    sideways = "*STEP, NLGEOM\n*STATIC\n*DLOAD\nSKIN, GRAV, 9810., 1, 0, 0\n*END STEP\n" + step()
    assert "along the axis" in read(sector(steps=sideways)).unsupported[0]
    assert "too large" in read(sector(count=10**8)).unsupported[0]
    assert "another axis" in read(sector("*CYCLIC SYMMETRY MODEL, N=5\n0, 0, 0, 0, 0, 1\n")).unsupported[0]
