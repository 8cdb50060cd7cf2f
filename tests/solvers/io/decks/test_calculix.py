"""The same deck, solved here and by CalculiX, which expands each shell into a solid."""

import math

import numpy as np
import pytest

from support.decks import CLAMP, SECTION, STEEL, Sheet, calculix, curved, hertz, inp, step

FINE = Sheet(18, 12, 8)
PINNED = "*BOUNDARY\n" + "".join(f"{side}, 1, 3\n" for side in ("LEFT", "RIGHT", "BOTTOM", "TOP"))
CARBON = """\
*MATERIAL, NAME=CARBON
*ELASTIC, TYPE=ENGINEERING CONSTANTS
135000., 9000., 9000., 0.3, 0.3, 0.45, 5000., 5000.
3100.
*DENSITY
1.6e-9
"""


def _deck(sheet=FINE, element="S8R", section=SECTION, rest=CLAMP):
    return sheet.abaqus(element) + STEEL + section + rest + step()


def _fibres(name, degrees):
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return f"*ORIENTATION, NAME={name}\n{c:.9f}, {s:.9f}, 0., {-s:.9f}, {c:.9f}, 0.\n"


def _attachments():
    corner, middle = FINE.node(1, 1), FINE.node(0.5, 0.5)
    return f"""{CLAMP}*NODE
9001, 350., 60., 80.
*ELEMENT, TYPE=MASS, ELSET=LUMP
9001, {middle}
*MASS, ELSET=LUMP
3.e-4
*ELEMENT, TYPE=SPRING1, ELSET=FOOT
9002, {corner}
*SPRING, ELSET=FOOT
3
20.
*ELEMENT, TYPE=SPRINGA, ELSET=STAY
9003, {FINE.node(1, 0)}, 9001
*SPRING, ELSET=STAY

30.
*BOUNDARY
9001, 1, 3
"""


def _tapered():
    lines = "".join(f"{node}, {1 + FINE.where(node)[0]:.9f}\n" for node in FINE.points)
    return SECTION.replace("STEEL", "STEEL, NODAL THICKNESS") + "*NODAL THICKNESS\n" + lines


def _stepped():
    """Along its length, so that the offset half acts as a stiffener."""
    halves = [[n for n in range(1, len(FINE.cells) + 1) if ((n - 1) % FINE.up < 6) == near] for near in (True, False)]
    return "".join(
        f"*ELSET, ELSET={name}\n"
        + "".join(f"{number}\n" for number in half)
        + f"*SHELL SECTION, ELSET={name}, MATERIAL=STEEL, OFFSET={offset}\n2.\n"
        for name, half, offset in zip("AB", halves, (0.0, 0.5), strict=True)
    )


def _barrel(u, v):
    return 300 * u, 200 * v, 20 * v * (1 - v)


def _laminate():
    plies = "0.5,,CARBON,A\n0.4,,CARBON,B\n0.3,,STEEL\n0.5,,CARBON,C\n"
    section = f"*SHELL SECTION, ELSET=SKIN, COMPOSITE\n{plies}"
    return CARBON + _fibres("A", 30) + _fibres("B", -60) + _fibres("C", 90) + section


def _folded(u, v):
    return 300 * u, 200 * min(v, 0.5), 100 * max(v - 0.5, 0)


DECKS = {
    "S8R": _deck(),
    "S6": _deck(Sheet(24, 16, 6), "S6", SECTION.replace("2.", "4."), PINNED),
    "S4": _deck(Sheet(48, 32, 4), "S4"),
    "free": FINE.abaqus("S8R") + STEEL + SECTION + step(12),
    "masses and springs": _deck(rest=_attachments()),
    "nodal thickness": _deck(section=_tapered(), rest=PINNED),
    "offset": _deck(section=_stepped()),
    "unsymmetric laminate": _deck(Sheet(16, 14, 8, _barrel), section=_laminate(), rest=PINNED),
    "one ply": _deck(
        section=CARBON + _fibres("A", 30) + "*SHELL SECTION, ELSET=SKIN, MATERIAL=CARBON, ORIENTATION=A\n1.\n"
    ),
    "cylindrical supports": _deck(
        Sheet(14, 14, 8, curved),
        rest="*TRANSFORM, NSET=NALL, TYPE=C\n0., 0., 0., 0., 0., 1.\n*BOUNDARY\nLEFT, 1, 3\nRIGHT, 1, 2\nTOP, 1\n",
    ),
    "cylindrical fibres": _deck(
        Sheet(14, 14, 8, curved),
        section=CARBON + "*ORIENTATION, NAME=A, SYSTEM=CYLINDRICAL\n0., 0., -50., 100., 100., 400.\n"
        "*SHELL SECTION, ELSET=SKIN, MATERIAL=CARBON, ORIENTATION=A\n2.\n",
        rest="*BOUNDARY\nLEFT, 1, 3\nRIGHT, 1, 3\n",
    ),
    "folded": _deck(Sheet(18, 16, 8, _folded), section=SECTION.replace("2.", "1.")),
    "CPS8": _deck(
        Sheet(9, 6, 8), "CPS8", "*SOLID SECTION, ELSET=SKIN, MATERIAL=STEEL\n2.\n", "*BOUNDARY\nLEFT, 1, 2\n"
    ),
    "CPE4": _deck(Sheet(36, 24, 4), "CPE4", "*SOLID SECTION, ELSET=SKIN, MATERIAL=STEEL\n", "*BOUNDARY\nLEFT, 1, 2\n"),
}


@pytest.mark.parametrize("name", DECKS)
def test_frequencies_agree_within_one_percent(tmp_path, name):
    theirs, ours = calculix(tmp_path, DECKS[name]), hertz(tmp_path, DECKS[name])
    rigid = 6 * (name == "free")
    assert len(theirs) == len(ours) == rigid + 6
    assert (ours[:rigid] < 1e-4 * ours[rigid]).all()
    np.testing.assert_allclose(ours[rigid:], theirs[rigid:], rtol=0.01)


def test_supports_carry_from_step_to_step_as_in_calculix(tmp_path):
    static = "*STEP\n*STATIC\n*BOUNDARY, OP=NEW\nRIGHT, 1, 3\nTOP, 1, 3\n*END STEP\n"
    text = inp(sheet=FINE, steps=static + step(inside="*BOUNDARY\nBOTTOM, 3\n")).replace("TYPE=S8", "TYPE=S8R")
    np.testing.assert_allclose(hertz(tmp_path, text), calculix(tmp_path, text), rtol=0.01)
