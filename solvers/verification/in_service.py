"""Under load and in a fluid."""

from collections.abc import Iterator

from .case import NAFEMS_STEEL, Case, Check, band, held, rectangle, solid


def cases() -> Iterator[Case]:
    panel = solid("plate", rectangle(0.4, 0.3), NAFEMS_STEEL | {"expansion": 1.2e-5}, 1e-3) | {
        "supports": held("clamped")
    }
    yield Case(
        "heated-panel",
        "Clamped panel, one kelvin warmer",
        panel | {"loads": [{"type": "temperature", "change": 1}]} | band(115),
        [
            Check("Computed", [60.076, 109.93], 5e-3),
            Check("Computed", [2.5251], 5e-3, "buckling factor", lambda study: [study.buckling_factor or 0.0]),
        ],
    )
    strip = solid("plate", rectangle(1, 0.1), NAFEMS_STEEL | {"poisson": 0}, 1e-3) | {
        "supports": held("clamped", "left")
    }
    yield Case(
        "standing-strip",
        "Upright cantilever under its own weight",
        strip | {"loads": [{"type": "gravity", "acceleration": [-9.81, 0, 0]}], "solve": {"lowest": 1}},
        [Check("Computed", [0.5110], 5e-3)],
    )
    disc = solid("plate", {"shape": "disc", "radius": 0.15}, NAFEMS_STEEL, 1e-3) | {"supports": held("clamped")}
    yield Case(
        "lamb-disc",
        "Clamped disc in a wall, with water on one side",
        disc | {"fluid": {"density": 1000, "sides": "top", "baffled": True}} | band(195),
        [Check("Computed", [29.948, 88.390, 88.390, 168.29, 168.29, 185.73], 0.01)],
    )
