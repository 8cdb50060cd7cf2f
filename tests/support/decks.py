"""Writing Abaqus and Nastran decks of one structured mesh, reading them, and running CalculiX on them."""

import math
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest

from modescope.solvers import solve
from modescope.solvers.io.decks import read_deck
from modescope.solvers.model.files import PackedFiles

# In half cells from a square's first corner.
_CELLS = {
    3: ["00 20 22", "00 22 02"],
    4: ["00 20 22 02"],
    6: ["00 20 22 10 21 11", "00 22 02 11 12 01"],
    8: ["00 20 22 02 10 21 12 01"],
    9: ["00 20 22 02 10 21 12 01 11"],
}
STEEL = "*MATERIAL, NAME=STEEL\n*ELASTIC\n210000., 0.3\n*DENSITY\n7.85e-9\n"
SECTION = "*SHELL SECTION, ELSET=SKIN, MATERIAL=STEEL\n2.\n"
CLAMP = "*BOUNDARY\nLEFT, 1, 6\n"
MAT1 = "MAT1,1,210000.,,.3,7.85-9\n"
PSHELL = "PSHELL,1,1,2.,1,,1\n"


def flat(u, v):
    return 300 * u, 200 * v, 0.0


def curved(u, v):
    """A panel of a cylinder about z."""
    return 400 * math.cos(v / 2), 400 * math.sin(v / 2), 300 * u


@dataclass(frozen=True)
class Sheet:
    """The unit square, meshed and then placed. LEFT is its side u = 0, and BOTTOM v = 0."""

    across: int = 3
    up: int = 2
    nodes_per_cell: int = 4
    place: object = flat

    def node(self, u, v):
        return 1 + round(2 * self.across * u) * (2 * self.up + 1) + round(2 * self.up * v)

    def where(self, node):
        i, j = divmod(node - 1, 2 * self.up + 1)
        return i / (2 * self.across), j / (2 * self.up)

    @cached_property
    def cells(self):
        return [
            [self.node((a + int(i) / 2) / self.across, (b + int(j) / 2) / self.up) for i, j in cell.split()]
            for a in range(self.across)
            for b in range(self.up)
            for cell in _CELLS[self.nodes_per_cell]
        ]

    @cached_property
    def points(self):
        return {node: self.place(*self.where(node)) for node in sorted({node for cell in self.cells for node in cell})}

    def side(self, name):
        axis, end = {"LEFT": (0, 0), "RIGHT": (0, 1), "BOTTOM": (1, 0), "TOP": (1, 1)}[name]
        return [node for node in self.points if self.where(node)[axis] == end]

    def abaqus(self, element=None):
        lines = ["*NODE, NSET=NALL", *(f"{n}, {x:.12g}, {y:.12g}, {z:.12g}" for n, (x, y, z) in self.points.items())]
        lines.append(f"*ELEMENT, TYPE={element or f'S{self.nodes_per_cell}'}, ELSET=SKIN")
        lines += [", ".join(map(str, [number, *cell])) for number, cell in enumerate(self.cells, 1)]
        for name in ("LEFT", "RIGHT", "BOTTOM", "TOP"):
            lines += [f"*NSET, NSET={name}", *(f"{node}," for node in self.side(name))]
        return "\n".join(lines) + "\n"

    def nastran(self, element=None, extras=lambda cell: (), style="free"):
        name = element or {3: "CTRIA3", 4: "CQUAD4", 6: "CTRIA6", 8: "CQUAD8"}[self.nodes_per_cell]
        cards = [card("GRID", node, "", *map(float, point), style=style) for node, point in self.points.items()]
        cards += [card(name, n, 1, *cell, *extras(cell), style=style) for n, cell in enumerate(self.cells, 1)]
        return "".join(cards)

    def spc(self, side="LEFT", components=123456, number=1, style="free"):
        return card("SPC1", number, components, *self.side(side), style=style)


def card(name, *values, style="free"):
    width, count = (16, 4) if style == "large" else (8, 8)
    digits = {"free": 12, "large": 10, "small": 6}[style]
    fields = [f"{value:#.{digits}g}" if isinstance(value, float) else str(value) for value in values]
    lines = []
    for start in range(0, len(fields), count):
        head = ("*" if style == "large" else "+") if start else name + "*" * (style == "large")
        part = fields[start : start + count]
        lines.append(
            ",".join([head, *part]) if style == "free" else head.ljust(8) + "".join(f.rjust(width) for f in part)
        )
    return "\n".join(lines) + "\n"


def step(modes=6, inside=""):
    return f"*STEP\n*FREQUENCY\n{modes}\n{inside}*END STEP\n"


def inp(more="", sheet=Sheet(), section=SECTION, supports=CLAMP, steps=None):
    return sheet.abaqus() + STEEL + section + supports + more + (step() if steps is None else steps)


def bdf(more="", sheet=Sheet(), section=PSHELL + MAT1, case="SPC = 1\nMETHOD = 1\n", mesh=None):
    """The twin of `inp`."""
    bulk = (mesh or sheet.nastran()) + section + sheet.spc() + "EIGRL,1,,,6\nPARAM,COUPMASS,1\n" + more
    return f"SOL 103\nCEND\n{case}BEGIN BULK\n{bulk}ENDDATA\n"


def name_for(text):
    return "panel.inp" if re.search(r"^\s*\*(node|include|part)", text, re.IGNORECASE | re.MULTILINE) else "panel.bdf"


def read(text, others=None):
    contents = {name_for(text): text} | (others or {})
    return read_deck(PackedFiles({name: text.encode() for name, text in contents.items()}), name_for(text))


def saved(folder, text):
    path = folder / name_for(text)
    path.write_text(text, encoding="utf-8")
    return path


def hertz(folder, text, **settings):
    study = solve(saved(folder, text), **settings)
    assert study.status == "complete"
    return study.frequencies_hz


def calculix(folder, text):
    if shutil.which("ccx") is None:
        pytest.skip("CalculiX is not installed")
    path = saved(folder, text)
    subprocess.run(["ccx", "-i", path.stem], cwd=folder, capture_output=True, check=True, timeout=300)
    table = path.with_suffix(".dat").read_text().split("P A R T I C I P A T I O N")[0]
    return np.array([float(line.split()[3]) for line in table.splitlines() if re.match(r"\s+\d+\s", line)])
