"""The clamped steel plate as a CalculiX deck of S8R cells."""

import re
from itertools import product

_CORNERS_THEN_SIDES = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))


def deck(cells: int, modes: int, ribs: int = 0) -> str:
    """The ribs are blades of the same sheet, 40 mm high, along x and evenly spaced."""
    last = 2 * cells
    skin = [[(i + a, j + b, 0) for a, b in _CORNERS_THEN_SIDES] for j, i in product(range(0, last, 2), repeat=2)]
    lines_of_ribs = [2 * round(cells * rib / (ribs + 1)) for rib in range(1, ribs + 1)]
    places = product(lines_of_ribs, (0, 2), range(0, last, 2))
    every = skin + [[(i + a, j, k + b) for a, b in _CORNERS_THEN_SIDES] for j, k, i in places]
    grid = sorted({place for cell in every for place in cell}, key=lambda place: place[::-1])
    number = {place: index for index, place in enumerate(grid, 1)}
    lines = ["*NODE", *(f"{n}, {i / last:.12f}, {j / last:.12f}, {k / 100}" for (i, j, k), n in number.items())]
    lines.append("*ELEMENT, TYPE=S8R, ELSET=PLATE")
    lines += [", ".join(map(str, [index, *map(number.get, cell)])) for index, cell in enumerate(every, 1)]
    lines += ["*BOUNDARY", *(f"{index}, 1, 6" for place, index in number.items() if {0, last} & set(place[:2]))]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210e9, 0.3", "*DENSITY", "7850"]
    lines += ["*SHELL SECTION, ELSET=PLATE, MATERIAL=STEEL", "0.005", "*STEP", "*FREQUENCY", str(modes), "*END STEP"]
    return "\n".join(lines) + "\n"


def frequencies(printed: str) -> list[float]:
    """In Hz, from the first table of the .dat file."""
    table = printed.split("P A R T I C I P A T I O N")[0]
    return [float(line.split()[3]) for line in re.findall(r"^ *\d+(?: +\S+){4} *$", table, re.MULTILINE)]
