"""Make the solid of the sheet-metal example: .venv/bin/python scripts/example_part.py"""

import math

import gmsh

from modescope.solvers.model.examples import FOLDER

# Millimetres. The tray is a hat section along x, with its feet on z = 0.
_LENGTH, _HALF_WIDTH, _HEIGHT, _FOOT, _WALL, _RADIUS = 180.0, 55.0, 36.0, 20.0, 1.2, 2.0


def _bend(y: float, z: float, angle: float) -> list[tuple[int, int]]:
    occ = gmsh.model.occ
    outer, inner = (occ.addCylinder(0, 0, 0, 0, 0, _LENGTH, r, angle=math.pi / 2) for r in (_RADIUS + _WALL, _RADIUS))
    bend = list(occ.cut([(3, outer)], [(3, inner)])[0])
    occ.rotate(bend, 0, 0, 0, 0, 1, 0, math.pi / 2)
    occ.rotate(bend, 0, 0, 0, 1, 0, 0, angle)
    occ.translate(bend, 0, y, z)
    return bend


def main() -> None:
    gmsh.initialize(readConfigFiles=False)
    occ, outer = gmsh.model.occ, _RADIUS + _WALL
    top, pieces, cuts = _HALF_WIDTH - outer, [], []
    boxes = [(-top, _HEIGHT - _WALL, 2 * top, _WALL)]
    for sign, above, below in ((1, 0.5, 1.5), (-1, 1.0, 0.0)):
        foot = sign * (_HALF_WIDTH + _RADIUS)
        boxes += [(sign * _HALF_WIDTH, outer, -sign * _WALL, _HEIGHT - 2 * outer), (foot, 0, sign * _FOOT, _WALL)]
        pieces += _bend(sign * top, _HEIGHT - outer, above * math.pi) + _bend(foot, outer, below * math.pi)
        cuts += [occ.addCylinder(x, foot + sign * 11, -1, 0, 0, 4, 3.3) for x in (20, _LENGTH - 20)]
    pieces += [(3, occ.addBox(0, y, z, _LENGTH, dy, dz)) for y, z, dy, dz in boxes]
    cuts.append(occ.addCylinder(55, 0, _HEIGHT - 3, 0, 0, 4, 26))
    for x in (108, 126, 144):
        slot = occ.addRectangle(x, -32, _HEIGHT - 3, 8, 64, roundedRadius=3)
        cuts += [tag for dimension, tag in occ.extrude([(2, slot)], 0, 0, 4) if dimension == 3]
    occ.cut(occ.fuse(pieces[:1], pieces[1:])[0], [(3, tag) for tag in cuts])
    occ.synchronize()
    gmsh.write(str(FOLDER / "sheet-metal-tray.step"))
    gmsh.finalize()


if __name__ == "__main__":
    main()
