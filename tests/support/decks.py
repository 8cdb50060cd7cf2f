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
from modescope.solvers.mesh.cell_types import CELL_TYPES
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


def mystran(folder, text):
    if shutil.which("mystran") is None:
        pytest.skip("MYSTRAN is not installed")
    (folder / "job.dat").write_text(text.replace("SOL 103", "SOL 3"))
    subprocess.run(["mystran", "job.dat"], cwd=folder, capture_output=True, check=True, timeout=300)
    table = (folder / "job.F06").read_text().split("R E A L   E I G E N V A L U E S")[1]
    return np.array([float(row) for row in re.findall(r"(?m)^ +\d+ +\d+ +\S+ +\S+ +(\S+E\S+) +\S+ +\S+ *$", table)])


# Each digit is a corner of a cube, in the order of a hexahedron; 8 is its centre.
_SOLIDS = {
    "hexahedron": "01234567",
    "wedge": "012456 023467",
    "tetra": "0126 0236 0376 0746 0456 0516",
    "pyramid": "01238 76548 04518 15628 26738 37408",
}


@dataclass(frozen=True)
class Block:
    """A box of solid cells. Its sets LEFT and RIGHT are its ends along x."""

    cell_type: str = "hexahedron20"
    divisions: tuple = (8, 2, 2)
    size: tuple = (100.0, 20.0, 12.0)
    origin: tuple = (0.0, 0.0, 0.0)
    first: int = 1

    @cached_property
    def _lattice(self):
        """Each cell's nodes, in quarters of a division."""
        cell, cube = CELL_TYPES[self.cell_type], CELL_TYPES["hexahedron"].reference_nodes
        places = np.vstack([2 * cube + 2, [2, 2, 2]])
        shapes = [places[[int(digit) for digit in word]] for word in _SOLIDS[cell.shape].split()]
        shapes = [np.vstack([own, own[cell.edges].mean(axis=1)])[: cell.node_count] for own in shapes]
        return np.array([4 * np.array(at) + own for at in np.ndindex(*self.divisions) for own in shapes]).astype(int)

    @cached_property
    def points(self):
        places = np.unique(self._lattice.reshape(-1, 3), axis=0) / (4 * np.array(self.divisions)) * self.size
        return dict(enumerate((places + self.origin).tolist(), self.first))

    @cached_property
    def cells(self):
        numbers = np.unique(self._lattice.reshape(-1, 3), axis=0, return_inverse=True)[1] + self.first
        return dict(enumerate(numbers.reshape(self._lattice.shape[:2]).tolist(), self.first))

    def end(self, far):
        return [
            node for node, point in self.points.items() if math.isclose(point[0] - self.origin[0], far * self.size[0])
        ]

    def abaqus(self, element, name="BODY"):
        lines = ["*NODE", *(f"{n}, {x:.12g}, {y:.12g}, {z:.12g}" for n, (x, y, z) in self.points.items())]
        lines.append(f"*ELEMENT, TYPE={element}, ELSET={name}")
        for number, cell in self.cells.items():
            lines.append(",\n".join(", ".join(map(str, part)) for part in ([number, *cell[:15]], cell[15:]) if part))
        for far, side in enumerate(("LEFT", "RIGHT")):
            lines += [f"*NSET, NSET={side if name == 'BODY' else name + side}", *map(str, self.end(far))]
        return "\n".join([*lines, f"*SOLID SECTION, ELSET={name}, MATERIAL=STEEL"]) + "\n"

    def nastran(self, keep=lambda node: True):
        """It lists the middles of the upright edges before those of the top face."""
        cell = CELL_TYPES[self.cell_type]
        name = {"hexahedron": "CHEXA", "wedge": "CPENTA", "tetra": "CTETRA", "pyramid": "CPYRAM"}[cell.shape]
        top, cards = (
            {20: 4, 15: 3}.get(cell.node_count, 0),
            [card("GRID", n, "", *xyz) for n, xyz in self.points.items()],
        )
        for number, own in self.cells.items():
            own = own[: -2 * top] + own[-top:] + own[-2 * top : -top] if top else own
            cards.append(
                card(name, number, 1, *own[: cell.corners], *(n if keep(n) else "" for n in own[cell.corners :]))
            )
        return "".join(cards) + card("SPC1", 1, 123, *self.end(0))


def bulk(cards, case="SPC = 1\n", modes=6):
    return f"SOL 103\nCEND\nMETHOD = 1\n{case}BEGIN BULK\nEIGRL,1,,,{modes}\n{MAT1}{cards}ENDDATA\n"
