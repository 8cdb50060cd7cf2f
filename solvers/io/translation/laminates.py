"""The transverse shear stiffness of a laminate, found from equilibrium as the decks' own solvers find it."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Reals
from .deck_data import Named, Table
from .import_log import ImportLog

RIGID_SHEAR = 100.0
"""A shear correction that leaves a hundredth of the shear deformation, for sections that ask for none."""
# A shear factor this far below a solid's 5/6 means a soft core; only then does a spread this wide matter.
_SANDWICH, _UNEQUAL = 0.3, 1.5
# Directions of bending to average over. Half a turn is all of them.
_HEADINGS = np.radians(np.arange(0, 180, 5))
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


def is_elastic(material: Table) -> bool:
    return "young" in material or "young1" in material


def transverse_moduli(material: Table) -> Reals:
    """G13 and G23, with the model file's defaults."""
    if "young1" in material:
        return np.array([material.get(key, material["shear12"]) for key in ("shear13", "shear23")])
    return np.full(2, material["young"] / (2 * (1 + material["poisson"])))


def correct_shear(section: Named, materials: Mapping[str, Named], stated: Mapping[str, Reals], log: ImportLog) -> None:
    """Set the section's shear correction, as a mean over all directions. A soft core makes it far smaller than 5/6.

    `stated` holds the deck's G13 and G23 where a material's table cannot, as when they are infinite.
    """
    layers = section.table["layers"]
    tables = [materials[layer["material"]].table for layer in layers]
    if not all(map(is_elastic, tables)):
        return
    depths = np.array([layer["thickness"] for layer in layers])
    modelled = np.array([transverse_moduli(table) for table in tables])
    true = np.array([stated.get(layer["material"], own) for layer, own in zip(layers, modelled, strict=True)])
    angles = np.radians([layer.get("degrees", 0.0) for layer in layers]) - _HEADINGS[:, None]
    shares = np.stack([np.cos(angles), np.sin(angles)], axis=-1) ** 2
    direct = np.column_stack([_direct_modulus(table, own) for table, own in zip(tables, angles.T, strict=True)])
    compliance = _shear_compliance(depths, direct, 1 / (shares * np.minimum(true, 1e100)).sum(axis=-1))
    factors = 1 / np.maximum(compliance * ((shares * modelled).sum(axis=-1) @ depths), 1 / RIGID_SHEAR)
    section.table["shear_correction"] = float(f"{np.exp(np.log(factors).mean()):.6g}")
    if factors.min() < _SANDWICH and factors.max() > _UNEQUAL * factors.min():
        log.warn(
            f"the core of {section.name} is stiffer in shear one way than the other, and is given the mean of the two. "
            "Modes with short waves will differ from your solver's.",
            section.line,
        )


def _direct_modulus(material: Table, angles: Reals) -> Reals:
    """At these angles to the fibres."""
    if "young" in material:
        return np.full(len(angles), material["young"] / (1 - material["poisson"] ** 2))
    cc, ss = np.cos(angles) ** 2, np.sin(angles) ** 2
    along, across, poisson = material["young1"], material["young2"], material["poisson12"]
    direct = (along * cc**2 + across * ss**2 + 2 * poisson * across * cc * ss) / (1 - poisson**2 * across / along)
    return np.asarray(direct + 4 * material["shear12"] * cc * ss)


def _shear_compliance(depths: Reals, direct: Reals, compliances: Reals) -> Reals:
    """∫ τ² / G dz for a unit shear force in cylindrical bending, where dτ/dz = −E z / D about the neutral surface.

    The moduli are (headings, layers).
    """
    stretching, middles = direct * depths, np.cumsum(depths) - depths / 2
    middles = middles - (stretching @ middles / stretching.sum(axis=1))[:, None]
    bending = (stretching * (middles**2 + depths**2 / 12)).sum(axis=1)
    steps, bottoms = stretching * middles, middles - depths / 2
    heights = middles + depths / 2 * _GAUSS_POINTS[:, None, None]
    stress = (np.cumsum(steps, axis=1) - steps + direct * (heights**2 - bottoms**2) / 2) / bending[:, None]
    return np.asarray(np.einsum("g,ghl,hl->h", _GAUSS_WEIGHTS, stress**2, compliances * depths / 2))
