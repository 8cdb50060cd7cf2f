"""Ribs and solids."""

from collections.abc import Iterator

from .case import NAFEMS_STEEL, Case, Check, band, held, rectangle, solid


def cases() -> Iterator[Case]:
    geometry = rectangle(0.6, 0.4) | {"lines": [{"name": "rib", "points": [[0, 0.2], [0.6, 0.2]]}]}
    profile = {"shape": "rectangle", "width": 0.002, "height": 0.02}
    rib = {"beams": [{"on": "rib", "material": "solid", "profile": profile, "side": "below"}]}
    yield Case(
        "ribbed-plate",
        "Plate with a rib under it",
        solid("plate", geometry, NAFEMS_STEEL, 0.002)
        | rib
        | {"supports": held("simply-supported"), "solve": {"lowest": 4}},
        [Check("Computed", [85.70, 132.64, 173.89, 202.57], 0.015)],
    )
    cube = {"kind": "solid", "geometry": {"shape": "box", "size": [0.1] * 3}, "materials": {"steel": NAFEMS_STEEL}}
    yield Case(
        "cube",
        "Free steel cube",
        cube | {"sections": [{"material": "steel"}]} | band(19_200),
        [Check("Computed", [14095.1] * 2 + [18980.6] * 3, 5e-3)],
        rigid=6,
    )
