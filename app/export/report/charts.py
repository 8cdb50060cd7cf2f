"""The report's plots, as SVG. They are drawn by matplotlib, which needs neither Qt nor OpenGL."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure as Sheet
from matplotlib.ticker import LogLocator, MaxNLocator

from ....solvers.eigen.events import Step
from ....solvers.results.study import Study
from ...figures import modes
from ...figures.convergence import History, error_bounds
from ...figures.events import EventLog
from ...figures.figure import Figure, Series, colour_of
from ...state.palette import LIGHT
from .markup import Html, embedded, tag

_MARKERS = {"t1": "^", "t": "v", "d": "D"}
_POINTS_PER_PIXEL = 0.72
_FILL = 0.14


def charts(study: Study) -> Iterator[Html]:
    for caption, figure in _figures(study):
        yield from chart(caption, figure)


def chart(caption: str, figure: Figure) -> Iterator[Html]:
    """Nothing, if the figure is empty."""
    if figure.series:
        picture = tag("img", src=embedded(_svg(figure), "image/svg+xml"), alt=caption)
        yield tag("figure", picture, tag("figcaption", caption))


def _figures(study: Study) -> Iterator[tuple[str, Figure]]:
    count, is_complex = study.solution.count, study.damped or bool(np.any(np.imag(study.eigenvalues)))
    is_counted = count is not None and count.proof == "contour"
    vibrates = study.damped or (study.model.spec.vibrates and study.axis.unit != "eigenvalue")
    if study.modes:
        yield "The spectrum. Repeated modes stand one above the other.", modes.spectrum(study)
    # Flutter is read in hertz and damping, not in lambda.
    if (is_counted or is_complex) and (study.damped or not vibrates):
        region = ", with the region that the count covers." if is_counted else "."
        yield "The eigenvalues in the complex plane" + region, modes.complex_plane(study)
    if study.modes and vibrates and (is_complex or is_counted):
        yield "The damping of each mode. One below zero grows.", modes.damping(study.modes)
    if study.modes:
        yield "The running total of effective mass.", modes.effective_mass(study)
    events = EventLog(study.history)
    if any(len(step.bounds) for step in events.all(Step)):
        yield f"How {study.method} converged.", error_bounds(History(events, study.axis, study.model.spec.solve.tol))


def _svg(figure: Figure) -> bytes:
    axes: Any = Sheet(figsize=(5.2, 3.3)).add_axes((0.135, 0.14, 0.845, 0.77))
    axes.grid(color=LIGHT.grid)
    axes.set_axisbelow(True)
    axes.set(xscale="log" if figure.x.log else "linear", yscale="log" if figure.y.log else "linear")
    axes.minorticks_off()
    axes.tick_params(colors=LIGHT.muted, labelsize=8.5, length=0)
    for side, spine in axes.spines.items():
        spine.set(color=LIGHT.border, visible=side in ("left", "bottom"))
    for series in filter(len, figure.series):
        _draw(axes, series)
    for column, (axis, scale) in enumerate(((axes.xaxis, figure.x), (axes.yaxis, figure.y))):
        axis.set_label_text(scale.label, color=LIGHT.text, fontsize=9.5)
        axes.update_datalim([(value, value) for value in scale.including], updatex=not column, updatey=bool(column))
        if not scale.log:
            axis.set_major_locator(MaxNLocator(6, integer=scale.whole, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.autoscale_view()
    if figure.x.log and np.ptp(np.log10(axes.get_xlim())) < 3.5:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
    for x, y, text, _ in figure.notes:
        axes.text(x, y, text, color=LIGHT.muted, fontsize=8, va="bottom")
    if axes.get_legend_handles_labels()[0]:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "ncols": 5}
        axes.legend(frameon=False, fontsize=8.5, handlelength=1.2, handletextpad=0.4, columnspacing=1, **place)
    drawing = io.BytesIO()
    axes.figure.savefig(drawing, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return drawing.getvalue()


def _draw(axes: Any, series: Series) -> None:
    style, x, y = series.style, series.x, series.y
    colour, size = to_rgba(colour_of(style.colour, LIGHT), style.opacity), _POINTS_PER_PIXEL * style.size
    label = series.name.replace("$", r"\$") if series.listed else ""  # a probe's name is no formula
    pen = {"color": colour, "linewidth": size, "linestyle": "--" if style.dashed else "-", "label": label}
    wash = {"facecolor": (*colour[:3], _FILL * style.opacity), "edgecolor": colour, "linewidth": size, "label": label}
    if style.kind == "dots":
        marker, fill = _MARKERS.get(style.symbol, style.symbol), "none" if style.hollow else "full"
        axes.plot(x, y, marker, color=colour, markersize=size, fillstyle=fill, markeredgewidth=0.7, label=label)
    elif style.kind == "line":
        axes.plot(x, y, **pen)
    elif style.kind == "segments":
        axes.plot(*(np.insert(side, np.arange(2, len(side), 2), np.nan) for side in (x, y)), **pen)
    elif style.kind == "vertical":
        axes.vlines(x, 0, 1, transform=axes.get_xaxis_transform(), **pen)
    elif style.kind == "horizontal":
        axes.axhline(y[0], **pen)
    elif style.kind == "span":
        axes.axvspan(*x, **wash)
    else:
        axes.fill(x, y, **wash)
