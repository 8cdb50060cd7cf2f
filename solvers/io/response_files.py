"""A response's curves as CSV, and its maps as VTU."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.atomic import replacing_stream
from ..results.response import QUANTITIES, Response
from .delimited import delimited
from .vtu import write_vtu


def export_response_csv(response: Response, path: Path) -> None:
    """In the model's units. A shock has no curves, so its peaks are written."""
    with replacing_stream(path) as stream:
        stream.write(delimited(_curve_rows(response) if response.curves else _peak_rows(response)).encode())


def _curve_rows(response: Response) -> Iterator[list[object]]:
    label, is_random = response.model.units.label, response.settings.type == "random"
    names = {name: f"({label(each)})²/Hz" if is_random else label(each) for name, each in QUANTITIES.items()}
    columns = {"Frequency (Hz)": response.hertz}
    if is_random:
        columns[f"Base acceleration ({names['acceleration']})"] = response.levels
    for row, station in enumerate(response.stations):
        for name, curves in response.curves.items():
            columns[f"{station.name}: {name} ({names.get(name, 'deg')})"] = curves[row]
    yield list(columns)
    yield from np.column_stack(list(columns.values())).tolist()


def _peak_rows(response: Response) -> Iterator[list[object]]:
    yield ["Place", *(f"{name} ({response.model.units.label(each)})" for name, each in QUANTITIES.items())]
    probes = [(each.name, each.readings) for each in response.stations if response.settings.probes]
    for name, readings in (("peak", response.peaks), *probes):
        yield [name, *(reading.value for reading in readings.values())]


def export_response_vtu(response: Response, path: Path) -> None:
    """On the mesh cut open along every step in stress. A harmonic response adds its shape where it moves most."""
    nodes = response.points.nodes
    fields: dict[str, Array] = {
        name: each if name == "von_mises" else each[nodes] for name, each in response.maps.items()
    }
    facts = {}
    if (hertz := response.peaks["displacement"].frequency_hz) is not None:
        shape, facts = response.shape(hertz)[nodes, :3], {"frequency_hz": np.array([hertz])}
        fields |= {"shape_real": shape.real, "shape_imag": shape.imag}
    write_vtu(path, response.points.split(response.mesh), facts, fields.items())
