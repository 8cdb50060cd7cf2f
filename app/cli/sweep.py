"""modescope sweep"""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from ...solvers.analysis.campbell import critical_speeds, is_speed
from ...solvers.analysis.sweep import Sweep, find_parameter, sweep
from ...solvers.core.atomic import check_writable, replacing
from ...solvers.core.errors import InputError
from ...solvers.eigen.monitor import Monitor
from ...solvers.io.delimited import delimited
from ...solvers.model.model import Model
from ...solvers.model.parameters import Parameter, parse_keys
from ...solvers.model.schema.base import plain_number
from ...solvers.model.schema.service import radians_a_second
from ...solvers.results.columns import figures
from ...solvers.results.study import strict_json
from .progress import progress_bar, stoppable
from .sources import cluster_from, model_from
from .text import print_json, print_table, print_warnings

_MOST_POINTS = 10_000


def run(options: Namespace) -> bool:
    model = model_from(options)
    parameter = find_parameter(model, parse_keys(options.vary))
    values, monitor = _values(options, model, parameter), Monitor()
    if options.output is not None:
        if options.output.suffix.lower() != ".csv":
            raise InputError("A sweep is saved as a table. Give a name that ends in .csv.")
        check_writable(options.output)
    with cluster_from(options) as executor, progress_bar() as report:

        def on_point(so_far: Sweep) -> None:
            report("Solving", len(so_far.values), len(values))

        result = stoppable(lambda: sweep(model, parameter.keys, values, monitor, executor, on_point), monitor)
    _print(result, options.json)
    if options.output is not None:
        with replacing(options.output) as scratch:
            scratch.write_text(delimited(_rows(result)), encoding="utf-8", newline="")
    return len(result.values) == len(values) and "incomplete" not in result.statuses


def _values(options: Namespace, model: Model, parameter: Parameter) -> list[float]:
    dimension = parameter.dimension
    plain = radians_a_second if is_speed(parameter) else plain_number
    try:
        given = [
            plain(word) if dimension is None else model.units.convert(word, dimension)
            for word in options.values or options.range
        ]
    except InputError as error:
        raise InputError(f"{parameter.label}: {error}") from None
    if options.range and not 2 <= options.points <= _MOST_POINTS:
        raise InputError(f"--points must lie between 2 and {_MOST_POINTS:,}.")
    return given if options.values else [float(value) for value in np.linspace(given[0], given[1], options.points)]


def _rows(result: Sweep) -> list[list[Any]]:
    parameter = result.parameter
    rows: list[list[Any]] = [[parameter.label + (f" ({parameter.unit})" if parameter.unit else ""), "Status"]]
    tables = {"Hz": result.frequencies_hz}
    if np.nan_to_num(result.damping_ratios).any():
        tables["damping %"] = 100 * result.damping_ratios
    rows[0] += [f"Mode {track + 1} ({unit})" for unit in tables for track in range(result.roots.shape[1])]
    for point, value in enumerate(result.values):
        cells = [cell for table in tables.values() for cell in strict_json(table[point])]
        rows.append([float(value), result.statuses[point], *cells])
    return rows


def _print(result: Sweep, as_json: bool) -> None:
    critical = critical_speeds(result) if is_speed(result.parameter) else []
    if not as_json:
        print_table(
            [[figures(cell) if isinstance(cell, float) else cell or "–" for cell in row] for row in _rows(result)]
        )
        if critical:
            rows = [
                [figures(each.speed * 30 / math.pi), str(each.order), str(each.track + 1), figures(each.frequency_hz)]
                for each in critical
            ]
            print()
            print_table([["Critical speed (rpm)", "Order", "Mode", "Frequency (Hz)"], *rows])
        print_warnings(result.warnings)
        return
    tracks = [
        {
            "frequency_hz": result.frequencies_hz[:, track],
            "damping_ratio": result.damping_ratios[:, track],
            "eigenvalue": [None if np.isnan(value) else complex(value) for value in result.eigenvalues[:, track]],
        }
        for track in range(result.roots.shape[1])
    ]
    summary: dict[str, Any] = {"key": result.parameter.label, "values": result.values, "status": result.statuses}
    if is_speed(result.parameter):
        summary["critical_speeds"] = [
            {"speed": each.speed, "order": each.order, "mode": each.track + 1, "frequency_hz": each.frequency_hz}
            for each in critical
        ]
    print_json(strict_json(summary | {"modes": tracks, "warnings": result.warnings}))
