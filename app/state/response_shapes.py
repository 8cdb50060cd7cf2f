"""A response as shapes to show: its maps, and its motion at one frequency."""

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.results import response_text as text
from ...solvers.results.columns import figures
from ...solvers.results.response import Response
from ...solvers.results.stress_points import StressMap
from .requests import ShownShape


def response_map(response: Response, quantity: str, note: str = "") -> ShownShape:
    """On the structure at rest, since no one instant has these values."""
    model, peak, (factor, unit) = response.model, response.peaks[quantity], text.shown_unit(response.model, quantity)
    values = response.maps[quantity] * factor
    caption = f"{text.NAMES[quantity]} · {text.MEASURES[response.settings.type]}"
    words = f"Up to {text.value_text(model, quantity, peak.value)} at {text.place_text(response, peak)}"
    words += " · depends on the mesh" * bool(peak.singular)
    sizes = StressMap(response.points, values) if quantity == "von_mises" else values
    rest, title = np.zeros((len(response.mesh.points), 3)), f"{text.NAMES[quantity]} ({unit})"
    return ShownShape(
        response.mesh, rest, caption, model, note or words, still=True, values=(title, sizes), is_map=True
    )


def forced_shape(response: Response, frequency_hz: float) -> ShownShape:
    shape, hertz = response.shape(frequency_hz), response.hertz[response.nearest_row(frequency_hz)]
    size = text.value_text(response.model, "displacement", response.greatest_displacement(frequency_hz))
    words = f"Moves by up to {size}, not to scale"
    return ShownShape(response.mesh, shape, f"Forced at {figures(hertz, 5)} Hz", response.model, words)


def probe_marks(response: Response) -> dict[str, Reals]:
    probes = response.stations if response.settings.probes else ()
    return {each.name: np.array(each.readings["displacement"].place) for each in probes}
