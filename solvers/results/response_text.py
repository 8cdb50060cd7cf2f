"""A response in words and tables, for the terminal, the window and the report alike."""

import numpy as np

from ..mesh.mesh import point_text
from ..model import units
from ..model.model import Model
from ..model.spectra import STANDARD_GRAVITY
from .columns import figures
from .response import QUANTITIES, Reading, Response

NAMES = {"displacement": "Displacement", "acceleration": "Acceleration", "von_mises": "Von Mises stress"}
MEASURES = {"random": "root mean square", "harmonic": "greatest amplitude", "shock": "estimated peak"}
SHARES_NOTE = "The last two columns are each mode's share of the square of the greatest displacement and stress."
# A mode with less of every share than this is left out of a short table.
_MINOR = 0.005


def shown_unit(model: Model, quantity: str) -> tuple[float, str]:
    """The unit that an engineer expects, and what turns the model's into it."""
    system, metric = model.units, model.spec.units != "in-lbf-s"
    if quantity == "acceleration":
        return system.metres / STANDARD_GRAVITY, "g"
    if quantity == "displacement":
        return (system.metres * 1e3, "mm") if metric else (1.0, "in")
    return (system.in_si(units.PRESSURE) / 1e6, "MPa") if metric else (1.0, "psi")


def value_text(model: Model, quantity: str, value: float) -> str:
    factor, unit = shown_unit(model, quantity)
    return f"{figures(value * factor, 4)} {unit}"


def place_text(response: Response, reading: Reading) -> str:
    digits = 3 - int(np.floor(np.log10(response.mesh.span)))
    place = np.round(reading.place, digits)[: 3 if response.mesh.points[:, 2].any() else 2]
    return point_text(place) + (f", {reading.fibre}" if reading.fibre not in ("", "solid") else "")


def excitation_text(response: Response) -> str:
    model, settings, label = response.model, response.settings, response.model.units.label
    low, high = settings.frequencies or response.hertz[[0, -1]]
    band = f"from {low:.5g} to {high:.5g} Hz" if low < high else f"at {high:.5g} Hz"
    if settings.type == "random":
        overall = value_text(model, "acceleration", _overall(response))
        return f"Random motion of the base along {settings.base}, {overall} rms {band}"
    if settings.half_sine is not None:
        peak = value_text(model, "acceleration", settings.half_sine.peak)
        return f"A half-sine shock along {settings.base}, {peak} for {1e3 * settings.half_sine.duration:.4g} ms"
    if settings.type == "shock":
        return f"A shock along {settings.base}, by its response spectrum {band}"
    if settings.acceleration is not None:
        size = value_text(model, "acceleration", settings.acceleration)
        return f"Harmonic motion of the base along {settings.base}, {size} {band}"
    if settings.force is not None:
        return f"A harmonic force of {point_text(settings.force)} {label(units.FORCE)} {band}"
    return f"A harmonic pressure of {settings.pressure:.4g} {label(units.PRESSURE)} {band}"


def _overall(response: Response) -> float:
    """The root of the area under the spectrum, which is a power law between any two samples."""
    widths, heights = np.diff(np.log(response.hertz)), np.maximum(response.hertz * response.levels, 1e-300)
    rises = np.diff(np.log(heights))
    level = np.abs(rises) < 1e-9
    means = np.where(level, heights[1:], np.diff(heights) / np.where(level, 1, rises))
    return float(np.sqrt(widths @ means))


def headline(response: Response) -> str:
    stress, measure = response.peaks["von_mises"], {"random": " rms"}.get(response.settings.type, "")
    values = {name: value_text(response.model, name, response.peaks[name].value) + measure for name in QUANTITIES}
    at = "" if stress.frequency_hz is None else f" at {figures(stress.frequency_hz, 4)} Hz"
    mark = ", which depends on the mesh" * bool(stress.singular)
    moves = f"moves by up to {values['displacement']}, at up to {values['acceleration']}"
    return f"Stress reaches {values['von_mises']}{at}{mark}. It {moves}." if stress.value else f"It {moves}."


def basis_text(response: Response) -> str:
    modes, count = response.modes, len(response.modes)
    words = "No mode lies in the band, so the response is all static correction."
    if modes:
        mass = "" if response.effective_mass is None else f", with {response.effective_mass:.1%} of the mass"
        words = f"It uses {count} mode{'s' * (count > 1)} up to {figures(modes[-1].frequency_hz, 4)} Hz{mass}"
        words += ", and a static correction for the rest."
    assumed = sum(mode.damping_assumed for mode in modes)
    if assumed:
        whom = "every mode" if assumed == count else f"{assumed} that had none"
        return f"{words} A damping ratio of {100 * response.settings.damping:g}% was given to {whom}."
    return f"{words} The damping is the model's own." if modes else words


def reading_rows(response: Response) -> list[list[str]]:
    """With headings: the greatest over the structure, then each probe."""

    def cell(name: str, reading: Reading) -> str:
        at = "" if reading.frequency_hz is None else f" at {figures(reading.frequency_hz, 5)} Hz"
        return value_text(response.model, name, reading.value) + at + " *" * bool(reading.singular)

    probes = [(each.name, each.readings) for each in response.stations if response.settings.probes]
    rows = [[name, *(cell(*each) for each in own.items())] for name, own in (("Greatest", response.peaks), *probes)]
    rows.insert(1, ["found at", *(place_text(response, each) for each in response.peaks.values())])
    return [[MEASURES[response.settings.type].capitalize(), *NAMES.values()], *rows]


def has_singular(response: Response) -> bool:
    return any(cell.endswith(" *") for row in reading_rows(response) for cell in row[1:])


def readings_note(response: Response) -> str:
    words = "Displacement is relative to the base, and acceleration is absolute. " * bool(response.settings.base)
    words += (
        "Stress is that of the worst face, ply or fibre" + ", beyond the static state" * response.model.spec.is_loaded
    )
    return f"{words}." + " A stress marked * lies at a singular point, and depends on the mesh." * has_singular(
        response
    )


def mode_rows(response: Response, whole: bool = False) -> list[list[str]]:
    """With headings. Unless `whole`, only the modes that matter."""
    rows = [["Mode", "Frequency (Hz)", "Damping (%)", "Effective mass (%)", "Displacement (%)", "Stress (%)"]]
    for mode in response.modes:
        shares = (mode.effective_mass or 0.0, mode.displacement_share, mode.stress_share)
        if whole or max(map(abs, shares)) >= _MINOR:
            percents = (f"{round(100 * share, 1) + 0.0:.1f}" for share in shares)
            rows.append([str(mode.index), figures(mode.frequency_hz, 5), f"{100 * mode.damping_ratio:.3g}", *percents])
    return rows if response.settings.base else [row[:3] + row[4:] for row in rows]
