"""A simply supported aluminium plate on a shaker, and its response by Navier's series."""

import numpy as np

A, B, THICKNESS, YOUNG, POISSON, DENSITY, G = 0.3, 0.2, 1.5e-3, 70e9, 0.33, 2700, 9.80665
RIGIDITY = YOUNG * THICKNESS**3 / (12 * (1 - POISSON**2))
PSD = [[20, 0.01], [80, 0.04], [350, 0.04], [2000, 0.007]]
SHAKER = f"""\
title = "Lid on a shaker"
kind = "plate"

[geometry]
shape = "rectangle"
size = [{A}, {B}]

[mesh]
divisions = [12, 8]

[materials.alloy]
young = {YOUNG}
poisson = {POISSON}
density = {DENSITY}

[[sections]]
material = "alloy"
thickness = {THICKNESS}

[[supports]]
on = "boundary"
type = "simply-supported"

[solve]
lowest = 2

[response]
type = "random"
base = "z"
psd = {PSD}
damping = 0.02
probes = [{{ name = "chip", near = [0.15, 0.1] }}]
"""


def navier(x, y, terms=41):
    """Of the odd modes, times their participation: omega, the deflection, and the stresses xx, yy, xy on the top."""
    m, n = (each.ravel() for each in np.meshgrid(*[np.arange(1, terms + 1, 2)] * 2))
    a, b, factor = m * np.pi / A, n * np.pi / B, 16 / (np.pi**2 * m * n)
    deflection, twist = factor * np.sin(a * x) * np.sin(b * y), factor * np.cos(a * x) * np.cos(b * y)
    stresses = [
        (a**2 + POISSON * b**2) * deflection,
        (b**2 + POISSON * a**2) * deflection,
        (POISSON - 1) * a * b * twist,
    ]
    omegas = (a**2 + b**2) * np.sqrt(RIGIDITY / (DENSITY * THICKNESS))
    return omegas, deflection, 6 * RIGIDITY / THICKNESS**2 * np.array(stresses)


def plane_von_mises(products):
    """From the mean products of xx, yy and xy."""
    return np.sqrt(products[0, 0] + products[1, 1] - products[0, 1] + 3 * products[2, 2])
